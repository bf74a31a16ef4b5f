"""Solves the order batching problem: groups whole orders into carts so that the tours' total length is least.

The better of two construction heuristics is improved by simulated annealing, whose moves are in `annealing`. Order i is
picked at the floor's `stops[offsets[i]:offsets[i + 1]]`, and `loads[i]` has its share of each capacity of a cart.
"""

import time
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pickface.batching import annealing
from pickface.batching.annealing import END, EXCHANGES, ROUNDING, Batches, BatchingChain, BatchingProblem
from pickface.errors import InputError
from pickface.floor import Floor, floor_of
from pickface.floor.stops import Pick, stops_of
from pickface.jit import Array, in_threads, kernel
from pickface.routing.picks import empty_picks
from pickface.routing.policies import policy_on
from pickface.routing.tours import CACHED_TOUR, lengths_m
from pickface.routing.visits import new_work
from pickface.settings import Layout

# Temperatures are shares of a mean tour's length. They were tuned on random instances like Henn and Wäscher's (2012).
START_TEMPERATURE = 0.016
END_TEMPERATURE = 0.004
# The penalty for a whole cart of overload, in mean tours. It adapts so that most stages end with some overload.
MAX_PENALTY = 100.0
PENALTY_DECAY = 0.97
PENALTY_GROWTH = 1.01
NEIGHBOURS = 25
MAX_PARTNERS = 1_500  # the other orders among which each order's neighbours are sought
STEPS_PER_PARTNER = 10  # measuring a pair costs about a step, so this keeps it to a tenth of the work
STEPS_PER_COOLING = 1_500_000  # per order. More steps gain little, so a long search cools several times.
STEPS_PER_STAGE = 20_000
MIN_STAGES = 10
MAX_CACHE_BITS = 19  # half a million tours are cached, in 8 MB


class SolverBudget(NamedTuple):
    """Says how long the solver may run."""

    steps_per_order: int
    max_steps: int = 70_000_000
    chains: int = 1  # independent searches, side by side; the best is kept
    seconds: float | None = None  # if set, the search runs for this long instead of a number of steps


THOROUGH_BUDGET = SolverBudget(steps_per_order=200_000, chains=2)


@kernel
def _fill_carts(loads: Array, filled: Array, carts: Array) -> None:
    cart = 0
    for order in range(len(loads)):
        fits = True
        for capacity in range(len(filled)):
            fits &= filled[capacity] + loads[order, capacity] <= 1 + ROUNDING
        if not fits:
            cart, filled[:] = cart + 1, 0.0
        for capacity in range(len(filled)):
            filled[capacity] += loads[order, capacity]
        carts[order] = cart


def first_come(loads: Array) -> Array:
    """Returns each order's cart under first come, first served: a cart is filled until the next order does not fit."""
    carts = np.empty(len(loads), np.int64)
    _fill_carts(np.ascontiguousarray(loads), np.zeros(loads.shape[1]), carts)
    return carts


