"""Guesses which columns with unknown headers may serve a role (sku, quantity, …). No other module guesses at that.

A column looks like a role if its header contains one of the role's known headers, or if its values fit the role.
The guesses are only offered as answers to a question. A nightly run never takes one by itself.
"""

import re
from functools import partial
from itertools import combinations, pairwise
from typing import NamedTuple

from transforms.reading import headers, statuses, values
from transforms.reading.headers import plain
from transforms.reading.table import Table, Test
from transforms.reading.units import PACKS, PIECES, base_unit_of, split_unit, unit_in
from transforms.reading.values import is_fixed_by, is_number, is_row_number, mostly, value_counts

NEVER = "(?!)"
_KINDS = (headers.ORDERS, headers.PLANS, headers.BINS, headers.PRODUCTS)
KNOWN = {key for names in _KINDS for ranks in names.values() for key in ranks} - {"unit", "uom"}


class Clues(NamedTuple):
    """How to recognise a role's column under an unknown header. The patterns are sought in the header's words."""

    unless: str = NEVER  # these rule the column out
    shows: Test = lambda table, column: False  # its cells show the role under any header
    words: str | None = NEVER  # these count like a usual header. None if no header is enough without the cells.


def _match(pattern: str, *unless: Test, fewest_values: int = 1) -> Test:
    """Returns a column test: most cells match the pattern, and none of the `unless` tests holds."""
    match = mostly(re.compile(pattern).fullmatch)
    return lambda table, column: (
        len(set(table.sample(column))) >= fewest_values
        and match(table, column)
        and not any(test(table, column) for test in unless)
    )


def _is_scattered(table: Table, column: int) -> bool:
    """Returns whether the values are unlike order numbers, which repeat on consecutive rows."""
    cells = table.sample(column)
    runs = 1 + sum(above != below for above, below in pairwise(cells))
    return not values.MAJORITY * runs <= len(set(cells)) < len(cells)


_OF_ORDER, _OF_SKU = is_fixed_by("order_id"), is_fixed_by("sku")
# SO-1001 and 77, but not 1.5 or 10:30.
_are_ids = _match(r"(?!\d*[.,]\d+$)[^\s:]*\d[^\s:]*", _is_scattered, values.are_written_dates, fewest_values=3)
# MUG-101, TEAPOT and [A1] Mug, but not 12, 4.95 or Blue mug.
_CODE = r"(?=.*\d)(?!\d*\.\d+$)[\w#./-]{4,40}|[A-Z]{3,}[A-Z_-]*|\[.+\] .+"
_are_skus = _match(_CODE, values.are_written_dates, is_row_number, _OF_ORDER, values.holds_bins, fewest_values=3)
_are_quantities = _match(r"[1-9]\d{0,3}([.,]0+)?", is_row_number, _OF_SKU, _OF_ORDER, fewest_values=2)


def _holds_pieces_and_packs(table: Table, column: int) -> bool:
    found = [*map(plain, value_counts(table, column))]
    return all(any(re.fullmatch(units, each) for each in found) for units in (PIECES, PACKS))


def _holds_units(unit: str, table: Table, column: int) -> object:
    """Returns whether the column holds units, and the file has a measure whose header names no unit."""
    is_needed = any(base_unit_of(role) == unit and not unit_in(table.title(role), unit) for role in table.columns)
    return is_needed and mostly(lambda cell: split_unit(f"1 {cell.lower()}", unit)[1])(table, column)


def _has_unpicked(table: Table, column: int) -> bool:
    """Returns whether any row says cancelled or, under a header that says status, anything but picked."""
    meanings = set(map(statuses.status_meaning, value_counts(table, column)))
    is_status = re.search(statuses.STATUS, table.words[column]) and "status" not in table.columns
    return "cancelled" in meanings or bool(is_status and meanings - {statuses.PICKED})


