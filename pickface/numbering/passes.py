"""Searches for the order and direction in which to number the segments (stretches of aisle between two junctions).

A numbering is an array of passes: 2s goes through segment s from its front, and 2s + 1 from its rear. Its cost is the
length of real tours, which is Jaillet's (1988) a priori tour length with the chances that the orders show.
"""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from pickface.floor.graph import NONE, Floor
from pickface.floor.shape import nearest_neighbour_order
from pickface.jit import Array, kernel
from pickface.model.site import Site
from pickface.routing.shortest_paths import DEPOT, between_m

MAX_WORK = 6e7  # numberings tried × the tours' visits to segments: about a second
MIN_GAIN = 0.001  # an irregularity that saves a smaller share is not worth the pickers' learning


class SegmentVisits(NamedTuple):
    """Lists the tours' visits to segments. Those to segment s are the rows from `offsets[s]` up to `offsets[s + 1]`."""

    offsets: Array
    tours: Array
    stops: Array  # the foremost and the rearmost


def segment_visits(floor: Floor, offsets: Array, stops: Array) -> SegmentVisits:
    """Groups tours' stops by segment. A tour of the whole floor is added, so that an unwalkable numbering loses."""
    tours = np.repeat(np.arange(len(offsets)), np.append(np.diff(offsets), len(floor.stops)))
    stops = np.append(stops, np.arange(len(floor.stops)))
    segments = floor.stops["segment"][stops]
    order = np.lexsort((stops, tours, segments))
    tours, stops, segments = tours[order], stops[order], segments[order]
    firsts = np.flatnonzero(np.diff(tours, prepend=-1) | np.diff(segments, prepend=-1))
    lasts = np.append(firsts[1:], len(stops)) - 1
    by_segment = np.searchsorted(segments[firsts], np.arange(len(floor.segments) + 1))
    return SegmentVisits(by_segment, tours[firsts], np.column_stack([stops[firsts], stops[lasts]]))


@kernel
def _between_visits_m(floor: Floor, visits: SegmentVisits, passes: Array, at: Array) -> float:
    """Returns the metres between visits. Those within a visit do not depend on the numbering."""
    total_m = 0.0
    at[:] = DEPOT
    for each in passes:
        segment, end = each >> 1, each & 1
        for visit in range(visits.offsets[segment], visits.offsets[segment + 1]):
            total_m += between_m(floor, at[visits.tours[visit]], visits.stops[visit, end])
            at[visits.tours[visit]] = visits.stops[visit, 1 - end]
    for stop in at:
        total_m += between_m(floor, stop, DEPOT)
    return total_m


def _obey_one_ways(floor: Floor, passes: Array) -> Array:
    exit_end = floor.segments["exit_end"][passes >> 1]
    return np.where(exit_end == NONE, passes, passes & ~1 | (exit_end == 0))


def _by_aisles(floor: Floor, is_from_rear: Array, groups: Array | int = 0) -> Array:
    """Returns the passes that take aisle after aisle, within each group of segments."""
    segments = np.arange(len(floor.segments))
    keys = np.where(is_from_rear, -segments, segments), floor.segments["aisle"], np.broadcast_to(groups, len(segments))
    return _obey_one_ways(floor, (2 * segments + is_from_rear)[np.lexsort(keys)])


def serpentine(floor: Floor) -> Array:
    """Returns the passes that go up the first aisle, down the second, and so on."""
    return _by_aisles(floor, floor.segments["aisle"] % 2 == 0)


def _usual_numberings(floor: Floor) -> Iterator[Array]:
    aisles, blocks = floor.segments["aisle"], floor.segments["front_line"]
    for is_from_rear, groups in product((aisles % 2 == 0, aisles % 2 == 1, aisles < 0, aisles > 0), (0, blocks)):
        yield (passes := _by_aisles(floor, is_from_rear, groups))
        yield passes[::-1] ^ 1
    order, entries = nearest_neighbour_order(floor)
    yield 2 * order + entries


def _neighbours(passes: Array, start: int, span: int) -> Iterator[Array]:
    """Yields numberings that differ in how they walk the `span` passes from `start` on."""
    section = passes[start : start + span]
    others = [section ^ 1]
    if span > 1:
        others += [section[::-1], section[::-1] ^ 1]
    if span > 2:  # one pass goes from one end to the other, either way round
        others += [np.append(section[-1] ^ flip, section[:-1]) for flip in (0, 1)]
        others += [np.append(section[1:], section[0] ^ flip) for flip in (0, 1)]
    for other in others:
        yield np.concatenate([passes[:start], other, passes[start + span :]])
    if span == 1:  # reverses all later passes too, which keeps a serpentine whole
        yield np.append(passes[:start], passes[start:] ^ 1)


def shortest_passes(floor: Floor, visits: SegmentVisits) -> Array:
    """Improves the best of the usual numberings by local search, with small changes first."""
    at = np.empty(visits.tours.max() + 1, np.int64)

    def length_m(passes: Array) -> float:
        return _between_visits_m(floor, visits, passes, at)

    best = min((_obey_one_ways(floor, passes) for passes in _usual_numberings(floor)), key=length_m)
    best_m, tries_left, span = length_m(best), MAX_WORK / len(visits.tours), 1
    while span <= len(best):
        before_m = best_m
        for start in range(len(best) - span + 1):
            for passes in _neighbours(best, start, span):
                if (tries_left := tries_left - 1) < 0:
                    return best
                if (candidate_m := length_m(passes := _obey_one_ways(floor, passes))) < (1 - MIN_GAIN) * best_m:
                    best, best_m = passes, candidate_m
        span = 1 if best_m < before_m else span + 1
    return best


def sequence_numbers(site: Site, passes: Array) -> Array:
    """Returns each place's sequence number, from 1. The bins of a bay go by side and level."""
    segments, locations = site.floor.stops["segment"][site.stops], site.locations
    ranks = np.argsort(passes >> 1)[segments]
    onward = np.where(passes[ranks] & 1, -site.stops, site.stops)
    firsts = locations.bin_offsets[:-1]
    return np.argsort(np.lexsort((onward[firsts], ranks[firsts])))[locations.bins] + 1
