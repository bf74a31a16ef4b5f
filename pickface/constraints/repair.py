"""Turns any wished-for plan into a near one that keeps the limits."""

from collections import defaultdict, deque

import numpy as np

from pickface.constraints.sharing import EMPTY, has_room, overfilled
from pickface.constraints.table import constraints_of
from pickface.errors import InputError
from pickface.floor.graph import stop_xy
from pickface.jit import Array
from pickface.model.plan import RESERVE, UNPLACED, Plan, on_floor
from pickface.model.site import Site

OTHER_AISLE_M = 1000.0  # to a plan, another aisle is farther than any bay of the same one
LAST_RESORT_M = 1e9
# Packing shared bins is NP-hard, so it is cut short: at most BINS_TRIED ** REPACKING_DEPTH bins for a face.
BINS_TRIED = 6
REPACKING_DEPTH = 2


class _Placer:
    def __init__(self, site: Site, wished: Plan, priority: Array, last_resort: Array | None = None) -> None:
        self.site, self.wished, self.constraints, self.last_resort = site, wished, constraints_of(site), last_resort
        self.rank = np.argsort(priority)
        self.plan = np.full(len(wished), UNPLACED)
        self.occupant = np.full(len(site.locations), EMPTY)
        self.x_m, self.y_m = stop_xy(site.floor)[site.stops].T
        self.refused: dict[int, list[Array]] = defaultdict(list)  # by kind of face, the loads that found no room

    def place_all(self, faces: Array, valid: Array) -> Plan:
        for face in faces.tolist():
            if valid[face] and self.is_free_for(face, self.wished[face]):
                self.put(face, int(self.wished[face]))
            else:
                self.place(face)
        return self.plan

    def put(self, face: int, place: int) -> None:
        if self.plan[face] >= 0:
            self.lift(face)
        self.plan[face] = place
        if place != RESERVE:
            self.occupant[place] = face

    def lift(self, face: int) -> None:
        self.occupant[self.plan[face]] = EMPTY
        self.plan[face] = UNPLACED

    def is_free_for(self, face: int, place: int) -> bool:
        if place == RESERVE:
            return True
        if self.occupant[place] != EMPTY:
            return False
        return not self.site.locations.are_shared or bool(has_room(self.site, self.occupant, face, place)[0])

    def nearest(self, face: int, places: Array) -> int:
        """The place nearest the face's wish, or nearest the depot if it has none."""
        site, wish = self.site, self.wished[face]
        away_m = site.depot_m[places]
        if wish >= 0:
            away_m = np.abs(self.x_m[places] - self.x_m[wish]) + np.abs(self.y_m[places] - self.y_m[wish])
            away_m += OTHER_AISLE_M * (site.locations.aisle[places] != site.locations.aisle[wish])
        if self.last_resort is not None:
            away_m = away_m + LAST_RESORT_M * self.last_resort[places]
        return int(places[np.argmin(away_m + site.level_s[places] / site.settings.times.travel_s_per_m)])

    def place(self, face: int) -> None:
        """In a free place; else by shifting others; else at the cost of a less important face; else in reserve."""
        load, refused = self.site.products.face_loads[face], self.refused[self.constraints.face_kinds[face]]
        hopeless = self.constraints.may_wait[face] and any((load >= smaller).all() for smaller in refused)
        if not hopeless:
            if self._take_free(face) or self._shift_others(face) or self._repack(face) or self._displace(face):
                return
            refused.append(load)
        if not self.constraints.may_wait[face]:
            sku = self.site.products.codes[self.site.products.face_skus[face]]
            raise InputError(
                f"No plan was found with a bin for each face of SKU {sku}: the shared bins that it fits are full. "
                "Give it fewer faces, unpin it, or add locations."
            )
        self.put(face, RESERVE)

    def _take_free(self, face: int) -> bool:
        free = np.flatnonzero(self.constraints.room_for(face) & (self.occupant == EMPTY))
        free = free[has_room(self.site, self.occupant, face, free)]
        if len(free):
            self.put(face, self.nearest(face, free))
        return bool(len(free))

    def _shift_others(self, face: int) -> bool:
        """Along the shortest chain that ends in a free place. Without shared bins, this is exact."""
        before = self.plan.copy(), self.occupant.copy()
        chain = self._evictions(face)
        for mover, place in chain:
            if place != EMPTY and self.is_free_for(mover, place):
                self.put(mover, place)
            elif not self._take_free(mover):
                self.plan, self.occupant = before
                return False
        return bool(chain)

    def _evictions(self, face: int) -> list[tuple[int, int]]:
        """The chain of (face, place it takes), starting from its free end; empty if there is none.

        Searches by kinds of location, and evicts the least important faces.
        """
        constraints = self.constraints
        has_free = np.zeros(constraints.fits.shape[1], bool)
        has_free[constraints.location_kinds[self.occupant == EMPTY]] = True
        placed = np.flatnonzero(on_floor(self.plan))
        placed = placed[np.argsort(-self.rank[placed])]
        standing_in = constraints.location_kinds[self.plan[placed]]
        reached, tried = np.zeros_like(has_free), np.zeros(len(constraints.fits), bool)
        chains: deque[tuple[int, list[tuple[int, int]]]] = deque([(face, [])])
        while chains:
            mover, chain = chains.popleft()
            kinds = constraints.fits[constraints.face_kinds[mover]] & ~reached
            if (kinds & has_free).any():
                return [(mover, EMPTY), *chain]
            reached |= kinds
            in_the_way = placed[kinds[standing_in] & ~tried[constraints.face_kinds[placed]]]
            one_of_each_kind = np.sort(np.unique(constraints.face_kinds[in_the_way], return_index=True)[1])
            for other in in_the_way[one_of_each_kind]:
                tried[constraints.face_kinds[other]] = True
                chains.append((other, [(mover, int(self.plan[other])), *chain]))
        return []

    def _repack(self, face: int, depth: int = REPACKING_DEPTH) -> bool:
        """Clear room in a shared bin, if what must leave it finds room elsewhere."""
        locations = self.site.locations
        if not (depth and locations.are_shared and (self.occupant[~locations.blocked] == EMPTY).any()):
            return False
        loads = np.where(self.occupant[:, None] == EMPTY, 0, self.site.products.face_loads[self.occupant])
        bulk = (loads / (self.site.products.face_loads.max(axis=0) + 1e-9)).sum(axis=1)
        bulkiest = np.maximum.reduceat(bulk, locations.bin_offsets[:-1])
        places = np.flatnonzero(self.constraints.room_for(face))
        places = places[np.lexsort((bulk[places], locations.bins[places]))]
        places = places[np.unique(locations.bins[places], return_index=True)[1]]  # each bin's emptiest
        for place in places[np.argsort(bulkiest[locations.bins[places]], kind="stable")][:BINS_TRIED]:
            before = self.plan.copy(), self.occupant.copy()
            evicted = []
            for beside in [place, *sorted(locations.places_in(locations.bins[place]), key=bulk.__getitem__)]:
                if self.occupant[beside] != EMPTY and not self.is_free_for(face, place):
                    evicted.append(int(self.occupant[beside]))
                    self.lift(evicted[-1])
            self.put(face, place)
            if all(self._take_free(other) or self._repack(other, depth - 1) for other in reversed(evicted)):
                return True
            self.plan, self.occupant = before
        return False

    def _displace(self, face: int) -> bool:
        places = np.flatnonzero(self.constraints.room_for(face) & (self.occupant != EMPTY))
        holders = self.occupant[places]
        yields = self.constraints.may_wait[holders] & has_room(self.site, self.occupant, face, places)
        if self.constraints.may_wait[face]:
            yields &= self.rank[holders] > self.rank[face]
        if not yields.any():
            return False
        holder = int(holders[yields][self.rank[holders[yields]].argmax()])
        self.put(face, int(self.plan[holder]))
        self.plan[holder] = UNPLACED
        if not self._take_free(holder):
            self.put(holder, RESERVE)
        return True


