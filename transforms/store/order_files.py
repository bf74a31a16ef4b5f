"""Writes the rows of order files to the store: order lines or, from a file without SKUs, order headers."""

from collections.abc import Mapping

import pandas as pd

from pickface.errors import InputError, a_few
from transforms.database import Connection, sql
from transforms.inputs.orders import Conventions, OrderFile, format_signature, stage_orders
from transforms.reading.headers import CATEGORIES
from transforms.reading.sources import Source
from transforms.store.quality_checks import check_left_out

MAX_ROWS_LISTED = 20


def _earlier_conventions(db: Connection, form: str) -> Conventions:
    """Returns the date order and decimal mark of earlier files of this form (headers and date style), if unanimous."""
    agreed = "if(count(DISTINCT {0}) = 1, min({0}), NULL)"
    query = f"SELECT {agreed.format('date_order')}, {agreed.format('decimal_mark')} FROM files WHERE form = ?"
    return Conventions(*db.execute(query, [form]).fetchall()[0])


def _check_unreadable(db: Connection, file: OrderFile) -> None:
    """Adds a notice for each file with rows that cannot be read, and a problem if they are too many."""
    most_pct = file.settings.max_unreadable_pct
    for name, rows, unreadable, listed in db.execute(sql("queries/unreadable_rows"), [MAX_ROWS_LISTED + 1]).fetchall():
        examples = a_few(listed, MAX_ROWS_LISTED)
        file.notices.append(f"{name}: {unreadable:,} of {rows:,} rows cannot be read and were left out: {examples}.")
        if unreadable > max(most_pct / 100 * rows, most_pct > 0):
            file.table.problems.append(
                f"{name}: {unreadable:,} of {rows:,} rows cannot be read, more than the {most_pct:g}% that [orders] "
                f"max_unreadable_pct allows: {examples}. Mend these rows, or check [orders] columns, date_order, "
                "decimal_mark and fill_down."
            )


def _changed_conventions(file: OrderFile, earlier: Conventions) -> list[str]:
    return [
        f"{file.table.name} reads otherwise than earlier files with its headers: {key} was {before!r}, and is "
        f"now {now!r}. If that is wrong, set {file.table.setting(key)}."
        for key, now in vars(file.detected).items()
        if now and (before := getattr(earlier, key)) and before != now and not getattr(file.settings, key)
    ]


def drop_rows(db: Connection, file_ids: list[int]) -> None:
    for table in ("input_lines", "order_heads"):
        db.execute(f"DELETE FROM {table} WHERE file_id IN (SELECT unnest(?::INTEGER[]))", [file_ids])


def store_rows(db: Connection, file_ids: Mapping[Source, int], file: OrderFile, read_with: str) -> None:
    """Stores the files' rows in place of any stored before. `read_with` records the reader's version and settings."""
    table = file.table
    earlier = _earlier_conventions(db, form := format_signature(table))
    stage_orders(db, file, earlier)
    file.notices += _changed_conventions(file, earlier)
    rows = [(number, file_ids[each], each.name) for number, each in table.raw.sources.items() if each in file_ids]
    frame = pd.DataFrame(rows, columns=["file", "file_id", "name"]).astype({"file": int, "file_id": int})
    db.register("file_ids", frame)
    drop_rows(db, ids := frame.file_id.tolist())
    if "sku" in table.columns:
        db.execute(sql("staging/input_lines"))
        if "name" in table.columns or db.execute("FROM sku_cells WHERE name <> '' LIMIT 1").fetchall():
            db.execute(sql("staging/spelling_names"))
        if table.columns.keys() & CATEGORIES:
            db.execute(sql("staging/spelling_categories"))
        file.notices += check_left_out(db, table)
        _check_unreadable(db, file)
    else:
        db.execute(sql("staging/order_heads"))
    db.execute("DROP TABLE cells")
    if table.problems:
        raise InputError("\n".join(table.problems))
    update = "UPDATE files SET read_with = ?, form = ?, date_order = ?, decimal_mark = ? WHERE file_id IN ?"
    db.execute(update, [read_with, form, file.detected.date_order, file.detected.decimal_mark, ids])
