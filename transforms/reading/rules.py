"""Checks a column's values against the role (sku, quantity, …) that its header suggests, for each kind of table.

A `Rule`'s first test rules a column out. Its objections only rank the column behind the other candidates.
"""

import re
from functools import partial

from transforms.reading import statuses, values
from transforms.reading.codes import NO_VALUE
from transforms.reading.dates import is_date
from transforms.reading.headers import VAGUE, plain
from transforms.reading.numbers import parse_point
from transforms.reading.table import Rule, Table, Test
from transforms.reading.units import unit_in
from transforms.reading.values import MIN_SAMPLE, distinct, is_fixed_by, is_number, mostly, value_counts

NO_PARENT = ("0", *NO_VALUE)


def _lacks(test: Test) -> Test:
    return lambda table, column: any(table.sample(column)) and not test(table, column)


def _is_vague(table: Table, role: str, column: int) -> bool:
    return table.kind.names[role].get(table.keys[column], 0) >= VAGUE


_no_numbers = _lacks(mostly(is_number, 0.3))
_no_dates = _lacks(mostly(is_date, 0.3))
_no_times = _lacks(values.are_times_of_day)


def _is_region(table: Table, column: int) -> bool:
    """Returns whether a "state" column is part of an address: it holds no status, and it or its file looks so."""
    found = set(table.sample(column)) - {""}
    if table.words[column] not in ("state", "estado") or set(map(statuses.status_meaning, found)) - {None}:
        return False
    has_address = re.search(r"city|zip|post|country|region|ciudad|cidade|\bcep\b", " ".join(table.words))
    are_state_codes = all(re.fullmatch("[A-Z]{2}", each) for each in found)
    return bool(has_address) or len(found) > values.MAX_CATEGORIES or are_state_codes


def _is_no_line_type(role: str, table: Table, column: int) -> bool:
    """A bare "Type" is a kind of line only if it has goods and others. A flag that would drop every row is ignored."""
    found = value_counts(table, column)
    meanings = {statuses.kind_meaning(table.words[column], kind) for kind in found}
    has_others = any(meanings) or any(re.fullmatch(statuses.PARENTS, plain(kind)) for kind in found)
    if _is_vague(table, role, column):
        return not (statuses.PICKED in meanings and has_others)
    return meanings == {"not goods"} and all(table.sample(column))


def _counts_units(table: Table, column: int) -> bool:
    """Returns whether a column headed "Cancelled" holds quantities, rather than yes or no."""
    query = f"SELECT max(try_cast(replace(c{column}, ',', '.') AS DOUBLE)) > 1 FROM raw"
    return table.keys[column] in ("cancelled", "canceled") and table.raw.query(query)[0][0]


def _is_net_of(quantity_words: str) -> Test:
    """Returns a test that the column has no numbers, or that the quantity's header says that they are deducted."""
    return lambda table, column: re.search(quantity_words, plain(table.title("quantity"))) or _no_numbers(table, column)


def _lacks_parent_ids(table: Table, column: int) -> bool:
    """Returns whether the column lacks the line ids by which rows name their parent row in the same order."""
    if "parent_line" not in table.columns:
        return True
    order, parent = table.sql("order_id"), table.sql("parent_line")
    query = f"""SELECT avg((({order}, {parent}) IN (SELECT ({order}, c{column}) FROM raw))::INTEGER)
        FROM raw WHERE lower({parent}) NOT IN {NO_PARENT} AND {parent} <> c{column}"""
    return (table.raw.query(query)[0][0] or 0) <= values.MAJORITY


def _lacks_bins(table: Table, column: int) -> bool:
    """Returns whether the file lacks the bins that pick times need. Order headers, which close lists, need none."""
    return "location" not in table.columns and "location" not in table.kind.unread


def _is_no_pick_log(table: Table, column: int) -> bool:
    """Returns whether the file is no pick log. In a shop's export, a user is a customer and not a picker."""
    return table.columns.keys().isdisjoint(["location", "picked_at"])


def _differs_in_every_row(table: Table, column: int) -> bool:
    """Returns whether no value repeats and none is blank. An export may give an order's id on its first row only."""
    return all(table.sample(column)) and table.filled(column) >= MIN_SAMPLE and values.never_repeats(table, column)


def _is_too_coarse(table: Table, column: int) -> bool:
    """Returns whether the column has too few values to be bins, as a site, a zone or an aisle has."""
    most = max(1, len(set(table.sample_of("sku") or range(len(table.sample(column))))) / 3)
    return distinct(table, column) <= min(most, 2 * values.MAX_CATEGORIES) and not values.holds_bins(table, column)


def _is_address(table: Table, column: int) -> bool:
    """Returns whether a vaguely named column holds a shop's addresses or warehouses, rather than bins."""
    return _is_vague(table, "location", column) and not values.holds_bins(table, column)


def _splits_a_bin(table: Table, column: int) -> bool:
    """Returns whether one bin has several values in the column. It then stays unused, and `split_keys` asks."""
    return bool(values.count_groups(table, table.sql("location"), f"filled(c{column})").varying)


