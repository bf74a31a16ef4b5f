"""Expands a tour into its pick path: the points that the picker passes, for timing and drawing.

A *segment* is a piece of aisle between two junctions (nodes), and a *stop* is where a picker stands at a bay. A tour is
given as a list of stops, or of *visits*: a segment, the end by which it is entered, and any bay to turn back at.
"""

import numpy as np

from pickface.floor.graph import NONE, Floor, depth_m, end_node, stop_at
from pickface.jit import Array, inline_kernel, kernel
from pickface.routing.picks import flip_bay, next_bay, previous_bay
from pickface.routing.shortest_paths import DEPOT, end_leg, shortest_path
from pickface.routing.visits import THROUGH, Work

# `leg_m` and `segment` were walked to reach the point. `stop` and `spot` (see graph.STOP) are NONE except at picks.
POINT = np.dtype(
    [("x_m", "f8"), ("y_m", "f8"), ("leg_m", "f8"), ("segment", "i4"), ("stop", "i4"), ("spot", "i4")], align=True
)
SAME_PLACE_M = 1e-7
STRAIGHT, TURN, REVERSAL = 0, 1, 2


@inline_kernel
def bend_to(path: Array, number: int, heading: tuple[float, float]) -> tuple[int, tuple[float, float]]:
    """Returns STRAIGHT, TURN or REVERSAL for the leg to point `number`, and the new heading. Start with (0, 0)."""
    dx_m, dy_m = path[number]["x_m"] - path[number - 1]["x_m"], path[number]["y_m"] - path[number - 1]["y_m"]
    drawn_m = np.hypot(dx_m, dy_m)
    if drawn_m <= SAME_PLACE_M:
        return STRAIGHT, heading
    alignment = (heading[0] * dx_m + heading[1] * dy_m) / drawn_m
    is_straight = alignment >= 0.5 or (heading[0] == 0 and heading[1] == 0)
    return STRAIGHT if is_straight else REVERSAL if alignment < -0.5 else TURN, (dx_m / drawn_m, dy_m / drawn_m)


@inline_kernel
def _add_node(floor: Floor, path: Array, length: int, node: int, leg_m: float, segment: int) -> int:
    """Appends a node to the path, and returns the new length. Points that do not fit in `path` are only counted."""
    point = path[min(length, len(path) - 1)]
    point["x_m"], point["y_m"], point["leg_m"] = floor.node_xy[node, 0], floor.node_xy[node, 1], leg_m
    point["segment"], point["stop"], point["spot"] = segment, NONE, NONE
    return length + 1


@kernel
def _add_stop(floor: Floor, path: Array, length: int, stop: int, leg_m: float, is_picked: bool) -> int:
    at, point = floor.stops[stop], path[min(length, len(path) - 1)]
    shape = floor.segments[at["segment"]]
    front, rear, share = floor.node_xy[shape["front"]], floor.node_xy[shape["rear"]], at["depth_m"] / shape["length_m"]
    point["x_m"], point["y_m"] = front[0] + share * (rear[0] - front[0]), front[1] + share * (rear[1] - front[1])
    point["leg_m"], point["segment"] = leg_m, shape["edge"]
    point["stop"], point["spot"] = stop if is_picked else NONE, at["spot"] if is_picked else NONE
    return length + 1


@kernel
def _walk_to(floor: Floor, path: Array, length: int, node: int, target: int) -> int:
    while node != target:
        onward = floor.next_node[target, node]
        for number in floor.node_edges[node]:
            edge = floor.edges[number]
            if number != NONE and edge["a"] + edge["b"] - node == onward:
                length = _add_node(floor, path, length, onward, edge["length_m"], edge["segment"])
        node = onward
    return length


@kernel
def trace_visits(floor: Floor, picks: Array, work: Work, count: int, path: Array) -> int:
    """Writes the path of the first `count` of `work.visits`, and returns its number of points. Consumes `picks`."""
    node, length = floor.depot, _add_node(floor, path, 0, floor.depot, 0.0, NONE)
    for visit in work.visits[:count]:
        segment, end, turn_bay = visit["segment"], visit["end"], visit["turn_bay"]
        shape, entry = floor.segments[segment], end_node(floor, segment, end)
        length = _walk_to(floor, path, length, node, entry)
        bay, reached_m = shape["bays"] + 1 if end else 0, 0.0
        while bay != turn_bay or turn_bay == THROUGH:
            bay, is_picked = previous_bay(picks, segment, bay) if end else next_bay(picks, segment, bay), True
            if turn_bay != THROUGH and (not bay or (bay < turn_bay if end else bay > turn_bay)):
                bay, is_picked = turn_bay, False  # an earlier visit picked here
            elif bay:
                flip_bay(picks, segment, bay)
            else:
                break
            bay_m = depth_m(floor, segment, end, bay)
            length = _add_stop(floor, path, length, stop_at(floor, segment, bay), bay_m - reached_m, is_picked)
            reached_m = bay_m
        node = end_node(floor, segment, 1 - end) if turn_bay == THROUGH else entry
        out_m = shape["length_m"] - reached_m if turn_bay == THROUGH else reached_m
        length = _add_node(floor, path, length, node, out_m, segment)
    return _walk_to(floor, path, length, node, floor.drop_off)


@kernel
def trace_stops(floor: Floor, picks: Array, work: Work, count: int, path: Array) -> int:
    """Writes the path through the first `count` stops in `work.integers`, and returns its number of points."""
    here, length = DEPOT, _add_node(floor, path, 0, floor.depot, 0.0, NONE)
    for number in range(count + 1):
        there = work.integers[number] if number < count else DEPOT
        last_leg_m, left_by, entered_by = shortest_path(floor, here, there)
        if left_by != NONE:
            node, out_m = end_leg(floor, here, left_by, True)
            if here != DEPOT:
                edge = floor.segments[floor.stops[here]["segment"]]["edge"]
                length = _add_node(floor, path, length, node, out_m, edge)
            entry, last_leg_m = end_leg(floor, there, entered_by, False)
            length = _walk_to(floor, path, length, node, entry)
        if there != DEPOT:
            length = _add_stop(floor, path, length, there, last_leg_m, True)
        here = there
    return length
