"""Reads the product list, and builds `Products` from it and the SKUs that other files name.

A face is one pick location of an SKU. A pin ties an SKU to one bin, or to the reserve.
"""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from pickface.errors import a_few
from pickface.jit import Array
from pickface.model.locations import RESERVE_CODE, Locations
from pickface.model.plan import RESERVE, UNPLACED
from pickface.model.products import CATEGORY_SEPARATOR, Products
from pickface.model.storage_classes import classes_for_new_skus, joined, members
from pickface.moves.progress import BinsBySku
from pickface.settings import Inputs
from transforms.inputs.bin_finder import BinFinder
from transforms.inputs.handling import PACK_NUMBERS, read_handling
from transforms.reading import headers, rules, statuses
from transforms.reading.cells import odoo_name_column
from transforms.reading.records import Records, read_records
from transforms.reading.sources import PathOrFrame
from transforms.reading.split_keys import check_variant
from transforms.reading.table import TableKind

PRODUCTS = TableKind("products", headers.PRODUCTS, ("sku",), rules.PRODUCTS, checks=(check_variant,))
DIMENSIONS = ("length_cm", "width_cm", "height_cm")
SIZES = ("weight_kg", "volume_l", "unit_volume_l", "unit_weight_kg", "units_a_location", *DIMENSIONS)
NUMBERS = (*SIZES, "faces", *PACK_NUMBERS)
MAX_FACES = 1_000
TextsFromOrders = Mapping[str, Mapping[str, str]]  # the texts in order files: by field of Products, then by SKU


def read_products(path: PathOrFrame, settings: Inputs) -> Records:
    return checked_products(read_records(path, PRODUCTS, settings.products, NUMBERS))


def checked_products(records: Records) -> Records:
    """Returns the validated rows of a product list, without those that have no SKU."""
    if any(odoo_name_column(table) is not None for table in records.tables):
        records.cells["sku"] = ["" if re.fullmatch(statuses.CHARGES, sku) else sku for sku in records.cells["sku"]]
    if blank := [origin for origin, sku in zip(records.origins, records.cells["sku"], strict=True) if not sku]:
        records.notices.append(f"{len(blank):,} products have no SKU, and were passed over: {a_few(blank)}.")
        records.keep([index for index, sku in enumerate(records.cells["sku"]) if sku])
    attributes = [cells for role, cells in records.cells.items() if role not in ("name", *headers.CATEGORIES)]
    first: dict[str, int] = {}
    for index, (sku, faces) in enumerate(zip(records.cells["sku"], records.numbers("faces", 1), strict=True)):
        earlier = first.setdefault(sku, index)
        if any(cells[index] != cells[earlier] for cells in attributes):
            records.complain(index, f"SKU {sku} has other values in {records.origins[earlier]}. Keep one row.")
        if faces % 1 or not 1 <= faces <= MAX_FACES:
            records.complain(index, f"faces must be a whole number from 1 to {MAX_FACES:,}, or blank.")
    records.complain_of(records.numbers("units_a_location") < 1, "units_a_location must be 1 or more, or blank.")
    read_handling(records)
    records.raise_problems()
    return records


def _pins(listed: Records, locations: Locations) -> list[int]:
    """Returns each row's pinned place. If a bin gets more pins than it has places, the constraint check says so."""
    finder, pins = BinFinder(locations.bin_codes), {}
    pinned_before = Counter[int]()
    for index, (sku, code) in enumerate(zip(listed.cells["sku"], listed.cells["pinned_location"], strict=True)):
        if not code or sku in pins:
            continue
        if (bin_number := finder.number(code)) is None:
            cure = f"Use a code such as {locations.codes[0]}, or {RESERVE_CODE}."
            listed.complain(index, f"there is no location '{code}' to pin to. {cure}")
        elif bin_number == RESERVE:
            pins[sku] = RESERVE
        else:
            places = locations.places_in(bin_number)
            pins[sku] = places[min(pinned_before[bin_number], len(places) - 1)]
            pinned_before[bin_number] += 1
    listed.raise_problems()
    return [pins.get(sku, UNPLACED) for sku in listed.cells["sku"]]


