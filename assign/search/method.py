"""The `search` method: the best constructed plan, then a soft start, then annealing on true tours."""

import time
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from assign.finish import built, plan_in_force
from assign.methods.diagonal import diagonal
from assign.methods.mod2_sort import mod2_sort
from assign.methods.within_aisle import within_aisle
from assign.search.anneal import anneal, price_of_moves_m
from assign.search.effort import Effort
from assign.search.forecast import forecast
from assign.search.soft import soft_plan
from pickface.cost.ledger import Ledger, within_memory
from pickface.cost.scoring import effort_s, picked_faces
from pickface.model.demand import Demand
from pickface.model.plan import Plan, at_places
from pickface.model.site import Site
from pickface.validation.noise import standard_errors_better

STEPS = ("constructed or current", "soft start", "annealed")
WARM = 0.2  # in aisle walks for one order: enough to polish a good start
REHEARSAL_SHARE = SOFT_SHARE = 0.3
FEW_FACES = 20  # with so few there is little to overfit
FEWEST_ORDERS = 40  # with fewer, nothing can be held back
FACE_EPOCHS = 4


def _dealt(site: Site, demand: Demand, plan: Plan) -> Demand:
    """Each line with the face that a picker would take it from."""
    return replace(demand, orders=replace(demand.orders, skus=picked_faces(site, plan, demand.orders)))


def _dealt_by_region(site: Site, demand: Demand, plan: Plan) -> Demand:
    """Split each SKU's lines among its faces by how far their orders go, so that the faces part ways."""
    products, orders = site.products, demand.orders
    skus = products.face_skus[orders.skus]
    reach_m = np.maximum.reduceat(at_places(site.depot_m, plan, 0)[orders.skus], orders.offsets[:-1])[
        orders.line_orders
    ]
    ranked, counts = np.lexsort((reach_m, skus)), np.bincount(skus)
    place = np.argsort(ranked) - (np.cumsum(counts) - counts)[skus]
    offsets, faces = products.sku_faces
    dealt = faces[offsets[skus] + place * products.faces[skus] // counts[skus]].astype(np.int32)
    return replace(demand, orders=replace(orders, skus=dealt))


def _annealed(site: Site, demand: Demand, plan: Plan, effort: Effort, heat: float, rng: np.random.Generator) -> Plan:
    """With extra faces, placing them and choosing among them take turns."""
    epochs = FACE_EPOCHS if site.products.has_extra_faces else 1
    for epoch in range(epochs):
        plan = anneal(site, _dealt(site, demand, plan), plan, effort.share(1 / epochs), heat / 2**epoch, rng)
    return plan


def _steps(site: Site, history: Demand, effort: Effort, last_step: int, rng: np.random.Generator) -> Iterator[Plan]:
    """The plan after each of STEPS. Each step learns more from the history, and can overfit it more."""
    began, demand = time.monotonic(), forecast(site, history, rng)

    def cost_m(plan: Plan) -> float:
        return Ledger(site, demand, plan).effort_m + price_of_moves_m(site, demand, plan)

    def constructed(demand: Demand, *methods: Callable[..., Plan]) -> list[Plan]:
        if site.current is not None:
            return [plan_in_force(site, demand)]
        return [built(method, site, demand, rng) for method in methods]

    plan = min(constructed(history, within_aisle, diagonal), key=cost_m)
    yield plan
    if last_step > 0:
        demand = _dealt_by_region(site, demand, plan) if site.products.has_extra_faces else demand
        soft = soft_plan(site, demand, plan, effort.share(SOFT_SHARE if last_step > 1 else 0.9))
        plan = min(plan, soft, *constructed(demand, mod2_sort), key=cost_m)
        yield plan
    if last_step > 1:
        heat = len(demand.orders) ** 0.5 if demand.faces <= FEW_FACES else WARM
        yield _annealed(site, demand, plan, effort.left_since(began), heat, rng)


def _safe_last_step(site: Site, demand: Demand, effort: Effort, rng: np.random.Generator) -> int:
    """Rehearse on the older orders, and go only as far as the newer ones bear out."""
    orders = demand.orders
    if demand.faces <= FEW_FACES or len(orders) < FEWEST_ORDERS:
        return len(STEPS) - 1
    cut = len(orders) - int(np.clip(len(orders) // 10, min(len(orders) // 4, 500), 5_000))
    older = demand[:cut].rescaled()
    efforts_s = [effort_s(site, plan, orders[cut:]) for plan in _steps(site, older, effort, len(STEPS) - 1, rng)]
    if site.current is not None:  # it may have been fitted to these orders, so only the gate can judge it
        return 1 + (standard_errors_better(efforts_s[2], efforts_s[1]) > 1)
    best = int(np.argmin([each.mean() for each in efforts_s]))
    return best if standard_errors_better(efforts_s[best], efforts_s[0]) > 1 else 0


def search(site: Site, demand: Demand, rng: np.random.Generator, attempt: int = 0) -> Plan:
    """All attempts rehearse alike, or the best of many would be the one that overfits by chance."""
    began, effort = time.monotonic(), Effort.allowed(site, within_memory(site, demand))
    last_step = _safe_last_step(site, demand, effort.share(REHEARSAL_SHARE), rng)
    rng = rng.spawn(attempt)[-1] if attempt else rng
    return [*_steps(site, demand, effort.left_since(began), last_step, rng)][-1]
