"""Routes tours on a site's floor. Under zone picking, a cart's lines are first cut into a tour for each zone.

A place is room for one SKU in a bin. The functions take each line's place, which is RESERVE off the pick floor.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pickface.jit import Array, kernel
from pickface.model.orders import Orders
from pickface.model.plan import at_places, on_floor
from pickface.model.site import Site
from pickface.routing.path import POINT
from pickface.routing.tours import lengths_m, paths_of

TOURS_AT_A_TIME = 5_000


class ZoneTours(NamedTuple):
    """Holds the tours that pick some carts, cart by cart and zone by zone. Without zone picking, a cart is one tour."""

    lines: Array  # the carts' lines, sorted by tour
    offsets: Array  # tour i has `lines[offsets[i]:offsets[i + 1]]`
    carts: Array  # of each tour
    zones: Array

    @classmethod
    def of(cls, site: Site, carts: Orders, places: Array) -> "ZoneTours":
        """Cuts the carts. A line from reserve goes with its cart's last tour."""
        if not site.has_zone_picking:
            return cls(np.arange(len(places)), carts.offsets, np.arange(len(carts)), np.zeros(len(carts), int))
        zones, last_zones = at_places(site.picking_zones, places, 0), np.zeros(len(carts), int)
        np.maximum.at(last_zones, carts.line_orders, zones)
        zones = np.where(on_floor(places), zones, last_zones[carts.line_orders])
        count = len(site.zone_floors)
        keys = carts.line_orders.astype(np.int64) * count + zones
        tours, sizes = np.unique(keys, return_counts=True)
        return cls(np.argsort(keys, kind="stable"), np.append(0, np.cumsum(sizes)), *np.divmod(tours, count))

    @property
    def line_tours(self) -> Array:
        """The tour of each of `lines`."""
        return np.repeat(np.arange(len(self.carts)), np.diff(self.offsets))

    def walked(self, places: Array) -> tuple[Array, Array]:
        """Returns the tours' offsets and lines, without the lines from reserve."""
        from_floor = on_floor(places[self.lines])
        return np.append(0, np.cumsum(from_floor))[self.offsets], self.lines[from_floor]


def tour_paths(site: Site, offsets: Array, places: Array) -> Iterator[tuple[int, Array, Array]]:
    """Yields the paths through places on the pick floor, as `paths_of` does. Each begins in its first place's zone."""
    stops = site.routing_graph.stops[places]
    if not site.has_zone_picking:
        yield from paths_of(site.routing_graph.floor, site.routing, offsets, stops)
        return
    tours = Orders(offsets, stops, stops, np.arange(len(offsets) - 1))
    zones = np.append(site.picking_zones[places], 0)[offsets[:-1]]
    for first in range(0, len(tours), TOURS_AT_A_TIME):
        numbers = np.arange(first, min(first + TOURS_AT_A_TIME, len(tours)))
        points, point_tours = [], []
        for zone, floor in enumerate(site.zone_routing_floors):
            own = tours[numbers[zones[numbers] == zone]]
            for done, bounds, traced in paths_of(floor, site.routing, own.offsets, own.skus):
                points.append(traced[: bounds[-1]].copy())
                point_tours.append(np.repeat(own.ids[done : done + len(bounds) - 1] - first, np.diff(bounds)))
        of_points = np.concatenate(point_tours)
        by_tour = np.concatenate(points, dtype=POINT).take(np.argsort(of_points, kind="stable"))
        yield first, np.append(0, np.cumsum(np.bincount(of_points))), by_tour


@kernel
def _number_stops(bounds: Array, points: Array, offsets: Array, stops: Array, by_stop: Array, numbers: Array) -> None:
    for tour in range(len(bounds) - 1):
        count = 0
        for point in points[bounds[tour] : bounds[tour + 1]]:
            if point["stop"] >= 0:
                count += 1
                by_stop[point["stop"]] = count
        for line in range(offsets[tour], offsets[tour + 1]):
            numbers[line] = by_stop[stops[line]]


def stop_numbers(site: Site, tours: ZoneTours, places: Array) -> Array:
    """Returns at which stop of its tour each line is picked, counted from 1. Lines from reserve follow the last."""
    offsets, walked = tours.walked(places)
    stops, by_stop = site.routing_graph.stops[places[walked]], np.zeros(len(site.routing_graph.floor.stops), int)
    found, numbers = np.zeros(len(walked), int), np.zeros(len(places), int)
    for first, bounds, points in tour_paths(site, offsets, places[walked]):
        _number_stops(bounds, points, offsets[first:], stops, by_stop, found)
    numbers[walked] = found
    last = np.maximum.reduceat(numbers[tours.lines], tours.offsets[:-1])
    numbers[tours.lines] = np.where(on_floor(places[tours.lines]), numbers[tours.lines], last[tours.line_tours] + 1)
    return numbers


def tour_lengths_m(site: Site, carts: Orders, places: Array, approximate: bool = False) -> Array:
    """Returns how far each cart's lines are walked for under the site's routing policy, in all its zones together."""
    zones, total_m = at_places(site.picking_zones, places, -1), np.zeros(len(carts))
    for zone, floor in enumerate(site.zone_routing_floors):
        offsets, stops = carts.keep_lines(zones == zone).offsets, site.routing_graph.stops[places[zones == zone]]
        total_m += lengths_m(floor, site.routing, offsets, stops, approximate)
    return total_m


def splitting_s(site: Site, orders_a_cart: float = 1.0) -> Array:
    """Returns the time that an order's further tours cost, if it needs 0, 1, 2, … zones.

    Under pick-and-pass that is for a whole cart. Parallel picking consolidates each order, and a cart shares a trip.
    """
    times, further = site.settings.times, np.maximum(np.arange(len(site.zone_floors) + 1) - 1, 0)
    if site.settings.picking.zoning == "pass":
        return further * (times.hand_over_s + times.trip_s)
    return (further > 0) * times.consolidate_s + further * times.trip_s / orders_a_cart


def zone_lines(site: Site, orders: Orders, places: Array) -> Array:
    """Returns orders × zones: how many lines are picked in each."""
    counts, from_floor = np.zeros((len(orders), len(site.zone_floors)), np.int32), on_floor(places)
    np.add.at(counts, (orders.line_orders[from_floor], site.picking_zones[places[from_floor]]), 1)
    return counts
