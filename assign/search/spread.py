"""One round of the soft start: every face's spread over the cells moves towards where it costs least.

This is mean-field annealing (Peterson and Söderberg 1989). `spread[f, c]` is the chance that face f is in
cell c. Each round takes the gradient of the expected tour (see `tolls` and `detours`) as the cost of each cell to each
face, and moves the spread towards

    wanted[f, c] ∝ exp(−(cost[f, c] + price × away[f, c] + rent[c]) / T)

The rents make every cell just full, and are found by Sinkhorn's (1964) scaling. The price keeps the move budget.

A face may stand for several adjoining locations. Its costs are then taken for each of them.
"""

import numpy as np

from assign.search.cells import Cells
from assign.search.kin import Kin
from assign.search.tolls import Model
from pickface.jit import Array, for_each
from pickface.model.demand import Demand

# These shape the result. By sweep.
LINE_KEPT = 0.7  # the chance that a line recurs with its order. At 1, chance neighbours would count as sets.
INERTIA = 0.4  # less is quicker, but faces that all move at once overshoot

# These bound the time.
MOST_SCALINGS = 100  # a round. Rents carry over, so few are needed until it is cold.
OVERSHOOT = 1.6  # each scaling goes this far beyond its aim, which saves most of them (Thibault et al. 2021)
MOST_STEP = 3  # as a factor, before the overshoot
FULL_ENOUGH = 0.003  # the share of faces beyond or short of the cells' room
ROUNDS_A_LOAN = 3  # what kin lend is a mean over many faces, and changes slowly
SHARES_A_BLOCK = 2**17

# These keep 32-bit floats in range.
LEAST_LOG_ODDS = -30
MOST_SCALE = 1e6
LEAST_MISS = 0.05


def _odds(costs_m: Array, temperature: float) -> Array:
    """exp(−cost / T), with each face's cheapest cell as 1."""
    odds = costs_m.min(axis=1, keepdims=True) - costs_m
    odds /= temperature
    return np.exp(np.maximum(odds, LEAST_LOG_ODDS, out=odds), out=odds)


def _filling_scale(blocks: list[Array], masses: list[Array], room: Array) -> Array:
    """The factor on each cell's odds with which all are just full."""
    scale = np.ones_like(room)

    def load(number: int) -> Array:
        odds = blocks[number]
        return (masses[number] / (odds @ scale)) @ odds

    for _ in range(MOST_SCALINGS):
        unscaled_load = np.sum(for_each(load, len(blocks), room.size * sum(map(len, blocks))), axis=0)
        misplaced = np.abs(unscaled_load * scale - room).sum() / room.sum()
        if misplaced < FULL_ENOUGH:
            return np.clip(room / unscaled_load, 1 / MOST_SCALE, MOST_SCALE)
        wanted = np.clip(room / (unscaled_load * scale), 1 / MOST_STEP, MOST_STEP)
        scale = np.clip(scale * wanted**OVERSHOOT, 1 / MOST_SCALE, MOST_SCALE)
    return scale


class Spread:
    """Faces are worked on in blocks that fit the processor's cache, and that threads can share."""

    def __init__(
        self, demand: Demand, kin: Kin, model: Model, cells: Cells, shares: Array, orders_a_tour: float
    ) -> None:
        self.demand, self.kin, self.cells = demand, kin, cells
        self.toll_gradient = model.gradient
        self.cell_tolls_m = (cells.pays * model.tolls_m).T
        self.shares = shares
        self.paying = self.shares @ cells.pays  # faces × tolls
        self.costs_m = np.empty_like(self.shares)
        self.rents_m = np.zeros_like(cells.room)
        self.rounds, self.orders_a_tour = 0, orders_a_tour
        self.widths = np.ones(demand.faces, np.float32)  # in locations
        self.frequency = demand.frequency.astype(np.float32)
        size = max(1, SHARES_A_BLOCK // len(cells.room))
        self.blocks = [slice(first, first + size) for first in range(0, demand.faces, size)]

    def _gradient(self) -> Array:
        """Faces × tolls, taken at the past lines and handed back to the faces that they stand for."""
        own, lenders, borrowers = self.kin
        renew, self.rounds = self.rounds % ROUNDS_A_LOAN == 0, self.rounds + 1
        if renew:
            self.missed_by_kin = 1 - lenders @ (LINE_KEPT * (borrowers.T @ self.paying))
        misses = self.paying * (-LINE_KEPT * own)
        misses += self.missed_by_kin
        gradient = self.toll_gradient(self.demand, np.maximum(misses, LEAST_MISS, out=misses), self.orders_a_tour)
        if renew:
            self.borrowed = borrowers @ (lenders.T @ gradient)
        gradient *= own
        gradient += self.borrowed
        return gradient

    def settle_a_little(self, temperature: float, price_m: float) -> float:
        """One round. Returns how many moves the faces wish for."""
        cells, gradient = self.cells, self._gradient()
        waiting_a_line_m = 2 * cells.waiting_m @ (self.frequency @ self.shares) if cells.waiting_m.size else None

        def odds_of(number: int) -> Array:
            faces = self.blocks[number]
            self.costs_m[faces] = gradient[faces] @ self.cell_tolls_m + cells.fixed_m[faces]
            if waiting_a_line_m is not None:
                self.costs_m[faces] += np.outer(self.frequency[faces], waiting_a_line_m)
            self.costs_m[faces] /= self.widths[faces, None]
            return _odds(self.costs_m[faces] + price_m * cells.away[faces] + self.rents_m, temperature)

        odds = for_each(odds_of, len(self.blocks), self.shares.size)
        # One more row is air, which fills the spare room and has no costs.
        air = np.array([max(0, cells.room.sum() - self.widths.sum())], np.float32)
        masses = [*(self.widths[faces] for faces in self.blocks), air]
        scale = _filling_scale([*odds, _odds(self.rents_m[None], temperature)], masses, cells.room)
        self.rents_m -= temperature * np.log(scale)

        def move(number: int) -> float:
            faces, wanted = self.blocks[number], odds[number] * scale
            wanted /= wanted.sum(axis=1, keepdims=True)
            self.shares[faces] = INERTIA * self.shares[faces] + (1 - INERTIA) * wanted
            self.paying[faces] = self.shares[faces] @ cells.pays
            return float(np.vdot(wanted, cells.away[faces]))

        return sum(for_each(move, len(self.blocks), self.shares.size))
