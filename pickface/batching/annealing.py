"""Holds the numba kernels of order batching: simulated annealing in which two carts exchange a few orders.

A step touches no other cart, so its cost does not grow with the number of orders. A cart may be overloaded for a while,
at a penalty, since full carts could hardly exchange orders otherwise. A *stop* is where a line is picked.
"""

from typing import NamedTuple

import numpy as np

from pickface.floor import Floor
from pickface.jit import Array, inline_kernel, kernel
from pickface.model.union_find import find_root
from pickface.routing.picks import set_picks
from pickface.routing.policies import Policy, tour_m
from pickface.routing.random_numbers import draw
from pickface.routing.visits import Work

# The next three were tuned on random instances like Henn and Wäscher's (2012).
EXCHANGES = np.array([(1, 0), *[(1, 1)] * 3, *[(2, 1)] * 2, *[(2, 2)] * 2])  # how many orders go, and how many come
RANDOM_CART_ONE_IN = 4  # one exchange in so many is with a random cart, the rest with a neighbour's cart
MAX_GAIN = 0.03  # of the two carts' mean tour. A move that must gain more to cover its penalty is not routed.
END = -1  # of a linked list
ROUNDING = 1e-9  # the share of a cart by which a load may seem too large


class BatchingProblem(NamedTuple):
    offsets: Array  # order i has stops[offsets[i]:offsets[i + 1]]
    stops: Array
    loads: Array  # orders × capacities, as shares of a cart
    keys: Array  # a random number for each order. Their XOR stands for a set of orders (Zobrist 1970).
    neighbours: Array  # for each order, some orders with similar tours


class Batches(NamedTuple):
    """Holds the current assignment of orders to carts. A cart's orders are a linked list."""

    carts: Array  # by order
    following: Array  # by order
    first: Array  # this and the fields below are by cart
    counts: Array
    keys: Array
    loads: Array
    lengths_m: Array


class BatchingChain(NamedTuple):
    """Holds what one annealing chain needs to route tours, and its scratch arrays."""

    floor: Floor
    policy: Policy
    moved: Array  # the orders that the current step exchanges
    stops: Array
    picks: Array
    work: Work
    cached: Array  # tour lengths, by the last bits of the key: annealing tries the same batches over and over
    state: Array  # of the random number generator


@kernel
def join_by_savings(ones: Array, others: Array, loads: Array, leaders: Array) -> None:
    """Joins the batches of each pair of orders, if they fit one cart. Writes each order's batch to `leaders`."""
    for pair in range(len(ones)):
        one, other = find_root(leaders, ones[pair]), find_root(leaders, others[pair])
        fits = one != other
        for capacity in range(loads.shape[1]):
            fits &= loads[one, capacity] + loads[other, capacity] <= 1 + ROUNDING
        if fits:
            leaders[other] = one
            for capacity in range(loads.shape[1]):
                loads[one, capacity] += loads[other, capacity]
    for order in range(len(leaders)):
        leaders[order] = find_root(leaders, order)


@inline_kernel
def _add_stops(offsets: Array, stops: Array, order: int, tour: Array, count: int) -> int:
    for line in range(offsets[order], offsets[order + 1]):
        tour[count], count = stops[line], count + 1
    return count


@kernel
def measure_pairs(offsets: Array, stops: Array, partners: Array, chain: BatchingChain, joint_m: Array) -> None:
    """Writes to `joint_m` the length of each order's tour together with each of its `partners`."""
    for order in range(len(partners)):
        count = _add_stops(offsets, stops, order, chain.stops, 0)
        for number in range(partners.shape[1]):
            both = _add_stops(offsets, stops, partners[order, number], chain.stops, count)
            set_picks(chain.floor, chain.stops[:both], chain.picks)
            joint_m[order, number] = tour_m(chain.floor, chain.policy, chain.picks, chain.work)


@kernel
def add_order(problem: BatchingProblem, batches: Batches, order: int, cart: int) -> None:
    batches.carts[order] = cart
    batches.following[order], batches.first[cart] = batches.first[cart], order
    _update_totals(problem, batches, order, cart, 1)


@inline_kernel
def _remove_order(problem: BatchingProblem, batches: Batches, order: int, cart: int) -> None:
    before = batches.first[cart]
    if before == order:
        batches.first[cart] = batches.following[order]
    else:
        while batches.following[before] != order:
            before = batches.following[before]
        batches.following[before] = batches.following[order]
    _update_totals(problem, batches, order, cart, -1)


