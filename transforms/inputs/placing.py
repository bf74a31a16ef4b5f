"""Turns homes (each SKU's assigned bins) into a plan.

A plan is an array from each face (one pick location of an SKU) to a place (room for one SKU in a bin).
"""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from pickface.errors import InputError
from pickface.jit import Array
from pickface.model.locations import Locations
from pickface.model.plan import RESERVE, UNPLACED, Plan, on_floor
from pickface.model.products import Products
from transforms.inputs.bin_finder import BinFinder
from transforms.inputs.catalog import Catalog
from transforms.inputs.stock import BinNumbersBySku


def homes_from_rows(rows: Iterable[tuple[str, str]], catalog: Catalog, finder: BinFinder) -> BinNumbersBySku:
    """Returns each SKU's bin numbers, from the (SKU, location code) rows of a published plan."""
    homes = defaultdict(list)
    for sku, code in rows:
        if (bin_number := finder.number(code)) is None:
            raise InputError(
                f"The last published plan has {sku} in {code}, which is no longer a location. "
                "Keep it in [layout] locations as blocked, or give --current to say where the goods are."
            )
        homes[catalog.sku(sku)].append(bin_number)
    return dict(homes)


def with_room_for(homes: BinNumbersBySku, locations: Locations) -> Locations:
    """Returns the locations with places added, so that each bin has room for all the SKUs that it is home to."""
    bins = np.array([bin_number for numbers in homes.values() for bin_number in numbers if bin_number != RESERVE], int)
    return locations.with_room(np.bincount(bins, minlength=len(locations.bin_codes)))


def plan_of(homes: BinNumbersBySku, products: Products, locations: Locations) -> Plan:
    """Returns the homes as a plan, with SKUs in reserve UNPLACED. A pinned place goes to another SKU last of all."""
    offsets, faces = products.sku_faces
    plan, pins = np.full(len(faces), UNPLACED), set(products.pinned.tolist())
    pinned_bins = locations.bins_of(products.pinned)
    faces_by_bin = defaultdict(list)
    for sku, code in enumerate(products.codes):
        bins = sorted(homes.get(code, ()), key=lambda bin_number: bin_number != pinned_bins[sku])
        for face, bin_number in zip(faces[offsets[sku] : offsets[sku + 1]].tolist(), bins, strict=False):
            faces_by_bin[bin_number].append(face)
    faces_by_bin.pop(RESERVE, None)
    for bin_number, bin_faces in faces_by_bin.items():
        free = sorted(locations.places_in(bin_number), key=lambda place: place in pins)
        for face in sorted(bin_faces, key=lambda face: products.face_pins[face] not in free):
            plan[face] = products.face_pins[face] if products.face_pins[face] in free else free[0]
            free.remove(plan[face])
    return plan


def with_overflow_in_reserve(plan: Plan, products: Products, locations: Locations, picks: Array) -> Plan:
    """Returns the plan with the least picked of its UNPLACED faces in RESERVE, so that the rest fit the free places."""
    plan = np.where((plan == UNPLACED) & ((products.face_pins == RESERVE) | products.is_spare), RESERVE, plan)
    free = (~locations.blocked).sum() - on_floor(plan).sum() - ((plan == UNPLACED) & ~products.reserve_allowed).sum()
    waiting = np.flatnonzero((plan == UNPLACED) & products.reserve_allowed)
    most_picked_first = waiting[np.argsort(-picks[products.face_skus[waiting]], kind="stable")]
    plan[most_picked_first[max(0, free) :]] = RESERVE
    return plan
