"""Simulates the stock of each pool (an SKU's pick locations that are restocked as one) under a min/max policy."""

from typing import NamedTuple

import numpy as np

from pickface.cost.scoring import allocated_as_picked
from pickface.jit import Array, kernel
from pickface.model.arrivals import Arrivals
from pickface.model.demand import Demand
from pickface.model.picks import DAY_S
from pickface.model.plan import Plan, on_floor
from pickface.model.site import Site
from pickface.replenishment.stock_levels import StockLevels, stock_levels_of
from pickface.simulation.timing import TimedOrders

MAX_PAST_LINES = 300_000


class Restocks(NamedTuple):
    """Counts restocking trips and stockouts for each order."""

    trips: Array  # that its lines called for
    stockouts: Array  # its lines that found too little, and were made up from reserve


@kernel
def _deplete(
    pools: Array, units: Array, at_s: Array, min_max: Array, lead_s: float, stock: Array, due_s: Array, counts: Array
) -> None:
    """Takes each line from its pool. `counts` gets whether it called for a restock, and whether it was short."""
    for line in range(len(pools)):
        pool = pools[line]
        if due_s[pool] <= at_s[line]:
            stock[pool], due_s[pool] = min_max[pool, 1], np.inf
        counts[line, 1] = units[line] > stock[pool] + 1e-9
        stock[pool] = max(0.0, stock[pool] - units[line])
        if stock[pool] <= min_max[pool, 0] and due_s[pool] == np.inf:
            counts[line, 0], due_s[pool] = 1, at_s[line] + lead_s


def min_max_levels(site: Site, plan: Plan, past: Demand) -> StockLevels:
    """Returns each pool's minimum and maximum stock under the plan, set from the newest of the past demand."""
    return stock_levels_of(site, plan, allocated_as_picked(site, past.newest(MAX_PAST_LINES), plan))


def count_restocks(site: Site, plan: Plan, timed: TimedOrders, arrivals: Arrivals, past: Demand) -> Restocks:
    """Counts restocks and stockouts. Lines leave the stock when their tour is released.

    Pools begin anywhere in their cycle, each SKU at the same point under every plan. Were they all full, a short
    simulation would miss the restocks of all that sells slowly.
    """
    levels, carts, from_floor = min_max_levels(site, plan, past), timed.carts, on_floor(timed.places)
    pool_of_places = np.zeros(len(site.locations), int)
    pool_of_places[plan[on_floor(plan)]] = levels.pools.of_faces[on_floor(plan)]
    days = np.repeat(np.arange(len(arrivals.day_offsets) - 1), np.diff(arrivals.day_offsets))
    line_orders = carts.part_orders[carts.parts.line_orders][from_floor]
    at_s = DAY_S * days[line_orders] + carts.released_s(arrivals.seconds[0])[carts.tours.line_orders][from_floor]

    phases = np.random.default_rng(site.settings.assign.seed).random(len(site.products))[levels.pools.skus]
    stock = np.minimum(levels.minimums + np.ceil(phases * (levels.maximums - levels.minimums)), levels.maximums)
    min_max, counts = np.column_stack([levels.minimums, levels.maximums]), np.zeros((len(at_s), 2))
    lines = pool_of_places[timed.places[from_floor]], carts.tours.quantities[from_floor].astype(float), at_s
    lead_s = 60.0 * site.settings.replenishment.lead_minutes
    _deplete(*lines, min_max, lead_s, stock, np.full(len(stock), np.inf), counts)
    return Restocks(*(np.bincount(line_orders, each, len(days)) for each in counts.T))
