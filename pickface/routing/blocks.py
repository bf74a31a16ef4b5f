"""The blocks of one rectangle, counted from the depot's side, for the policies that work through them."""

from pickface.floor.graph import Floor
from pickface.jit import Array, inline_kernel
from pickface.routing.picks import FIRST


@inline_kernel
def segment_at(floor: Floor, column: int, block: int) -> int:
    return column * floor.blocks + (floor.blocks - 1 - block if floor.depot_end else block)


@inline_kernel
def outer_columns(floor: Floor, picks: Array, block: int, from_column: int) -> tuple[int, int]:
    """The leftmost and rightmost aisle with a pick in a block. Left exceeds right if there is none."""
    left, right = from_column, len(picks) // floor.blocks - 1
    while left <= right and not picks[segment_at(floor, left, block), FIRST]:
        left += 1
    while left <= right and not picks[segment_at(floor, right, block), FIRST]:
        right -= 1
    return left, right


@inline_kernel
def farthest_block(floor: Floor, picks: Array) -> int:
    """The farthest block with a pick, or -1."""
    for block in range(floor.blocks - 1, -1, -1):
        left, right = outer_columns(floor, picks, block, 0)
        if left <= right:
            return block
    return -1
