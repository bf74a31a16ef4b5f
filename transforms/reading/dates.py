"""Parses dates and times. Whether the day or the month comes first is decided for a whole column, never for a cell."""

import re
from collections.abc import Sequence
from datetime import date, datetime, timedelta
from functools import lru_cache

import numpy as np

from pickface.jit import Array
from transforms.reading.codes import clean
from transforms.reading.numbers import AmbiguousFormatError

FIELDS = {"day-first": (2, 1, 0), "month-first": (2, 0, 1), "year-first": (0, 1, 2)}  # year, month, day
LANGUAGES = ["en", "de", "fr", "es", "pl", "it", "pt", "nl"]  # of the names of months
ISO = re.compile(r"(19[7-9]|20\d)\d-\d\d-\d\d([ T]\d\d:\d\d(:\d\d)?)?", re.ASCII)
DAY_AND_TIME = re.compile(r"(.*?\d.*?)(?:[T\s,]+(\d{1,2}[:h]\d\d.*|\d{1,2} ?[aApP]\.?[mM]\.?))?")
TIME = re.compile(
    r"(\d{1,2})(?:[:h](\d\d))?(?::(\d\d)(?:[.,]\d+)?)?\s*(?:([ap])\.? ?m\.?|uhr)?\s*"
    r"(z|utc|gmt)?(?:([+-])(\d\d?):?(\d\d)?)?( [a-z]{3,4})?"
)
DOTTED = re.compile(r"\d\d?\. ?\d\d?\. ?\d{2,4}\.?")  # where dates have dots, the day comes first
SERIAL = re.compile(r"[2-6]\d{4}([.,]\d+)?", re.ASCII)
EXCEL_DAY_ZERO = datetime(1899, 12, 30)


def _day_with_month_name(text: str, order: str) -> date | None:
    import dateparser  # slow to start, and few files need it

    strictly = {"DATE_ORDER": "YMD" if order == "year-first" else "DMY", "STRICT_PARSING": True}
    found = dateparser.parse(text, languages=LANGUAGES, settings=strictly | {"PARSERS": ["absolute-time"]})
    return found.date() if found and 1970 <= found.year < 2100 else None


@lru_cache(maxsize=100_000)
def _parse_day(text: str, order: str) -> date | None:
    """Parses a date without a time. `order`, a key of FIELDS, matters only where the text is ambiguous."""
    if compact := re.fullmatch(r"((?:19|20)\d\d)(\d\d)(\d\d)", text):
        text = "-".join(compact.groups())
    numbers = re.findall(r"[0-9]+", text)
    if len(numbers) == 2 and len(text) < 50 and re.search(r"[^\W\d_]{3}", text):
        return _day_with_month_name(text, order)
    if len(numbers) != 3:
        return None
    year, month, day = (numbers[field] for field in FIELDS["year-first" if len(numbers[0]) == 4 else order])
    try:
        full_year = int(year) + {2: 1900 if year >= "70" else 2000, 4: 0}[len(year)]
        return date(full_year, int(month), int(day)) if 1970 <= full_year < 2100 else None
    except (ValueError, KeyError, OverflowError):
        return None


@lru_cache(maxsize=100_000)
def _parse_time(text: str) -> tuple[timedelta, int | None] | None:
    """Returns the time since midnight and any offset from UTC in seconds, or None if the text is no time."""
    if not (found := TIME.fullmatch(" ".join(text.lower().split()))):
        return None
    hour, minute, second = (int(part or 0) for part in found.group(1, 2, 3))
    if hour > (12 if found[4] else 24) or minute > 59 or second > 60 or int(found[7] or 0) > 14:
        return None
    hour = hour % 12 + 12 * (found[4] == "p") if found[4] else hour
    offset_s = (3600 * int(found[7] or 0) + 60 * int(found[8] or 0)) * (-1 if found[6] == "-" else 1)
    return timedelta(hours=hour, minutes=minute, seconds=second), offset_s if found[5] or found[6] else None


