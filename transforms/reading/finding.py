"""Finds the table in a source: which sheet or separator, and which row is the header."""

import re
from pathlib import Path

from pickface.errors import InputError, some, suggestion
from pickface.settings.reading import FileSettings
from transforms.database import Connection
from transforms.reading.columns import explain_choices, match_cells, match_names, match_words, offer_for, parts_of
from transforms.reading.grids import MOST_COLUMNS, Grid, grids_of
from transforms.reading.sources import Source
from transforms.reading.table import Kind, Table

HEADER_WITHIN_ROWS = 100
VALUE = re.compile(r"[\d.,:/T -]*\d[\d.,:/TZ+ -]*")  # a number, date or time: no header is one


class MissingColumnsError(InputError):
    def __init__(self, message: str, table: Table | None = None, roles: tuple[str, ...] = ()) -> None:
        super().__init__(message)
        self.table, self.roles = table, roles

    def __reduce__(self) -> tuple[type, tuple[str]]:
        return InputError, (str(self),)


def _header_of(grid: Grid, index: int) -> list[str]:
    """R leaves the name of its index column out, so that every row is one cell longer than the header."""
    header, below = grid.head[index], [row for row in grid.head[index + 1 : index + 30] if len(row) > 1]
    numbered = all(len(row) == len(header) + 1 and row[0] == str(n) for n, row in enumerate(below, start=1))
    return ["", *header] if below and numbered and any(row[-1] for row in below) else header


def _holds_values(row: list[str]) -> bool:
    return any(VALUE.fullmatch(cell.strip()) for cell in row)


def _looks_like_data(grid: Grid, index: int) -> bool:
    """It has digits in just the columns in which the next row has them."""
    rows = [row for row in grid.head[index:] if "".join(row).strip()][:2]
    first, second = ([bool(re.search(r"\d", cell)) for cell in row] for row in (rows[0], rows[-1]))
    return _holds_values(rows[0]) or (len(rows) > 1 and any(first) and first == second)


def _best_in(source: Source, kind: Kind, grid: Grid, settings: FileSettings) -> Table | None:
    rows = range(min(len(grid.head), HEADER_WITHIN_ROWS if grid.header_in_cells else 1))
    if not (filled := [index for index in rows if "".join(grid.head[index]).strip()]):
        return None
    by_name = settings.changed(columns={role: parts for role, parts in settings.columns.items() if _names(parts)})
    tables = []
    for index in filled:
        table = Table(source, kind, grid, index, _header_of(grid, index))
        match_names(table, by_name)
        if table.score[0] == len(kind.required) or not (grid.header_in_cells and _holds_values(table.header)):
            tables.append(table)
    widest = max(len(grid.head[index]) for index in filled)
    first_full = next(index for index in filled if 2 * len(grid.head[index]) > widest)
    # Words are slow to match and often stand in data, so they are tried only where a header is plausible.
    for table in tables:
        if table.columns or table.header_index == first_full:
            match_words(table, by_name)
    best = max(tables, key=lambda table: (table.score, table.header_index == first_full), default=None)
    complete = best and best.score[0] == len(kind.required)
    if best and (
        complete or not grid.header_in_cells or not _looks_like_data(grid, min(first_full, best.header_index))
    ):
        table = Table(source, kind, grid, best.header_index, best.header)
    else:
        header = [f"column {number}" for number in range(1, widest + 1)]
        table = Table(source, kind, grid, first_full - 1, header, has_header=False)
    match_names(table, settings)
    match_words(table, settings)
    return table


def _names(mapped: object) -> bool:
    """Whether a setting gives headers. Numbers fit every row, so they say nothing about which is the header."""
    return not any(str(part).isdecimal() for part in (mapped if isinstance(mapped, tuple) else (mapped,)))


def _missing(table: Table, roles: list[str], settings: FileSettings) -> MissingColumnsError:
    name, setting = table.source.name, table.setting("columns")
    if not table.has_header:
        cells = ["(e-mail address)" if "@" in cell else cell for cell in table.grid.head[table.header_row][:20]]
        first = ", ".join(f"{n} = {cell[:20]!r}" for n, cell in enumerate(cells, 1))
        example = ", ".join(f"{role} = {number}" for number, role in enumerate(table.kind.required, start=1))
        return MissingColumnsError(
            f"{name} has no header: row {table.header_row + 1} is data, with the columns {first}. Add a header row, "
            f"or give the columns by number, as in {setting} = {{ {example} }}."
        )
    problems = [
        f"there is no column {' + '.join(map(repr, parts_of(settings.columns[role])))}, "
        f"which {setting} names for {role}"
        if settings.columns.get(role)
        else f"no column was recognised as {role}"
        for role in roles
    ]
    headers = some((repr(cell.strip()[:40]) for cell in table.header if cell.strip()), 20)
    offers = ", ".join(offer_for(table, role) for role in roles)
    message = (
        f"{table.header_place}: {'; '.join(problems)}. The headers found are {headers}. "
        f"Add or rename the column, or set {setting} = {{ {offers} }}."
    )
    return MissingColumnsError(message, table, tuple(roles))


def find_table(db: Connection, source: Source, kind: Kind, settings: FileSettings, scratch: Path) -> Table | None:
    """The best header among all rows of all grids, or None if the file is empty."""
    for role in settings.columns.keys() - kind.names.keys():
        raise InputError(f"[{kind.section}] columns has no role '{role}'. {suggestion(role, kind.names)}")
    grids = grids_of(db, source, settings, kind.section, scratch)
    if not (tables := [table for grid in grids if (table := _best_in(source, kind, grid, settings))]):
        return None
    table = max(tables, key=lambda table: (table.score, len(table.header)))
    sheets = [t.grid.facts["sheet"] for t in tables if "sheet" in t.grid.facts and t.score[0] == len(kind.required)]
    if len(sheets) > 1:
        raise InputError(f"{source.name}: the sheets {some(sheets)} could each be meant. Set {table.setting('sheet')}.")
    if len(table.header) > MOST_COLUMNS:
        raise InputError(f"{source.name} has more than {MOST_COLUMNS:,} columns. Export only those needed.")
    match_cells(table, settings)
    wanted = dict.fromkeys([*kind.required, *(role for role, header in settings.columns.items() if header)])
    if missing := [role for role in wanted if role not in table.columns]:
        raise _missing(table, missing, settings)
    explain_choices(table, settings)
    return table
