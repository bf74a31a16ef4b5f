"""Draws random steps for simulated annealing, each of which sends a face (one pick location of an SKU) to a place.

The target is near a face that it is ordered with, near its present place, in a nearby aisle, anywhere, or its home in
the plan in force. Where restocking counts, steps also swap or grow pools (an SKU's faces in adjoining bays).
"""

from dataclasses import dataclass

import numpy as np

from assign.optimise.anneal.state import AnnealingState
from assign.optimise.anneal.steps import GROW, PROPOSAL, SWAP_FACES, SWAP_POOLS
from pickface.cost.incremental import NO_FACE
from pickface.cost.swap_costs import TourTables
from pickface.jit import Array
from pickface.model.demand import Demand
from pickface.model.plan import RESERVE, UNPLACED, on_floor
from pickface.model.site import Site

# The shares are round numbers, not tuned: near targets are accepted most often, and far ones get a face unstuck.
BY_AFFINITY, NEARBY, IN_ANOTHER_AISLE, ANYWHERE = TARGETS = range(4)
TARGET_SHARES = 0.4, 0.3, 0.2, 0.1
NEARBY_SHARE = 0.15  # of an aisle's places: the standard deviation around the target
AISLES_AWAY = 3
MOVED_SHARE = 1 / 3  # of steps are for faces that have moved already, since moving those again costs no budget
HOME_SHARE = 1 / 4  # of those steps send the face back home
POOL_STEPS = {SWAP_FACES: 0.3, SWAP_POOLS: 0.4, GROW: 0.3}


@dataclass
class StepProposer:
    """Draws proposals for the plan that `state` holds at the time."""

    site: Site
    state: AnnealingState
    tables: TourTables
    tours: Demand
    candidates: Array  # the faces that steps are proposed for; other faces move only when displaced
    rng: np.random.Generator
    target_shares: tuple[float, ...] = TARGET_SHARES

    def _co_ordered(self, faces: Array) -> Array:
        """Returns, for each face, a random face from one of its tours."""
        tour_table, offsets = self.tables.by_zone[0], self.tours.orders.offsets
        first, last = tour_table.face_offsets[faces], tour_table.face_offsets[faces + 1]
        lines = self.rng.integers(first, np.maximum(last, first + 1))
        shared = tour_table.face_orders[np.minimum(lines, len(tour_table.face_orders) - 1)]
        return self.tours.orders.skus[self.rng.integers(offsets[shared], offsets[shared + 1])]

    def _moved(self) -> Array:
        home_bins = self.state.faces["home_bin"]
        return np.flatnonzero((home_bins != UNPLACED) & (home_bins != self.site.locations.bins_of(self.state.plan)))

    def _choose_targets(self, proposals: Array) -> None:
        rng, count, faces = self.rng, len(proposals), proposals["face"]
        targets = rng.choice(TARGETS, count, p=self.target_shares)
        anchor = np.where(targets == BY_AFFINITY, self._co_ordered(faces), faces)
        aisle_places = len(self.site.locations) / self.site.locations.aisle.max()  # numbered aisle by aisle
        across = np.where(targets == IN_ANOTHER_AISLE, rng.integers(-AISLES_AWAY, AISLES_AWAY + 1, count), 0)
        scatter = rng.normal(0, 1 + NEARBY_SHARE * aisle_places, count)
        is_relative = (targets != ANYWHERE) & on_floor(self.state.plan[anchor])
        proposals["anchor"] = np.where(is_relative, anchor, NO_FACE)
        anywhere = rng.integers(len(self.site.stops), size=count)
        proposals["offset"] = np.where(is_relative, (across * aisle_places + scatter).round(), anywhere)

    def _choose_pool_steps(self, proposals: Array, grows_only: bool) -> None:
        """Chooses each step's kind. A pool grows or changes shape within a bay or two of one of its faces."""
        state, rng, count = self.state, self.rng, len(proposals)
        proposals["kind"] = GROW if grows_only else rng.choice([*POOL_STEPS], count, p=[*POOL_STEPS.values()])
        pools = state.faces["pool"]
        placed = state.members[on_floor(state.plan[state.members])]
        sizes = np.bincount(pools[placed], minlength=len(state.pools))
        face_pools = pools[proposals["face"]]
        is_local = (proposals["kind"] != SWAP_POOLS) & (sizes[face_pools] > (proposals["kind"] == SWAP_FACES))
        local, local_pools = proposals[is_local], face_pools[is_local]
        firsts = np.cumsum(sizes) - sizes
        local["face"] = local["anchor"] = placed[firsts[local_pools] + rng.integers(sizes[local_pools])]
        local["offset"] = rng.normal(0, 1 + len(self.site.locations) / len(self.site.floor.stops), len(local)).round()
        proposals[is_local] = local
        leads = state.members[state.pools["first"]]
        is_available = ~np.isin(state.occupant, leads) & ~self.site.locations.blocked
        proposals["fallback"] = rng.choice(np.append(np.flatnonzero(is_available), RESERVE), count)

    def propose(self, count: int, grows_only: bool = False) -> Array:
        """Returns `count` PROPOSAL records, whose acceptance thresholds the caller must set."""
        proposals = np.zeros(count, PROPOSAL)
        proposals["face"] = self.rng.choice(self.candidates, count)
        moved = self._moved() if self.state.counts["moves"][0] and not grows_only else self.candidates[:0]
        again = np.flatnonzero(self.rng.random(count) < (MOVED_SHARE if len(moved) else 0))
        proposals["face"][again] = self.rng.choice(moved, len(again))
        self._choose_targets(proposals)
        if self.site.is_replenished:
            self._choose_pool_steps(proposals, grows_only)
        if self.site.current is not None:
            homeward = again[self.rng.random(len(again)) < HOME_SHARE]
            homeward = homeward[on_floor(self.site.current[proposals["face"][homeward]])]
            proposals["kind"][homeward], proposals["anchor"][homeward] = SWAP_FACES, NO_FACE
            proposals["offset"][homeward] = self.site.current[proposals["face"][homeward]]
        return proposals
