"""A table: a header row in a grid, and the column that plays each role. Its rows load as the DuckDB table `cells`."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import duckdb

from pickface.errors import InputError, some
from transforms.database import Connection
from transforms.reading.grids import Grid
from transforms.reading.headers import Export, Names
from transforms.reading.sources import Source

KEY_JOINT = "-"  # between the parts of a key that is made of several columns
CellTest = Callable[[list[str]], bool]  # of a column's first cells


class Clue(NamedTuple):
    """How to know a role's column without its usual names. Patterns are searched for in a header's words."""

    words: tuple[str, ...] = ()  # an earlier pattern beats a later one
    unless: str = "(?!)"
    fits: CellTest = any  # what the cells must be like, for the words to count
    telling: CellTest | None = None  # cells that show the role under any header
    beats_names: bool = False  # among columns with the usual names, too, telling cells win
    likely: str = "(?!)"  # words, and next cells, that are too weak to go by but worth a notice
    likely_cells: CellTest | None = None
    unlikely: str = "(?!)"
    quiet: bool = False  # the role matters too little for notices
    shares_with: str = ""  # an earlier role, whose column may play this one too


class Kind(NamedTuple):
    """A kind of table, such as orders."""

    section: str  # of the settings
    names: Names
    required: tuple[str, ...]
    clues: Mapping[str, Clue] = {}
    exports: Sequence[Export] = ()
    most_rows: int | None = None


@dataclass
class Table:
    source: Source
    kind: Kind
    grid: Grid
    header_index: int
    header: list[str]
    has_header: bool = True  # if not, `header` is made up and `header_index` is the row before the first
    export: Export | None = None
    columns: dict[str, int] = field(default_factory=dict)
    joined: dict[str, list[int]] = field(default_factory=dict)  # the further columns of a key
    further_lines: list[dict[str, int]] = field(default_factory=list)  # the columns of a row's second line, and so on
    guessed: set[str] = field(default_factory=set)  # the roles found by a clue
    rivals: dict[str, list[int]] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)  # gathered, so that one message can list them all

    @property
    def score(self) -> tuple[int, int, int]:
        required = sum(role in self.columns for role in self.kind.required)
        return required, len(self.columns) - len(self.guessed), len(self.columns)

    @property
    def header_row(self) -> int:
        return self.header_index + 1

    @property
    def header_place(self) -> str:
        return self.source.name + f", row {self.header_row}" * (not self.source.frame)

    @property
    def rows_above_cells(self) -> int:
        return int(not self.grid.header_in_cells)

    @property
    def lines_a_row(self) -> int:
        return 1 + len(self.further_lines)

    def row_of(self, rowid: int) -> int:
        """The row that a spreadsheet shows, or a DataFrame's position, for a `rowid` of `cells`."""
        return rowid // self.lines_a_row + self.grid.first_row

    def unused(self) -> list[int]:
        used = {*self.columns.values()}.union(*self.joined.values(), *(line.values() for line in self.further_lines))
        return [column for column in range(len(self.header)) if column not in used]

    def title(self, role: str) -> str:
        columns = [self.columns[role], *self.joined.get(role, ())] if role in self.columns else []
        return " + ".join(self.header[column].strip() for column in columns)

    def sample(self, column: int) -> list[str]:
        return [row[column].strip() for row in self.grid.head[self.header_row :] if column < len(row)]

    def sample_of(self, role: str) -> list[str]:
        return self.sample(self.columns[role]) if role in self.columns else []

    def setting(self, key: str) -> str:
        return f"[{self.kind.section}] {key}"


def _cell_sql(table: Table, role: str) -> str:
    if role not in table.columns:
        return "NULL::VARCHAR"
    first = table.columns[role]
    if table.further_lines and role in table.further_lines[0]:
        return f"unnest([c{first}, {', '.join(f'c{line[role]}' for line in table.further_lines)}])"
    if role in table.joined:
        parts = ", ".join(f"filled(c{column})" for column in [first, *table.joined[role]])
        return f"concat_ws('{KEY_JOINT}', {parts})"
    return f"c{first}"


def load_cells(db: Connection, table: Table) -> None:
    """`cells` gets a text column for every role, and `overflows` for rows longer than the header."""

    def select(width: int) -> str:
        roles = [f'{_cell_sql(table, role)} AS "{role}"' for role in table.kind.names]
        beyond = [f"trim(c{column}) <> ''" for column in range(len(table.header), width)]
        return ", ".join([*roles, f"coalesce({' OR '.join(beyond) or 'false'}, false) AS overflows"])

    try:
        table.notices += table.grid.load(db, select)
    except duckdb.Error as fault:
        if table.source.kind != "parquet":
            raise
        raise InputError(f"{table.source.name} is damaged ({fault}). Export it again.") from None
    db.execute("DELETE FROM cells WHERE rowid < ?", [(table.header_row - table.rows_above_cells) * table.lines_a_row])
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
