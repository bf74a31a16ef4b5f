"""For each role, the values that contradict a known header, and those that only cast doubt on it.

A rule's first argument is the test that rules a column out.
"""

import re
from functools import partial

from transforms.reading import statuses, values
from transforms.reading.codes import NO_VALUE
from transforms.reading.dates import is_date
from transforms.reading.headers import VAGUE, plain
from transforms.reading.points import parse_point
from transforms.reading.table import Rule, Table, Test
from transforms.reading.units import unit_in
from transforms.reading.values import ENOUGH, distinct, is_fixed_by, is_number, kinds, mostly

NO_PARENT = ("0", *NO_VALUE)


def _lacks(test: Test) -> Test:
    return lambda table, column: any(table.sample(column)) and not test(table, column)


def _is_vague(table: Table, role: str, column: int) -> bool:
    return table.kind.names[role].get(table.keys[column], 0) >= VAGUE


_no_numbers = _lacks(mostly(is_number, 0.3))
_no_dates = _lacks(mostly(is_date, 0.3))
_no_times = _lacks(values.are_times_of_day)


def _is_region(table: Table, column: int) -> bool:
    """A "state" of which no value is a status is part of an address, if it or its neighbours look like one."""
    found = set(table.sample(column)) - {""}
    if table.words[column] not in ("state", "estado") or set(map(statuses.status_meaning, found)) - {None}:
        return False
    has_address = re.search(r"city|zip|post|country|region|ciudad|cidade|\bcep\b", " ".join(table.words))
    return bool(has_address) or len(found) > values.MOST_KINDS or all(re.fullmatch("[A-Z]{2}", each) for each in found)


def _is_no_line_type(role: str, table: Table, column: int) -> bool:
    """A bare "Type" is a kind of line only if it has goods and others. A flag that would drop every row is ignored."""
    found = kinds(table, column)
    meanings = {statuses.kind_meaning(table.words[column], kind) for kind in found}
    has_others = any(meanings) or any(re.fullmatch(statuses.PARENTS, plain(kind)) for kind in found)
    if _is_vague(table, role, column):
        return not (statuses.COUNTS in meanings and has_others)
    return meanings == {"not goods"} and all(table.sample(column))


def _counts_units(table: Table, column: int) -> bool:
    """Under a header such as "Cancelled", which may be yes or no as well."""
    query = f"SELECT max(try_cast(replace(c{column}, ',', '.') AS DOUBLE)) > 1 FROM raw"
    return table.keys[column] in ("cancelled", "canceled") and table.raw.query(query)[0][0]


def _is_net_of(quantity_words: str) -> Test:
    """The quantity's header says that this column's units have been taken off already."""
    return lambda table, column: re.search(quantity_words, plain(table.title("quantity"))) or _no_numbers(table, column)


def _is_not_what_parents_name(table: Table, column: int) -> bool:
    """Of a column of line ids: in its order, each row that names a parent should find another row with that id."""
    if "parent_line" not in table.columns:
        return True
    order, parent = table.sql("order_id"), table.sql("parent_line")
    query = f"""SELECT avg((({order}, {parent}) IN (SELECT ({order}, c{column}) FROM raw))::INTEGER)
        FROM raw WHERE lower({parent}) NOT IN {NO_PARENT} AND {parent} <> c{column}"""
    return (table.raw.query(query)[0][0] or 0) <= values.MOST


def _is_beside_no_bins(table: Table, column: int) -> bool:
    """The times of picks need a column of bins, except in order heads, whose times may close pick lists."""
    return "location" not in table.columns and "location" not in table.kind.unread


def _is_outside_a_log(table: Table, column: int) -> bool:
    """In a shop's export, a user is a customer."""
    return table.columns.keys().isdisjoint(["location", "picked_at"])


def _differs_in_every_row(table: Table, column: int) -> bool:
    """An export may give an order's id on its first row only, so blanks speak against this."""
    return all(table.sample(column)) and table.filled(column) >= ENOUGH and values.never_repeats(table, column)


def _is_wider_than_bins(table: Table, column: int) -> bool:
    """As a site, a zone or an aisle is."""
    most = max(1, len(set(table.sample_of("sku") or range(len(table.sample(column))))) / 3)
    return distinct(table, column) <= min(most, 2 * values.MOST_KINDS) and not values.holds_bins(table, column)


def _is_address(table: Table, column: int) -> bool:
    """A shop's address or warehouse is no bin."""
    return _is_vague(table, "location", column) and not values.holds_bins(table, column)


def _splits_a_bin(table: Table, column: int) -> bool:
    """Such a column is left unused, so that `split_keys` asks about it."""
    return bool(values.spread(table, table.sql("location"), f"filled(c{column})").with_several_values)


