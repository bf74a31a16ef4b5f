"""Proposes a `location_pattern` for a site's bin codes: which of their parts is the aisle, the bay and the level.

Codes of one shape, such as A-01-2 and B-14-3, are a form. Its codes are split into parts, here A, 01 and 2, at their
separators and between letters and digits. A long number such as 01142 is split further. Parts that never change are
set aside, and the others are aisle, bay and level, from the left.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from itertools import accumulate, pairwise
from typing import NamedTuple

from transforms.reading.checks import escaped
from transforms.reading.headers import LOCATIONS, key_of
from transforms.reading.sources import natural_key

MOST_LEVELS = 9  # a part with more values than this counts bays, not levels
MANY_CODES = 50
MOST_FORMS = 20  # that are tried; each word in a code makes a form of its own
CHANCE = 0.01  # a pattern in the digits counts if it is less likely than this to be coincidence
# How a long run of digits is cut, by its length. Aisles and bays mostly take two digits.
USUAL_CUTS = [(1, 2), (2, 2), (2, 2, 1), (2, 2, 2), (2, 2, 1, 2), (2, 2, 2, 2), (3, 3, 3), (2, 3, 3, 2)]
DIGIT_GROUPS = {sum(widths): widths for widths in USUAL_CUTS}
PART_NAMES = {"aisle": LOCATIONS["aisle"], "bay": [*LOCATIONS["bay"], "rack"], "level": LOCATIONS["level"]}
RUN = re.compile(r"([\W_]*)([0-9]+|[^\W\d_]+)")  # of digits or of letters, with the separator before it
Shape = tuple[str, ...]


class Part(NamedTuple):
    """One part of all the codes of a form. A code that lacks its last part has a blank there."""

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


class Form(NamedTuple):
    """Codes of one shape, and the patterns that could read them, the likeliest first."""

    codes: list[str]
    patterns: list[str]
    is_plain: bool  # there is just one usual way to read them
    is_doubtful: bool  # even the likeliest is doubtful


def _shape(code: str, widths_count: bool) -> Shape:
    """Words stand for themselves, so that BULK-01-02 is not of the shape of A-01-02."""
    return tuple(
        ("9" * len(run) if len(run) > 3 or widths_count else "9") if run.isdigit() else "A" if len(run) <= 2 else run
        for _, run in RUN.findall(code.upper())
    )


def _widths_by_carry(numbers: list[str]) -> tuple[int, ...]:
    """A digit that uses most of 0 to 9 continues the number before it. So does one after a digit that never changes."""
    digits, widths = [set(place) for place in zip(*numbers, strict=True)], [1]
    for before, own in pairwise(digits):
        if (len(own) >= 5 and own & {"8", "9"} and "0" in own | before) or len(before) == 1:
            widths[-1] += 1
        else:
            widths.append(1)
    return tuple(widths)


def _ends_in_a_level(numbers: list[str]) -> bool:
    """Even a few codes show it, if the last digit counts from 1 and starts again long before 9."""
    last_digits = sorted({int(number[-1]) for number in numbers})
    counts_from_one = last_digits == list(range(1, len(last_digits) + 1)) and len(last_digits) > 1
    starts_again = len({number[:-1] for number in numbers}) > 1
    return counts_from_one and starts_again and (len(last_digits) / 10) ** len(set(numbers)) < CHANCE


def _sliced(part: Part, widths: tuple[int, ...]) -> list[Part]:
    """Counted from the right, so that a number which has lost its leading zero is still cut in the right places."""
    ends = [-end for end in accumulate(reversed(widths[1:]))][::-1]
    slices = [slice(*each) for each in pairwise([None, *ends, None])]
    return [Part([value[own] for value in part.values], "" if n else part.separator) for n, own in enumerate(slices)]


def _cut(part: Part, must_split: bool, has_no_separators: bool, width: int) -> list[Part]:
    """A number of `width` digits as several: as its digits show, if the codes are many, and else by its length.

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
    return _sliced(part, widths)


