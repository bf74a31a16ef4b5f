"""Chooses how many of the newest orders are held out to judge plans, and warns of stale or thin order data."""

import math
from datetime import datetime
from typing import NamedTuple

import numpy as np

from pickface.model.arrivals import orders_a_day
from pickface.model.orders import Orders
from pickface.settings import Settings
from pickface.simulation.intervals import MIN_DAYS


class TrainingCutoff(NamedTuple):
    """Where the order history ended when the plan in force was fitted."""

    orders: int = 0
    newest_at: datetime | None = None


def unseen_count(orders: Orders, cutoff: TrainingCutoff) -> int:
    """Counts the orders that arrived after the plan in force was fitted."""
    if orders.times is None or cutoff.newest_at is None:
        return max(0, len(orders) - cutoff.orders)
    return int((orders.times > np.datetime64(cutoff.newest_at)).sum())


def holdout_count(orders: Orders, cutoff: TrainingCutoff, settings: Settings) -> int:
    """Returns how many of the newest orders to hold out: `holdout_pct` of all, but none the plan in force has seen.

    That plan would look too good on orders it was fitted to. Unseen orders accumulate while no plan is published. Past
    ten days' worth and twice `min_orders`, their older half is used for fitting, so that candidates learn what changed.
    """
    unseen = unseen_count(orders, cutoff)
    enough = max(2 * MIN_DAYS * orders_a_day(orders, settings.simulation), 2 * settings.gate.min_orders)
    share = math.ceil(len(orders) * settings.gate.holdout_pct / 100)
    return min(share, unseen // 2 if unseen > enough else unseen, len(orders) - 1)


def input_warnings(orders: Orders, settings: Settings, now: datetime) -> list[str]:
    """Returns warnings that the order export has stopped, is cut short, or has dates in the future."""
    if orders.times is None:
        return []
    warnings, age_days = [], (np.datetime64(now) - orders.times[-1]) / np.timedelta64(1, "D")
    if age_days > settings.gate.stale_days:
        warnings.append(f"The input is stale: its newest order is {age_days:,.0f} days old.")
    if age_days < -2:
        warnings.append(f"Order {orders.ids[-1]} is dated in the future, {orders.times[-1]}. Check its file.")
    days, counts = np.unique(orders.times.astype("datetime64[D]"), return_counts=True)
    same_weekday = counts[:-1][(days[-1] - days[:-1]).astype(int) % 7 == 0][-4:]
    usual = np.median(same_weekday if len(same_weekday) > 1 else counts[-15:])
    if counts[-1] < usual / 3 and usual >= 15:
        warnings.append(f"The input is thin: {days[-1]} has {counts[-1]} orders, where about {usual:.0f} are usual.")
    return warnings
