"""Works out what the parts of a site's bin codes mean, from the codes alone."""

import re
from collections import Counter
from itertools import accumulate, pairwise
from typing import NamedTuple

OFF_FLOOR = re.compile(r"reserv|bulk|dock|recei|return|stag|pack|scrap|damag|ship|overst|quarant|\bqc\b", re.IGNORECASE)
SIDE_LETTERS = {"L", "R"}
MOST_LEVELS = 9  # a part with more values than this counts bays, not levels
MANY_CODES = 50
# How a long run of digits is cut, by its length. Aisles and bays mostly take two digits.
DIGIT_GROUPS = {3: (1, 2), 4: (2, 2), 5: (2, 2, 1), 6: (2, 2, 2), 7: (2, 2, 1, 2), 8: (2, 2, 2, 2), 9: (3, 3, 3)}

Position = dict[str, str]  # by role: aisle, bay, side, level


class Reading(NamedTuple):
    positions: dict[str, Position]  # by code; codes of another form have none
    assumed: str


def _parts(code: str) -> list[str]:
    return re.findall(r"[0-9]+|[^\W\d_]+", code.upper())


def _form(code: str) -> tuple[str, ...]:
    """Words stand for themselves, so that BULK-01-02 is not of the form of A-01-02."""
    return tuple(
        ("9" * len(part) if len(part) > 3 else "9") if part.isdigit() else "A" if len(part) <= 2 else part
        for part in _parts(code)
    )


def _widths_by_carry(column: list[str]) -> list[int]:
    """A digit belongs with the one before it if it counts through to 9, or if that one never changes."""
    digits = [{cell[place] for cell in column} for place in range(len(column[0]))]
    widths = [1]
    for before, own in pairwise(digits):
        carries = len(own) >= 5 and bool(own & {"8", "9"}) and "0" in own | before
        if carries or len(before) == 1:
            widths[-1] += 1
        else:
            widths.append(1)
    return widths


def _cut(column: list[str], needed: bool, is_unparted: bool) -> list[list[str]]:
    """A column of numbers as several: as their digits show, if they are many, and else by their length.

    Three digits are cut only if there is no other aisle and bay, or the codes have no separators.
    """
    width = len(column[0])
    if not column[0].isdigit() or any(len(cell) != width for cell in column):
        return [column]
    widths = DIGIT_GROUPS.get(width, (width,)) if needed or width > 3 else (width,)
    if (is_unparted or width > 3) and len(column) >= MANY_CODES:
        shown = _widths_by_carry(column)
        if max(shown) <= 3 and (len(shown) > 1 or not needed):
            widths = tuple(shown)
    parts = [[cell[start:stop] for cell in column] for start, stop in pairwise(accumulate([0, *widths]))]
    return parts[:-1] if len(parts) > 1 and set(parts[-1]) == {"0"} else parts  # 10, 20 and 30 are one part


def _without_labels(columns: list[list[str]]) -> list[list[str]]:
    """Letters that never change name the zone or label the next part, as does a first number among many parts."""
    kept = list(columns)
    for column in reversed(columns):
        if len(set(column)) == 1 and not column[0].isdigit() and len(kept) > 2:
            kept = [other for other in kept if other is not column]
    while len(kept) > 3 and len(set(kept[0])) == 1:
        kept.pop(0)
    return kept


def _roles(columns: list[list[str]]) -> dict[str, list[str]]:
    roles = {}
    sides = [column for column in columns[1:] if set(column) == SIDE_LETTERS]
    if sides and len(columns) > 2:
        roles["side"] = sides[0]
        columns = [column for column in columns if column is not sides[0]]
    values = [len(set(column)) for column in columns]
    # Four parts are aisle, bay, level and position, or zone, aisle, bay and level.
    zoned = (
        len(columns) > 3 and columns[2][0].isdigit() and (values[2] > min(values[1], MOST_LEVELS) or len(columns) > 4)
    )
    if zoned and values[0] <= MOST_LEVELS:
        columns = [[f"{zone}-{aisle}" for zone, aisle in zip(*columns[:2], strict=True)], *columns[2:]]
    return roles | dict(zip(("aisle", "bay", "level"), columns, strict=False))


def read_codes(codes: list[str]) -> Reading:
    """The commonest form with at least an aisle and a bay is taken for the pick floor's."""
    forms = {code: _form(code) for code in codes if not OFF_FLOOR.search(code)}
    for form, _ in Counter(forms.values()).most_common():
        own = sorted(code for code in forms if forms[code] == form)
        columns = [list(column) for column in zip(*map(_parts, own), strict=True)]
        needed = sum(column[0].isdigit() or len(set(column)) > 1 for column in columns) < 2
        columns = _without_labels([part for column in columns for part in _cut(column, needed, own[0].isalnum())])
        if len(columns) < 2 or not any(column[0].isdigit() for column in columns):
            continue
        roles = _roles(columns)
        positions = {code: {role: column[row] for role, column in roles.items()} for row, code in enumerate(own)}
        example = ", ".join(f"{role} {value}" for role, value in sorted(positions[own[-1]].items()))
        return Reading(positions, f"Codes were read like this one: {own[-1]} is {example}.")
    return Reading({}, "")