def repair(
    site: Site,
    wished: Plan,
    priority: Array,
    keep_valid: bool = False,
    near: Plan | None = None,
    last_resort: Array | None = None,
) -> Plan:
    """Grant each face its wish, or else the nearest free place that fits, in order of priority.

    With `keep_valid`, all wishes that fit are granted first, so that as little as possible moves.
    A face without a wish then goes to the free place that is nearest its place in `near`, and to one in the
    mask `last_resort` only if no other is free.
    """
    constraints = constraints_of(site)
    floor_is_full = on_floor(wished).sum() == (~site.locations.blocked).sum()
    whole = np.where(floor_is_full & (wished == UNPLACED), RESERVE, wished)
    valid = constraints.allow(np.arange(len(wished)), wished)
    crammed = overfilled(site, wished)
    if constraints.allow(np.arange(len(wished)), whole).all() and not crammed.any():
        return whole
    if keep_valid:
        # Those in an overfilled bin come after all who are sure to stay, and before all who have no bin.
        turn = np.where(valid, crammed, 2)
        aims = wished if near is None else np.where(wished == UNPLACED, near, wished)
        faces = priority[np.argsort(turn[priority], kind="stable")]
        return _Placer(site, aims, priority, last_resort).place_all(faces, valid)
    plan = _Placer(site, wished, priority).place_all(priority, valid)
    if (plan[constraints.needed] == RESERVE).any():  # first fit decreasing packs more tightly
        loads = site.products.face_loads
        largest_first = np.argsort(-(loads / (loads.max(axis=0) + 1e-9)).max(axis=1), kind="stable")
        packed = _Placer(site, wished, priority).place_all(largest_first, np.zeros_like(valid))
        return min(plan, packed, key=lambda each: (each == RESERVE).sum())
    return plan
