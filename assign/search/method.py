"""The `search` method: the best constructed plan, then a soft start, then annealing on true tours."""

import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from assign.finish import built, plan_in_force
from assign.methods.diagonal import diagonal
from assign.methods.mod2_sort import mod2_sort
from assign.methods.within_aisle import within_aisle
from assign.search.anneal import anneal
from assign.search.crowds import Crowds, crew_effort_s, crowds_at
from assign.search.effort import Effort
from assign.search.faces import dealt_by_region
from assign.search.forecast import forecast
from assign.search.prices import price_of_moves_m
from assign.search.soft import soft_plan
from assign.search.space import steps_with_space
from assign.search.steps import ANNEALED, CONSTRUCTED, SOFT, WARM, Rehearsed
from pickface.cost.ledger import within_memory
from pickface.cost.scoring import dealt_as_picked, mean_effort_m
from pickface.cost.tours import likely_tours
from pickface.model.demand import Demand
from pickface.model.plan import RESERVE, Plan
from pickface.model.site import Site
from pickface.validation.noise import standard_errors_better

FACE_EPOCHS = 4  # turns of placing extra faces and choosing among them, each half as warm as the last

REHEARSAL_SHARE = 0.15  # of the effort
# Annealing gets all its steps if it gained this much in the rehearsal, and fewer in proportion. By trial.
FULL_GAIN = 0.015
LEAST_ANNEALING = 0.2

FACES_FOR_PAIRS = 2_000  # up to here mod2-sort is a quick second start; beyond, it is slow and the soft start is good

FEW_FACES = 20  # with so few there is little to overfit, and annealing can start hot
FEWEST_ORDERS = 40  # with fewer, nothing can be held back
# A rehearsal holds back a tenth of the orders, within these bounds, and never more than a quarter.
FEWEST_HELD_BACK = 500
MOST_HELD_BACK = 5_000
CONVINCING = 1  # standard errors. The gate is strict later, so here a likely gain is enough.


def _annealed(
    site: Site, demand: Demand, crowds: Crowds | None, plan: Plan, effort: Effort, rng: np.random.Generator
) -> Plan:
    heat = len(demand.orders) ** 0.5 if demand.faces <= FEW_FACES else WARM
    epochs = FACE_EPOCHS if site.products.has_extra_faces else 1
    for epoch in range(epochs):
        own_effort = effort.share(1 / epochs).between(epoch / epochs, (epoch + 1) / epochs)
        plan = anneal(site, dealt_as_picked(site, demand, plan), crowds, plan, own_effort, heat / 2**epoch, rng)
    return plan


def _steps(
    site: Site,
    history: Demand,
    effort: Effort,
    how_far: Rehearsed,
    rng: np.random.Generator,
    earlier: Plan | None = None,
) -> Iterator[Plan]:
    """The plan after each step. `earlier` is this search's plan for fewer of the orders."""
    if site.is_replenished:
        yield from steps_with_space(site, history, effort, how_far, rng)
        return
    began = time.monotonic()
    coming = forecast(site, history, rng)
    demand, tours = coming.drawn, likely_tours(site, coming.drawn, rng)
    by_frequency = [built(method, site, demand, rng) for method in (within_aisle, diagonal)]
    crowds = crowds_at(site, history, by_frequency[0])

    def cost_m(plan: Plan) -> float:
        waiting_m = crowds.waiting_m(demand, plan) if crowds else 0
        return mean_effort_m(site, tours, plan) + waiting_m + price_of_moves_m(site, demand, plan)

    plan = min(by_frequency, key=cost_m) if site.current is None else plan_in_force(site, history)
    yield plan
    effort = effort.watched(cost_m(plan))

    if how_far.last_step >= SOFT:
        if site.products.has_extra_faces:
            demand = dealt_by_region(site, demand, plan)
            tours = likely_tours(site, demand, rng)
            coming = coming._replace(lasting=dealt_by_region(site, coming.lasting, plan))
        # Who stays in reserve is decided anew from all the orders, so such a plan is no start.
        starts = [] if earlier is None or (site.current is None and (earlier == RESERVE).any()) else [earlier]
        soft_effort = how_far.for_soft(effort, began)
        soft = soft_plan(site, coming, crowds, [*starts, plan][0], soft_effort, rng, is_searched=bool(starts))
        if site.current is None and not starts and demand.faces <= FACES_FOR_PAIRS:
            starts.append(built(mod2_sort, site, history, rng))
        plan = min(plan, soft, *starts, key=cost_m)
        soft_effort.report(1, cost_m(plan))
        yield plan

    if how_far.last_step >= ANNEALED:
        yield _annealed(site, demand, crowds, plan, how_far.for_annealing(effort, began), rng)


def _allowed(site: Site, demand: Demand) -> Effort:
    return Effort.allowed(site, within_memory(site, demand))


def rehearse(site: Site, demand: Demand, rng: np.random.Generator) -> Rehearsed:
    """Search on the older orders, to go later only as far as the newer ones bear out."""
    orders = demand.orders
    if demand.faces <= FEW_FACES or len(orders) < FEWEST_ORDERS:
        return Rehearsed()
    held_back = int(np.clip(len(orders) // 10, min(len(orders) // 4, FEWEST_HELD_BACK), MOST_HELD_BACK))
    older, newer = demand[:-held_back].rescaled(), orders[-held_back:]
    plans = _steps(site, older, _allowed(site, demand).share(REHEARSAL_SHARE), Rehearsed(), rng)
    efforts_s = [crew_effort_s(site, plan, newer) for plan in plans]

    soft_s, annealed_s = efforts_s[SOFT].mean(), efforts_s[ANNEALED].mean()
    annealing_gain = 1 - annealed_s / soft_s if soft_s else 0.0
    share = 1.0 if site.settings.search.steps else float(np.clip(annealing_gain / FULL_GAIN, LEAST_ANNEALING, 1))
    anneals = standard_errors_better(efforts_s[ANNEALED], efforts_s[SOFT]) > CONVINCING
    if site.current is not None:  # it may have been fitted to these orders, so only the gate can judge it
        has_reserve = site.is_replenished or (site.current == RESERVE).any()  # which only annealing draws on
        return Rehearsed(ANNEALED if anneals or has_reserve else SOFT, 1.0 if has_reserve else share)
    best = ANNEALED if anneals else SOFT
    convinced = standard_errors_better(efforts_s[best], efforts_s[CONSTRUCTED]) > CONVINCING
    return Rehearsed(best if convinced else CONSTRUCTED, share)


def search(
    site: Site, demand: Demand, rng: np.random.Generator, how_far: Rehearsed | None = None, earlier: Plan | None = None
) -> Plan:
    how_far = how_far or rehearse(site, demand, rng)
    effort = _allowed(site, demand)
    effort = replace(effort, seconds=effort.seconds and effort.seconds * (1 - REHEARSAL_SHARE))
    *_, plan = _steps(site, demand, effort, how_far, rng, earlier)
    return plan
