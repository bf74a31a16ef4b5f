"""Times each tour with nobody in the way, and splits it into holds: periods in which it occupies a bay or an aisle.

A tour collects one cart's lines or, under zone picking, those in one zone. A cart holds orders or parts of a large one,
and its tours' time is shared out among them.
"""

from typing import NamedTuple

import numpy as np

from pickface.batching.carts import Carts, carts_of
from pickface.cost.scoring import faces_on_tours, line_handling_s, picked_places, reach_s
from pickface.cost.zone_tours import ZoneTours, tour_paths
from pickface.floor.graph import NONE
from pickface.jit import Array, kernel
from pickface.model.arrivals import Arrivals
from pickface.model.orders import Orders
from pickface.model.plan import Plan, on_floor
from pickface.model.site import Site
from pickface.routing.path import REVERSAL, TURN, bend_to

# After `free_s` out of everyone's way, the picker needs `resource` (a bay's `spot`, or a segment) for `held_s`.
HOLD = np.dtype([("free_s", "f8"), ("held_s", "f8"), ("resource", "i4")], align=True)


class TravelTimes(NamedTuple):
    """Carries the `[times]` settings of the same names into the kernels."""

    travel_s_per_m: float
    accelerate_s: float
    stop_empty_s: float
    stop_loaded_s: float
    turn_s: float
    reverse_s: float


class TimedOrders(NamedTuple):
    """Holds each order's share of its tours' distance and time, and each tour's holds."""

    distance_m: Array
    travel_s: Array  # with stops, turns and reversals
    handling_s: Array
    hold_offsets: Array
    holds: Array  # HOLD; a tour's last has no resource, and ends at the depot
    carts: Carts
    places: Array  # from which the tours' lines are picked
    tours: ZoneTours  # to which the holds belong
    consolidating_s: Array  # the part of `handling_s` that is done after an order's last tour

    @property
    def unhindered_s(self) -> Array:
        """Returns each order's time with no waits for other pickers."""
        return self.travel_s + self.handling_s

    @property
    def tours_s(self) -> Array:
        """Returns each tour's time with no waits for other pickers."""
        return np.add.reduceat(self.holds["free_s"] + self.holds["held_s"], self.hold_offsets[:-1])


@kernel
def _time_path(
    path: Array, travel: TravelTimes, narrow: bool, picking_s: Array, holds: Array
) -> tuple[float, float, int]:
    """Writes one path's holds, and returns its distance, its travel time and the number of holds."""
    distance_m, travel_s = 0.0, travel.accelerate_s
    free_s, held_s, resource, count = travel.accelerate_s, 0.0, NONE, 0
    heading, loaded = (0.0, 0.0), False
    for number in range(1, len(path)):
        point = path[number]
        bend, heading = bend_to(path, number, heading)
        leg_m = point["leg_m"]
        leg_s = leg_m * travel.travel_s_per_m + (bend == TURN) * travel.turn_s + (bend == REVERSAL) * travel.reverse_s
        if resource != NONE and (not narrow or point["segment"] != resource):
            holds[count]["free_s"], holds[count]["held_s"], holds[count]["resource"] = free_s, held_s, resource
            free_s, held_s, resource, count = 0.0, 0.0, NONE, count + 1
        if narrow and point["segment"] != NONE:
            resource, held_s = point["segment"], held_s + leg_s
        else:
            free_s += leg_s
        distance_m, travel_s = distance_m + leg_m, travel_s + leg_s
        if point["stop"] != NONE:
            halt_s = (travel.stop_loaded_s if loaded else travel.stop_empty_s) + travel.accelerate_s
            resource = point["segment"] if narrow else point["spot"]
            held_s += halt_s + picking_s[point["stop"]]
            travel_s, loaded, picking_s[point["stop"]] = travel_s + halt_s, True, 0.0
    if resource != NONE:
        holds[count]["free_s"], holds[count]["held_s"], holds[count]["resource"] = free_s, held_s, resource
        free_s, count = 0.0, count + 1
    holds[count]["free_s"] = free_s + travel.stop_loaded_s
    holds[count]["held_s"], holds[count]["resource"] = 0.0, NONE
    return distance_m, travel_s + travel.stop_loaded_s, count + 1