def _listed_classes(listed: Records, locations: Locations) -> Array:
    """Returns each row's storage classes. A cell is split into several unless it is some bin's class as it stands."""
    cells, whole = [cell.casefold() for cell in listed.cells["storage_class"]], set(locations.storage_class)
    parts = {cell: [cell] if cell in whole else map(str.strip, re.split("[;,|/]", cell)) for cell in set(cells)}
    classes = {cell: joined(filter(None, names)) for cell, names in parts.items()}
    return np.array([classes[cell] for cell in cells], object)


def with_default_classes(
    products: Products, locations: Locations, homes: Sequence[BinsBySku], earlier: Mapping[str, str]
) -> Products:
    """Returns the products with each SKU that lists no storage class kept to those of its `homes` and its pin.

    One that has no bin keeps its `earlier` classes, or else may go wherever goods of no special kind are.
    """
    bin_classes = dict(zip(locations.codes, locations.storage_class, strict=True))
    if not any(existing := set(bin_classes.values())):
        return products
    unlisted = products.codes[products.storage_class == ""]
    pins = dict(zip(products.codes, locations.codes_of(products.pinned), strict=True))
    bins = {sku: [pins[sku], *(code for each in homes for code in each.get(sku, ()))] for sku in unlisted}
    held = {sku: {bin_classes[code] for code in codes if code in bin_classes} for sku, codes in bins.items()}
    listed = set[str]().union(*map(members, set(products.storage_class) - {""}))
    for_new = classes_for_new_skus(existing, listed, set[str]().union(*held.values()))
    before = {sku: members(classes) & existing for sku, classes in earlier.items()}
    classes = [joined(held[sku] or before.get(sku) or for_new) if sku in held else "" for sku in products.codes]
    return replace(products, default_class=np.array(classes, object))


def products_of(
    codes: Sequence[str], listed: Records | None, described: TextsFromOrders, homes: BinsBySku, locations: Locations
) -> Products:
    """Returns the products with these codes. Each has as many faces as the list asks or as it has homes, if more."""
    texts = {field: [by_sku.get(code, "") for code in codes] for field, by_sku in described.items()}
    defaults = Products.of(codes, **texts)
    placed = np.array([max(1, len(homes.get(code, ()))) for code in codes])
    if listed is None:
        return replace(defaults, faces=placed)
    row_of = {sku: row for row, sku in enumerate(listed.cells["sku"])}
    rows = np.array([row_of.get(code, -1) for code in codes])
    unit_litres = listed.numbers("unit_volume_l")
    box_litres = np.prod([*map(listed.numbers, DIMENSIONS)], axis=0) / 1000
    category_paths = zip(*(listed.cells[role] for role in headers.CATEGORIES), strict=True)
    columns = {
        "names": np.array(listed.cells["name"], object),
        **{role: listed.numbers(role) for role in (*SIZES, "case_units", "pallet_units", "crush_rank", "upright")},
        "unit_volume_l": np.where(unit_litres > 0, unit_litres, box_litres),
        "storage_class": _listed_classes(listed, locations),
        "look_alike": np.array(listed.cells["look_alike"], object),
        "group": np.array([cell.casefold() for cell in listed.cells["group"]], object),
        "category": np.array([CATEGORY_SEPARATOR.join(filter(None, path)) for path in category_paths], object),
        "pinned": np.array(_pins(listed, locations)),
        "faces": listed.numbers("faces", 1),
    }
    merged = {name: np.where(rows >= 0, column[rows], getattr(defaults, name)) for name, column in columns.items()}
    for field in described:
        merged[field] = np.where(merged[field] == "", getattr(defaults, field), merged[field])
    if len(twice := np.flatnonzero((merged["pinned"] == RESERVE) & (merged["faces"] > 1))):
        listed.complain(rows[twice[0]], f"an SKU with several faces cannot be pinned to {RESERVE_CODE}. Give it one.")
        listed.raise_problems()
    merged["faces"] = np.where(merged["pinned"] == RESERVE, 1, np.maximum(merged["faces"], placed))
    return Products.of(codes, **merged)


def skus_with_faces_set(listed: Records | None) -> list[str]:
    """Returns the SKUs whose number of faces the product list sets."""
    rows = zip(listed.cells["sku"], listed.numbers("faces"), strict=True) if listed else ()
    return [sku for sku, faces in rows if not np.isnan(faces)]
