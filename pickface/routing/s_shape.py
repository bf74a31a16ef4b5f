"""Implements S-shape routing: walk through each aisle with a pick, but exit the last one on the depot's side.

The kernels take `picks`, the bays to pick in each segment (piece of aisle between two junctions), write the tour to
`work.visits`, and return the number of visits. A segment's ends are 0 (front) and 1 (rear).
"""

import numpy as np
from numba import int64

from pickface.floor.graph import NONE, ROUNDING_M, Floor, end_node
from pickface.jit import Array, inline_kernel, kernel
from pickface.routing.picks import FIRST
from pickface.routing.visits import THROUGH, Work, add_visit, deepest_bay, farthest_block, outer_columns, segment_at


@inline_kernel
def entry_end(floor: Floor, segment: int, previous: int, left_by: int) -> int:
    """Returns the end at which to enter: the same side if both aisles start on one cross aisle, else the nearer end."""
    if floor.segments[segment]["front_line"] == floor.segments[previous]["front_line"]:
        return left_by
    from_m = floor.node_m[end_node(floor, previous, left_by)]
    return int(from_m[end_node(floor, segment, 1)] < from_m[end_node(floor, segment, 0)])


@inline_kernel
def _leads_back(floor: Floor, segment: int, left_by: int, node: int) -> bool:
    """Says whether the way on to a node leads back along the aisle just walked. The picker then turns inside it."""
    back_m = floor.segments[segment]["length_m"] + floor.node_m[end_node(floor, segment, 1 - left_by), node]
    return back_m <= floor.node_m[end_node(floor, segment, left_by), node] + ROUNDING_M


@inline_kernel
def s_shape_visits(floor: Floor, picks: Array, work: Work) -> int:
    """Routes one block, or wings (attached rectangles) of one block each, as Sabo-Zielonka and Tarczyński adapt it."""
    count, previous, left_by = 0, floor.depot_segment, floor.depot_end
    for position in range(len(picks)):  # no branch here: which aisles have picks cannot be predicted
        work.visits[count]["segment"] = floor.circuit[position]
        count += picks[floor.circuit[position], FIRST] != 0
    for number in range(count):
        segment = int64(work.visits[number]["segment"])
        end = entry_end(floor, segment, previous, left_by) if floor.has_wings else left_by
        if floor.has_wings and number and _leads_back(floor, previous, left_by, end_node(floor, segment, end)):
            work.visits[number - 1]["turn_bay"] = deepest_bay(picks, previous, 1 - left_by)
        add_visit(work, number, segment, end, THROUGH)
        previous, left_by = segment, 1 - end
    if count and 1 - left_by == entry_end(floor, previous, floor.depot_segment, floor.depot_end):
        work.visits[count - 1]["turn_bay"] = deepest_bay(picks, previous, 1 - left_by)
    return count


@kernel
def block_by_block_visits(floor: Floor, picks: Array, work: Work) -> int:
    """Routes several blocks: up the leftmost pick aisle, then an S in each block (Roodbergen and de Koster 2001)."""
    farthest, near = farthest_block(floor, picks), floor.depot_end
    up_column = len(picks)
    for block in range(farthest + 1):
        up_column = min(up_column, outer_columns(floor, picks, block, 0)[0])
    count, column = 0, up_column
    for block in range(farthest):
        count = add_visit(work, count, segment_at(floor, up_column, block), near, THROUGH)
    for block in range(farthest, -1, -1):
        left, right = outer_columns(floor, picks, block, up_column + (block < farthest))
        leftward = block < farthest and abs(column - right) < abs(column - left)
        end, last = (near if block == farthest else 1 - near), NONE
        for step in range(right - left + 1):
            column = right - step if leftward else left + step
            if picks[segment_at(floor, column, block), FIRST]:
                last = segment_at(floor, column, block)
                count = add_visit(work, count, last, end, THROUGH)
                end = 1 - end
        if last != NONE and end != near:
            work.visits[count - 1]["turn_bay"] = deepest_bay(picks, last, near)
    return count


@kernel
def _fill_rules(floor: Floor, entry_ends: Array) -> None:
    for segment in range(len(entry_ends)):
        for previous in range(len(entry_ends)):
            for left_by in range(2):
                entry_ends[segment, previous, left_by] = entry_end(floor, segment, previous, left_by)


def s_shape_tables(floor: Floor) -> tuple[Array, Array, Array]:
    """Returns the order of the aisles, `entry_end` for all its arguments, and the end by which a last aisle is left."""
    count = len(floor.segments)
    entry_ends = np.empty((count, count, 2), int)
    _fill_rules(floor, entry_ends)
    return floor.circuit, entry_ends, entry_ends[:, floor.depot_segment, floor.depot_end]
