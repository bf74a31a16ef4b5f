"""Runs the annealer's steps by hand."""

import numpy as np

from assign.optimise.anneal.board import board_of, cost_m
from assign.optimise.anneal.proposals import Proposer
from assign.optimise.anneal.steps import Rules, take_steps
from assign.optimise.problem import Problem
from pickface.cost.incremental import tour_table_of
from pickface.model.forecast import Forecast


def wander(site, demand, start, congestion=None, rounds=8, steps=40):
    """After each round of steps that all pass: the plan, its running cost, and the start's cost plus their quotes."""
    rng = np.random.default_rng(0)
    board, tours = board_of(Problem(site, Forecast(demand, demand, is_certain=True), congestion), start, rng)
    tour_table = tour_table_of(site, tours, start)
    proposer = Proposer(site, board, tour_table, tours, np.flatnonzero(tours.frequency), rng)
    quoted_m = tour_table.weights @ tour_table.lengths_m + cost_m(board)
    for _ in range(rounds):
        wishes = proposer.wishes(steps)
        wishes["slack_m"] = 1e9
        take_steps(board, tour_table, wishes, Rules(0.0, np.inf, 0.0))
        quoted_m += wishes["added_m"][np.isfinite(wishes["added_m"])].sum()
        yield board.plan.copy(), tour_table.weights @ tour_table.lengths_m + cost_m(board), quoted_m
