"""Simulated annealing (Kirkpatrick, Gelatt and Vecchi 1983) on true tours.

It minimises the cost of the `board`, plus a price for each move. `proposals` suggests `steps`. One that adds Δ
passes with the chance exp(−Δ / T), and T falls geometrically. A plan is polished from a low T, or else melted.
"""

import time
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from assign.optimise.anneal.board import Board, board_of, cost_m
from assign.optimise.anneal.proposals import Proposer
from assign.optimise.anneal.steps import Rules, take_steps
from assign.optimise.effort import Effort
from assign.optimise.prices import move_budget, noise_m
from assign.optimise.problem import Problem
from pickface.cost.incremental import TourTable, tour_table_of
from pickface.jit import Array, in_threads
from pickface.model.demand import Demand
from pickface.model.plan import UNPLACED, Plan, on_floor
from pickface.routing.policies import THROUGH_AISLES, router_of

# Temperatures are in units of `noise_m`. All by sweep.
WARM = 0.05  # enough to polish a good start, too little to melt it
KNOWN_WARM = 0.15  # known orders cannot be overfitted
COLD = 0.02
MELTING = 0.06  # times the root of a face's orders
MELT_RANGE = 10  # times colder at the end, so that rare faces settle too
MELT_DARING = 1.3  # standard errors that a step may lose at first, so that busy faces melt as soon as rare ones
BUDGET_RANGE = 4  # a move budget needs more heat: a good move must be given up before a better is made
BUDGET_DARING = 3.0
DOUBT = 1.3  # standard errors by which a step must gain on forecast orders
THROUGH_DOUBT = 2.0  # a tour through whole aisles jumps as they turn from odd to even, which is mostly chance
KNOWN_ORDERS = 20  # the lines of rarer faces are mostly chance, so those only give way
FEWEST_MOVERS = 50

# These bound the time.
STEPS_A_FACE = 150
KNOWN_STEPS_A_FACE = 1_000
FEWEST_STEPS = 10_000
MELT_STEPS_A_PAIR = 200  # of faces, in all epochs together
MOST_WORK = 6e8  # tours looked at × a tour's work
CHAINS = 2  # melt side by side, and the best is kept
MELTS = 2  # one after the other. Several short ones find a better plan than a long one.
EPOCHS = 4  # turns of annealing, and of choosing among an SKU's faces anew
STAGES = 150  # with one temperature each, at least
MOST_STEPS_A_STAGE = 4_000

# While the budget is all but spent the price of a move rises, which sends weak moves home and makes room for better.
NEARLY_SPENT = 0.96
PRICE_DRIFT = 300.0  # how often, over a whole search, the price could grow e-fold. By trial.
MOST_DRIFT_A_STAGE = 0.3
SPEND_ALL_FROM = 0.9  # of the search: at the end the price falls, so that the budget is used


class Schedule(NamedTuple):
    hot: float
    cold: float
    steps: float
    work: float = np.inf
    doubt: float = 0.0
    most_moves: float = np.inf
    grows_only: bool = False
    daring: float = 0.0
    chains: int = 1


def _movers(problem: Problem, tours: Demand, plan: Plan) -> Array:
    """Faces that sell enough to be judged, and those in reserve that sell more than one on the floor."""
    frequency, placed = tours.frequency, on_floor(plan)
    is_known = frequency >= KNOWN_ORDERS * tours.usual_weight
    is_known[tours.by_frequency[:FEWEST_MOVERS]] = True
    beats_the_floor = frequency > (frequency[placed].min(initial=1) if placed.any() else 0)
    worth_trying = np.where(placed, is_known | problem.coming.is_certain, beats_the_floor)
    worth_trying &= (frequency > 0) & (problem.site.products.face_pins == UNPLACED)
    return np.flatnonzero(worth_trying) if worth_trying.any() else np.zeros(1, int)


