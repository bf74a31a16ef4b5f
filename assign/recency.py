"""Chooses how fast old orders should fade, on the newest slice of the orders given."""

from collections.abc import Callable

import numpy as np

from pickface.demand import Demand, order_ages
from pickface.orders import Orders
from pickface.plan import Plan
from pickface.scoring import effort_s
from pickface.site import Site

SHARES_OF_HISTORY = (1 / 3, 1 / 9, 1 / 27, 1 / 81)
FEWEST_TRIAL_ORDERS = 30
MOST_TRIAL_ORDERS = 5_000


def split_for_trial(orders: Orders) -> int | None:
    """Where the newest tenth starts, or None if that is too little to tell plans apart."""
    count = min(len(orders) // 10, MOST_TRIAL_ORDERS)
    return len(orders) - count if count >= FEWEST_TRIAL_ORDERS else None


def standard_errors_better(efforts_s: np.ndarray, than_s: np.ndarray) -> float:
    gains_s = than_s - efforts_s
    return float(gains_s.mean() / max(gains_s.std() / np.sqrt(len(gains_s)), 1e-12))


def choose_half_life(site: Site, orders: Orders, build: Callable[[Demand], Plan]) -> float | None:
    """The setting, or the half-life whose plan does best. Fading must beat not fading by more than noise."""
    setting, cut = site.settings.assign.half_life, split_for_trial(orders)
    if not isinstance(setting, str):
        return setting
    if setting == "off" or cut is None or not (span := order_ages(orders)[0]):
        return None
    older, newest = orders[:cut], orders[cut:]
    efforts_s = {
        half_life: effort_s(site, build(Demand.of(older, site.products, half_life)), newest)
        for half_life in (None, *(float(f"{span * share:.3g}") for share in SHARES_OF_HISTORY))
    }
    best = min(efforts_s, key=lambda half_life: efforts_s[half_life].mean())
    return best if standard_errors_better(efforts_s[best], efforts_s[None]) > 2 else None
