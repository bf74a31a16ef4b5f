"""A start for the search, in which every face is spread over cells and settles as the plan cools.

This is mean-field annealing (Peterson and Söderberg 1989). `spread[f, c]` is the chance that face f is in
cell c. Each round takes the gradient of the expected tour (see `tolls`) as the cost of each cell to each
face, and moves the spread towards

    wanted[f, c] ∝ exp(−(cost[f, c] + price × away[f, c] + rent[c]) / T)

The rents make every cell just full, and are found by Sinkhorn's (1964) scaling. The price keeps the move budget.

All faces move at once, so whole sets drift together. Two things keep this from learning noise: a line
counts only in part, and a face with few orders has small costs, so it stays spread until T is small.
"""

import math
import time
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from assign.search.cells import MOST_CELLS, Cells, cells_of
from assign.search.crowds import Crowds
from assign.search.effort import Effort, noise_m
from assign.search.forecast import Forecast
from assign.search.kin import Kin
from assign.search.prices import move_budget, move_price_m
from assign.search.rounding import rounded
from assign.search.tolls import Model, fit_model, toll_gradient
from pickface.jit import Array, for_each
from pickface.limits.settle import settle
from pickface.limits.table import limits_of
from pickface.model.demand import Demand
from pickface.model.plan import RESERVE, Plan, on_floor
from pickface.model.reserve import FloorPart
from pickface.model.site import Site
from pickface.moves.difference import moved_faces

# These shape the result. By sweep, but for the shares of the start, which are by trial.
LINE_KEPT = 0.7  # the chance that a line recurs with its order. At 1, chance neighbours would count as sets.
HOT = 3.0  # in units of `noise_m`. Hotter only wastes rounds: all but the busiest faces are still evenly spread.
COLD = 0.03  # colder, and faces with a single order follow it
TIGHTNESS = 0.75  # a small budget moves only busy faces, whose costs are larger, so it stays warmer. By sweep.
MOST_TIGHTNESS = 10
INERTIA = 0.7  # less is quicker, but faces that all move at once overshoot
START_SHARE = 0.1  # of a face begins in its cell of the starting plan, to break ties. The rest is even.
SEARCHED_SHARE = 0.5
JITTER = 0.5
SKIPPED_ROUNDS = 0.3

# These bound the time.
MOST_BANDS = 10
MOST_ZONES = 240
FEWEST_ROUNDS = 40
FEWEST_PRICED_ROUNDS = 50  # with fewer, the price of a move has not settled, and a rehearsal wrongly favours annealing
PRICED_ROUNDS = 3  # times as many: few faces move at a time, so they settle slowly
USUAL_ROUNDS = 400
REHEARSING = 0.1  # an effort up to this share is a rehearsal's, which need only show whether there is a gain
TIMED_ROUNDS = 600  # at most, where a time is given
MOST_WORK = 2.5e10  # rounds × tolls × lines
LINES_A_FACE = 20  # sharing one face out takes about as long as the gradient of so many lines
MOST_SCALINGS = 100  # a round. Rents carry over, so few are needed until it is cold.
OVERSHOOT = 1.6  # each scaling goes this far beyond its aim, which saves most of them (Thibault et al. 2021)
MOST_STEP = 3
FULL_ENOUGH = 0.003  # the share of faces beyond or short of the cells' room
ROUNDS_A_LOAN = 3  # what kin lend is a mean over many faces, and changes slowly
SHARES_A_BLOCK = 2**17

# These keep 32-bit floats in range.
LEAST_LOG_ODDS = -30
MOST_SCALE = 1e6
LEAST_MISS = 0.05

# Rounding changes the number of moves, so their price is then set anew, by halving this range of factors.
PRICE_FACTORS = 1 / 8, 8
HALVINGS = 8


class _Settled(NamedTuple):
    costs_m: Array  # faces × cells, with the rents
    certainty: Array  # each face's share in its likeliest cell
    price_m: float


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


def _rounds(site: Site, demand: Demand, cells: Cells, effort: Effort) -> int:
    if effort.seconds:
        return TIMED_ROUNDS
    work_a_round = cells.pays.shape[1] * (len(demand.orders.skus) + LINES_A_FACE * demand.faces)
    fewest = FEWEST_ROUNDS if effort.fraction > REHEARSING else FEWEST_ROUNDS // 2
    usual = USUAL_ROUNDS
    if site.current is not None:
        fewest, usual = FEWEST_PRICED_ROUNDS, PRICED_ROUNDS * USUAL_ROUNDS
    return max(fewest, int(min(MOST_WORK / work_a_round, usual) * effort.fraction))


