"""Repairs a proposed plan: turns it into a nearby one that satisfies the site's constraints.

A plan gives each face (one pick location of an SKU) a place (room for one SKU in a bin), or leaves it in reserve.
"""

from collections import defaultdict, deque

import numpy as np

from pickface.constraints.feasibility import constraints_of
from pickface.constraints.shared_bins import EMPTY, has_room, overfilled
from pickface.errors import InputError
from pickface.floor.graph import stop_xy
from pickface.jit import Array
from pickface.model.plan import RESERVE, UNPLACED, Plan, on_floor
from pickface.model.site import Site

OTHER_AISLE_M = 1000.0  # a penalty that makes another aisle farther than any bay of the same one
LAST_RESORT_M = 1e9
# Packing shared bins is NP-hard, so it is cut short: at most BINS_TRIED ** REPACKING_DEPTH bins for a face.
BINS_TRIED = 6
REPACKING_DEPTH = 2


class _Placer:
    """Builds a feasible plan face by face, as near to the `target` plan as it can."""

    def __init__(self, site: Site, target: Plan, priority: Array, last_resort: Array | None = None) -> None:
        self.site, self.target, self.constraints, self.last_resort = site, target, constraints_of(site), last_resort
        self.rank = np.argsort(priority)
        self.plan = np.full(len(target), UNPLACED)
        self.occupant = np.full(len(site.locations), EMPTY)
        self.x_m, self.y_m = stop_xy(site.floor)[site.stops].T
        self.failed_loads: dict[int, list[Array]] = defaultdict(list)  # by kind of face, the loads that found no room

    def place_all(self, faces: Array, valid: Array) -> Plan:
        for face in faces.tolist():
            if valid[face] and self.is_free_for(face, self.target[face]):
                self.put(face, int(self.target[face]))
            else:
                self.place(face)
        return self.plan

    def put(self, face: int, place: int) -> None:
        if self.plan[face] >= 0:
            self.remove(face)
        self.plan[face] = place
        if place != RESERVE:
            self.occupant[place] = face

    def remove(self, face: int) -> None:
        self.occupant[self.plan[face]] = EMPTY
        self.plan[face] = UNPLACED

    def is_free_for(self, face: int, place: int) -> bool:
        if place == RESERVE:
            return True
        if self.occupant[place] != EMPTY:
            return False
        return not self.site.locations.are_shared or bool(has_room(self.site, self.occupant, face, place)[0])

    def nearest(self, face: int, places: Array) -> int:
        """Returns the one of `places` that is nearest the face's target, or nearest the depot if it has none."""
        site, preferred = self.site, self.target[face]
        away_m = site.depot_m[places]
        if preferred >= 0:
            away_m = np.abs(self.x_m[places] - self.x_m[preferred]) + np.abs(self.y_m[places] - self.y_m[preferred])
            away_m += OTHER_AISLE_M * (site.locations.aisle[places] != site.locations.aisle[preferred])
        if self.last_resort is not None:
            away_m = away_m + LAST_RESORT_M * self.last_resort[places]
        return int(places[np.argmin(away_m + site.level_s[places] / site.settings.times.travel_s_per_m)])

    def place(self, face: int) -> None:
        """Puts the face in a free place, or else shifts others, or else evicts a lesser face, or else uses reserve."""
        load, failed_loads = self.site.products.face_loads[face], self.failed_loads[self.constraints.face_kinds[face]]
        cannot_fit = self.constraints.reserve_allowed[face] and any((load >= smaller).all() for smaller in failed_loads)
        if not cannot_fit:
            if self._take_free(face) or self._shift_others(face) or self._repack(face) or self._displace(face):
                return
            failed_loads.append(load)
        if not self.constraints.reserve_allowed[face]:
            sku = self.site.products.codes[self.site.products.face_skus[face]]
            problem = f"No plan was found with a bin for each face of SKU {sku}: the shared bins that it fits are full."
            raise InputError(f"{problem} Give it fewer faces, unpin it, or add locations.")
        self.put(face, RESERVE)

    def _take_free(self, face: int) -> bool:
        free = np.flatnonzero(self.constraints.places_for(face) & (self.occupant == EMPTY))
        free = free[has_room(self.site, self.occupant, face, free)]
        if len(free):
            self.put(face, self.nearest(face, free))
        return bool(len(free))

    def _shift_others(self, face: int) -> bool:
        """Makes room along the shortest augmenting path to a free place. Without shared bins, this is exact."""
        before = self.plan.copy(), self.occupant.copy()
        chain = self._evictions(face)
        for moving, place in chain:
            if place != EMPTY and self.is_free_for(moving, place):
                self.put(moving, place)
            elif not self._take_free(moving):
                self.plan, self.occupant = before
                return False
        return bool(chain)

    def _evictions(self, face: int) -> list[tuple[int, int]]:
        """Returns the chain of (face, place it takes), starting from its free end, or [] if there is none.

        The search is breadth-first over kinds of location, and evicts the least important faces.
        """
        constraints = self.constraints
        has_free = np.zeros(constraints.fits.shape[1], bool)
        has_free[constraints.location_kinds[self.occupant == EMPTY]] = True
        placed = np.flatnonzero(on_floor(self.plan))
        placed = placed[np.argsort(-self.rank[placed])]
        kinds_of_places = constraints.location_kinds[self.plan[placed]]
        reached, tried = np.zeros_like(has_free), np.zeros(len(constraints.fits), bool)
        chains: deque[tuple[int, list[tuple[int, int]]]] = deque([(face, [])])
        while chains:
            moving, chain = chains.popleft()
            kinds = constraints.fits[constraints.face_kinds[moving]] & ~reached
            if (kinds & has_free).any():
                return [(moving, EMPTY), *chain]
            reached |= kinds
            in_the_way = placed[kinds[kinds_of_places] & ~tried[constraints.face_kinds[placed]]]
            one_of_each_kind = np.sort(np.unique(constraints.face_kinds[in_the_way], return_index=True)[1])
            for other in in_the_way[one_of_each_kind]:
                tried[constraints.face_kinds[other]] = True
                chains.append((other, [(moving, int(self.plan[other])), *chain]))
        return []

    def _repack(self, face: int, depth: int = REPACKING_DEPTH) -> bool:
        """Clears room for the face in a shared bin, if what must leave it finds room elsewhere."""
        locations = self.site.locations
        if not (depth and locations.are_shared and (self.occupant[~locations.blocked] == EMPTY).any()):
            return False
        loads = np.where(self.occupant[:, None] == EMPTY, 0, self.site.products.face_loads[self.occupant])
        bulk = (loads / (self.site.products.face_loads.max(axis=0) + 1e-9)).sum(axis=1)
        bulkiest = np.maximum.reduceat(bulk, locations.bin_offsets[:-1])
        places = np.flatnonzero(self.constraints.places_for(face))
        places = places[np.lexsort((bulk[places], locations.bins[places]))]
        places = places[np.unique(locations.bins[places], return_index=True)[1]]  # each bin's emptiest
        for place in places[np.argsort(bulkiest[locations.bins[places]], kind="stable")][:BINS_TRIED]:
            before = self.plan.copy(), self.occupant.copy()
            evicted = []
            for beside in [place, *sorted(locations.places_in(locations.bins[place]), key=bulk.__getitem__)]:
                if self.occupant[beside] != EMPTY and not self.is_free_for(face, place):
                    evicted.append(int(self.occupant[beside]))
                    self.remove(evicted[-1])
            self.put(face, place)
            if all(self._take_free(other) or self._repack(other, depth - 1) for other in reversed(evicted)):
                return True
            self.plan, self.occupant = before
        return False

    def _displace(self, face: int) -> bool:
        places = np.flatnonzero(self.constraints.places_for(face) & (self.occupant != EMPTY))
        occupants = self.occupant[places]
        may_yield = self.constraints.reserve_allowed[occupants] & has_room(self.site, self.occupant, face, places)
        if self.constraints.reserve_allowed[face]:
            may_yield &= self.rank[occupants] > self.rank[face]
        if not may_yield.any():
            return False
        evicted = int(occupants[may_yield][self.rank[occupants[may_yield]].argmax()])
        self.put(face, int(self.plan[evicted]))
        self.plan[evicted] = UNPLACED
        if not self._take_free(evicted):
            self.put(evicted, RESERVE)
        return True


