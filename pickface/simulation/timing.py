"""Times each tour's path, as the stretches in which its picker holds a bay or an aisle."""

from typing import NamedTuple

import numpy as np

from pickface.batching.carts import Carts, carts_of
from pickface.cost.scoring import faces_on_tours, line_handling_s, picked_places, reach_s, tour_stops
from pickface.floor.graph import NONE
from pickface.jit import Array, kernel
from pickface.model.arrivals import Arrivals
from pickface.model.orders import Orders
from pickface.model.plan import Plan, on_floor
from pickface.model.site import Site
from pickface.routing.path import REVERSAL, TURN, bend_to
from pickface.routing.tours import paths_of

# After `free_s` out of everyone's way, the picker needs `place` (a stop or a segment) for `held_s`.
HOLD = np.dtype([("free_s", "f8"), ("held_s", "f8"), ("place", "i4")], align=True)


class Pace(NamedTuple):
    """The settings of the same names."""

    travel_s_per_m: float
    accelerate_s: float
    stop_empty_s: float
    stop_loaded_s: float
    turn_s: float
    reverse_s: float


class TimedOrders(NamedTuple):
    """The first three are each order's share; holds go by tour."""

    distance_m: Array
    travel_s: Array  # with stops, turns and reversals
    handling_s: Array
    hold_offsets: Array
    holds: Array  # HOLD; a tour's last has no place, and ends at the depot
    carts: Carts
    places: Array  # from which the tours' lines are picked

    @property
    def unhindered_s(self) -> Array:
        return self.travel_s + self.handling_s


@kernel
def _time_path(path: Array, pace: Pace, narrow: bool, picking_s: Array, holds: Array) -> tuple[float, float, int]:
    """Returns the distance, the travel time, and how many holds were written."""
    distance_m, travel_s = 0.0, pace.accelerate_s
    free_s, held_s, place, count = pace.accelerate_s, 0.0, NONE, 0
    heading, loaded = (0.0, 0.0), False
    for number in range(1, len(path)):
        point = path[number]
        bend, heading = bend_to(path, number, heading)
        leg_m = point["leg_m"]
        leg_s = leg_m * pace.travel_s_per_m + (bend == TURN) * pace.turn_s + (bend == REVERSAL) * pace.reverse_s
        if place != NONE and (not narrow or point["segment"] != place):
            holds[count]["free_s"], holds[count]["held_s"], holds[count]["place"] = free_s, held_s, place
            free_s, held_s, place, count = 0.0, 0.0, NONE, count + 1
        if narrow and point["segment"] != NONE:
            place, held_s = point["segment"], held_s + leg_s
        else:
            free_s += leg_s
        distance_m, travel_s = distance_m + leg_m, travel_s + leg_s
        if point["stop"] != NONE:
            halt_s = (pace.stop_loaded_s if loaded else pace.stop_empty_s) + pace.accelerate_s
            place = point["segment"] if narrow else point["spot"]
            held_s += halt_s + picking_s[point["stop"]]
            travel_s, loaded, picking_s[point["stop"]] = travel_s + halt_s, True, 0.0
    if place != NONE:
        holds[count]["free_s"], holds[count]["held_s"], holds[count]["place"] = free_s, held_s, place
        free_s, count = 0.0, count + 1
    holds[count]["free_s"] = free_s + pace.stop_loaded_s
    holds[count]["held_s"], holds[count]["place"] = 0.0, NONE
    return distance_m, travel_s + pace.stop_loaded_s, count + 1


@kernel
def _time_paths(
    path_offsets: Array,
    paths: Array,
    offsets: Array,
    stops: Array,
    line_s: Array,
    pace: Pace,
    narrow: bool,
    picking_s: Array,
    out: Array,
    holds: Array,
) -> int:
    """Fills the rows of `out` with distance, travel time and number of holds."""
    written = 0
    for order in range(len(path_offsets) - 1):
        for line in range(offsets[order], offsets[order + 1]):
            picking_s[stops[line]] += line_s[line]
        path = paths[path_offsets[order] : path_offsets[order + 1]]
        out[order, 0], out[order, 1], count = _time_path(path, pace, narrow, picking_s, holds[written:])
        out[order, 2], written = count, written + count
    return written


def time_orders(site: Site, plan: Plan, orders: Orders, arrivals: Arrivals | None = None) -> TimedOrders:
    """An SKU is one stop for a whole cart, but a put for each order. Each order is also begun and ended."""
    floor, times, picking = site.routing_graph.floor, site.settings.times, site.settings.picking
    pace = Pace(**{name: float(getattr(times, name)) for name in Pace._fields})
    carts = carts_of(site, plan, orders, arrivals)
    tours, faces = carts.tours, faces_on_tours(site, plan, carts)
    places = picked_places(site, plan, tours, faces)
    offsets, stops = tour_stops(site, tours, places)
    all_lines_s = line_handling_s(site, tours) + reach_s(site, faces, places)
    from_floor = on_floor(places)
    line_s = all_lines_s[from_floor]
    out, picking_s = np.empty((len(tours), 3)), np.zeros(len(floor.stops))
    holds, narrow = [np.empty(0, HOLD)], picking.blocking == "narrow"
    for first, bounds, points in paths_of(floor, site.routing, offsets, stops):
        room = np.empty(bounds[-1] + len(bounds), HOLD)
        count = _time_paths(bounds, points, offsets[first:], stops, line_s, pace, narrow, picking_s, out[first:], room)
        holds.append(room[:count])
    handling_s = carts.by_order(carts.parts.sum_by_order(all_lines_s) + times.order_start_s + times.order_end_s)
    handling_s += carts.shared(np.full(len(tours), times.trip_s))
    hold_offsets = np.concatenate([[0], np.cumsum(out[:, 2])]).astype(int)
    all_holds = np.concatenate(holds, dtype=HOLD)
    orders_a_tour, from_reserve_s = np.diff(carts.part_offsets), tours.sum_by_order(all_lines_s * ~from_floor)
    all_holds["free_s"][hold_offsets[:-1]] += times.trip_s + orders_a_tour * times.order_start_s
    all_holds["free_s"][hold_offsets[1:] - 1] += from_reserve_s + orders_a_tour * times.order_end_s
    distance_m, travel_s = carts.shared(out[:, 0]), carts.shared(out[:, 1])
    return TimedOrders(distance_m, travel_s, handling_s, hold_offsets, all_holds, carts, places)
