"""Computes the tour lengths and pick paths of whole orders under a routing policy.

A *stop* is where a picker stands at a bay. Orders come as two arrays: order i has `stops[offsets[i]:offsets[i + 1]]`.
"""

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
POINTS_PER_PICK = 20  # a first guess at the room that paths need
CACHED_TOUR = np.dtype([("key", np.int64), ("length_m", np.float64)])  # an entry in a search's cache of tour lengths


@kernel
def _measure(floor: Floor, policy: Policy, offsets: Array, stops: Array, picks: Array, work: Work, out: Array) -> None:
    for order in range(len(out)):
        set_picks(floor, stops[offsets[order] : offsets[order + 1]], picks)
        out[order] = tour_m(floor, policy, picks, work)


@kernel
def _trace(
    floor: Floor, policy: Policy, offsets: Array, stops: Array, picks: Array, work: Work, bounds: Array, points: Array
) -> int:
    """Writes the orders' paths to `points` one after another, and returns how many of them fit."""
    for order in range(len(offsets) - 1):
        set_picks(floor, stops[offsets[order] : offsets[order + 1]], picks)
        bounds[order + 1] = bounds[order] + trace(floor, policy, picks, work, points[bounds[order] :])
        if bounds[order + 1] >= len(points):
            return order
    return len(offsets) - 1


def paths_of(floor: Floor, routing: str, offsets: Array, stops: Array) -> Iterator[tuple[int, Array, Array]]:
    """Yields the orders' paths in chunks of `(first, bounds, points)`. Each chunk overwrites the one before.

    Order `first + i` has the path `points[bounds[i]:bounds[i + 1]]`, of the type `path.POINT`.
    """
    policy, picks, work = policy_on(floor, routing), empty_picks(floor), new_work(floor)
    points = np.empty(min(POINTS_AT_A_TIME, POINTS_PER_PICK * (len(stops) + len(offsets))), POINT)
    done, bounds = 0, np.zeros(len(offsets), int)
    while done < len(offsets) - 1:
        if traced := _trace(floor, policy, offsets[done:], stops, picks, work, bounds, points):
            yield done, bounds[: traced + 1], points
            done += traced
        else:
            points = np.empty(2 * bounds[1], POINT)


def each_path(floor: Floor, routing: str, offsets: Array, stops: Array) -> Iterator[Array]:
    """Yields each order's path, as an array of `path.POINT`."""
    for _, bounds, points in paths_of(floor, routing, offsets, stops):
        yield from (points[start:stop].copy() for start, stop in pairwise(bounds))


def lengths_m(floor: Floor, routing: str, offsets: Array, stops: Array, approximate: bool = False) -> Array:
    """Returns each order's tour length. With `approximate`, a heuristic replaces `optimal` where that is slow."""
    policy, out = policy_on(floor, routing, approximate), np.empty(len(offsets) - 1)

    def measure(a: int, b: int) -> None:
        _measure(floor, policy, offsets[a : b + 1], stops, empty_picks(floor), new_work(floor), out[a:b])

    over_ranges(measure, len(out))
    return out


def tour_path(floor: Floor, routing: str, stops: Array) -> Array:
    """Returns the path of one tour through these stops, as an array of `path.POINT`."""
    return next(each_path(floor, routing, np.array([0, len(stops)]), stops))


def tour_lengths(
    layout: Layout, offsets: ArrayLike, aisles: ArrayLike, bays: ArrayLike, routing: str = "optimal"
) -> Array:
    """Returns the metres walked for each of many orders. Order i has the picks `offsets[i]:offsets[i + 1]`."""
    stops, bounds = stops_at(floor_of(layout), aisles, bays), whole_numbers(offsets, "offsets")
    if not len(bounds) or bounds[0] < 0 or bounds[-1] > len(stops) or (np.diff(bounds) < 0).any():
        raise InputError(f"offsets must rise from 0 to at most the number of picks, {len(stops)}.")
    return lengths_m(floor_of(layout), routing, bounds, stops)


def tour_length(layout: Layout, picks: Iterable[Pick], routing: str = "optimal") -> float:
    """Returns the metres walked from the depot to the (aisle, bay) picks and back."""
    stops = stops_of(floor_of(layout), picks)
    return float(lengths_m(floor_of(layout), routing, np.array([0, len(stops)]), stops)[0])