def _with_lost_zeros(codes: Collection[str]) -> dict[str, str]:
    """A spreadsheet makes 10100 of 010100, and leaves 120100 as it is."""
    widths = sorted({len(code) for code in codes if code.isdigit()})
    counts = Counter(len(code) for code in codes if code.isdigit() and code[0] != "0")
    pairs = [(short, long) for short, long in pairwise(widths) if long == short + 1 > 3 and counts[short]]
    short, long = max(pairs, key=lambda pair: counts[pair[0]] + counts[pair[1]], default=(0, 0))
    # With at most nine aisles, all have lost it: 10101 is likelier 01-01-01 than 10-10-1.
    if widths in ([5], [7]) and all(re.match("[1-9]0[1-9]", code) for code in codes if code.isdigit()):
        short, long = widths[0], widths[0] + 1
    return {code: code.zfill(long) if code.isdigit() and len(code) == short else code for code in codes}


def _parts(codes: list[str], whole: dict[str, str]) -> list[Part]:
    """The first code has all the parts."""
    runs, parts = [RUN.findall(code) for code in codes], []
    for place in range(len(runs[0])):
        separators = {own[place][0] for own in runs if own[place:]}
        separator = escaped(min(separators)) if len(separators) == 1 else r"[\W_]*"
        parts.append(Part([own[place][1] if own[place:] else "" for own in runs], separator))
    must_split, cut = sum(part.is_number or part.distinct > 1 for part in parts) < 2, []
    for part in parts:
        widths = {len(whole[code]) for code in codes} if codes[0].isdigit() else set(map(len, part.values))
        can_cut = part.is_number and len(widths) == 1
        cut += _cut(part, must_split, codes[0].isalnum(), min(widths)) if can_cut else [part]
    return cut


def _is_shelf_and_slot(part: Part) -> bool:
    """In 11, 12, 21, 22 the first digit is the shelf, and the rest is the place on it."""
    numbers = set(part.values) - {""}
    if not all(re.fullmatch(r"\d\d+", each) for each in numbers) or len(set(map(len, numbers))) > 1:
        return False
    return len({each[0] for each in numbers}) > 1 and (min(numbers) >= "1" or all(int(each[1:]) for each in numbers))


def _pattern(parts: list[Part], aisle: range, roles: dict[int, str]) -> str:
    """`aisle` and the keys of `roles` are places among the parts."""
    pattern = ""
    for place, part in enumerate(parts):
        own = f"(?P<{roles[place]}>{part.pattern})" if place in roles else part.pattern
        if roles.get(place) == "level" and _is_shelf_and_slot(part):
            own = r"(?P<level>\d)\d+"
        own = part.separator + ("(?P<aisle>" if place == aisle[0] else "") + own + (")" if place == aisle[-1] else "")
        pattern += own if all(part.values) else f"(?:{own})?"
    return pattern


def _informative_places(parts: list[Part], sides: list[int]) -> list[int]:
    """Letters that never change are labels. So are, among many parts, a fixed first one and a last that some lack."""
    places = [place for place in range(len(parts)) if place not in sides]
    for place in reversed(places.copy()):
        if parts[place].distinct == 1 and not parts[place].is_number and len(places) > 2:
            places.remove(place)
    while len(places) > 3 and (parts[places[0]].distinct == 1 or not all(parts[places[-1]].values)):
        places.pop(0 if parts[places[0]].distinct == 1 else -1)
    return places


def _labelled_places(parts: list[Part]) -> dict[str, int]:
    """The parts that the word before them names, as in "Aisle 1/Level 4/Bay 12"."""
    labels = {place + 1: key_of(part.values[0]) for place, part in enumerate(parts[:-1]) if part.distinct == 1}
    return {role: place for role, names in PART_NAMES.items() for place in labels if labels[place] in names}