class _Spread:
    """Faces are worked on in blocks that fit the processor's cache, and that threads can share."""

    def __init__(
        self, demand: Demand, kin: Kin, model: Model, cells: Cells, shares: Array, orders_a_tour: float
    ) -> None:
        self.demand, self.kin, self.cells = demand, kin, cells
        self.cell_tolls_m = (cells.pays * model.tolls_m).T
        self.shares = shares
        self.paying = self.shares @ cells.pays  # faces × tolls
        self.costs_m = np.empty_like(self.shares)
        self.rents_m = np.zeros_like(cells.room)
        self.rounds, self.orders_a_tour = 0, orders_a_tour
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
        gradient = toll_gradient(self.demand, np.maximum(misses, LEAST_MISS, out=misses), self.orders_a_tour)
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
            return _odds(self.costs_m[faces] + price_m * cells.away[faces] + self.rents_m, temperature)

        odds = for_each(odds_of, len(self.blocks), self.shares.size)
        # One more row is air, which fills the spare room and has no costs.
        air = np.array([max(0, cells.room.sum() - self.demand.faces)], np.float32)
        masses = [*(np.ones(len(block), np.float32) for block in odds), air]
        scale = _filling_scale([*odds, _odds(self.rents_m[None], temperature)], masses, cells.room)
        self.rents_m -= temperature * np.log(scale)

        def move(number: int) -> float:
            faces, wanted = self.blocks[number], odds[number] * scale
            wanted /= wanted.sum(axis=1, keepdims=True)
            self.shares[faces] = INERTIA * self.shares[faces] + (1 - INERTIA) * wanted
            self.paying[faces] = self.shares[faces] @ cells.pays
            return float(np.vdot(wanted, cells.away[faces]))

        return sum(for_each(move, len(self.blocks), self.shares.size))


def _first_shares(cells: Cells, start: Plan, start_share: float, rng: np.random.Generator) -> Array:
    """Mostly even, with a little chance in it, so that seeds differ."""
    shares = cells.room * (1 + JITTER * rng.random((len(start), len(cells.room)), np.float32))
    shares *= (1 - start_share) / shares.sum(axis=1, keepdims=True)
    shares[np.arange(len(start)), cells.of_places[start]] += start_share
    return shares


def _cooled(site: Site, spread: _Spread, effort: Effort, is_searched: bool) -> _Settled:
    demand, cells = spread.demand, spread.cells
    unit_m = noise_m(site, demand) / math.sqrt(spread.orders_a_tour)  # on a cart, one line matters less
    budget = min(move_budget(site), demand.faces)
    tightness = min((demand.faces / max(budget, 1)) ** TIGHTNESS, MOST_TIGHTNESS)
    hot, cold = HOT * math.sqrt(tightness), COLD * tightness
    true_price_m = price_m = move_price_m(site, demand)
    rounds, began = _rounds(site, demand, cells, effort), time.monotonic()
    for done in range(int(SKIPPED_ROUNDS * rounds) if is_searched else 0, rounds):
        progress = max(done / (rounds - 1), (time.monotonic() - began) / (effort.seconds or np.inf))
        temperature = unit_m * hot * (cold / hot) ** min(progress, 1)
        moves = spread.settle_a_little(temperature, price_m)
        # Raising the price by T divides the odds of a move by e. Half of the step that this suggests is taken.
        overspent = math.log((moves + 1) / (budget + 1))
        price_m = max(true_price_m, price_m + temperature * overspent / 2)
        effort.report(min(progress, 1), None)
        if progress >= 1:
            break
    return _Settled(spread.costs_m + spread.rents_m, spread.shares.max(axis=1), price_m)


def soft_plan(
    site: Site,
    coming: Forecast,
    crowds: Crowds | None,
    start: Plan,
    effort: Effort,
    rng: np.random.Generator,
    is_searched: bool = False,
) -> Plan:
    """A plan within the limits and the move budget; `start` if none is found. Faces in reserve stay there.

    A start that `is_searched` already keeps more of each face, and skips the hottest rounds.
    """
    segments, demand = len(site.floor.segments), coming.lasting
    part = FloorPart.of(site, demand, on_floor(start))
    if segments > MOST_CELLS or not len(part.demand.orders):
        return start
    bands = int(np.clip(MOST_ZONES // segments, 1, MOST_BANDS))
    model = fit_model(part.site, part.demand, start[part.chosen], bands)
    limits = replace(limits_of(site), face_kinds=limits_of(site).face_kinds[part.chosen])
    cells = cells_of(part.site, limits, part.demand, model, crowds)
    shares = _first_shares(cells, start[part.chosen], SEARCHED_SHARE if is_searched else START_SHARE, rng)
    spread = _Spread(
        part.demand, Kin.of(part.site, part.demand, coming.trust), model, cells, shares, coming.orders_a_tour
    )
    settled = _cooled(part.site, spread, effort, is_searched)

    def plan_at(price_m: float) -> Plan:
        costs_m = settled.costs_m + price_m * cells.away
        wished = rounded(part.site, part.demand, cells.of_places, costs_m, settled.certainty, crowds)
        return settle(site, part.whole(wished, RESERVE), demand.by_frequency)

    def is_affordable(plan: Plan) -> bool:
        return site.current is None or len(moved_faces(site.current, plan)) <= move_budget(site)

    low_m, high_m = (max(move_price_m(site, demand), settled.price_m * factor) for factor in PRICE_FACTORS)
    if is_affordable(plan := plan_at(low_m)):
        return plan
    best = start
    for _ in range(HALVINGS):
        price_m = math.sqrt(low_m * high_m)
        if is_affordable(plan := plan_at(price_m)):
            best, high_m = plan, price_m
        else:
            low_m = price_m
    return best
