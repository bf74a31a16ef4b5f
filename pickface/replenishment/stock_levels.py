"""Sets the min/max stock levels of each pool: a run of adjoining pick locations of one SKU, restocked together."""

from typing import NamedTuple

import numpy as np

from pickface.jit import Array
from pickface.model.arrivals import orders_a_busy_second
from pickface.model.demand import Demand
from pickface.model.plan import Plan
from pickface.model.site import Site
from pickface.replenishment.capacity import capacity_of
from pickface.replenishment.pools import Pools

SAFETY_SIGMAS = 2  # standard deviations of the demand while a restock is on its way
MAX_SAFETY_SHARE = 0.5  # of the maximum. A higher minimum would more than double the trips.


class StockLevels(NamedTuple):
    """Holds each pool's levels. A restock is called for when the pool's stock is at or below its minimum."""

    pools: Pools
    minimums: Array
    maximums: Array
    units_an_order: Array
    units_a_trip: Array


def stock_levels_of(site: Site, plan: Plan, demand: Demand) -> StockLevels:
    """Returns the levels for a demand whose lines name the pick locations that they would be picked from.

    The maximum is the capacity. The minimum is lead-time demand, plus safety stock, plus a mean line less one unit.
    """
    pools, orders = Pools.of(site, plan), demand.orders
    capacity = capacity_of(site).units(site.products.face_skus, np.maximum(plan, 0))
    weights = demand.weights[orders.line_orders] * (orders.quantities <= capacity[orders.skus])
    moments = (np.bincount(orders.skus, weights * orders.quantities**power, len(plan)) for power in (0, 1, 2))
    lines, units, squares = map(pools.sum_by_pool, moments)
    maximums = pools.sum_by_pool(capacity)

    # Lines come at random, so their sum is compound Poisson. The line that crosses the minimum must be met too.
    orders_a_minute = orders_a_busy_second(orders, site.settings.simulation) * 60
    lead_orders = orders_a_minute * site.settings.replenishment.lead_minutes
    lead_units = lead_orders * units
    usual_line = np.maximum(units / np.maximum(lines, 1e-300), 1)
    reorder_point = lead_units + SAFETY_SIGMAS * np.sqrt(lead_orders * squares) + usual_line - 1
    minimums = np.ceil(np.maximum(lead_units, np.minimum(reorder_point, np.floor(MAX_SAFETY_SHARE * maximums))) - 1e-9)
    minimums = np.minimum(minimums, np.ceil(maximums) - 1)
    left_on_arrival = np.maximum(minimums - (usual_line - 1) / 2 - lead_units, 0)
    return StockLevels(pools, minimums, maximums, units, maximums - left_on_arrival)
