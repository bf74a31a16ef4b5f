"""Assigns a site's orders to picking tours, by its cart capacity, waves and batching method.

Without carts, each order has a tour of its own. A *part* is an order, or as much of one as a cart takes. A *plan* gives
the place of each *face*, which is one pick location of an SKU.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from pickface.batching.parts import Parts, parts_of
from pickface.batching.solver import SolverBudget, first_come, shortest_batches
from pickface.jit import Array
from pickface.model.arrivals import Arrivals, draw_arrivals
from pickface.model.orders import Orders
from pickface.model.plan import RESERVE, Plan, at_places, on_floor
from pickface.model.site import Site

# A nightly run batches the orders for every candidate plan. This budget gets most of the gain in little time.
NIGHTLY_BUDGET = SolverBudget(steps_per_order=300)


@dataclass(frozen=True, eq=False)
class Carts:
    """Holds the tours, in the order of their release, and the parts of orders that each one picks."""

    parts: Orders  # sorted by tour
    part_orders: Array  # the order of each part
    part_tours: Array  # the tour of each part
    wave_ends_s: Array | None = None  # for each order, in the first replication of the arrivals

    @cached_property
    def part_offsets(self) -> Array:
        return np.concatenate([[0], np.cumsum(np.bincount(self.part_tours))])

    @cached_property
    def tours(self) -> Orders:
        """Returns each tour as one order with all the lines of its parts, so an SKU may be on it several times."""
        offsets, ids = self.parts.offsets[self.part_offsets], self.parts.ids[self.part_offsets[:-1]]
        return replace(self.parts, offsets=offsets, ids=ids, times=None)

    def by_order(self, per_part: Array) -> Array:
        """Sums a value per part into a value per order."""
        return np.bincount(self.part_orders, per_part)

    def split_by_order(self, per_tour: Array) -> Array:
        """Splits a value per tour equally among the tour's parts, and returns each order's total."""
        return self.by_order((per_tour / np.diff(self.part_offsets))[self.part_tours])

    def released_s(self, arrival_s: Array) -> Array:
        """Returns when each tour may leave: at its wave's end or, without waves, when its last order has arrived."""
        ready_s = arrival_s if self.wave_ends_s is None else self.wave_ends_s
        return np.maximum.reduceat(ready_s[self.part_orders], self.part_offsets[:-1])


def _pools(site: Site, arrivals: Arrivals) -> tuple[Array, Array | None]:
    """Returns the offsets of the days or waves, within which orders may share a cart, and each order's wave end."""
    if not (minutes := site.settings.picking.wave_minutes):
        return arrivals.day_offsets, None
    wave_ends_s = np.ceil(arrivals.seconds[0] / (60 * minutes)) * 60 * minutes
    return np.union1d(arrivals.day_offsets, np.flatnonzero(np.diff(wave_ends_s)) + 1), wave_ends_s


def _tours(site: Site, plan: Plan, parts: Parts, bounds: Array, budget: SolverBudget) -> Array:
    """Returns each part's tour. Parts are batched only between two consecutive `bounds`."""
    picking, seed, tours = site.settings.picking, site.settings.assign.seed, np.arange(len(parts.orders))
    if picking.cart_orders == 1:
        return tours
    for start, stop in pairwise(bounds):
        loads = parts.loads[start:stop]
        if picking.batching == "shortest":
            orders = parts.orders[start:stop]
            pool_budget = budget._replace(seconds=budget.seconds and budget.seconds * (stop - start) / len(tours))
            walked = orders.keep_lines(on_floor(plan[orders.skus]))
            floor, stops = site.routing_graph.floor, site.routing_graph.stops[plan[walked.skus]]
            carts = shortest_batches(floor, site.routing, walked.offsets, stops, loads, pool_budget, seed)
        else:
            carts = first_come(loads)
        tours[start:stop] = carts + (tours[:start].max() + 1 if start else 0)
    return tours


def _first_places(site: Site, plan: Plan) -> Plan:
    """Puts every face at its SKU's first place on the pick floor. The real choice is made later, for the whole tour."""
    by_sku, faces = np.full(len(site.products), RESERVE), np.flatnonzero(on_floor(plan))[::-1]
    by_sku[site.products.face_skus[faces]] = plan[faces]
    return by_sku[site.products.face_skus]


def carts_of(
    site: Site, plan: Plan, orders: Orders, arrivals: Arrivals | None = None, budget: SolverBudget = NIGHTLY_BUDGET
) -> Carts:
    """Batches the orders into tours. `budget` limits the solver, if the site's batching method is "shortest"."""
    picking, each_alone = site.settings.picking, np.arange(len(orders))
    if not picking.has_carts and not picking.wave_minutes:
        return Carts(orders, each_alone, each_alone)
    plan = _first_places(site, plan)
    arrivals = arrivals or draw_arrivals(orders, site.settings)
    pools, wave_ends_s = _pools(site, arrivals)
    parts = parts_of(site, orders, at_places(site.routing_graph.stops, plan, len(site.routing_graph.floor.stops)))
    tours = _tours(site, plan, parts, np.searchsorted(parts.part_orders, pools), budget)
    if picking.batching == "shortest" and picking.cart_orders > 1 and wave_ends_s is None:
        wave_ends_s = np.repeat(arrivals.seconds[0][pools[1:] - 1], np.diff(pools))  # the solver needs the whole day
    by_tour = np.argsort(tours, kind="stable")
    return Carts(parts.orders[by_tour], parts.part_orders[by_tour], tours[by_tour], wave_ends_s)
