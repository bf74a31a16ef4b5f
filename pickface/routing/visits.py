"""Represents a tour as a list of visits joined by shortest paths, with helpers that the routing policies share.

A *visit* enters a segment (piece of aisle between two junctions) at end 0 (front) or 1 (rear), and walks through or
turns back at a bay. `picks` marks the bays to pick in each segment. Blocks are counted from the depot's side.
"""

from typing import NamedTuple

import numpy as np

from pickface.floor.graph import Floor, depth_m, end_node
from pickface.jit import Array, inline_kernel
from pickface.routing.picks import FIRST, LAST

VISIT = np.dtype([("segment", "i4"), ("end", "i4"), ("turn_bay", "i4")], align=True)
THROUGH = 0  # as a turn_bay: leave by the other end
EXACT_RUNS = 10  # tsp.py is exact up to this many runs, which are groups of neighbouring picks
MAX_RUNS = 1_000  # with more, tsp.py keeps its starting tour


class Work(NamedTuple):
    """Holds one thread's work arrays (scratch space), since kernels cannot allocate."""

    visits: Array
    floats: Array
    integers: Array


def new_work(floor: Floor) -> Work:
    states = int(floor.steps["states"].max(initial=2))
    run_ends = 2 * min(2 * len(floor.segments), MAX_RUNS)
    for_runs = 0 if len(floor.steps) else (2 * EXACT_RUNS << EXACT_RUNS) + (run_ends + 1) ** 2
    by_size = 8 * (len(floor.edges) + len(floor.stops))
    return Work(
        visits=np.zeros(2 * len(floor.segments) + len(floor.stops), VISIT),
        floats=np.zeros(max(for_runs, 2 * states + 8)),
        integers=np.zeros(len(floor.steps) * states + by_size, np.int32),
    )


@inline_kernel
def add_visit(work: Work, count: int, segment: int, end: int, turn_bay: int) -> int:
    """Stores a visit at index `count` of `work.visits`, and returns the new count."""
    visit = work.visits[count]
    visit["segment"], visit["end"], visit["turn_bay"] = segment, end, turn_bay
    return count + 1


@inline_kernel
def deepest_bay(picks: Array, segment: int, end: int) -> int:
    """Returns the bay of the segment's pick that is farthest from the given end."""
    return picks[segment, FIRST] if end else picks[segment, LAST]


@inline_kernel
def walked_m(floor: Floor, work: Work, count: int) -> float:
    """Returns the length of the tour from the depot through the first `count` visits to the drop-off."""
    node, total_m = floor.depot, 0.0
    for number in range(count):
        visit = work.visits[number]
        segment, end = visit["segment"], visit["end"]
        entry = end_node(floor, segment, end)
        total_m += floor.node_m[node, entry]
        if visit["turn_bay"] == THROUGH:
            total_m += floor.segments[segment]["length_m"]
            node = end_node(floor, segment, 1 - end)
        else:
            total_m += 2 * depth_m(floor, segment, end, visit["turn_bay"])
            node = entry
    return total_m + floor.node_m[node, floor.drop_off]


@inline_kernel
def segment_at(floor: Floor, column: int, block: int) -> int:
    """Returns the segment of one aisle (`column`, from 0 at the left) in one block of a rectangular floor."""
    return column * floor.blocks + (floor.blocks - 1 - block if floor.depot_end else block)


@inline_kernel
def outer_columns(floor: Floor, picks: Array, block: int, from_column: int) -> tuple[int, int]:
    """Returns the leftmost and rightmost aisle with a pick in a block. Left exceeds right if there is none."""
    left, right = from_column, len(picks) // floor.blocks - 1
    while left <= right and not picks[segment_at(floor, left, block), FIRST]:
        left += 1
    while left <= right and not picks[segment_at(floor, right, block), FIRST]:
        right -= 1
    return left, right


@inline_kernel
def farthest_block(floor: Floor, picks: Array) -> int:
    """Returns the farthest block with a pick, or -1."""
    for block in range(floor.blocks - 1, -1, -1):
        left, right = outer_columns(floor, picks, block, 0)
        if left <= right:
            return block
    return -1
