"""Finds shortest tours by Ratliff and Rosenthal's (1983) dynamic program, on floors with few cross aisles.

floor/frontier.py derives the program for a floor: each step decides how the tour *uses* one edge (not at all, once,
twice, or in and back out). For each segment (edge with bins), `picks` has the first and last bay to visit, or 0, and
the largest gap between two. `work` is scratch space.
"""

import numpy as np
from numba import int64

from pickface.floor.frontier import FROM_BOTH, FROM_FRONT, FROM_REAR, ONCE, TWICE, UNUSED, USES
from pickface.floor.graph import NONE, Floor, depth_m
from pickface.jit import Array, inline_kernel, kernel
from pickface.routing.picks import FIRST, GAP_FROM, GAP_TO, LAST, gap_m, is_empty
from pickface.routing.visits import THROUGH, Work, add_visit


@inline_kernel
def one_block_m(floor: Floor, picks: Array, work: Work) -> float:
    """Returns the shortest tour's length in one block. It is the program unrolled for speed, from left to right.

    The states are how a partial tour reaches the next aisle: once along each cross aisle (odd), or twice along the
    depot's (near), the other (far), or both, as one piece (joined) or two (split).
    """
    left, right = 0, len(picks) - 1
    while left < floor.depot_segment and not picks[left, FIRST]:
        left += 1
    while right > floor.depot_segment and not picks[right, FIRST]:
        right -= 1
    aisle_m = floor.segments[0]["length_m"]
    odd = joined = split = np.inf
    near = far = shortest = 0.0
    for aisle in range(left, right + 1):
        occupied = 1.0 if picks[aisle, FIRST] else 0.0
        front_m = occupied * 2 * depth_m(floor, aisle, 0, picks[aisle, LAST])
        rear_m = occupied * 2 * depth_m(floor, aisle, 1, picks[aisle, FIRST])
        around_gap_m = 2 * (aisle_m - gap_m(floor, picks, aisle))
        both_m = min(around_gap_m, min(front_m, rear_m))
        even = min(min(near, far), split)
        odd, joined, split = (
            min(odd + both_m, min(even, joined) + aisle_m),
            min(min(odd + aisle_m, joined + both_m), even + 2 * aisle_m),
            even + both_m,
        )
        near = min(near + (rear_m if floor.depot_end else front_m), joined)
        far = np.inf if aisle == floor.depot_segment else far + (front_m if floor.depot_end else rear_m)
        far = min(far, joined)
        shortest = min(near, far)
        pitch_m = floor.node_m[floor.segments[aisle]["front"], floor.segments[min(aisle + 1, right)]["front"]]
        odd, near, far = odd + 2 * pitch_m, near + 2 * pitch_m, far + 2 * pitch_m
        joined, split = joined + 4 * pitch_m, split + 4 * pitch_m
    return shortest


@inline_kernel
def _fill_use_lengths(floor: Floor, picks: Array, edge: int, use_m: Array) -> None:
    length_m = floor.edges[edge]["length_m"]
    use_m[:] = np.inf
    use_m[ONCE], use_m[TWICE] = length_m, 2 * length_m
    if edge >= len(picks) or not picks[edge, FIRST]:
        use_m[UNUSED] = 0.0
        return
    use_m[FROM_FRONT] = 2 * depth_m(floor, edge, 0, picks[edge, LAST])
    use_m[FROM_REAR] = 2 * depth_m(floor, edge, 1, picks[edge, FIRST])
    if picks[edge, GAP_TO]:
        use_m[FROM_BOTH] = 2 * (length_m - gap_m(floor, picks, edge))


@inline_kernel
def _run_program(floor: Floor, picks: Array, work: Work, remember: bool) -> float:
    """Returns the shortest non-empty tour's length. `remember` keeps the best transitions in `work.integers`."""
    room = (len(work.floats) - USES) // 2
    use_m, before, after = work.floats[:USES], work.floats[USES : USES + room], work.floats[USES + room :]
    before[0], before[1] = np.inf, 0.0
    offset = 0
    for step in floor.steps:
        _fill_use_lengths(floor, picks, step["edge"], use_m)
        after[: step["states"]] = np.inf
        moves = floor.transitions[step["start"] : step["stop"]]  # rows of old state, use of the edge, new state
        for move in range(len(moves)):
            length_m, state = before[moves[move, 0]] + use_m[moves[move, 1]], moves[move, 2]
            if remember and length_m < after[state]:
                work.integers[offset + int64(state)] = step["start"] + move
            after[state] = min(after[state], length_m)
        before, after = after, before
        offset += step["states"]
    return before[0]


@kernel
def optimal_m(floor: Floor, picks: Array, work: Work) -> float:
    """Returns the length of the shortest tour through the bays marked in `picks`."""
    return floor.node_m[floor.depot, floor.drop_off] if is_empty(picks) else _run_program(floor, picks, work, False)


@inline_kernel
def _add_return_visits(floor: Floor, picks: Array, work: Work, count: int, uses: Array, node: int) -> int:
    """Adds the visits that enter a segment from this node and turn back. Returns the new number of visits."""
    for edge in floor.node_edges[node]:
        if edge == NONE or uses[edge] < FROM_FRONT:
            continue
        end = int(floor.edges[edge]["b"] == node)
        if uses[edge] == FROM_FRONT + end:
            count = add_visit(work, count, edge, end, picks[edge, FIRST if end else LAST])
        elif uses[edge] == FROM_BOTH:
            count = add_visit(work, count, edge, end, picks[edge, GAP_TO if end else GAP_FROM])
    return count


@kernel
def optimal_visits(floor: Floor, picks: Array, work: Work) -> int:
    """Writes the shortest tour to `work.visits` as an Euler path (Hierholzer), and returns the number of visits."""
    if is_empty(picks):
        return 0
    _run_program(floor, picks, work, True)
    offset = 0
    for step in floor.steps:
        offset += step["states"]
    edges, nodes = len(floor.edges), len(floor.node_xy)
    uses = work.integers[offset : offset + edges]
    seen = work.integers[offset + edges : offset + edges + nodes]
    stack = work.integers[offset + edges + nodes :]
    state = 0
    for number in range(len(floor.steps) - 1, -1, -1):
        offset -= floor.steps[number]["states"]
        move = floor.transitions[work.integers[offset + state]]
        state, uses[floor.steps[number]["edge"]] = int64(move[0]), move[1]

    seen[:] = 0
    count, height, node = 0, 0, floor.drop_off
    while True:
        onward = NONE
        for edge in floor.node_edges[node]:
            if edge != NONE and ONCE <= uses[edge] <= TWICE and (onward == NONE or uses[edge] > uses[onward]):
                onward = edge
        if onward != NONE:
            uses[onward] -= 1
            stack[height] = onward
            height += 1
        else:  # no edge is left here: nodes leave the stack in the order of the walk, from the depot
            if not seen[node]:
                seen[node] = 1
                count = _add_return_visits(floor, picks, work, count, uses, node)
            if not height:
                return count
            height -= 1
            onward = stack[height]
            if onward < len(picks):
                count = add_visit(work, count, onward, int(floor.edges[onward]["b"] == node), THROUGH)
        node = floor.edges[onward]["a"] + floor.edges[onward]["b"] - node
