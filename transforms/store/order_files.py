"""Writes one order file's rows to the store: its lines or, if it has none, its order heads."""

from pickface.errors import InputError, some
from transforms.database import Connection, sql
from transforms.inputs.orders import Conventions, OrderFile, form_of, stage_orders
from transforms.reading.table import Table
from transforms.store.doubts import doubt_left_out

MOST_ROWS_LISTED = 20


def _settled(db: Connection, form: str) -> Conventions:
    """What the other files of a form showed, where they agree."""
    agreed = "if(count(DISTINCT {0}) = 1, min({0}), NULL)"
    query = f"SELECT {agreed.format('date_order')}, {agreed.format('decimal_mark')} FROM files WHERE form = ?"
    return Conventions(*db.execute(query, [form]).fetchall()[0])


def _blank_skus(table: Table) -> str:
    by_name = f'{table.setting("columns")} = {{ sku = "{table.title("name") or "another header"}" }}'
    return (
        f"{table.source.name}: the SKU column '{table.title('sku')}' is blank in every row. "
        f"Fill it in, or go by another column: {by_name}."
    )


def _check_unreadable(db: Connection, file_id: int, file: OrderFile) -> list[str]:
    name, most_pct = file.table.source.name, file.settings.max_unreadable_pct
    [(rows, unreadable, with_sku)] = db.execute(
        "SELECT count(*), count(*) FILTER (reason LIKE 'unreadable%'), count(spelling) "
        "FROM input_lines WHERE file_id = ?",
        [file_id],
    ).fetchall()
    if rows and not with_sku:
        return [_blank_skus(file.table)]
    if not unreadable:
        return []
    listed = db.execute(
        """SELECT "row", reason[13:], unread_cell[:40] FROM input_lines
        WHERE file_id = ? AND reason LIKE 'unreadable%' ORDER BY "row" LIMIT ?""",
        [file_id, MOST_ROWS_LISTED + 1],
    ).fetchall()
    places = some(
        (f"row {row}: {why}" + f" '{cell}'" * (cell is not None) for row, why, cell in listed), MOST_ROWS_LISTED
    )
    if unreadable > max(most_pct / 100 * rows, most_pct > 0):
        file.table.problems.append(
            f"{name}: {unreadable:,} of {rows:,} rows cannot be read, more than the {most_pct:g}% that [orders] "
            f"max_unreadable_pct allows: {places}. Mend these rows, or check [orders] columns, date_order, "
            "decimal_mark and fill_down."
        )
    return [f"{name}: {unreadable:,} of {rows:,} rows cannot be read and were left out: {places}."]


def _check_left_out(db: Connection, file_id: int, table: Table) -> list[str]:
    query = "SELECT reason, count(*) FROM input_lines WHERE file_id = ? GROUP BY reason ORDER BY 2 DESC, 1"
    reasons = dict(db.execute(query, [file_id]).fetchall())
    return doubt_left_out(table.source.name, reasons.pop(None, 0), reasons)


def _changed_conventions(file: OrderFile, settled: Conventions) -> list[str]:
    changes = [
        (key, vars(settled)[key], now) for key, now in vars(file.shown).items() if not getattr(file.settings, key)
    ]
    return [
        f"{file.table.source.name} reads otherwise than earlier files with its headers: {key} was {before!r}, and is "
        f"now {now!r}. If that is wrong, set {file.table.setting(key)}."
        for key, before, now in changes
        if before and now and before != now
    ]


def drop_rows(db: Connection, file_id: int) -> None:
    for table in ("input_lines", "order_heads"):
        db.execute(f"DELETE FROM {table} WHERE file_id = ?", [file_id])


def store_rows(db: Connection, file_id: int, file: OrderFile) -> list[str]:
    """In place of any that an earlier reading of the file left. Returns notices."""
    table = file.table
    settled = _settled(db, form_of(table))
    stage_orders(db, file, settled)
    table.notices += _changed_conventions(file, settled)
    drop_rows(db, file_id)
    if "sku" in table.columns:
        db.execute("INSERT INTO input_lines SELECT ?, * FROM staged_lines", [file_id])
        db.execute(sql("staging/spelling_names"))
        db.execute(sql("staging/spelling_categories"))
        notices = _check_unreadable(db, file_id, file) + _check_left_out(db, file_id, table)
    else:
        db.execute(sql("staging/order_heads"), {"file_id": file_id})
        notices = [f"{table.source.name} has no SKUs, and was read as order heads: for dates and statuses."]
    db.execute("DROP TABLE cells")
    if table.problems:
        raise InputError("\n".join(table.problems))
    return table.notices + notices