def is_record_id(table: Table, column: int) -> bool:
    """Returns whether the column holds a database's keys: row numbers, or numbers or hashes under a header like id."""
    cells = set(table.sample(column)) - {""}
    if re.search(r"id$|\b(id|key)\b", table.words[column]):
        return all(re.fullmatch(r"[0-9]+|[0-9a-f-]{16,}", cell) for cell in cells)
    return values.is_row_number(table, column)


_SKU_OBJECTIONS = {
    "is blank in most rows": lambda table, column: 2 * table.sample(column).count("") > len(table.sample(column)),
    "holds names": mostly(lambda cell: re.fullmatch(r"[^\[].* .*|[A-Z][a-z]+", cell)),
}
_BIN_OBJECTIONS = {"only numbers the bins": is_record_id, "has too few values": _is_too_coarse}
_LOCATION = Rule(objections=_BIN_OBJECTIONS, is_important=True)
_PER_ORDER = {"is the same on all lines of an order": is_fixed_by("order_id")}
_PER_SKU = {"is the same wherever an SKU is ordered": is_fixed_by("sku")}
_IMPORTANT = Rule(is_important=True)
_UNITS = {
    "unit": Rule(contradicts=values.are_numbers, is_important=True),
    "unit_factor": Rule(_no_numbers, is_important=True),
    # Without a unit beside it, "Stock qty" is what the warehouse has on hand.
    "base_quantity": Rule(
        lambda table, column: table.keys[column] == "stockqty" and "unit" not in table.columns and not table.export,
        shares_with="quantity",
    ),
}
ORDERS = _UNITS | {
    "order_id": Rule(values.are_written_dates, {"differs in every row": _differs_in_every_row}),
    "sku": Rule(objections=_SKU_OBJECTIONS | {"numbers the rows": values.is_row_number} | _PER_ORDER),
    "quantity": Rule(_no_numbers, _PER_ORDER | _PER_SKU, is_important=True),
    "ordered_at": Rule(_no_dates, is_important=True),
    "time": Rule(_no_times),
    "status": Rule(_is_region, is_important=True),
    **dict.fromkeys(("line_status", "return_of"), _IMPORTANT),
    **{role: Rule(partial(_is_no_line_type, role), is_important=True) for role in ("line_kind", "operation")},
    "cancelled": Rule(_counts_units, is_important=True),
    "returned": Rule(_is_net_of("refund|net"), is_important=True),
    "cancelled_quantity": Rule(_is_net_of("ship|pick|deliver|liefer|livr|entreg|envi|invoic|net|vsolm|lfimg")),
    "parent_line": Rule(lambda table, column: not {cell.lower() for cell in table.sample(column)} & {*NO_PARENT}),
    "line_id": Rule(_lacks_parent_ids, shares_with="sku"),
    "location": Rule(_is_address, _BIN_OBJECTIONS),
    "line": Rule(lambda *tested: _lacks_bins(*tested) or _no_numbers(*tested)),
    "category": Rule(shares_with="line_kind"),
    "picked_at": Rule(lambda *tested: _lacks_bins(*tested) or _no_dates(*tested), shares_with="ordered_at"),
    "picked_time": Rule(lambda *tested: _lacks_bins(*tested) or _no_times(*tested), shares_with="time"),
    "trip": Rule(_is_no_pick_log),
    "picker": Rule(_is_no_pick_log),
}
ORDER_HEADERS = ORDERS | {"order_id": Rule(lambda table, column: not values.never_repeats(table, column))}
PLANS = _UNITS | {"sku": Rule(objections=_SKU_OBJECTIONS), "location": _LOCATION, "quantity": _IMPORTANT}
_SIZES = ("unit_volume_l", "unit_weight_kg", "weight_kg", "volume_l", "length_cm", "width_cm", "height_cm")
PRODUCTS = {
    "sku": PLANS["sku"],
    "category": Rule(shares_with="group"),
    **dict.fromkeys((*_SIZES, "length_unit", "weight_unit", "volume_unit", "storage_class"), _IMPORTANT),
    **dict.fromkeys(("case_units", "pallet_units", "pallet_cases"), Rule(_no_numbers, is_important=True)),
    **dict.fromkeys(("crush_rank", "fragile", "upright", "look_alike"), _IMPORTANT),
}
LOCATIONS = {
    "location": _LOCATION,
    **dict.fromkeys("xyz", Rule(_no_numbers, is_important=True)),
    **dict.fromkeys(("zone", "storage_class"), Rule(_splits_a_bin, is_important=True)),
    "xy": Rule(_lacks(mostly(lambda cell: parse_point(cell) and not is_number(cell))), is_important=True),
    **dict.fromkeys(("aisle", "bay", "level", "max_weight_kg", "capacity_l", "blocked"), _IMPORTANT),
    # A bare "Height" may be in metres, or be how high the shelf is.
    **dict.fromkeys(("width_cm", "depth_cm", "height_cm"), Rule(lambda table, at: not unit_in(table.header[at], "cm"))),
}
WALKWAYS = {"one_way": _IMPORTANT, "length_m": _IMPORTANT}