def is_record_id(table: Table, column: int) -> bool:
    """Whether it holds a database's keys: numbers that follow each other, or hashes."""
    cells = set(table.sample(column)) - {""}
    if re.search(r"id$|\b(id|key)\b", table.words[column]):
        return all(re.fullmatch(r"[0-9]+|[0-9a-f-]{16,}", cell) for cell in cells)
    return values.counts_rows(table, column)


_SKU_DOUBTS = {
    "is blank in most rows": lambda table, column: 2 * table.sample(column).count("") > len(table.sample(column)),
    "holds names": mostly(lambda cell: re.fullmatch(r"[^\[].* .*|[A-Z][a-z]+", cell)),
}
_LOCATION_DOUBTS = {"only numbers the bins": is_record_id, "has too few values": _is_wider_than_bins}
_LOCATION = Rule(doubts=_LOCATION_DOUBTS, matters=True)
_PER_ORDER = {"is the same on all lines of an order": is_fixed_by("order_id")}
_PER_SKU = {"is the same wherever an SKU is ordered": is_fixed_by("sku")}
_MATTERS = Rule(matters=True)
_UNITS = {
    "unit": Rule(contradicts=values.are_numbers, matters=True),
    "unit_factor": Rule(_no_numbers, matters=True),
    # Without a unit beside it, "Stock qty" is what the warehouse has on hand.
    "base_quantity": Rule(
        lambda table, column: table.keys[column] == "stockqty" and "unit" not in table.columns and not table.export,
        shares_with="quantity",
    ),
}
ORDERS = _UNITS | {
    "order_id": Rule(values.are_written_dates, {"differs in every row": _differs_in_every_row}),
    "sku": Rule(doubts=_SKU_DOUBTS | {"numbers the rows": values.counts_rows} | _PER_ORDER),
    "quantity": Rule(_no_numbers, _PER_ORDER | _PER_SKU, matters=True),
    "ordered_at": Rule(_no_dates, matters=True),
    "time": Rule(_no_times),
    "status": Rule(_is_region, matters=True),
    **dict.fromkeys(("line_status", "return_of"), _MATTERS),
    **{role: Rule(partial(_is_no_line_type, role), matters=True) for role in ("line_kind", "operation")},
    "cancelled": Rule(_counts_units, matters=True),
    "returned": Rule(_is_net_of("refund|net"), matters=True),
    "cancelled_quantity": Rule(_is_net_of("ship|pick|deliver|liefer|livr|entreg|envi|invoic|net|vsolm|lfimg")),
    "parent_line": Rule(lambda table, column: not {cell.lower() for cell in table.sample(column)} & {*NO_PARENT}),
    "line_id": Rule(_is_not_what_parents_name, shares_with="sku"),
    "location": Rule(_is_address, _LOCATION_DOUBTS),
    "line": Rule(lambda *tested: _is_beside_no_bins(*tested) or _no_numbers(*tested)),
    "category": Rule(shares_with="line_kind"),
    "picked_at": Rule(lambda *tested: _is_beside_no_bins(*tested) or _no_dates(*tested), shares_with="ordered_at"),
    "picked_time": Rule(lambda *tested: _is_beside_no_bins(*tested) or _no_times(*tested), shares_with="time"),
    "trip": Rule(_is_outside_a_log),
    "picker": Rule(_is_outside_a_log),
}
HEADS = ORDERS | {"order_id": Rule(lambda table, column: not values.never_repeats(table, column))}
PLANS = _UNITS | {"sku": Rule(doubts=_SKU_DOUBTS), "location": _LOCATION, "quantity": _MATTERS}
_SIZES = ("unit_volume_l", "unit_weight_kg", "weight_kg", "volume_l", "length_cm", "width_cm", "height_cm")
PRODUCTS = {
    "sku": PLANS["sku"],
    "category": Rule(shares_with="group"),
    **dict.fromkeys((*_SIZES, "length_unit", "weight_unit", "volume_unit", "storage_class"), _MATTERS),
}
LOCATIONS = {
    "location": _LOCATION,
    **dict.fromkeys("xyz", Rule(_no_numbers, matters=True)),
    "zone": Rule(_splits_a_bin),
    "xy": Rule(_lacks(mostly(lambda cell: parse_point(cell) and not is_number(cell))), matters=True),
    **dict.fromkeys(("aisle", "bay", "level", "max_weight_kg", "capacity_l", "storage_class", "blocked"), _MATTERS),
    # A bare "Height" may be in metres, or be how high the shelf is.
    **dict.fromkeys(("width_cm", "depth_cm", "height_cm"), Rule(lambda table, at: not unit_in(table.header[at], "cm"))),
}
WALKWAYS = {"one_way": _MATTERS, "length_m": _MATTERS}
