"""What a column's values show about it, whatever its header says. `clues.py` says which test serves which role."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from functools import lru_cache
from itertools import accumulate, pairwise

from transforms.reading.codes import NO_VALUE, clean
from transforms.reading.dates import is_date, parse_clock, with_colons
from transforms.reading.headers import plain
from transforms.reading.numbers import parse_number
from transforms.reading.statuses import CANCELLED, COUNTS, PARENTS, YES_NO, kind_meaning, status_meaning
from transforms.reading.table import ALWAYS, NEVER, Table, Test
from transforms.reading.units import split_unit

MOST = 0.8  # of a column's filled cells; the rest may be totals and typing errors
MOST_CELLS_TESTED = 200
MOST_KINDS = 12  # a column with more values is no status, kind or area
ENOUGH = 6  # rows, groups or codes: a pattern in fewer may be chance
NO_PARENT = {"0", *NO_VALUE}


@lru_cache(maxsize=512)  # each column meets many tests
def _counted(cells: tuple[str, ...]) -> Counter[str]:
    return Counter(cell for cell in map(clean, cells) if cell.lower() not in NO_VALUE)


def mostly(test: Callable[[str], object]) -> Test:
    def passes(table: Table, column: int) -> bool:
        cells = tuple(filter(None, table.sample(column)))
        filled, failing = _counted(cells[:: 1 + len(cells) // MOST_CELLS_TESTED]), 0
        most_failing = min(max(1, (1 - MOST) * filled.total()), (filled.total() - 1) / 2)
        for cell, count in filled.items():
            if (failing := failing + count * (not test(cell))) > most_failing:
                return False
        return bool(filled)

    return passes


def number_in(cell: str) -> float | None:
    return next((number for mark in ".," if (number := parse_number(cell, mark)) is not None), None)


def is_number(cell: str) -> bool:
    return number_in(cell) is not None


are_numbers = mostly(is_number)
are_digits = mostly(str.isdecimal)
are_dates = mostly(is_date)
are_written_dates = mostly(lambda cell: is_date(cell) and not is_number(cell))
are_clocks = mostly(lambda cell: ":" in cell and parse_clock(cell))
are_times_of_day = mostly(lambda cell: ":" in with_colons(cell) and parse_clock(with_colons(cell)))
are_counts = mostly(lambda cell: re.fullmatch(r"[1-9]\d{0,3}([.,]0+)?", cell))
are_small_numbers = mostly(lambda cell: re.fullmatch(r"-?(\d{1,3}|\d*[.,]\d+)", cell))
# Numbers, hashes and Amazon's ASINs.
_are_keys = mostly(lambda cell: re.fullmatch(r"\d+|[0-9a-f-]{16,}|b0\w{8}", cell.lower()))
_are_codes = mostly(lambda cell: re.fullmatch(r"(?=.*\d)[\w#./-]{4,40}|[A-Z]{3,}[A-Z_-]*", cell))


def measures(unit: str) -> Test:
    return mostly(lambda cell: is_number(split_unit(cell.lower(), unit)[0]))


def carry(unit: str) -> Test:
    return mostly(lambda cell: split_unit(cell.lower(), unit)[1])


def grouped(keys: Iterable[str], cells: Iterable[str]) -> dict[str, list[str]]:
    groups = defaultdict(list)
    for key, cell in zip(keys, cells, strict=False):
        if key:
            groups[key].append(cell)
    return groups


def _by_order(table: Table, column: int) -> list[list[str]]:
    """The cells of each order of several lines. A row without an id may belong to the one above."""
    ids: Iterable[str] = accumulate(table.sample_of("order_id"), lambda above, own: own or above)
    return [cells for cells in grouped(ids, table.sample(column)).values() if len(cells) > 1]


def _others(table: Table, column: int, pattern: str, unless: str) -> list[int]:
    return [
        other
        for other, text in enumerate(table.words)
        if other != column and other not in table.ignored and re.search(pattern, text) and not re.search(unless, text)
    ]


def _whole_numbers(cells: Iterable[str]) -> list[int]:
    filled = [*filter(None, cells)]
    return [*map(int, filled)] if all(re.fullmatch("[0-9]{1,18}", cell) for cell in filled) else []


# Of any column


def is_mostly_blank(table: Table, column: int) -> bool:
    return 2 * table.sample(column).count("") > len(table.sample(column))


def never_repeats(table: Table, column: int) -> bool:
    return len(table.values(column)) == sum(map(bool, table.sample(column)))


def is_consecutive(cells: Iterable[str]) -> bool:
    """As a database numbers its records. A few may have been deleted."""
    numbers = set(_whole_numbers(cells))
    return len(numbers) >= ENOUGH and len(numbers) > MOST * (max(numbers) - min(numbers) + 1)


def counts_rows(table: Table, column: int) -> bool:
    """Through the file, or afresh in each order."""
    numbers = _whole_numbers(table.sample(column))
    if len(numbers) >= ENOUGH and all(above < below for above, below in pairwise(numbers)):
        return True
    orders = [_whole_numbers(cells) for cells in _by_order(table, column)] if numbers else []
    steps = [{below - above for above, below in pairwise([0, *own])} for own in orders]
    return len(steps) > 1 and sum(own in ({1}, {10}, {10_000}) for own in steps) > MOST * len(steps)


def is_of_the_order(table: Table, column: int) -> bool:
    orders = _by_order(table, column)
    return len(orders) > 1 and all(len(set(cells) - {""}) <= 1 for cells in orders)


# Orders and SKUs


def numbers_lines(order_words: str, unless: str) -> Test:
    """An id that never repeats. Orders of one line each look alike, so a header that says "order" needs a rival too."""

    def test(table: Table, column: int) -> bool:
        if "sku" not in table.columns or not never_repeats(table, column) or len(table.values(column)) < ENOUGH:
            return False
        if table.sample(column).count(""):  # an export that gives it on an order's first row only
            return False
        rivals = _others(table, column, order_words, unless)
        return not re.search(order_words, table.words[column]) or any(groups_rows(table, each) for each in rivals)

    return test


def groups_rows(table: Table, column: int) -> bool:
    """Codes, each on a few rows that follow one another."""
    cells, count = table.sample(column), len(table.values(column))
    runs = 1 + sum(above != below for above, below in pairwise(cells))
    is_in_runs = 2 < count < len(cells) and MOST * runs <= count
    return is_in_runs and (are_digits(table, column) or _are_codes(table, column)) and not are_dates(table, column)


def could_be_orders(order_words: str, tour_words: str) -> Test:
    """It groups the rows otherwise than the column that was taken. Tours are expected to gather orders."""

    def test(table: Table, column: int) -> bool:
        if not groups_rows(table, column):
            return False
        if (taken := table.columns.get("order_id")) is None:
            return True
        pairs = set(zip(table.sample(taken), table.sample(column), strict=True))
        splits, gathers = (len(pairs) > len(set(table.sample(each))) for each in (taken, column))
        is_expected = re.search(order_words, table.words[taken]) or re.search(tour_words, table.words[column])
        return splits or (gathers and (never_repeats(table, taken) or not is_expected))

    return test


def is_beside_no_bins(table: Table, column: int) -> bool:
    """Order heads have none, but may close pick lists that do."""
    return "location" not in table.columns and "location" not in table.kind.unread


def is_outside_a_log(table: Table, column: int) -> bool:
    """In a shop's export, a user is a customer."""
    return table.columns.keys().isdisjoint(["location", "picked_at"])


