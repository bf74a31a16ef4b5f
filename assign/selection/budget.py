"""The best few moves towards another method's plan."""

import numpy as np

from assign.construction import plan_in_force
from assign.optimise.anneal import with_faces_added
from assign.optimise.anneal.board import board_of
from assign.optimise.anneal.steps import SWAP_FACES, WISH, Rules, take_steps
from assign.optimise.prices import move_budget
from assign.optimise.problem import Problem
from pickface.cost.incremental import NOBODY, tour_table_of, within_memory
from pickface.model.caching import cached_by_demand
from pickface.model.demand import Demand
from pickface.model.forecast import Forecast
from pickface.model.plan import Plan, on_floor
from pickface.model.site import Site

GROWTH_FIRST = 0.6  # of the budget goes to space, where restocking counts
ROUNDS = 10  # gains are measured again after each tenth of the budget; more rounds are slower and a little better
MOST_ROUNDS = 3 * ROUNDS  # swaps that clash are dropped, so a round may spend less than its share
# Only the best wishes are priced again: so many for each move of the budget, and a few more for small budgets.
SHORTLIST_A_MOVE = 3
SHORTLIST_EXTRA = 50
FREE_SWAP_MOVES = 0.5  # a swap that adds no move ranks as if it added this many
ROUNDING_M = 1e-9


@cached_by_demand
def _start(site: Site, demand: Demand) -> tuple[Problem, Plan]:
    recent = within_memory(site, demand)
    problem, start = Problem(site, Forecast(recent, recent)), plan_in_force(site, demand)
    if site.is_replenished:
        start = with_faces_added(problem, start, GROWTH_FIRST * move_budget(site), np.random.default_rng(0))
    return problem, start


def approach(site: Site, demand: Demand, goal: Plan) -> Plan:
    """Greedily swap faces into their places in `goal`, most gain for each move first."""
    (problem, start), budget = _start(site, demand), move_budget(site)
    board, tours = board_of(problem, start, np.random.default_rng(0))
    tour_table = tour_table_of(site, tours, start)
    rules, swaps_a_round = Rules(problem.move_price_m, budget, doubt=0.0), int(budget / (2 * ROUNDS)) + 1
    faces = np.flatnonzero(on_floor(goal))
    wishes = np.zeros(len(faces), WISH)
    wishes["kind"], wishes["face"], wishes["beside"], wishes["offset"] = SWAP_FACES, faces, NOBODY, goal[faces]
    for _ in range(MOST_ROUNDS):
        wishes["slack_m"] = -np.inf
        take_steps(board, tour_table, wishes, rules)
        added_a_move_m = wishes["added_m"] / np.maximum(wishes["moves"], FREE_SWAP_MOVES)
        wishes = wishes[np.argsort(added_a_move_m, kind="stable")[: int(SHORTLIST_A_MOVE * budget) + SHORTLIST_EXTRA]]
        wishes["slack_m"] = -ROUNDING_M
        take_steps(board, tour_table, wishes[:swaps_a_round], rules)
        if not (wishes["added_m"] < -ROUNDING_M).any():
            break
    return board.plan
