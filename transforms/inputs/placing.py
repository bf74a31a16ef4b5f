"""Turns homes by code into a plan by number."""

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
    """From a plan that pickface published."""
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
    """A bin has room for at least as many SKUs as it holds."""
    bins = np.array([bin_number for own in homes.values() for bin_number in own if bin_number != RESERVE], int)
    return locations.with_room(np.bincount(bins, minlength=len(locations.bin_codes)))


def plan_of(homes: BinNumbersBySku, products: Products, locations: Locations) -> Plan:
    """SKUs in reserve are left UNPLACED. A pinned place goes to its SKU if that is in the bin, and else last."""
    offsets, faces = products.sku_faces
    plan, pins = np.full(len(faces), UNPLACED), set(products.pinned.tolist())
    pinned_bins = locations.bins_of(products.pinned)
    sharers = defaultdict(list)
    for sku, code in enumerate(products.codes):
        own = sorted(homes.get(code, ()), key=lambda bin_number: bin_number != pinned_bins[sku])
        for face, bin_number in zip(faces[offsets[sku] : offsets[sku + 1]].tolist(), own, strict=False):
            sharers[bin_number].append(face)
    sharers.pop(RESERVE, None)
    for bin_number, own in sharers.items():
        free = sorted(locations.places_in(bin_number), key=lambda place: place in pins)
        for face in sorted(own, key=lambda face: products.face_pins[face] not in free):
            plan[face] = products.face_pins[face] if products.face_pins[face] in free else free[0]
            free.remove(plan[face])
    return plan


def with_overflow_in_reserve(plan: Plan, products: Products, locations: Locations, picks: Array) -> Plan:
    """Of the faces without a place, the most picked are put away. Those for which none is free are in reserve."""
    plan = np.where((plan == UNPLACED) & ((products.face_pins == RESERVE) | products.is_spare), RESERVE, plan)
    free = (~locations.blocked).sum() - on_floor(plan).sum() - ((plan == UNPLACED) & ~products.may_wait).sum()
    waiting = np.flatnonzero((plan == UNPLACED) & products.may_wait)
    most_picked_first = waiting[np.argsort(-picks[products.face_skus[waiting]], kind="stable")]
    plan[most_picked_first[max(0, free) :]] = RESERVE
    return plan
