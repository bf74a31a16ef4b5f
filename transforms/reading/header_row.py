"""Finds the table in a file: which sheet or separator it has, and which row is its header."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from pickface.errors import InputError
from pickface.settings.reading import FileSettings
from transforms.reading.grids import Grid
from transforms.reading.headers import header_key
from transforms.reading.markup import Rows
from transforms.reading.questions import Answer, OpenQuestionsError, Question

MAX_COLUMNS = 2_000
HEADER_WITHIN_ROWS = 100
VALUE = re.compile(r"\s*[\d.,:/T -]*\d[\d.,:/TZ+ -]*")  # a number, date or time: hardly any header is one


class Score(NamedTuple):
    has_required_roles: bool  # it has a known header for each column that must be there, such as sku
    known_headers: int


class Header(NamedTuple):
    """The header row of a grid (one sheet, or a text split at one separator), and how well it fits."""

    grid: Grid
    cells: list[str]
    row: int | None  # counted from 1. None if the file has no header, and the cells are made up.
    rows_before_data: int
    score: Score


def _holds_values(row: list[str]) -> bool:
    return any(len(cell) < 40 and VALUE.fullmatch(cell) for cell in row)


def _looks_like_data(rows: Rows) -> bool:
    """Returns whether the first row holds values, or has digits in just the columns in which the next has them."""
    first, *second = ([bool(re.search(r"\d", cell)) for cell in row] for row in rows[:2])
    return _holds_values(rows[0]) or (any(first) and first in second)


def _with_index_column(header: list[str], below: Rows) -> list[str]:
    """Adds a blank header for R's index column, which has none and makes each row one cell longer than the header."""
    numbered = all(len(row) == len(header) + 1 and row[0] == str(n) for n, row in enumerate(below, start=1))
    return ["", *header] if numbered and any(row[-1] for row in below) else header


class HeaderFinder:
    """Looks for the row with the most known headers or, failing that, for the first that is over half full."""

    def __init__(self, names: Sequence[Mapping], required: Sequence[str], settings: FileSettings, section: str) -> None:
        self.settings, self.section = settings, section
        self._required, self._roles = set(required), defaultdict(set)
        for by_role in [*names, settings.named_headers]:
            for role, headers in by_role.items():
                for header in headers:
                    self._roles[header_key(header)].add(role)

    def _score(self, row: list[str]) -> Score:
        known = [roles for cell in set(row) if (roles := self._roles.get(header_key(cell[:200])))]
        return Score(len(known) >= len(self._required) and self._required <= set().union(*known), len(known))

    def _in_grid(self, grid: Grid) -> Header | None:
        rows = grid.first_rows
        filled = {index: count for index, row in enumerate(rows) if (count := sum(bool(each.strip()) for each in row))}
        if not filled:
            return None
        if grid.columns is not None:  # Parquet and DataFrames name their columns
            return Header(grid, rows[0], 1, 1, self._score(rows[0]))
        full = [index for index in filled if 2 * filled[index] > max(filled.values())]
        scores = {i: self._score(rows[i]) for i in filled if i < HEADER_WITHIN_ROWS and not _holds_values(rows[i])}
        named = [index for index, (is_whole, known) in scores.items() if known > 1 or (is_whole and index in full)]
        index = max(named, key=scores.__getitem__, default=full[0])
        score, below = self._score(rows[index]), [rows[each] for each in filled if each > index]
        if not named and not score.has_required_roles and _looks_like_data([rows[index], *below]):
            made_up = [f"column {number + 1}" for number in range(max(map(len, rows)))]
            return Header(grid, made_up, None, index, Score(False, 0))
        # ERPNext's template has rows of instructions below the header. Only its data leave the first column blank.
        labelled = rows[index + 1 :] if rows[index][0].strip().endswith(":") else []
        skipped = next((number for number, row in enumerate(labelled) if row[1:] and not row[0]), 0)
        return Header(grid, _with_index_column(rows[index], below[:30]), index + 1, index + 1 + skipped, score)

    def find(self, name: str, grids: Sequence[Grid]) -> Header | None:
        """Returns the best header in all the grids of the file `name`, or None if the file is empty."""
        if not (headers := [header for grid in grids if (header := self._in_grid(grid))]):
            return None
        best = max(headers, key=lambda header: (header.score, len(header.cells)))
        sheets = [each.grid.facts.get("sheet") for each in headers if each.score.has_required_roles]
        if len(answers := [Answer(repr(sheet), self.section, "sheet", sheet) for sheet in sheets if sheet]) > 1:
            text = f"{name}: which sheet is meant? To read several, save each as a file."
            raise OpenQuestionsError([Question(text, answers)])
        if len(best.cells) > MAX_COLUMNS:
            raise InputError(f"{name} has more than {MAX_COLUMNS:,} columns. Export only those needed.")
        return best
