"""A file's table with its column mapping: which column serves each role, such as sku or quantity."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from pickface.settings.reading import Column, FileSettings, parts_of
from transforms.reading.codes import as_example
from transforms.reading.header_row import HeaderFinder
from transforms.reading.headers import VAGUE, Names, header_key, words
from transforms.reading.questions import Answer, OpenQuestionsError, Question
from transforms.reading.raw import RawTable
from transforms.reading.systems import SystemExport

KEY_SEPARATOR = "-"  # between the parts of a key that is made of several columns
Test = Callable[["Table", int], object]  # of a column


class Rule(NamedTuple):
    """What a role requires of a column's values, besides a known header."""

    contradicts: Test = lambda table, column: False  # its values rule it out
    objections: Mapping[str, Test] = {}  # by reason; each ranks the column behind the other candidates
    is_important: bool = False  # a wrong or missing column changes the result, so ambiguity is a question
    shares_with: str = ""  # a role whose column may serve this one too


class TableKind(NamedTuple):
    """How one kind of table, such as orders or products, is recognised and read."""

    section: str  # of the settings
    names: Names  # the known headers of each role
    required: tuple[str, ...]
    rules: Mapping[str, Rule] = {}
    exports: Sequence[SystemExport] = ()
    max_rows: int | None = None
    may_be_empty: bool = False
    unread: tuple[str, ...] = ()  # roles that get no column
    checks: Sequence[Callable[["Table", int], Question | None]] = ()  # of each unused column

    @property
    def title(self) -> str:
        return f"{self.section}: {', '.join(self.required)}"

    def rule(self, role: str) -> Rule:
        return self.rules.get(role, Rule())

    def header_finder(self, settings: FileSettings) -> HeaderFinder:
        return HeaderFinder([self.names, *(each.names for each in self.exports)], self.required, settings, self.section)