@kernel
def _time_paths(
    path_offsets: Array,
    paths: Array,
    offsets: Array,
    stops: Array,
    line_s: Array,
    travel: TravelTimes,
    narrow: bool,
    picking_s: Array,
    out: Array,
    holds: Array,
) -> int:
    """Fills the rows of `out` with distance, travel time and number of holds."""
    written = 0
    for tour in range(len(path_offsets) - 1):
        for line in range(offsets[tour], offsets[tour + 1]):
            picking_s[stops[line]] += line_s[line]
        path = paths[path_offsets[tour] : path_offsets[tour + 1]]
        out[tour, 0], out[tour, 1], count = _time_path(path, travel, narrow, picking_s, holds[written:])
        out[tour, 2], written = count, written + count
    return written


def _zone_picking_s(site: Site, carts: Carts, tours: ZoneTours) -> tuple[Array, Array]:
    """Returns each tour's time to hand its cart over to the next zone, and each order's time to be consolidated."""
    times, zoning = site.settings.times, site.settings.picking.zoning
    is_passed_on = (np.diff(tours.carts, append=-1) == 0) & (zoning == "pass")
    consolidating_s = np.zeros(carts.part_orders.max() + 1)
    if zoning == "parallel":
        orders, zones = carts.part_orders[carts.parts.line_orders[tours.lines]], tours.zones[tours.line_tours]
        needs_zone = np.zeros((len(consolidating_s), len(site.zone_floors)), bool)
        needs_zone[orders, zones] = True
        consolidating_s = times.consolidate_s * (needs_zone.sum(axis=1) > 1)
    return times.hand_over_s * is_passed_on, consolidating_s


def time_orders(site: Site, plan: Plan, orders: Orders, arrivals: Arrivals | None = None) -> TimedOrders:
    """Batches, routes and times the orders. An SKU is one stop for a whole cart, but is handled for each order.

    Under zone picking, a cart's orders are started on its first tour and finished on its last.
    """
    graph, times, picking = site.routing_graph, site.settings.times, site.settings.picking
    travel = TravelTimes(**{name: float(getattr(times, name)) for name in TravelTimes._fields})
    carts = carts_of(site, plan, orders, arrivals)
    faces = faces_on_tours(site, plan, carts)  # which of its SKU's bins each line is taken from
    places = picked_places(site, plan, carts.tours, faces)
    tours = ZoneTours.of(site, carts.tours, places)
    offsets, walked = tours.walked(places)
    all_lines_s = line_handling_s(site, carts.tours) + reach_s(site, faces, places)
    stops, line_s = graph.stops[places[walked]], all_lines_s[walked]

    out, picking_s = np.empty((len(tours.carts), 3)), np.zeros(len(graph.floor.stops))
    holds, narrow = [np.empty(0, HOLD)], picking.blocking == "narrow"
    for first, bounds, paths in tour_paths(site, offsets, places[walked]):
        room = np.empty(bounds[-1] + len(bounds), HOLD)
        count = _time_paths(bounds, paths, offsets[first:], stops, line_s, travel, narrow, picking_s, out[first:], room)
        holds.append(room[:count])

    def by_order(per_tour: Array) -> Array:
        return carts.split_by_order(np.bincount(tours.carts, per_tour))

    handing_over_s, consolidating_s = _zone_picking_s(site, carts, tours)
    handling_s = carts.by_order(carts.parts.sum_by_order(all_lines_s) + times.order_start_s + times.order_end_s)
    handling_s += by_order(times.trip_s + handing_over_s) + consolidating_s

    hold_offsets = np.concatenate([[0], np.cumsum(out[:, 2])]).astype(int)
    all_holds = np.concatenate(holds, dtype=HOLD)
    firsts, lasts = hold_offsets[:-1], hold_offsets[1:] - 1
    orders_a_cart = np.diff(carts.part_offsets)
    from_reserve_s = carts.tours.sum_by_order(all_lines_s * ~on_floor(places))
    starts_s, ends_s = np.zeros((2, len(tours.carts)))
    starts_s[np.diff(tours.carts, prepend=-1) != 0] = orders_a_cart * times.order_start_s
    ends_s[np.diff(tours.carts, append=-1) != 0] = from_reserve_s + orders_a_cart * times.order_end_s
    all_holds["free_s"][firsts] += times.trip_s + starts_s
    all_holds["free_s"][lasts] += ends_s + handing_over_s
    distance_m, travel_s = by_order(out[:, 0]), by_order(out[:, 1])
    return TimedOrders(distance_m, travel_s, handling_s, hold_offsets, all_holds, carts, places, tours, consolidating_s)
