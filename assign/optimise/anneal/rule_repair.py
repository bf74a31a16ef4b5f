"""Repairs a plan that exceeds the limit of one of the site's rules, at as little cost as it can find.

Steps are proposed for the faces (pick locations of SKUs) that add most to the excess, and only steps that lower it are
made. The price of an excess starts low and rises, so the cheapest remedies come first.
"""

from dataclasses import replace

import numpy as np

from assign.optimise.anneal.penalties import update_terms
from assign.optimise.anneal.proposals import StepProposer
from assign.optimise.anneal.state import build_state
from assign.optimise.anneal.steps import AcceptanceRule, take_steps
from assign.optimise.prices import move_budget, moves_to, temperature_unit_m
from assign.optimise.problem import SlottingProblem
from pickface.constraints.repair import repair
from pickface.jit import Array
from pickface.model.demand import Demand, Forecast
from pickface.model.plan import Plan
from pickface.model.site import Site
from pickface.rules.limits import OFF, rules_of, setting_of

# All were set by hand.
PRICES = 0.01, 3_000  # the first and last price of the whole excess, in mean tours
STAGES = 40
STEPS_A_FACE = 1
MIN_STEPS = 1_000  # of a stage
TARGET_SHARES = 0.2, 0.2, 0.2, 0.4  # as in `proposals`, but more often far away
PASSES = 4  # a rule's terms may be estimates, so the plan is measured again after each pass
SCARCE_MOVES = 10  # mean tours: the price of the whole move budget, in a second try that spends it on the largest gains
MAX_LINES = 20_000  # of the newest orders, on which travel is priced


def arranged(site: Site, demand: Demand, plan: Plan) -> Plan:
    """Returns the plan as the rules would ideally have it, such as sorted by crush rank, within the constraints."""
    for rule in rules_of(site):
        if rule.has_ideal and setting_of(site, rule) != OFF:
            plan = repair(site, rule.arranged(site, plan, demand.newest(MAX_LINES).orders), demand.by_frequency)
    return plan


def _one_pass(
    problem: SlottingProblem, plan: Plan, margin: float, is_scarce: bool, movable: Array, rng: np.random.Generator
) -> Plan:
    """Lowers each excess, as the rules' terms estimate it, to `margin` times itself below the limit."""
    site, budget = problem.site, move_budget(problem.site)
    state, tables, tours = build_state(problem, plan, rng)
    penalties, tour_m = state.penalties, tables.total_m() + temperature_unit_m(site, tours)
    penalties.rows["excess"][penalties.is_over] *= 1 + margin
    rule = AcceptanceRule(SCARCE_MOVES * tour_m / budget if is_scarce else problem.move_price_m, budget, 0.0, True)
    for price_m in np.geomspace(*PRICES, STAGES) * tour_m / penalties.summed_excess():
        update_terms(penalties, state.plan)
        if not (blame := np.sqrt(penalties.blame()) * movable).any():
            break
        steps = max(MIN_STEPS, STEPS_A_FACE * len(site.products))
        faces = rng.choice(len(plan), steps, p=blame / blame.sum())
        penalties.rows["price_m"] = price_m
        take_steps(
            state, tables, StepProposer(site, state, tables, tours, faces, rng, TARGET_SHARES).propose(steps), rule
        )
    return state.plan


def meet_limits(problem: SlottingProblem, plan: Plan, rng: np.random.Generator, movable: Array | None = None) -> Plan:
    """Returns a nearby plan that keeps the limits and the move budget, or else the one found with the least excess.

    Steps are proposed only for the faces in the mask `movable`.
    """
    site, limits = problem.site, problem.limits
    if not limits or not limits.total_excess(plan):
        return plan
    recent = problem.forecast.sample.newest(MAX_LINES)
    problem = replace(problem, forecast=Forecast(recent, recent, is_known=problem.forecast.is_known))
    tries = [(plan, False), *([(plan, True)] if 0 < move_budget(site) < np.inf else [])]
    ideal = arranged(site, recent, plan) if movable is None else plan
    if (ideal != plan).any() and moves_to(site, ideal) <= move_budget(site):
        tries.insert(
            0 if site.current is None else len(tries), (ideal, False)
        )  # a first plan follows the rules outright
    found = [plan]
    for tried, is_scarce in tries:
        for number in range(PASSES):
            if (before := limits.total_excess(tried)) > 0:
                tried = _one_pass(
                    problem, tried, number / 2, is_scarce, np.ones(1) if movable is None else movable, rng
                )
            found.append(tried)
            if not (excess := limits.total_excess(tried)):
                return tried
            if excess > 0.9 * before and number:
                break
    best = min(found, key=limits.total_excess)
    if len(limits.samples) > 1 and any(check.is_broken for check in limits.checks(best)):
        return meet_limits(replace(problem, limits=limits.expecting(None)), best, rng, movable)
    return best
