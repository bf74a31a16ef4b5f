"""The shortest tour's length in one block: Ratliff and Rosenthal's (1983) program, unrolled for speed."""

import numpy as np

from pickface.floor.graph import Floor, depth_m
from pickface.jit import Array, inline_kernel
from pickface.routing.picks import FIRST, LAST, gap_m
from pickface.routing.visits import Work


@inline_kernel
def one_block_m(floor: Floor, picks: Array, work: Work) -> float:
    """Sweeps the aisles from left to right.

    The states are how a partial tour reaches the next aisle: once along each cross aisle (odd),
    or twice along the depot's (near), the other (far), or both, as one piece (joined) or two (split).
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
