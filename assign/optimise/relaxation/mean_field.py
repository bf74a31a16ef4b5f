"""Holds the continuous relaxation of a plan, and updates it by mean-field annealing (Peterson and Söderberg 1989).

`shares[f, c]` is the probability that face f (one pick location of an SKU) is in cell c (a group of like places). Each
round takes the gradient of the surrogate cost, a smooth stand-in for tour length, as `cost`, and moves `shares` towards

    wanted[f, c] ∝ exp(−(cost[f, c] + move_price × is_move[f, c] + shadow_price[c]) / T)

The shadow prices make every cell just full, and are found by Sinkhorn's (1964) scaling. The price of a move keeps the
move budget. A face may stand for several adjoining locations, and its costs are then taken per location.

Costs come from past orders, adjusted to the forecast. A face's own past lines count `line_weight` times. What it is to
sell beyond that, `extra_weight`, is spread evenly over all orders. With `Shrinkage`, a face with few orders also
borrows the lines of similar SKUs.
"""

import numpy as np

from assign.optimise.relaxation.cells import Cells
from assign.optimise.relaxation.shrinkage import Shrinkage
from assign.optimise.relaxation.surrogate import SurrogateCost
from pickface.jit import Array, for_each
from pickface.model.demand import Demand

# These shape the result, and were tuned by a sweep.
LINE_KEPT = 0.65  # the probability that a line recurs with its order. At 1, chance pairs would count as affinity.
MAX_GROWTH = 1.3  # the largest `line_weight`
STEP_SIZE = 0.6  # of the way to the wanted shares. More is quicker, but faces that all move at once overshoot.

# These bound the time.
MAX_SCALINGS = 100  # a round. Shadow prices carry over, so few are needed until the temperature is low.
OVERRELAXATION = 1.6  # each scaling is raised to this power, which saves most of them (Thibault et al. 2021)
MAX_STEP = 3  # the largest factor of one scaling, before overrelaxation
TOLERANCE = 0.003  # the share of faces by which the cells may be overfull or underfull
FITTED_TOURS = 4_000
MAX_FITTED_LINES = 80_000
SHARES_A_BLOCK = 2**17

# These keep 32-bit floats in range.
MIN_LOG_ODDS = -30
MAX_SCALE = 1e6
MIN_MISS = 0.05


def _odds(costs_m: Array, temperature: float) -> Array:
    """Returns exp(−cost / T), scaled so that each face's cheapest cell has 1."""
    odds = costs_m.min(axis=1, keepdims=True) - costs_m
    odds /= temperature
    return np.exp(np.maximum(odds, MIN_LOG_ODDS, out=odds), out=odds)


def _sinkhorn_scale(blocks: list[Array], masses: list[Array], capacity: Array) -> tuple[Array, float]:
    """Returns the factor on each cell's odds that makes all just full, and the share of faces still misplaced."""
    scale = np.ones_like(capacity)

    def load(number: int) -> Array:
        odds = blocks[number]
        return (masses[number] / (odds @ scale)) @ odds

    for _ in range(MAX_SCALINGS):
        unscaled_load = np.sum(for_each(load, len(blocks), capacity.size * sum(map(len, blocks))), axis=0)
        misplaced = np.abs(unscaled_load * scale - capacity).sum() / capacity.sum()
        if misplaced < TOLERANCE:
            return np.clip(capacity / unscaled_load, 1 / MAX_SCALE, MAX_SCALE), misplaced
        wanted = np.clip(capacity / (unscaled_load * scale), 1 / MAX_STEP, MAX_STEP)
        scale = np.clip(scale * wanted**OVERRELAXATION, 1 / MAX_SCALE, MAX_SCALE)
    return scale, misplaced


