"""Finds the rows of an order file that were never picked, and writes why into `cells.reason`."""

import re

from pickface.errors import some
from transforms.database import Connection, sql
from transforms.reading import statuses
from transforms.reading.cells import distinct
from transforms.reading.codes import as_example
from transforms.reading.concerns import keep_line
from transforms.reading.headers import plain
from transforms.reading.table import Table
from transforms.reading.values import MOST_KINDS, NO_PARENT

MARKS = ("cancelled", "status", "line_status", "return_of", "operation", "line_kind")  # an earlier one's reason wins
MOVEMENT_ID = re.compile(r"tanum|transfer ?order|transportauftrag|warehouse ?task|movement|\bt[ao] (n|num)")


def _meaning(table: Table, role: str, cell: str) -> str | None:
    word, header = plain(cell), table.words[table.columns[role]]
    is_odoo = table.export and table.export.system == "Odoo"
    if role in ("cancelled", "return_of"):
        is_unset = word in statuses.NOT_SET or not word.strip("0")
        return statuses.COUNTS if is_unset else role.removesuffix("_of")
    if role == "operation" and is_odoo:
        return statuses.COUNTS if not word or re.search("outgoing|deliver", word) else "not outgoing"
    if role == "status" and is_odoo and word == "sent":  # elsewhere it means shipped
        return "draft or quotation"
    return (statuses.status_meaning if role.endswith("status") else statuses.kind_meaning)(header, cell)


def _not_understood(table: Table, role: str, rows: dict[str, int], meanings: dict[str, str | None]) -> list[str]:
    unknown = [cell for cell in rows if meanings[cell] is None]
    if not unknown or len(rows) < 2:
        return []
    counts = some((f"{as_example(cell, 40)} ({rows[cell]:,} rows)" for cell in unknown), MOST_KINDS)
    counting = [cell for cell in rows if not meanings[cell] and "@" not in cell][: 2 * MOST_KINDS]
    return [
        f"{table.source.name}: '{table.title(role)}' has values that are not understood, and count as picked: "
        f"{counts}. Take those that do not count out of this line, and set it: "
        f"{keep_line(table, table.columns[role], counting)}."
    ]


def _mark(db: Connection, table: Table, role: str) -> None:
    query = f"""SELECT coalesce(trim("{role}"), ''), count(*) FROM cells
        WHERE is_kept AND NOT overflows AND filled(order_id) IS NOT NULL GROUP BY 1 ORDER BY 2 DESC, 1"""
    rows = {cell: count for cell, count in db.execute(query).fetchall() if cell != table.title(role)}
    meanings = {cell: _meaning(table, role, cell) for cell in rows}
    table.notices += _not_understood(table, role, rows, meanings)
    for reason in set(filter(None, meanings.values())):
        cells = [cell for cell in meanings if meanings[cell] == reason]
        update = f'UPDATE cells SET reason = ? WHERE reason IS NULL AND trim("{role}") IN (SELECT unnest(?))'
        db.execute(update, [reason, cells])


def _kinds(db: Connection, pattern: str) -> list[str]:
    return [kind for kind in distinct(db, "line_kind") if re.fullmatch(pattern, plain(kind))]


def mark_unpicked(db: Connection, table: Table) -> None:
    """The setting `keep` has the last word on its columns."""
    db.execute("ALTER TABLE cells ADD COLUMN reason VARCHAR")
    if table.kept:
        db.execute("UPDATE cells SET reason = 'not kept' WHERE is_kept IS NOT true")
    for role in MARKS:
        if role in table.columns and table.columns[role] not in table.kept:
            _mark(db, table, role)
    if table.columns.keys() & {"parent_line", "line_kind"}:
        kinds = {"parent_kinds": _kinds(db, statuses.PARENTS), "child_kinds": _kinds(db, statuses.CHILDREN)}
        db.execute(sql("staging/parent_rows"), kinds | {"no_parent": [*NO_PARENT]})
    if "destination" in table.columns or any(map(MOVEMENT_ID.search, table.words)):
        ids_are_movements = bool(MOVEMENT_ID.search(table.words[table.columns["order_id"]]))
        db.execute(sql("staging/movements"), {"ids_are_movements": ids_are_movements})
