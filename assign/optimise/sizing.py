"""Chooses each SKU's number, size and position of locations together, where restocking counts.

It uses the continuous relaxation, which gives each SKU a probability of being in each *cell* (a group of like places).
An SKU is one block of k adjoining locations. Per order, it costs in cell c

    travel[c] + oversize[c] + trips[c] / k + shadow_price[c] × k

where `oversize` is for lines too large for a location, and `trips` is its restocking if it had just one location.

1. The square-root rule gives each SKU its k, as if all shadow prices were equal.
2. The relaxation is cooled part of the way.
3. With the shadow prices known, k is chosen again: an SKU near the depot makes do with less. Steps 2 and 3 repeat.
4. The blocks are rounded to a plan, and room that is left goes to SKUs in reserve.
"""

from itertools import pairwise

import numpy as np

from assign.construction import assign_levels
from assign.methods.by_frequency import within_aisle
from assign.optimise.effort import SearchEffort
from assign.optimise.prices import move_budget, moves_to
from assign.optimise.problem import SlottingProblem
from assign.optimise.relaxation import relax
from assign.optimise.relaxation.cooling import RelaxedSolution, cool
from assign.optimise.relaxation.mean_field import RelaxedPlan
from assign.optimise.relaxation.rounding import round_to_plan
from assign.space import Sized, by_sku
from pickface.constraints.repair import repair
from pickface.jit import Array
from pickface.model.plan import UNPLACED, Plan, on_floor
from pickface.model.site import Site
from pickface.model.subset import SiteSubset
from pickface.moves.difference import align_plan
from pickface.replenishment.restocking import Restocking
from pickface.replenishment.sizing import class_pools, face_counts, location_counts, usable_places, worth_a_place

RESIZED_AT = (0.3, 0.55)  # shares of the cooling schedule


def _by_cell_m(site: Site, restocking: Restocking, by_size_s: Array, cells: Array) -> Array:
    """Converts seconds by SKU and size of location to metres by SKU and cell, averaging over each cell's places."""
    places = np.zeros((by_size_s.shape[1], cells.max() + 1))
    np.add.at(places, (restocking.sizes, cells), 1)
    by_size_m = by_size_s / site.settings.times.travel_s_per_m
    return by_size_m.astype(np.float32) @ (places / places.sum(axis=0)).astype(np.float32)


def _resize(site: Site, relaxed: RelaxedPlan, trips_m: Array, counts: Array) -> Array:
    """Returns each SKU's k that minimises Σ trips / k + shadow price × k. The same SKUs stay on the floor."""
    products, skus, counts = site.products, np.flatnonzero(counts), counts.copy()
    mean_trips_m, by_cell_m = (relaxed.shares * trips_m).sum(axis=1), relaxed.shadow_prices_m
    prices_m = relaxed.shares @ (by_cell_m - by_cell_m[relaxed.cells.capacity >= 1].min())
    for of_class, among in class_pools(site):
        in_class = of_class[skus]
        bounds = products.least_faces[skus[in_class]], products.faces[skus[in_class]]
        places = usable_places(site, among)
        counts[skus[in_class]] = location_counts(mean_trips_m[in_class], *bounds, places, prices_m[in_class])
    return counts


def _cool_and_resize(
    problem: SlottingProblem, relaxed: RelaxedPlan, counts: Array, effort: SearchEffort, rng: np.random.Generator
) -> tuple[RelaxedSolution, Array]:
    site, restocking, cells, is_placed = problem.site, problem.restocking, relaxed.cells, counts > 0
    assert restocking is not None
    trips_m = _by_cell_m(site, restocking, restocking.trips_s[is_placed], cells.of_places)
    oversize_m = _by_cell_m(site, restocking, restocking.oversize_s[is_placed], cells.of_places)
    for first, last in pairwise((0, *RESIZED_AT, 1)):
        if first:
            counts = _resize(site, relaxed, trips_m, counts)
        relaxed.widths = counts[is_placed].astype(np.float32)
        relaxed.cells = cells._replace(fixed_m=cells.fixed_m + oversize_m + trips_m / relaxed.widths[:, None])
        solution = cool(problem, relaxed, effort.between(first, last), rng, first, last)
    return solution, counts


def is_budget_too_small(site: Site, start: Plan) -> bool:
    """Whether the move budget is far below what a plan that is sized from scratch would need."""
    return bool(move_budget(site) < on_floor(start).sum() / 2)


def solve_with_sizing(problem: SlottingProblem, start: Plan, effort: SearchEffort, rng: np.random.Generator) -> Plan:
    """Returns a plan made from scratch, or `start` if none is found within the move budget."""
    site, demand, restocking = problem.site, problem.forecast.expected, problem.restocking
    if restocking is None or is_budget_too_small(site, start):
        return start
    counts = face_counts(site, restocking, selective=True)
    if not 0 < counts.sum() <= (~site.locations.blocked).sum():
        return start
    sized, part = Sized.of(site, demand, counts), SiteSubset.of(*by_sku(site, demand), counts > 0)
    if not len(sized.demand.orders):
        return start
    relaxed = relax(problem, part, within_aisle(sized.site, sized.demand, rng)[: part.demand.faces], rng)
    if not relaxed:
        return start
    solution, counts = _cool_and_resize(problem, relaxed, counts, effort, rng)

    sized = Sized.of(site, demand, counts)
    skus, cells = sized.site.products.face_skus, relaxed.cells.of_places
    priority = (solution.certainty + relaxed.widths)[skus]  # wide blocks first: the last find only scraps of room
    plan = round_to_plan(sized.site, sized.demand, cells, solution.costs_m[skus], priority, problem.congestion)
    plan = sized.whole_plan(site, demand, plan)
    plan[worth_a_place(site, restocking, site.products.floor_faces(plan))] = UNPLACED
    plan = assign_levels(site, demand, repair(site, plan, demand.by_frequency, keep_valid=True))
    if site.current is not None:
        plan = align_plan(site, site.current, plan)
    return plan if moves_to(site, plan) <= move_budget(site) else start
