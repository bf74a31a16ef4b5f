"""Implements the routing policies that exist only for one block: return, and Hall's (1993) midpoint and largest gap.

Each takes `picks`, the bays to pick in each aisle (segment). It writes the tour to `work.visits` and returns the number
of visits. A *visit* enters an aisle at end 0 (front) or 1 (rear), and walks through or turns back at a bay.
"""

from pickface.floor.graph import Floor, depth_m
from pickface.jit import Array, inline_kernel, kernel
from pickface.routing.picks import FIRST, GAP_FROM, GAP_TO, LAST, gap_m, next_bay, previous_bay
from pickface.routing.visits import THROUGH, Work, add_visit, deepest_bay, outer_columns


@kernel
def return_visits(floor: Floor, picks: Array, work: Work) -> int:
    """Enters and leaves every aisle with a pick by the depot's cross aisle."""
    count, end = 0, floor.depot_end
    for segment in range(len(picks)):
        if picks[segment, FIRST]:
            count = add_visit(work, count, segment, end, deepest_bay(picks, segment, end))
    return count


@inline_kernel
def _turn_bays(floor: Floor, picks: Array, segment: int, at_midpoint: bool) -> tuple[int, int]:
    """Returns the bays at which to turn back when coming from the front and from the rear; 0 means to stay out."""
    if at_midpoint:
        front_bays = floor.segments[segment]["front_bays"]
        return previous_bay(picks, segment, front_bays + 1), next_bay(picks, segment, front_bays)
    front_gap_m = depth_m(floor, segment, 0, picks[segment, FIRST])
    rear_gap_m = depth_m(floor, segment, 1, picks[segment, LAST])
    if gap_m(floor, picks, segment) > max(front_gap_m, rear_gap_m):
        return picks[segment, GAP_FROM] + 0, picks[segment, GAP_TO] + 0
    return (0, picks[segment, FIRST] + 0) if front_gap_m > rear_gap_m else (picks[segment, LAST] + 0, 0)


@kernel
def _add_return_visit(floor: Floor, picks: Array, work: Work, count: int, segment: int, end: int, mid: bool) -> int:
    if not picks[segment, FIRST]:
        return count
    from_front, from_rear = _turn_bays(floor, picks, segment, mid)
    turn_bay = from_rear if end else from_front
    return add_visit(work, count, segment, end, turn_bay) if turn_bay else count


@kernel
def _circle(floor: Floor, picks: Array, work: Work, at_midpoint: bool) -> int:
    """Walks through the two outermost aisles with picks, and enters those between them from both cross aisles."""
    left, right = outer_columns(floor, picks, 0, 0)
    near = floor.depot_end
    if left > right:
        return 0
    if left == right:
        return add_visit(work, 0, left, near, deepest_bay(picks, left, near))
    count, outward = 0, min(max(floor.depot_segment, left + 1), right)
    for segment in range(outward - 1, left, -1):
        count = _add_return_visit(floor, picks, work, count, segment, near, at_midpoint)
    count = add_visit(work, count, left, near, THROUGH)
    for segment in range(left + 1, right):
        count = _add_return_visit(floor, picks, work, count, segment, 1 - near, at_midpoint)
    count = add_visit(work, count, right, 1 - near, THROUGH)
    for segment in range(right - 1, outward - 1, -1):
        count = _add_return_visit(floor, picks, work, count, segment, near, at_midpoint)
    return count


@inline_kernel
def midpoint_visits(floor: Floor, picks: Array, work: Work) -> int:
    """Circles the block, and fetches each pick of the inner aisles from the nearer cross aisle."""
    return _circle(floor, picks, work, True)


@inline_kernel
def largest_gap_visits(floor: Floor, picks: Array, work: Work) -> int:
    """Circles the block, and enters each inner aisle from both ends as far as its largest gap without a pick."""
    return _circle(floor, picks, work, False)
