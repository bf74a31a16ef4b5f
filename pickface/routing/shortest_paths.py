"""Finds the shortest path between two stops, which are the points where a picker stands to pick.

A stop lies on a *segment*, a piece of aisle between two junctions, whose ends are 0 (front) and 1 (rear).
"""

import numpy as np
from numba import int64

from pickface.floor.graph import NO_PATH_M, NONE, Floor, along_m, end_node
from pickface.jit import Array, inline_kernel, kernel

DEPOT = -1  # in place of a stop: where tours begin if it is the origin, and where they end if it is the goal


@inline_kernel
def end_leg(floor: Floor, stop: int, end: int, is_leaving: bool) -> tuple[int, float]:
    """Returns the node at one end of a stop's segment, and the distance to it (if `is_leaving`) or from it."""
    if stop == DEPOT:
        return floor.depot if is_leaving else floor.drop_off, 0.0
    segment, stop_m = floor.stops[stop]["segment"], floor.stops[stop]["depth_m"]
    end_m = end * floor.segments[segment]["length_m"]
    length_m = along_m(floor, segment, stop_m, end_m) if is_leaving else along_m(floor, segment, end_m, stop_m)
    return int64(end_node(floor, segment, end)), length_m


@inline_kernel
def straight_m(floor: Floor, a: int, b: int) -> float:
    """Returns the distance from stop a to stop b without leaving their segment, or NO_PATH_M if that is impossible."""
    if a == DEPOT or b == DEPOT:
        return NO_PATH_M
    here, there = floor.stops[a], floor.stops[b]
    if floor.segments[here["segment"]]["edge"] != floor.segments[there["segment"]]["edge"]:
        return NO_PATH_M
    return along_m(floor, here["segment"], here["depth_m"], there["depth_m"])


@inline_kernel
def shortest_path(floor: Floor, a: int, b: int) -> tuple[float, int, int]:
    """Returns the shortest path's length, and the segment ends that it uses at a and at b (NONE if it uses none)."""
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
    """Returns the length of the shortest path from stop a to stop b."""
    return shortest_path(floor, a, b)[0]


@kernel
def _fill_distances_m(floor: Floor, origins: Array, goals: Array, out: Array) -> None:
    for pair in range(len(out)):
        out[pair] = between_m(floor, origins[pair], goals[pair])


def stop_distances_m(floor: Floor, origins: Array | int, goals: Array | int) -> Array:
    """Returns the distances from `origins` to `goals`, which are broadcast together; NO_PATH_M where no path leads."""
    pairs = np.broadcast_arrays(origins, goals)
    out = np.empty(pairs[0].shape)
    origins, goals = (np.array(each, np.int64).ravel() for each in pairs)
    _fill_distances_m(floor, origins, goals, out.reshape(-1))
    return out


def legs_m(floor: Floor, stops: Array) -> Array:
    """Returns the length of each leg of the tour that goes from the depot through these stops in order, and back."""
    return stop_distances_m(floor, np.append(DEPOT, stops), np.append(stops, DEPOT))
