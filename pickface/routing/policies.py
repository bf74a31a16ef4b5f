"""Lists the routing policies by name, and picks the *router* (implementation) of a policy that suits a floor.

Numba kernels then call `tour_m` for a tour's length, or `trace` for its path. Both take `picks`, the bays to visit in
each segment (piece of aisle between two junctions), and `work`, which holds scratch arrays.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numba.extending import overload

from pickface.errors import InputError, suggestion
from pickface.floor.graph import Floor
from pickface.jit import KERNEL_OPTIONS, Array
from pickface.routing.combined import combined_visits
from pickface.routing.path import trace_stops, trace_visits
from pickface.routing.ratliff_rosenthal import one_block_m, optimal_m, optimal_visits
from pickface.routing.s_shape import block_by_block_visits, s_shape_visits
from pickface.routing.sequence import sequence_m, sequence_stops
from pickface.routing.single_block import largest_gap_visits, midpoint_visits, return_visits
from pickface.routing.tsp import tsp_m, tsp_stops
from pickface.routing.visits import EXACT_RUNS, Work, walked_m

SEQUENCE = "sequence"
MAX_WORK_PER_SEGMENT = 100  # a router that costs more is slow. Two blocks cost less, and three cost more.
# Which of a segment's picks a router depends on, so that a search can skip changes that cannot matter.
ENDS, ENDS_AND_GAP, EVERY_BAY = range(3)
INLINED = KERNEL_OPTIONS | {"forceinline": True, "no_cfunc_wrapper": True}


class Router(NamedTuple):
    policy: str
    serves: Callable[[Floor], bool]
    reads: int  # ENDS (the first and last pick), ENDS_AND_GAP or EVERY_BAY
    find: Callable[[Floor, Array, Work], int]  # writes the tour's visits or stops to `work`, and counts them
    length_m: Callable[[Floor, Array, Work], float] | None = None  # None: add up the visits that `find` writes
    trace: Callable[[Floor, Array, Work, int, Array], int] = trace_visits

    def work(self, floor: Floor) -> float:
        """Estimates the time needed to find one tour, in units of the time for one aisle of a single block."""
        if self.length_m is optimal_m:
            return float((floor.steps["stop"] - floor.steps["start"]).sum() / 6)
        if self.length_m is sequence_m:
            return len(floor.segments) + 2 * len(np.unique(floor.segments["edge"]))  # a visit takes two aisles' time
        tries = len(floor.segments) / floor.blocks if self.find is combined_visits and floor.blocks > 1 else 1
        return len(floor.segments) * tries

    def is_slow(self, floor: Floor) -> bool:
        is_wide = self.length_m is optimal_m and self.work(floor) > MAX_WORK_PER_SEGMENT * len(floor.segments)
        return is_wide or self.find is tsp_stops


def _one_block(floor: Floor) -> bool:
    return floor.blocks == 1 and not floor.has_wings


def _rectangle(floor: Floor) -> bool:
    return floor.blocks > 0 and not floor.has_wings


def _plain_block(floor: Floor) -> bool:
    """Says whether the floor is just aisles and two cross aisles, with tours from one aisle's end and back to it."""
    return _one_block(floor) and len(floor.edges) == 3 * len(floor.segments) - 2 and floor.depot == floor.drop_off


