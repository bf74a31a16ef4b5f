"""Reads a column of numbers. The decimal mark is decided for the column, never for a cell."""

import math
import re
import unicodedata
from collections.abc import Sequence

from transforms.reading.codes import clean
from transforms.reading.table import Table

_FORMS = {
    mark: re.compile(
        rf"[+-]?(\d+|[1-9]\d{{0,2}}([{other} ']\d{{2,3}})*[{other} ']\d{{3}}|(?=[{mark}]\d))([{mark}]\d*)?(e[+-]?\d+)?",
        re.ASCII,
    )
    for mark, other in (".,", ",.")
}
COUNT_UNITS = re.compile(r" ?(pcs|pc|szt|stk|ea|uds?|x)\.?$")


class UnsettledError(Exception):
    """A column can be read in several ways. Another file of the same form may settle which."""

    def __init__(self, key: str, examples: list[str], choices: Sequence[str]) -> None:
        self.key, self.examples, self.choices = key, examples, choices

    def cure(self, table: Table) -> str:
        return f"Set {table.setting(self.key)} to {' or '.join(f'{chr(34)}{c}{chr(34)}' for c in self.choices)}."


def parse_number(cell: str, mark: str) -> float | None:
    if cell.isascii() and cell.isdigit() and len(cell) < 20:  # most are, and the rest of this is slow
        return float(cell)
    text = unicodedata.normalize("NFKC", clean(cell)).lower().replace("−", "-").replace("’", "'")
    text = re.sub(r"^\((.*)\)$|^(.*)-$", r"-\1\2", COUNT_UNITS.sub("", text))  # accountants' and SAP's minus
    if not _FORMS[mark].fullmatch(text):
        return None
    number = float(re.sub(rf"[^\de+\-{mark}]", "", text).replace(",", "."))
    return number if math.isfinite(number) else None


def _marks_that_read_most(cells: Sequence[str]) -> list[str]:
    readable = {mark: sum(parse_number(cell, mark) is not None for cell in cells) for mark in ".,"}
    return [mark for mark in ".," if readable[mark] == max(readable.values())]


def decimal_mark(table: Table, cells: Sequence[str], settled: str | None) -> str | None:
    """The mark that the column shows, or that its surroundings imply. None if it makes no difference."""
    marks = _marks_that_read_most(cells)
    if len(marks) == 1:
        return marks[0]
    open_cells = [cell for cell in cells if parse_number(cell, ".") != parse_number(cell, ",")]
    if not open_cells:
        return None
    if table.grid.has_typed_numbers and not any("," in cell for cell in open_cells):
        return "."  # these were stored as numbers
    others = [
        cell for row in table.grid.head[table.header_row :] for cell in row if re.fullmatch(r"[\d.,]+[.,]\d\d?", cell)
    ]
    if len(marks := _marks_that_read_most(others)) == 1:
        return marks[0]
    if settled or table.grid.facts.get("separator") == ",":  # decimal commas come with other separators
        return settled or "."
    raise UnsettledError("decimal_mark", open_cells, ".,")
