"""Groups orders into carts, splitting none, so that the tours are short. `steps` has the search itself."""

import time
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pickface.batching import steps as annealing
from pickface.batching.steps import END, ROUNDING, TRADES, Batches, Bench, Problem
from pickface.errors import InputError
from pickface.floor import Floor, floor_of
from pickface.floor.stops import Pick, stops_of
from pickface.jit import Array, in_threads, kernel
from pickface.routing.picks import empty_picks
from pickface.routing.policies import policy_on
from pickface.routing.tours import KNOWN_TOUR, lengths_m
from pickface.routing.visits import new_work
from pickface.settings import Layout

# As shares of a mean tour. By trial, on made-up instances of Henn and Wäscher's shape.
HOT = 0.016
COLD = 0.004
# The fine for a whole cart of overload, in tours. It settles where most stages end with some.
MOST_FINE = 100.0
FINE_FALLS = 0.97
FINE_RISES = 1.01
NEIGHBOURS = 25
MOST_MATES = 1_500  # of each order, among which its neighbours are sought
STEPS_A_MATE = 10  # measuring a pair costs about a step, so this keeps it to a tenth of the work
STEPS_A_COOLING = 1_500_000  # for each order. More gain little, so a long search cools several times.
STEPS_AT_A_TIME = 20_000
FEWEST_STAGES = 10
MOST_KNOWN_BITS = 19  # half a million tours are remembered, in 8 MB


class Allowance(NamedTuple):
    """How long the solver may run."""

    steps_an_order: int
    most_steps: int = 70_000_000
    chains: int = 1  # independent searches, side by side; the best is kept
    seconds: float | None = None  # if set, this counts and steps do not


THOROUGH = Allowance(steps_an_order=200_000, chains=2)


@kernel
def _fill_in_turn(loads: Array, filled: Array, carts: Array) -> None:
    cart = 0
    for order in range(len(loads)):
        fits = True
        for limit in range(len(filled)):
            fits &= filled[limit] + loads[order, limit] <= 1 + ROUNDING
        if not fits:
            cart, filled[:] = cart + 1, 0.0
        for limit in range(len(filled)):
            filled[limit] += loads[order, limit]
        carts[order] = cart


def first_come(loads: Array) -> Array:
    """Each order's cart, where one is filled until the next order does not fit. Loads are shares of a cart."""
    carts = np.empty(len(loads), np.int64)
    _fill_in_turn(np.ascontiguousarray(loads), np.zeros(loads.shape[1]), carts)
    return carts


