"""Spells a tour's visits out as the points that the picker passes, for timing and drawing."""

import numpy as np

from pickface.floor.graph import NONE, Floor, depth_m, end_node
from pickface.jit import Array, inline_kernel, kernel
from pickface.routing.picks import flip_bay, next_bay, previous_bay
from pickface.routing.visits import THROUGH, Work

# `segment` is the one walked to reach the point, and `stop` is set where the picker picks.
POINT = np.dtype([("x_m", "f8"), ("y_m", "f8"), ("segment", "i4"), ("stop", "i4")], align=True)


def empty_path(floor: Floor) -> Array:
    """Room for any tour: each visit may be reached by a way across the whole floor."""
    longest_way = len(floor.node_xy) + 2
    return np.empty(len(floor.stops) + (3 * len(floor.segments) + 1) * min(longest_way, 2000), POINT)


@inline_kernel
def _add_point(path: Array, length: int, x_m: float, y_m: float, segment: int, stop: int) -> int:
    point = path[length]
    point["x_m"], point["y_m"], point["segment"], point["stop"] = x_m, y_m, segment, stop
    return length + 1


@kernel
def _walk_to(floor: Floor, path: Array, length: int, node: int, target: int) -> int:
    while node != target:
        onward, segment = floor.previous_node[target, node], NONE
        for edge in floor.node_edges[node]:
            if edge != NONE and floor.edges[edge]["a"] + floor.edges[edge]["b"] - node == onward:
                segment = floor.edges[edge]["segment"]
        node = onward
        length = _add_point(path, length, floor.node_xy[node, 0], floor.node_xy[node, 1], segment, NONE)
    return length


@kernel
def trace(floor: Floor, picks: Array, work: Work, count: int, path: Array) -> int:
    """Write the points of the visits in `work`, and return their number. Uses `picks` up."""
    node, xy = floor.depot, floor.node_xy
    length = _add_point(path, 0, xy[node, 0], xy[node, 1], NONE, NONE)
    for visit in work.visits[:count]:
        segment, end, turn_bay = visit["segment"], visit["end"], visit["turn_bay"]
        shape = floor.segments[segment]
        entry, opposite = end_node(floor, segment, end), end_node(floor, segment, 1 - end)
        length = _walk_to(floor, path, length, node, entry)
        bay = shape["bays"] + 1 if end else 0
        while bay != turn_bay or turn_bay == THROUGH:
            bay = previous_bay(picks, segment, bay) if end else next_bay(picks, segment, bay)
            stop = shape["first_stop"] + bay - 1
            if turn_bay != THROUGH and (not bay or (bay < turn_bay if end else bay > turn_bay)):
                bay, stop = turn_bay, NONE  # an earlier visit picked here
            elif bay:
                flip_bay(picks, segment, bay)
            else:
                break
            share = depth_m(floor, segment, end, bay) / shape["length_m"]
            x_m = xy[entry, 0] + share * (xy[opposite, 0] - xy[entry, 0])
            y_m = xy[entry, 1] + share * (xy[opposite, 1] - xy[entry, 1])
            length = _add_point(path, length, x_m, y_m, segment, stop)
        node = opposite if turn_bay == THROUGH else entry
        length = _add_point(path, length, xy[node, 0], xy[node, 1], segment, NONE)
    return _walk_to(floor, path, length, node, floor.depot)