@inline_kernel
def _update_totals(problem: BatchingProblem, batches: Batches, order: int, cart: int, sign: int) -> None:
    batches.counts[cart] += sign
    batches.keys[cart] ^= problem.keys[order]
    for capacity in range(problem.loads.shape[1]):
        batches.loads[cart, capacity] += sign * problem.loads[order, capacity]


@inline_kernel
def _draw_order(batches: Batches, chain: BatchingChain, cart: int, chosen: int) -> int:
    """Adds a random order of the cart to those exchanged, unless it is among them. Returns how many there are now."""
    if not batches.counts[cart]:
        return chosen
    order = batches.first[cart]
    for _ in range(draw(chain.state, batches.counts[cart])):
        order = batches.following[order]
    chain.moved[chosen] = order
    return chosen + (chain.moved[chosen - 1] != order)


@inline_kernel
def _added_overload(problem: BatchingProblem, batches: Batches, moved: Array, one: int, other: int) -> float:
    added = 0.0
    for capacity in range(problem.loads.shape[1]):
        passed = 0.0
        for order in moved:
            passed += problem.loads[order, capacity] * (1 if batches.carts[order] == one else -1)
        over, others_over = batches.loads[one, capacity] - 1, batches.loads[other, capacity] - 1
        added += max(over - passed, 0.0) - max(over, 0.0) + max(others_over + passed, 0.0) - max(others_over, 0.0)
    return added


@kernel
def _routed_m(problem: BatchingProblem, batches: Batches, chain: BatchingChain, moved: Array, cart: int) -> float:
    count, order = 0, batches.first[cart]
    while order != END:
        stays = True
        for each in moved:
            stays &= each != order
        if stays:
            count = _add_stops(problem.offsets, problem.stops, order, chain.stops, count)
        order = batches.following[order]
    for order in moved:
        if batches.carts[order] != cart:
            count = _add_stops(problem.offsets, problem.stops, order, chain.stops, count)
    set_picks(chain.floor, chain.stops[:count], chain.picks)
    return tour_m(chain.floor, chain.policy, chain.picks, chain.work)


@inline_kernel
def _length_after_m(problem: BatchingProblem, batches: Batches, chain: BatchingChain, moved: Array, cart: int) -> float:
    key = batches.keys[cart]
    for order in moved:
        key ^= problem.keys[order]
    cached = chain.cached[key & (len(chain.cached) - 1)]
    if cached["key"] != key:
        cached["key"], cached["length_m"] = key, _routed_m(problem, batches, chain, moved, cart)
    return cached["length_m"]


@kernel
def take_steps(
    problem: BatchingProblem, batches: Batches, chain: BatchingChain, penalty_m: float, thresholds_m: Array
) -> None:
    """Tries one exchange per threshold, and accepts it if it adds no more than that to the tours and the penalties."""
    for threshold_m in thresholds_m:
        order = chain.moved[0] = draw(chain.state, len(batches.carts))
        one, other = batches.carts[order], draw(chain.state, len(batches.first))
        if draw(chain.state, RANDOM_CART_ONE_IN):
            other = batches.carts[problem.neighbours[order, draw(chain.state, problem.neighbours.shape[1])]]
        if one == other:
            continue
        exchange, chosen = draw(chain.state, len(EXCHANGES)), 1
        for _ in range(EXCHANGES[exchange, 0] - 1):
            chosen = _draw_order(batches, chain, one, chosen)
        for _ in range(EXCHANGES[exchange, 1]):
            chosen = _draw_order(batches, chain, other, chosen)
        moved, before_m = chain.moved[:chosen], batches.lengths_m[one] + batches.lengths_m[other]
        spare_m = threshold_m - penalty_m * _added_overload(problem, batches, moved, one, other)
        empties_a_cart = batches.counts[one] == chosen and not EXCHANGES[exchange, 1]
        if spare_m < -MAX_GAIN * before_m / 2 and not empties_a_cart:
            continue
        one_m = _length_after_m(problem, batches, chain, moved, one)
        other_m = _length_after_m(problem, batches, chain, moved, other)
        if one_m + other_m - before_m <= spare_m:
            batches.lengths_m[one], batches.lengths_m[other] = one_m, other_m
            for order in moved:
                left = batches.carts[order]
                _remove_order(problem, batches, order, left)
                add_order(problem, batches, order, one + other - left)
