"""The best few moves towards another method's plan."""

import numpy as np

from assign.finish import plan_in_force
from assign.search.growth import grown
from assign.search.prices import move_budget, move_price_m
from assign.search.space import GROWTH_FIRST
from assign.search.swaps import Board
from pickface.cost.ledger import within_memory
from pickface.cost.scoring import dealt_as_picked
from pickface.cost.tours import likely_tours
from pickface.model.demand import Demand
from pickface.model.plan import Plan
from pickface.model.shared import shared
from pickface.model.site import Site
from pickface.replenishment.restocking import Restocking

ROUNDS = 10  # gains are measured again after each tenth of the budget; more rounds are slower and a little better
MOST_ROUNDS = 3 * ROUNDS  # swaps that clash are dropped, so a round may spend less than its share
# Only the best wishes are priced again: so many for each move of the budget, and a few more for small budgets.
SHORTLIST_A_MOVE = 3
SHORTLIST_EXTRA = 50
FREE_SWAP_MOVES = 0.5  # a swap that adds no move ranks as if it added this many
ROUNDING_M = 1e-9


@shared
def _start(site: Site, demand: Demand) -> tuple[Plan, Restocking | None]:
    """Where restocking counts, a part of the budget first goes to space."""
    start = plan_in_force(site, demand)
    if not site.is_replenished:
        return start, None
    restocking, most_moves = Restocking.of(site, demand), GROWTH_FIRST * move_budget(site)
    return grown(
        site, within_memory(site, demand), restocking, None, start, most_moves, np.random.default_rng(0)
    ), restocking


def approach(site: Site, demand: Demand, goal: Plan) -> Plan:
    """Greedily swap faces into their places in `goal`, most gain for each move first."""
    start, restocking = _start(site, demand)
    dealt = dealt_as_picked(site, demand, start) if restocking else demand
    board = Board(site, likely_tours(site, dealt, np.random.default_rng(0)), start, restocking=restocking)
    budget = move_budget(site)
    price_m = move_price_m(site, demand)
    swaps_a_round = int(budget / (2 * ROUNDS)) + 1
    faces = np.arange(demand.faces)
    for _ in range(MOST_ROUNDS):
        swaps = board.swaps(faces, goal[faces])
        added = board.added_moves(swaps)
        gains_m = -board.price(swaps)
        best_first = np.argsort(-gains_m / np.maximum(added, FREE_SWAP_MOVES), kind="stable")
        repays = gains_m > price_m * added + ROUNDING_M
        affordable = added <= budget - board.moves
        worthwhile = best_first[(repays & affordable)[best_first]]
        if not board.accept(swaps[worthwhile[:swaps_a_round]], budget):
            break
        faces = swaps["face"][best_first[: int(SHORTLIST_A_MOVE * budget) + SHORTLIST_EXTRA]]
    return board.plan
