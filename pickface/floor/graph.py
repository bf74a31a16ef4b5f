"""Defines `Floor`, the graph of a warehouse's walkways on which pickers are routed.

*Nodes* are where walkways meet or end, and *edges* are the pieces between them. A *segment* is an edge with bins, and
an *aisle* is the segments of one straight line. A *stop* is where a picker stands at a bay: it serves both sides and
all levels. A segment's ends are 0 (front) and 1 (rear), and its bays count from 1 at end 0.
"""

from typing import NamedTuple

import numpy as np

from pickface.jit import Array, inline_kernel

SEGMENT = np.dtype(
    [
        ("length_m", "f8"),
        ("front", "i4"),
        ("rear", "i4"),
        ("exit_end", "i4"),  # on a one-way walkway, the end by which it is left; else NONE
        ("bays", "i4"),
        ("first_stop", "i4"),
        ("aisle", "i4"),
        ("edge", "i4"),  # equals the segment's own number, unless floor/sequence.py has cut the segments up
        ("front_line", "i4"),  # equal for segments that start on one cross aisle and run the same way
        ("front_bays", "i4"),  # the number of bays before its midpoint
    ],
    align=True,
)
# `depth_m` is from the segment's front. `spot` is the stop's number before floor/sequence.py renumbers the stops.
STOP = np.dtype([("depth_m", "f8"), ("segment", "i4"), ("bay", "i4"), ("spot", "i4")], align=True)
EDGE = np.dtype([("length_m", "f8"), ("a", "i4"), ("b", "i4"), ("exit_end", "i4"), ("segment", "i4")], align=True)
STEP = np.dtype([("edge", "i4"), ("start", "i4"), ("stop", "i4"), ("states", "i4")], align=True)
NONE = -1
ROUNDING_M = 1e-9
NO_PATH_M = 1e7  # stands for infinity, so that differences stay numbers


class Floor(NamedTuple):
    segments: Array  # SEGMENT, by aisle, then from its front
    stops: Array  # STOP, by aisle, then bay
    edges: Array  # EDGE; the segments come first, under their own numbers
    node_xy: Array
    node_edges: Array  # the edges at each node, padded with NONE
    node_m: Array  # [a, b] is the shortest distance from node a to node b
    next_node: Array  # [b, a] is the node after a on the shortest path from a to b
    circuit: Array  # the segments, in a sensible order to work through them
    steps: Array  # STEP: the dynamic program for shortest tours (see `frontier`); empty if the floor has none
    transitions: Array  # of that program: state before, use of the edge, state after
    depot: int  # the node where tours begin
    drop_off: int  # the node where tours end
    bay_length_m: float  # typical of the floor
    aisle_pitch_m: float  # typical of the floor
    depot_segment: int = 0  # the segment at the aisle end that is nearest the depot
    depot_end: int = 0  # which end of that segment it is
    blocks: int = 0  # the most in any rectangle; 0 unless the floor is rectangles of parallel aisles
    has_wings: bool = False  # whether further rectangles are attached to the main one


@inline_kernel
def end_node(floor: Floor, segment: int, end: int) -> int:
    return floor.segments[segment]["rear"] if end else floor.segments[segment]["front"]


@inline_kernel
def stop_at(floor: Floor, segment: int, bay: int) -> int:
    return floor.segments[segment]["first_stop"] + bay - 1


@inline_kernel
def depth_m(floor: Floor, segment: int, end: int, bay: int) -> float:
    """Returns the distance from one end of a segment to one of its bays."""
    from_front_m = floor.stops[stop_at(floor, segment, bay)]["depth_m"]
    return floor.segments[segment]["length_m"] - from_front_m if end else from_front_m


@inline_kernel
def along_m(floor: Floor, segment: int, from_m: float, to_m: float) -> float:
    """Returns the distance between two depths of a segment, or NO_PATH_M if that goes against its one-way direction."""
    exit_end = floor.segments[segment]["exit_end"]
    is_barred = (exit_end == 0 and to_m > from_m) or (exit_end == 1 and to_m < from_m)
    return NO_PATH_M if is_barred else abs(to_m - from_m)


def has_one_ways(floor: Floor) -> bool:
    return bool((floor.edges["exit_end"] != NONE).any())


def headings(floor: Floor) -> Array:
    """Returns each segment's unit vector from its front to its rear."""
    spans = floor.node_xy[floor.segments["rear"]] - floor.node_xy[floor.segments["front"]]
    return spans / np.hypot(*spans.T)[:, None]


def to_the_right(heading: Array) -> Array:
    return heading[..., ::-1] * [1, -1]


def stop_xy(floor: Floor) -> Array:
    segments = floor.segments[floor.stops["segment"]]
    front, rear = floor.node_xy[segments["front"]], floor.node_xy[segments["rear"]]
    return front + (rear - front) * (floor.stops["depth_m"] / segments["length_m"])[:, None]