def is_no_tour(tour_words: str) -> Test:
    """In a stock export, a batch is a lot, and a tote is where goods lie. Tours span SKUs, and come back to a bin."""

    def test(table: Table, column: int) -> bool:
        if not re.search(tour_words, table.words[column]):
            return False
        ids, skus = table.sample(column), table.sample_of("sku")
        homes = map("\0".join, zip(skus, table.sample_of("location"), strict=False))
        spans_skus = any(len(set(own)) > 1 for own in grouped(ids, skus).values())
        comes_back = any(len(set(own)) > 1 for own in grouped(homes, ids).values())
        return not (spans_skus and comes_back)

    return test


def numbers_beside(own_words: str) -> Test:
    """A shop's or marketplace's ids, beside a column with as many of the seller's own codes."""

    def test(table: Table, column: int) -> bool:
        if re.search(own_words, table.words[column]) or not _are_keys(table, column):
            return False
        rivals = _others(table, column, own_words, NEVER)
        return any(len(table.values(other)) >= MOST * len(table.values(column)) for other in rivals)

    return test


def could_be_skus(table: Table, column: int) -> bool:
    if len(table.values(column)) < 3 or not _are_codes(table, column) or is_mostly_blank(table, column):
        return False
    others = (are_small_numbers, are_written_dates, counts_rows, is_of_the_order, holds_bins)
    return not any(test(table, column) for test in others)


