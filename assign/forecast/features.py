"""What some orders show of each SKU that may tell how it will sell next."""

import numpy as np

from pickface.jit import Array
from pickface.model.demand import order_ages
from pickface.model.orders import Orders

HALF_LIVES = (1, 1 / 3, 1 / 9, 1 / 27, 1 / 81, 1 / 243)  # as shares of the history
SLOW, MEDIUM, QUICK = 1, 2, 4  # among these
TRACE = 1e-6  # of an order, so that an SKU that never sold has ratios too
STEADY_LINES = 3  # are added to every order, so that one companion is no trend


def signs_of(orders: Orders, skus: int, span: float) -> Array:
    """SKUs × signs. `span` is the age of the whole history, of which these orders may be the start."""
    ages = order_ages(orders) / span
    line_ages = ages[orders.line_orders]
    weights = [(fading / fading.sum())[orders.line_orders] for fading in (0.5 ** (ages / each) for each in HALF_LIVES)]
    rates = [np.bincount(orders.skus, each, skus) + TRACE for each in weights]

    def mean_over_lines(values: Array, speed: int) -> Array:
        return np.bincount(orders.skus, weights[speed] * values, skus) / rates[speed]

    def companions_trend(quicker: int, slower: int) -> Array:
        """A season lifts what sells with an SKU before it lifts the SKU."""
        shares_now, shares_before = (rates[speed] / rates[speed].sum() + 10 * TRACE for speed in (quicker, slower))
        own = np.log(shares_now / shares_before)[orders.skus]
        others = orders.sum_by_order(own)[orders.line_orders] - own
        return mean_over_lines(others / (orders.sizes[orders.line_orders] + STEADY_LINES), SLOW)

    trends = [rates[speed + 2] / rates[speed] for speed in (SLOW, MEDIUM)]
    companions = [companions_trend(MEDIUM, SLOW), companions_trend(QUICK, MEDIUM)]
    in_short_orders = mean_over_lines(1 / orders.sizes[orders.line_orders], MEDIUM) * rates[MEDIUM]
    log_units = np.log(orders.quantities + TRACE)
    units = [mean_over_lines(log_units, MEDIUM), mean_over_lines(log_units, QUICK) - mean_over_lines(log_units, SLOW)]
    since_first, since_last = np.full(skus, -1.0), np.full(skus, 2.0)
    np.maximum.at(since_first, orders.skus, line_ages)
    np.minimum.at(since_last, orders.skus, line_ages)
    since_first = np.minimum(since_first, 0.5)  # the history is shorter at every earlier cut
    return np.column_stack([*rates, *trends, *companions, in_short_orders, *units, since_first, since_last])
