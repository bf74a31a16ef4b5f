"""The batching solver's kernels: simulated annealing, in which two carts trade a few orders.

A step touches no other cart, so its cost does not grow with the number of orders.
A cart may be overloaded for a while, at a fine: full carts could hardly trade orders otherwise.
"""

from typing import NamedTuple

import numpy as np

from pickface.floor import Floor
from pickface.jit import Array, inline_kernel, kernel
from pickface.model.union_find import leader_of
from pickface.routing.draws import draw
from pickface.routing.picks import set_picks
from pickface.routing.policies import Policy, tour_m
from pickface.routing.visits import Work

# All by trial, on made-up instances of Henn and Wäscher's shape.
TRADES = np.array([(1, 0), *[(1, 1)] * 3, *[(2, 1)] * 2, *[(2, 2)] * 2])  # how many orders go, and how many come
ONE_IN_STRANGERS = 4  # of the trades are with any cart at all, and the rest with the cart of a neighbour
MOST_GAIN = 0.03  # of the two carts' mean tour. A trade that must gain more to pay its fine is not routed.
END = -1
ROUNDING = 1e-9


class Problem(NamedTuple):
    offsets: Array
    stops: Array
    loads: Array  # orders × limits, as shares of a cart
    keys: Array  # a random number for each order. Their XOR stands for a set of orders (Zobrist 1970).
    neighbours: Array  # for each order, some with like tours


class Batches(NamedTuple):
    """A cart's orders are a linked list."""

    carts: Array  # by order
    following: Array  # by order
    first: Array  # this and the rest by cart
    counts: Array
    keys: Array
    loads: Array
    lengths_m: Array


class Bench(NamedTuple):
    """What a chain of steps works with."""

    traded: Array  # the orders of the step
    stops: Array
    picks: Array
    work: Work
    known: Array  # KNOWN_TOUR, by the last bits of the key: annealing tries the same batches over and over
    state: Array  # of the random numbers


@kernel
def join_by_savings(ones: Array, others: Array, loads: Array, leaders: Array) -> None:
    """Join the batches of each pair in turn, if they fit one cart. Leaves each order's batch in `leaders`."""
    for pair in range(len(ones)):
        one, other = leader_of(leaders, ones[pair]), leader_of(leaders, others[pair])
        fits = one != other
        for limit in range(loads.shape[1]):
            fits &= loads[one, limit] + loads[other, limit] <= 1 + ROUNDING
        if fits:
            leaders[other] = one
            for limit in range(loads.shape[1]):
                loads[one, limit] += loads[other, limit]
    for order in range(len(leaders)):
        leaders[order] = leader_of(leaders, order)


@inline_kernel
def _add_stops(offsets: Array, stops: Array, order: int, tour: Array, count: int) -> int:
    for line in range(offsets[order], offsets[order + 1]):
        tour[count], count = stops[line], count + 1
    return count


@kernel
def measure_pairs(
    floor: Floor, policy: Policy, offsets: Array, stops: Array, mates: Array, bench: Bench, joint_m: Array
) -> None:
    """The tour of each order together with each of its `mates`."""
    for order in range(len(mates)):
        own = _add_stops(offsets, stops, order, bench.stops, 0)
        for number in range(mates.shape[1]):
            both = _add_stops(offsets, stops, mates[order, number], bench.stops, own)
            set_picks(floor, bench.stops[:both], bench.picks)
            joint_m[order, number] = tour_m(floor, policy, bench.picks, bench.work)


@kernel
def put(problem: Problem, batches: Batches, order: int, cart: int) -> None:
    batches.carts[order] = cart
    batches.following[order], batches.first[cart] = batches.first[cart], order
    _count(problem, batches, order, cart, 1)


@inline_kernel
def _take(problem: Problem, batches: Batches, order: int, cart: int) -> None:
    before = batches.first[cart]
    if before == order:
        batches.first[cart] = batches.following[order]
    else:
        while batches.following[before] != order:
            before = batches.following[before]
        batches.following[before] = batches.following[order]
    _count(problem, batches, order, cart, -1)


