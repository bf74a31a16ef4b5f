"""Reads a column of dates. Day or month first is decided for the column, never for a cell."""

import re
from collections.abc import Sequence
from datetime import date, datetime, timedelta, timezone
from functools import lru_cache

import numpy as np

from pickface.jit import Array
from transforms.reading.codes import clean
from transforms.reading.numbers import UnsettledError

FIELDS = {"day-first": (2, 1, 0), "month-first": (2, 0, 1), "year-first": (0, 1, 2)}  # year, month, day
LANGUAGES = ["en", "de", "fr", "es", "pl", "it", "pt", "nl"]  # of the names of months
ISO = re.compile(r"(19[7-9]|20\d)\d-\d\d-\d\d([ T]\d\d:\d\d(:\d\d)?)?", re.ASCII)
DAY_AND_CLOCK = re.compile(r"(.*?\d.*?)(?:[T\s,]+(\d{1,2}[:h]\d\d.*|\d{1,2} ?[aApP]\.?[mM]\.?))?")
CLOCK = re.compile(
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
def _day(text: str, order: str) -> date | None:
    """`order` matters only where the text leaves it open."""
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
def parse_clock(text: str) -> tuple[timedelta, timezone | None] | None:
    if not (found := CLOCK.fullmatch(" ".join(text.lower().split()))):
        return None
    hour, minute, second = (int(part or 0) for part in found.group(1, 2, 3))
    if hour > (12 if found[4] else 24) or minute > 59 or second > 60 or int(found[7] or 0) > 14:
        return None
    hour = hour % 12 + 12 * (found[4] == "p") if found[4] else hour
    offset = timedelta(hours=int(found[7] or 0), minutes=int(found[8] or 0)) * (-1 if found[6] == "-" else 1)
    return timedelta(hours=hour, minutes=minute, seconds=second), timezone(offset) if found[5] or found[6] else None


def _moment(text: str, order: str) -> datetime | None:
    if SERIAL.fullmatch(text):
        return EXCEL_DAY_ZERO + timedelta(seconds=round(float(text.replace(",", ".")) * 86_400))
    if not (parts := DAY_AND_CLOCK.fullmatch(text)):
        return None
    day, clock = _day(parts[1], order), parse_clock(parts[2] or "0:00")
    return datetime(day.year, day.month, day.day) + clock[0] if day and clock else None


def is_date(cell: str) -> bool:
    return any(_moment(cell, order) for order in ("day-first", "month-first"))


def _day_texts(cells: Sequence[str]) -> dict[str, str]:
    """Each day as written, with a cell that has it."""
    return {day[1]: cell for cell in cells if not ISO.match(cell) and (day := DAY_AND_CLOCK.fullmatch(clean(cell)))}


def has_both_orders(cells: Sequence[str]) -> bool:
    """Whether some dates can only be day first, and others only month first."""
    readable = {(not _day(text, "day-first"), not _day(text, "month-first")) for text in _day_texts(cells)}
    return {(True, False), (False, True)} <= readable


def date_order(cells: Sequence[str], settled: str | None) -> str | None:
    """The order that the column shows, or else the settled one. None if it makes no difference."""
    days = _day_texts(cells)
    reads = {order: {text: day for text in days if (day := _day(text, order))} for order in FIELDS}
    if not all(re.fullmatch(r"\d\d-\d\d-\d\d", text) for text in reads["year-first"]):
        del reads["year-first"]  # with a short year, only 24-03-15 is ever written year first
    open_days = [text for text in days if len({read.get(text) for read in reads.values()}) > 1]
    if not open_days:
        return None

    def unread(order: str) -> int:
        return sum(text not in reads[order] for text in open_days)

    def years(order: str) -> int:
        return len({day.year for day in reads[order].values()})

    likely = [order for order in reads if unread(order) == min(map(unread, reads))]
    likely = [order for order in likely if years(order) <= min(map(years, likely)) + 1]
    # A few impossible dates are typing errors. More of them are a column of mixed orders.
    rival_evidence = max(unread(order) for order in reads if order != "year-first")
    if unread(likely[0]) > 0.1 * rival_evidence:
        raise UnsettledError("date_order", [days[text] for text in open_days if text not in reads[likely[0]]], [*reads])
    if settled in likely:
        return settled
    if all(reads[order] == reads[likely[0]] for order in likely):
        return likely[0]
    if "day-first" in likely and all(DOTTED.fullmatch(text) for text in open_days):
        return "day-first"
    raise UnsettledError("date_order", [days[text] for text in open_days], likely)


def parse_dates(cells: Sequence[str], order: str | None) -> Array:
    """NaT for a cell that is no date. Without a zone, times stay as they are written."""
    texts = [cell if ISO.fullmatch(cell) else _moment(clean(cell), order or "day-first") for cell in cells]
    try:
        return np.array(texts, "datetime64[s]")
    except ValueError:  # ISO in form, but a day that does not exist
        return np.array([_moment(clean(cell), order or "day-first") for cell in cells], "datetime64[s]")


def utc_offset_s(cell: str) -> int | None:
    """The offset from UTC with which a time, or a date and time, is written. None if it has none."""
    if ISO.fullmatch(cell):
        return None
    parts = DAY_AND_CLOCK.fullmatch(text := clean(cell))
    clock = parse_clock(text) or (parts and parse_clock(parts[2] or ""))
    return int(clock[1].utcoffset(None).total_seconds()) if clock and clock[1] else None


def seconds_of_day(cell: str) -> int | None:
    text = re.sub(r"^(\d\d)(\d\d)(\d\d)$", r"\1:\2:\3", clean(cell))  # SAP writes no colons
    clock = parse_clock(text) if ":" in text else None
    return clock[0].seconds if clock else None
