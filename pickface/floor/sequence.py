"""Renumbers a floor's graph for pickers who follow the bins' sequence numbers.

A *stop* is where a picker stands at a bay, and a *segment* is a piece of aisle between two junctions. A *stretch* is a
part of the sequence that keeps to one segment and one direction. Each stretch becomes a segment of its own, and a bay
that is passed twice, once for each side, becomes two stops. So stops rise with the sequence, and a tour depends only on
each stretch's first and last pick, as under the other routing policies.
"""

from typing import NamedTuple

import numpy as np

from pickface.floor.graph import ROUNDING_M, Floor
from pickface.jit import Array

MAX_BAYS = 256  # of a stretch. Every stretch gets room for the picks of the longest.


class RoutingGraph(NamedTuple):
    """Holds the graph on which tours are routed: the floor itself, or its renumbered form."""

    floor: Floor
    stops: Array  # the stop of each place (room for one SKU in a bin)


def _goes_straight(floor: Floor, spots: Array) -> Array:
    """Says for each two consecutive stops whether the shortest path between them stays on one segment."""
    segments, steps = floor.segments, np.diff(spots)
    around_m = np.minimum(*(floor.node_m[segments[a], segments[b]] for a, b in (("front", "rear"), ("rear", "front"))))
    has_short_cut = around_m < segments["length_m"] - ROUNDING_M
    segment = floor.stops["segment"][spots]
    is_allowed = segments["exit_end"][segment[1:]] != (steps < 0)
    return (segment[1:] == segment[:-1]) & is_allowed & ~has_short_cut[segment[1:]]


def _stretch_starts(floor: Floor, spots: Array) -> list[int]:
    headings = np.sign(np.diff(spots)) * _goes_straight(floor, spots)
    starts, heading = [0], 0
    for stop, onward in enumerate(headings.tolist(), start=1):
        if not onward or onward == -heading or stop - starts[-1] == MAX_BAYS - 1:
            starts.append(stop)
            onward = 0
        heading = onward
    return starts


def in_sequence(floor: Floor, stops: Array, sequence: Array) -> RoutingGraph:
    """Returns the routing graph whose stops rise with the sequence, given each place's stop and sequence number."""
    order = np.argsort(sequence, kind="stable")
    is_new = np.diff(stops[order], prepend=-1) != 0
    new_stops = floor.stops[stops[order][is_new]]
    starts = np.array(_stretch_starts(floor, new_stops["spot"]))

    stretches = floor.segments[new_stops["segment"][starts]]
    stretches["first_stop"], stretches["bays"] = starts, np.diff(starts, append=len(new_stops))
    new_stops["segment"] = np.repeat(np.arange(len(starts)), stretches["bays"])
    new_stops["bay"] = np.arange(len(new_stops)) - starts[new_stops["segment"]] + 1
    place_stops = np.empty(len(stops), np.int32)
    place_stops[order] = np.cumsum(is_new) - 1
    renumbered = floor._replace(segments=stretches, stops=new_stops, circuit=np.arange(len(starts)))
    return RoutingGraph(renumbered, place_stops)
