"""A start for the search, in which every face is spread over cells and settles as the plan cools.

`spread` has the equations.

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
from assign.search.detours import has_enough_zones, sequence_model
from assign.search.effort import Effort, noise_m
from assign.search.forecast import Forecast
from assign.search.kin import Kin
from assign.search.prices import move_budget, move_price_m
from assign.search.rounding import rounded
from assign.search.spread import Spread
from assign.search.tolls import Model, fit_model
from pickface.jit import Array
from pickface.limits.settle import settle
from pickface.limits.table import limits_of
from pickface.model.demand import Demand
from pickface.model.plan import RESERVE, Plan, on_floor
from pickface.model.reserve import FloorPart
from pickface.model.site import Site
from pickface.moves.difference import moved_faces
from pickface.routing.policies import SEQUENCE

# These shape the result. By sweep, but for the shares of the start, which are by trial.
HOT = 2.0  # in units of `noise_m`. Hotter only wastes rounds: all but the busiest faces are still evenly spread.
COLD = 0.03  # colder, and faces with a single order follow it
TIGHTNESS = 0.4  # a small budget moves only busy faces, whose costs are larger, so it stays warmer. By sweep.
MOST_TIGHTNESS = 4
START_SHARE = 0.1  # of a face begins in its cell of the starting plan, to break ties. The rest is even.
SEARCHED_SHARE = 0.5
JITTER = 0.5
SKIPPED_ROUNDS = 0.3
AVERAGED_ROUNDS = 0.1  # rounding goes by the mean costs of these last ones, since one alone is noisy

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

# Rounding changes the number of moves, so their price is then set anew, by halving this range of factors.
PRICE_FACTORS = 1 / 8, 8
HALVINGS = 8


class Settled(NamedTuple):
    costs_m: Array  # faces × cells, with the rents
    certainty: Array  # each face's share in its likeliest cell
    price_m: float


def _rounds(site: Site, demand: Demand, cells: Cells, effort: Effort) -> int:
    if effort.seconds:
        return TIMED_ROUNDS
    work_a_round = cells.pays.shape[1] * (len(demand.orders.skus) + LINES_A_FACE * demand.faces)
    fewest = FEWEST_ROUNDS if effort.fraction > REHEARSING else FEWEST_ROUNDS // 2
    if site.settings.picking.routing == SEQUENCE:  # its many bands make rounds slow, and half as many lose only 1%
        fewest //= 2
    usual = USUAL_ROUNDS
    if site.current is not None:
        fewest, usual = FEWEST_PRICED_ROUNDS, PRICED_ROUNDS * USUAL_ROUNDS
    return max(fewest, int(min(MOST_WORK / work_a_round, usual) * effort.fraction))


def _first_shares(cells: Cells, start: Plan, start_share: float, rng: np.random.Generator) -> Array:
    """Mostly even, with a little chance in it, so that seeds differ."""
    shares = cells.room * (1 + JITTER * rng.random((len(start), len(cells.room)), np.float32))
    shares *= (1 - start_share) / shares.sum(axis=1, keepdims=True)
    shares[np.arange(len(start)), cells.of_places[start]] += start_share
    return shares


def _model(site: Site, demand: Demand, start: Plan, rng: np.random.Generator) -> Model | None:
    segments = len(site.floor.segments)
    if site.settings.picking.routing == SEQUENCE and has_enough_zones(site):
        return sequence_model(site, demand, start, rng)
    if segments > MOST_CELLS:
        return None
    return fit_model(site, demand, start, bands=int(np.clip(MOST_ZONES // segments, 1, MOST_BANDS)))


def spread_of(
    site: Site,
    part: FloorPart,
    coming: Forecast,
    crowds: Crowds | None,
    start: Plan,
    start_share: float,
    rng: np.random.Generator,
) -> Spread | None:
    """Of the faces in `part`. None if the floor has too many segments, or no order reaches it."""
    if not len(part.demand.orders) or not (model := _model(part.site, part.demand, start[part.chosen], rng)):
        return None
    limits = replace(limits_of(site), face_kinds=limits_of(site).face_kinds[: len(start)][part.chosen])
    cells = cells_of(part.site, limits, part.demand, model, crowds)
    shares = _first_shares(cells, start[part.chosen], start_share, rng)
    return Spread(part.demand, Kin.of(part.site, part.demand, coming.trust), model, cells, shares, coming.orders_a_tour)


def cooled(site: Site, spread: Spread, effort: Effort, first: float = 0.0, last: float = 1.0) -> Settled:
    """Through this stretch of the way from hot to cold."""
    demand, cells = spread.demand, spread.cells
    unit_m = noise_m(site, demand) / spread.orders_a_tour  # on a cart, one line matters less
    # A face's costs are the noisier, the more orders it has. Half of the faces have at least so many.
    unit_m *= math.sqrt(max(np.median(demand.frequency) / demand.usual_weight, 1))
    budget = min(move_budget(site), demand.faces)
    tightness = min((demand.faces / max(budget, 1)) ** TIGHTNESS, MOST_TIGHTNESS)
    hot, cold = HOT * math.sqrt(tightness), COLD * tightness
    true_price_m = price_m = move_price_m(site, demand)
    rounds, began = _rounds(site, demand, cells, effort), time.monotonic()
    summed_m, averaged = np.zeros_like(spread.costs_m), 0
    for done in range(int(first * rounds), rounds):
        progress = max(done / (rounds - 1), first + (time.monotonic() - began) / (effort.seconds or np.inf))
        temperature = unit_m * hot * (cold / hot) ** min(progress, 1)
        moves = spread.settle_a_little(temperature, price_m)
        # Raising the price by T divides the odds of a move by e. Half of the step that this suggests is taken.
        overspent = math.log((moves + 1) / (budget + 1))
        price_m = max(true_price_m, price_m + temperature * overspent / 2)
        effort.report(min(progress, 1), None)
        if progress >= last - AVERAGED_ROUNDS:
            summed_m += spread.costs_m + spread.rents_m
            averaged += 1
        if progress >= last:
            break
    return Settled(summed_m / averaged, spread.shares.max(axis=1), price_m)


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
    demand = coming.lasting
    part = FloorPart.of(site, demand, on_floor(start))
    if not (
        spread := spread_of(site, part, coming, crowds, start, SEARCHED_SHARE if is_searched else START_SHARE, rng)
    ):
        return start
    cells, settled = spread.cells, cooled(part.site, spread, effort, SKIPPED_ROUNDS * is_searched)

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
