"""Finds a grid's header and columns, and loads those columns as the DuckDB table `cells`."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import duckdb

from pickface.errors import InputError, some, suggestion
from pickface.settings.reading import FileSettings
from transforms.database import Connection
from transforms.reading.grids import MOST_COLUMNS, Grid, grids_of
from transforms.reading.headers import Export, Names, plain
from transforms.reading.sources import Source

HEADER_WITHIN_ROWS = 100
UNIT = re.compile(r"\s*[(\[]\s*(pcs|pc|szt|stk|stück|units?|uds|ea|utc|local)\.?\s*[)\]]\s*$", re.IGNORECASE)


class Kind(NamedTuple):
    """A kind of table, such as orders."""

    section: str  # of the settings
    names: Names
    required: tuple[str, ...]
    exports: Sequence[Export] = ()


@dataclass
class Table:
    """A header row in a grid, and the column that plays each role."""

    source: Source
    kind: Kind
    grid: Grid
    header_index: int
    header: list[str]
    export: Export | None = None
    columns: dict[str, int] = field(default_factory=dict)
    rivals: dict[str, list[int]] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)  # gathered, so that one message can list them all

    @property
    def score(self) -> tuple[int, int]:
        return sum(role in self.columns for role in self.kind.required), len(self.columns)

    @property
    def rows_above_cells(self) -> int:
        """Add this and 1 to a `rowid` of `cells` for the row that a spreadsheet shows."""
        return int(not self.grid.header_in_cells)

    @property
    def header_row(self) -> int:
        return self.header_index + 1

    def title(self, role: str) -> str:
        return self.header[self.columns[role]].strip()

    def sample(self, column: int) -> list[str]:
        return [row[column].strip() for row in self.grid.head[self.header_row :] if column < len(row)]

    def setting(self, key: str) -> str:
        return f"[{self.kind.section}] {key}"


def _match(table: Table, settings: FileSettings) -> Table:
    keys = [plain(UNIT.sub("", cell)) for cell in table.header]
    mapped = {role: [plain(UNIT.sub("", header))] if header else [] for role, header in settings.columns.items()}
    for export in table.kind.exports:
        known = all(set(export.names[role]) & set(keys) for role in table.kind.required)
        if known and (export.fills_down or "sku" not in keys):
            table.export = export
            break
    for role in dict.fromkeys([*mapped, *table.kind.names]):
        preferred = table.export.names.get(role, []) if table.export else []
        names = mapped.get(role, preferred + table.kind.names[role])
        if present := set(names).intersection(keys):
            found = [
                column for name in sorted(present, key=names.index) for column, key in enumerate(keys) if key == name
            ]
            found = [column for column in found if column not in table.columns.values()]
            found.sort(key=lambda column: not any(table.sample(column)))  # an empty column only as a last resort
            if role in mapped:
                found = [c for c in found if table.header[c].strip() == settings.columns[role]] or found
            if found:
                table.columns[role], table.rivals[role] = found[0], found[1:]
    return table


def _header_of(grid: Grid, index: int) -> list[str]:
    """R leaves the name of its index column out, so that every row is one cell longer than the header."""
    header, below = grid.head[index], [row for row in grid.head[index + 1 : index + 30] if len(row) > 1]
    numbered = all(len(row) == len(header) + 1 and row[0] == str(n) for n, row in enumerate(below, start=1))
    return ["", *header] if below and numbered and any(row[-1] for row in below) else header


def _missing(table: Table, roles: list[str], settings: FileSettings) -> InputError:
    problems = [
        f"there is no column '{settings.columns[role]}', which {table.setting('columns')} names for {role}"
        if settings.columns.get(role)
        else f"no column was recognised as {role}"
        for role in roles
    ]
    headers = some((repr(cell.strip()[:40]) for cell in table.header if cell.strip()), 20)
    example = ", ".join(f'{role} = "its header"' for role in roles)
    return InputError(
        f"{table.source.name}, row {table.header_row}: {'; '.join(problems)}. The headers found are {headers}. "
        f"Add or rename the column, or set {table.setting('columns')} = {{ {example} }}."
    )


def _settle_rivals(table: Table) -> None:
    for role, rivals in table.rivals.items():
        taken = table.columns[role]
        differing = [
            column for column in rivals if any(table.sample(column)) and table.sample(column) != table.sample(taken)
        ]
        if role == "name" or not differing:
            continue
        if any(plain(table.header[column]) == plain(table.header[taken]) for column in differing):
            raise InputError(
                f"{table.source.name}, row {table.header_row}: two different columns are called "
                f"'{table.title(role)}'. Rename or remove the one that is not the {role}."
            )
        others = some(repr(table.header[column].strip()) for column in differing)
        table.notices.append(
            f"{table.source.name}: '{table.title(role)}' was taken as {role}, not {others}, as it is the more "
            f'usual name. To take another, set {table.setting("columns")} = {{ {role} = "its header" }}.'
        )


def find_table(db: Connection, source: Source, kind: Kind, settings: FileSettings, scratch: Path) -> Table | None:
    """The best header among all rows of all grids, or None if the file is empty."""
    for role in settings.columns.keys() - kind.names.keys():
        raise InputError(f"[{kind.section}] columns has no role '{role}'. {suggestion(role, kind.names)}")
    best_of_each = []
    for grid in grids_of(db, source, settings, kind.section, scratch):
        rows = range(min(len(grid.head), HEADER_WITHIN_ROWS if grid.header_in_cells else 1))
        filled = [index for index in rows if "".join(grid.head[index]).strip()]
        tables = [_match(Table(source, kind, grid, index, _header_of(grid, index)), settings) for index in filled]
        if tables:
            best_of_each.append(max(tables, key=lambda table: table.score))
    if not best_of_each:
        return None
    table = max(best_of_each, key=lambda table: (table.score, len(table.header)))
    wanted = dict.fromkeys([*kind.required, *(role for role, header in settings.columns.items() if header)])
    if missing := [role for role in wanted if role not in table.columns]:
        raise _missing(table, missing, settings)
    sheets = [t.grid.facts["sheet"] for t in best_of_each if "sheet" in t.grid.facts and t.score[0] == table.score[0]]
    if len(sheets) > 1:
        raise InputError(f"{source.name}: the sheets {some(sheets)} could each be meant. Set {table.setting('sheet')}.")
    if len(table.header) > MOST_COLUMNS:
        raise InputError(f"{source.name} has more than {MOST_COLUMNS:,} columns. Export only those needed.")
    _settle_rivals(table)
    return table


def load_cells(db: Connection, table: Table) -> None:
    """`cells` gets a text column for every role, and `overflows` for rows longer than the header."""

    def select(width: int) -> str:
        roles = [
            f'{f"c{table.columns[role]}" if role in table.columns else "NULL::VARCHAR"} AS "{role}"'
            for role in table.kind.names
        ]
        beyond = [f"trim(c{column}) <> ''" for column in range(len(table.header), width)]
        return ", ".join([*roles, f"coalesce({' OR '.join(beyond) or 'false'}, false) AS overflows"])

    try:
        table.notices += table.grid.load(db, select)
    except duckdb.Error as fault:
        if table.source.kind != "parquet":
            raise
        raise InputError(f"{table.source.name} is damaged ({fault}). Export it again.") from None
    db.execute("DELETE FROM cells WHERE rowid < ?", [table.header_row - table.rows_above_cells])


def distinct(db: Connection, role: str) -> list[str]:
    """Values are converted once each, so that a large file is never walked row by row in Python."""
    column = db.execute(f'SELECT DISTINCT "{role}" FROM cells WHERE "{role}" IS NOT NULL').fetchnumpy()[role]
    return column.tolist()


def rows_with(db: Connection, table: Table, role: str, values: Sequence[str]) -> str:
    """Where some values stand, for a message."""
    query = f'SELECT rowid, "{role}" FROM cells WHERE "{role}" IN (SELECT unnest(?)) ORDER BY rowid LIMIT 6'
    found = db.execute(query, [list(values[:10_000])]).fetchall()
    return some(f"row {rowid + 1 + table.rows_above_cells} ('{text[:40]}')" for rowid, text in found)
