"""Union-find, for kernels that join things into groups."""

from pickface.jit import Array, inline_kernel


@inline_kernel
def leader_of(leaders: Array, member: int) -> int:
    """`leaders` leads from each member towards its group's leader. The way there is shortened as it is followed."""
    while leaders[member] != member:
        leaders[member] = leaders[leaders[member]]
        member = leaders[member]
    return member