# A policy takes its first router that serves the floor.
ROUTERS = (
    Router("optimal", _plain_block, ENDS_AND_GAP, optimal_visits, one_block_m),
    Router("optimal", lambda floor: len(floor.steps) > 0, ENDS_AND_GAP, optimal_visits, optimal_m),
    Router("optimal", lambda floor: True, ENDS_AND_GAP, tsp_stops, tsp_m, trace_stops),
    Router("s-shape", lambda floor: floor.blocks == 1, ENDS, s_shape_visits),
    Router("s-shape", _rectangle, ENDS, block_by_block_visits),
    Router("return", _one_block, ENDS, return_visits),
    Router("midpoint", _one_block, EVERY_BAY, midpoint_visits),
    Router("largest-gap", _one_block, ENDS_AND_GAP, largest_gap_visits),
    Router("combined", lambda floor: floor.blocks == 1 or _rectangle(floor), ENDS, combined_visits),
    Router(SEQUENCE, lambda floor: True, ENDS, sequence_stops, sequence_m, trace_stops),
)
POLICIES = tuple(dict.fromkeys(router.policy for router in ROUTERS))
# The traits of the policies that the slotting search's approximate costs depend on.
FROM_BOTH_ENDS = ("optimal", "largest-gap", "midpoint")  # may enter one aisle from its front and from its rear
THROUGH_AISLES = ("s-shape",)  # walk all aisles but the last from end to end

# Kernels get a router as a tuple whose length is its position in ROUTERS. That makes it part of their
# type, so numba compiles only the routers in use; functions as arguments would defeat its cache.
Policy = tuple[int, ...]


def router_of(policy: Policy) -> Router:
    return ROUTERS[len(policy) - 1]


def policies_on(floor: Floor) -> tuple[str, ...]:
    return tuple(dict.fromkeys(router.policy for router in ROUTERS if router.serves(floor)))


def default_policy(floor: Floor) -> str:
    """Returns the policy to assume where the settings name none."""
    return "s-shape" if "s-shape" in policies_on(floor) else "optimal"


def check_policy_name(routing: str) -> None:
    if routing not in POLICIES:
        raise InputError(f"There is no routing policy '{routing}'. {suggestion(routing, POLICIES)}")


def policy_on(floor: Floor, routing: str, approximate: bool = False) -> Policy:
    """Returns the policy in the form that kernels take. `approximate` replaces a slow router by the combined tour."""
    check_policy_name(routing)
    for position, router in enumerate(ROUTERS, start=1):
        if router.policy == routing and router.serves(floor):
            if approximate and router.is_slow(floor):
                position = 1 + [each.find for each in ROUTERS].index(combined_visits)
            return (0,) * position
    problem = (
        "has no usual form on a floor with these blocks or wings"
        if floor.blocks
        else "needs parallel two-way aisles between straight cross aisles, and tours that begin and end outside them"
    )
    raise InputError(
        f"Routing '{routing}' {problem}. Set [picking] routing to one of: {', '.join(policies_on(floor))}."
    )


def exactness_notice(floor: Floor, routing: str) -> str | None:
    """Returns a notice for the user if long `optimal` tours are only approximate on this floor, or else None."""
    if router_of(policy_on(floor, routing)).find is not tsp_stops:
        return None
    return (
        f"On this floor, optimal tours are exact for up to {EXACT_RUNS} bays an order. "
        "Longer ones come from local search, and may be slightly too long."
    )


def trace(floor: Floor, policy: Policy, picks: Array, work: Work, path: Array) -> int:
    """Writes the tour's points to `path`, as far as it has room, and returns their number."""
    raise NotImplementedError("Only kernels may call this: numba compiles the overload below.")


def tour_m(floor: Floor, policy: Policy, picks: Array, work: Work) -> float:
    """Returns the length of the policy's tour through the bays marked in `picks`."""
    raise NotImplementedError("Only kernels may call this: numba compiles the overload below.")


@overload(trace, jit_options=INLINED, strict=False)
def _compiled_trace(floor: Any, policy: Any, picks: Any, work: Any, path: Any) -> Any:
    find, write_path = router_of(policy).find, router_of(policy).trace
    return lambda floor, policy, picks, work, path: write_path(floor, picks, work, find(floor, picks, work), path)


@overload(tour_m, jit_options=INLINED, strict=False)
def _compiled_tour_m(floor: Any, policy: Any, picks: Any, work: Any) -> Any:
    find, length_m = router_of(policy).find, router_of(policy).length_m
    if length_m:
        return lambda floor, policy, picks, work: length_m(floor, picks, work)
    return lambda floor, policy, picks, work: walked_m(floor, work, find(floor, picks, work))
