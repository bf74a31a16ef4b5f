"""Proposes regular expressions (`location_pattern`) that find the aisle, the bay and the level in bin codes.

Codes of one shape, such as A-01-2 and B-14-3, have one format. They are split into parts, here A, 01 and 2, at their
separators and between letters and digits. A long number such as 01142 is split further. Parts that never change are set
aside, and the others are aisle, bay and level, from the left.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from itertools import accumulate, pairwise
from typing import NamedTuple

from transforms.reading.checks import escape_pattern
from transforms.reading.headers import LOCATIONS, header_key
from transforms.reading.sources import natural_key

MAX_LEVELS = 9  # a part with more values than this counts bays, not levels
MANY_CODES = 50
MAX_FORMATS = 20  # that are tried; each word in a code makes a format of its own
SIGNIFICANCE = 0.01  # a pattern in the digits counts if it is less likely than this to be coincidence
# How a long run of digits is cut, by its length. Aisles and bays mostly take two digits.
USUAL_CUTS = [(1, 2), (2, 2), (2, 2, 1), (2, 2, 2), (2, 2, 1, 2), (2, 2, 2, 2), (3, 3, 3), (2, 3, 3, 2)]
DIGIT_GROUPS = {sum(widths): widths for widths in USUAL_CUTS}
PART_NAMES = {"aisle": LOCATIONS["aisle"], "bay": [*LOCATIONS["bay"], "rack"], "level": LOCATIONS["level"]}
RUN = re.compile(r"([\W_]*)([0-9]+|[^\W\d_]+)")  # of digits or of letters, with the separator before it
Shape = tuple[str, ...]


class CodePart(NamedTuple):
    """Holds one part of all the codes of a format. A code that lacks its last part has a blank there."""

    values: list[str]
    separator: str  # as a regular expression

    @property
    def distinct(self) -> int:
        return len({value.upper() for value in self.values if value})

    @property
    def is_number(self) -> bool:
        return max(self.values).isdigit()

    @property
    def is_side(self) -> bool:
        return {value.upper() for value in self.values} == {"L", "R"}

    @property
    def pattern(self) -> str:
        values = [*filter(None, self.values)]
        lengths = dict.fromkeys(map(str, (min(map(len, values)), max(map(len, values)))))
        letters = "[A-Z]" if re.fullmatch("[A-Z]*", "".join(values)) else r"[^\W\d_]"
        if not self.is_number and len(set(values)) == 1 and not re.fullmatch("[A-Z]{1,2}", values[0]):
            return values[0]
        return (r"\d" if self.is_number else letters) + f"{{{','.join(lengths)}}}".replace("{1}", "")


class CodeFormat(NamedTuple):
    """Holds the codes of one shape, and the patterns that could read them, the likeliest first."""

    codes: list[str]
    patterns: list[str]
    is_certain: bool  # there is just one usual way to read them
    is_ambiguous: bool  # even the likeliest needs the user's confirmation


def _shape(code: str, widths_count: bool) -> Shape:
    """Returns 9 for each run of digits and A for letters. Words stay, so BULK-01-02 differs from A-01-02."""
    return tuple(
        ("9" * len(run) if len(run) > 3 or widths_count else "9") if run.isdigit() else "A" if len(run) <= 2 else run
        for _, run in RUN.findall(code.upper())
    )


def _widths_by_carry(numbers: list[str]) -> tuple[int, ...]:
    """Returns the widths of joined numbers. A digit continues one if it takes most of 0 to 9, or follows a constant."""
    digits, widths = [set(column) for column in zip(*numbers, strict=True)], [1]
    for before, current in pairwise(digits):
        if (len(current) >= 5 and current & {"8", "9"} and "0" in current | before) or len(before) == 1:
            widths[-1] += 1
        else:
            widths.append(1)
    return tuple(widths)


def _ends_in_a_level(numbers: list[str]) -> bool:
    """Returns whether the last digit counts from 1 and starts again long before 9, which even a few codes can show."""
    last_digits = sorted({int(number[-1]) for number in numbers})
    counts_from_one = last_digits == list(range(1, len(last_digits) + 1)) and len(last_digits) > 1
    starts_again = len({number[:-1] for number in numbers}) > 1
    return counts_from_one and starts_again and (len(last_digits) / 10) ** len(set(numbers)) < SIGNIFICANCE


def _slice(part: CodePart, widths: tuple[int, ...]) -> list[CodePart]:
    """Cuts a part into these widths from the right, so that a lost leading zero does not shift the cuts."""
    ends = [-end for end in accumulate(reversed(widths[1:]))][::-1]
    slices = [slice(*each) for each in pairwise([None, *ends, None])]
    pieces = [[value[cut] for value in part.values] for cut in slices]
    return [CodePart(values, "" if n else part.separator) for n, values in enumerate(pieces)]


def _cut(part: CodePart, must_split: bool, has_no_separators: bool, width: int) -> list[CodePart]:
    """Splits a number of `width` digits into parts: by its digits' values if the codes are many, else by its length.

    Three digits are cut only if there is no other aisle and bay, or the codes have no separators.
    """
    numbers = [value.zfill(width) for value in part.values]
    widths = DIGIT_GROUPS.get(width, (width,)) if must_split or width > 3 else (width,)
    if not must_split and all(number.startswith("00") for number in numbers):  # 0001 to 0040 is one number
        return [part]
    if (has_no_separators or width > 3) and len(numbers) >= MANY_CODES:
        shown = _widths_by_carry(numbers)
        widths = shown if max(shown) <= 3 and (len(shown) > 1 or not must_split) else widths
    elif has_no_separators and widths == (width,) and _ends_in_a_level(numbers):
        widths = (width - 1, 1)
    if len(widths) > 1 and widths[-1] == 1 and {number[-1] for number in numbers} == {"0"}:  # 10, 20, 30 are one part
        widths = (*widths[:-2], widths[-2] + 1)
    return _slice(part, widths)


def _restore_zeros(codes: Collection[str]) -> dict[str, str]:
    """Maps each code to itself with any lost zero restored: a spreadsheet makes 10100 of 010100, but keeps 120100."""
    widths = sorted({len(code) for code in codes if code.isdigit()})
    counts = Counter(len(code) for code in codes if code.isdigit() and code[0] != "0")
    pairs = [(short, long) for short, long in pairwise(widths) if long == short + 1 > 3 and counts[short]]
    short, long = max(pairs, key=lambda pair: counts[pair[0]] + counts[pair[1]], default=(0, 0))
    # With at most nine aisles, all have lost it: 10101 is likelier 01-01-01 than 10-10-1.
    if widths in ([5], [7]) and all(re.match("[1-9]0[1-9]", code) for code in codes if code.isdigit()):
        short, long = widths[0], widths[0] + 1
    return {code: code.zfill(long) if code.isdigit() and len(code) == short else code for code in codes}


def _parts(codes: list[str], padded: dict[str, str]) -> list[CodePart]:
    """Splits the codes into parts, all of which the first code has. `padded` has the codes with zeros restored."""
    runs, parts = [RUN.findall(code) for code in codes], []
    for index in range(len(runs[0])):
        separators = {run[index][0] for run in runs if run[index:]}
        separator = escape_pattern(min(separators)) if len(separators) == 1 else r"[\W_]*"
        parts.append(CodePart([run[index][1] if run[index:] else "" for run in runs], separator))
    must_split, cut = sum(part.is_number or part.distinct > 1 for part in parts) < 2, []
    for part in parts:
        widths = {len(padded[code]) for code in codes} if codes[0].isdigit() else set(map(len, part.values))
        can_cut = part.is_number and len(widths) == 1
        cut += _cut(part, must_split, codes[0].isalnum(), min(widths)) if can_cut else [part]
    return cut


def _is_shelf_and_slot(part: CodePart) -> bool:
    """Returns whether the first digit is the shelf and the rest is the slot on it, as in 11, 12, 21, 22."""
    numbers = set(part.values) - {""}
    if not all(re.fullmatch(r"\d\d+", each) for each in numbers) or len(set(map(len, numbers))) > 1:
        return False
    return len({each[0] for each in numbers}) > 1 and (min(numbers) >= "1" or all(int(each[1:]) for each in numbers))


def _pattern(parts: list[CodePart], aisle: range, roles: dict[int, str]) -> str:
    """Returns the regular expression for the parts. `aisle` and the keys of `roles` are indexes of parts."""
    pattern = ""
    for index, part in enumerate(parts):
        piece = f"(?P<{roles[index]}>{part.pattern})" if index in roles else part.pattern
        if roles.get(index) == "level" and _is_shelf_and_slot(part):
            piece = r"(?P<level>\d)\d+"
        opening, closing = "(?P<aisle>" if index == aisle[0] else "", ")" if index == aisle[-1] else ""
        piece = part.separator + opening + piece + closing
        pattern += piece if all(part.values) else f"(?:{piece})?"
    return pattern


def _informative_parts(parts: list[CodePart], sides: list[int]) -> list[int]:
    """Returns the parts' indexes without constant letters and, if many, a constant first or optional last part."""
    indexes = [index for index in range(len(parts)) if index not in sides]
    for index in reversed(indexes.copy()):
        if parts[index].distinct == 1 and not parts[index].is_number and len(indexes) > 2:
            indexes.remove(index)
    while len(indexes) > 3 and (parts[indexes[0]].distinct == 1 or not all(parts[indexes[-1]].values)):
        indexes.pop(0 if parts[indexes[0]].distinct == 1 else -1)
    return indexes