class _Solver:
    def __init__(self, floor: Floor, routing: str, offsets: Array, stops: Array, loads: Array, steps: int) -> None:
        self.floor, self.routing, self.offsets, self.stops, self.steps = floor, routing, offsets, stops, steps
        self.policy = policy_on(floor, routing, quickly=True)
        self.alone_m = lengths_m(floor, routing, offsets, stops, quickly=True).astype(np.float32)
        mates, joint_m = self._pairs(int(np.clip(steps / len(loads) / STEPS_A_MATE, NEIGHBOURS, MOST_MATES)))
        # Two orders are alike if their joint tour is little longer than their own.
        nearest = np.argsort(joint_m - self.alone_m[mates] / 2, axis=1, kind="stable")[:, :NEIGHBOURS]
        keys = np.random.default_rng(0).integers(2**63, size=len(loads))
        self.problem = Problem(offsets, stops, loads, keys, np.take_along_axis(mates, nearest, axis=1))
        starts = self._by_length(), self._by_savings(mates, joint_m)
        self.start = min(starts, key=lambda carts: self.tours_m(carts, quickly=True).sum())

    def _bench(self, known_bits: int, seed: int) -> Bench:
        stops, known = np.empty(2 * len(self.stops), self.stops.dtype), np.zeros(1 << known_bits, KNOWN_TOUR)
        traded = np.zeros(TRADES.sum(axis=1).max(), np.int64)
        return Bench(traded, stops, empty_picks(self.floor), new_work(self.floor), known, np.array([seed]))

    def _pairs(self, most_mates: int) -> tuple[Array, Array]:
        """Some mates for each order, and its joint tour with each. Most have tours of about its length."""
        by_length = np.argsort(self.alone_m, kind="stable").astype(np.int32)
        count = min(most_mates, len(by_length))
        ranks_away = np.arange(count) - count // 2
        skipped = (len(by_length) - count) / 2 * (ranks_away / (count / 2)) ** 5  # a few far ones fill carts up
        ranks_away += skipped.astype(int)
        mates = by_length[(np.argsort(by_length)[:, None] + ranks_away) % len(by_length)]
        joint_m = np.empty(mates.shape, np.float32)
        annealing.measure_pairs(self.floor, self.policy, self.offsets, self.stops, mates, self._bench(0, 0), joint_m)
        return mates, joint_m

    def _by_length(self) -> Array:
        """Carts filled in order of the tours' lengths. Unlike savings, this leaves no cart of like orders half full."""
        turns = np.argsort(-self.alone_m, kind="stable")
        return first_come(self.problem.loads[turns])[np.argsort(turns)]

    def _by_savings(self, mates: Array, joint_m: Array) -> Array:
        """Clarke and Wright's (1964) heuristic: the pairs that save most by sharing a tour are joined first."""
        saved_m = self.alone_m[:, None] + self.alone_m[mates] - joint_m
        ranked, leaders = np.argsort(-saved_m, axis=None, kind="stable"), np.arange(len(mates))
        annealing.join_by_savings(ranked // mates.shape[1], mates.ravel()[ranked], self.problem.loads.copy(), leaders)
        return np.unique(leaders, return_inverse=True)[1]

    def tours_m(self, carts: Array, quickly: bool) -> Array:
        line_carts = np.repeat(carts, np.diff(self.offsets))
        offsets = np.concatenate([[0], np.cumsum(np.bincount(line_carts, minlength=carts.max() + 1))])
        return lengths_m(self.floor, self.routing, offsets, self.stops[np.argsort(line_carts, kind="stable")], quickly)

    def _batches(self) -> Batches:
        """The start, and an empty cart."""
        tours_m = np.append(self.tours_m(self.start, quickly=True), 0.0)
        carts, following = np.zeros((2, len(self.start)), np.int64)
        counts, keys = np.zeros((2, len(tours_m)), np.int64)
        loads = np.zeros((len(tours_m), self.problem.loads.shape[1]))
        batches = Batches(carts, following, np.full(len(tours_m), END), counts, keys, loads, tours_m)
        for order, cart in enumerate(self.start):
            annealing.put(self.problem, batches, order, cart)
        return batches

    def chain(self, deadline: float | None, rng: np.random.Generator) -> Array:
        """Each order's cart, in the best grouping met."""
        steps, batches = self.steps, self._batches()
        bench = self._bench(min(steps.bit_length(), MOST_KNOWN_BITS), int(rng.integers(2**62)))
        best_m, best, tour_m = batches.lengths_m.sum(), self.start, batches.lengths_m[:-1].mean()
        a_cooling = STEPS_A_COOLING * len(best)
        at_a_time = min(STEPS_AT_A_TIME, steps // FEWEST_STAGES + 1)
        fine = MOST_FINE
        done, cooled, began = 0, 0, time.monotonic()
        while (now := time.monotonic()) < (deadline or np.inf) and (deadline or done < steps):
            to_the_end = (now - began) / (deadline - began) if deadline else cooled / (steps - done + cooled)
            progress = max(cooled / a_cooling, to_the_end)
            slacks_m = tour_m * HOT * (COLD / HOT) ** progress * rng.exponential(size=at_a_time)
            annealing.take_steps(self.floor, self.policy, self.problem, batches, bench, fine * tour_m, slacks_m)
            fits = batches.loads.max() <= 1 + ROUNDING
            fine = min(fine * (FINE_FALLS if fits else FINE_RISES), MOST_FINE)
            if fits and (total_m := batches.lengths_m.sum()) < best_m:
                best_m, best = total_m, batches.carts.copy()
            done, cooled = done + at_a_time, cooled + at_a_time
            if cooled >= a_cooling:
                cooled, began = 0, now
        return best


def shortest(
    floor: Floor, routing: str, offsets: Array, stops: Array, loads: Array, allowance: Allowance, seed: int
) -> Array:
    """Each order's cart, numbered by their earliest orders. Never longer in all than first come."""
    deadline, in_turn = allowance.seconds and time.monotonic() + allowance.seconds, first_come(loads)
    if len(loads) < 2:
        return in_turn
    steps = min(allowance.steps_an_order * len(loads), allowance.most_steps)
    solver = _Solver(floor, routing, offsets, stops, np.ascontiguousarray(loads), steps)
    rngs = np.random.default_rng(seed).spawn(allowance.chains)
    found = in_threads(lambda chain: solver.chain(deadline, rngs[chain]), allowance.chains)
    best = min([in_turn, *found], key=lambda carts: solver.tours_m(carts, quickly=False).sum())
    _, earliest, carts = np.unique(best, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(earliest))[carts]


def _loads(count: int, capacity: float, sizes: ArrayLike | None) -> Array:
    try:
        given, room = np.ones(count) if sizes is None else np.asarray(sizes, float), float(capacity)
    except (TypeError, ValueError):
        raise InputError("capacity must be a number, and sizes a list of numbers.") from None
    if not room > 0:
        raise InputError(f"capacity must be above 0, not {capacity}.")
    if given.shape != (count,) or not (np.isfinite(given) & (given >= 0)).all():
        raise InputError(f"sizes must be {count:,} numbers of 0 or more: one for each order.")
    if len(too_big := np.flatnonzero(given > room)):
        order = too_big[0]
        raise InputError(f"Order {order} has the size {given[order]:g}, and a cart takes {room:g}. Split that order.")
    return given[:, None] / room


def form_batches(
    layout: Layout,
    orders: Iterable[Sequence[Pick]],
    capacity: float,
    sizes: ArrayLike | None = None,
    routing: str = "optimal",
    seconds: float | None = None,
    seed: int = 0,
) -> list[list[int]]:
    """Lists of order numbers, counted from 0, whose sizes fit `capacity` and whose tours are short in all.

    An order is a list of (aisle, bay), and has the size 1 unless `sizes` is given. Without `seconds`,
    a seed always gives the same batches.
    """
    floor, picks = floor_of(layout), [list(order) for order in orders]
    policy_on(floor, routing)
    if seconds is not None and not 0 < seconds < np.inf:
        raise InputError(f"seconds must be above 0, not {seconds}.")
    loads, offsets = _loads(len(picks), capacity, sizes), np.cumsum([0, *map(len, picks)])
    stops = stops_of(floor, [pick for order in picks for pick in order])
    carts = shortest(floor, routing, offsets, stops, loads, THOROUGH._replace(seconds=seconds), seed)
    return [np.flatnonzero(carts == cart).tolist() for cart in range(carts.max(initial=-1) + 1)]
