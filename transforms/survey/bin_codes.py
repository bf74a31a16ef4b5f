"""Works out what the parts of a site's bin codes mean, from the codes alone."""

import re
from collections import Counter
from itertools import accumulate, pairwise
from typing import NamedTuple

from pickface.errors import some
from transforms.reading.sources import natural_key

OFF_FLOOR = re.compile(r"reserv|bulk|dock|recei|return|stag|pack|scrap|damag|ship|overst|quarant|\bqc\b", re.IGNORECASE)
SIDE_LETTERS = {"L", "R"}
MOST_LEVELS = 9  # a part with more values than this counts bays, not levels
MANY_CODES = 50
MOST_FORMS = 20  # that are tried; each word in a code makes a form of its own
CHANCE = 0.01  # that so many numbers all end in low digits
# How a long run of digits is cut, by its length. Aisles and bays mostly take two digits.
DIGIT_GROUPS = {3: (1, 2), 4: (2, 2), 5: (2, 2, 1), 6: (2, 2, 2), 7: (2, 2, 1, 2), 8: (2, 2, 2, 2), 9: (3, 3, 3)}

Form = tuple[str, ...]
Position = dict[str, str]  # by role: aisle, bay, side, level


class Reading(NamedTuple):
    positions: dict[str, Position]  # by code; codes of another form have none
    assumed: str


def _parts(code: str) -> list[str]:
    return re.findall(r"[0-9]+|[^\W\d_]+", code.upper())


def _form(code: str) -> Form:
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


def _ends_in_a_level(column: list[str]) -> bool:
    """Even a few codes show it, if the last digit counts from 1 and starts again long before 9."""
    numbers, last_digits = set(column), sorted({int(cell[-1]) for cell in column})
    counts_from_one = last_digits == list(range(1, len(last_digits) + 1)) and len(last_digits) > 1
    starts_again = len({cell[:-1] for cell in numbers}) > 1
    return counts_from_one and starts_again and (len(last_digits) / 10) ** len(numbers) < CHANCE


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
    elif is_unparted and widths == (width,) and _ends_in_a_level(column):
        widths = (width - 1, 1)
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


def _with_lost_zeros(codes: list[str]) -> dict[str, str]:
    """A spreadsheet makes 10100 of 010100, and leaves 120100 as it is."""
    widths = sorted({len(code) for code in codes if code.isdigit()})
    counts = Counter(len(code) for code in codes if code.isdigit() and code[0] != "0")
    pairs = [(short, long) for short, long in pairwise(widths) if long == short + 1 > 3 and counts[short]]
    short, long = max(pairs, key=lambda pair: counts[pair[0]] + counts[pair[1]], default=(0, 0))
    # With at most nine aisles, all have lost it. Cut in twos, every aisle would then end in 0, and no bay begin so.
    if widths in ([5], [7]) and all(re.match("[1-9]0[1-9]", code) for code in codes if code.isdigit()):
        short, long = widths[0], widths[0] + 1
    return {code: code.zfill(long) if code.isdigit() and len(code) == short else code for code in codes}


def _family(form: Form, forms: dict[str, Form], parts: dict[str, list[str]]) -> dict[str, list[str]]:
    """The parts of a form's codes, and of those that lack only its last: C1, beside A1A, is on the lowest level."""
    family = {code: parts[code] for code in forms if forms[code] == form}
    lowest = min((own[-1] for own in family.values() if own), key=natural_key, default="")
    parents = {tuple(own[:-1]) for own in family.values()}  # a list may name a rack as well as its shelves
    shorter = [code for code in forms if len(form) > 2 and forms[code] == form[:-1]]
    return family | {code: [*parts[code], lowest] for code in shorter if tuple(parts[code]) not in parents}


def read_codes(codes: list[str]) -> Reading:
    """The commonest form with at least an aisle and a bay is taken for the pick floor's."""
    whole = _with_lost_zeros([code for code in codes if not OFF_FLOOR.search(code)])
    forms, parts = {code: _form(whole[code]) for code in whole}, {code: _parts(whole[code]) for code in whole}
    families = [_family(form, forms, parts) for form, _ in Counter(forms.values()).most_common(MOST_FORMS)]
    for family in sorted(families, key=len, reverse=True):
        own = sorted(family, key=whole.__getitem__)
        columns = [list(column) for column in zip(*(family[code] for code in own), strict=True)]
        needed = sum(column[0].isdigit() or len(set(column)) > 1 for column in columns) < 2
        columns = _without_labels([part for column in columns for part in _cut(column, needed, own[0].isalnum())])
        if len(columns) < 2 or not any(column[0].isdigit() for column in columns):
            continue
        roles = _roles(columns)
        positions = {code: {role: column[row] for role, column in roles.items()} for row, code in enumerate(own)}
        example = ", ".join(f"{role} {value}" for role, value in sorted(positions[own[-1]].items()))
        assumed = f"Codes were read like this one: {own[-1]} is {example}."
        if short := [code for code in own if whole[code] != code]:
            assumed += (
                f" {len(short):,} seem to have lost a leading zero, so {short[0]} was read as {whole[short[0]]}. "
                "If that is how your system spells it, export the file again with the codes as text."
            )
        if shorter := [code for code in own if len(parts[code]) < len(family[code])]:
            assumed += f" {len(shorter):,} lack the last part, and were given its lowest value: {some(shorter)}."
        return Reading(positions, assumed)
    return Reading({}, "")
