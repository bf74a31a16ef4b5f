"""Keeps every order's tour up to date while faces move, re-routing only the orders that a move touches."""

from typing import NamedTuple

import numpy as np

from pickface.cost.scoring import reach_s, tour_stops
from pickface.floor import Floor
from pickface.jit import Array, Record, inline_kernel, kernel
from pickface.model.demand import Demand
from pickface.model.plan import Plan, at_places
from pickface.model.site import Site
from pickface.routing.picks import FIRST, GAP_FROM, GAP_TO, LAST, empty_picks, flip_bay, has_bay, set_picks, summarise
from pickface.routing.policies import ENDS, EVERY_BAY, Policy, policy_on, router_of, tour_m
from pickface.routing.tours import KNOWN_TOUR
from pickface.routing.visits import Work, new_work

# `face` goes from `source` to `target`, and `other` (or NOBODY) the opposite way.
SWAP = np.dtype([("face", "i4"), ("other", "i4"), ("source", "i4"), ("target", "i4")])
NOBODY = -1
NO_STOP = -1
MOST_BYTES = 2**28
MOST_LINES = 800_000
KNOWN_TOURS = 2**17  # are remembered where lines × stops are fewer: a search then tries the same tours over and over
HOPELESS = 3.0  # standard errors by which the newest orders must speak against a swap, for the rest to be skipped


class TourTable(NamedTuple):
    """The orders' tours, as kernels keep them."""

    floor: Floor
    policy: Policy
    reads: int
    work: Work
    stops: Array  # of each place
    face_offsets: Array
    face_orders: Array  # the orders of each face, rising. NOBODY is last, and has none.
    weights: Array
    picks: Array
    lengths_m: Array
    offsets: Array
    line_stops: Array  # order i has `line_stops[offsets[i]:offsets[i + 1]]`, with NO_STOP for the reserve
    stop_keys: Array  # random numbers, whose sum stands for a tour
    keys: Array  # of each order
    known: Array  # KNOWN_TOUR, by the last bits of the key


@kernel
def _open(tour_table: TourTable, offsets: Array, stops: Array) -> None:
    floor, picks = tour_table.floor, tour_table.picks
    for order in range(len(tour_table.weights)):
        set_picks(floor, stops[offsets[order] : offsets[order + 1]], picks[order])
        tour_table.lengths_m[order] = tour_m(floor, tour_table.policy, picks[order], tour_table.work)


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


@inline_kernel
def _rerouted_m(tour_table: TourTable, order: int, old: int, new: int, keep: bool) -> float:
    """The order's tour, with one line moved from one stop to another."""
    floor, picks = tour_table.floor, tour_table.picks[order]
    was, now = floor.stops[old], floor.stops[new]
    own_stops = tour_table.line_stops[tour_table.offsets[order] : tour_table.offsets[order + 1]]
    leaves = old != NO_STOP and _lines_at(own_stops, old) == 1
    arrives = new != NO_STOP and not has_bay(picks, now["segment"], now["bay"])
    was_summary, now_summary = _summary(picks, was["segment"]), _summary(picks, now["segment"])
    matters = leaves and _flip(floor, picks, was["segment"], was["bay"], tour_table.reads)
    matters |= arrives and _flip(floor, picks, now["segment"], now["bay"], tour_table.reads)
    length_m = tour_m(floor, tour_table.policy, picks, tour_table.work) if matters else tour_table.lengths_m[order]
    if keep:
        _move_line(own_stops, old, new)
    if arrives and not keep:
        _unflip(picks, now["segment"], now["bay"], now_summary)
    if leaves and not keep:
        _unflip(picks, was["segment"], was["bay"], was_summary)
    return length_m


