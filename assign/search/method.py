"""The `search` method: the best constructed plan, then a soft start, then annealing on true tours."""

import time
from collections.abc import Iterator

import numpy as np

from assign.finish import Method, built, plan_in_force
from assign.methods.diagonal import diagonal
from assign.methods.mod2_sort import mod2_sort
from assign.methods.within_aisle import within_aisle
from assign.search.anneal import anneal
from assign.search.effort import Effort
from assign.search.faces import dealt_as_picked, dealt_by_region
from assign.search.forecast import forecast
from assign.search.prices import price_of_moves_m
from assign.search.soft import soft_plan
from pickface.cost.ledger import Ledger, within_memory
from pickface.cost.scoring import effort_s
from pickface.model.demand import Demand
from pickface.model.plan import Plan
from pickface.model.site import Site
from pickface.validation.noise import standard_errors_better

# The steps. Each learns more from the history than the one before, and can overfit it more.
CONSTRUCTED, SOFT, ANNEALED = range(3)

WARM = 0.2  # in units of `noise_m`: enough to polish a good start, too little to melt it. By trial.
FACE_EPOCHS = 4  # turns of placing extra faces and choosing among them, each half as warm as the last

# Shares of the effort.
REHEARSAL_SHARE = 0.3
SOFT_SHARE = 0.3
SOFT_SHARE_ALONE = 0.9  # where no annealing follows

FEW_FACES = 20  # with so few there is little to overfit, and annealing can start hot
FEWEST_ORDERS = 40  # with fewer, nothing can be held back
# A rehearsal holds back a tenth of the orders, within these bounds, and never more than a quarter.
FEWEST_HELD_BACK = 500
MOST_HELD_BACK = 5_000
CONVINCING = 1  # standard errors. The gate is strict later, so here a likely gain is enough.


def _annealed(site: Site, demand: Demand, plan: Plan, effort: Effort, rng: np.random.Generator) -> Plan:
    heat = len(demand.orders) ** 0.5 if demand.faces <= FEW_FACES else WARM
    epochs = FACE_EPOCHS if site.products.has_extra_faces else 1
    for epoch in range(epochs):
        plan = anneal(site, dealt_as_picked(site, demand, plan), plan, effort.share(1 / epochs), heat / 2**epoch, rng)
    return plan


def _steps(site: Site, history: Demand, effort: Effort, last_step: int, rng: np.random.Generator) -> Iterator[Plan]:
    """The plan after each step."""
    began = time.monotonic()
    demand = forecast(site, history, rng)

    def cost_m(plan: Plan) -> float:
        return Ledger(site, demand, plan).effort_m + price_of_moves_m(site, demand, plan)

    def constructed(demand: Demand, *methods: Method) -> list[Plan]:
        if site.current is not None:
            return [plan_in_force(site, demand)]
        return [built(method, site, demand, rng) for method in methods]

    plan = min(constructed(history, within_aisle, diagonal), key=cost_m)
    yield plan
    if last_step >= SOFT:
        if site.products.has_extra_faces:
            demand = dealt_by_region(site, demand, plan)
        soft = soft_plan(site, demand, plan, effort.share(SOFT_SHARE_ALONE if last_step == SOFT else SOFT_SHARE))
        plan = min(plan, soft, *constructed(demand, mod2_sort), key=cost_m)
        yield plan
    if last_step >= ANNEALED:
        yield _annealed(site, demand, plan, effort.left_since(began), rng)


def _safe_last_step(site: Site, demand: Demand, effort: Effort, rng: np.random.Generator) -> int:
    """Rehearse on the older orders, and go only as far as the newer ones bear out."""
    orders = demand.orders
    if demand.faces <= FEW_FACES or len(orders) < FEWEST_ORDERS:
        return ANNEALED
    held_back = int(np.clip(len(orders) // 10, min(len(orders) // 4, FEWEST_HELD_BACK), MOST_HELD_BACK))
    older, newer = demand[:-held_back].rescaled(), orders[-held_back:]
    efforts_s = [effort_s(site, plan, newer) for plan in _steps(site, older, effort, ANNEALED, rng)]
    if site.current is not None:  # it may have been fitted to these orders, so only the gate can judge it
        return ANNEALED if standard_errors_better(efforts_s[ANNEALED], efforts_s[SOFT]) > CONVINCING else SOFT
    best = int(np.argmin([each.mean() for each in efforts_s]))
    return best if standard_errors_better(efforts_s[best], efforts_s[CONSTRUCTED]) > CONVINCING else CONSTRUCTED


def search(site: Site, demand: Demand, rng: np.random.Generator, attempt: int = 0) -> Plan:
    """All attempts rehearse alike, or the best of many would be the one that overfits by chance."""
    began = time.monotonic()
    effort = Effort.allowed(site, within_memory(site, demand))
    last_step = _safe_last_step(site, demand, effort.share(REHEARSAL_SHARE), rng)
    own_rng = rng.spawn(attempt)[-1] if attempt else rng
    *_, plan = _steps(site, demand, effort.left_since(began), last_step, own_rng)
    return plan
