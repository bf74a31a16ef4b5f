"""Follows each pool's stock through the days, and counts its restocks and the lines that find it empty."""

from typing import NamedTuple

import numpy as np

from pickface.cost.scoring import allocated_as_picked
from pickface.jit import Array, kernel
from pickface.model.arrivals import Arrivals
from pickface.model.demand import Demand
from pickface.model.picks import DAY_S
from pickface.model.plan import Plan, on_floor
from pickface.model.site import Site
from pickface.replenishment.levels import Levels, levels_of
from pickface.simulation.timing import TimedOrders

MOST_PAST_LINES = 300_000


class Restocks(NamedTuple):
    """For each order."""

    trips: Array  # that its lines called for
    empties: Array  # its lines that found too little, and were made up from reserve


@kernel
def _draw(pools: Array, units: Array, at_s: Array, limits: Array, lead_s: float, state: Array, counts: Array) -> None:
    """`limits` has each pool's minimum and maximum. `counts` gets each line's trips and empties."""
    stock, due_s = state[0], state[1]
    for line in range(len(pools)):
        pool = pools[line]
        if due_s[pool] <= at_s[line]:
            stock[pool], due_s[pool] = limits[pool, 1], np.inf
        counts[line, 1] = units[line] > stock[pool] + 1e-9
        stock[pool] = max(0.0, stock[pool] - units[line])
        if stock[pool] <= limits[pool, 0] and due_s[pool] == np.inf:
            counts[line, 0], due_s[pool] = 1, at_s[line] + lead_s


def levels_from(site: Site, plan: Plan, past: Demand) -> Levels:
    return levels_of(site, plan, allocated_as_picked(site, past.newest(MOST_PAST_LINES), plan))


def restocks(site: Site, plan: Plan, timed: TimedOrders, arrivals: Arrivals, past: Demand) -> Restocks:
    """Lines are drawn when their tour is released. Minimums are set from the `past`.

    Pools begin anywhere in their cycle, each SKU at the same point under every plan. Were they all full,
    a short trial would miss the restocks of all that sells slowly.
    """
    levels, carts, walked = levels_from(site, plan, past), timed.carts, on_floor(timed.places)
    pool_of_places = np.zeros(len(site.locations), int)
    pool_of_places[plan[on_floor(plan)]] = levels.pools.of_faces[on_floor(plan)]
    days = np.repeat(np.arange(len(arrivals.day_offsets) - 1), np.diff(arrivals.day_offsets))
    line_orders = carts.part_orders[carts.parts.line_orders][walked]
    at_s = DAY_S * days[line_orders] + carts.released_s(arrivals.seconds[0])[carts.tours.line_orders][walked]

    phases = np.random.default_rng(site.settings.assign.seed).random(len(site.products))[levels.pools.skus]
    stock = np.minimum(levels.minimums + np.ceil(phases * (levels.maximums - levels.minimums)), levels.maximums)
    limits, counts = np.column_stack([levels.minimums, levels.maximums]), np.zeros((len(at_s), 2))
    lines = pool_of_places[timed.places[walked]], carts.tours.quantities[walked].astype(float), at_s
    state = np.array([stock, np.full(len(stock), np.inf)])
    _draw(*lines, limits, 60.0 * site.settings.replenishment.lead_minutes, state, counts)
    return Restocks(*(np.bincount(line_orders, each, len(days)) for each in counts.T))
