"""Finds the rows of an order file that were never picked, such as cancellations, returns and put-aways."""

import re
from collections.abc import Iterator, Mapping

from transforms.database import Connection, sql
from transforms.reading import statuses
from transforms.reading.cells import distinct_cells
from transforms.reading.codes import as_example
from transforms.reading.headers import plain
from transforms.reading.questions import Question
from transforms.reading.rules import NO_PARENT
from transforms.reading.table import Table
from transforms.reading.values import MAX_CATEGORIES

STATUS_ROLES = ("cancelled", "status", "line_status", "return_of", "operation", "line_kind")  # by priority
MOVEMENT_ID = re.compile(r"tanum|transfer ?order|transportauftrag|warehouse ?task|movement|\bt[ao] (n|num)")


def _meaning(table: Table, role: str, cell: str) -> str | None:
    """Returns why a row with this cell was not picked, COUNTS if it was, or None if the cell is not understood."""
    word, header = plain(cell), table.words[table.columns[role]]
    is_odoo = table.export and table.export.system == "Odoo"
    if role in ("cancelled", "return_of"):
        is_unset = word in statuses.NOT_SET or not word.strip("0")
        return statuses.PICKED if is_unset else role.removesuffix("_of")
    if role == "operation" and is_odoo:
        return statuses.PICKED if not word or re.search("outgoing|deliver", word) else "not outgoing"
    if role == "status" and is_odoo and word == "sent":  # elsewhere it means shipped
        return "draft or quotation"
    return statuses.status_meaning(cell) if role.endswith("status") else statuses.kind_meaning(header, cell)


def _questions(table: Table, role: str, rows: Mapping[str, int]) -> Iterator[Question]:
    """Yields questions about the values that are not understood. `rows` has each value's number of rows."""
    where, column = f"{table.name}: the column {table.title(role)!r} has", table.columns[role]
    if len(rows) > 2 * MAX_CATEGORIES:
        answers = [table.answer("do not read it", "columns", {role: ""})]
        yield Question(f"{where} {len(rows):,} values that are no known {role}.", answers)
        return
    for cell, count in rows.items():
        answers = [table.answer(label, "picked", {cell: label == "yes"}) for label in ("yes", "no")]
        text = f"{where} {as_example(cell, 40)} in {count:,} rows. Were those picked?"
        yield Question(text, [table.ignore_answer(column)] if "@" in cell else answers)


def _mark(db: Connection, table: Table, role: str, picked: Mapping[str, bool]) -> list[Question]:
    # A row without a number for its quantity may have slipped, and is reported for that.
    query = f"""SELECT coalesce(trim("{role}"), ''), count(*) FILTER (
            reason IS NULL AND filled(order_id) NOTNULL AND coalesce(regexp_matches(quantity, '\\d'), true)
        ) FROM cells WHERE is_kept AND NOT overflows GROUP BY 1 ORDER BY 2 DESC, 1"""
    rows = {cell: count for cell, count in db.execute(query).fetchall() if cell != table.title(role)}
    as_set = {value.strip().casefold(): statuses.PICKED if counts else "not kept" for value, counts in picked.items()}
    meanings = {cell: as_set.get(cell.casefold(), _meaning(table, role, cell)) for cell in rows}
    for reason in set(filter(None, meanings.values())):
        cells = [cell for cell in meanings if meanings[cell] == reason]
        update = f'UPDATE cells SET reason = ? WHERE reason IS NULL AND trim("{role}") IN (SELECT unnest(?))'
        db.execute(update, [reason, cells])
    return [*_questions(table, role, {cell: count for cell, count in rows.items() if count and meanings[cell] is None})]


def _kinds(db: Connection, pattern: str) -> list[str]:
    return [kind for kind in distinct_cells(db, "line_kind") if re.fullmatch(pattern, plain(kind))]


def mark_unpicked(db: Connection, table: Table, picked: Mapping[str, bool]) -> None:
    """Writes why a row was not picked into `cells.reason`. The settings `keep` and `picked` override the rules."""
    if table.kept:
        db.execute("UPDATE cells SET reason = 'not kept' WHERE is_kept IS NOT true")
    roles = [role for role in STATUS_ROLES if role in table.columns and table.columns[role] not in table.kept]
    table.ask(question for role in roles for question in _mark(db, table, role, picked))
    if table.columns.keys() & {"parent_line", "line_kind"}:
        kinds = {"parent_kinds": _kinds(db, statuses.PARENTS), "child_kinds": _kinds(db, statuses.CHILDREN)}
        db.execute(sql("staging/parent_rows"), kinds | {"no_parent": [*NO_PARENT]})
    if "destination" in table.columns or any(map(MOVEMENT_ID.search, table.words)):
        ids_are_movements = bool(MOVEMENT_ID.search(table.words[table.columns["order_id"]]))
        db.execute(sql("staging/movements"), {"ids_are_movements": ids_are_movements})
