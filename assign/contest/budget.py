"""The best few moves towards another method's plan."""

import numpy as np

from assign.finish import plan_in_force
from assign.search.anneal import move_budget, move_price_m
from assign.search.swaps import Board
from pickface.cost.ledger import within_memory
from pickface.model.demand import Demand
from pickface.model.plan import Plan
from pickface.model.site import Site

ROUNDS = 10  # gains are measured again after each tenth of the budget
SHORTLIST = 3  # times the budget


def approach(site: Site, demand: Demand, goal: Plan) -> Plan:
    """Greedily swap faces into their places in `goal`, most gain for each move first."""
    board = Board(site, within_memory(site, demand), plan_in_force(site, demand))
    budget, price_m, faces = move_budget(site), move_price_m(site, demand), np.arange(demand.faces)
    for _ in range(3 * ROUNDS):
        swaps = board.swaps(faces, goal[faces])
        added, gains_m = board.added_moves(swaps), -board.price(swaps)
        best_first = np.argsort(-gains_m / np.maximum(added, 0.5), kind="stable")
        worthwhile = best_first[
            (gains_m > price_m * added + 1e-9)[best_first] & (added <= budget - board.moves)[best_first]
        ]
        if not board.accept(swaps[worthwhile[: int(budget / (2 * ROUNDS)) + 1]], budget):
            break
        faces = swaps["face"][best_first[: int(SHORTLIST * budget) + 50]]
    return board.plan
