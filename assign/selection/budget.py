"""Moves the plan in force towards another method's plan, as far as the move budget (`max_moves`) allows.

A plan gives each face (one pick location of an SKU) a place. The annealer's kernels price and make the swaps.
"""

import numpy as np

from assign.limits import limits_of, reference_plan
from assign.optimise.anneal import grow_pools
from assign.optimise.anneal.penalties import update_terms
from assign.optimise.anneal.rule_repair import meet_limits
from assign.optimise.anneal.state import build_state
from assign.optimise.anneal.steps import PROPOSAL, SWAP_FACES, AcceptanceRule, take_steps
from assign.optimise.prices import move_budget
from assign.optimise.problem import EXCESS_M, SlottingProblem
from pickface.cost.incremental import NO_FACE, trim_to_memory
from pickface.model.caching import cached_by_demand
from pickface.model.demand import Demand, Forecast
from pickface.model.plan import Plan, on_floor
from pickface.model.site import Site

GROWTH_FIRST = 0.6  # of the budget may first go to giving SKUs more locations, where restocking counts
ROUNDS = 10  # gains are measured again after each tenth of the budget; more rounds are slower and a little better
MAX_ROUNDS = 3 * ROUNDS  # swaps that clash are dropped, so a round may spend less than its share
# Only the best swaps are priced again: so many for each move of the budget, and a few more for small budgets.
SHORTLIST_A_MOVE = 3
SHORTLIST_EXTRA = 50
FREE_SWAP_MOVES = 0.5  # a swap that adds no move ranks as if it added this many
ROUNDING_M = 1e-9  # a smaller gain is rounding error


@cached_by_demand
def _start(site: Site, demand: Demand) -> tuple[SlottingProblem, Plan]:
    recent = trim_to_memory(site, demand)
    problem = SlottingProblem(site, Forecast(recent, recent), limits=limits_of(site, demand))
    start = meet_limits(problem, reference_plan(site, demand), np.random.default_rng(0))
    if site.is_replenished:
        start = grow_pools(problem, start, GROWTH_FIRST * move_budget(site), np.random.default_rng(0))
    return problem, start


def best_moves_towards(site: Site, demand: Demand, goal: Plan) -> Plan:
    """Returns the plan made by greedily swapping faces into their places in `goal`, most gain per move first."""
    (problem, start), budget = _start(site, demand), move_budget(site)
    state, tables, _ = build_state(problem, start, np.random.default_rng(0))
    state.penalties.rows["price_m"] = EXCESS_M
    rule, swaps_a_round = AcceptanceRule(problem.move_price_m, budget, margin_se=0.0), int(budget / (2 * ROUNDS)) + 1
    faces = np.flatnonzero(on_floor(goal))
    swaps = np.zeros(len(faces), PROPOSAL)
    swaps["kind"], swaps["face"], swaps["anchor"], swaps["offset"] = SWAP_FACES, faces, NO_FACE, goal[faces]
    for _ in range(MAX_ROUNDS):
        swaps["threshold_m"] = -np.inf  # prices every swap, and makes none
        update_terms(state.penalties, state.plan)
        take_steps(state, tables, swaps, rule)
        added_a_move_m = swaps["added_m"] / np.maximum(swaps["moves"], FREE_SWAP_MOVES)
        swaps = swaps[np.argsort(added_a_move_m, kind="stable")[: int(SHORTLIST_A_MOVE * budget) + SHORTLIST_EXTRA]]
        swaps["threshold_m"] = -ROUNDING_M
        take_steps(state, tables, swaps[:swaps_a_round], rule)
        if not (swaps["added_m"] < -ROUNDING_M).any():
            break
    return meet_limits(problem, state.plan, np.random.default_rng(0))
