"""Turns any wished-for plan into a near one that keeps the limits."""

from collections import deque

import numpy as np

from pickface.floor.graph import stop_xy
from pickface.jit import Array
from pickface.products import UNPLACED
from pickface.site import Plan, Site

EMPTY = -1
OTHER_AISLE_M = 1000.0  # to a plan, another aisle is farther than any bay of the same one


def occupants(site: Site, plan: Plan) -> Array:
    """The face in each location, or EMPTY."""
    faces = np.full(len(site.locations), EMPTY)
    faces[plan[plan != UNPLACED]] = np.flatnonzero(plan != UNPLACED)
    return faces


class _Placer:
    def __init__(self, site: Site, wished: Plan, priority: Array) -> None:
        self.site, self.wished, self.limits = site, wished, site.limits
        self.rank = np.argsort(priority)
        self.plan = np.full(len(wished), UNPLACED)
        self.occupant = np.full(len(site.locations), EMPTY)
        self.x_m, self.y_m = stop_xy(site.floor)[site.stops].T

    def put(self, face: int, location: int) -> None:
        self.plan[face], self.occupant[location] = location, face

    def nearest(self, face: int, candidates: Array) -> int:
        """The candidate nearest the face's wish, or nearest the depot if it has none."""
        site, wish, places = self.site, self.wished[face], np.flatnonzero(candidates)
        away_m = site.depot_m[places]
        if wish != UNPLACED:
            away_m = np.abs(self.x_m[places] - self.x_m[wish]) + np.abs(self.y_m[places] - self.y_m[wish])
            away_m += OTHER_AISLE_M * (site.locations.aisle[places] != site.locations.aisle[wish])
        return int(places[np.argmin(away_m + site.level_s[places] / site.settings.times.travel_s_per_m)])

    def place(self, face: int) -> None:
        free = self.limits.room_for(face) & (self.occupant == EMPTY)
        if free.any():
            self.put(face, self.nearest(face, free))
            return
        for mover, evicted in self._evictions(face):
            free = self.limits.room_for(mover) & (self.occupant == EMPTY)
            self.put(mover, self.nearest(mover, free) if evicted == EMPTY else evicted)

    def _evictions(self, face: int) -> list[tuple[int, int]]:
        """The shortest chain of (face, location it takes) that frees room, starting from its free end.

        Searches by kinds of location, and evicts the least important faces. Limits that passed
        `crowded_faces` always have such a chain.
        """
        limits = self.limits
        has_room = np.zeros(limits.fits.shape[1], bool)
        has_room[limits.location_kinds[self.occupant == EMPTY]] = True
        placed = np.flatnonzero(self.plan != UNPLACED)
        placed = placed[np.argsort(-self.rank[placed])]
        standing_in = limits.location_kinds[self.plan[placed]]
        reached, tried = np.zeros_like(has_room), np.zeros(len(limits.fits), bool)
        chains: deque[tuple[int, list[tuple[int, int]]]] = deque([(face, [])])
        while True:
            mover, chain = chains.popleft()
            kinds = limits.fits[limits.face_kinds[mover]] & ~reached
            if (kinds & has_room).any():
                return [(mover, EMPTY), *chain]
            reached |= kinds
            in_the_way = placed[kinds[standing_in] & ~tried[limits.face_kinds[placed]]]
            for other in in_the_way[np.sort(np.unique(limits.face_kinds[in_the_way], return_index=True)[1])]:
                tried[limits.face_kinds[other]] = True
                chains.append((other, [(mover, int(self.plan[other])), *chain]))


def settle(site: Site, wished: Plan, priority: Array, keep_valid: bool = False) -> Plan:
    """Grant each face its wish, or else the nearest free location that fits, in order of priority.

    With `keep_valid`, all wishes that fit are granted first, so that as little as possible moves.
    """
    valid = (wished != UNPLACED) & site.limits.allow(np.arange(len(wished)), wished)
    if valid.all():
        return wished
    placer = _Placer(site, wished, priority)
    for face in priority[np.argsort(~valid[priority] & keep_valid, kind="stable")].tolist():
        if valid[face] and placer.occupant[wished[face]] == EMPTY:
            placer.put(face, int(wished[face]))
        else:
            placer.place(face)
    return placer.plan