def _is_flagged(header_words: str, table: Table, column: int) -> bool:
    """Returns whether the header matches, and some row says yes or gives a number."""
    found = value_counts(table, column) if re.search(header_words, table.words[column]) else ()
    return any(plain(each).strip("0") not in statuses.NOT_SET for each in found)


def _marks_cancelled_rows(table: Table, column: int) -> bool:
    """A date or a reason marks cancellations only if most rows lack it: on every row, "Cancel date" is a deadline."""
    cancel = r"cancel|storn|\bann?ul|void|delet|makul"
    if re.search("date|reason", table.words[column]):
        return bool(re.search(cancel, table.words[column])) and table.filled(column) < max(table.raw.filled) / 2
    return _is_flagged(cancel, table, column)


def _marks_returns(table: Table, column: int) -> bool:
    says_yes = any(statuses.YES_NO.get(plain(each)) and not is_number(each) for each in value_counts(table, column))
    return says_yes and bool(re.fullmatch("(is )?return(ed)?", table.words[column]))


def _has_other_movements(table: Table, column: int) -> bool:
    """Returns whether some rows are sales or picks, and others are returns, receipts or quotations."""
    meanings = {statuses.kind_meaning("", kind) for kind in value_counts(table, column)}
    return statuses.PICKED in meanings and not meanings.isdisjoint(["return", "not outgoing", "draft or quotation"])


_NO_CODE = "name|nombre|desc|title|note|qty|quant|price|cost|categ|group|type|status|date|total|count$|weight|zip|post"
_BATCH_OR_AREA = r"wave|batch|tote|trip|tour|\bcart|task|welle|\bonda|stage|dock|lane|zone|aisle|customer|user"
_PACK = r"\b(case|carton|pallets?|plts?|box|pack)\b"
_NO_MEASURE = rf"{_PACK}|volumetric|dimensional|sales|annual|order|price|cost|cable|cord|sleeve|shelf"
_NO_LIMIT = rf"{_PACK}|product|item|unit|current|used|pcs|sku"
_REFUND = "refund|ret(urn|our)|reject|zwro|devol"
_NO_POSITION = "width|length|height|side|type|stock|order|service|min|max"
CLUES = {
    "order_id": Clues(rf"^(?!name$).*({_NO_CODE}|{_BATCH_OR_AREA}|line|item|\bpos|reorder|product)", _are_ids),
    "sku": Clues(
        rf"{_NO_CODE}|{_BATCH_OR_AREA}|order|bin|locat|\bline|\blot|serial|track|parent|supplier|vendor|tax|size"
        r"|colou?r|brand|\b(ean|upc|asin|isbn|hs|uom|unit|by)\b|seller id",
        _are_skus,
        "^no$|seller|vendeur|handler",
    ),
    "location": Clues(
        r"type|rank|qty|quant|desc|dest|\b(to|old|new|lot|[xyz])\b|previous|target|^nach|ziel|count|capac|weight|volum"
        r"|status|size|zip|post|date|time|deliver|ship|batch|serial|tote|customer|overflow|group",
        values.holds_bins,
        r"\b(spot|loc|fach)\b|platz",
    ),
    "quantity": Clues(
        rf"{_PACK}|\b(id|no|nr|number|code|min|max|per|is)\b(?! of)|refund|ret[ou]|cancel|storn|back ?order|price|cost"
        r"|total(?! q)|reorder|reserv|(?<!qty )(?<!quantity )line$|\bpos|year|month|week|day|hour|index|size|mandt"
        "|^$|unnamed|zip|seq|weight|.amount|amount.|value|tax|picks|rank|face|level",  # a bare Amount may be units
        _are_quantities,
        r"\beaches\b|\bof (items|units|pieces)",
    ),
    "unit": Clues(shows=_holds_pieces_and_packs, words=None),
    "ordered_at": Clues(statuses.OTHER_DATES, values.are_written_dates, "order|creat|purchas"),
    "time": Clues("lead|slot|deliver|duration", _match(r"\d\d?:\d\d(:\d\d)?"), None),
    **dict.fromkeys(("status", "line_status"), Clues(statuses.NOT_THE_STATUS, _has_unpicked, None)),
    "line_kind": Clues("express|level|type", partial(_is_flagged, f"^({statuses.SERVICE_FLAG})$"), None),
    "operation": Clues(shows=_has_other_movements, words=None),
    "cancelled": Clues("able|allow|fee|amount|qty|quant", _marks_cancelled_rows, None),
    "return_of": Clues(shows=_marks_returns, words=None),
    "returned": Clues("able|amount|total|price|tax|fee|id$|no$", partial(_is_flagged, _REFUND), None),
    "picked_at": Clues(r"pick ?up|start|begin|\bdue\b|plan|creat|print", words="pick|scan|confirm|kommission"),
    "trip": Clues(f"{_NO_CODE}|customer|user|dock|stage|lane", _are_ids, r"\b(cart|task)|pick ?(run|job)"),
    "picker": Clues(r"pack|customer|creat|group|team|type|role|note|comment|\bcount|\b(time|date)\b"),
    "weight_kg": Clues(f"{_NO_MEASURE}|max", words=r"\b(mass|wt|wgt|kgs?|lbs?)\b"),
    "volume_l": Clues(f"{_NO_MEASURE}|weight", words=r"\b(vol|cubage|cbm|m3|cm3|ml|lit(re|er)s)\b"),
    **dict.fromkeys(("length_cm", "width_cm", "height_cm"), Clues(f"{_NO_MEASURE}|bin")),
    "weight_unit": Clues(shows=partial(_holds_units, "kg"), words=None),
    "volume_unit": Clues(shows=partial(_holds_units, "l"), words=None),
    "length_unit": Clues(shows=partial(_holds_units, "cm"), words=None),
    "storage_class": Clues("locat|bin", words="storage|hazard|hazmat|temperat"),
    **dict.fromkeys(("aisle", "bay", "level"), Clues(_NO_POSITION)),
    "max_weight_kg": Clues(_NO_LIMIT, words=r"weight|gewicht|\bload\b"),
    "capacity_l": Clues(f"{_NO_LIMIT}|weight"),
    **{axis: Clues(words=rf"\b{axis}\b") for axis in "xyz"},
    "xy": Clues(shows=_match(r"[\[(][-\d.]+[,;] ?[-\d.,; ]+[\])]")),
    "blocked": Clues(words="locked|disabled|sperr"),
    "one_way": Clues(words="direct|richtung"),
    "length_m": Clues(),
}