def _labelled_parts(parts: list[CodePart]) -> dict[str, int]:
    """Returns, by role, the indexes of the parts that the word before them names, as in "Aisle 1/Level 4/Bay 12"."""
    labels = {index + 1: header_key(part.values[0]) for index, part in enumerate(parts[:-1]) if part.distinct == 1}
    return {role: index for role, names in PART_NAMES.items() for index in labels if labels[index] in names}


def _format_of(codes: list[str], parts: list[CodePart], is_first: bool) -> CodeFormat | None:
    """Returns None unless the parts make an aisle and a bay. Formats after the first keep prefixes in aisle names."""
    sides = [at for at, part in enumerate(parts) if at and part.is_side and len(parts) > 2][:1]
    used = _informative_parts(parts, sides)
    if len(used) < 2 or not any(parts[at].is_number for at in used) or not all(parts[used[1]].values):
        return None

    def pattern(aisle_end: int, *bay_and_level: int) -> str:
        roles = dict.fromkeys(sides, "side") | dict(zip(bay_and_level, ("bay", "level"), strict=False))
        ending = "" if all(code[-1].isalnum() for code in codes) else r"\W*"
        return _pattern(parts, range(used[0] if is_first else 0, aisle_end + 1), roles) + ending

    counts, named = [parts[at].distinct for at in used], _labelled_parts(parts)
    if {"aisle", "bay"} <= named.keys() and used[0] <= named["aisle"] == min(named.values()):
        return CodeFormat(codes, [pattern(*named.values())], is_certain=True, is_ambiguous=False)
    if len(used) == 3 and counts[2] > max(MAX_LEVELS, counts[1]) and not _is_shelf_and_slot(parts[used[2]]):
        aisle, second, third = used  # the level may come before the bay
        return CodeFormat(codes, [pattern(aisle, third, second), pattern(*used)], is_certain=False, is_ambiguous=True)
    if len(used) <= 3:
        is_uncut = len(parts) == len(RUN.findall(codes[0]))
        return CodeFormat(codes, [pattern(*used)], is_certain=is_uncut, is_ambiguous=False)
    # Four parts are aisle, bay, level and slot, or zone, aisle, bay and level.
    has_many_bays = counts[2] > min(counts[1], MAX_LEVELS) or len(used) > 4
    bay = 2 if parts[used[2]].is_number and counts[0] <= MAX_LEVELS and has_many_bays else 1
    busiest = max(range(1, len(used)), key=counts.__getitem__)
    is_ambiguous = busiest > bay + 1 and counts[busiest] == max(counts)  # the part that changes most would go unread
    # Each reading says how many parts make the aisle, and which part is the bay.
    likeliest = (1, busiest) if is_ambiguous else (bay, bay)
    readings = [likeliest, (bay, bay), (1, 1), (2, 2), (1, busiest), (2, max(2, busiest))]
    patterns = [pattern(used[aisle_parts - 1], *used[bay:]) for aisle_parts, bay in dict.fromkeys(readings)]
    return CodeFormat(codes, patterns, is_certain=False, is_ambiguous=is_ambiguous)


