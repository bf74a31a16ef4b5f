"""The batching solver's kernels: ruin and recreate (Schrimpf et al. 2000), accepted as in simulated annealing.

A step opens a few batches, takes some of their orders out, and puts each back where it adds the fewest metres.
It touches no other batch, so its cost does not grow with the number of orders.
A cart may be overloaded for a while, at a fine: full carts could hardly trade orders otherwise.
"""

from typing import NamedTuple

import numpy as np

from pickface.floor import Floor
from pickface.jit import Array, inline_kernel, kernel
from pickface.routing.draws import draw
from pickface.routing.picks import BITS, FIRST, set_picks, summarise
from pickface.routing.policies import Policy, tour_m
from pickface.routing.visits import Work

# All by trial, on made-up instances of Henn and Wäscher's shape.
MOST_OPENED = 7  # batches in a step; one more, empty, is always on offer
MOST_TAKEN = 3  # orders out of one batch
ONE_IN_STRANGERS = 3  # of the batches opened are any at all, and the rest hold a neighbour of the first order
ONE_IN_OVERLOOKED = 12  # of the batches that would take an order, so that steps differ
END = OUT = -1
ROUNDING = 1e-9


class Problem(NamedTuple):
    picks: Array  # of each order
    loads: Array  # orders × limits, as shares of a cart
    neighbours: Array  # for each order, some with like tours


class Batches(NamedTuple):
    """A batch goes by its first order, and its orders are a linked list."""

    first: Array
    following: Array
    lengths_m: Array  # by first order
    overloads: Array  # likewise, as shares of a cart


class Bench(NamedTuple):
    """The batches that a step has opened. `picks` has one more entry, for trials."""

    opened: Array
    picks: Array
    loads: Array
    lengths_m: Array
    orders: Array
    slots: Array  # which of the open batches each of `orders` is in, or OUT
    taken: Array  # positions in `orders`
    state: Array  # of the random numbers


def new_bench(problem: Problem, seed: int) -> Bench:
    orders, slots = len(problem.picks), MOST_OPENED + 1
    return Bench(
        opened=np.zeros(slots, np.int64),
        picks=np.zeros((slots + 1, *problem.picks.shape[1:]), problem.picks.dtype),
        loads=np.zeros((slots, problem.loads.shape[1])),
        lengths_m=np.zeros(slots),
        orders=np.zeros(orders, np.int64),
        slots=np.zeros(orders, np.int64),
        taken=np.zeros(orders, np.int64),
        state=np.array([seed], np.int64),
    )


@inline_kernel
def _join(floor: Floor, one: Array, other: Array, both: Array) -> None:
    """`both` may be `one`."""
    for segment in range(len(both)):
        if one[segment, FIRST] and other[segment, FIRST]:
            for word in range(BITS, both.shape[1]):
                both[segment, word] = one[segment, word] | other[segment, word]
            summarise(floor, both, segment)
        elif other[segment, FIRST]:
            for column in range(both.shape[1]):
                both[segment, column] = other[segment, column]
        else:
            for column in range(both.shape[1]):
                both[segment, column] = one[segment, column]


@kernel
def fill_picks(floor: Floor, offsets: Array, stops: Array, picks: Array) -> None:
    for order in range(len(picks)):
        set_picks(floor, stops[offsets[order] : offsets[order + 1]], picks[order])


@kernel
def measure_pairs(
    floor: Floor, policy: Policy, picks: Array, mates: Array, both: Array, work: Work, out: Array
) -> None:
    """The tour of each order together with each of its `mates`."""
    for order in range(len(mates)):
        for number in range(mates.shape[1]):
            _join(floor, picks[order], picks[mates[order, number]], both)
            out[order, number] = tour_m(floor, policy, both, work)


@inline_kernel
def _open(problem: Problem, batches: Batches, bench: Bench) -> int:
    """Choose the batches of this step. Returns how many."""
    state, orders = bench.state, len(batches.first)
    order = draw(state, orders)
    bench.opened[0], count = batches.first[order], 1
    for _ in range(1 + draw(state, MOST_OPENED - 1)):
        neighbour = problem.neighbours[order, draw(state, problem.neighbours.shape[1])]
        batch = batches.first[neighbour if draw(state, ONE_IN_STRANGERS) else draw(state, orders)]
        is_new = True
        for slot in range(count):
            is_new &= bench.opened[slot] != batch
        if is_new:
            bench.opened[count], count = batch, count + 1
    return count


@inline_kernel
def _load(problem: Problem, bench: Bench, order: int, slot: int) -> None:
    for limit in range(bench.loads.shape[1]):
        bench.loads[slot, limit] += problem.loads[order, limit]


