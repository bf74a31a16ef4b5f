"""Finds a plan by a continuous relaxation, in which a face (one pick location of an SKU) can be in many places.

1. A smooth `surrogate` cost stands in for the routing policy.
2. Places that it cannot tell apart form `cells`, and every face gets a probability of being in each cell.
3. `cooling` moves all probabilities down the cost's gradient, as a temperature falls. `mean_field` has the equations.
4. `rounding` turns them into a plan.

All faces move at once, so SKUs that sell together drift together. Two things limit overfitting: a past order line
counts only in part, and a face with few orders has small costs, so it stays undecided until the temperature is low.
Where that is not enough, `shrinkage` lets the orders of similar SKUs stand in for its own.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from assign.optimise.effort import SearchEffort
from assign.optimise.extra_faces import allocated_by_region
from assign.optimise.prices import move_budget, moves_to
from assign.optimise.problem import SlottingProblem
from assign.optimise.relaxation.cells import MAX_CELLS, Cells, cells_of
from assign.optimise.relaxation.cooling import cool
from assign.optimise.relaxation.detours import DetourSurrogate, has_enough_bands
from assign.optimise.relaxation.fitted import FittedSurrogate
from assign.optimise.relaxation.mean_field import RelaxedPlan
from assign.optimise.relaxation.rounding import round_to_plan
from assign.optimise.relaxation.shrinkage import Shrinkage
from pickface.constraints.feasibility import constraints_of
from pickface.constraints.repair import repair
from pickface.jit import Array
from pickface.model.plan import RESERVE, Plan, on_floor
from pickface.model.subset import SiteSubset
from pickface.routing.policies import SEQUENCE

# These were set by hand.
START_SHARE = 0.1  # of a face's probability starts in its cell of the starting plan, to break ties
WARM_START_SHARE = 0.5  # that share for a warm start, which is the result of an earlier search
WARM_START_SKIP = 0.3  # of the cooling schedule is skipped after a warm start
JITTER = 0.5

# Rounding changes the number of moves, so their price is then set anew, by bisection between these factors.
PRICE_FACTORS = 1 / 8, 8
HALVINGS = 8


def _initial_shares(cells: Cells, start: Plan, start_share: float, rng: np.random.Generator) -> Array:
    """Returns faces × cells of probabilities: mostly uniform, with some noise so that seeds differ."""
    shares = cells.capacity * (1 + JITTER * rng.random((len(start), len(cells.capacity)), np.float32))
    shares *= (1 - start_share) / shares.sum(axis=1, keepdims=True)
    shares[np.arange(len(start)), cells.of_places[start]] += start_share
    return shares


def relax(
    problem: SlottingProblem, part: SiteSubset, start: Plan, rng: np.random.Generator, start_share: float = START_SHARE
) -> RelaxedPlan | None:
    """Returns the relaxation of `start`, a plan for `part`; None if it has no orders, or the floor too many aisles."""
    site, demand = part.site, part.demand
    in_bin_order = site.routing == SEQUENCE and has_enough_bands(site)
    if not len(demand.orders) or (len(site.floor.segments) > MAX_CELLS and not in_bin_order):
        return None
    a_tour = problem.orders_a_tour
    surrogate = (
        DetourSurrogate(site, demand, a_tour, start, rng) if in_bin_order else FittedSurrogate(site, demand, a_tour)
    )
    constraints = constraints_of(problem.site)
    constraints = replace(constraints, face_kinds=constraints.face_kinds[np.flatnonzero(part.chosen)])
    cells = cells_of(site, constraints, demand, surrogate, problem.congestion)
    prior_orders = problem.forecast.prior_orders
    shrinkage = Shrinkage(site.products, demand, prior_orders) if prior_orders else None
    return RelaxedPlan(demand, surrogate, cells, _initial_shares(cells, start, start_share, rng), shrinkage)


def _within_budget(problem: SlottingProblem, plan_at: Callable[[float], Plan], final_price_m: float) -> Plan | None:
    """Returns the plan for the lowest price of a move that keeps the move budget, or None if none does."""
    site = problem.site
    low_m, high_m = (max(problem.move_price_m, final_price_m * factor) for factor in PRICE_FACTORS)
    if moves_to(site, plan := plan_at(low_m)) <= move_budget(site):
        return plan
    best = None
    for _ in range(HALVINGS):
        price_m = math.sqrt(low_m * high_m)
        if moves_to(site, plan := plan_at(price_m)) <= move_budget(site):
            best, high_m = plan, price_m
        else:
            low_m = price_m
    return best


def solve_relaxation(
    problem: SlottingProblem, start: Plan, effort: SearchEffort, rng: np.random.Generator, is_warm: bool
) -> Plan:
    """Returns a plan within the constraints and move budget, or else `start`. Faces in reserve stay there."""
    site, demand = problem.site, problem.forecast.expected
    if site.products.has_extra_faces:
        demand = allocated_by_region(site, demand, start)
    part = SiteSubset.of(site, demand, on_floor(start))
    relaxed = relax(problem, part, start[part.chosen], rng, WARM_START_SHARE if is_warm else START_SHARE)
    if not relaxed:
        return start
    cells, solution = relaxed.cells, cool(problem, relaxed, effort, rng, WARM_START_SKIP if is_warm else 0.0)

    def plan_at(price_m: float) -> Plan:
        costs_m = solution.costs_m + price_m * cells.is_move
        target = round_to_plan(part.site, part.demand, cells.of_places, costs_m, solution.certainty, problem.congestion)
        return repair(site, part.full_plan(target, RESERVE), demand.by_frequency)

    plan = _within_budget(problem, plan_at, solution.price_m)
    return start if plan is None else plan
