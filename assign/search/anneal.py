"""Simulated annealing (Kirkpatrick, Gelatt and Vecchi 1983) on true tours.

It minimises  effort + waiting + price × moves.  A swap that raises this by Δ passes with the chance exp(−Δ / T),
and T falls geometrically from `heat` to COLD. Swaps are priced a batch at a time, so that all cores can help.
"""

import numpy as np

from assign.search.crowds import Crowds
from assign.search.effort import Effort, noise_m
from assign.search.prices import move_budget, move_price_m
from assign.search.proposals import Proposer
from assign.search.swaps import Board
from pickface.cost.tours import likely_tours
from pickface.model.demand import Demand
from pickface.model.plan import Plan
from pickface.model.site import Site
from pickface.replenishment.restocking import Restocking

COLD = 0.02  # in units of `noise_m`. Colder only fits noise. By trial.
# Swaps of one batch are priced as if each were alone. Larger batches keep the cores busier, and err more.
MOST_SWAPS_A_BATCH = 512
FACES_A_SWAP = 6

# While the budget is all but spent the price of a move rises, which sends weak moves home and makes room for better.
NEARLY_SPENT = 0.96
PRICE_DRIFT = 300.0  # how often, over a whole search, the price could grow e-fold. By trial.
MOST_DRIFT_A_BATCH = 0.3
SPEND_ALL_FROM = 0.95  # of the search: at the end the price falls, so that the budget is used


def anneal(
    site: Site,
    demand: Demand,
    crowds: Crowds | None,
    start: Plan,
    effort: Effort,
    heat: float,
    rng: np.random.Generator,
    restocking: Restocking | None = None,
) -> Plan:
    board = Board(site, likely_tours(site, demand, rng), start, crowds, restocking)
    proposer = Proposer(board, rng, is_choosy=heat < 1)  # when it is hot, any swap may pass
    batch = int(np.clip(demand.faces // FACES_A_SWAP, 1, MOST_SWAPS_A_BATCH))
    unit_m = noise_m(site, board.demand)
    budget = move_budget(site)
    true_price_m = price_m = move_price_m(site, demand)
    best_m, best = np.inf, start
    last_progress = 0.0
    for progress in effort.progress(batch, lambda: board.tours_priced):
        swaps = proposer.swaps(batch)
        changes_m = board.price(swaps) + price_m * board.added_moves(swaps)
        if (cost_m := board.effort_m + true_price_m * board.moves) < best_m:
            best_m, best = cost_m, board.plan.copy()

        temperature = unit_m * heat * (COLD / heat) ** progress
        passed = np.flatnonzero(changes_m < temperature * rng.exponential(size=len(swaps)))
        best_first = passed[np.argsort(changes_m[passed], kind="stable")]
        board.accept(swaps[best_first], budget)

        drift = min(MOST_DRIFT_A_BATCH, PRICE_DRIFT * (progress - last_progress))
        if board.moves > NEARLY_SPENT * budget - 1 and progress < SPEND_ALL_FROM:
            price_m = max(price_m, temperature) * np.exp(drift)
        else:
            price_m = max(true_price_m, price_m * np.exp(-drift))
        last_progress = progress
        effort.report(progress, best_m)
    return best