@kernel
def swap_tours(tour_table: TourTable, swap: Record, keep: bool, most_m: float) -> tuple[float, float, int]:
    """Try a swap, or make it. Returns what it adds to the mean tour, the variance of that, and the tours looked at.

    The newest orders come first. Once they show that it will add more than `most_m`, the answer is infinite.
    """
    source = NO_STOP if swap["source"] < 0 else tour_table.stops[swap["source"]]
    target = NO_STOP if swap["target"] < 0 else tour_table.stops[swap["target"]]
    face, other = swap["face"], len(tour_table.face_offsets) - 2 if swap["other"] == NOBODY else swap["other"]
    i, j = tour_table.face_offsets[face + 1], tour_table.face_offsets[other + 1]
    total_m, variance, touched = 0.0, 0.0, 0
    while source != target:
        own = tour_table.face_orders[i - 1] if i > tour_table.face_offsets[face] else -1
        others = tour_table.face_orders[j - 1] if j > tour_table.face_offsets[other] else -1
        order = max(own, others)
        if order < 0:
            break
        i, j = i - (own == order), j - (others == order)
        if own == others:
            continue
        old, new = (source, target) if own == order else (target, source)
        key = tour_table.keys[order] - tour_table.stop_keys[old] + tour_table.stop_keys[new]
        known = tour_table.known[key & (len(tour_table.known) - 1)]
        if keep or known["key"] != key:
            known["key"], known["length_m"] = key, _rerouted_m(tour_table, order, old, new, keep)
        added_m = (known["length_m"] - tour_table.lengths_m[order]) * tour_table.weights[order]
        total_m, variance, touched = total_m + added_m, variance + added_m**2, touched + 1
        if keep:
            tour_table.keys[order], tour_table.lengths_m[order] = key, known["length_m"]
        elif max(total_m - max(most_m, 0.0), 0.0) ** 2 > HOPELESS**2 * variance:
            return np.inf, 0.0, touched
    return total_m, variance, touched


@kernel
def _swap_all(tour_table: TourTable, swaps: Array, changes_m: Array) -> None:
    for number in range(len(swaps)):
        changes_m[number] = swap_tours(tour_table, swaps[number], True, np.inf)[0]


def within_memory(site: Site, demand: Demand) -> Demand:
    """The newest orders, as far back as they carry weight and a ledger can hold them."""
    return demand.newest(MOST_LINES, MOST_BYTES // empty_picks(site.routing_graph.floor).nbytes)


def tour_table_of(site: Site, demand: Demand, plan: Plan) -> TourTable:
    floor, orders, by_face = site.routing_graph.floor, demand.orders, demand.lines().tocsc()
    policy = policy_on(floor, site.routing, quickly=True)
    line_stops = at_places(site.routing_graph.stops, plan, NO_STOP)[orders.skus]
    stop_keys = np.append(np.random.default_rng(0).integers(2**63, size=len(floor.stops)), 0)  # NO_STOP is last
    tour_table = TourTable(
        floor=floor,
        policy=policy,
        reads=router_of(policy).reads,
        work=new_work(floor),
        stops=site.routing_graph.stops,
        face_offsets=np.append(by_face.indptr, by_face.nnz).astype(np.int64),
        face_orders=by_face.indices.astype(np.int32),
        weights=demand.weights.copy(),
        picks=empty_picks(floor, len(orders)),
        lengths_m=np.zeros(len(orders)),
        offsets=orders.offsets.astype(np.int64),
        line_stops=line_stops,
        stop_keys=stop_keys,
        keys=np.diff(np.append(0, np.cumsum(stop_keys[line_stops]))[orders.offsets]),
        known=np.zeros(KNOWN_TOURS if len(line_stops) * len(floor.stops) < KNOWN_TOURS else 1, KNOWN_TOUR),
    )
    _open(tour_table, *tour_stops(site, orders, plan[orders.skus]))
    return tour_table


class IncrementalCost:
    """The weighted mean effort of the orders under a plan, in metres: travel, and reach at travel's rate."""

    def __init__(self, site: Site, demand: Demand, plan: Plan) -> None:
        self._site, self._book = site, tour_table_of(site, demand, plan)
        self._frequency = np.append(demand.frequency, 0.0)  # NOBODY is last

    def swap(self, swaps: Array) -> Array:
        """Carry the swaps out in turn. Returns what each adds to the effort."""
        changes_m, site = np.empty(len(swaps)), self._site
        _swap_all(self._book, swaps, changes_m)
        for who, old, new in (("face", "source", "target"), ("other", "target", "source")):
            added_s = reach_s(site, swaps[who], swaps[new]) - reach_s(site, swaps[who], swaps[old])
            changes_m += self._frequency[swaps[who]] * added_s / site.settings.times.travel_s_per_m
        return changes_m
