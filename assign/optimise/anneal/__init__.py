"""Improves a plan by simulated annealing (Kirkpatrick, Gelatt and Vecchi 1983), on the orders' routed tours.

A step swaps a few faces (pick locations of SKUs) between places. One that adds Δ to the cost, the price of its moves
included, is accepted with probability exp(−Δ / T), and the temperature T falls geometrically. `state` holds the plan,
`proposals` draws the steps, and `steps` makes them. `penalties` prices the site's rules, and `rule_repair` brings a
plan within their limits.
"""

import time
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from assign.optimise.anneal.penalties import AT_LIMIT, Penalties, exact_excesses, update_terms
from assign.optimise.anneal.proposals import StepProposer
from assign.optimise.anneal.rule_repair import meet_limits
from assign.optimise.anneal.state import build_state, non_travel_cost_m
from assign.optimise.anneal.steps import AcceptanceRule, take_steps
from assign.optimise.effort import SearchEffort
from assign.optimise.prices import move_budget, temperature_unit_m
from assign.optimise.problem import SlottingProblem
from pickface.jit import Array, in_threads
from pickface.model.demand import Demand
from pickface.model.plan import UNPLACED, Plan, on_floor
from pickface.routing.policies import THROUGH_AISLES, router_of

# Temperatures are in units of `temperature_unit_m`; SE stands for standard errors. All were tuned by a sweep.
WARM = 0.05  # enough to polish a good start, too little to destroy it
KNOWN_WARM = 0.15  # for orders that are known to come, which cannot be overfitted
COLD = 0.02
HOT = 0.06  # times the square root of the mean face's number of orders
HOT_RANGE = 10  # a hot start ends so many times colder, so that rarely picked faces converge too
HOT_THRESHOLD_SE = 1.3  # a step may lose so much at first, so that busy faces come loose as soon as rare ones
BUDGET_RANGE = 4  # with a move budget it stays hotter: a good move must be given up before a better is made
BUDGET_THRESHOLD_SE = 3.0
MARGIN_SE = 1.3  # a step must gain so much on forecast orders
S_SHAPE_MARGIN_SE = 2.0  # such a tour jumps as its number of aisles turns from odd to even, which is mostly chance
MIN_ORDERS = 20  # faces with fewer are mostly noise, so they move only when displaced
MIN_CANDIDATES = 50  # the busiest faces get steps of their own in any case

# These bound the time.
STEPS_A_FACE = 150
KNOWN_STEPS_A_FACE = 1_000
MIN_STEPS = 10_000
HOT_STEPS_A_PAIR = 200  # for each pair of faces, in all epochs together
MAX_WORK = 6e8  # tours routed × the work of routing one
CHAINS = 2  # independent runs from a hot start, side by side; the best is kept
HOT_RUNS = 2  # one after the other. Several short runs find a better plan than one long one.
EPOCHS = 4  # runs, between which each SKU's lines are allocated to its faces anew
STAGES = 150  # at least so many a run, each at one temperature
MAX_STEPS_A_STAGE = 4_000

# While the move budget is nearly spent, the price of a move rises. That undoes weak moves, to make room for better.
NEARLY_SPENT = 0.96
PRICE_DRIFT = 300.0  # how often, over a whole run, the price could grow e-fold. Set by hand.
MAX_DRIFT_A_STAGE = 0.3
SPEND_ALL_FROM = 0.9  # of a run: from then on the price falls, so that the budget is used

# A rule's price rises after each stage that ends over its limit, and else falls, so it settles where the limit is just
# kept (Lagrangian relaxation). From SPEND_ALL_FROM on, room to spare earns nothing, and prices only rise. Set by hand.
FIRST_RULE_PRICE = 0.003  # mean tours, for an excess of the rule's tolerance
RULE_PRICE_FACTOR = 1.15
LATE_RULE_PRICE_FACTOR = 1.6
RULE_PRICE_RANGE = 1e4
STAGES_A_REFRESH = 5  # of the bounds on what a step can gain under the rules
LINES_MEASURED_A_STAGE = 1_000  # on average. A rule's terms may drift from its measure, which is slower to take.


class CoolingSchedule(NamedTuple):
    hot: float  # the first temperature
    cold: float  # the last
    steps: float
    work: float = np.inf  # the run ends after `steps` or this much routing work, whichever comes first
    margin_se: float = 0.0  # standard errors by which a step must gain
    most_moves: float = np.inf
    grows_only: bool = False  # only propose steps that give an SKU one more location
    threshold_se: float = 0.0  # the acceptance threshold is so many standard errors higher at first
    chains: int = 1


