"""Draws random numbers inside numba kernels, from a state array that the caller seeds."""

from pickface.jit import Array, inline_kernel


@inline_kernel
def draw(state: Array, below: int) -> int:
    """Returns a random integer in `range(below)`, and advances `state[0]` (Knuth's 64-bit LCG)."""
    state[0] = state[0] * 6364136223846793005 + 1442695040888963407
    return ((state[0] >> 33) & 0x7FFFFFFF) % below