@inline_kernel
def _count(problem: Problem, batches: Batches, order: int, cart: int, sign: int) -> None:
    batches.counts[cart] += sign
    batches.keys[cart] ^= problem.keys[order]
    for limit in range(problem.loads.shape[1]):
        batches.loads[cart, limit] += sign * problem.loads[order, limit]


@inline_kernel
def _choose(batches: Batches, bench: Bench, cart: int, chosen: int) -> int:
    """Add one of a cart's orders to those traded, unless it is among them. Returns how many there are now."""
    if not batches.counts[cart]:
        return chosen
    order = batches.first[cart]
    for _ in range(draw(bench.state, batches.counts[cart])):
        order = batches.following[order]
    bench.traded[chosen] = order
    return chosen + (bench.traded[chosen - 1] != order)


@inline_kernel
def _added_overload(problem: Problem, batches: Batches, traded: Array, one: int, other: int) -> float:
    added = 0.0
    for limit in range(problem.loads.shape[1]):
        passed = 0.0
        for order in traded:
            passed += problem.loads[order, limit] * (1 if batches.carts[order] == one else -1)
        over, others_over = batches.loads[one, limit] - 1, batches.loads[other, limit] - 1
        added += max(over - passed, 0.0) - max(over, 0.0) + max(others_over + passed, 0.0) - max(others_over, 0.0)
    return added


@kernel
def _routed_m(
    floor: Floor, policy: Policy, problem: Problem, batches: Batches, bench: Bench, traded: Array, cart: int
) -> float:
    count, order = 0, batches.first[cart]
    while order != END:
        stays = True
        for each in traded:
            stays &= each != order
        if stays:
            count = _add_stops(problem.offsets, problem.stops, order, bench.stops, count)
        order = batches.following[order]
    for order in traded:
        if batches.carts[order] != cart:
            count = _add_stops(problem.offsets, problem.stops, order, bench.stops, count)
    set_picks(floor, bench.stops[:count], bench.picks)
    return tour_m(floor, policy, bench.picks, bench.work)


@inline_kernel
def _length_after_m(
    floor: Floor, policy: Policy, problem: Problem, batches: Batches, bench: Bench, traded: Array, cart: int
) -> float:
    key = batches.keys[cart]
    for order in traded:
        key ^= problem.keys[order]
    known = bench.known[key & (len(bench.known) - 1)]
    if known["key"] != key:
        known["key"], known["length_m"] = key, _routed_m(floor, policy, problem, batches, bench, traded, cart)
    return known["length_m"]


@kernel
def take_steps(
    floor: Floor, policy: Policy, problem: Problem, batches: Batches, bench: Bench, fine_m: float, slacks_m: Array
) -> None:
    """A step for each slack, which is how much it may add to the tours and the fines."""
    for slack_m in slacks_m:
        order = bench.traded[0] = draw(bench.state, len(batches.carts))
        one, other = batches.carts[order], draw(bench.state, len(batches.first))
        if draw(bench.state, ONE_IN_STRANGERS):
            other = batches.carts[problem.neighbours[order, draw(bench.state, problem.neighbours.shape[1])]]
        if one == other:
            continue
        trade, chosen = draw(bench.state, len(TRADES)), 1
        for _ in range(TRADES[trade, 0] - 1):
            chosen = _choose(batches, bench, one, chosen)
        for _ in range(TRADES[trade, 1]):
            chosen = _choose(batches, bench, other, chosen)
        traded, before_m = bench.traded[:chosen], batches.lengths_m[one] + batches.lengths_m[other]
        spare_m = slack_m - fine_m * _added_overload(problem, batches, traded, one, other)
        empties_a_cart = batches.counts[one] == chosen and not TRADES[trade, 1]
        if spare_m < -MOST_GAIN * before_m / 2 and not empties_a_cart:
            continue
        one_m = _length_after_m(floor, policy, problem, batches, bench, traded, one)
        other_m = _length_after_m(floor, policy, problem, batches, bench, traded, other)
        if one_m + other_m - before_m <= spare_m:
            batches.lengths_m[one], batches.lengths_m[other] = one_m, other_m
            for order in traded:
                left = batches.carts[order]
                _take(problem, batches, order, left)
                put(problem, batches, order, one + other - left)