@dataclass(eq=False)
class Table:
    """Raw rows with the column of each role, and the questions left open. Columns are numbered from 0."""

    raw: RawTable
    kind: TableKind
    settings: FileSettings
    columns: dict[str, int] = field(default_factory=dict)
    joined: dict[str, list[int]] = field(default_factory=dict)  # the further columns of a key
    further_lines: list[dict[str, int]] = field(default_factory=list)  # the columns of a row's second line, and so on
    units: dict[str, str] = field(default_factory=dict)  # by role, from a row below the header
    candidates: dict[str, dict[int, str]] = field(default_factory=dict)  # the possible columns of each open role
    questions: dict[str, Question] = field(default_factory=dict)  # by role or column. Reading waits for them.
    suggestions: dict[str, Question] = field(default_factory=dict)  # for roles that only some commands need
    problems: list[str] = field(default_factory=list)  # gathered, so that one message can list them all

    @property
    def name(self) -> str:
        return self.raw.name

    @cached_property
    def header(self) -> list[str]:
        return [cell.strip() for cell in self.raw.header.cells]

    @cached_property
    def keys(self) -> list[str]:
        return [*map(header_key, self.header)]

    @cached_property
    def words(self) -> list[str]:
        return [words(cell[:120]) for cell in self.header]

    @cached_property
    def export(self) -> SystemExport | None:
        """Returns the known system whose export has these headers, if any."""
        keys = set(self.keys)
        for export in self.kind.exports:
            known = all(keys.intersection(export.names[role]) for role in export.key_roles)
            known &= not export.markers or any(marker in self.header for marker in export.markers)
            # A column that is plainly the SKU beats the one that an export would take.
            if known and (export.fills_down or "sku" not in keys or "sku" in export.names["sku"]):
                return export
        return None

    @cached_property
    def kept(self) -> dict[int, list[str]]:
        """Returns the columns that the setting `keep` names, each with the values whose rows count."""
        found = ((self.named(wanted), values) for wanted, values in self.settings.keep.items())
        return {columns[0]: [*map(str, values)] for columns, values in found if columns}

    @cached_property
    def ignored(self) -> set[int]:
        return {column for wanted in self.settings.ignore for column in self.named(wanted)}

    @property
    def guessed_encoding(self) -> str | None:
        """Returns the code page if it was detected. None if it was set, or is Unicode or ASCII, which are certain."""
        encoding = self.raw.header.grid.facts.get("encoding", "utf-8").lower()
        return None if self.settings.encoding or encoding.startswith(("utf", "ascii")) else encoding

    def named(self, wanted: Column) -> list[int]:
        """Returns the columns that a setting may mean by a header or by a number from 1, best first."""
        if isinstance(wanted, str) and (named := [n for n, key in enumerate(self.keys) if key == header_key(wanted)]):
            named.sort(key=lambda column: not any(self.sample(column)))
            return [column for column in named if self.header[column] == wanted] or named
        return [int(wanted) - 1] if str(wanted).isdecimal() and 1 <= int(wanted) <= len(self.header) else []

    def as_setting(self, column: int) -> str | int:
        """Returns how a setting names the column: by its header or, if that would not find it, by its number."""
        header = self.header[column]
        return header if self.raw.header.row and header and self.named(header) == [column] else column + 1

    def parts(self, role: str) -> list[int]:
        """Returns a role's columns: none, one, or the several that make up a key."""
        return [self.columns[role], *self.joined.get(role, ())] if role in self.columns else []

    def lacks(self, role: str) -> bool:
        """Returns whether the settings name a column for the role that is not there."""
        return not all(map(self.named, parts_of(self.settings.columns.get(role, ""))))

    def may_have(self, role: str) -> bool:
        return role in self.columns or bool(self.candidates.get(role))

    def has_vague(self, role: str) -> bool:
        """Returns whether the role got its column by a vague header, such as "Code"."""
        is_vague = self.kind.names[role].get(header_key(self.title(role)), 0) >= VAGUE
        return is_vague and not self.export and role not in self.settings.columns

    def unused(self) -> list[int]:
        used = {*self.columns.values()}.union(*self.joined.values(), *(line.values() for line in self.further_lines))
        return [column for column in range(len(self.header)) if column not in used]

    def unexplained(self) -> list[int]:
        """Returns the unused columns that hold something, and of which the settings say nothing."""
        return [each for each in self.unused() if each not in self.ignored | self.kept.keys() and self.filled(each)]

    def title(self, role: str) -> str:
        """Returns the header of the role's column, or the headers of its columns joined by ' + '."""
        return " + ".join(self.header[column] for column in self.parts(role))

    def sql(self, role: str) -> str:
        """Returns the role's cell as an SQL expression on the raw table."""
        cells = [f"filled(c{column})" for column in self.parts(role)]
        return f"nullif(concat_ws('{KEY_SEPARATOR}', {', '.join(cells)}), '')" if cells[1:] else [*cells, "NULL"][0]

    def sample(self, column: int) -> list[str]:
        return self.raw.sample[column]

    def sample_of(self, role: str) -> list[str]:
        rows = zip(*map(self.sample, self.parts(role)), strict=True)
        return [KEY_SEPARATOR.join(filter(None, cells)) for cells in rows]

    def filled(self, column: int) -> int:
        """Returns how many rows have a cell in the column."""
        return self.raw.filled[column]

    def examples(self, column: int) -> str:
        return ", ".join(as_example(cell, 30) for cell in [*dict.fromkeys(filter(None, self.sample(column)))][:3])

    def origin(self, file: int, row: int) -> str:
        return f"{self.raw.sources[file].name}, row {row}"

    def setting(self, key: str) -> str:
        return f"[{self.kind.section}] {key}"

    def answer(self, label: str, key: str, value: Any) -> Answer:
        """Returns the answer that sets `key` in this table's section of the settings."""
        return Answer(label, self.kind.section, key, value, getattr(self.settings, key))

    def column_answer(self, role: str, column: int, objection: str = "") -> Answer:
        """Returns the answer that gives a role this column, and keeps what the settings say for other files."""
        key, value = "columns", {role: self.as_setting(column)}
        if self.lacks(role) and not self.settings.columns_required:
            key, value = "aliases", {self.header[column]: role}
        label = f"{self.header[column]!r} ({self.examples(column)})" + (f", though it {objection}" if objection else "")
        return self.answer(label, key, value)._replace(column=self.header[column])

    def private_answers(self, role: str, columns: Iterable[int]) -> list[Answer]:
        """Returns answers that give a role each column. Values may be personal, so only a terminal shows them."""
        return [self.column_answer(role, each)._replace(is_private=bool(self.raw.header.row)) for each in columns]

    def ignore_answer(self, *columns: int) -> Answer:
        label = "none of them" if columns[1:] else "it does not matter"
        return self.answer(label, "ignore", [str(self.as_setting(column)) for column in columns])

    def ask(self, questions: Iterable[Question]) -> None:
        """Raises OpenQuestionsError if there are any questions."""
        if questions := list(questions):
            raise OpenQuestionsError(questions, [self])
