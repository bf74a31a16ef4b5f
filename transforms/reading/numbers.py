"""Parses numbers and coordinates. The decimal mark of numbers is decided for a whole column, never for a cell."""

import math
import re
import unicodedata
from collections.abc import Sequence

from transforms.reading.codes import clean
from transforms.reading.questions import Answer, Question
from transforms.reading.raw import RawTable

_FORMS = {
    mark: re.compile(
        rf"[+-]?(\d+|[1-9]\d{{0,2}}([{other} ']\d{{2,3}})*[{other} ']\d{{3}}|(?=[{mark}]\d))([{mark}]\d*)?(e[+-]?\d+)?",
        re.ASCII,
    )
    for mark, other in (".,", ",.")
}
COUNT_UNITS = re.compile(r" ?(pcs|pc|szt|stk|ea|uds?|x)\.?$")
_WRAPPED_POINT = re.compile(r"(?:point\s*z?\s*)?[\[({<]?(.*?)[\])}>]?", re.IGNORECASE)
_POINT_SEPARATORS = (r"\s*[;|]\s*", r",\s+", r"\s+", ",")  # the first of these that a cell has splits it


class AmbiguousFormatError(Exception):
    """A column's `key`, date_order or decimal_mark, could be any of `choices`. A similar file may show which."""

    def __init__(self, key: str, examples: list[str], choices: Sequence[str]) -> None:
        self.key, self.examples, self.choices = key, examples, choices

    def question(self, section: str, where: str) -> Question:
        texts = {"date_order": "which comes first, day or month?", "decimal_mark": "which is the decimal mark?"}
        answers = [Answer(repr(choice), section, self.key, choice) for choice in self.choices]
        return Question(f"{where}: {texts[self.key]}", answers)


def parse_number(cell: str, mark: str) -> float | None:
    """Returns the number in a cell with this decimal mark, or None. Allows digit groups and suffixes like pcs."""
    if cell.isascii() and cell.isdigit() and len(cell) < 20:  # most are, and the rest of this is slow
        return float(cell)
    text = unicodedata.normalize("NFKC", clean(cell)).lower().replace("−", "-").replace("’", "'")
    text = re.sub(r"^\((.*)\)$|^(.*)-$", r"-\1\2", COUNT_UNITS.sub("", text))  # accountants' and SAP's minus
    if not _FORMS[mark].fullmatch(text):
        return None
    number = float(re.sub(rf"[^\de+\-{mark}]", "", text).replace(",", "."))
    return number if math.isfinite(number) else None


def parse_point(cell: str) -> list[float] | None:
    """Returns x, y and any z from one cell, such as [12.5, 3] or (12,5; 3; 1). None if it holds no coordinates."""
    wrapped = _WRAPPED_POINT.fullmatch(cell.strip())
    inner = wrapped[1].strip() if wrapped else ""
    separator = next((each for each in _POINT_SEPARATORS if re.search(each, inner)), ",")
    numbers = [parse_number(part.replace(",", "."), ".") for part in re.split(separator, inner)]
    point = [number for number in numbers if number is not None]
    return point if len(point) == len(numbers) and len(point) in (2, 3) else None


def _marks_that_read_most(cells: Sequence[str]) -> list[str]:
    readable = {mark: sum(parse_number(cell, mark) is not None for cell in cells) for mark in ".,"}
    return [mark for mark in ".," if readable[mark] == max(readable.values())]


def has_both_marks(cells: Sequence[str]) -> bool:
    """Returns whether some cells can only have a decimal point, and others only a decimal comma."""
    unreadable = {tuple(parse_number(cell, mark) is None for mark in ".,") for cell in cells}
    return {(True, False), (False, True)} <= unreadable


def decimal_mark(raw: RawTable, cells: Sequence[str], earlier: str | None) -> str | None:
    """Returns the mark shown by the cells, their file or else `earlier` files. None if it makes no difference."""
    marks = _marks_that_read_most(cells)
    if len(marks) == 1:
        return marks[0]
    ambiguous = [cell for cell in cells if parse_number(cell, ".") != parse_number(cell, ",")]
    if not ambiguous:
        return None
    facts = raw.header.grid.facts
    if "separator" not in facts and facts.get("format") != "web page" and not any("," in cell for cell in ambiguous):
        return "."  # these were stored as numbers
    others = [cell for column in raw.sample for cell in column if re.fullmatch(r"[\d.,]+[.,]\d\d?", cell)]
    if len(marks := _marks_that_read_most(others)) == 1:
        return marks[0]
    if earlier or facts.get("separator") == ",":  # decimal commas come with other separators
        return earlier or "."
    raise AmbiguousFormatError("decimal_mark", ambiguous, ".,")
