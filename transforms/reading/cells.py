"""Loads a table's rows into DuckDB, as the temporary table `cells`."""

import re
from collections.abc import Sequence

import duckdb

from pickface.errors import InputError, some
from transforms.database import Connection, literal
from transforms.reading.table import KEY_JOINT, Table


def odoo_name_column(table: Table) -> int | None:
    """Where the SKU column is Odoo's Internal Reference, the column of the names that stand in for blank ones."""
    if "sku" not in table.columns or "sku" in table.joined:
        return None
    if not (found := re.fullmatch("(.*)(internalreference|defaultcode)", table.keys[table.columns["sku"]])):
        return None
    names = (found[1], f"{found[1]}displayname", f"{found[1]}name", "product", "productid")
    columns = [table.keys.index(name) for name in names if name and name in table.keys]
    return next((column for column in columns if column != table.columns.get("order_id")), None)


def _cell_sql(table: Table, role: str) -> str:
    if role not in table.columns:
        return "NULL::VARCHAR"
    first = table.columns[role]
    if table.further_lines and role in table.further_lines[0]:
        return f"unnest([c{first}, {', '.join(f'c{line[role]}' for line in table.further_lines)}])"
    if role in table.joined:
        parts = ", ".join(f"filled(c{column})" for column in [first, *table.joined[role]])
        return f"concat_ws('{KEY_JOINT}', {parts})"
    if role == "sku" and (names := odoo_name_column(table)) is not None:
        return f"coalesce(filled(c{first}), c{names})"
    return f"c{first}"


def _is_kept_sql(table: Table) -> str:
    """NULL where a blank cell decides, since it may stand for the one above."""
    tests = []
    for column, values in table.kept.items():
        listed = ", ".join(f"lower({literal(value.strip())})" for value in values)
        tests.append(f"coalesce(lower(filled(c{column})) IN ({listed}), {'true' if '' in values else 'NULL'})")
    return " AND ".join(tests) or "true"


def load_cells(db: Connection, table: Table) -> None:
    """`cells` gets a text column for every role, `is_kept`, and `overflows` for rows longer than the header."""

    def select(width: int) -> str:
        roles = [f'{_cell_sql(table, role)} AS "{role}"' for role in table.kind.names]
        beyond = " OR ".join(f"trim(c{column}) <> ''" for column in range(len(table.header), width)) or "false"
        return ", ".join([*roles, f"{_is_kept_sql(table)} AS is_kept", f"coalesce({beyond}, false) AS overflows"])

    try:
        table.notices += table.grid.load(db, select)
    except duckdb.Error as fault:
        if table.source.kind != "parquet":
            raise
        raise InputError(f"{table.source.name} is damaged ({fault}). Export it again.") from None
    rows_above = table.rows_before_data - (not table.grid.header_in_cells)
    db.execute("DELETE FROM cells WHERE rowid < ?", [rows_above * table.lines_a_row])
    if table.further_lines:
        unfilled = " AND ".join(f'filled("{role}") IS NULL' for role in table.further_lines[0])
        db.execute(f"DELETE FROM cells WHERE rowid % ? > 0 AND {unfilled}", [table.lines_a_row])


def distinct(db: Connection, role: str) -> list[str]:
    """Values are converted once each, so that a large file is never walked row by row in Python."""
    column = db.execute(f'SELECT DISTINCT "{role}" FROM cells WHERE "{role}" IS NOT NULL').fetchnumpy()[role]
    return column.tolist()


def rows_with(db: Connection, table: Table, role: str, values: Sequence[str]) -> str:
    """Where some values stand, for a message."""
    query = f'SELECT rowid, "{role}" FROM cells WHERE "{role}" IN (SELECT unnest(?)) ORDER BY rowid LIMIT 6'
    found = db.execute(query, [list(values[:10_000])]).fetchall()
    return some(f"row {table.row_of(rowid)} ('{text[:40]}')" for rowid, text in found)
