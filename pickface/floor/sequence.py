"""The floor as a picker meets it who goes by the bins' sequence.

A *stretch* is a run of the sequence that keeps to one segment and one direction. Each stretch becomes a segment of its
own, and a bay that is passed twice, once for each side, becomes two stops. So stops rise with the sequence, and a
tour depends only on each stretch's first and last pick, as under the other policies.
"""

from typing import NamedTuple

import numpy as np

from pickface.floor.graph import ROUNDING_M, Floor
from pickface.jit import Array

MOST_BAYS = 256  # of a stretch. Every stretch gets room for the picks of the longest.


class RoutingGraph(NamedTuple):
    """What the routers work on."""

    floor: Floor
    stops: Array  # of each place


def _goes_straight(floor: Floor, spots: Array) -> Array:
    """For each step, whether the shortest way is along one segment."""
    segments, steps = floor.segments, np.diff(spots)
    around_m = np.minimum(*(floor.node_m[segments[a], segments[b]] for a, b in (("front", "rear"), ("rear", "front"))))
    has_short_cut = around_m < segments["length_m"] - ROUNDING_M
    own = floor.stops["segment"][spots]
    is_allowed = segments["no_entry"][own[1:]] != (steps < 0)
    return (own[1:] == own[:-1]) & is_allowed & ~has_short_cut[own[1:]]


def _stretch_starts(floor: Floor, spots: Array) -> list[int]:
    headings = np.sign(np.diff(spots)) * _goes_straight(floor, spots)
    starts, heading = [0], 0
    for stop, onward in enumerate(headings.tolist(), start=1):
        if not onward or onward == -heading or stop - starts[-1] == MOST_BAYS - 1:
            starts.append(stop)
            onward = 0
        heading = onward
    return starts


def in_sequence(floor: Floor, stops: Array, sequence: Array) -> RoutingGraph:
    """`stops` and `sequence` are those of each place."""
    in_turn = np.argsort(sequence, kind="stable")
    is_new = np.diff(stops[in_turn], prepend=-1) != 0
    halts = floor.stops[stops[in_turn][is_new]]
    starts = np.array(_stretch_starts(floor, halts["spot"]))

    stretches = floor.segments[halts["segment"][starts]]
    stretches["first_stop"], stretches["bays"] = starts, np.diff(starts, append=len(halts))
    halts["segment"] = np.repeat(np.arange(len(starts)), stretches["bays"])
    halts["bay"] = np.arange(len(halts)) - starts[halts["segment"]] + 1
    place_halts = np.empty(len(stops), np.int32)
    place_halts[in_turn] = np.cumsum(is_new) - 1
    return RoutingGraph(floor._replace(segments=stretches, stops=halts, circuit=np.arange(len(starts))), place_halts)
