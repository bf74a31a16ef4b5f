"""Walking distances between stops. The stop DEPOT stands for the depot."""

import numpy as np
from numba import int64

from pickface.floor.graph import Floor, depth_m, end_node
from pickface.jit import Array, inline_kernel, kernel

DEPOT = -1


@inline_kernel
def way_out(floor: Floor, stop: int, end: int) -> tuple[int, float]:
    """The node at one end of a stop's segment, and how far it is."""
    if stop == DEPOT:
        return floor.depot, 0.0
    segment = floor.stops[stop]["segment"]
    return int64(end_node(floor, segment, end)), depth_m(floor, segment, end, floor.stops[stop]["bay"])


@inline_kernel
def best_way(floor: Floor, a: int, b: int) -> tuple[float, int, int]:
    """The shortest way between stops in different segments: its length, and the end used at each."""
    best_m, best_a, best_b = np.inf, 0, 0
    for end_a in range(2):
        node_a, out_m = way_out(floor, a, end_a)
        for end_b in range(2):
            node_b, in_m = way_out(floor, b, end_b)
            length_m = out_m + floor.node_m[node_a, node_b] + in_m
            if length_m < best_m:
                best_m, best_a, best_b = length_m, end_a, end_b
    return best_m, best_a, best_b


@inline_kernel
def share_segment(floor: Floor, a: int, b: int) -> bool:
    return a != DEPOT and b != DEPOT and floor.stops[a]["segment"] == floor.stops[b]["segment"]


@kernel
def between_m(floor: Floor, a: int, b: int) -> float:
    return abs(a - b) * floor.bay_length_m if share_segment(floor, a, b) else best_way(floor, a, b)[0]


@kernel
def fill_between_m(floor: Floor, stops: Array, out: Array) -> None:
    for a in range(len(stops)):
        for b in range(len(stops)):
            out[a, b] = between_m(floor, stops[a], stops[b])