def names_parents(table: Table, column: int) -> bool:
    """Some rows have one, and some have none."""
    cells = {cell.lower() for cell in table.sample(column)}
    return bool(cells - NO_PARENT and cells & NO_PARENT)


def is_named_by_children(table: Table, column: int) -> bool:
    """In its order, each row that names a parent finds another row with this value."""
    if "parent_line" not in table.columns:
        return False
    rows = [*zip(table.sample_of("order_id"), table.sample_of("parent_line"), table.sample(column), strict=False)]
    parents = {(order, parent) for order, parent, _ in rows if parent.lower() not in NO_PARENT}
    found = parents & {(order, own) for order, parent, own in rows if own != parent}
    return len(found) > MOST * len(parents)


# Quantities


def _totals(table: Table, column: int) -> list[float]:
    """Of each order of several lines, if the column has one number for it."""
    orders = _by_order(table, column) if is_of_the_order(table, column) else []
    return [number_in(max(cells)) or 0 for cells in orders]


def _adds_up_to(table: Table, column: int, totals: list[float]) -> bool:
    if not totals or not are_counts(table, column):
        return False
    sums = [sum(number_in(cell) or 0 for cell in cells) for cells in _by_order(table, column)]
    return sum(own == total for own, total in zip(sums, totals, strict=True)) > MOST * len(totals)


def is_order_total(table: Table, column: int) -> bool:
    """The same on all lines of an order: in many orders, or as the sum of another column."""
    totals = _totals(table, column)
    in_many = sum(total > 1 for total in totals) >= ENOUGH and len(set(totals)) > 1
    return in_many or any(_adds_up_to(table, other, totals) for other in range(len(table.header)))


def makes_the_total(table: Table, column: int) -> bool:
    """Its cells add up to what was first taken for the quantity."""
    return "quantity" in table.columns and _adds_up_to(table, column, _totals(table, table.columns["quantity"]))


def counts_units(table: Table, column: int) -> bool:
    """Where yes or no, a date or a reason's code might be expected: some are above 1, and none above the quantity."""
    rows = zip(table.sample(column), table.sample_of("quantity"), strict=False)
    pairs = [(number_in(cell) or 0, number_in(quantity) or 0) for cell, quantity in set(rows)]
    is_reason = re.search("abgru|reason", table.words[column])
    return not is_reason and any(units > 1 for units, _ in pairs) and all(units <= abs(most) for units, most in pairs)


def are_cancelled_units(table: Table, column: int) -> bool:
    return are_numbers(table, column) and not are_dates(table, column) and column != table.columns.get("cancelled")


def is_of_the_sku(table: Table, column: int) -> bool:
    """Such as its stock, or its case size."""
    repeated = [cells for cells in grouped(table.sample_of("sku"), table.sample(column)).values() if len(cells) > 1]
    above_one = [cells for cells in repeated if (number_in(cells[0]) or 0) > 1]
    return 2 * len(above_one) >= ENOUGH and all(len(set(cells)) == 1 for cells in repeated)


def could_be_quantities(table: Table, column: int) -> bool:
    varies = len(table.values(column)) > 1 or len(table.sample(column)) < ENOUGH
    others = (counts_rows, is_of_the_sku, is_of_the_order)
    return varies and are_counts(table, column) and not any(test(table, column) for test in others)


# Bins


def _parts(code: str) -> tuple[str, ...]:
    """Of the code's own end, if it is a path. Digits without separators count in twos."""
    own = re.sub(r"^.*[^\W\d_]{3}/| - \w+$", "", code.upper())
    return tuple(re.findall(r"\d\d?|[^\W\d_]+" if own.isalnum() and not own.isdigit() else r"\d+|[^\W\d_]+", own))


