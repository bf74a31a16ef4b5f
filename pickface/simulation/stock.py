"""Sets the min/max levels of each pool (an SKU's pick locations that are restocked as one), and simulates its stock."""

from typing import NamedTuple

import numpy as np

from pickface.cost.scoring import allocated_as_picked
from pickface.jit import Array, kernel
from pickface.model.arrivals import Arrivals, orders_a_busy_second
from pickface.model.demand import Demand
from pickface.model.picks import DAY_S
from pickface.model.plan import Plan, on_floor
from pickface.model.products import Products
from pickface.model.site import Site
from pickface.replenishment.capacity import capacity_of
from pickface.replenishment.pools import Pools
from pickface.simulation.timing import TimedOrders

MAX_PAST_LINES = 300_000
SAFETY_SIGMAS = 2  # standard deviations of the demand while a restock is on its way
MAX_SAFETY_SHARE = 0.5  # of the maximum. A higher minimum would more than double the trips.


class StockLevels(NamedTuple):
    """Holds each pool's levels. A restock is called for when the pool's stock is at or below its minimum."""

    pools: Pools
    minimums: Array
    maximums: Array
    units_an_order: Array
    units_a_trip: Array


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


def attainable_minimums(products: Products, skus: Array, minimums: Array, maximums: Array) -> Array:
    """Rounds the minimums up to whole cases, and keeps them at least a case, or a unit, below the maximums."""
    case_units = products.case_units[skus]
    in_cases = np.minimum(
        products.up_to_whole_cases(skus, minimums), products.in_whole_cases(skus, maximums) - case_units
    )
    return np.where(maximums >= case_units, in_cases, np.minimum(minimums, np.ceil(maximums) - 1))


def min_max_levels(site: Site, plan: Plan, past: Demand) -> StockLevels:
    """Returns each pool's minimum and maximum stock under the plan, set from the newest of the past demand.

    The maximum is the capacity. The minimum is lead-time demand, plus safety stock, plus a mean line less one unit.
    """
    demand = allocated_as_picked(site, past.newest(MAX_PAST_LINES), plan)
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
    minimums = attainable_minimums(site.products, pools.skus, minimums, maximums)
    left_on_arrival = np.maximum(minimums - (usual_line - 1) / 2 - lead_units, 0)
    return StockLevels(pools, minimums, maximums, units, maximums - left_on_arrival)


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
