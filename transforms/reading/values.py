"""Tests what a column holds, such as dates or bin codes. Formats are judged on a sample, and counts on every row."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from itertools import accumulate
from typing import NamedTuple

from transforms.reading.codes import NO_VALUE, clean
from transforms.reading.dates import is_date, seconds_of_day
from transforms.reading.numbers import parse_number
from transforms.reading.table import Table, Test

MAJORITY = 0.8  # of a column's filled cells; the rest may be totals and typing errors
MAX_CATEGORIES = 12  # a column with more values is no status, kind or area
MIN_SAMPLE = 6  # rows, groups or codes: a pattern in fewer may be chance


def mostly(test: Callable[[str], object], share: float = MAJORITY) -> Test:
    """Returns a column test: at least this share of its filled cells pass `test`. A blank column fails."""

    def passes(table: Table, column: int) -> bool:
        cells = [*filter(None, table.sample(column))]
        counts = Counter(cell for cell in map(clean, cells[:: 1 + len(cells) // 100]) if cell.lower() not in NO_VALUE)
        failures = accumulate(count for cell, count in counts.items() if not test(cell))  # lazy, so it can stop early
        return bool(counts) and all(failed <= (1 - share) * counts.total() for failed in failures)

    return passes


def is_number(cell: str) -> bool:
    return any(parse_number(cell, mark) is not None for mark in ".,")


are_numbers = mostly(is_number)
are_dates = mostly(is_date)
are_written_dates = mostly(lambda cell: not is_number(cell) and is_date(cell))
are_times_of_day = mostly(lambda cell: seconds_of_day(cell) is not None)


def grouped(keys: Iterable[str], cells: Iterable[str]) -> dict[str, list[str]]:
    """Returns the cells of each key that is not blank."""
    groups = defaultdict(list)
    for key, cell in zip(keys, cells, strict=False):
        if key:
            groups[key].append(cell)
    return groups


def distinct(table: Table, *columns: int) -> int:
    """Returns how many values a column has, or how many combinations several have."""
    cells = ", ".join(f"filled(c{column})" for column in columns)
    return table.raw.query(f"SELECT count(DISTINCT ({cells})) FROM raw")[0][0]


def value_counts(table: Table, column: int) -> dict[str, int]:
    """Returns the row count of each value, commonest first. Empty if there are more values than a status has."""
    if len(set(table.sample(column))) > MAX_CATEGORIES + 1:
        return {}
    found = table.raw.query(f"SELECT filled(c{column}), count(*) FROM raw GROUP BY 1 ORDER BY 2 DESC, 1 LIMIT 50")
    return {value: rows for value, rows in found if value not in (None, table.header[column])}


class GroupCounts(NamedTuple):
    groups: int
    of_several_rows: int
    varying: int  # groups with several values
    examples: list[str]  # keys of varying groups


def count_groups(table: Table, key: str, cell: str) -> GroupCounts:
    """Groups the rows by one SQL expression, and counts the groups in which another varies."""
    query = f"""SELECT count(*), count(*) FILTER (rows > 1), count(*) FILTER (varies), min(key, 3) FILTER (varies)
        FROM (SELECT {key}::VARCHAR AS key, count({cell}) AS rows, min({cell}) < max({cell}) AS varies
            FROM raw WHERE key NOTNULL GROUP BY key)"""
    return GroupCounts(*table.raw.query(query)[0])


def is_fixed_by(role: str) -> Test:
    """Returns a column test: it has one value for each value of the role (each order, say), but not one for all."""

    def test(table: Table, column: int) -> bool:
        found = count_groups(table, table.sql(role), f"filled(c{column})")
        return found.of_several_rows >= 3 and not found.varying and distinct(table, column) > 1

    return test


def never_repeats(table: Table, column: int) -> bool:
    return distinct(table, column) == table.filled(column)


def is_row_number(table: Table, column: int) -> bool:
    """Returns whether the column numbers the rows: through the file, or in each order as 1, 2, 3 or 10, 20, 30."""
    if not all(cell.isdecimal() for cell in table.sample(column) if cell):
        return False
    query = f"""SELECT count(*) FILTER (rows > 1), count(*) FILTER (rows > 1 AND is_run), max(rows) FROM (
        SELECT count(*) AS rows, count(DISTINCT n) = rows AND max(n) - min(n) = {{1}} * (rows - 1) AS is_run
        FROM (SELECT *, try_cast(c{column} AS BIGINT) AS n FROM raw) WHERE n NOTNULL GROUP BY {{0}})"""
    [(_, runs, rows)] = table.raw.query(query.format("()", 1))
    [(orders, counted, _)] = table.raw.query(query.format(f"{table.sql('order_id')}::VARCHAR", "min(n)"))
    return bool(runs and rows >= MIN_SAMPLE) or (orders > 1 and counted > MAJORITY * orders)


def _parts(code: str) -> tuple[str, ...]:
    """Splits a code, or the end of a path, into letters and digits. Digits without separators count in twos."""
    end = re.sub(r"^.*[^\W\d_]{3}/| - \w+$", "", code.upper())
    return tuple(re.findall(r"\d\d?|[^\W\d_]+" if end.isalnum() and not end.isdigit() else r"\d+|[^\W\d_]+", end))


def holds_bins(table: Table, column: int) -> bool:
    """Returns whether a column has many codes of one shape, whose short parts combine as aisles, bays and levels do."""
    codes, by_shape = set(table.sample(column)) - {""}, defaultdict(set)
    for code in codes:
        if not re.search(r"\d:\d|\d ?[x×*] ?\d|^\W?\d+[.,]\d+\D*$|^.{60}", code):  # times, sizes and decimals
            by_shape[tuple(map(str.isdigit, _parts(code)))].add(_parts(code))
    shape, alike = max(by_shape.items(), key=lambda each: (len(each[1]), each[0]), default=((), set()))
    if len(alike) < max(MIN_SAMPLE, len(codes) / 2) or not any(shape):
        return False
    changing = [set(position) for position in zip(*alike, strict=True) if len(set(position)) > 1]
    are_short = all(len(part) <= 2 + part.isdigit() for position in changing for part in position)
    combine = len(changing) > 1 and len(alike) >= 1.5 * max(map(len, changing))
    is_dated = all(re.search(r"20\d\d", code) for code in codes) and are_dates(table, column)
    return are_short and combine and not is_dated and not is_fixed_by("order_id")(table, column)