def _form(codes: list[str], parts: list[Part], is_first: bool) -> Form | None:
    """None unless the parts make an aisle and a bay. A further form keeps its labels in its aisles' names."""
    sides = [place for place, part in enumerate(parts) if place and part.is_side and len(parts) > 2][:1]
    places = _informative_places(parts, sides)
    if len(places) < 2 or not any(parts[place].is_number for place in places) or not all(parts[places[1]].values):
        return None

    def pattern(aisle_end: int, *bay_and_level: int) -> str:
        roles = dict.fromkeys(sides, "side") | dict(zip(bay_and_level, ("bay", "level"), strict=False))
        ending = "" if all(code[-1].isalnum() for code in codes) else r"\W*"
        return _pattern(parts, range(places[0] if is_first else 0, aisle_end + 1), roles) + ending

    counts, named = [parts[place].distinct for place in places], _labelled_places(parts)
    if {"aisle", "bay"} <= named.keys() and places[0] <= named["aisle"] == min(named.values()):
        return Form(codes, [pattern(*named.values())], is_plain=True, is_doubtful=False)
    if len(places) == 3 and counts[2] > max(MOST_LEVELS, counts[1]) and not _is_shelf_and_slot(parts[places[2]]):
        aisle, second, third = places  # the level may come before the bay
        return Form(codes, [pattern(aisle, third, second), pattern(*places)], is_plain=False, is_doubtful=True)
    if len(places) <= 3:
        return Form(codes, [pattern(*places)], is_plain=len(parts) == len(RUN.findall(codes[0])), is_doubtful=False)
    # Four parts are aisle, bay, level and slot, or zone, aisle, bay and level.
    has_many_bays = counts[2] > min(counts[1], MOST_LEVELS) or len(places) > 4
    bay = 2 if parts[places[2]].is_number and counts[0] <= MOST_LEVELS and has_many_bays else 1
    busiest = max(range(1, len(places)), key=counts.__getitem__)
    is_doubtful = busiest > bay + 1 and counts[busiest] == max(counts)  # the part that changes most would go unread
    # Each reading says how many parts make the aisle, and which part is the bay.
    likeliest = (1, busiest) if is_doubtful else (bay, bay)
    readings = [likeliest, (bay, bay), (1, 1), (2, 2), (1, busiest), (2, max(2, busiest))]
    patterns = [pattern(places[aisle_parts - 1], *places[bay:]) for aisle_parts, bay in dict.fromkeys(readings)]
    return Form(codes, patterns, is_plain=False, is_doubtful=is_doubtful)


def racks_among(codes: Collection[str]) -> set[str]:
    """The codes that several others extend by one part: a list may name the rack A1 as well as A1A and A1B."""
    runs = [[*RUN.finditer(code)] for code in codes]
    children = Counter(own[0].string[: own[-1].start()] for own in runs if len(own) > 2)
    return {code for code in codes if children[code] > 1}


def _merge_changing_words(by_shape: dict[Shape, list[str]]) -> None:
    """Three or more words in one place, as in Red-01, Blue-01 and Green-01, are values of a part, and no labels."""
    alike = defaultdict(list)
    for shape in by_shape:
        alike[tuple("word" if len(run) > 2 and run.isalpha() else run for run in shape)].append(shape)
    for shape, own in alike.items():
        if len(own) >= 3:
            by_shape[shape] = [code for each in own for code in by_shape.pop(each)]


def _with_shorter(codes: list[str], shorter: list[str]) -> list[str]:
    """Adds the codes that lack only the last part, as C1 does beside A1A. A-01-1 beside M1-01-1 is another form."""

    def layout(code: str) -> tuple[tuple[str, int], ...]:
        return tuple((separator, len(run)) for separator, run in RUN.findall(code))

    beginnings = {layout(code)[:-1] for code in codes}
    return codes + [code for code in shorter if len(own := layout(code)) > 1 and own in beginnings]


def forms_of(codes: Collection[str], is_first: bool) -> Iterator[Form]:
    """The forms that have an aisle and a bay, commonest first. `is_first` says that no bin has a position yet."""
    whole = _with_lost_zeros([code for code in codes if RUN.search(code)])
    is_padded = any(re.search(r"(?<!\d)0\d", code) for code in whole if code.isalnum())
    by_shape: dict[Shape, list[str]] = defaultdict(list)
    for code in sorted(whole, key=natural_key):
        by_shape[_shape(whole[code], is_padded and code.isalnum())].append(code)
    _merge_changing_words(by_shape)
    shapes = sorted(by_shape, key=lambda shape: -len(by_shape[shape]))[:MOST_FORMS]
    families = [_with_shorter(by_shape[shape], by_shape.get(shape[:-1], [])) for shape in shapes]
    for family in sorted(families, key=len, reverse=True):
        if form := _form(family, _parts(family, whole), is_first):
            yield form
