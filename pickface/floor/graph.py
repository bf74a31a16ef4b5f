"""The floor's graph.

A *segment* is the piece of an aisle between two cross aisles, and *nodes* are the crossings.
A *stop* is where a picker stands at a bay: it serves both sides and all levels.
A segment's ends are 0 (front) and 1 (rear), and its bays count from 1 at end 0.
"""

from typing import NamedTuple

import numpy as np

from pickface.jit import Array, inline_kernel

SEGMENT = np.dtype(
    [
        ("length_m", "f8"),
        ("front", "i4"),
        ("rear", "i4"),
        ("bays", "i4"),
        ("first_stop", "i4"),
        ("aisle", "i4"),
        ("front_line", "i4"),  # equal for segments that start on one cross aisle and run the same way
    ],
    align=True,
)
STOP = np.dtype([("segment", "i4"), ("bay", "i4")], align=True)
EDGE = np.dtype([("length_m", "f8"), ("a", "i4"), ("b", "i4"), ("segment", "i4")], align=True)
STEP = np.dtype([("edge", "i4"), ("start", "i4"), ("stop", "i4"), ("states", "i4")], align=True)
NONE = -1


class Floor(NamedTuple):
    segments: Array  # SEGMENT, by rectangle, then aisle, then block
    stops: Array  # STOP, by aisle, then bay
    edges: Array  # EDGE; the segments come first, under their own numbers
    node_xy: Array
    node_edges: Array  # up to four a node, padded with NONE
    node_m: Array  # shortest distances
    previous_node: Array  # [a, b] is the node before b on the way from a
    steps: Array  # STEP: the shortest-tour program (see `frontier`); empty if the floor is too wide
    transitions: Array
    depot: int
    depot_segment: int
    depot_end: int
    blocks: int  # the most in any rectangle
    has_wings: bool
    bay_length_m: float
    cross_aisle_m: float
    aisle_pitch_m: float


@inline_kernel
def end_node(floor: Floor, segment: int, end: int) -> int:
    return floor.segments[segment]["rear"] if end else floor.segments[segment]["front"]


@inline_kernel
def depth_m(floor: Floor, segment: int, end: int, bay: int) -> float:
    """From one end of a segment to one of its bays."""
    from_front_m = floor.cross_aisle_m / 2 + (bay - 0.5) * floor.bay_length_m
    return floor.segments[segment]["length_m"] - from_front_m if end else from_front_m


def stop_depths_m(floor: Floor) -> Array:
    """From the front of its segment to each stop."""
    return floor.cross_aisle_m / 2 + (floor.stops["bay"] - 0.5) * floor.bay_length_m


def stop_xy(floor: Floor) -> Array:
    segments = floor.segments[floor.stops["segment"]]
    front, rear = floor.node_xy[segments["front"]], floor.node_xy[segments["rear"]]
    return front + (rear - front) * (stop_depths_m(floor) / segments["length_m"])[:, None]


def stop_depot_m(floor: Floor) -> Array:
    """The walk from the depot to each stop."""
    segments, depths_m = floor.segments[floor.stops["segment"]], stop_depths_m(floor)
    from_depot_m = floor.node_m[floor.depot]
    by_front_m = from_depot_m[segments["front"]] + depths_m
    return np.minimum(by_front_m, from_depot_m[segments["rear"]] + segments["length_m"] - depths_m)
