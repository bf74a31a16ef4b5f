"""Reads plans: tables of sku,location."""

from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from pickface.errors import InputError
from pickface.locations import Locations
from pickface.plan import UNPLACED, Plan
from pickface.products import Products
from pickface.settings import Inputs
from transforms.catalog import Catalog
from transforms.reading import headers
from transforms.reading.records import Records, read_records
from transforms.reading.table import Kind

PLANS = Kind("plans", headers.PLANS, ("sku", "location"))
Homes = dict[str, list[int]]  # the locations of each SKU


def read_plan(path: Path, settings: Inputs) -> Records:
    return read_records(path, PLANS, settings.plans)


def location_numbers(locations: Locations) -> dict[str, int]:
    """By code, in lower case."""
    return {code.casefold(): number for number, code in enumerate(locations.codes)}


def homes_in(records: Records, catalog: Catalog, locations: Locations) -> Homes:
    """A WMS export may list empty locations, and SKUs that have no location yet."""
    numbers, holders, homes = (
        location_numbers(locations),
        dict[int, tuple[str, int]](),
        defaultdict[str, list[int]](list),
    )
    for index, (spelling, code) in enumerate(zip(records.cells["sku"], records.cells["location"], strict=True)):
        if not spelling:
            continue
        own = homes[sku := catalog.sku(spelling)]
        if not code:
            continue
        if (location := numbers.get(code.casefold())) is None:
            records.complain(
                index,
                f"there is no location '{code}'. The floor's codes run from {locations.codes[0]} to "
                f"{locations.codes[-1]}; mend the row, or set [layout] locations to a table of your own.",
            )
        elif (holder := holders.setdefault(location, (sku, index)))[0] != sku:
            records.complain(
                index,
                f"location {code} is used twice: {records.places[holder[1]]} gives it to {holder[0]}. Move one SKU.",
            )
        elif location not in own:
            own.append(location)
    records.raise_problems()
    return dict(homes)


def homes_from_rows(rows: Iterable[tuple[str, str]], catalog: Catalog, locations: Locations) -> Homes:
    """From a plan that pickface published."""
    numbers, homes = location_numbers(locations), defaultdict[str, list[int]](list)
    for sku, code in rows:
        if code.casefold() not in numbers:
            raise InputError(
                f"The last published plan has {sku} in {code}, which is no longer a location. "
                "Keep it in [layout] locations as blocked, or give --current to say where the goods are."
            )
        homes[catalog.sku(sku)].append(numbers[code.casefold()])
    return dict(homes)


def plan_of(homes: Homes, products: Products) -> Plan:
    offsets, faces = products.sku_faces
    plan = np.full(len(faces), UNPLACED)
    for sku, code in enumerate(products.codes):
        own = sorted(homes.get(code, ()), key=lambda location: location != products.pinned[sku])
        plan[faces[offsets[sku] : offsets[sku] + len(own)]] = own
    return plan
