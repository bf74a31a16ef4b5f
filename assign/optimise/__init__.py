"""The half of search that finds the cheapest plan for given orders. It knows nothing of history.

problem     what a plan costs, with `crowds` for waiting and `prices` for moves
soft/       all faces spread over the floor, and settling together
space       the same where restocking counts, and SKUs need more or less room
anneal/     swaps on true tours
faces       SKUs in several places
effort      how long these may run

A constant marked "by trial" was set by hand. One marked "by sweep" did best of a few values. Both saw made-up
sites, and cuts of the two public histories that lie before the cut that the benchmarks report.
"""

import numpy as np

from assign.construction import construct, plan_in_force
from assign.methods.diagonal import diagonal
from assign.methods.within_aisle import within_aisle
from assign.optimise.anneal import melted, polished
from assign.optimise.congestion import congestion_under
from assign.optimise.effort import Effort
from assign.optimise.faces import with_faces_apart
from assign.optimise.problem import Problem
from assign.optimise.relaxation import soft_plan
from assign.optimise.space import sized_plan
from pickface.model.forecast import Forecast
from pickface.model.plan import RESERVE, Plan
from pickface.model.site import Site

# Up to so many faces, annealing alone does best. A forecast has to be of so few that there is little to overfit.
MELTED_KNOWN_FACES = 150
MELTED_FORECAST_FACES = 20
SOFT_SHARE = 0.7  # of a given time
TRIAL_ROUNDS = 20  # of the soft start: enough to compare two forecasts. By trial.


def _softened(problem: Problem, plan: Plan, earlier: Plan | None, effort: Effort, rng: np.random.Generator) -> Plan:
    if problem.site.is_replenished:
        return sized_plan(problem, plan, effort, rng)
    if problem.coming.prefers_ranking and problem.site.current is None:  # `plan` is then such a ranking
        return plan
    return soft_plan(problem, plan if earlier is None else earlier, effort, rng, earlier is not None)


def trial_plan(site: Site, coming: Forecast, start: Plan) -> Plan:
    """A quick plan by which to judge a forecast. Moves are free, or the plans for two forecasts would hardly differ."""
    site = site.overridden(moves={"max_moves": coming.expected.faces, "minutes_a_move": 0})
    effort, rng = Effort(rounds=TRIAL_ROUNDS, watcher=lambda *_: None), np.random.default_rng(0)
    return _softened(Problem(site, coming), start, None, effort, rng)


def _cheapest(plans: list[Plan], costs_m: list[float], effort: Effort) -> Plan:
    effort.costs_m.append(min(costs_m))
    return plans[np.argmin(costs_m)]


def optimise(
    site: Site, coming: Forecast, effort: Effort, rng: np.random.Generator, earlier: Plan | None = None
) -> Plan:
    """A plan within the site's limits and move budget. `earlier` is a plan for much the same orders, to go on from."""
    by_frequency = construct(within_aisle, site, coming.expected, rng)
    problem = Problem(site, coming, congestion_under(site, coming.expected, by_frequency))
    if site.current is None:  # some walks want the busy faces in few aisles, and others at the front of many
        plans = [by_frequency, construct(diagonal, site, coming.expected, rng)]
    else:
        plans = [plan_in_force(site, coming.expected)]
    first_costs_m = [*map(problem.cost_m, plans)]
    plan = _cheapest(plans, first_costs_m, effort)
    if earlier is not None and site.current is None and (earlier == RESERVE).any():
        earlier = None  # who stays in reserve is decided anew

    if len(plan) <= (MELTED_KNOWN_FACES if coming.is_certain else MELTED_FORECAST_FACES):
        return with_faces_apart(problem, melted(problem, plan, effort, rng))

    softened = _softened(problem, plan, earlier, effort.between(0, SOFT_SHARE), rng)
    starts = [plan, softened] if earlier is None else [plan, softened, earlier]
    costs_m = [min(first_costs_m), *map(problem.cost_m, starts[1:])]
    plan = with_faces_apart(problem, _cheapest(starts, costs_m, effort))
    return polished(problem, plan, effort.between(SOFT_SHARE, 1), rng)
