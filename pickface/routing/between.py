"""The shortest ways between stops. A way from DEPOT starts where tours begin, and one to DEPOT leads to their end."""

import numpy as np
from numba import int64

from pickface.floor.graph import NO_WAY_M, NONE, Floor, along_m, end_node
from pickface.jit import Array, inline_kernel, kernel

DEPOT = -1


@inline_kernel
def end_leg(floor: Floor, stop: int, end: int, is_leaving: bool) -> tuple[int, float]:
    if stop == DEPOT:
        return floor.depot if is_leaving else floor.drop_off, 0.0
    segment, stop_m = floor.stops[stop]["segment"], floor.stops[stop]["depth_m"]
    end_m = end * floor.segments[segment]["length_m"]
    length_m = along_m(floor, segment, stop_m, end_m) if is_leaving else along_m(floor, segment, end_m, stop_m)
    return int64(end_node(floor, segment, end)), length_m


@inline_kernel
def straight_m(floor: Floor, a: int, b: int) -> float:
    """Without leaving the segment."""
    if a == DEPOT or b == DEPOT:
        return NO_WAY_M
    here, there = floor.stops[a], floor.stops[b]
    if floor.segments[here["segment"]]["edge"] != floor.segments[there["segment"]]["edge"]:
        return NO_WAY_M
    return along_m(floor, here["segment"], here["depth_m"], there["depth_m"])


@inline_kernel
def best_way(floor: Floor, a: int, b: int) -> tuple[float, int, int]:
    """Its length, and the end used at each stop: NONE if it leaves no segment."""
    best_m, best_a, best_b = straight_m(floor, a, b), NONE, NONE
    for end_a in range(2):
        node_a, out_m = end_leg(floor, a, end_a, True)
        for end_b in range(2):
            node_b, in_m = end_leg(floor, b, end_b, False)
            length_m = out_m + floor.node_m[node_a, node_b] + in_m
            if length_m < best_m:
                best_m, best_a, best_b = length_m, end_a, end_b
    return best_m, best_a, best_b


@inline_kernel
def between_m(floor: Floor, a: int, b: int) -> float:
    return best_way(floor, a, b)[0]


@kernel
def _fill_ways_m(floor: Floor, origins: Array, goals: Array, out: Array) -> None:
    for way in range(len(out)):
        out[way] = between_m(floor, origins[way], goals[way])


def ways_m(floor: Floor, origins: Array | int, goals: Array | int) -> Array:
    """From stops to stops, which are broadcast against each other. NO_WAY_M where there is none."""
    pairs = np.broadcast_arrays(origins, goals)
    out = np.empty(pairs[0].shape)
    origins, goals = (np.array(each, np.int64).ravel() for each in pairs)
    _fill_ways_m(floor, origins, goals, out.reshape(-1))
    return out


def legs_m(floor: Floor, stops: Array) -> Array:
    """Of the tour through these stops in turn: one more than there are stops."""
    return ways_m(floor, np.append(DEPOT, stops), np.append(stops, DEPOT))
