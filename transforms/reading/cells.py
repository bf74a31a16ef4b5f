"""Copies a file's mapped columns into the temporary table `cells`, each named for its role (sku, quantity, …)."""

import re
from collections.abc import Iterable, Sequence

from pickface.errors import a_few
from transforms.database import Connection, literal
from transforms.reading.codes import ROUNDED_NUMBER, clean, unbracketed
from transforms.reading.questions import Question
from transforms.reading.raw import BLANKS
from transforms.reading.table import Table

FILLED_DOWN = ("ordered_at", "time", "status", "cancelled")  # sql/staging/fill_down.sql writes to these


def odoo_name_column(table: Table) -> int | None:
    """Returns the column of product names that stand in for blank SKUs, if those are Odoo's Internal Reference."""
    if "sku" not in table.columns or "sku" in table.joined:
        return None
    if not (found := re.fullmatch("(.*)(internalreference|defaultcode)", table.keys[table.columns["sku"]])):
        return None
    names = (found[1], f"{found[1]}displayname", f"{found[1]}name", "product", "productid")
    columns = [table.keys.index(name) for name in names if name and name in table.keys]
    return next((column for column in columns if column != table.columns.get("order_id")), None)


def _cell_sql(table: Table, role: str) -> str:
    if role not in table.columns or role in table.joined:
        return f"{table.sql(role)}::VARCHAR"
    first = table.columns[role]
    if table.further_lines and role in table.further_lines[0]:
        return f"unnest([c{first}, {', '.join(f'c{line[role]}' for line in table.further_lines)}])"
    if role == "sku" and (names := odoo_name_column(table)) is not None:
        return f"coalesce(filled(c{first}), c{names})"
    return f"c{first}"


def _is_kept_sql(table: Table) -> str:
    """Returns SQL that applies the setting `keep`. It is NULL where a blank decides, which may yet be filled down."""
    tests = []
    for column, values in table.kept.items():
        listed = ", ".join(f"lower({literal(value.strip())})" for value in values)
        if_blank = "true" if any(value.upper() in BLANKS for value in values) else "NULL"
        tests.append(f"coalesce(lower(filled(c{column})) IN ({listed}), {if_blank})")
    return " AND ".join(tests) or "true"


def load_cells(table: Table, fills_down: bool = False) -> None:
    """Creates `cells`: file, row, overflows, is_kept, reason and each role as text. Raises any open questions."""
    table.ask([*table.questions.values()])
    stored = [role for role in table.kind.names if role in table.columns or (fills_down and role in FILLED_DOWN)]
    # The other roles get generated columns, which take no memory.
    columns = [f'"{role}" VARCHAR {"" if role in stored else "AS (NULL::VARCHAR)"}' for role in table.kind.names]
    cells = ", ".join(f'{_cell_sql(table, role)} AS "{role}"' for role in stored)
    is_line = " OR ".join(f'filled("{role}") NOTNULL' for line in table.further_lines[:1] for role in line) or "true"
    table.raw.db.execute(
        f"""CREATE OR REPLACE TEMP TABLE cells (
            file INTEGER, "row" BIGINT, overflows BOOLEAN, is_kept BOOLEAN, reason VARCHAR, {", ".join(columns)}
        );
        INSERT INTO cells BY NAME
        FROM (SELECT file, "row", overflows, {_is_kept_sql(table)} AS is_kept, {cells} FROM {table.raw.relation})
        WHERE {is_line}"""
    )


def distinct_cells(db: Connection, role: str) -> list[str]:
    """Returns a role's distinct values, so that Python converts each once instead of visiting every row."""
    return db.execute(f'SELECT DISTINCT "{role}" FROM cells WHERE "{role}" NOTNULL').fetchnumpy()[role].tolist()


def rows_with(table: Table, role: str, values: Sequence[str]) -> str:
    """Lists the first few rows in which a role has one of these values, for a message."""
    query = f'SELECT file, "row", "{role}" FROM cells WHERE "{role}" IN (SELECT unnest(?)) ORDER BY rowid LIMIT 6'
    found = table.raw.db.execute(query, [list(values[:10_000])]).fetchall()
    label = table.origin if len(table.raw.sources) > 1 else lambda _, row: f"row {row}"
    return a_few(f"{label(file, row)} ('{cell[:40]}')" for file, row, cell in found)


def check_codes(table: Table, role: str, cells: Iterable[str]) -> None:
    """Reports codes that a spreadsheet has rounded, and asks about those that depend on a guessed encoding."""
    cells, where = list(cells), f"{table.name}, column '{table.title(role)}'"
    if rounded := [cell for cell in cells if "+" in cell and ROUNDED_NUMBER.fullmatch(clean(cell))]:
        table.problems.append(
            f"{where}: a spreadsheet has turned codes into rounded numbers, in {rows_with(table, role, rounded)}. "
            "Export the file again, and do not save it from a spreadsheet unless the column is formatted as text."
        )
    if not (encoding := table.guessed_encoding):
        return

    def differs(text: str) -> bool:
        return text.encode(encoding, "replace").decode("cp1252", "replace") != text  # the commonest code page

    uncertain = [cell for cell in cells if not cell.isascii() and differs(unbracketed(clean(cell)))]
    if uncertain and not any(differs(table.title(each)) for each in table.columns):  # a known header would confirm it
        text = f"{where}: its encoding decides the codes in {rows_with(table, role, uncertain)}."
        confirm = table.answer("those are right", "encoding", encoding)
        table.ask([Question(text, [confirm, table.answer("it is Western", "encoding", "cp1252")])])


def refuse_blank(table: Table, role: str) -> None:
    """Raises a question about a required role whose column is blank in every row."""
    text = f"{table.name}: the {role} column {table.title(role)!r} is blank in every row. Fill it in, or take another."
    answers = table.private_answers(role, [*table.parts("name"), *table.unexplained()])
    table.ask([Question(text, answers[:3], unlikely=answers[3:])])
