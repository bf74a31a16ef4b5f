"""Compares plans, and lists them by code. A plan is an array: the place of each face (one pick location of an SKU)."""

from typing import Any

import numpy as np

from pickface.constraints.shared_bins import EMPTY, occupants
from pickface.jit import Array
from pickface.model.plan import UNPLACED, Plan, at_places, on_floor
from pickface.model.site import Site, SiteHistory
from pickface.model.work import Homes

PLAN_HEADER = ("sku", "location", "aisle", "bay", "side", "level")


def align_plan(site: Site, before: Plan, after: Plan) -> Plan:
    """Returns `after`, renumbered so that an SKU which stays in a bin keeps the face and place it had in `before`."""
    products, bins_of = site.products, site.locations.bins_of
    offsets, faces = products.sku_faces
    after, old_bins, new_bins = after.copy(), bins_of(before), bins_of(after)
    for sku in np.flatnonzero(products.faces > 1):
        sku_faces = faces[offsets[sku] : offsets[sku + 1]].tolist()
        unclaimed, partners = sku_faces.copy(), {}
        for face in sku_faces:
            if same_bin := [other for other in unclaimed if new_bins[other] == old_bins[face]]:
                partners[face] = same_bin[0]
                unclaimed.remove(same_bin[0])
        after[sku_faces] = after[[partners[face] if face in partners else unclaimed.pop(0) for face in sku_faces]]

    occupant = occupants(site, after)
    for face in np.flatnonzero((bins_of(after) == old_bins) & (after != before)):
        place, other = after[face], occupant[before[face]]
        after[face], occupant[place], occupant[before[face]] = before[face], other, face
        if other not in (EMPTY, face):
            after[other] = place
    return after


def moved_faces(before: Plan, after: Plan) -> Array:
    """Returns the faces whose place differs. A face that is put away for the first time does not count."""
    return np.flatnonzero((before != after) & (before != UNPLACED))


def moved_skus(site: Site, before: Plan, after: Plan) -> int:
    return len(np.unique(site.products.face_skus[moved_faces(before, align_plan(site, before, after))]))


def carried_moves(history: SiteHistory) -> int:
    """Counts the SKUs that an earlier work list has yet to move."""
    return moved_skus(history.site, history.opening.plan, history.site.current_plan) if history.opening else 0


def plan_rows(site: Site, plan: Plan) -> list[tuple[Any, ...]]:
    """Returns the plan by codes, as rows under PLAN_HEADER, sorted by SKU. An SKU in reserve has one row."""
    faces = np.lexsort((plan, site.products.face_skus))
    faces = faces[site.products.in_use(plan)[faces]]
    places, locations = plan[faces], site.locations
    columns = locations.aisle, locations.bay, np.array(["L", "R"])[locations.side], locations.level
    positions = [at_places(column.astype(object), places, None).tolist() for column in columns]
    skus = site.products.codes[site.products.face_skus[faces]]
    return list(zip(skus, locations.codes_of(places), *positions, strict=True))


def plan_homes(site: Site, plan: Plan) -> Homes:
    """Returns the (SKU code, location code) pair of each face that the plan has on the pick floor."""
    faces = np.flatnonzero(on_floor(plan))
    skus = site.products.codes[site.products.face_skus[faces]]
    return list(zip(skus.tolist(), site.locations.codes[plan[faces]].tolist(), strict=True))
