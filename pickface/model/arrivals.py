"""Says when orders arrive: at their own timestamps, or at times drawn from the hourly profile in the settings."""

from typing import NamedTuple

import numpy as np

from pickface.jit import Array
from pickface.model.orders import Orders
from pickface.settings.sections import Settings, Simulation

HOUR_S = 3600


class Arrivals(NamedTuple):
    day_offsets: Array  # day i has the orders from day_offsets[i] up to day_offsets[i + 1]
    seconds: Array  # replications × orders: the time of arrival within the day


def _expected_by_hour(simulation: Simulation) -> Array:
    return np.concatenate([[0], np.cumsum(HOUR_S / np.array(simulation.hourly_gaps_s))])


def orders_a_day(orders: Orders, simulation: Simulation) -> float:
    """Returns the mean orders per calendar day over the last 28 days, or the profile's if there are no dates."""
    if orders.times is None:
        return float(_expected_by_hour(simulation)[-1])
    days = orders.times.astype("datetime64[D]")
    span = min(int((days[-1] - days[0]).astype(int)) + 1, 28)
    return float((days > days[-1] - np.timedelta64(span, "D")).sum() / span)


def orders_a_busy_second(orders: Orders, simulation: Simulation) -> float:
    """Returns the rate of orders per second during the hours that have orders."""
    if orders.times is None:
        return float(np.mean(1 / np.array(simulation.hourly_gaps_s)))
    days = orders.times.astype("datetime64[D]")
    if np.ptp(orders.times - days) == np.timedelta64(0):
        return len(orders) / len(np.unique(days)) / len(simulation.hourly_gaps_s) / HOUR_S
    return len(orders) / len(np.unique(orders.times.astype("datetime64[h]"))) / HOUR_S


def draw_arrivals(orders: Orders, settings: Settings) -> Arrivals:
    """Splits the orders into days and gives each a time. What timestamps do not tell is drawn as a Poisson process."""
    simulation, cart = settings.simulation, settings.picking.cart_orders
    rng, expected = np.random.default_rng(settings.assign.seed), _expected_by_hour(simulation)
    if orders.times is None:
        ends = np.cumsum(rng.poisson(expected[-1], int(2 * len(orders) / expected[-1]) + 10))
        ends -= ends % cart  # a made-up day does not cut a cart short
        day_offsets = np.unique([0, *ends[ends < len(orders)], len(orders)])
    else:
        days = orders.times.astype("datetime64[D]")
        day_offsets = np.append(np.unique(days, return_index=True)[1], len(orders))
        time_of_day_s = (orders.times - days) / np.timedelta64(1, "s")
        if np.ptp(time_of_day_s) > 0:
            return Arrivals(day_offsets, time_of_day_s[None])
    day = np.repeat(np.arange(len(day_offsets) - 1), np.diff(day_offsets))
    shares = np.sort(day + rng.random((simulation.replications, len(orders))), axis=1) - day
    return Arrivals(day_offsets, np.interp(shares * expected[-1], expected, HOUR_S * np.arange(len(expected))))
