"""A table: a header row in a grid, and the column that plays each role."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

from pickface.settings.reading import Column, FileSettings
from transforms.reading.grids import Grid
from transforms.reading.headers import Export, Names, key_of, words
from transforms.reading.markup import Rows
from transforms.reading.sources import Source

Test = Callable[["Table", int], bool]  # of a column
NEVER, ALWAYS = "(?!)", ""  # as patterns
LONGEST_HEADER = 120  # under the wrong separator a whole line is one, on which patterns would be slow
KEY_JOINT = "-"  # between the parts of a key that is made of several columns


def _is_filled(table: "Table", column: int) -> bool:
    return any(table.sample(column))


class Clue(NamedTuple):
    """What speaks for and against a column in a role, besides its name. Patterns are sought in a header's words."""

    words: tuple[str, ...] = ()  # an earlier pattern beats a later one
    last_resort: str = NEVER  # words that count only where nothing else does
    unless: str = NEVER
    fits: Test = _is_filled  # what the cells must be like, for words to count
    telling: Test | None = None  # cells that show the role under any header
    rules_out: Test | None = None  # even under a usual name
    doubts: Mapping[str, Test] = {}  # each puts a column behind those without, and is said in these words
    likely: str = NEVER  # words, and next cells, that are too weak to go by but worth a notice
    likely_cells: Test | None = None
    unlikely: str = NEVER
    sure: str = ALWAYS  # beside such a header, a column is no rival by its cells alone
    asks: bool = False  # where the evidence is even, as for a required role
    quiet: bool = False  # the role matters too little for notices
    shares_with: str = ""  # a role whose column, or usual name, may serve this one


NO_CLUE = Clue()


class Kind(NamedTuple):
    """A kind of table, such as orders."""

    section: str  # of the settings
    names: Names
    required: tuple[str, ...]
    clues: Mapping[str, Clue] = {}
    exports: Sequence[Export] = ()
    most_rows: int | None = None
    unread: tuple[str, ...] = ()  # roles that get no column
    concerns: Sequence[Callable[["Table", int], str | None]] = ()  # each may have a notice about an unread column

    @property
    def title(self) -> str:
        return f"{self.section}: {', '.join(self.required)}"

    def clue(self, role: str) -> Clue:
        return self.clues.get(role, NO_CLUE)


class Ground(IntEnum):
    """Why a column may serve a role, from the strongest."""

    EXPORT = 0
    NAME = 1
    WORDS = 2
    CELLS = 3
    OTHER_FILES = 4
    LAST_RESORT = 5


Basis = tuple[Ground, tuple[int, ...]]  # a ground, and a rank among the claims on it


class Claim(NamedTuple):
    """A column's case for a role. The least wins."""

    is_foreign: bool  # other files have a rival's values, and not its own
    is_blank: bool
    is_new: bool  # it was not taken before
    is_doubted: bool
    ground: Ground
    rank: tuple[int, ...]
    column: int
    doubt: str = ""

    def is_even_with(self, other: "Claim") -> bool:
        return self._replace(column=other.column, doubt=other.doubt) == other


def parts_of(mapped: Column | tuple[Column, ...]) -> tuple[Column, ...]:
    return mapped if isinstance(mapped, tuple) else (mapped,) if mapped else ()