def repair(
    site: Site,
    target: Plan,
    priority: Array,
    keep_valid: bool = False,
    near: Plan | None = None,
    last_resort: Array | None = None,
) -> Plan:
    """Gives each face its place in `target`, or else the nearest free one that fits. `priority` orders the faces.

    With `keep_valid`, all target places that fit are given first, so that as little as possible moves.
    A face without a target then goes to the free place that is nearest its place in `near`, and to one in the
    mask `last_resort` only if no other is free.
    """
    constraints = constraints_of(site)
    floor_is_full = on_floor(target).sum() == (~site.locations.blocked).sum()
    completed = np.where(floor_is_full & (target == UNPLACED), RESERVE, target)
    valid = constraints.allow(np.arange(len(target)), target)
    is_overfilled = overfilled(site, target)
    if constraints.allow(np.arange(len(target)), completed).all() and not is_overfilled.any():
        return completed
    if keep_valid:
        # Faces in an overfilled bin come after all that are sure to stay, and before all that have no valid place.
        stage = np.where(valid, is_overfilled, 2)
        preferred = target if near is None else np.where(target == UNPLACED, near, target)
        faces = priority[np.argsort(stage[priority], kind="stable")]
        return _Placer(site, preferred, priority, last_resort).place_all(faces, valid)
    plan = _Placer(site, target, priority).place_all(priority, valid)
    if (plan[constraints.required] == RESERVE).any():  # first fit decreasing packs more tightly
        loads = site.products.face_loads
        largest_first = np.argsort(-(loads / (loads.max(axis=0) + 1e-9)).max(axis=1), kind="stable")
        packed = _Placer(site, target, priority).place_all(largest_first, np.zeros_like(valid))
        return min(plan, packed, key=lambda each: (each == RESERVE).sum())
    return plan