@inline_kernel
def _ruin(floor: Floor, problem: Problem, batches: Batches, bench: Bench, opened: int) -> tuple[int, int]:
    """Lay the open batches out, less some orders. Returns how many orders they had, and how many were taken."""
    held = taken = 0
    bench.picks[: opened + 1] = 0
    bench.loads[:] = 0
    for slot in range(opened):
        start, order = held, bench.opened[slot]
        while order != END:
            bench.orders[held], bench.slots[held] = order, slot
            held, order = held + 1, batches.following[order]
        for _ in range(1 + draw(bench.state, MOST_TAKEN)):
            bench.slots[start + draw(bench.state, held - start)] = OUT
    for position in range(held):
        if bench.slots[position] == OUT:
            bench.taken[taken], taken = position, taken + 1
        else:
            order, slot = bench.orders[position], bench.slots[position]
            _load(problem, bench, order, slot)
            for segment in range(bench.picks.shape[1]):
                for word in range(BITS, bench.picks.shape[2]):
                    bench.picks[slot, segment, word] |= problem.picks[order, segment, word]
    for slot in range(opened):
        for segment in range(bench.picks.shape[1]):
            summarise(floor, bench.picks[slot], segment)
    return held, taken


@inline_kernel
def _next_taken(problem: Problem, bench: Bench, left: int, draws: int) -> int:
    """The largest of a few draws among the orders still out: large ones are hard to fit last."""
    best, best_load = 0, -1.0
    for _ in range(draws):
        number = draw(bench.state, left)
        load = problem.loads[bench.orders[bench.taken[number]]].sum()
        if load > best_load:
            best, best_load = number, load
    position = bench.taken[best]
    bench.taken[best] = bench.taken[left - 1]
    return position


@inline_kernel
def _overload(problem: Problem, bench: Bench, order: int, slot: int) -> float:
    """Of an open batch, were this order (or OUT, for none) to join it."""
    overload = 0.0
    for limit in range(bench.loads.shape[1]):
        load = bench.loads[slot, limit] + (0.0 if order == OUT else problem.loads[order, limit])
        overload += load - 1 if load > 1 + ROUNDING else 0.0
    return overload


@inline_kernel
def _recreate(
    floor: Floor,
    policy: Policy,
    problem: Problem,
    bench: Bench,
    slots: int,
    taken: int,
    fine_m: float,
    spare_m: float,
    work: Work,
) -> bool:
    """Put the orders back. Gives up once tours and fines come to more than `spare_m`."""
    for slot in range(slots):
        bench.lengths_m[slot] = tour_m(floor, policy, bench.picks[slot], work)
        spare_m -= bench.lengths_m[slot] + fine_m * _overload(problem, bench, OUT, slot)
    trial, draws = bench.picks[-1], 1 << draw(bench.state, 4)
    for left in range(taken, 0, -1):
        position = _next_taken(problem, bench, left, draws)
        order, best, best_m, best_length_m = bench.orders[position], OUT, spare_m, 0.0
        for slot in range(slots):
            fined_m = fine_m * (_overload(problem, bench, order, slot) - _overload(problem, bench, OUT, slot))
            if fined_m <= best_m and draw(bench.state, ONE_IN_OVERLOOKED):
                _join(floor, bench.picks[slot], problem.picks[order], trial)
                length_m = tour_m(floor, policy, trial, work)
                added_m = length_m - bench.lengths_m[slot] + fined_m
                if added_m <= best_m:
                    best, best_m, best_length_m = slot, added_m, length_m
        if best == OUT:
            return False
        _load(problem, bench, order, best)
        _join(floor, bench.picks[best], problem.picks[order], bench.picks[best])
        bench.slots[position], bench.lengths_m[best] = best, best_length_m
        spare_m -= best_m
    return True


@inline_kernel
def _keep(problem: Problem, batches: Batches, bench: Bench, slots: int, held: int) -> None:
    for slot in range(slots):
        first = last = END
        for position in range(held):
            if bench.slots[position] == slot:
                order = bench.orders[position]
                if first == END:
                    first = order
                else:
                    batches.following[last] = order
                batches.first[order], batches.following[order], last = first, END, order
                batches.lengths_m[order] = bench.lengths_m[slot] if order == first else 0.0
                batches.overloads[order] = _overload(problem, bench, OUT, slot) if order == first else 0.0


@kernel
def take_steps(
    floor: Floor,
    policy: Policy,
    problem: Problem,
    batches: Batches,
    bench: Bench,
    fine_m: float,
    slacks_m: Array,
    work: Work,
) -> None:
    """A step for each slack, which is how much longer it may make the tours."""
    for slack_m in slacks_m:
        opened = _open(problem, batches, bench)
        most_m = slack_m
        for slot in range(opened):
            most_m += batches.lengths_m[bench.opened[slot]] + fine_m * batches.overloads[bench.opened[slot]]
        held, taken = _ruin(floor, problem, batches, bench, opened)
        if _recreate(floor, policy, problem, bench, opened + 1, taken, fine_m, most_m, work):
            _keep(problem, batches, bench, opened + 1, held)
