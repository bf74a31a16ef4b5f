"""Implements the combined and combined+ routing policies (Roodbergen and de Koster 2001).

Each segment (piece of aisle between two junctions) with a pick is visited once, in a fixed order. A dynamic program,
whose state is the end by which the last segment was left, chooses between walking through and turning back. This works
on any floor, so it also stands in for the `optimal` policy where that is slow.
"""

import numpy as np

from pickface.floor.graph import NO_PATH_M, NONE, Floor, depth_m, end_node
from pickface.jit import Array, inline_kernel, kernel
from pickface.routing.picks import FIRST
from pickface.routing.visits import THROUGH, Work, add_visit, deepest_bay, farthest_block, outer_columns, segment_at


@inline_kernel
def _cheaper(first_m: float, second_m: float) -> tuple[float, int]:
    return (second_m, 1) if second_m < first_m else (first_m, 0)


@inline_kernel
def _return_and_through_m(floor: Floor, picks: Array, segment: int, end: int) -> tuple[float, float]:
    """Returns two distances from one end of a segment: to the deepest pick and back, and to the other end."""
    return_m = 2 * depth_m(floor, segment, end, deepest_bay(picks, segment, end))
    exit_end, length_m = floor.segments[segment]["exit_end"], floor.segments[segment]["length_m"]
    return return_m if exit_end == NONE or not return_m else NO_PATH_M, NO_PATH_M if exit_end == end else length_m


@kernel
def _choose_ends(floor: Floor, picks: Array, work: Work, count: int) -> float:
    """Sets the entry end and turning bay of the visits in `work`, whose order is given. Returns the tour's length."""
    choices = work.integers  # per visit: bits 0-1 are the state before each entry end, bits 2-3 are 1 for through
    front, rear, at_front_m, at_rear_m = floor.depot, floor.depot, 0.0, 0.0
    for number in range(count):
        segment = work.visits[number]["segment"]
        from_front_m, from_rear_m = floor.node_m[front], floor.node_m[rear]
        front, rear = end_node(floor, segment, 0), end_node(floor, segment, 1)
        front_m, before_front = _cheaper(at_front_m + from_front_m[front], at_rear_m + from_rear_m[front])
        rear_m, before_rear = _cheaper(at_front_m + from_front_m[rear], at_rear_m + from_rear_m[rear])
        front_return_m, up_m = _return_and_through_m(floor, picks, segment, 0)
        rear_return_m, down_m = _return_and_through_m(floor, picks, segment, 1)
        at_front_m, through_to_front = _cheaper(front_m + front_return_m, rear_m + down_m)
        at_rear_m, through_to_rear = _cheaper(rear_m + rear_return_m, front_m + up_m)
        choices[number] = before_front | before_rear << 1 | through_to_front << 2 | through_to_rear << 3
    to_end_m = floor.node_m[:, floor.drop_off]
    total_m, left_by = _cheaper(at_front_m + to_end_m[front], at_rear_m + to_end_m[rear])
    for number in range(count - 1, -1, -1):
        segment, through = work.visits[number]["segment"], choices[number] >> (2 + left_by) & 1
        end = left_by ^ through
        add_visit(work, number, segment, end, THROUGH if through else deepest_bay(picks, segment, end))
        left_by = choices[number] >> end & 1
    return total_m


@kernel
def _list_blocks(floor: Floor, picks: Array, work: Work, farthest: int, outbound_columns: int) -> int:
    """Lists visits in the order of combined+: the left aisles on the way out, the others block by block coming back."""
    count = column = 0
    for block in range(farthest):
        for outbound in range(outbound_columns):
            if picks[segment_at(floor, outbound, block), FIRST]:
                count = add_visit(work, count, segment_at(floor, outbound, block), 0, THROUGH)
    for block in range(farthest, -1, -1):
        left, right = outer_columns(floor, picks, block, outbound_columns if block < farthest else 0)
        leftward = block < farthest and (block == 0 or abs(column - right) < abs(column - left))
        for step in range(right - left + 1):
            column = right - step if leftward else left + step
            if picks[segment_at(floor, column, block), FIRST]:
                count = add_visit(work, count, segment_at(floor, column, block), 0, THROUGH)
    return count


@kernel
def combined_visits(floor: Floor, picks: Array, work: Work) -> int:
    """Writes the combined tour through the bays marked in `picks` to `work.visits`. Returns the number of visits."""
    count = 0
    if floor.blocks <= 1 or floor.has_wings:
        for position in range(len(picks)):
            if picks[floor.circuit[position], FIRST]:
                count = add_visit(work, count, floor.circuit[position], 0, THROUGH)
    else:
        farthest, best_m, best_columns = farthest_block(floor, picks), np.inf, 0
        for columns in range(len(picks) // floor.blocks + 1 if farthest > 0 else 0):
            length_m = _choose_ends(floor, picks, work, _list_blocks(floor, picks, work, farthest, columns))
            if length_m < best_m:
                best_m, best_columns = length_m, columns
        count = _list_blocks(floor, picks, work, farthest, best_columns)
    _choose_ends(floor, picks, work, count)
    return count
