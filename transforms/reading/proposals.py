"""Finds the columns that look like a role though their headers are not known. This is all the reader's guessing.

A column looks like a role if its header has one of the role's usual headers within it, or if its cells show the
role. What is found here becomes the answers to a question. A night takes none of them.
"""

import re
from itertools import combinations, pairwise
from typing import NamedTuple

from transforms.reading import headers, statuses, values
from transforms.reading.headers import plain
from transforms.reading.table import Table, Test
from transforms.reading.units import PACKS, PIECES, own_unit, split_unit, unit_in
from transforms.reading.values import counts_rows, is_fixed_by, is_number, kinds, mostly

NEVER = "(?!)"
_KINDS = (headers.ORDERS, headers.PLANS, headers.BINS, headers.PRODUCTS)
KNOWN = {key for names in _KINDS for own in names.values() for key in own} - {"unit", "uom"}


class Look(NamedTuple):
    """How to tell a role's column besides its usual headers. Patterns are sought in the words of a header."""

    unless: str = NEVER
    shows: Test = lambda table, column: False  # its cells show the role under any header
    words: str | None = NEVER  # these count like a usual header. None if no header is enough without the cells.


def _are(pattern: str, *unless: Test, fewest_values: int = 1) -> Test:
    """A test of a column: that most cells match, and that none of the other tests holds."""
    match = mostly(re.compile(pattern).fullmatch)
    return lambda table, column: (
        len(set(table.sample(column))) >= fewest_values
        and match(table, column)
        and not any(test(table, column) for test in unless)
    )


def _is_scattered(table: Table, column: int) -> bool:
    """An order's number repeats, on rows that follow one another. Values that do otherwise are scattered."""
    cells = table.sample(column)
    runs = 1 + sum(above != below for above, below in pairwise(cells))
    return not values.MOST * runs <= len(set(cells)) < len(cells)


_OF_ORDER, _OF_SKU = is_fixed_by("order_id"), is_fixed_by("sku")
# SO-1001 and 77, but not 1.5 or 10:30.
_are_ids = _are(r"(?!\d*[.,]\d+$)[^\s:]*\d[^\s:]*", _is_scattered, values.are_written_dates, fewest_values=3)
# MUG-101, TEAPOT and [A1] Mug, but not 12, 4.95 or Blue mug.
_CODE = r"(?=.*\d)(?!\d*\.\d+$)[\w#./-]{4,40}|[A-Z]{3,}[A-Z_-]*|\[.+\] .+"
_are_skus = _are(_CODE, values.are_written_dates, counts_rows, _OF_ORDER, values.holds_bins, fewest_values=3)
_are_quantities = _are(r"[1-9]\d{0,3}([.,]0+)?", counts_rows, _OF_SKU, _OF_ORDER, fewest_values=2)


def _holds_pieces_and_packs(table: Table, column: int) -> bool:
    return all(any(re.fullmatch(units, plain(each)) for each in kinds(table, column)) for units in (PIECES, PACKS))


def _holds_units(own: str) -> Test:
    """A column of units is of use only beside a measure whose header names none."""
    are_units = mostly(lambda cell: split_unit(f"1 {cell.lower()}", own)[1])
    return lambda table, column: (
        any(own_unit(role) == own and not unit_in(table.title(role), own) for role in table.columns)
        and are_units(table, column)
    )


def _has_unpicked(table: Table, column: int) -> bool:
    """Whether some row, anywhere in the file, is cancelled; or, under a header that says status, is not understood."""
    meanings = set(map(statuses.status_meaning, kinds(table, column)))
    is_status = re.search(statuses.STATUS, table.words[column]) and "status" not in table.columns
    return "cancelled" in meanings or bool(is_status and meanings - {statuses.COUNTS})


def _flags(header_words: str) -> Test:
    """Whether some row says yes, or gives a number, under such a header."""
    return lambda table, column: (
        re.search(header_words, table.words[column])
        and any(plain(each).strip("0") not in statuses.NOT_SET for each in kinds(table, column))
    )


def _marks_cancelled_rows(table: Table, column: int) -> bool:
    """A date or a reason does so only if most rows lack it. A "Cancel date" on every row is a deadline."""
    cancel = r"cancel|storn|\bann?ul|void|delet|makul"
    if re.search("date|reason", table.words[column]):
        return bool(re.search(cancel, table.words[column])) and table.filled(column) < max(table.raw.filled) / 2
    return bool(_flags(cancel)(table, column))


def _marks_returns(table: Table, column: int) -> bool:
    says_yes = any(statuses.YES_NO.get(plain(each)) and not is_number(each) for each in kinds(table, column))
    return says_yes and bool(re.fullmatch("(is )?return(ed)?", table.words[column]))


def _has_other_movements(table: Table, column: int) -> bool:
    """Whether some rows say that they are sales or picks, and others that they are returns, receipts or quotes."""
    meanings = {statuses.kind_meaning("", kind) for kind in kinds(table, column)}
    return statuses.COUNTS in meanings and not meanings.isdisjoint(["return", "not outgoing", "draft or quotation"])


