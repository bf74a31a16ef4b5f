"""One round of the soft start: every face's spread over the cells moves towards where it costs least.

This is mean-field annealing (Peterson and Söderberg 1989). `spread[f, c]` is the chance that face f is in
cell c. Each round takes the gradient of the expected tour (see `tolls` and `detours`) as the cost of each cell to each
face, and moves the spread towards

    wanted[f, c] ∝ exp(−(cost[f, c] + price × away[f, c] + rent[c]) / T)

The rents make every cell just full, and are found by Sinkhorn's (1964) scaling. The price keeps the move budget.

A face may stand for several adjoining locations. Its costs are then taken for each of them.
"""

import numpy as np

from assign.optimise.relaxation.cells import Cells
from assign.optimise.relaxation.model import Model
from assign.optimise.relaxation.similarity import Similarity
from pickface.jit import Array, for_each
from pickface.model.demand import Demand

# These shape the result. By sweep.
LINE_KEPT = 0.65  # the chance that a line recurs with its order. At 1, chance neighbours would count as sets.
MOST_OWN = 1.3  # times its past lines; a face that is to sell yet more is expected in any order
STRIDE = 0.6  # of the way to the wanted spread. More is quicker, but faces that all move at once overshoot.

# These bound the time.
MOST_SCALINGS = 100  # a round. Rents carry over, so few are needed until it is cold.
OVERSHOOT = 1.6  # each scaling goes this far beyond its aim, which saves most of them (Thibault et al. 2021)
MOST_STEP = 3  # as a factor, before the overshoot
FULL_ENOUGH = 0.003  # the share of faces beyond or short of the cells' room
FITTED_TOURS = 4_000
MOST_FITTED_LINES = 80_000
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


def _filling_scale(blocks: list[Array], masses: list[Array], room: Array) -> tuple[Array, float]:
    """The factor on each cell's odds with which all are just full, and the share of faces that is still misplaced."""
    scale = np.ones_like(room)

    def load(number: int) -> Array:
        odds = blocks[number]
        return (masses[number] / (odds @ scale)) @ odds

    for _ in range(MOST_SCALINGS):
        unscaled_load = np.sum(for_each(load, len(blocks), room.size * sum(map(len, blocks))), axis=0)
        misplaced = np.abs(unscaled_load * scale - room).sum() / room.sum()
        if misplaced < FULL_ENOUGH:
            return np.clip(room / unscaled_load, 1 / MOST_SCALE, MOST_SCALE), misplaced
        wanted = np.clip(room / (unscaled_load * scale), 1 / MOST_STEP, MOST_STEP)
        scale = np.clip(scale * wanted**OVERSHOOT, 1 / MOST_SCALE, MOST_SCALE)
    return scale, misplaced


class Spread:
    """Faces are worked on in blocks that fit the processor's cache, and that threads can share."""

    def __init__(
        self, demand: Demand, model: Model, cells: Cells, shares: Array, similarity: Similarity | None
    ) -> None:
        self.demand, self.model, self.cells, self.shares = demand, model, cells, shares
        self.paying = shares @ cells.pays  # faces × tolls
        self.costs_m = np.empty_like(shares)
        self.rents_m = np.zeros_like(cells.room)
        self.widths = np.ones(demand.faces, np.float32)  # in locations
        self.frequency = demand.frequency.astype(np.float32)
        size = max(1, SHARES_A_BLOCK // len(cells.room))
        self.blocks = [slice(first, first + size) for first in range(0, demand.faces, size)]

        self.similarity = similarity
        unshrunk = demand.frequency - (similarity.frequency if similarity else 0)
        in_own_orders = np.minimum(unshrunk, MOST_OWN * demand.observed)
        self.own = (in_own_orders / np.maximum(demand.observed, 1e-300)).astype(np.float32)[:, None]
        self.anywhere = ((unshrunk - in_own_orders) / demand.observed.sum()).astype(np.float32)

    def _gradient(self) -> Array:
        """Faces × tolls. A line of face f stands for  own[f] × f + Σ_g anywhere[g] × g,  and for similar faces."""
        misses = self.paying * (-LINE_KEPT * self.own)
        misses += 1 - LINE_KEPT * np.einsum("f,ft", self.anywhere, self.paying)
        if self.similarity:
            misses -= LINE_KEPT * self.similarity.to_lines(self.paying)
        gradient = self.model.gradient(np.maximum(misses, LEAST_MISS, out=misses))
        of_other_lines = self.anywhere[:, None] * gradient.sum(axis=0)
        if self.similarity:
            of_other_lines += self.similarity.to_faces(gradient)
        gradient *= self.own
        gradient += of_other_lines
        return gradient

    def refit(self, rng: np.random.Generator) -> None:
        """Match the model to true tours, with each of the newest lines in a place drawn from its face's spread."""
        orders = self.demand.orders[-round(FITTED_TOURS * self.model.orders_a_tour) :]
        faces, of_places = orders.skus[-MOST_FITTED_LINES:], self.cells.of_places
        passed = self.shares[faces].cumsum(axis=1)[:, :-1] < rng.random((len(faces), 1), np.float32)
        cells, sizes = passed.sum(axis=1), np.bincount(of_places)
        by_cell = np.argsort(of_places, kind="stable")
        self.model.refit(by_cell[(np.cumsum(sizes) - sizes)[cells] + rng.integers(sizes[cells])], rng)

    def settle_a_little(self, temperature: float, price_m: float) -> float:
        """One round. Returns how many moves the faces wish for."""
        cells, gradient = self.cells, self._gradient()
        cell_tolls_m = (cells.pays * self.model.tolls_m.astype(np.float32)).T
        waiting_a_line_m = 2 * cells.waiting_m @ (self.frequency @ self.shares) if cells.waiting_m.size else None

        def odds_of(number: int) -> Array:
            faces = self.blocks[number]
            self.costs_m[faces] = gradient[faces] @ cell_tolls_m + cells.fixed_m[faces]
            if waiting_a_line_m is not None:
                self.costs_m[faces] += np.outer(self.frequency[faces], waiting_a_line_m)
            self.costs_m[faces] /= self.widths[faces, None]
            return _odds(self.costs_m[faces] + price_m * cells.away[faces] + self.rents_m, temperature)

        odds = for_each(odds_of, len(self.blocks), self.shares.size)
        # One more row is air, which fills the spare room and has no costs.
        air = np.array([max(0, cells.room.sum() - self.widths.sum())], np.float32)
        masses = [*(self.widths[faces] for faces in self.blocks), air]
        scale, misplaced = _filling_scale([*odds, _odds(self.rents_m[None], temperature)], masses, cells.room)
        self.rents_m -= temperature * np.log(scale)
        # An overfull cell looks cheaper, and so draws yet more. So while the rents lag, the faces all but wait.
        stride = STRIDE * float(FULL_ENOUGH / max(misplaced, FULL_ENOUGH))

        def move(number: int) -> float:
            faces, wanted = self.blocks[number], odds[number] * scale
            wanted /= wanted.sum(axis=1, keepdims=True)
            self.shares[faces] += stride * (wanted - self.shares[faces])
            self.paying[faces] = self.shares[faces] @ cells.pays
            return float(np.vdot(wanted, cells.away[faces]))

        return sum(for_each(move, len(self.blocks), self.shares.size))
