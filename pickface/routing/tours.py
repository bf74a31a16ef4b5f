"""Tour lengths and paths for whole orders."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from pickface.errors import InputError
from pickface.floor import Floor, floor_of
from pickface.floor.stops import Pick, stops_at, stops_of, whole_numbers
from pickface.jit import Array, kernel, over_ranges
from pickface.routing.path import empty_path, trace
from pickface.routing.picks import empty_picks, set_picks
from pickface.routing.policies import Policy, policy_on, route, tour_m
from pickface.routing.visits import Work, new_work
from pickface.settings import Layout


@kernel
def _measure(floor: Floor, policy: Policy, offsets: Array, stops: Array, picks: Array, work: Work, out: Array) -> None:
    for order in range(len(out)):
        set_picks(floor, stops[offsets[order] : offsets[order + 1]], picks)
        out[order] = tour_m(floor, policy, picks, work)


@kernel
def trace_tours(
    floor: Floor,
    policy: Policy,
    offsets: Array,
    stops: Array,
    picks: Array,
    work: Work,
    enough_points: int,
    path_offsets: Array,
    paths: Array,
) -> int:
    """Write the orders' paths one after another until there are enough points. Returns how many."""
    for order in range(len(offsets) - 1):
        set_picks(floor, stops[offsets[order] : offsets[order + 1]], picks)
        start = path_offsets[order]
        path_offsets[order + 1] = start + trace(floor, picks, work, route(floor, policy, picks, work), paths[start:])
        if path_offsets[order + 1] >= enough_points:
            return order + 1
    return len(offsets) - 1


def lengths_m(floor: Floor, routing: str, offsets: Array, stops: Array, quickly: bool = False) -> Array:
    """The tour of each order, whose stops are `stops[offsets[i]:offsets[i + 1]]`."""
    policy, out = policy_on(floor, routing, quickly), np.empty(len(offsets) - 1)

    def measure(a: int, b: int) -> None:
        _measure(floor, policy, offsets[a : b + 1], stops, empty_picks(floor), new_work(floor), out[a:b])

    over_ranges(measure, len(out))
    return out


def tour_path(floor: Floor, routing: str, stops: Array) -> Array:
    """The points (see `path.POINT`) of one order's tour, from the depot and back."""
    path, bounds, policy = empty_path(floor), np.zeros(2, int), policy_on(floor, routing)
    trace_tours(floor, policy, np.array([0, len(stops)]), stops, empty_picks(floor), new_work(floor), 1, bounds, path)
    return path[: bounds[1]].copy()


def tour_lengths(
    layout: Layout, offsets: ArrayLike, aisles: ArrayLike, bays: ArrayLike, routing: str = "optimal"
) -> Array:
    """Metres walked for many orders. Order i has the picks `offsets[i]:offsets[i + 1]`."""
    stops, bounds = stops_at(layout, aisles, bays), whole_numbers(offsets, "offsets")
    if not len(bounds) or bounds[0] < 0 or bounds[-1] > len(stops) or (np.diff(bounds) < 0).any():
        raise InputError(f"offsets must rise from 0 to at most the number of picks, {len(stops)}.")
    return lengths_m(floor_of(layout), routing, bounds, stops)


def tour_length(layout: Layout, picks: Iterable[Pick], routing: str = "optimal") -> float:
    """Metres walked from the depot to the (aisle, bay) picks and back."""
    stops = stops_of(layout, picks)
    return float(lengths_m(floor_of(layout), routing, np.array([0, len(stops)]), stops)[0])
