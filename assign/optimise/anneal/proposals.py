"""Which steps are worth trying: a face goes beside a mate, nearby, to another aisle, anywhere, or home."""

from dataclasses import dataclass

import numpy as np

from assign.optimise.anneal.board import Board
from assign.optimise.anneal.steps import GROW, SWAP_FACES, SWAP_POOLS, WISH
from pickface.cost.incremental import NOBODY, TourTable
from pickface.jit import Array
from pickface.model.demand import Demand
from pickface.model.plan import RESERVE, UNPLACED, on_floor
from pickface.model.site import Site

# The shares are round numbers, not tuned: near targets are accepted most often, and far ones get a face unstuck.
BESIDE_A_MATE, NEARBY, IN_ANOTHER_AISLE, ANYWHERE = AIMS = range(4)
AIM_SHARES = 0.4, 0.3, 0.2, 0.1
NEARBY_SHARE = 0.15  # of an aisle's places: the spread around the point aimed at
AISLES_AWAY = 3
MOVED_SHARE = 1 / 3  # improving a move that is paid for already costs no budget
HOME_SHARE = 1 / 4  # of those
POOL_STEPS = {SWAP_FACES: 0.3, SWAP_POOLS: 0.4, GROW: 0.3}


@dataclass
class Proposer:
    site: Site
    board: Board
    tour_table: TourTable
    tours: Demand
    movers: Array  # the faces that steps are proposed for; other faces move only when displaced
    rng: np.random.Generator

    def _mates(self, faces: Array) -> Array:
        """For each face, one that shares an order with it."""
        tour_table, offsets = self.tour_table, self.tours.orders.offsets
        first, last = tour_table.face_offsets[faces], tour_table.face_offsets[faces + 1]
        lines = self.rng.integers(first, np.maximum(last, first + 1))
        shared = tour_table.face_orders[np.minimum(lines, len(tour_table.face_orders) - 1)]
        return self.tours.orders.skus[self.rng.integers(offsets[shared], offsets[shared + 1])]

    def _moved(self) -> Array:
        home_bins = self.board.faces["home_bin"]
        return np.flatnonzero((home_bins != UNPLACED) & (home_bins != self.site.locations.bins_of(self.board.plan)))

    def _aim(self, wishes: Array) -> None:
        rng, count, faces = self.rng, len(wishes), wishes["face"]
        aims = rng.choice(AIMS, count, p=AIM_SHARES)
        beside = np.where(aims == BESIDE_A_MATE, self._mates(faces), faces)
        aisle_places = len(self.site.locations) / self.site.locations.aisle.max()  # numbered aisle by aisle
        across = np.where(aims == IN_ANOTHER_AISLE, rng.integers(-AISLES_AWAY, AISLES_AWAY + 1, count), 0)
        scatter = rng.normal(0, 1 + NEARBY_SHARE * aisle_places, count)
        is_aimed = (aims != ANYWHERE) & on_floor(self.board.plan[beside])
        wishes["beside"] = np.where(is_aimed, beside, NOBODY)
        anywhere = rng.integers(len(self.site.stops), size=count)
        wishes["offset"] = np.where(is_aimed, (across * aisle_places + scatter).round(), anywhere)

    def _for_pools(self, wishes: Array, grows_only: bool) -> None:
        """A pool grows, and changes its shape, within a bay or two of any of its faces."""
        board, rng, count = self.board, self.rng, len(wishes)
        wishes["kind"] = GROW if grows_only else rng.choice([*POOL_STEPS], count, p=[*POOL_STEPS.values()])
        pools = board.faces["pool"]
        placed = board.members[on_floor(board.plan[board.members])]
        sizes = np.bincount(pools[placed], minlength=len(board.pools))
        own_pools = pools[wishes["face"]]
        is_local = (wishes["kind"] != SWAP_POOLS) & (sizes[own_pools] > (wishes["kind"] == SWAP_FACES))
        local, local_pools = wishes[is_local], own_pools[is_local]
        firsts = np.cumsum(sizes) - sizes
        local["face"] = local["beside"] = placed[firsts[local_pools] + rng.integers(sizes[local_pools])]
        local["offset"] = rng.normal(0, 1 + len(self.site.locations) / len(self.site.floor.stops), len(local)).round()
        wishes[is_local] = local
        leads = board.members[board.pools["first"]]
        to_spare = ~np.isin(board.occupant, leads) & ~self.site.locations.blocked
        wishes["refuge"] = rng.choice(np.append(np.flatnonzero(to_spare), RESERVE), count)

    def wishes(self, count: int, grows_only: bool = False) -> Array:
        wishes = np.zeros(count, WISH)
        wishes["face"] = self.rng.choice(self.movers, count)
        moved = self._moved() if self.board.tally["moves"][0] and not grows_only else self.movers[:0]
        again = np.flatnonzero(self.rng.random(count) < (MOVED_SHARE if len(moved) else 0))
        wishes["face"][again] = self.rng.choice(moved, len(again))
        self._aim(wishes)
        if self.site.is_replenished:
            self._for_pools(wishes, grows_only)
        if self.site.current is not None:
            homeward = again[self.rng.random(len(again)) < HOME_SHARE]
            homeward = homeward[on_floor(self.site.current[wishes["face"][homeward]])]
            wishes["kind"][homeward], wishes["beside"][homeward] = SWAP_FACES, NOBODY
            wishes["offset"][homeward] = self.site.current[wishes["face"][homeward]]
        return wishes