_NO_CODE = "name|nombre|desc|title|note|qty|quant|price|cost|categ|group|type|status|date|total|count$|weight|zip|post"
_BATCH_OR_AREA = r"wave|batch|tote|trip|tour|\bcart|task|welle|\bonda|stage|dock|lane|zone|aisle|customer|user"
_PACK = r"\b(case|carton|pallets?|plts?|box|pack)\b"
_NO_MEASURE = rf"{_PACK}|volumetric|dimensional|sales|annual|order|price|cost|cable|cord|sleeve|shelf"
_NO_LIMIT = rf"{_PACK}|product|item|unit|current|used|pcs|sku"
_NO_POSITION = "width|length|height|side|type|stock|order|service|min|max"
LOOKS = {
    "order_id": Look(rf"^(?!name$).*({_NO_CODE}|{_BATCH_OR_AREA}|line|item|\bpos|reorder|product)", _are_ids),
    "sku": Look(
        rf"{_NO_CODE}|{_BATCH_OR_AREA}|order|bin|locat|\bline|\blot|serial|track|parent|supplier|vendor|tax|size"
        r"|colou?r|brand|\b(ean|upc|asin|isbn|hs|uom|unit|by)\b|seller id",
        _are_skus,
        "^no$|seller|vendeur|handler",
    ),
    "location": Look(
        r"type|rank|qty|quant|desc|dest|\b(to|old|new|lot|[xyz])\b|previous|target|^nach|ziel|count|capac|weight|volum"
        r"|status|size|zip|post|date|time|deliver|ship|batch|serial|tote|customer|overflow|group",
        values.holds_bins,
        r"\b(spot|loc|fach)\b|platz",
    ),
    "quantity": Look(
        rf"{_PACK}|\b(id|no|nr|number|code|min|max|per|is)\b(?! of)|refund|ret[ou]|cancel|storn|back ?order|price|cost"
        r"|total(?! q)|reorder|reserv|(?<!qty )(?<!quantity )line$|\bpos|year|month|week|day|hour|index|size|mandt"
        "|^$|unnamed|zip|seq|weight|.amount|amount.|value|tax|picks|rank|face|level",  # a bare Amount may be units
        _are_quantities,
        r"\beaches\b|\bof (items|units|pieces)",
    ),
    "unit": Look(shows=_holds_pieces_and_packs, words=None),
    "ordered_at": Look(statuses.OTHER_DATES, values.are_written_dates, "order|creat|purchas"),
    "time": Look("lead|slot|deliver|duration", _are(r"\d\d?:\d\d(:\d\d)?"), None),
    **dict.fromkeys(("status", "line_status"), Look(statuses.NOT_THE_STATUS, _has_unpicked, None)),
    "line_kind": Look("express|level|type", _flags(f"^({statuses.SERVICE_FLAG})$"), None),
    "operation": Look(shows=_has_other_movements, words=None),
    "cancelled": Look("able|allow|fee|amount|qty|quant", _marks_cancelled_rows, None),
    "return_of": Look(shows=_marks_returns, words=None),
    "returned": Look("able|amount|total|price|tax|fee|id$|no$", _flags("refund|ret(urn|our)|reject|zwro|devol"), None),
    "picked_at": Look(r"pick ?up|start|begin|\bdue\b|plan|creat|print", words="pick|scan|confirm|kommission"),
    "trip": Look(f"{_NO_CODE}|customer|user|dock|stage|lane", _are_ids, r"\b(cart|task)|pick ?(run|job)"),
    "picker": Look(r"pack|customer|creat|group|team|type|role|note|comment|\bcount|\b(time|date)\b"),
    "weight_kg": Look(f"{_NO_MEASURE}|max", words=r"\b(mass|wt|wgt|kgs?|lbs?)\b"),
    "volume_l": Look(f"{_NO_MEASURE}|weight", words=r"\b(vol|cubage|cbm|m3|cm3|ml|lit(re|er)s)\b"),
    **dict.fromkeys(("length_cm", "width_cm", "height_cm"), Look(f"{_NO_MEASURE}|bin")),
    "weight_unit": Look(shows=_holds_units("kg"), words=None),
    "volume_unit": Look(shows=_holds_units("l"), words=None),
    "length_unit": Look(shows=_holds_units("cm"), words=None),
    "storage_class": Look("locat|bin", words="storage|hazard|hazmat|temperat"),
    **dict.fromkeys(("aisle", "bay", "level"), Look(_NO_POSITION)),
    "max_weight_kg": Look(_NO_LIMIT, words=r"weight|gewicht|\bload\b"),
    "capacity_l": Look(f"{_NO_LIMIT}|weight"),
    **{axis: Look(words=rf"\b{axis}\b") for axis in "xyz"},
    "xy": Look(shows=_are(r"[\[(][-\d.]+[,;] ?[-\d.,; ]+[\])]")),
    "blocked": Look(words="locked|disabled|sperr"),
    "one_way": Look(words="direct|richtung"),
    "length_m": Look(),
}


def has_words_of(table: Table, role: str, column: int) -> bool:
    """Whether the header has one of the role's usual headers within it, and nothing that speaks against the role."""
    look, text, key = LOOKS[role], table.words[column], table.keys[column]
    if look.words is None or re.search(look.unless, text):
        return False
    parts = text.split()
    runs = {"".join(parts[start:end]) for start, end in combinations(range(len(parts) + 1), 2)}
    usual = [name for name, rank in table.kind.names[role].items() if rank < headers.VAGUE]
    return bool(re.search(look.words, text)) or any(name in runs or (len(name) > 4 and name in key) for name in usual)


def look_alikes(table: Table, role: str) -> list[int]:
    """The unused columns that look like the role. Those whose header says so come first."""
    found, contradicts, unit = {}, table.kind.rule(role).contradicts, own_unit(role)
    fits = mostly(lambda cell: not unit or is_number(split_unit(cell.lower(), unit)[0]))
    for column in table.unexplained() if role in LOOKS else ():
        key = table.keys[column]
        has_a_role = any(key in names for names in table.kind.names.values())
        if has_a_role or re.search(LOOKS[role].unless, table.words[column]):
            continue
        by_words = has_words_of(table, role, column) and bool(fits(table, column))
        if (by_words or (key not in KNOWN and LOOKS[role].shows(table, column))) and not contradicts(table, column):
            found[column] = by_words
    return sorted(found, key=lambda column: not found[column])
