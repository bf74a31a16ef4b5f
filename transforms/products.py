"""Reads the product list, and joins it with the SKUs that other files name."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from pickface.locations import Locations
from pickface.plan import UNPLACED
from pickface.products import Products
from pickface.settings import Inputs
from transforms.plans import Homes, location_numbers
from transforms.reading import headers
from transforms.reading.records import Records, read_records
from transforms.reading.table import Kind

PRODUCTS = Kind("products", headers.PRODUCTS, ("sku",))
MOST_FACES = 1_000


def read_products(path: Path, settings: Inputs) -> Records:
    records = read_records(path, PRODUCTS, settings.products, ("weight_kg", "volume_l", "faces"))
    attributes = [cells for role, cells in records.cells.items() if role != "name"]
    first: dict[str, int] = {}
    for index, (sku, faces) in enumerate(zip(records.cells["sku"], records.numbers("faces", 1), strict=True)):
        earlier = first.setdefault(sku, index)
        if not sku:
            records.complain(index, "the SKU is blank. Fill it in, or remove the row.")
        elif any(cells[index] != cells[earlier] for cells in attributes):
            records.complain(index, f"SKU {sku} has other values in {records.places[earlier]}. Keep one row.")
        if faces % 1 or not 1 <= faces <= MOST_FACES:
            records.complain(index, f"faces must be a whole number from 1 to {MOST_FACES:,}, or blank.")
    records.raise_problems()
    return records


def _pins(listed: Records, locations: Locations) -> list[int]:
    numbers = location_numbers(locations) | {"": UNPLACED}
    for index, code in enumerate(listed.cells["pinned_location"]):
        if code.casefold() not in numbers:
            listed.complain(index, f"there is no location '{code}' to pin to. Use a code such as {locations.codes[0]}.")
    listed.raise_problems()
    return [numbers[code.casefold()] for code in listed.cells["pinned_location"]]


def products_of(
    codes: Sequence[str], listed: Records | None, names: Mapping[str, str], homes: Homes, locations: Locations
) -> Products:
    """An SKU keeps as many faces as the plan in force gives it, if that is more than the list asks."""
    plain = Products.of(codes, names=[names.get(code, "") for code in codes])
    placed = np.array([max(1, len(homes.get(code, ()))) for code in codes])
    if listed is None:
        return Products.of(codes, names=plain.names, faces=placed)
    row_of = {sku: row for row, sku in enumerate(listed.cells["sku"])}
    rows = np.array([row_of.get(code, -1) for code in codes])
    columns = {
        "names": np.array(listed.cells["name"], object),
        "weight_kg": listed.numbers("weight_kg"),
        "volume_l": listed.numbers("volume_l"),
        "storage_class": np.array([cell.casefold() for cell in listed.cells["storage_class"]], object),
        "group": np.array([cell.casefold() for cell in listed.cells["group"]], object),
        "pinned": np.array(_pins(listed, locations)),
        "faces": listed.numbers("faces", 1),
    }
    known = {name: np.where(rows >= 0, column[rows], getattr(plain, name)) for name, column in columns.items()}
    known["names"] = np.where(known["names"] == "", plain.names, known["names"])
    return Products.of(codes, **known | {"faces": np.maximum(known["faces"], placed)})