@dataclass
class Table:
    source: Source
    kind: Kind
    settings: FileSettings
    grid: Grid
    header_index: int
    header: list[str]
    has_header: bool = True  # if not, `header` is made up and `header_index` is the row before the first
    further_rows: Rows = field(default_factory=list)  # to judge columns by, besides the grid's head
    columns: dict[str, int] = field(default_factory=dict)
    joined: dict[str, list[int]] = field(default_factory=dict)  # the further columns of a key
    further_lines: list[dict[str, int]] = field(default_factory=list)  # the columns of a row's second line, and so on
    claims: dict[str, list[Claim]] = field(default_factory=dict)  # best first, for the roles that no setting fixes
    titles: dict[str, str] = field(default_factory=dict)  # by role, as decided; its reader may still swap roles
    units: dict[str, str] = field(default_factory=dict)  # by role, from a row below the header
    notices: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)  # gathered, so that one message can list them all
    _samples: dict[int, list[str]] = field(default_factory=dict, init=False, repr=False)

    @cached_property
    def keys(self) -> list[str]:
        return [*map(key_of, self.header)]

    @cached_property
    def words(self) -> list[str]:
        return [words(cell[:LONGEST_HEADER]) for cell in self.header]

    @cached_property
    def export(self) -> Export | None:
        keys = set(self.keys)
        for export in self.kind.exports:
            known = all(keys.intersection(export.names[role]) for role in export.signs)
            known &= not export.marks or any(mark in self.header for mark in export.marks)
            # A column that is plainly the SKU beats the one that an export would take.
            if known and (export.fills_down or "sku" not in keys or "sku" in export.names["sku"]):
                return export
        return None

    @cached_property
    def usual_roles(self) -> list[dict[str, Basis]]:
        """For each column, the roles of which its header is a usual name, with that name's ground and rank."""
        found: dict[str, dict[str, Basis]] = {key: {} for key in self.keys}
        for ground, by_role in (
            (Ground.NAME, self.kind.names),
            (Ground.EXPORT, self.export.names if self.export else {}),
        ):
            for role, names in by_role.items():
                for key in found.keys() & names:
                    found[key][role] = ground, (names.index(key),)
        return [found[key] for key in self.keys]

    @property
    def guessed(self) -> set[str]:
        """The roles that no setting or usual name gave."""
        return {role for role, claims in self.claims.items() if claims[0].ground > Ground.NAME} & self.columns.keys()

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

    @cached_property
    def rows_before_data(self) -> int:
        """A template labels its header, and the rows that follow it, in a first column that the data leave blank."""
        below = self.grid.head[self.header_row :] if "".join(self.header[:1]).strip().endswith(":") else []
        return self.header_row + next((number for number, row in enumerate(below) if row[1:] and not row[0]), 0)

    @property
    def lines_a_row(self) -> int:
        return 1 + len(self.further_lines)

    def row_of(self, rowid: int) -> int:
        """The row that a spreadsheet shows, or a DataFrame's position, for a `rowid` of `cells`."""
        return rowid // self.lines_a_row + self.grid.first_row

    def named(self, wanted: Column) -> list[int]:
        """The columns that a setting may mean by a header or number, best first."""
        if isinstance(wanted, str) and (named := [n for n, key in enumerate(self.keys) if key == key_of(wanted)]):
            below = self.grid.head[self.header_row :]
            named.sort(key=lambda column: not any("".join(row[column : column + 1]).strip() for row in below))
            return [column for column in named if self.header[column].strip() == wanted] or named
        return [int(wanted) - 1] if str(wanted).isdecimal() and 1 <= int(wanted) <= len(self.header) else []

    @cached_property
    def ignored(self) -> set[int]:
        return {column for wanted in self.settings.ignore for column in self.named(wanted)}

    @cached_property
    def kept(self) -> dict[int, list[str]]:
        """The columns that the setting `keep` names, and their values that count."""
        found = ((self.named(wanted), values) for wanted, values in self.settings.keep.items())
        return {columns[0]: [*map(str, values)] for columns, values in found if columns}

    def unused(self) -> list[int]:
        used = {*self.columns.values()}.union(*self.joined.values(), *(line.values() for line in self.further_lines))
        return [column for column in range(len(self.header)) if column not in used]

    def open_to_doubt(self) -> list[int]:
        """The unused columns of which the settings say nothing."""
        return [column for column in self.unused() if column not in self.ignored and column not in self.kept]

    def title(self, role: str) -> str:
        columns = [self.columns[role], *self.joined.get(role, ())] if role in self.columns else []
        return " + ".join(self.header[column].strip() for column in columns)

    def title_with_unit(self, role: str) -> str:
        return f"{self.title(role)} ({self.units[role]})" if self.units.get(role) else self.title(role)

    @cached_property
    def _rows(self) -> Rows:
        rows = self.grid.head[self.rows_before_data :] + self.further_rows
        rows = [
            row + [""] * (len(self.header) - len(row)) for row in rows if "".join(row).strip() and row != self.header
        ]
        for column, values in self.kept.items():
            wanted = {"", *(value.strip().lower() for value in values)}
            rows = [row for row in rows if row[column].strip().lower() in wanted]
        return rows

    def sample(self, column: int) -> list[str]:
        """Cells of the same rows, whatever the column."""
        if column not in self._samples:
            self._samples[column] = [row[column].strip() for row in self._rows]
        return self._samples[column]

    def values(self, column: int) -> set[str]:
        return set(self.sample(column)) - {""}

    def sample_of(self, role: str) -> list[str]:
        """The parts of a key are joined."""
        if role not in self.joined:
            return self.sample(self.columns[role]) if role in self.columns else []
        parts = map(self.sample, [self.columns[role], *self.joined[role]])
        return [KEY_JOINT.join(filter(None, cells)) for cells in zip(*parts, strict=True)]

    def setting(self, key: str) -> str:
        return f"[{self.kind.section}] {key}"
