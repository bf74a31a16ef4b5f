"""The soft start, in which every face is spread over the floor and settles as the plan cools.

1. A smooth `model` stands in for the routing policy: `tolls` on `zones`, or `detours` for a walk in bin order.
2. Places that it cannot tell apart form `cells`, and every face gets a `spread` over them.
3. `cooling` moves all spreads down the model's gradient, round by round. `spread` has the equations.
4. `rounding` makes a plan of them.

All faces move at once, so whole sets drift together. Two things keep this from learning noise: a line
counts only in part, and a face with few orders has small costs, so it stays spread until it is cold.
Where that is not enough, `similarity` lets the orders of similar SKUs stand in for its own.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from assign.optimise.effort import Effort
from assign.optimise.faces import allocated_by_region
from assign.optimise.prices import move_budget, moves_to
from assign.optimise.problem import Problem
from assign.optimise.relaxation.cells import MOST_CELLS, Cells, cells_of
from assign.optimise.relaxation.cooling import cooled
from assign.optimise.relaxation.detours import Detours, has_enough_zones
from assign.optimise.relaxation.model import Model
from assign.optimise.relaxation.rounding import rounded
from assign.optimise.relaxation.similarity import Similarity
from assign.optimise.relaxation.spread import Spread
from assign.optimise.relaxation.tolls import Tolls
from pickface.constraints.repair import repair
from pickface.constraints.table import constraints_of
from pickface.jit import Array
from pickface.model.plan import RESERVE, Plan, on_floor
from pickface.model.reserve import FloorPart
from pickface.routing.policies import SEQUENCE

# By trial.
START_SHARE = 0.1  # of a face begins in its cell of the starting plan, to break ties. The rest is even.
SEARCHED_SHARE = 0.5  # the same, for a start that was searched already
SEARCHED_WAY = 0.3  # of the cooling is then skipped
JITTER = 0.5

# Rounding changes the number of moves, so their price is then set anew, by halving this range of factors.
PRICE_FACTORS = 1 / 8, 8
HALVINGS = 8


def _first_shares(cells: Cells, start: Plan, start_share: float, rng: np.random.Generator) -> Array:
    """Mostly even, with a little chance in it, so that seeds differ."""
    shares = cells.room * (1 + JITTER * rng.random((len(start), len(cells.room)), np.float32))
    shares *= (1 - start_share) / shares.sum(axis=1, keepdims=True)
    shares[np.arange(len(start)), cells.of_places[start]] += start_share
    return shares


def spread_of(
    problem: Problem, part: FloorPart, start: Plan, rng: np.random.Generator, start_share: float = START_SHARE
) -> Spread | None:
    """Of the faces in `part`, which `start` places. None if the floor has too many segments, or no order reaches it."""
    site, demand = part.site, part.demand
    follows_the_walk = site.routing == SEQUENCE and has_enough_zones(site)
    if not len(demand.orders) or (len(site.floor.segments) > MOST_CELLS and not follows_the_walk):
        return None
    a_tour = problem.orders_a_tour
    model: Model = Detours(site, demand, a_tour, start, rng) if follows_the_walk else Tolls(site, demand, a_tour)
    constraints = constraints_of(problem.site)
    constraints = replace(constraints, face_kinds=constraints.face_kinds[np.flatnonzero(part.chosen)])
    cells = cells_of(site, constraints, demand, model, problem.congestion)
    prior_orders = problem.coming.prior_orders
    similarity = Similarity(site.products, demand, prior_orders) if prior_orders else None
    return Spread(demand, model, cells, _first_shares(cells, start, start_share, rng), similarity)


def _within_budget(problem: Problem, plan_at: Callable[[float], Plan], settled_price_m: float) -> Plan | None:
    """The plan for the lowest price of a move at which the budget holds."""
    site = problem.site
    low_m, high_m = (max(problem.move_price_m, settled_price_m * factor) for factor in PRICE_FACTORS)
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


def soft_plan(problem: Problem, start: Plan, effort: Effort, rng: np.random.Generator, is_searched: bool) -> Plan:
    """A plan within the limits and the move budget; `start` if none is found. Faces in reserve stay there."""
    site, demand = problem.site, problem.coming.expected
    if site.products.has_extra_faces:
        demand = allocated_by_region(site, demand, start)
    part = FloorPart.of(site, demand, on_floor(start))
    spread = spread_of(problem, part, start[part.chosen], rng, SEARCHED_SHARE if is_searched else START_SHARE)
    if not spread:
        return start
    cells, settled = spread.cells, cooled(problem, spread, effort, rng, SEARCHED_WAY if is_searched else 0.0)

    def plan_at(price_m: float) -> Plan:
        costs_m = settled.costs_m + price_m * cells.away
        wished = rounded(part.site, part.demand, cells.of_places, costs_m, settled.certainty, problem.congestion)
        return repair(site, part.whole(wished, RESERVE), demand.by_frequency)

    plan = _within_budget(problem, plan_at, settled.price_m)
    return start if plan is None else plan
