"""Puts a site's orders on tours, by its carts, waves and way of batching. One order a tour is the simplest case."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from pickface.batching.parts import Parts, parts_of
from pickface.batching.solver import Allowance, first_come, shortest
from pickface.jit import Array
from pickface.model.arrivals import Arrivals, draw_arrivals
from pickface.model.orders import Orders
from pickface.model.plan import RESERVE, Plan, at_places, on_floor
from pickface.model.site import Site

# A night batches every candidate's orders. This gets most of the solver's gain, in a small part of its time.
NIGHTLY = Allowance(steps_an_order=300)


@dataclass(frozen=True, eq=False)
class Carts:
    """Tours in the order of their release. A *part* is an order, or as much of one as a cart takes."""

    parts: Orders  # tour by tour
    part_orders: Array
    part_tours: Array
    wave_ends_s: Array | None = None  # for each order, in the first replication of the arrivals

    @cached_property
    def part_offsets(self) -> Array:
        return np.concatenate([[0], np.cumsum(np.bincount(self.part_tours))])

    @cached_property
    def tours(self) -> Orders:
        """With all the lines of their parts, so an SKU may be on one several times."""
        offsets, ids = self.parts.offsets[self.part_offsets], self.parts.ids[self.part_offsets[:-1]]
        return replace(self.parts, offsets=offsets, ids=ids, times=None)

    def by_order(self, per_part: Array) -> Array:
        return np.bincount(self.part_orders, per_part)

    def shared(self, per_tour: Array) -> Array:
        """Each tour's figure, in equal shares among its orders."""
        return self.by_order((per_tour / np.diff(self.part_offsets))[self.part_tours])

    def released_s(self, arrival_s: Array) -> Array:
        """No tour leaves before its last order has come, nor before its wave."""
        ready_s = arrival_s if self.wave_ends_s is None else self.wave_ends_s
        return np.maximum.reduceat(ready_s[self.part_orders], self.part_offsets[:-1])


def _pools(site: Site, arrivals: Arrivals) -> tuple[Array, Array | None]:
    """The first order of each day or wave, and each order's wave's end. Only orders of one pool share a cart."""
    if not (minutes := site.settings.picking.wave_minutes):
        return arrivals.day_offsets, None
    wave_ends_s = np.ceil(arrivals.seconds[0] / (60 * minutes)) * 60 * minutes
    return np.union1d(arrivals.day_offsets, np.flatnonzero(np.diff(wave_ends_s)) + 1), wave_ends_s


def _tours(site: Site, plan: Plan, parts: Parts, bounds: Array, allowance: Allowance) -> Array:
    picking, tours = site.settings.picking, np.arange(len(parts.orders))
    if picking.cart_orders == 1:
        return tours
    for start, stop in pairwise(bounds):
        loads = parts.loads[start:stop]
        if picking.batching == "shortest":
            orders = parts.orders[start:stop]
            own = allowance._replace(seconds=allowance.seconds and allowance.seconds * (stop - start) / len(tours))
            walked = orders.thinned(on_floor(plan[orders.skus]))
            floor, stops = site.routing_graph.floor, site.routing_graph.stops[plan[walked.skus]]
            carts = shortest(floor, site.routing, walked.offsets, stops, loads, own, site.settings.assign.seed)
        else:
            carts = first_come(loads)
        tours[start:stop] = carts + (tours[:start].max() + 1 if start else 0)
    return tours


def _first_places(site: Site, plan: Plan) -> Plan:
    """Every face at the place of its SKU's first on the floor. The choice among them is made for the whole tour."""
    by_sku, faces = np.full(len(site.products), RESERVE), np.flatnonzero(on_floor(plan))[::-1]
    by_sku[site.products.face_skus[faces]] = plan[faces]
    return by_sku[site.products.face_skus]


def carts_of(
    site: Site, plan: Plan, orders: Orders, arrivals: Arrivals | None = None, allowance: Allowance = NIGHTLY
) -> Carts:
    picking, each_alone = site.settings.picking, np.arange(len(orders))
    if not picking.has_carts and not picking.wave_minutes:
        return Carts(orders, each_alone, each_alone)
    plan = _first_places(site, plan)
    arrivals = arrivals or draw_arrivals(orders, site.settings)
    pools, wave_ends_s = _pools(site, arrivals)
    parts = parts_of(site, orders, at_places(site.routing_graph.stops, plan, len(site.routing_graph.floor.stops)))
    tours = _tours(site, plan, parts, np.searchsorted(parts.owners, pools), allowance)
    if picking.batching == "shortest" and picking.cart_orders > 1 and wave_ends_s is None:
        wave_ends_s = np.repeat(arrivals.seconds[0][pools[1:] - 1], np.diff(pools))  # it must know the whole day
    turns = np.argsort(tours, kind="stable")
    return Carts(parts.orders[turns], parts.owners[turns], tours[turns], wave_ends_s)
