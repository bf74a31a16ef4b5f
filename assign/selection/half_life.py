"""Chooses how fast old orders should fade, on the newest slice of the orders given."""

import numpy as np

from assign.construction import construct
from assign.methods.within_aisle import within_aisle
from pickface.cost.scoring import effort_s
from pickface.jit import Array
from pickface.model.demand import Demand, order_ages
from pickface.model.orders import Orders
from pickface.model.plan import Plan
from pickface.model.site import Site
from pickface.simulation.days import simulate
from pickface.validation.noise import standard_errors_better

SHARES_OF_HISTORY = (1 / 3, 1 / 9, 1 / 27, 1 / 81)
FEWEST_VALIDATION_ORDERS = 30
MOST_VALIDATION_ORDERS = 5_000
CONVINCING = 2  # standard errors by which fading must beat not fading


def crew_effort_s(site: Site, plan: Plan, orders: Orders) -> Array:
    """Each order's effort, with its waiting and restocking."""
    outcome = simulate(site, plan, orders)
    return effort_s(site, plan, orders) + outcome.blocked_s + outcome.restocking_s


def validation_cut(orders: Orders) -> int | None:
    """Where the newest tenth starts, or None if that is too little to tell plans apart."""
    count = min(len(orders) // 10, MOST_VALIDATION_ORDERS)
    return len(orders) - count if count >= FEWEST_VALIDATION_ORDERS else None


def choose_half_life(site: Site, orders: Orders) -> float | None:
    """The setting, or the half-life whose frequency plan does best. All methods then take it."""
    setting, cut = site.settings.assign.half_life, validation_cut(orders)
    if not isinstance(setting, str):
        return setting
    if setting == "off" or cut is None or not (span := order_ages(orders)[0]):
        return None
    older, newest = orders[:cut], orders[cut:]
    efforts_s = {}
    for half_life in (None, *(float(f"{span * share:.3g}") for share in SHARES_OF_HISTORY)):
        demand = Demand.of(older, site.products, half_life)
        plan = construct(within_aisle, site, demand, np.random.default_rng(0))
        efforts_s[half_life] = (crew_effort_s if site.is_replenished else effort_s)(site, plan, newest)
    best = min(efforts_s, key=lambda half_life: efforts_s[half_life].mean())
    return best if standard_errors_better(efforts_s[best], efforts_s[None]) > CONVINCING else None
