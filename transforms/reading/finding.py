"""Finds the table in a source: which sheet or separator, and which row is the header."""

import re
import statistics
from dataclasses import replace
from pathlib import Path

from pickface.errors import InputError, some, suggestion
from pickface.settings.reading import FileSettings
from transforms.database import Connection
from transforms.reading.codes import as_example
from transforms.reading.columns import Mapped, fixed_columns, match_columns
from transforms.reading.elsewhere import NOWHERE, Elsewhere
from transforms.reading.encoding import OTHER_PAGES
from transforms.reading.explaining import as_setting, even_columns, explain, likely_columns, question, setting_line
from transforms.reading.grids import MOST_COLUMNS, Grid, grids_of
from transforms.reading.headers import key_of
from transforms.reading.sources import Source
from transforms.reading.table import Ground, Kind, Table, parts_of

HEADER_WITHIN_ROWS = 100
VALUE = re.compile(r"[\d.,:/T -]*\d[\d.,:/TZ+ -]*")  # a number, date or time: no header is one


class MissingColumnsError(InputError):
    def __init__(self, message: str, roles: tuple[str, ...] = ()) -> None:
        super().__init__(message)
        self.roles = roles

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


def _keys_come_again(table: Table) -> bool:
    """A row of data may hold words such as "Order" and "Item", but then other rows do too."""
    column, rows = table.columns[table.kind.required[-1]], table.grid.head
    alike = [row for row in rows if row[column : column + 1] == [table.header[column]] and row != table.header]
    return any(map(_holds_values, alike))


def _best_in(source: Source, kind: Kind, grid: Grid, settings: FileSettings) -> Table | None:
    rows = range(min(len(grid.head), HEADER_WITHIN_ROWS if grid.header_in_cells else 1))
    if not (filled := [index for index in rows if "".join(grid.head[index]).strip()]):
        return None
    tables = []
    for index in filled:
        table = Table(source, kind, settings, grid, index, _header_of(grid, index))
        match_columns(table, _by_header(table), Ground.NAME)
        is_complete = table.score[0] == len(kind.required) and not _keys_come_again(table)
        if is_complete or not (grid.header_in_cells and _holds_values(table.header)):
            tables.append(table)
    widest = max(len(grid.head[index]) for index in filled)
    first_full = next(index for index in filled if 2 * len(grid.head[index]) > widest)
    # Words are slow to match and often stand in data, so they are tried only where a header is plausible.
    for table in tables:
        if table.columns or table.header_index == first_full:
            match_columns(table, _by_header(table), Ground.WORDS)
    best = max(tables, key=lambda table: (table.score, table.header_index == first_full), default=None)
    complete = best and best.score[0] == len(kind.required)
    if best and (
        complete or not grid.header_in_cells or not _looks_like_data(grid, min(first_full, best.header_index))
    ):
        table = Table(source, kind, settings, grid, best.header_index, best.header)
    else:
        header = [f"column {number}" for number in range(1, widest + 1)]
        table = Table(source, kind, settings, grid, first_full - 1, header, has_header=False)
    match_columns(table, fixed_columns(table), Ground.WORDS)
    return table


def _by_header(table: Table) -> Mapped:
    """Numbers in the settings fit every row, so they say nothing about which is the header."""
    fixed = fixed_columns(table).items()
    return {role: parts for role, parts in fixed if not any(str(part).isdecimal() for part in parts_of(parts))}


def _offer(table: Table, role: str) -> str | int:
    likely = likely_columns(table, role)
    return as_setting(table, likely[0]) if likely else "its header"


