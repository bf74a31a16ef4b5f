"""Provides the find step of union-find (disjoint sets), for numba kernels that merge things into groups."""

from pickface.jit import Array, inline_kernel


@inline_kernel
def find_root(parents: Array, member: int) -> int:
    """Returns the root of the member's group, and shortens the way there in `parents` (path halving)."""
    while parents[member] != member:
        parents[member] = parents[parents[member]]
        member = parents[member]
    return member
