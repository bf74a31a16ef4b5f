"""Cools a `spread` round by round, from where all faces are everywhere to where few are unsure."""

import math
import time
from typing import NamedTuple

import numpy as np

from assign.optimise.effort import Effort
from assign.optimise.prices import move_budget, noise_m
from assign.optimise.problem import Problem
from assign.optimise.relaxation.spread import Spread
from pickface.jit import Array
from pickface.routing.policies import SEQUENCE

# These shape the result. By sweep.
HOT = 1.2  # in units of `noise_m`. Hotter only wastes rounds: all but the busiest faces are still evenly spread.
COLD = 0.02  # colder, and faces with a single order follow it
SHRUNK_NOISE = 0.5  # a factor on both temperatures where similar SKUs pool their orders, which evens out costs
TIGHTNESS = 0.4  # a small budget moves only busy faces, whose costs are larger, so it stays warmer
MOST_TIGHTNESS = 4
REFITS = 7  # of the model, over the whole way
AVERAGED = 0.1  # of the way: rounding goes by the mean costs of the last rounds, since one alone is noisy

# These bound the time.
USUAL_ROUNDS = 120
FEWEST_USUAL_ROUNDS = 40
PRICED_ROUNDS = 3  # times as many: few faces move at a time, so they settle slowly
FEWEST_PRICED_ROUNDS = 50
TIMED_ROUNDS = 2_000  # at most, where a time is given
FEWEST_TIMED_ROUNDS = 12  # whatever the clock says: with fewer, the plan is no better than its start
MOST_WORK = 7.5e9  # rounds × tolls × lines
LINES_A_FACE = 20  # sharing one face out takes about as long as the gradient of so many lines


class Settled(NamedTuple):
    costs_m: Array  # faces × cells, with the rents
    certainty: Array  # each face's share in its likeliest cell
    price_m: float


def _usual_rounds(problem: Problem, spread: Spread, searches: int) -> int:
    demand, site = spread.demand, problem.site
    affordable = MOST_WORK / (len(spread.model.tolls_m) * (len(demand.orders.skus) + LINES_A_FACE * demand.faces))
    if site.current is not None:
        return int(np.clip(affordable, FEWEST_PRICED_ROUNDS // searches, PRICED_ROUNDS * USUAL_ROUNDS))
    # Rounds are slow under the `sequence` policy, which has many bands. Half as many lose only 1%.
    fewest = FEWEST_USUAL_ROUNDS // 2 if site.routing == SEQUENCE else FEWEST_USUAL_ROUNDS
    return int(np.clip(affordable, fewest // searches, USUAL_ROUNDS))


def _temperatures_m(problem: Problem, spread: Spread) -> tuple[float, float]:
    """The first and the last."""
    demand = spread.demand
    unit_m = noise_m(problem.site, demand) / math.sqrt(problem.orders_a_tour)  # on a cart, one line matters less
    # A face's costs are the noisier, the more orders it has. Half of the faces have at least so many.
    unit_m *= math.sqrt(max(np.median(demand.frequency) / demand.usual_weight, 1))
    if spread.similarity:
        unit_m *= SHRUNK_NOISE
    faces_a_move = demand.faces / np.clip(move_budget(problem.site), 1, demand.faces)
    tightness = min(faces_a_move**TIGHTNESS, MOST_TIGHTNESS)
    return unit_m * HOT * math.sqrt(tightness), unit_m * COLD * tightness


def cooled(
    problem: Problem, spread: Spread, effort: Effort, rng: np.random.Generator, first: float = 0.0, last: float = 1.0
) -> Settled:
    """Through this stretch of the way, on which  T = hot × (cold / hot)^way."""
    hot_m, cold_m = _temperatures_m(problem, spread)
    usual_rounds = effort.rounds or _usual_rounds(problem, spread, effort.searches)
    most_rounds = TIMED_ROUNDS if effort.seconds else usual_rounds
    budget, price_m = min(move_budget(problem.site), spread.demand.faces), problem.move_price_m
    summed_m, averaged = np.zeros_like(spread.costs_m), 0
    began, rounds, way, refit_at = time.monotonic(), 0, first, first
    while not averaged or way < last:
        by_clock = min((last - first) * effort.time_used(began), rounds / FEWEST_TIMED_ROUNDS)
        way = min(first + max(rounds / most_rounds, by_clock), last)
        if way >= refit_at:
            spread.refit(rng)
            refit_at = way + 1 / REFITS
        temperature = hot_m * (cold_m / hot_m) ** way
        moves = spread.settle_a_little(temperature, price_m)
        # Raising the price by T divides the odds of a move by e. Half of the step that this suggests is taken.
        overspent = math.log((moves + 1) / (budget + 1))
        price_m = max(problem.move_price_m, price_m + temperature * overspent / 2)
        if way >= last - AVERAGED:
            summed_m += spread.costs_m + spread.rents_m
            averaged += 1
        rounds += 1
        effort.report((way - first) / (last - first))
    effort.finished(rounds / (usual_rounds * (last - first)))
    return Settled(summed_m / averaged, spread.shares.max(axis=1), price_m)
