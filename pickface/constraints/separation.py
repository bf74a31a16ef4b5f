"""Keeps product groups apart, such as food and fuel, under the [[separate]] rules of the settings.

Each group gets a territory: a set of places at a safe distance from those of the groups that it must avoid. That
becomes an ordinary constraint on its faces (its SKUs' pick locations), so no later step needs to know the rules.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice, permutations, product

import numpy as np
from scipy.spatial import KDTree

from pickface.constraints.compatibility import Constraints
from pickface.errors import InputError, suggestion
from pickface.floor.graph import stop_xy
from pickface.jit import Array
from pickface.model.plan import UNPLACED, on_floor
from pickface.model.site import Site

MAX_ATTEMPTS = 200
GUARANTEED_SHARE = 0.5  # of a group's share of the places; the rest of the floor is slack for the gaps between groups
Territories = dict[str, Array]  # a mask of locations for each group
Preferences = list[tuple[str, Array]]  # the groups in their order of choosing, each with a cost for every place


def faces_of_group(site: Site, group: str) -> Array:
    """Returns a mask of the faces whose SKU is in the product group."""
    return site.products.group[site.products.face_skus] == group.casefold()


def _conflicts_at(site: Site, group: str, taken: Territories) -> Array:
    """Counts, for each place, the places too near it that are taken by a group which this one must avoid."""
    aisles, count = site.locations.aisle, np.zeros(len(site.locations), int)
    for rule in site.settings.separate:
        for this, avoided in (rule.groups, rule.groups[::-1]):
            if this != group:
                continue
            if rule.min_distance_m is None:
                count += np.bincount(aisles[taken[avoided]], minlength=aisles.max() + 1)[aisles]
            else:
                xy = stop_xy(site.floor)
                tree = KDTree(xy[site.stops[taken[avoided]]])
                count += tree.query_ball_point(xy, rule.min_distance_m - 1e-9, return_length=True)[site.stops]
    return count


def _groups(site: Site) -> list[str]:
    return list(dict.fromkeys(group for rule in site.settings.separate for group in rule.groups))


def _occupied(site: Site, plan: Array) -> Territories:
    numbers = np.arange(len(site.locations))
    return {group: np.isin(numbers, plan[faces_of_group(site, group)]) for group in _groups(site)}


def barred_places(site: Site, plan: Array) -> Territories:
    """Returns, for each group, a mask of the places that are too near a group that it must avoid in this plan."""
    occupied = _occupied(site, plan)
    return {group: _conflicts_at(site, group, occupied) > 0 for group in occupied}


def separation_conflicts(site: Site, plan: Array) -> Array:
    """Counts, for each face, the faces too near it that are of a group which it must avoid."""
    occupied, count = _occupied(site, plan), np.zeros(len(plan), int)
    for group in occupied:
        faces = faces_of_group(site, group) & on_floor(plan)
        count[faces] = _conflicts_at(site, group, occupied)[plan[faces]]
    return count


def _without_conflicts(site: Site, constraints: Constraints, current: Array) -> Array:
    """Returns the current plan without the few faces that must go for the rest to be feasible."""
    pins = site.products.face_pins
    plan = np.where(constraints.allow(np.arange(len(current)), current), current, UNPLACED)
    plan = np.where(pins != UNPLACED, pins, plan)
    while (count := separation_conflicts(site, plan) * (pins == UNPLACED)).any():
        worst = np.flatnonzero(count == count.max())
        groups = site.products.group[site.products.face_skus[worst]]
        plan[worst[groups == groups[0]]] = UNPLACED
    return plan


def _allot(site: Site, constraints: Constraints, start: Array, preferences: Preferences) -> Territories | None:
    """Gives each group the fewest of its preferred places that hold it, then lets all grow. None if one cannot fit."""
    taken = _occupied(site, start)
    usable = {}
    for group, preference in preferences:
        faces = faces_of_group(site, group)
        usable[group] = constraints.places_for_any(faces)
        free = usable[group] & (_conflicts_at(site, group, taken) == 0)
        rank = np.empty(len(free), int)
        rank[np.lexsort((preference, ~taken[group], ~free))] = np.arange(len(free))
        low, high = int((taken[group] & free).sum()), int(free.sum())
        if constraints.restricted_to(faces, free).unplaceable_faces().any():
            return None
        while low < high:
            middle = (low + high) // 2
            too_few = constraints.restricted_to(faces, rank < middle).unplaceable_faces().any()
            low, high = (middle + 1, high) if too_few else (low, middle)
        taken[group] = rank < high
        # Later groups must leave this one its room, but the territory may still grow.
        constraints = constraints.restricted_to(faces, taken[group])
    for group in sorted(taken, key=lambda group: -faces_of_group(site, group).sum()):
        taken[group] = usable[group] & (_conflicts_at(site, group, taken) == 0)
    return taken


def _attempts(site: Site, constraints: Constraints) -> Iterator[tuple[Array, Preferences]]:
    """Yields starting plans and the groups' preferences: near their goods, from the floor's ends, then at random."""
    groups = sorted(_groups(site), key=lambda group: faces_of_group(site, group).sum())
    xy, aisles = stop_xy(site.floor)[site.stops], site.locations.aisle
    if site.current is not None:
        start = _without_conflicts(site, constraints, site.current)
        occupied = _occupied(site, start)
        nearness = {
            group: KDTree(xy[here]).query(xy)[0] + 1e6 * ~np.isin(aisles, aisles[here]) if here.any() else -aisles
            for group, here in occupied.items()
        }
        for order in islice(permutations(groups), 6):
            yield start, [(group, nearness[group]) for group in order]
    by_aisle = aisles * 1e6 + site.locations.bay
    sweeps = [-by_aisle, by_aisle, -xy[:, 1], xy[:, 1], -site.depot_m]
    pins = site.products.face_pins
    for sweep, order in product(sweeps, islice(permutations(groups), 6)):
        for signs in islice(product((1, -1), repeat=len(groups) - 1), 4):
            yield pins, [(group, sign * sweep) for group, sign in zip(order, (1, *signs), strict=True)]
    rng = np.random.default_rng(0)
    while True:
        shuffled = [rng.permutation(aisles.max() + 1)[aisles] for _ in groups]
        yield pins, list(zip(rng.permutation(groups).tolist(), shuffled, strict=True))


def _guaranteed_faces(site: Site, constraints: Constraints) -> Array:
    """Returns a mask of some faces of each group, so that each gets a territory even on an overfull floor."""
    share = GUARANTEED_SHARE * min(1, (~site.locations.blocked).sum() / site.products.least_faces.sum())
    chosen, fitting_kinds = np.zeros_like(constraints.required), constraints.fits.sum(axis=1)[constraints.face_kinds]
    for group in _groups(site):
        faces = np.flatnonzero(faces_of_group(site, group) & ~site.products.is_spare & (fitting_kinds > 0))
        chosen[faces[: math.ceil(share * len(faces))]] = True
    return chosen


def with_separation(site: Site, constraints: Constraints) -> Constraints:
    """Returns the constraints with each group kept to its territory. Raises InputError if none are found."""
    for group in _groups(site):
        if not faces_of_group(site, group).any():
            known = sorted(set(site.products.group) - {""})
            remedy = suggestion(group, known) if known else "Give --products a file with a group column."
            problem = f"[[separate]] names the group '{group}', but no product is in it."
            raise InputError(f"{problem} {remedy} If its last product has gone, take the rule out.")
    constraints = replace(constraints, required=constraints.required | _guaranteed_faces(site, constraints))
    for start, preferences in islice(_attempts(site, constraints), MAX_ATTEMPTS):
        if territories := _allot(site, constraints, start, preferences):
            for group, territory in territories.items():
                constraints = constraints.restricted_to(faces_of_group(site, group), territory)
            return constraints
    sizes = ", ".join(f"{faces_of_group(site, group).sum()} {group} SKUs" for group in _groups(site))
    room = f"{(~site.locations.blocked).sum()} locations in {len(set(site.locations.aisle))} aisles"
    remedy = "Add locations, unpin SKUs, or relax [[separate]]."
    raise InputError(f"No plan was found that keeps the groups apart: {sizes}, {room}. {remedy}")
