"""When each pool is restocked, and to what."""

from typing import NamedTuple

import numpy as np

from pickface.jit import Array
from pickface.model.arrivals import orders_a_busy_second
from pickface.model.demand import Demand
from pickface.model.plan import Plan
from pickface.model.site import Site
from pickface.replenishment.holding import holding_of
from pickface.replenishment.pools import Pools

SAFETY = 2  # standard deviations of the demand while a restock is on its way
MOST_SAFE_SHARE = 0.5  # of the maximum. A higher minimum would more than double the trips.


class Levels(NamedTuple):
    """For each pool. A restock is called for when its stock is at or below the minimum."""

    pools: Pools
    minimums: Array
    maximums: Array
    units_an_order: Array
    units_a_trip: Array


def levels_of(site: Site, plan: Plan, dealt: Demand) -> Levels:
    """From past lines, each of which names the face that it would be picked from."""
    pools, orders = Pools.of(site, plan), dealt.orders
    held = holding_of(site).units(site.products.face_skus, np.maximum(plan, 0))
    weights = dealt.weights[orders.line_orders] * (orders.quantities <= held[orders.skus])
    lines, units, squares = (
        pools.summed(np.bincount(orders.skus, weights * orders.quantities**power, len(plan))) for power in (0, 1, 2)
    )
    maximums = pools.summed(held)

    # Lines come at random, so their sum is compound Poisson. The line that crosses the minimum must be met too.
    orders_a_minute = orders_a_busy_second(orders, site.settings.simulation) * 60
    orders_meanwhile = orders_a_minute * site.settings.replenishment.lead_minutes
    meanwhile = orders_meanwhile * units
    usual_line = np.maximum(units / np.maximum(lines, 1e-300), 1)
    safe = meanwhile + SAFETY * np.sqrt(orders_meanwhile * squares) + usual_line - 1
    minimums = np.ceil(np.maximum(meanwhile, np.minimum(safe, np.floor(MOST_SAFE_SHARE * maximums))) - 1e-9)
    minimums = np.minimum(minimums, np.ceil(maximums) - 1)
    left_on_arrival = np.maximum(minimums - (usual_line - 1) / 2 - meanwhile, 0)
    return Levels(pools, minimums, maximums, units, maximums - left_on_arrival)
