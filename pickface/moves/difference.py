"""What differs between two plans."""

from typing import Any

import numpy as np

from pickface.constraints.sharing import EMPTY, occupants
from pickface.jit import Array
from pickface.model.history import SiteHistory
from pickface.model.plan import UNPLACED, Plan, at_places, on_floor
from pickface.model.site import Site
from pickface.model.work import Homes

PLAN_HEADER = ("sku", "location", "aisle", "bay", "side", "level")


def aligned(site: Site, before: Plan, after: Plan) -> Plan:
    """`after`, renumbered so that whatever stays in its bin keeps its face and its place."""
    products, bins_of = site.products, site.locations.bins_of
    offsets, faces = products.sku_faces
    after, old_bins, new_bins = after.copy(), bins_of(before), bins_of(after)
    for sku in np.flatnonzero(products.faces > 1):
        own = faces[offsets[sku] : offsets[sku + 1]].tolist()
        unclaimed, partners = own.copy(), {}
        for face in own:
            if same_bin := [other for other in unclaimed if new_bins[other] == old_bins[face]]:
                partners[face] = same_bin[0]
                unclaimed.remove(same_bin[0])
        after[own] = after[[partners[face] if face in partners else unclaimed.pop(0) for face in own]]

    occupant = occupants(site, after)
    for face in np.flatnonzero((bins_of(after) == old_bins) & (after != before)):
        place, other = after[face], occupant[before[face]]
        after[face], occupant[place], occupant[before[face]] = before[face], other, face
        if other not in (EMPTY, face):
            after[other] = place
    return after


def moved_faces(before: Plan, after: Plan) -> Array:
    """A first put-away is no move."""
    return np.flatnonzero((before != after) & (before != UNPLACED))


def moved_skus(site: Site, before: Plan, after: Plan) -> int:
    return len(np.unique(site.products.face_skus[moved_faces(before, aligned(site, before, after))]))


def carried_moves(history: SiteHistory) -> int:
    """The SKUs that an earlier list is still to move."""
    return moved_skus(history.site, history.opening.plan, history.site.plan_as_given) if history.opening else 0


def plan_rows(site: Site, plan: Plan) -> list[tuple[Any, ...]]:
    """Returns the plan by codes, as rows under PLAN_HEADER, sorted by SKU. An SKU in reserve has one row."""
    faces = np.lexsort((plan, site.products.face_skus))
    faces = faces[site.products.in_use(plan)[faces]]
    places, locations = plan[faces], site.locations
    columns = locations.aisle, locations.bay, np.array(["L", "R"])[locations.side], locations.level
    positions = [at_places(column.astype(object), places, None).tolist() for column in columns]
    skus = site.products.codes[site.products.face_skus[faces]]
    return list(zip(skus, locations.codes_of(places), *positions, strict=True))


def homes_at(site: Site, plan: Plan) -> Homes:
    """On the floor, by code."""
    faces = np.flatnonzero(on_floor(plan))
    skus = site.products.codes[site.products.face_skus[faces]]
    return list(zip(skus.tolist(), site.locations.codes[plan[faces]].tolist(), strict=True))
