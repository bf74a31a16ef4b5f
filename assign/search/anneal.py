"""Simulated annealing on true tours. Swaps are priced a batch at a time, so that all cores can help."""

import numpy as np

from assign.search.effort import Effort
from assign.search.proposals import Proposer
from assign.search.swaps import Board
from pickface.model.demand import Demand
from pickface.model.plan import Plan
from pickface.model.site import Site
from pickface.moves.difference import moved_faces
from pickface.simulation.arrivals import orders_a_day

COLD = 0.02  # in aisle walks for one order
MOST_SWAPS_A_BATCH = 512
OPTIMISM = 1.5  # a gain on past orders is taken to be this many times the gain to come
PRICE_DRIFT = 300.0  # how often, over a whole search, the price of a move could grow e-fold


def move_price_m(site: Site, demand: Demand) -> float:
    """What a move must take off the mean tour to repay its time within the horizon."""
    rules, daily = site.settings.moves, orders_a_day(demand.orders, site.settings.simulation)
    return OPTIMISM * 60 * rules.minutes_a_move / (daily * rules.horizon_days * site.settings.times.travel_s_per_m)


def price_of_moves_m(site: Site, demand: Demand, plan: Plan) -> float:
    """Of all the moves from the plan in force to this one."""
    return 0.0 if site.current is None else len(moved_faces(site.current, plan)) * move_price_m(site, demand)


def move_budget(site: Site) -> float:
    most = site.settings.moves.max_moves
    return np.inf if most is None or site.current is None else most


def anneal(site: Site, demand: Demand, start: Plan, effort: Effort, heat: float, rng: np.random.Generator) -> Plan:
    """Minimises effort plus the price of moves.

    While the budget is full the price rises, which sends weak moves home and makes room for better ones.
    """
    board, unit_m, budget = Board(site, demand, start), Effort.unit_m(site, demand), move_budget(site)
    true_price_m = price_m = move_price_m(site, demand)
    batch, last = int(np.clip(demand.faces // 6, 1, MOST_SWAPS_A_BATCH)), 0.0
    best_m, best = np.inf, start
    proposer = Proposer(board, rng)
    for progress in effort.progress(batch):
        swaps = proposer.swaps(batch)
        changes_m = board.price(swaps) + price_m * board.added_moves(swaps)
        if (cost_m := board.ledger.effort_m + true_price_m * board.moves) < best_m:
            best_m, best = cost_m, board.plan.copy()
        temperature = unit_m * heat * (COLD / heat) ** progress
        passed = np.flatnonzero(changes_m < temperature * rng.exponential(size=len(swaps)))
        board.accept(swaps[passed[np.argsort(changes_m[passed], kind="stable")]], budget)
        crowded = board.moves > 0.96 * budget - 1 and progress < 0.95
        drift = min(0.3, PRICE_DRIFT * (progress - last))
        price_m = max(price_m, temperature) * np.exp(drift) if crowded else max(true_price_m, price_m * np.exp(-drift))
        last = progress
    return best
