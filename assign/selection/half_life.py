"""Tunes the half-life: the age at which an order counts half as much as a new one when a plan is fitted.

Several values are tried by fitting a simple plan to the older orders and scoring it on the newest. That takes time,
so a run stores its `Tuning`, and later runs use it again for as long as it still holds.
"""

import hashlib
from datetime import datetime
from typing import Any

import numpy as np

from assign.construction import construct
from assign.methods.by_frequency import within_aisle
from pickface.cost.scoring import effort_s
from pickface.jit import Array
from pickface.model.demand import Demand, order_ages
from pickface.model.orders import Orders
from pickface.model.plan import Plan
from pickface.model.site import Site
from pickface.simulation.days import simulate
from pickface.simulation.intervals import standard_errors_better
from pickface.validation.holdout import TrainingCutoff, unseen_count

SHARES_OF_HISTORY = (1 / 3, 1 / 9, 1 / 27, 1 / 81)  # the half-lives that are tried
MIN_VALIDATION_ORDERS = 30
MAX_VALIDATION_ORDERS = 5_000
CONVINCING = 2  # standard errors, by which a half-life must beat equal weights
STALE_SHARE = 0.2  # of the history: with more new orders than this, the half-life is tuned again

Tuning = dict[str, Any]  # the half-life, with the settings and orders that it was tuned on, as a run's summary has it


def crew_effort_s(site: Site, plan: Plan, orders: Orders) -> Array:
    """Returns each order's seconds of travel and reaching, plus its simulated waiting and restocking."""
    outcome = simulate(site, plan, orders)
    return effort_s(site, plan, orders) + outcome.blocked_s + outcome.restocking_s


def choose_half_life(site: Site, orders: Orders) -> float | None:
    """Returns the half-life that is set, or else the one that does best. None means that all orders count alike."""
    setting, count = site.settings.assign.half_life, min(len(orders) // 10, MAX_VALIDATION_ORDERS)
    if not isinstance(setting, str):
        return setting
    if setting == "off" or count < MIN_VALIDATION_ORDERS or not (span := order_ages(orders)[0]):
        return None
    training, validation = orders[:-count], orders[-count:]
    efforts_s = {}
    for half_life in (None, *(float(f"{span * share:.3g}") for share in SHARES_OF_HISTORY)):
        demand = Demand.of(training, site.products, half_life)
        plan = construct(within_aisle, site, demand, np.random.default_rng(0))
        efforts_s[half_life] = (crew_effort_s if site.is_replenished else effort_s)(site, plan, validation)
    best = min(efforts_s, key=lambda half_life: efforts_s[half_life].mean())
    return best if standard_errors_better(efforts_s[best], efforts_s[None]) > CONVINCING else None


def _settings_hash(site: Site) -> str:
    """Returns a hash of the settings that the half-life depends on."""
    sections = {"layout", "picking", "times", "assign", "orders", "replenishment"}
    return hashlib.sha256(site.settings.model_dump_json(include=sections).encode()).hexdigest()[:16]


def tune(site: Site, orders: Orders) -> Tuning:
    """Chooses the half-life, and returns it with what a later run needs to tell whether it still holds."""
    return {
        "under": {"recency": _settings_hash(site)},
        "half_life": choose_half_life(site, orders),
        "half_life_from": [len(orders), None if orders.times is None else str(orders.times[-1])],
    }


def still_holds(tuning: Tuning, site: Site, orders: Orders, held_out: int) -> bool:
    """Whether a tuning had these settings and nearly these orders, and saw none of the `held_out` newest ones."""
    if tuning["under"]["recency"] != _settings_hash(site):
        return False
    count, newest_at = tuning["half_life_from"]
    new_orders = unseen_count(orders, TrainingCutoff(count, newest_at and datetime.fromisoformat(newest_at)))
    return held_out <= new_orders and max(new_orders, abs(len(orders) - count)) <= STALE_SHARE * len(orders)
