"""Describes which column of a file was taken for each role (sku, quantity, …), for `init` and `check` to print."""

from collections.abc import Iterator

from pickface.errors import a_few
from transforms.reading.table import Table
from transforms.reading.units import base_unit_of, unit_in

SEPARATORS = {",": "comma", ";": "semicolon", "\t": "tab", "|": "pipe"}
PERSONAL = ("picker", "customer_id")


def _row(table: Table, role: str) -> tuple[str, str, str]:
    if role not in table.columns:
        answers = (table.questions | table.suggestions)[role].answers
        return role, "?", f"perhaps {a_few(repr(answer.column) for answer in answers if answer.column)}"
    unit = (base := base_unit_of(role)) and unit_in(f"{table.title(role)} {table.units.get(role, '')}", base)
    title = repr(table.title(role)) + (f" (from {unit[0]})" if unit and unit[1] != 1 else "")
    examples = "(not shown)" if role in PERSONAL else " + ".join(map(table.examples, table.parts(role)))
    return role, f"{title} (proposed)" if role in table.questions else title, examples


def describe_mapping(table: Table) -> Iterator[str]:
    """Yields lines of text: each role with its column and three of its values, then the columns that are not used."""
    header = table.raw.header
    facts = [f"{name}: {SEPARATORS.get(value, value)}" for name, value in header.grid.facts.items()]
    facts += [f"header: row {header.row}" if header.row else "header: none"]
    facts += [f"recognised as: {table.export.system} export"] if table.export else []
    yield f"{table.name} ({'; '.join(facts)})"
    roles = [role for role in table.kind.names if role in table.columns | table.questions | table.suggestions]
    rows = [("role", "column", "examples"), *(_row(table, role) for role in roles)]
    role_width, column_width = (max(len(row[index]) for row in rows) for index in (0, 1))
    yield from (f"  {role:{role_width}}  {column:{column_width}}  {examples}" for role, column, examples in rows)
    unused = [repr(table.header[column]) for column in table.unused() if table.header[column]]
    yield f"  not used: {a_few(unused, 200) or 'none'}"
