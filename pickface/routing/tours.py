"""Tour lengths and paths for whole orders."""

from collections.abc import Iterable, Iterator
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from pickface.errors import InputError
from pickface.floor import Floor, floor_of
from pickface.floor.stops import Pick, stops_at, stops_of, whole_numbers
from pickface.jit import Array, kernel, over_ranges
from pickface.routing.path import POINT
from pickface.routing.picks import empty_picks, set_picks
from pickface.routing.policies import Policy, policy_on, tour_m, trace
from pickface.routing.visits import Work, new_work
from pickface.settings import Layout

POINTS_AT_A_TIME = 500_000
POINTS_A_PICK = 20  # a first guess at the room that paths need
KNOWN_TOUR = np.dtype([("key", np.int64), ("length_m", np.float64)])  # for searches that remember tours


@kernel
def _measure(floor: Floor, policy: Policy, offsets: Array, stops: Array, picks: Array, work: Work, out: Array) -> None:
    for order in range(len(out)):
        set_picks(floor, stops[offsets[order] : offsets[order + 1]], picks)
        out[order] = tour_m(floor, policy, picks, work)


@kernel
def _trace(
    floor: Floor, policy: Policy, offsets: Array, stops: Array, picks: Array, work: Work, bounds: Array, points: Array
) -> int:
    """Write the orders' paths one after another, as many as fit. Returns how many."""
    for order in range(len(offsets) - 1):
        set_picks(floor, stops[offsets[order] : offsets[order + 1]], picks)
        bounds[order + 1] = bounds[order] + trace(floor, policy, picks, work, points[bounds[order] :])
        if bounds[order + 1] >= len(points):
            return order
    return len(offsets) - 1


def paths_of(floor: Floor, routing: str, offsets: Array, stops: Array) -> Iterator[tuple[int, Array, Array]]:
    """Some orders at a time. Each lot overwrites the one before."""
    policy, picks, work = policy_on(floor, routing), empty_picks(floor), new_work(floor)
    points = np.empty(min(POINTS_AT_A_TIME, POINTS_A_PICK * (len(stops) + len(offsets))), POINT)
    done, bounds = 0, np.zeros(len(offsets), int)
    while done < len(offsets) - 1:
        if traced := _trace(floor, policy, offsets[done:], stops, picks, work, bounds, points):
            yield done, bounds[: traced + 1], points
            done += traced
        else:
            points = np.empty(2 * bounds[1], POINT)


def each_path(floor: Floor, routing: str, offsets: Array, stops: Array) -> Iterator[Array]:
    for _, bounds, points in paths_of(floor, routing, offsets, stops):
        yield from (points[start:stop].copy() for start, stop in pairwise(bounds))


def lengths_m(floor: Floor, routing: str, offsets: Array, stops: Array, quickly: bool = False) -> Array:
    """The tour of each order, whose stops are `stops[offsets[i]:offsets[i + 1]]`."""
    policy, out = policy_on(floor, routing, quickly), np.empty(len(offsets) - 1)

    def measure(a: int, b: int) -> None:
        _measure(floor, policy, offsets[a : b + 1], stops, empty_picks(floor), new_work(floor), out[a:b])

    over_ranges(measure, len(out))
    return out


def tour_path(floor: Floor, routing: str, stops: Array) -> Array:
    return next(each_path(floor, routing, np.array([0, len(stops)]), stops))


def tour_lengths(
    layout: Layout, offsets: ArrayLike, aisles: ArrayLike, bays: ArrayLike, routing: str = "optimal"
) -> Array:
    """Metres walked for many orders. Order i has the picks `offsets[i]:offsets[i + 1]`."""
    stops, bounds = stops_at(floor_of(layout), aisles, bays), whole_numbers(offsets, "offsets")
    if not len(bounds) or bounds[0] < 0 or bounds[-1] > len(stops) or (np.diff(bounds) < 0).any():
        raise InputError(f"offsets must rise from 0 to at most the number of picks, {len(stops)}.")
    return lengths_m(floor_of(layout), routing, bounds, stops)


def tour_length(layout: Layout, picks: Iterable[Pick], routing: str = "optimal") -> float:
    """Metres walked from the depot to the (aisle, bay) picks and back."""
    stops = stops_of(floor_of(layout), picks)
    return float(lengths_m(floor_of(layout), routing, np.array([0, len(stops)]), stops)[0])