def racks_among(codes: Collection[str]) -> set[str]:
    """Returns the codes that several others extend by one part, as A1A and A1B extend the rack A1."""
    runs = [[*RUN.finditer(code)] for code in codes]
    children = Counter(run[0].string[: run[-1].start()] for run in runs if len(run) > 2)
    return {code for code in codes if children[code] > 1}


def _merge_changing_words(by_shape: dict[Shape, list[str]]) -> None:
    """Merges three or more shapes that differ only in words, such as Red-01, Blue-01 and Green-01."""
    alike = defaultdict(list)
    for shape in by_shape:
        alike[tuple("word" if len(run) > 2 and run.isalpha() else run for run in shape)].append(shape)
    for shape, shapes in alike.items():
        if len(shapes) >= 3:
            by_shape[shape] = [code for each in shapes for code in by_shape.pop(each)]


def _with_shorter(codes: list[str], shorter: list[str]) -> list[str]:
    """Adds the codes that lack only the last part, as C1 does beside A1A. A-01-1 beside M1-01-1 is another format."""

    def layout(code: str) -> tuple[tuple[str, int], ...]:
        return tuple((separator, len(run)) for separator, run in RUN.findall(code))

    beginnings = {layout(code)[:-1] for code in codes}
    return codes + [code for code in shorter if len(start := layout(code)) > 1 and start in beginnings]


def code_formats(codes: Collection[str], is_first: bool) -> Iterator[CodeFormat]:
    """Yields the formats that have an aisle and a bay, commonest first. `is_first` says that no bin is placed yet."""
    padded = _restore_zeros([code for code in codes if RUN.search(code)])
    is_padded = any(re.search(r"(?<!\d)0\d", code) for code in padded if code.isalnum())
    by_shape: dict[Shape, list[str]] = defaultdict(list)
    for code in sorted(padded, key=natural_key):
        by_shape[_shape(padded[code], is_padded and code.isalnum())].append(code)
    _merge_changing_words(by_shape)
    shapes = sorted(by_shape, key=lambda shape: -len(by_shape[shape]))[:MAX_FORMATS]
    families = [_with_shorter(by_shape[shape], by_shape.get(shape[:-1], [])) for shape in shapes]
    for family in sorted(families, key=len, reverse=True):
        if found := _format_of(family, _parts(family, padded), is_first):
            yield found
