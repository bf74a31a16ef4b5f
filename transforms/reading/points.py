"""Reads coordinates that stand in one cell, such as [12.5, 3] or (12,5; 3; 1)."""

import re

from transforms.reading.numbers import parse_number

_WRAPPED = re.compile(r"(?:point\s*z?\s*)?[\[({<]?(.*?)[\])}>]?", re.IGNORECASE)
_SEPARATORS = (r"\s*[;|]\s*", r",\s+", r"\s+", ",")  # the first of these that a cell has splits it


def parse_point(cell: str) -> list[float] | None:
    """Returns x, y and any z, or None if the cell holds no coordinates."""
    wrapped = _WRAPPED.fullmatch(cell.strip())
    inner = wrapped[1].strip() if wrapped else ""
    separator = next((each for each in _SEPARATORS if re.search(each, inner)), ",")
    numbers = [parse_number(part.replace(",", "."), ".") for part in re.split(separator, inner)]
    point = [number for number in numbers if number is not None]
    return point if len(point) == len(numbers) and len(point) in (2, 3) else None
