"""Keeps every order's tour up to date while faces move, re-routing only the orders that a move touches."""

from typing import NamedTuple

import numpy as np
from numba import int64

from pickface.cost.scoring import tour_stops
from pickface.floor import Floor
from pickface.jit import THREADS, Array, in_threads, inline_kernel, kernel
from pickface.model.demand import Demand
from pickface.model.plan import RESERVE, Plan, at_places
from pickface.model.site import Site
from pickface.routing.picks import FIRST, GAP_FROM, GAP_TO, LAST, empty_picks, flip_bay, has_bay, set_picks, summarise
from pickface.routing.policies import ENDS, EVERY_BAY, Policy, policy_on, router_of, tour_m
from pickface.routing.visits import Work, new_work

# `face` goes from `source` to `target`, and `other` (or NOBODY) the opposite way.
SWAP = np.dtype([("face", "i4"), ("other", "i4"), ("source", "i4"), ("target", "i4")])
NOBODY = -1
NO_STOP = -1
TICKS_A_METRE = 2.0**36  # sums are whole numbers, so they do not depend on how the threads share the orders
LINES_A_THREAD = 5_000
MOST_BYTES = 2**28
MOST_LINES = 800_000


class Book(NamedTuple):
    """One thread's share of the orders."""

    face_offsets: Array
    face_orders: Array  # the orders of each face, rising
    weights: Array
    picks: Array
    lengths_m: Array
    offsets: Array
    line_stops: Array  # order i has `line_stops[offsets[i]:offsets[i + 1]]`, with NO_STOP for the reserve


@kernel
def _open(floor: Floor, policy: Policy, book: Book, offsets: Array, stops: Array, work: Work) -> None:
    for order in range(len(book.weights)):
        set_picks(floor, stops[offsets[order] : offsets[order + 1]], book.picks[order])
        book.lengths_m[order] = tour_m(floor, policy, book.picks[order], work)


@inline_kernel
def _lines_at(stops: Array, stop: int) -> int:
    count = 0
    for line in range(len(stops)):
        count += stops[line] == stop
    return count


@inline_kernel
def _move_line(stops: Array, old: int, new: int) -> None:
    line = 0
    while stops[line] != old:
        line += 1
    stops[line] = new


@inline_kernel
def _summary(picks: Array, segment: int) -> tuple[int, int, int, int]:
    return picks[segment, FIRST], picks[segment, LAST], picks[segment, GAP_FROM], picks[segment, GAP_TO]


@inline_kernel
def _flip(floor: Floor, picks: Array, segment: int, bay: int, reads: int) -> bool:
    """Add or remove a bay. Returns whether the policy can tell."""
    before = _summary(picks, segment)
    flip_bay(picks, segment, bay)
    if reads == ENDS and before[0] < bay < before[1]:
        return False
    summarise(floor, picks, segment)
    return reads == EVERY_BAY or _summary(picks, segment) != before


@inline_kernel
def _unflip(picks: Array, segment: int, bay: int, summary: tuple[int, int, int, int]) -> None:
    flip_bay(picks, segment, bay)
    picks[segment, FIRST], picks[segment, LAST], picks[segment, GAP_FROM], picks[segment, GAP_TO] = summary


@kernel
def _swap(
    floor: Floor,
    policy: Policy,
    reads: int,
    book: Book,
    stops: Array,
    swaps: Array,
    kept: int,
    work: Work,
    ticks: Array,
) -> None:
    """Carry the first `kept` swaps out, then try each of the others and undo it."""
    orders, past_all = book.face_orders, len(book.weights)
    for number in range(len(swaps)):
        swap, keep, total = swaps[number], number < kept, 0
        source = NO_STOP if swap["source"] == RESERVE else stops[swap["source"]]
        target = NO_STOP if swap["target"] == RESERVE else stops[swap["target"]]
        i, i_end = book.face_offsets[swap["face"]], book.face_offsets[swap["face"] + 1]
        j = j_end = 0
        if swap["other"] != NOBODY:
            j, j_end = book.face_offsets[swap["other"]], book.face_offsets[swap["other"] + 1]
        while source != target and (i < i_end or j < j_end):
            own = orders[i] if i < i_end else past_all
            others = orders[j] if j < j_end else past_all
            order = min(own, others)
            i, j = i + (own == order), j + (others == order)
            if own == others:
                continue
            old, new = (source, target) if own == order else (target, source)
            picks, was, now = book.picks[order], floor.stops[old], floor.stops[new]
            own_stops = book.line_stops[book.offsets[order] : book.offsets[order + 1]]
            leaves = old != NO_STOP and _lines_at(own_stops, old) == 1
            arrives = new != NO_STOP and not has_bay(picks, now["segment"], now["bay"])
            was_summary, now_summary = _summary(picks, was["segment"]), _summary(picks, now["segment"])
            matters = leaves and _flip(floor, picks, was["segment"], was["bay"], reads)
            matters |= arrives and _flip(floor, picks, now["segment"], now["bay"], reads)
            length_m = tour_m(floor, policy, picks, work) if matters else book.lengths_m[order]
            total += int64((length_m - book.lengths_m[order]) * book.weights[order] * TICKS_A_METRE)
            if keep:
                _move_line(own_stops, old, new)
                book.lengths_m[order] = length_m
                continue
            if arrives:
                _unflip(picks, now["segment"], now["bay"], now_summary)
            if leaves:
                _unflip(picks, was["segment"], was["bay"], was_summary)
        ticks[number] = total