class _Solver:
    def __init__(self, floor: Floor, routing: str, offsets: Array, stops: Array, loads: Array, steps: int) -> None:
        self.floor, self.routing, self.offsets, self.stops, self.steps = floor, routing, offsets, stops, steps
        self.policy = policy_on(floor, routing, approximate=True)
        self.alone_m = lengths_m(floor, routing, offsets, stops, approximate=True).astype(np.float32)
        partners, joint_m = self._pairs(int(np.clip(steps / len(loads) / STEPS_PER_PARTNER, NEIGHBOURS, MAX_PARTNERS)))
        # Two orders are alike if their joint tour is little longer than their own.
        nearest = np.argsort(joint_m - self.alone_m[partners] / 2, axis=1, kind="stable")[:, :NEIGHBOURS]
        keys = np.random.default_rng(0).integers(2**63, size=len(loads))
        self.problem = BatchingProblem(offsets, stops, loads, keys, np.take_along_axis(partners, nearest, axis=1))
        starts = self._by_length(), self._by_savings(partners, joint_m)
        self.start = min(starts, key=lambda carts: self.tours_m(carts, approximate=True).sum())

    def _new_chain(self, cache_bits: int, seed: int) -> BatchingChain:
        stops, cached = np.empty(2 * len(self.stops), self.stops.dtype), np.zeros(1 << cache_bits, CACHED_TOUR)
        moved = np.zeros(EXCHANGES.sum(axis=1).max(), np.int64)
        picks, work = empty_picks(self.floor), new_work(self.floor)
        return BatchingChain(self.floor, self.policy, moved, stops, picks, work, cached, np.array([seed]))

    def _pairs(self, max_partners: int) -> tuple[Array, Array]:
        """Returns partners for each order, mostly with tours of similar length, and each pair's joint tour length."""
        by_length = np.argsort(self.alone_m, kind="stable").astype(np.int32)
        count = min(max_partners, len(by_length))
        ranks_away = np.arange(count) - count // 2
        skipped = (len(by_length) - count) / 2 * (ranks_away / (count / 2)) ** 5  # a few far ones fill carts up
        ranks_away += skipped.astype(int)
        partners = by_length[(np.argsort(by_length)[:, None] + ranks_away) % len(by_length)]
        joint_m = np.empty(partners.shape, np.float32)
        annealing.measure_pairs(self.offsets, self.stops, partners, self._new_chain(0, 0), joint_m)
        return partners, joint_m

    def _by_length(self) -> Array:
        """Fills carts in order of tour length. Unlike savings, this leaves no cart of similar orders half full."""
        longest_first = np.argsort(-self.alone_m, kind="stable")
        return first_come(self.problem.loads[longest_first])[np.argsort(longest_first)]

    def _by_savings(self, partners: Array, joint_m: Array) -> Array:
        """Runs Clarke and Wright's (1964) heuristic: the pairs that save most by sharing a tour are joined first."""
        saved_m = self.alone_m[:, None] + self.alone_m[partners] - joint_m
        ranked, leaders = np.argsort(-saved_m, axis=None, kind="stable"), np.arange(len(partners))
        ones, others = ranked // partners.shape[1], partners.ravel()[ranked]
        annealing.join_by_savings(ones, others, self.problem.loads.copy(), leaders)
        return np.unique(leaders, return_inverse=True)[1]

    def tours_m(self, carts: Array, approximate: bool) -> Array:
        line_carts = np.repeat(carts, np.diff(self.offsets))
        offsets = np.concatenate([[0], np.cumsum(np.bincount(line_carts, minlength=carts.max() + 1))])
        stops_by_cart = self.stops[np.argsort(line_carts, kind="stable")]
        return lengths_m(self.floor, self.routing, offsets, stops_by_cart, approximate)

    def _batches(self) -> Batches:
        """Returns the starting solution, with one empty cart added."""
        tours_m = np.append(self.tours_m(self.start, approximate=True), 0.0)
        carts, following = np.zeros((2, len(self.start)), np.int64)
        counts, keys = np.zeros((2, len(tours_m)), np.int64)
        loads = np.zeros((len(tours_m), self.problem.loads.shape[1]))
        batches = Batches(carts, following, np.full(len(tours_m), END), counts, keys, loads, tours_m)
        for order, cart in enumerate(self.start):
            annealing.add_order(self.problem, batches, order, cart)
        return batches

    def anneal(self, deadline: float | None, rng: np.random.Generator) -> Array:
        """Runs one annealing chain, and returns each order's cart in the best feasible solution that it met."""
        steps, batches = self.steps, self._batches()
        chain = self._new_chain(min(steps.bit_length(), MAX_CACHE_BITS), int(rng.integers(2**62)))
        best_m, best, tour_m = batches.lengths_m.sum(), self.start, batches.lengths_m[:-1].mean()
        cooling_steps = STEPS_PER_COOLING * len(best)
        stage_steps = min(STEPS_PER_STAGE, steps // MIN_STAGES + 1)
        penalty = MAX_PENALTY
        done, cooled, began = 0, 0, time.monotonic()
        while (now := time.monotonic()) < (deadline or np.inf) and (deadline or done < steps):
            to_the_end = (now - began) / (deadline - began) if deadline else cooled / (steps - done + cooled)
            progress = max(cooled / cooling_steps, to_the_end)
            temperature_m = tour_m * START_TEMPERATURE * (END_TEMPERATURE / START_TEMPERATURE) ** progress
            thresholds_m = temperature_m * rng.exponential(size=stage_steps)
            annealing.take_steps(self.problem, batches, chain, penalty * tour_m, thresholds_m)
            fits = batches.loads.max() <= 1 + ROUNDING
            penalty = min(penalty * (PENALTY_DECAY if fits else PENALTY_GROWTH), MAX_PENALTY)
            if fits and (total_m := batches.lengths_m.sum()) < best_m:
                best_m, best = total_m, batches.carts.copy()
            done, cooled = done + stage_steps, cooled + stage_steps
            if cooled >= cooling_steps:
                cooled, began = 0, now
        return best


def shortest_batches(
    floor: Floor, routing: str, offsets: Array, stops: Array, loads: Array, budget: SolverBudget, seed: int
) -> Array:
    """Returns each order's cart, with carts numbered by their earliest orders. It is never worse than `first_come`."""
    deadline, by_arrival = budget.seconds and time.monotonic() + budget.seconds, first_come(loads)
    if len(loads) < 2:
        return by_arrival
    steps = min(budget.steps_per_order * len(loads), budget.max_steps)
    solver = _Solver(floor, routing, offsets, stops, np.ascontiguousarray(loads), steps)
    rngs = np.random.default_rng(seed).spawn(budget.chains)
    found = in_threads(lambda chain: solver.anneal(deadline, rngs[chain]), budget.chains)
    best = min([by_arrival, *found], key=lambda carts: solver.tours_m(carts, approximate=False).sum())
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
    """Returns batches as lists of order numbers, counted from 0, that fit `capacity` and have short tours in total.

    An order is a list of (aisle, bay), and has the size 1 unless `sizes` is given. Without `seconds`, a seed always
    gives the same batches.
    """
    floor, picks = floor_of(layout), [list(order) for order in orders]
    policy_on(floor, routing)
    if seconds is not None and not 0 < seconds < np.inf:
        raise InputError(f"seconds must be above 0, not {seconds}.")
    loads, offsets = _loads(len(picks), capacity, sizes), np.cumsum([0, *map(len, picks)])
    stops = stops_of(floor, [pick for order in picks for pick in order])
    carts = shortest_batches(floor, routing, offsets, stops, loads, THOROUGH_BUDGET._replace(seconds=seconds), seed)
    return [np.flatnonzero(carts == cart).tolist() for cart in range(carts.max(initial=-1) + 1)]