class RelaxedPlan:
    """Each face's probability of being in each cell. Rows are updated in blocks that fit the CPU cache, on threads."""

    def __init__(
        self, demand: Demand, surrogate: SurrogateCost, cells: Cells, shares: Array, shrinkage: Shrinkage | None
    ) -> None:
        self.demand, self.surrogate, self.cells, self.shares = demand, surrogate, cells, shares
        self.hits = shares @ cells.incidence  # faces × terms of the surrogate: the probability of incurring each
        self.costs_m = np.empty_like(shares)
        self.shadow_prices_m = np.zeros_like(cells.capacity)
        self.widths = np.ones(demand.faces, np.float32)  # in locations
        self.frequency = demand.frequency.astype(np.float32)
        size = max(1, SHARES_A_BLOCK // len(cells.capacity))
        self.blocks = [slice(first, first + size) for first in range(0, demand.faces, size)]

        self.shrinkage = shrinkage
        unshrunk = demand.frequency - (shrinkage.frequency if shrinkage else 0)
        in_own_orders = np.minimum(unshrunk, MAX_GROWTH * demand.observed)
        self.line_weight = (in_own_orders / np.maximum(demand.observed, 1e-300)).astype(np.float32)[:, None]
        self.extra_weight = ((unshrunk - in_own_orders) / demand.observed.sum()).astype(np.float32)

    def _gradient(self) -> Array:
        """Returns faces × terms: the gradient of the surrogate cost with respect to `hits`."""
        # The probability that a past line of each face does not incur each term, were its order to come again.
        misses = self.hits * (-LINE_KEPT * self.line_weight)
        misses += 1 - LINE_KEPT * np.einsum("f,ft", self.extra_weight, self.hits)
        if self.shrinkage:
            misses -= LINE_KEPT * self.shrinkage.to_lines(self.hits)
        gradient = self.surrogate.gradient(np.maximum(misses, MIN_MISS, out=misses))
        of_other_lines = self.extra_weight[:, None] * gradient.sum(axis=0)
        if self.shrinkage:
            of_other_lines += self.shrinkage.to_faces(gradient)
        gradient *= self.line_weight
        gradient += of_other_lines
        return gradient

    def refit(self, rng: np.random.Generator) -> None:
        """Fits the surrogate to routed tours, with each of the newest lines in a place drawn from its face's shares."""
        orders = self.demand.orders[-round(FITTED_TOURS * self.surrogate.orders_a_tour) :]
        faces, of_places = orders.skus[-MAX_FITTED_LINES:], self.cells.of_places
        distinct, rows = np.unique(faces, return_inverse=True)
        passed = self.shares[distinct].cumsum(axis=1)[rows, :-1] < rng.random((len(faces), 1), np.float32)
        cells, sizes = np.count_nonzero(passed, axis=1), np.bincount(of_places)
        by_cell = np.argsort(of_places, kind="stable")
        self.surrogate.refit(by_cell[(np.cumsum(sizes) - sizes)[cells] + rng.integers(sizes[cells])], rng)

    def iterate(self, temperature: float, price_m: float) -> float:
        """Runs one round, with `price_m` for each move. Returns the expected number of moves under `wanted`."""
        cells, gradient = self.cells, self._gradient()
        cell_terms_m = (cells.incidence * self.surrogate.coefficients_m.astype(np.float32)).T
        waiting_a_line_m = 2 * cells.waiting_m @ (self.frequency @ self.shares) if cells.waiting_m.size else None

        def odds_of(number: int) -> Array:
            faces = self.blocks[number]
            self.costs_m[faces] = gradient[faces] @ cell_terms_m + cells.fixed_m[faces]
            if waiting_a_line_m is not None:
                self.costs_m[faces] += np.outer(self.frequency[faces], waiting_a_line_m)
            self.costs_m[faces] /= self.widths[faces, None]
            return _odds(self.costs_m[faces] + price_m * cells.is_move[faces] + self.shadow_prices_m, temperature)

        odds = for_each(odds_of, len(self.blocks), self.shares.size)
        # A slack row with no costs fills the spare capacity.
        slack = np.array([max(0, cells.capacity.sum() - self.widths.sum())], np.float32)
        masses = [*(self.widths[faces] for faces in self.blocks), slack]
        slack_odds = _odds(self.shadow_prices_m[None], temperature)
        scale, misplaced = _sinkhorn_scale([*odds, slack_odds], masses, cells.capacity)
        self.shadow_prices_m -= temperature * np.log(scale)
        # An overfull cell looks cheaper, and so draws yet more. So steps are small while the shadow prices lag.
        step_size = STEP_SIZE * float(TOLERANCE / max(misplaced, TOLERANCE))

        def move(number: int) -> float:
            faces, wanted = self.blocks[number], odds[number] * scale
            wanted /= wanted.sum(axis=1, keepdims=True)
            self.shares[faces] += step_size * (wanted - self.shares[faces])
            self.hits[faces] = self.shares[faces] @ cells.incidence
            return float(np.vdot(wanted, cells.is_move[faces]))

        return sum(for_each(move, len(self.blocks), self.shares.size))
