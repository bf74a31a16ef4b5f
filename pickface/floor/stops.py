"""Converts between (aisle, bay) pairs, counted from 1, and stops: the floor's numbered points where pickers stand."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from pickface.errors import InputError
from pickface.floor.graph import Floor
from pickface.jit import Array, kernel, over_ranges

Pick = tuple[int, int]  # aisle and bay


@kernel
def _find_stops(first_stops: Array, aisles: Array, bays: Array, stops: Array) -> None:
    """Writes each pick's stop to `stops`, or -1 if the pick is not on the floor."""
    for line in range(len(stops)):
        aisle, bay = aisles[line], bays[line]
        known = 1 <= aisle < len(first_stops) and 1 <= bay <= first_stops[aisle] - first_stops[aisle - 1]
        stops[line] = first_stops[aisle - 1] + bay - 1 if known else -1


def whole_numbers(values: ArrayLike, name: str) -> Array:
    """Returns the values as a flat int64 array, or raises an InputError that calls them `name`."""
    array = np.asarray(values)
    if array.ndim != 1 or (array.dtype.kind not in "iu" and not np.array_equal(array, np.floor(array))):
        raise InputError(f"{name} must be a flat list of whole numbers.")
    return np.ascontiguousarray(array, np.int64)


def _first_stops(floor: Floor) -> Array:
    """Returns the first stop of each aisle, followed by the total number of stops."""
    firsts = floor.segments["first_stop"][np.diff(floor.segments["aisle"], prepend=0) > 0]
    return np.append(firsts, len(floor.stops)).astype(np.int64)


def aisles_and_bays(floor: Floor, stops: Array) -> tuple[Array, Array]:
    first_stops = _first_stops(floor)
    aisles = np.searchsorted(first_stops, stops, side="right")
    return aisles, stops - first_stops[aisles - 1] + 1


def stops_at(floor: Floor, aisles: ArrayLike, bays: ArrayLike) -> Array:
    """Returns the stop of each aisle and bay. Raises an InputError for one that is not on the floor."""
    aisle, bay = whole_numbers(aisles, "aisles"), whole_numbers(bays, "bays")
    if len(aisle) != len(bay):
        raise InputError(f"There are {len(aisle)} aisles but {len(bay)} bays: give one of each for a pick.")
    first_stops, stops = _first_stops(floor), np.empty(len(aisle), np.int32)
    over_ranges(lambda a, b: _find_stops(first_stops, aisle[a:b], bay[a:b], stops[a:b]), len(stops), 50_000)
    if stops.min(initial=0) < 0:
        wrong = stops.argmin()
        raise InputError(
            f"Aisle {aisle[wrong]}, bay {bay[wrong]} is not on the floor: "
            f"aisles run from 1 to {len(first_stops) - 1}, and bays from 1 to the aisle's last."
        )
    return stops


def stops_of(floor: Floor, picks: Iterable[Pick]) -> Array:
    pairs = list(picks)
    return stops_at(floor, [aisle for aisle, _ in pairs], [bay for _, bay in pairs])