def _candidates(problem: SlottingProblem, tours: Demand, plan: Plan) -> Array:
    """Returns the faces to propose steps for: busy ones, and those in reserve that outsell one on the floor."""
    frequency, placed = tours.frequency, on_floor(plan)
    sells_enough = frequency >= MIN_ORDERS * tours.usual_weight
    sells_enough[tours.by_frequency[:MIN_CANDIDATES]] = True
    beats_the_floor = frequency > (frequency[placed].min(initial=1) if placed.any() else 0)
    worth_trying = np.where(placed, sells_enough | problem.forecast.is_known, beats_the_floor)
    worth_trying &= (frequency > 0) & (problem.site.products.face_pins == UNPLACED)
    return np.flatnonzero(worth_trying) if worth_trying.any() else np.zeros(1, int)


def _adapt_rule_prices(penalties: Penalties, first_price_m: float, is_late: bool) -> None:
    rises, falls = (LATE_RULE_PRICE_FACTOR, 1) if is_late else (RULE_PRICE_FACTOR, 1 / RULE_PRICE_FACTOR)
    prices_m = penalties.rows["price_m"] * np.where(penalties.is_over, rises, falls)
    penalties.rows["price_m"] = np.clip(prices_m, first_price_m / RULE_PRICE_RANGE, first_price_m * RULE_PRICE_RANGE)
    penalties.rows["least_excess"] = AT_LIMIT if is_late else -np.inf


