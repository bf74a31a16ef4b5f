"""Keeps every order's tour length up to date during local search, re-routing only the orders that a swap touches.

A face is one pick location of an SKU, a place is room for one SKU in a bin, and a swap exchanges two faces' places.
"""

from typing import NamedTuple

import numpy as np

from pickface.floor import Floor
from pickface.jit import Array, Record, inline_kernel, kernel
from pickface.model.demand import Demand
from pickface.model.plan import Plan, at_places
from pickface.model.site import Site
from pickface.routing.picks import (
    FIRST,
    GAP_FROM,
    GAP_TO,
    LAST,
    empty_picks,
    flip_bay,
    has_bay,
    set_picks,
    update_summary,
)
from pickface.routing.policies import ENDS, EVERY_BAY, Policy, policy_on, router_of, tour_m
from pickface.routing.tours import CACHED_TOUR
from pickface.routing.visits import Work, new_work

# `face` goes from the place `source` to the place `target`, and the face `other` (or NO_FACE) the opposite way.
SWAP = np.dtype([("face", "i4"), ("other", "i4"), ("source", "i4"), ("target", "i4")])
NO_FACE = -1
NO_STOP = -1
MAX_BYTES = 2**28
MAX_LINES = 800_000
CACHE_SIZE = 2**17  # used only where lines × stops are fewer, since a search then tries the same tours over and over
EARLY_EXIT_SIGMAS = 3.0  # standard errors by which the newest orders must reject a swap for the rest to be skipped


class TourTable(NamedTuple):
    """Holds each order's picks and tour length under one plan, as arrays that numba kernels update in place."""

    floor: Floor
    policy: Policy
    reads: int  # which of a segment's picks affect the policy's route: ENDS, ENDS_AND_GAP or EVERY_BAY
    work: Work  # the router's scratch space
    stops: Array  # where the picker stands for each place; NO_STOP in another zone
    face_offsets: Array
    face_orders: Array  # face i is in `face_orders[face_offsets[i]:face_offsets[i + 1]]`, ascending; NO_FACE is last
    weights: Array
    picks: Array  # each order's bays in each segment of walkway
    lengths_m: Array
    offsets: Array
    line_stops: Array  # order i has `line_stops[offsets[i]:offsets[i + 1]]`, with NO_STOP for those elsewhere
    stop_keys: Array  # a random number for each stop; their sum is a tour's hash (as in Zobrist hashing)
    keys: Array  # each order's hash
    cache: Array  # lengths of tours, indexed by the last bits of their hash


@kernel
def _route_all(tour_table: TourTable, offsets: Array, stops: Array) -> None:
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
    """Adds or removes a bay in a segment's picks. Returns whether that can change the policy's route."""
    before = _summary(picks, segment)
    flip_bay(picks, segment, bay)
    if reads == ENDS and before[0] < bay < before[1]:
        return False
    update_summary(floor, picks, segment)
    return reads == EVERY_BAY or _summary(picks, segment) != before


@inline_kernel
def _unflip(picks: Array, segment: int, bay: int, summary: tuple[int, int, int, int]) -> None:
    flip_bay(picks, segment, bay)
    picks[segment, FIRST], picks[segment, LAST], picks[segment, GAP_FROM], picks[segment, GAP_TO] = summary


@inline_kernel
def _rerouted_m(tour_table: TourTable, order: int, old: int, new: int, keep: bool) -> float:
    """Returns the order's tour length with one line moved from stop `old` to `new`. With `keep`, it stays there."""
    floor, picks = tour_table.floor, tour_table.picks[order]
    old_stop, new_stop = floor.stops[old], floor.stops[new]
    order_stops = tour_table.line_stops[tour_table.offsets[order] : tour_table.offsets[order + 1]]
    leaves = old != NO_STOP and _lines_at(order_stops, old) == 1
    arrives = new != NO_STOP and not has_bay(picks, new_stop["segment"], new_stop["bay"])
    old_summary, new_summary = _summary(picks, old_stop["segment"]), _summary(picks, new_stop["segment"])
    may_differ = leaves and _flip(floor, picks, old_stop["segment"], old_stop["bay"], tour_table.reads)
    may_differ |= arrives and _flip(floor, picks, new_stop["segment"], new_stop["bay"], tour_table.reads)
    length_m = tour_m(floor, tour_table.policy, picks, tour_table.work) if may_differ else tour_table.lengths_m[order]
    if keep:
        _move_line(order_stops, old, new)
    if arrives and not keep:
        _unflip(picks, new_stop["segment"], new_stop["bay"], new_summary)
    if leaves and not keep:
        _unflip(picks, old_stop["segment"], old_stop["bay"], old_summary)
    return length_m