def holds_bins(table: Table, column: int) -> bool:
    """Many codes of one shape, whose short parts combine as aisles, bays and levels do."""
    codes = [*dict.fromkeys(filter(None, table.sample(column)))]
    codes = codes[:: 1 + len(codes) // (10 * MOST_CELLS_TESTED)]
    by_shape = defaultdict(set)
    for code in codes:
        if not re.search(r"\d:\d|\d ?[x×*] ?\d|^\W?\d+[.,]\d+$|^\d+[.,]\d+ ?\D+$", code) and len(code) < 60:
            parts = _parts(code)
            by_shape[tuple(map(str.isdigit, parts))].add(parts)
    shape, alike = max(by_shape.items(), key=lambda each: len(each[1]), default=((), set()))
    if len(alike) < max(ENOUGH, len(codes) / 2) or not any(shape):
        return False
    places = [set(place) for place in zip(*alike, strict=True)]
    changing = [place for place in places if len(place) > 1]
    are_short = all(len(part) <= 2 + part.isdigit() for place in changing for part in place)
    combine = len(changing) > 1 and len(alike) >= 1.5 * max(map(len, changing))
    has_years = any(all(re.fullmatch(r"(20)?[23]\d", part) for part in place) for place in (places[0], places[-1]))
    is_time = has_years and are_dates(table, column)
    return are_short and combine and not is_time and not is_of_the_order(table, column)


def is_record_id(bin_words: str, unless: str) -> Test:
    """A database's key, beside a column that has the bins' codes."""

    def has_codes(table: Table, other: int, count: int) -> bool:
        codes = table.values(other)
        return holds_bins(table, other) or (len(codes) > MOST * count and not is_consecutive(codes))

    def test(table: Table, column: int) -> bool:
        ids, says_id = table.values(column), re.search(r"id$|\b(id|key)\b", table.words[column])
        if not (is_consecutive(ids) or (says_id and _are_keys(table, column))):
            return False
        return any(has_codes(table, other, len(ids)) for other in _bin_rivals(table, column, bin_words, unless))

    return test


def is_wider_than_bins(bin_words: str, unless: str) -> Test:
    """A site, a zone or an aisle: it has far fewer values than a column of bins beside it."""

    def test(table: Table, column: int) -> bool:
        count = len(table.values(column))
        rivals = _bin_rivals(table, column, bin_words, unless) if not holds_bins(table, column) else []
        return any(len(table.values(other)) >= max(2, 3 * count - 1) for other in rivals if count <= 2 * MOST_KINDS)

    return test


def _bin_rivals(table: Table, column: int, bin_words: str, unless: str) -> list[int]:
    others = [other for other in _others(table, column, ALWAYS, unless) if other != table.columns.get("sku")]
    return [other for other in others if re.search(bin_words, table.words[other]) or holds_bins(table, other)]


# Statuses and kinds


def are_flags(table: Table, column: int) -> bool:
    """Yes or no in words. 0 and 1 may be quantities."""
    cells = table.values(column)
    return bool(cells) and all(plain(cell) in YES_NO and not cell[0].isdigit() for cell in cells)


def has_cancellations(table: Table, column: int) -> bool:
    kinds = table.values(column)
    return len(kinds) <= MOST_KINDS and any(re.fullmatch(CANCELLED, plain(kind)) for kind in kinds)


def is_region(table: Table, column: int) -> bool:
    """A "state" of which no value is a status is part of an address, if it or its neighbours look like one."""
    kinds = table.values(column)
    if table.words[column] not in ("state", "estado") or any(status_meaning("", kind) is not None for kind in kinds):
        return False
    has_address = _others(table, column, r"city|zip|post|country|region|ciudad|cidade|\bcep\b", NEVER)
    return bool(has_address) or len(kinds) > MOST_KINDS or all(re.fullmatch("[A-Z]{2}", kind) for kind in kinds)


def _kind_meanings(table: Table, column: int) -> set[str | None]:
    kinds = table.values(column)
    return {kind_meaning(table.words[column], kind) for kind in kinds} if len(kinds) <= MOST_KINDS else set()


def sorts_lines(table: Table, column: int) -> bool:
    """Some kinds that count, and some that do not, or may not."""
    meanings = _kind_meanings(table, column)
    has_parents = bool(meanings) and any(re.fullmatch(PARENTS, plain(kind)) for kind in table.values(column))
    return COUNTS in meanings and (any(meanings) or has_parents)


def leaves_nothing(table: Table, column: int) -> bool:
    """A flag that is the same on every row was never kept up."""
    return _kind_meanings(table, column) == {"not goods"} and all(table.sample(column))


def is_net_of(quantity_words: str) -> Test:
    """The quantity is one from which this column's has been taken already."""
    return lambda table, _: bool(re.search(quantity_words, plain(table.title("quantity"))))
