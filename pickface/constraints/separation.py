"""Keeps product groups apart by giving each a territory, so that no later step needs to know of them."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice, permutations, product

import numpy as np
from scipy.spatial import KDTree

from pickface.constraints.fit import Constraints
from pickface.errors import InputError, suggestion
from pickface.floor.graph import stop_xy
from pickface.jit import Array
from pickface.model.plan import UNPLACED, on_floor
from pickface.model.site import Site

MOST_ATTEMPTS = 200
GUARANTEED_SHARE = 0.5  # of a group's share of the places; the rest of the floor is slack for the gaps between groups
Territories = dict[str, Array]  # a mask of locations for each group


def members(site: Site, group: str) -> Array:
    return site.products.group[site.products.face_skus] == group.casefold()


def _rivals_near(site: Site, group: str, taken: Territories) -> Array:
    aisles, count = site.locations.aisle, np.zeros(len(site.locations), int)
    for rule in site.settings.separate:
        for own, rival in (rule.groups, rule.groups[::-1]):
            if own != group:
                continue
            if rule.min_distance_m is None:
                count += np.bincount(aisles[taken[rival]], minlength=aisles.max() + 1)[aisles]
            else:
                xy = stop_xy(site.floor)
                tree = KDTree(xy[site.stops[taken[rival]]])
                count += tree.query_ball_point(xy, rule.min_distance_m - 1e-9, return_length=True)[site.stops]
    return count


def _groups(site: Site) -> list[str]:
    return list(dict.fromkeys(group for rule in site.settings.separate for group in rule.groups))


def _standing(site: Site, plan: Array) -> Territories:
    numbers = np.arange(len(site.locations))
    return {group: np.isin(numbers, plan[members(site, group)]) for group in _groups(site)}


def barred_places(site: Site, plan: Array) -> Territories:
    """For each group, the locations that are too near its rivals in this plan."""
    standing = _standing(site, plan)
    return {group: _rivals_near(site, group, standing) > 0 for group in standing}


def clashes(site: Site, plan: Array) -> Array:
    """For each face, how many faces of a rival group stand too near."""
    standing, count = _standing(site, plan), np.zeros(len(plan), int)
    for group in standing:
        faces = members(site, group) & on_floor(plan)
        count[faces] = _rivals_near(site, group, standing)[plan[faces]]
    return count


def _staying(site: Site, constraints: Constraints, current: Array) -> Array:
    """The current plan without the few faces that must go for the rest to be in order."""
    pins = site.products.face_pins
    plan = np.where(constraints.allow(np.arange(len(current)), current), current, UNPLACED)
    plan = np.where(pins != UNPLACED, pins, plan)
    while (count := clashes(site, plan) * (pins == UNPLACED)).any():
        worst = np.flatnonzero(count == count.max())
        groups = site.products.group[site.products.face_skus[worst]]
        plan[worst[groups == groups[0]]] = UNPLACED
    return plan


def _claim(site: Site, constraints: Constraints, seeds: Array, turns: list[tuple[str, Array]]) -> Territories | None:
    """Each group in turn takes as little as it can of the locations it prefers. Then all spread out."""
    taken = _standing(site, seeds)
    usable = {}
    for group, preference in turns:
        faces = members(site, group)
        usable[group] = constraints.room_for_any(faces)
        free = usable[group] & (_rivals_near(site, group, taken) == 0)
        rank = np.empty(len(free), int)
        rank[np.lexsort((preference, ~taken[group], ~free))] = np.arange(len(free))
        low, high = int((taken[group] & free).sum()), int(free.sum())
        if constraints.confined(faces, free).crowded_faces().any():
            return None
        while low < high:
            middle = (low + high) // 2
            too_few = constraints.confined(faces, rank < middle).crowded_faces().any()
            low, high = (middle + 1, high) if too_few else (low, middle)
        taken[group] = rank < high
        # Later groups must leave this one its room, but the territory may still grow.
        constraints = constraints.confined(faces, taken[group])
    for group in sorted(taken, key=lambda group: -members(site, group).sum()):
        taken[group] = usable[group] & (_rivals_near(site, group, taken) == 0)
    return taken


def _attempts(site: Site, constraints: Constraints) -> Iterator[tuple[Array, list[tuple[str, Array]]]]:
    """Seeds and turns to try: around where the goods stand, then from the floor's ends."""
    groups = sorted(_groups(site), key=lambda group: members(site, group).sum())
    xy, aisles = stop_xy(site.floor)[site.stops], site.locations.aisle
    if site.current is not None:
        seeds = _staying(site, constraints, site.current)
        standing = _standing(site, seeds)
        nearness = {
            group: KDTree(xy[here]).query(xy)[0] + 1e6 * ~np.isin(aisles, aisles[here]) if here.any() else -aisles
            for group, here in standing.items()
        }
        for order in islice(permutations(groups), 6):
            yield seeds, [(group, nearness[group]) for group in order]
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


def _fair_share(site: Site, constraints: Constraints) -> Array:
    """Where faces outnumber places, some of each group, so that no group is left without a territory."""
    share = GUARANTEED_SHARE * min(1, (~site.locations.blocked).sum() / site.products.least_faces.sum())
    chosen, fits_somewhere = np.zeros_like(constraints.needed), constraints.fits.any(axis=1)[constraints.face_kinds]
    for group in _groups(site):
        faces = np.flatnonzero(members(site, group) & ~site.products.is_spare & fits_somewhere)
        chosen[faces[: math.ceil(share * len(faces))]] = True
    return chosen


def zoned(site: Site, constraints: Constraints) -> Constraints:
    for group in _groups(site):
        if not members(site, group).any():
            known = sorted(set(site.products.group) - {""})
            cure = suggestion(group, known) if known else "Give --products a file with a group column."
            problem = f"[[separate]] names the group '{group}', but no product is in it."
            raise InputError(f"{problem} {cure} If its last product has gone, take the rule out.")
    constraints = replace(constraints, needed=constraints.needed | _fair_share(site, constraints))
    for seeds, turns in islice(_attempts(site, constraints), MOST_ATTEMPTS):
        if territories := _claim(site, constraints, seeds, turns):
            for group, territory in territories.items():
                constraints = constraints.confined(members(site, group), territory)
            return constraints
    sizes = ", ".join(f"{members(site, group).sum()} {group} SKUs" for group in _groups(site))
    raise InputError(
        f"No plan was found that keeps the groups apart: {sizes}, {(~site.locations.blocked).sum()} locations "
        f"in {len(set(site.locations.aisle))} aisles. Add locations, unpin SKUs, or relax [[separate]]."
    )