def _run_chain(
    problem: SlottingProblem, proposer: StepProposer, schedule: CoolingSchedule, effort: SearchEffort
) -> Plan:
    """Anneals the proposer's state through the schedule, and returns the cheapest plan seen that keeps the limits."""
    state, tables, penalties = proposer.state, proposer.tables, proposer.state.penalties
    unit_m, counts, rng = temperature_unit_m(problem.site, proposer.tours), state.counts[0], proposer.rng
    work_a_tour = router_of(tables.by_zone[0].policy).work(tables.by_zone[0].floor)
    steps_a_stage = int(np.clip(schedule.steps // STAGES, 1, MAX_STEPS_A_STAGE))
    true_price_m = price_m = problem.move_price_m

    first_price_m = penalties.rows["price_m"] = FIRST_RULE_PRICE * (tables.total_m() + unit_m)
    penalties.rows["least_excess"] = -np.inf
    stages_a_measure = 1 + len(proposer.tours.orders.skus) // LINES_MEASURED_A_STAGE

    def standing() -> tuple[float, float]:
        return penalties.summed_excess(), tables.total_m() + non_travel_cost_m(state) + true_price_m * counts["moves"]

    best_standing, best = standing(), state.plan.copy()
    began, steps, progress, worked = time.monotonic(), 0, 0.0, 0.0
    while progress < 1:
        temperature = unit_m * schedule.hot * (schedule.cold / schedule.hot) ** progress
        margin_se = schedule.margin_se - schedule.threshold_se * (1 - progress) ** 2
        proposals = proposer.propose(steps_a_stage, schedule.grows_only)
        proposals["threshold_m"] = temperature * rng.exponential(size=len(proposals))
        take_steps(state, tables, proposals, AcceptanceRule(price_m, schedule.most_moves, margin_se))
        stage = steps // steps_a_stage + 1
        if stage % min(stages_a_measure, STAGES_A_REFRESH) == 0:
            update_terms(penalties, state.plan)
        if problem.limits and stage % stages_a_measure == 0:
            penalties.rows["excess"] = exact_excesses(problem.limits, state.plan)[:, 0]
        if (now := standing()) < best_standing:
            best_standing, best = now, state.plan.copy()

        steps += steps_a_stage
        worked = max(steps / schedule.steps, counts["tours_touched"] * work_a_tour / schedule.work)
        before, progress = progress, effort.time_used(began) if effort.seconds else worked
        effort.report(min(progress, 1))

        drift = min(MAX_DRIFT_A_STAGE, PRICE_DRIFT * (progress - before))
        if counts["moves"] > NEARLY_SPENT * schedule.most_moves - 1 and progress < SPEND_ALL_FROM:
            price_m = max(price_m, temperature) * np.exp(drift)
        else:
            price_m = max(true_price_m, price_m * np.exp(-drift))
        _adapt_rule_prices(penalties, first_price_m, is_late=progress >= SPEND_ALL_FROM)
    effort.finished(worked)
    if not problem.limits:
        return best
    return min((meet_limits(problem, plan, rng) for plan in (best, state.plan)), key=problem.cost_m)


def _anneal(
    problem: SlottingProblem, plan: Plan, schedule: CoolingSchedule, effort: SearchEffort, rng: np.random.Generator
) -> Plan:
    """Runs the schedule's chains side by side, and returns the best plan."""
    rngs = rng.spawn(schedule.chains)

    def chain(number: int) -> Plan:
        state, tables, tours = build_state(problem, plan, rngs[number])
        proposer = StepProposer(problem.site, state, tables, tours, _candidates(problem, tours, plan), rngs[number])
        return _run_chain(problem, proposer, schedule, effort)

    found = in_threads(chain, schedule.chains)
    return found[0] if len(found) == 1 else min(plan, *found, key=problem.cost_m)


def _anneal_in_epochs(
    problem: SlottingProblem,
    plan: Plan,
    schedules: list[CoolingSchedule],
    effort: SearchEffort,
    rng: np.random.Generator,
) -> Plan:
    """Runs the schedules one after another, each with an equal share of the steps, work and time."""
    share = 1 / len(schedules)
    for epoch, schedule in enumerate(schedules):
        steps, work = (effort.steps, np.inf) if effort.steps else (max(MIN_STEPS, schedule.steps), MAX_WORK)
        scaled = schedule._replace(steps=share * steps, work=share * work, most_moves=move_budget(problem.site))
        plan = _anneal(problem, plan, scaled, effort.between(epoch * share, (epoch + 1) * share), rng)
    return plan


def polish(problem: SlottingProblem, plan: Plan, effort: SearchEffort, rng: np.random.Generator) -> Plan:
    """Returns the plan improved by annealing from a low temperature, which keeps its overall shape."""
    if problem.forecast.is_known:
        whole = CoolingSchedule(KNOWN_WARM, COLD, KNOWN_STEPS_A_FACE * len(plan))
    else:
        allots_space = problem.site.is_replenished or not on_floor(plan).all()
        margin_se = S_SHAPE_MARGIN_SE if problem.site.routing in THROUGH_AISLES and not allots_space else MARGIN_SE
        whole = CoolingSchedule(WARM, COLD, STEPS_A_FACE * len(plan), margin_se=margin_se)
    epochs = (
        EPOCHS if problem.site.products.has_extra_faces and not problem.limits else 1
    )  # rules' prices need long runs
    ranges = pairwise(np.geomspace(whole.hot, whole.cold, epochs + 1))
    return _anneal_in_epochs(problem, plan, [whole._replace(hot=hot, cold=cold) for hot, cold in ranges], effort, rng)


def anneal_from_hot(problem: SlottingProblem, plan: Plan, effort: SearchEffort, rng: np.random.Generator) -> Plan:
    """Returns a plan annealed from a temperature so high that the start does not matter. This suits few faces."""
    demand, runs = problem.forecast.sample, EPOCHS if problem.site.products.has_extra_faces else HOT_RUNS
    hot = HOT * np.sqrt(max(len(demand.orders.skus) / demand.faces, 1))
    has_budget = move_budget(problem.site) < np.inf
    cooling, threshold_se = (BUDGET_RANGE, BUDGET_THRESHOLD_SE) if has_budget else (HOT_RANGE, HOT_THRESHOLD_SE)
    steps = HOT_STEPS_A_PAIR * len(plan) ** 2
    run = CoolingSchedule(hot, hot / cooling, steps, threshold_se=threshold_se, chains=CHAINS)
    return _anneal_in_epochs(problem, plan, [run] * runs, effort, rng)


def grow_pools(problem: SlottingProblem, plan: Plan, most_moves: float, rng: np.random.Generator) -> Plan:
    """Returns the plan with SKUs given further adjoining locations where that pays, in at most `most_moves` moves."""
    steps = max(MIN_STEPS, STEPS_A_FACE * len(plan) // EPOCHS)
    schedule = CoolingSchedule(WARM, COLD, steps, MAX_WORK / EPOCHS, MARGIN_SE, most_moves, grows_only=True)
    return _anneal(problem, plan, schedule, SearchEffort(), rng)