def _missing(table: Table, roles: list[str]) -> MissingColumnsError:
    name, setting, fixed = table.source.name, table.setting("columns"), fixed_columns(table)
    if not table.grid.letters_certain and not "".join(table.header).isascii():
        return MissingColumnsError(
            f"{table.header_place}: the file is not UTF-8, and read as {table.grid.facts['encoding']} its headers "
            f"are {some(repr(cell.strip()[:40]) for cell in table.header)}, with none for {some(roles)}. If they are "
            f'garbled, set {table.setting("encoding")}, such as "cp1251" for Cyrillic, "cp932" for Japanese or "gbk" '
            f"for Chinese. If they are right, name the columns in {setting}.",
            tuple(roles),
        )
    if not table.has_header:
        cells = table.grid.head[table.header_row][:20]
        first = ", ".join(f"{n} = {as_example(cell, 20)}" for n, cell in enumerate(cells, 1))
        example = ", ".join(f"{role} = {number}" for number, role in enumerate(table.kind.required, start=1))
        return MissingColumnsError(
            f"{name} has no header: row {table.header_row + 1} is data, with the columns {first}. Add a header row, "
            f"or give the columns by number, as in {setting} = {{ {example} }}."
        )
    problems = [
        f"there is no column {' + '.join(map(repr, parts_of(fixed[role])))}, which {setting} names for {role}"
        if fixed.get(role)
        else f"no column was recognised as {role}"
        for role in roles
    ]
    headers = some((repr(cell.strip()[:40]) for cell in table.header if cell.strip()), 20)
    cure = setting_line(table, "columns", {role: _offer(table, role) for role in roles})
    message = (
        f"{table.header_place}: {'; '.join(problems)}. The headers found are {headers}. "
        f"Add or rename the column, or set {cure}."
    )
    return MissingColumnsError(message, tuple(roles))


def _widened(table: Table) -> Table:
    """With rows from all over the file. Those of an odd width were cut inside a quoted cell."""
    rows = table.grid.further_rows()
    usual_width = statistics.mode(map(len, rows)) if rows else 0
    rows = [row for row in rows if len(row) in (usual_width, len(table.header))]
    return replace(table, further_rows=rows)


def _possible_headers(kind: Kind, settings: FileSettings) -> set[str]:
    mapped = [str(part) for parts in settings.columns.values() for part in parts_of(parts)]
    return {*map(key_of, [*mapped, *settings.keep])}.union(*kind.names.values())


def rough_table(db: Connection, source: Source, kind: Kind, settings: FileSettings, scratch: Path) -> Table | None:
    """The best header among all rows of all grids, with its claims not yet weighed. None if the file is empty."""
    for role in settings.columns.keys() - kind.names.keys():
        raise InputError(f"[{kind.section}] columns has no role '{role}'. {suggestion(role, kind.names)}")
    grids = grids_of(db, source, settings, kind.section, scratch, _possible_headers(kind, settings))
    if not (tables := [table for grid in grids if (table := _best_in(source, kind, grid, settings))]):
        return None
    table = max(tables, key=lambda table: (table.score, len(table.header)))
    sheets = [t.grid.facts["sheet"] for t in tables if "sheet" in t.grid.facts and t.score[0] == len(kind.required)]
    if len(sheets) > 1:
        raise InputError(f"{source.name}: the sheets {some(sheets)} could each be meant. Set {table.setting('sheet')}.")
    if len(table.header) > MOST_COLUMNS:
        raise InputError(f"{source.name} has more than {MOST_COLUMNS:,} columns. Export only those needed.")
    table = _widened(table)
    match_columns(table, fixed_columns(table), Ground.CELLS)
    return table


def decided(rough: Table, elsewhere: Elsewhere = NOWHERE, kind: Kind | None = None) -> Table:
    """With the evidence weighed, and the choices explained. It may be read as another kind with the same roles."""
    kind = kind or rough.kind
    columns = {role: column for role, column in rough.columns.items() if role not in kind.unread}
    table = replace(rough, kind=kind, columns=columns, joined={}, claims={}, notices=[], problems=[])
    fixed = fixed_columns(table)
    match_columns(table, fixed, Ground.CELLS, elsewhere)
    wanted = dict.fromkeys([*kind.required, *(role for role, header in fixed.items() if header)])
    if missing := [role for role in wanted if role not in table.columns]:
        raise _missing(table, missing)
    if even := {role: rivals for role in table.claims if (rivals := even_columns(table, role))}:
        questions = "\n".join(question(table, role, columns) for role, columns in even.items())
        raise MissingColumnsError(questions, tuple(even))
    table.titles = {role: table.title(role) for role in table.columns}
    explain(table, elsewhere)
    if not table.grid.letters_certain and table.grid.facts["encoding"] in OTHER_PAGES:
        table.notices.append(
            f"{table.source.name} is not UTF-8, and was read as {table.grid.facts['encoding']}, which is a guess. "
            f"Set {table.setting('encoding')}, to that or to the right one."
        )
    return table
