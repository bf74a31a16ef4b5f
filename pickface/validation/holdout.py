"""Chooses the orders on which plans are judged."""

import math
from datetime import datetime
from typing import NamedTuple

import numpy as np

from pickface.model.arrivals import orders_a_day
from pickface.model.orders import Orders
from pickface.settings import Settings
from pickface.simulation.intervals import FEWEST_DAYS


class TrainingCutoff(NamedTuple):
    """How far the history went when the plan in force was fitted."""

    orders: int = 0
    newest_at: datetime | None = None


def unseen_count(orders: Orders, cutoff: TrainingCutoff) -> int:
    if orders.times is None or cutoff.newest_at is None:
        return max(0, len(orders) - cutoff.orders)
    return int((orders.times > np.datetime64(cutoff.newest_at)).sum())


def holdout_count(orders: Orders, cutoff: TrainingCutoff, settings: Settings) -> int:
    """The newest tenth, but never an order that the plan in force was fitted to: it would look too good.

    While the gate says no, unseen orders pile up. Once they are plenty, the older half goes to fitting,
    so that candidates learn what has changed.
    """
    unseen = unseen_count(orders, cutoff)
    plenty = max(2 * FEWEST_DAYS * orders_a_day(orders, settings.simulation), 2 * settings.gate.min_orders)
    share = math.ceil(len(orders) * settings.gate.holdout_pct / 100)
    return min(share, unseen // 2 if unseen > plenty else unseen, len(orders) - 1)


def input_warnings(orders: Orders, settings: Settings, now: datetime) -> list[str]:
    """Signs that the export which feeds pickface has stopped, or is cut short."""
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