def _datetime(text: str, order: str) -> datetime | None:
    if SERIAL.fullmatch(text):
        return EXCEL_DAY_ZERO + timedelta(seconds=round(float(text.replace(",", ".")) * 86_400))
    if not (parts := DAY_AND_TIME.fullmatch(text)):
        return None
    day, time = _parse_day(parts[1], order), _parse_time(parts[2] or "0:00")
    return datetime(day.year, day.month, day.day) + time[0] if day and time else None


def is_date(cell: str) -> bool:
    return any(_datetime(cell, order) for order in ("day-first", "month-first"))


def _day_texts(cells: Sequence[str]) -> dict[str, str]:
    """Maps the date part of each cell that is not in ISO form to one cell that has it."""
    return {day[1]: cell for cell in cells if not ISO.match(cell) and (day := DAY_AND_TIME.fullmatch(clean(cell)))}


def has_both_orders(cells: Sequence[str]) -> bool:
    """Returns whether some dates can only be day first, and others only month first."""
    fails = {(not _parse_day(text, "day-first"), not _parse_day(text, "month-first")) for text in _day_texts(cells)}
    return {(True, False), (False, True)} <= fails


def date_order(cells: Sequence[str], earlier: str | None) -> str | None:
    """Returns the key of FIELDS that the dates show, or None if it makes no difference.

    `earlier` is the order of other files, and breaks a tie. Raises AmbiguousFormatError for mixed or tied orders.
    """
    days = _day_texts(cells)
    parsed = {order: {text: day for text in days if (day := _parse_day(text, order))} for order in FIELDS}
    if not all(re.fullmatch(r"\d\d-\d\d-\d\d", text) for text in parsed["year-first"]):
        del parsed["year-first"]  # with a short year, only 24-03-15 is ever written year first
    ambiguous = [text for text in days if len({dates.get(text) for dates in parsed.values()}) > 1]
    if not ambiguous:
        return None

    def failures(order: str) -> int:
        return sum(text not in parsed[order] for text in ambiguous)

    def years(order: str) -> int:
        return len({day.year for day in parsed[order].values()})

    likely = [order for order in parsed if failures(order) == min(map(failures, parsed))]
    likely = [order for order in likely if years(order) <= min(map(years, likely)) + 1]
    # A few impossible dates are typing errors. More of them are a column of mixed orders.
    rival_evidence = max(failures(order) for order in parsed if order != "year-first")
    if failures(likely[0]) > 0.1 * rival_evidence:
        impossible = [days[text] for text in ambiguous if text not in parsed[likely[0]]]
        raise AmbiguousFormatError("date_order", impossible, [*parsed])
    if earlier in likely:
        return earlier
    if all(parsed[order] == parsed[likely[0]] for order in likely):
        return likely[0]
    if "day-first" in likely and all(DOTTED.fullmatch(text) for text in ambiguous):
        return "day-first"
    raise AmbiguousFormatError("date_order", [days[text] for text in ambiguous], likely)


def parse_dates(cells: Sequence[str], order: str | None) -> Array:
    """Returns the cells as datetime64, with NaT for what is no date. Offsets from UTC are ignored."""
    texts = [cell if ISO.fullmatch(cell) else _datetime(clean(cell), order or "day-first") for cell in cells]
    try:
        return np.array(texts, "datetime64[s]")
    except ValueError:  # ISO in form, but a day that does not exist
        return np.array([_datetime(clean(cell), order or "day-first") for cell in cells], "datetime64[s]")


def utc_offset_s(cell: str) -> int | None:
    """Returns the offset from UTC with which a time, or a date and time, is written. None if it has none."""
    if ISO.fullmatch(cell):
        return None
    parts = DAY_AND_TIME.fullmatch(text := clean(cell))
    time = _parse_time(text) or (parts and _parse_time(parts[2] or ""))
    return time[1] if time else None


def seconds_of_day(cell: str) -> int | None:
    """Returns a time of day, such as 8:05 or 080500, in seconds after midnight. None if the cell is no time."""
    text = re.sub(r"^(\d\d)(\d\d)(\d\d)$", r"\1:\2:\3", clean(cell))  # SAP writes no colons
    time = _parse_time(text) if ":" in text else None
    return time[0].seconds if time else None
