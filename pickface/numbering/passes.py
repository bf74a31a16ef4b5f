"""Finds the order in which to number the segments, and the direction of each.

A numbering is an array of *passes*: 2s goes through segment s from its front, and 2s + 1 from its rear.
Its cost is the length of real tours, which is Jaillet's (1988) sum with the chances that the orders show.
"""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from pickface.floor.graph import NONE, Floor
from pickface.floor.shape import nearest_first
from pickface.jit import Array, kernel
from pickface.model.site import Site
from pickface.routing.between import DEPOT, between_m

MOST_WORK = 6e7  # numberings tried × the tours' visits to segments: about a second
LEAST_GAIN = 0.001  # a quirk that saves less is not worth learning


class Calls(NamedTuple):
    """The tours' visits to segment s are the rows from `offsets[s]` up to `offsets[s + 1]`."""

    offsets: Array
    tours: Array
    stops: Array  # the foremost and the rearmost


def calls_of(floor: Floor, offsets: Array, stops: Array) -> Calls:
    """With one more tour, of the whole floor, so that a numbering that cannot be walked costs too much."""
    tours = np.repeat(np.arange(len(offsets)), np.append(np.diff(offsets), len(floor.stops)))
    stops = np.append(stops, np.arange(len(floor.stops)))
    segments = floor.stops["segment"][stops]
    in_turn = np.lexsort((stops, tours, segments))
    tours, stops, segments = tours[in_turn], stops[in_turn], segments[in_turn]
    firsts = np.flatnonzero(np.diff(tours, prepend=-1) | np.diff(segments, prepend=-1))
    lasts = np.append(firsts[1:], len(stops)) - 1
    by_segment = np.searchsorted(segments[firsts], np.arange(len(floor.segments) + 1))
    return Calls(by_segment, tours[firsts], np.column_stack([stops[firsts], stops[lasts]]))


@kernel
def _between_calls_m(floor: Floor, calls: Calls, passes: Array, at: Array) -> float:
    """What is walked between a segment's outermost picks does not depend on the numbering."""
    total_m = 0.0
    at[:] = DEPOT
    for each in passes:
        segment, end = each >> 1, each & 1
        for call in range(calls.offsets[segment], calls.offsets[segment + 1]):
            total_m += between_m(floor, at[calls.tours[call]], calls.stops[call, end])
            at[calls.tours[call]] = calls.stops[call, 1 - end]
    for stop in at:
        total_m += between_m(floor, stop, DEPOT)
    return total_m


def _lawful(floor: Floor, passes: Array) -> Array:
    no_entry = floor.segments["no_entry"][passes >> 1]
    return np.where(no_entry == NONE, passes, passes & ~1 | (no_entry == 0))


def _by_aisles(floor: Floor, is_from_rear: Array, groups: Array | int = 0) -> Array:
    """Aisle after aisle, in each group of segments."""
    segments = np.arange(len(floor.segments))
    keys = np.where(is_from_rear, -segments, segments), floor.segments["aisle"], np.broadcast_to(groups, len(segments))
    return _lawful(floor, (2 * segments + is_from_rear)[np.lexsort(keys)])


def plain_snake(floor: Floor) -> Array:
    """Up the first aisle, down the second, and so on."""
    return _by_aisles(floor, floor.segments["aisle"] % 2 == 0)


def _usual_numberings(floor: Floor) -> Iterator[Array]:
    aisles, blocks = floor.segments["aisle"], floor.segments["front_line"]
    for is_from_rear, groups in product((aisles % 2 == 0, aisles % 2 == 1, aisles < 0, aisles > 0), (0, blocks)):
        yield (passes := _by_aisles(floor, is_from_rear, groups))
        yield passes[::-1] ^ 1
    order, entries = nearest_first(floor)
    yield 2 * order + entries


def _changes(passes: Array, start: int, span: int) -> Iterator[Array]:
    """Other ways to walk `span` of the passes."""
    own = passes[start : start + span]
    others = [own ^ 1]
    if span > 1:
        others += [own[::-1], own[::-1] ^ 1]
    if span > 2:  # one pass goes from one end to the other, either way round
        others += [np.append(own[-1] ^ turned, own[:-1]) for turned in (0, 1)]
        others += [np.append(own[1:], own[0] ^ turned) for turned in (0, 1)]
    for other in others:
        yield np.concatenate([passes[:start], other, passes[start + span :]])
    if span == 1:  # the rest of a snake follows suit
        yield np.append(passes[:start], passes[start:] ^ 1)


def shortest_passes(floor: Floor, calls: Calls) -> Array:
    """From the best of the usual numberings, by small changes first."""
    at = np.empty(calls.tours.max() + 1, np.int64)

    def length_m(passes: Array) -> float:
        return _between_calls_m(floor, calls, passes, at)

    best = min((_lawful(floor, passes) for passes in _usual_numberings(floor)), key=length_m)
    best_m, tries_left, span = length_m(best), MOST_WORK / len(calls.tours), 1
    while span <= len(best):
        before_m = best_m
        for start in range(len(best) - span + 1):
            for passes in _changes(best, start, span):
                if (tries_left := tries_left - 1) < 0:
                    return best
                if (own_m := length_m(passes := _lawful(floor, passes))) < (1 - LEAST_GAIN) * best_m:
                    best, best_m = passes, own_m
        span = 1 if best_m < before_m else span + 1
    return best


def sequence_by(site: Site, passes: Array) -> Array:
    """Of each place. The bins of a bay go by side and level."""
    segments, locations = site.floor.stops["segment"][site.stops], site.locations
    turns = np.argsort(passes >> 1)[segments]
    onward = np.where(passes[turns] & 1, -site.stops, site.stops)
    firsts = locations.bin_offsets[:-1]
    return np.argsort(np.lexsort((onward[firsts], turns[firsts])))[locations.bins] + 1
