"""Adds made-up orders to a short history, so that a plan does not count on two SKUs never being ordered together."""

import numpy as np

from pickface.model.demand import Demand
from pickface.model.orders import Orders

# All were set by hand.
ORDERS_AN_SKU = 3
MAX_ADDED_LINES = 20_000  # bounds the time, so a site with thousands of SKUs gets fewer such orders, or none
ADDED_WEIGHT = 0.05  # of all made-up orders together, where the real ones have 1


def smoothed(demand: Demand, skus: int) -> Demand:
    """Returns the demand with a few more orders for each SKU. Each is a random real order with that SKU added."""
    real = demand.orders
    copies = min(ORDERS_AN_SKU, int(MAX_ADDED_LINES / (skus * (1 + real.sizes.mean()))))
    if not copies:
        return demand
    added_skus = np.tile(np.arange(skus, dtype=np.int32), copies)
    originals = np.random.default_rng(0).integers(len(real), size=len(added_skus))
    orders = real[np.append(np.arange(len(real)), originals)]
    added_by_order = np.append(np.full(len(real), -1), added_skus)
    orders = orders.keep_lines(orders.skus != added_by_order[orders.line_orders])  # an order has each SKU once

    first_lines = orders.offsets[len(real) : -1]
    lines = np.insert(orders.skus, first_lines, added_skus), np.insert(orders.quantities, first_lines, 1)
    offsets = orders.offsets + np.append(0, np.cumsum(added_by_order >= 0))
    times = None if orders.times is None else np.maximum.accumulate(orders.times)  # the made-up ones come last
    weights = np.append(demand.weights, np.full(len(added_skus), ADDED_WEIGHT / len(added_skus)))
    return Demand(Orders(offsets, *lines, orders.ids, times), weights, demand.faces)