@kernel
def swap_tours(tour_table: TourTable, swap: Record, keep: bool, max_added_m: float) -> tuple[float, float, int]:
    """Returns what a swap adds to the mean tour, the variance of that, and how many tours it touched.

    With `keep` the swap is made. Otherwise it is only tried, on the newest orders first, and the answer is infinite
    as soon as they show that it will add more than `max_added_m`.
    """
    source = NO_STOP if swap["source"] < 0 else tour_table.stops[swap["source"]]
    target = NO_STOP if swap["target"] < 0 else tour_table.stops[swap["target"]]
    face, other = swap["face"], len(tour_table.face_offsets) - 2 if swap["other"] == NO_FACE else swap["other"]
    i, j = tour_table.face_offsets[face + 1], tour_table.face_offsets[other + 1]
    total_m, variance, touched = 0.0, 0.0, 0
    while source != target:
        face_order = tour_table.face_orders[i - 1] if i > tour_table.face_offsets[face] else -1
        other_order = tour_table.face_orders[j - 1] if j > tour_table.face_offsets[other] else -1
        order = max(face_order, other_order)
        if order < 0:
            break
        i, j = i - (face_order == order), j - (other_order == order)
        if face_order == other_order:
            continue
        old, new = (source, target) if face_order == order else (target, source)
        key = tour_table.keys[order] - tour_table.stop_keys[old] + tour_table.stop_keys[new]
        cached = tour_table.cache[key & (len(tour_table.cache) - 1)]
        if keep or cached["key"] != key:
            cached["key"], cached["length_m"] = key, _rerouted_m(tour_table, order, old, new, keep)
        added_m = (cached["length_m"] - tour_table.lengths_m[order]) * tour_table.weights[order]
        total_m, variance, touched = total_m + added_m, variance + added_m**2, touched + 1
        if keep:
            tour_table.keys[order], tour_table.lengths_m[order] = key, cached["length_m"]
        elif max(total_m - max(max_added_m, 0.0), 0.0) ** 2 > EARLY_EXIT_SIGMAS**2 * variance:
            return np.inf, 0.0, touched
    return total_m, variance, touched


def trim_to_memory(site: Site, demand: Demand) -> Demand:
    """Returns the newest orders, as far back as they carry weight and fit into a `TourTable`."""
    return demand.newest(MAX_LINES, MAX_BYTES // sum(empty_picks(floor).nbytes for floor in site.zone_routing_floors))


def tour_table_of(site: Site, demand: Demand, plan: Plan, zone: int) -> TourTable:
    """Routes every order's lines in one zone under the plan, and returns the table of those tours."""
    floor, orders, by_face = site.zone_routing_floors[zone], demand.orders, demand.lines().tocsc()
    policy = max(policy_on(each, site.routing, approximate=True) for each in site.zone_routing_floors)  # one for all
    stops = np.where(site.picking_zones == zone, site.routing_graph.stops, NO_STOP)
    line_stops = at_places(stops, plan, NO_STOP)[orders.skus]
    stop_keys = np.append(np.random.default_rng(0).integers(2**63, size=len(floor.stops)), 0)  # NO_STOP is last
    tour_table = TourTable(
        floor=floor,
        policy=policy,
        reads=router_of(policy).reads,
        work=new_work(floor),
        stops=stops,
        face_offsets=np.append(by_face.indptr, by_face.nnz).astype(np.int64),
        face_orders=by_face.indices.astype(np.int32),
        weights=demand.weights.copy(),
        picks=empty_picks(floor, len(orders)),
        lengths_m=np.zeros(len(orders)),
        offsets=orders.offsets.astype(np.int64),
        line_stops=line_stops,
        stop_keys=stop_keys,
        keys=np.diff(np.append(0, np.cumsum(stop_keys[line_stops]))[orders.offsets]),
        cache=np.zeros(CACHE_SIZE if len(line_stops) * len(floor.stops) < CACHE_SIZE else 1, CACHED_TOUR),
    )
    _route_all(tour_table, orders.keep_lines(line_stops != NO_STOP).offsets, line_stops[line_stops != NO_STOP])
    return tour_table
