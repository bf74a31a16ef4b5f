"""Runs the annealer's steps by hand, for tests of its running cost."""

import numpy as np

from assign.optimise.anneal.proposals import StepProposer
from assign.optimise.anneal.state import build_state, non_travel_cost_m
from assign.optimise.anneal.steps import AcceptanceRule, take_steps
from assign.optimise.problem import SlottingProblem
from pickface.model.demand import Forecast


def random_walk(site, demand, start, congestion=None, rounds=8, steps=40):
    """Accepts random steps. Yields after each round the plan, its running cost, and the sum of the quoted costs."""
    rng = np.random.default_rng(0)
    state, tables, tours = build_state(
        SlottingProblem(site, Forecast(demand, demand, is_known=True), congestion), start, rng
    )
    proposer = StepProposer(site, state, tables, tours, np.flatnonzero(tours.frequency), rng)
    quoted_m = tables.total_m() + non_travel_cost_m(state)
    for _ in range(rounds):
        proposals = proposer.propose(steps)
        proposals["threshold_m"] = 1e9
        take_steps(state, tables, proposals, AcceptanceRule(0.0, np.inf, 0.0))
        quoted_m += proposals["added_m"][np.isfinite(proposals["added_m"])].sum()
        yield state.plan.copy(), tables.total_m() + non_travel_cost_m(state), quoted_m
