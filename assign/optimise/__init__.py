"""Finds the cheapest plan for a forecast of orders. A plan gives each face (one pick location of an SKU) a place.

A continuous `relaxation` improves a simple starting plan, and simulated annealing (`anneal`) then polishes it. Where
restocking counts, `sizing` also chooses each SKU's number of locations. `problem` defines the cost.

Constants in this package are "set by hand", or "tuned by a sweep" if they did best of a few values. Both kinds were
tried on made-up sites, and on the two public histories before the benchmarks' test orders.
"""

import numpy as np

from assign.construction import construct, plan_in_force
from assign.methods.by_frequency import diagonal, within_aisle
from assign.optimise.anneal import anneal_from_hot, polish
from assign.optimise.anneal.rule_repair import meet_limits
from assign.optimise.congestion import estimate_congestion
from assign.optimise.effort import SearchEffort
from assign.optimise.extra_faces import separate_faces
from assign.optimise.problem import SlottingProblem
from assign.optimise.relaxation import solve_relaxation
from assign.optimise.sizing import solve_with_sizing
from pickface.model.demand import Forecast
from pickface.model.plan import RESERVE, Plan
from pickface.model.site import Site
from pickface.rules.limits import Limits

# Up to so many faces, annealing alone does best. For a forecast they must be so few that there is little to overfit.
HOT_START_KNOWN_FACES = 150
HOT_START_FORECAST_FACES = 20
RELAXATION_SHARE = 0.7  # of the time limit, if there is one
QUICK_ROUNDS = 20  # of the relaxation: enough to compare two forecasts. Set by hand.


def _relax_and_round(
    problem: SlottingProblem, plan: Plan, earlier: Plan | None, effort: SearchEffort, rng: np.random.Generator
) -> Plan:
    if problem.site.is_replenished:
        return solve_with_sizing(problem, plan, effort, rng)
    if problem.forecast.prefers_ranking and problem.site.current is None:  # `plan` is then already a ranking
        return plan
    return solve_relaxation(problem, plan if earlier is None else earlier, effort, rng, earlier is not None)


def quick_plan(site: Site, forecast: Forecast, start: Plan) -> Plan:
    """Returns a rough plan by which to judge a forecast. Moves are free, or two forecasts would give much the same."""
    site = site.overridden(moves={"max_moves": forecast.expected.faces, "minutes_a_move": 0})
    effort, rng = SearchEffort(rounds=QUICK_ROUNDS, watcher=lambda *_: None), np.random.default_rng(0)
    return _relax_and_round(SlottingProblem(site, forecast), start, None, effort, rng)


def _cheapest(plans: list[Plan], costs_m: list[float], effort: SearchEffort) -> Plan:
    effort.costs_m.append(min(costs_m))
    return plans[np.argmin(costs_m)]


def optimise(
    site: Site,
    forecast: Forecast,
    effort: SearchEffort,
    rng: np.random.Generator,
    earlier: Plan | None = None,
    limits: Limits | None = None,
) -> Plan:
    """Returns a plan within the constraints, the move budget and, if it finds one, the `limits` of the site's rules.

    `earlier` is a plan for similar orders, to start from.
    """
    by_frequency = construct(within_aisle, site, forecast.expected, rng)
    problem = SlottingProblem(site, forecast, estimate_congestion(site, forecast.expected, by_frequency), limits)
    if site.current is None:  # some routing policies want busy faces in few aisles, others at the front of many
        plans = [by_frequency, construct(diagonal, site, forecast.expected, rng)]
    else:
        plans = [limits.reference if limits else plan_in_force(site, forecast.expected)]
    plans = [meet_limits(problem, plan, rng) for plan in plans]
    first_costs_m = [*map(problem.cost_m, plans)]
    plan = _cheapest(plans, first_costs_m, effort)
    if earlier is not None and site.current is None and (earlier == RESERVE).any():
        earlier = None  # which faces stay in reserve is decided anew

    if len(plan) <= (HOT_START_KNOWN_FACES if forecast.is_known else HOT_START_FORECAST_FACES):
        found = separate_faces(problem, anneal_from_hot(problem, plan, effort, rng))
    else:
        rounded = _relax_and_round(problem, plan, earlier, effort.between(0, RELAXATION_SHARE), rng)
        others = [meet_limits(problem, each, rng) for each in (rounded, earlier) if each is not None]
        plan = separate_faces(
            problem, _cheapest([plan, *others], [min(first_costs_m), *map(problem.cost_m, others)], effort)
        )
        found = polish(problem, plan, effort.between(RELAXATION_SHARE, 1), rng)
    return min(found, plan, key=problem.cost_m) if limits else found
