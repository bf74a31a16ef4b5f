"""Runs the annealer's steps by hand."""

import numpy as np

from assign.optimise.anneal.board import board_of, cost_m
from assign.optimise.anneal.proposals import Proposer
from assign.optimise.anneal.steps import Rules, take_steps
from assign.optimise.problem import Problem
from pickface.cost.incremental import book_of
from pickface.model.forecast import Forecast


def wander(site, demand, start, crowds=None, rounds=8, steps=40):
    """After each round of steps that all pass: the plan, its running cost, and the start's cost plus their quotes."""
    rng = np.random.default_rng(0)
    board, tours = board_of(Problem(site, Forecast.known(demand), crowds), start, rng)
    book = book_of(site, tours, start)
    proposer = Proposer(site, board, book, tours, np.flatnonzero(tours.frequency), rng)
    quoted_m = book.weights @ book.lengths_m + cost_m(board)
    for _ in range(rounds):
        wishes = proposer.wishes(steps)
        wishes["slack_m"] = 1e9
        take_steps(board, book, wishes, Rules(0.0, np.inf, 0.0))
        quoted_m += wishes["added_m"][np.isfinite(wishes["added_m"])].sum()
        yield board.plan.copy(), book.weights @ book.lengths_m + cost_m(board), quoted_m