def has_words_of(table: Table, role: str, column: int) -> bool:
    """Returns whether the header contains one of the role's known headers, and no word that rules the role out."""
    clues, text, key = CLUES[role], table.words[column], table.keys[column]
    if clues.words is None or re.search(clues.unless, text):
        return False
    parts = text.split()
    runs = {"".join(parts[start:end]) for start, end in combinations(range(len(parts) + 1), 2)}
    usual = [name for name, rank in table.kind.names[role].items() if rank < headers.VAGUE]
    return bool(re.search(clues.words, text)) or any(name in runs or (len(name) > 4 and name in key) for name in usual)


def look_alikes(table: Table, role: str) -> list[int]:
    """Returns the unused columns that look like the role, first those whose header says so."""
    found, contradicts, unit = {}, table.kind.rule(role).contradicts, base_unit_of(role)
    fits = mostly(lambda cell: not unit or is_number(split_unit(cell.lower(), unit)[0]))
    for column in table.unexplained() if role in CLUES else ():
        key = table.keys[column]
        has_a_role = any(key in names for names in table.kind.names.values())
        if has_a_role or re.search(CLUES[role].unless, table.words[column]):
            continue
        by_words = has_words_of(table, role, column) and bool(fits(table, column))
        if (by_words or (key not in KNOWN and CLUES[role].shows(table, column))) and not contradicts(table, column):
            found[column] = by_words
    return sorted(found, key=lambda column: not found[column])