def _cooled(
    problem: Problem, board: Board, tour_table: TourTable, proposer: Proposer, schedule: Schedule, effort: Effort
) -> Plan:
    """The best plan met."""
    unit_m, tally, rng = noise_m(problem.site, proposer.tours), board.tally[0], proposer.rng
    work_a_tour = router_of(tour_table.policy).work(tour_table.floor)
    steps_a_stage = int(np.clip(schedule.steps // STAGES, 1, MOST_STEPS_A_STAGE))
    true_price_m = price_m = problem.move_price_m

    def total_m() -> float:
        return (tour_table.weights * tour_table.lengths_m).sum() + cost_m(board) + true_price_m * tally["moves"]

    best_m, best = total_m(), board.plan.copy()
    began, steps, progress, worked = time.monotonic(), 0, 0.0, 0.0
    while progress < 1:
        temperature = unit_m * schedule.hot * (schedule.cold / schedule.hot) ** progress
        doubt = schedule.doubt - schedule.daring * (1 - progress) ** 2
        wishes = proposer.wishes(steps_a_stage, schedule.grows_only)
        wishes["slack_m"] = temperature * rng.exponential(size=len(wishes))
        take_steps(board, tour_table, wishes, Rules(price_m, schedule.most_moves, doubt))
        if (now_m := total_m()) < best_m:
            best_m, best = now_m, board.plan.copy()

        steps += steps_a_stage
        worked = max(steps / schedule.steps, tally["tours_touched"] * work_a_tour / schedule.work)
        before, progress = progress, effort.time_used(began) if effort.seconds else worked
        effort.report(min(progress, 1))

        drift = min(MOST_DRIFT_A_STAGE, PRICE_DRIFT * (progress - before))
        if tally["moves"] > NEARLY_SPENT * schedule.most_moves - 1 and progress < SPEND_ALL_FROM:
            price_m = max(price_m, temperature) * np.exp(drift)
        else:
            price_m = max(true_price_m, price_m * np.exp(-drift))
    effort.finished(worked)
    return best


def _annealed(problem: Problem, plan: Plan, schedule: Schedule, effort: Effort, rng: np.random.Generator) -> Plan:
    """The best of the schedule's chains, which run side by side."""
    rngs = rng.spawn(schedule.chains)

    def chain(number: int) -> Plan:
        board, tours = board_of(problem, plan, rngs[number])
        tour_table = tour_table_of(problem.site, tours, plan)
        proposer = Proposer(problem.site, board, tour_table, tours, _movers(problem, tours, plan), rngs[number])
        return _cooled(problem, board, tour_table, proposer, schedule, effort)

    found = in_threads(chain, schedule.chains)
    return found[0] if len(found) == 1 else min(plan, *found, key=problem.cost_m)


def _in_epochs(
    problem: Problem, plan: Plan, schedules: list[Schedule], effort: Effort, rng: np.random.Generator
) -> Plan:
    """The schedules take turns, and share the steps, work and time."""
    share = 1 / len(schedules)
    for epoch, schedule in enumerate(schedules):
        steps, work = (effort.steps, np.inf) if effort.steps else (max(FEWEST_STEPS, schedule.steps), MOST_WORK)
        own = schedule._replace(steps=share * steps, work=share * work, most_moves=move_budget(problem.site))
        plan = _annealed(problem, plan, own, effort.between(epoch * share, (epoch + 1) * share), rng)
    return plan


def polished(problem: Problem, plan: Plan, effort: Effort, rng: np.random.Generator) -> Plan:
    if problem.coming.is_certain:
        whole = Schedule(KNOWN_WARM, COLD, KNOWN_STEPS_A_FACE * len(plan))
    else:
        shares_out_room = problem.site.is_replenished or not on_floor(plan).all()
        doubt = THROUGH_DOUBT if problem.site.routing in THROUGH_AISLES and not shares_out_room else DOUBT
        whole = Schedule(WARM, COLD, STEPS_A_FACE * len(plan), doubt=doubt)
    epochs = EPOCHS if problem.site.products.has_extra_faces else 1
    heats = np.geomspace(whole.hot, whole.cold, epochs + 1)
    return _in_epochs(problem, plan, [whole._replace(hot=hot, cold=cold) for hot, cold in pairwise(heats)], effort, rng)


def melted(problem: Problem, plan: Plan, effort: Effort, rng: np.random.Generator) -> Plan:
    """For few faces: so hot at first that the start does not matter."""
    demand, melts = problem.coming.drawn, EPOCHS if problem.site.products.has_extra_faces else MELTS
    hot = MELTING * np.sqrt(max(len(demand.orders.skus) / demand.faces, 1))
    has_budget = move_budget(problem.site) < np.inf
    cooling, daring = (BUDGET_RANGE, BUDGET_DARING) if has_budget else (MELT_RANGE, MELT_DARING)
    melt = Schedule(hot, hot / cooling, MELT_STEPS_A_PAIR * len(plan) ** 2, daring=daring, chains=CHAINS)
    return _in_epochs(problem, plan, [melt] * melts, effort, rng)


def with_faces_added(problem: Problem, plan: Plan, most_moves: float, rng: np.random.Generator) -> Plan:
    """Only pools gain faces, and others give way."""
    steps = max(FEWEST_STEPS, STEPS_A_FACE * len(plan) // EPOCHS)
    schedule = Schedule(WARM, COLD, steps, MOST_WORK / EPOCHS, DOUBT, most_moves, grows_only=True)
    return _annealed(problem, plan, schedule, Effort(), rng)