def within_memory(site: Site, demand: Demand) -> Demand:
    """The newest orders, as far back as they carry weight and a ledger can hold them."""
    return demand.newest(MOST_LINES, MOST_BYTES // empty_picks(site.walk.floor).nbytes)


class Ledger:
    """The weighted mean effort of the orders under a plan, in metres: travel, and reach at travel's rate."""

    def __init__(self, site: Site, demand: Demand, plan: Plan) -> None:
        self._site, self._floor, self._stops = site, site.walk.floor, site.walk.stops
        self._policy = policy_on(site.walk.floor, site.settings.picking.routing, quickly=True)
        self._reach_m = site.level_s / site.settings.times.travel_s_per_m
        self._strained_picks = np.append(demand.frequency * site.strain, 0.0)  # NOBODY is last
        reserve_m = site.settings.replenishment.reserve_pick_s / site.settings.times.travel_s_per_m
        self._in_reserve_m = np.append(demand.frequency * reserve_m, 0.0)
        self._threads = max(1, min(THREADS, len(demand.orders.skus) // LINES_A_THREAD))
        self._works = [new_work(site.walk.floor) for _ in range(self._threads)]
        self._books = in_threads(lambda part: self._book(demand, plan, part), self._threads)
        travel_m = np.sort(np.concatenate([book.weights * book.lengths_m for book in self._books])).sum()
        reach_m = self._strained_picks[:-1] @ at_places(self._reach_m, plan, 0)
        self.effort_m = float(travel_m + reach_m + self._in_reserve_m[:-1][plan == RESERVE].sum())

    def _book(self, demand: Demand, plan: Plan, part: int) -> Book:
        share, floor = demand[part :: self._threads], self._floor
        orders, by_face = share.orders, share.lines().tocsc()
        book = Book(
            face_offsets=by_face.indptr.astype(np.int64),
            face_orders=by_face.indices.astype(np.int32),
            weights=share.weights.copy(),
            picks=empty_picks(floor, len(orders)),
            lengths_m=np.zeros(len(orders)),
            offsets=orders.offsets,
            line_stops=at_places(self._stops, plan, NO_STOP)[orders.skus],
        )
        offsets, stops = tour_stops(self._site, orders, plan[orders.skus])
        _open(floor, self._policy, book, offsets, stops, self._works[part])
        return book

    def swap(self, swaps: Array, kept: int) -> Array:
        """Carry out the first `kept` swaps in turn, and try each other one. Returns every change in effort."""
        ticks, reads = np.empty((self._threads, len(swaps)), np.int64), router_of(self._policy).reads

        def work(part: int) -> None:
            book, scratch = self._books[part], self._works[part]
            _swap(self._floor, self._policy, reads, book, self._stops, swaps, kept, scratch, ticks[part])

        in_threads(work, self._threads)
        face, other, source, target = (swaps[field] for field in SWAP.names or ())
        higher_m = at_places(self._reach_m, target, 0) - at_places(self._reach_m, source, 0)
        reach_m = (self._strained_picks[face] - self._strained_picks[other]) * higher_m
        into_reserve = (target == RESERVE).astype(int) - (source == RESERVE)
        reserve_m = (self._in_reserve_m[face] - self._in_reserve_m[other]) * into_reserve
        changes_m = ticks.sum(axis=0) / TICKS_A_METRE + reach_m + reserve_m
        self.effort_m += float(changes_m[:kept].sum())
        return changes_m
