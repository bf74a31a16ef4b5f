"""Runs the continuous relaxation while its temperature falls, until most faces have all but chosen one cell.

A *face* is one pick location of an SKU, and a *cell* is a group of like places. A *round* is one mean-field update.
"""

import math
import time
from typing import NamedTuple

import numpy as np

from assign.optimise.effort import SearchEffort
from assign.optimise.prices import move_budget, temperature_unit_m
from assign.optimise.problem import SlottingProblem
from assign.optimise.relaxation.mean_field import RelaxedPlan
from pickface.jit import Array
from pickface.routing.policies import SEQUENCE

# These shape the result, and were tuned by a sweep.
HOT = 1.2  # times `temperature_unit_m`. Hotter wastes rounds: all but the busiest faces are still uniform.
COLD = 0.02  # any colder, and faces with a single order overfit it
SHRINKAGE_FACTOR = 0.5  # on both temperatures, where similar SKUs pool their orders, which evens out costs
TIGHTNESS_POWER = 0.4  # a small move budget moves only busy faces, whose costs are larger, so it stays warmer
MAX_TIGHTNESS = 4
REFITS = 7  # of the surrogate cost, over the whole schedule
AVERAGED = 0.1  # of the schedule: rounding uses the mean costs of these last rounds, since one alone is noisy

# These bound the time.
USUAL_ROUNDS = 120
MIN_USUAL_ROUNDS = 40
IN_FORCE_FACTOR = 3  # times as many with a plan in force: few faces move at a time, so they converge slowly
MIN_IN_FORCE_ROUNDS = 50
TIMED_ROUNDS = 2_000  # at most, where a time is given
MIN_TIMED_ROUNDS = 12  # even past the time limit: with fewer, the plan is no better than its start
MAX_WORK = 7.5e9  # rounds × terms of the surrogate cost × order lines
LINES_A_FACE = 20  # updating one face takes about as long as the gradient of so many lines


class RelaxedSolution(NamedTuple):
    costs_m: Array  # faces × cells, with the cells' shadow prices
    certainty: Array  # each face's probability of its likeliest cell
    price_m: float  # of a move, as raised to keep the move budget


def _usual_rounds(problem: SlottingProblem, relaxed: RelaxedPlan, searches: int) -> int:
    demand, site = relaxed.demand, problem.site
    work_a_round = len(relaxed.surrogate.coefficients_m) * (len(demand.orders.skus) + LINES_A_FACE * demand.faces)
    affordable = MAX_WORK / work_a_round
    if site.current is not None:
        return int(np.clip(affordable, MIN_IN_FORCE_ROUNDS // searches, IN_FORCE_FACTOR * USUAL_ROUNDS))
    # Rounds are slow under the `sequence` policy, which has many bands. Half as many lose only 1%.
    fewest = MIN_USUAL_ROUNDS // 2 if site.routing == SEQUENCE else MIN_USUAL_ROUNDS
    return int(np.clip(affordable, fewest // searches, USUAL_ROUNDS))


def _temperatures_m(problem: SlottingProblem, relaxed: RelaxedPlan) -> tuple[float, float]:
    """Returns the first and the last temperature."""
    demand = relaxed.demand
    unit_m = temperature_unit_m(problem.site, demand) / math.sqrt(problem.orders_a_tour)  # carts dilute a line
    # The more orders a face has, the noisier its costs, so the unit grows with the median face's orders.
    unit_m *= math.sqrt(max(np.median(demand.frequency) / demand.usual_weight, 1))
    if relaxed.shrinkage:
        unit_m *= SHRINKAGE_FACTOR
    faces_a_move = demand.faces / np.clip(move_budget(problem.site), 1, demand.faces)
    tightness = min(faces_a_move**TIGHTNESS_POWER, MAX_TIGHTNESS)
    return unit_m * HOT * math.sqrt(tightness), unit_m * COLD * tightness


def cool(
    problem: SlottingProblem,
    relaxed: RelaxedPlan,
    effort: SearchEffort,
    rng: np.random.Generator,
    first: float = 0.0,
    last: float = 1.0,
) -> RelaxedSolution:
    """Updates `relaxed` in place as progress runs from `first` to `last`, at T = hot × (cold / hot)^progress."""
    hot_m, cold_m = _temperatures_m(problem, relaxed)
    usual_rounds = effort.rounds or _usual_rounds(problem, relaxed, effort.searches)
    most_rounds = TIMED_ROUNDS if effort.seconds else usual_rounds
    budget, price_m = min(move_budget(problem.site), relaxed.demand.faces), problem.move_price_m
    summed_m, averaged = np.zeros_like(relaxed.costs_m), 0
    began, rounds, progress, refit_at = time.monotonic(), 0, first, first
    while not averaged or progress < last:
        by_time = min((last - first) * effort.time_used(began), rounds / MIN_TIMED_ROUNDS)
        progress = min(first + max(rounds / most_rounds, by_time), last)
        if progress >= refit_at:
            relaxed.refit(rng)
            refit_at = progress + 1 / REFITS
        temperature = hot_m * (cold_m / hot_m) ** progress
        moves = relaxed.iterate(temperature, price_m)
        # Raising the price by T divides the odds of a move by e. Half of the step that this suggests is taken.
        overspent = math.log((moves + 1) / (budget + 1))
        price_m = max(problem.move_price_m, price_m + temperature * overspent / 2)
        if progress >= last - AVERAGED:
            summed_m += relaxed.costs_m + relaxed.shadow_prices_m
            averaged += 1
        rounds += 1
        effort.report((progress - first) / (last - first))
    effort.finished(rounds / (usual_rounds * (last - first)))
    return RelaxedSolution(summed_m / averaged, relaxed.shares.max(axis=1), price_m)
