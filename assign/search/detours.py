"""The soft start's stand-in for a walk in bin order.

The sequence is cut into zones. A tour goes from zone to zone, so its expected length is Jaillet's (1988) sum

    Σ_(i < j) way[i, j] × P(i and j have a pick, and no zone between them has)

and a line that is put into zone z adds the detour

    way[before, z] + way[z, after] − way[before, after]

between the tour's other picks. Its mean is found by sampling: each round draws a zone for every line. That takes
time in proportion to the zones, not to their square, and keeps a line out of its own way, which the sum cannot.
"""

from functools import partial

import numpy as np

from assign.search.tolls import BAND_CURVE, LINES_FOR_THREADS, Model
from pickface.jit import Array, in_threads, kernel
from pickface.model.demand import Demand
from pickface.model.plan import Plan
from pickface.model.site import Site
from pickface.routing.between import DEPOT, ways_m

NOWHERE = -1
import os
E = lambda k, d: float(os.environ.get(k, d))


def _stop_zones(site: Site, demand: Demand, start: Plan, most_zones: int) -> Array:
    """Busy stretches get more zones, and finer ones at their end that is nearer the depot."""
    floor, stops = site.walk
    stretches, own = floor.segments, floor.stops["segment"]
    if len(stretches) > most_zones:
        return np.arange(len(floor.stops)) * most_zones // len(floor.stops)
    shares = np.bincount(own[stops[start]], demand.frequency, len(stretches)) ** E("LOADPOW", 0.0) * stretches["bays"]
    bands = 1 + ((most_zones - len(stretches)) * shares / shares.sum()).astype(int)

    depot_m = np.empty(len(floor.stops))
    depot_m[stops] = site.depot_m
    leads_out = depot_m[stretches["first_stop"]] <= depot_m[stretches["first_stop"] + stretches["bays"] - 1]
    walked = (floor.stops["bay"] - 0.5) / stretches["bays"][own]
    band = (np.where(leads_out[own], walked, 1 - walked) ** E("CURVE", BAND_CURVE) * bands[own]).astype(int)
    return np.cumsum((np.diff(own, prepend=0) != 0) | (np.diff(band, prepend=band[0]) != 0))


def sequence_model(site: Site, demand: Demand, start: Plan, most_zones: int, rng: np.random.Generator) -> Model:
    stop_zones = _stop_zones(site, demand, start, most_zones)
    sizes = np.bincount(stop_zones)
    middles = np.append(np.cumsum(sizes) - (sizes + 1) // 2, DEPOT)
    from_m = ways_m(site.walk.floor, middles[:, None], middles).astype(np.float32)
    gradient = partial(_detour_gradient, from_m, np.ascontiguousarray(from_m.T), rng, [])
    pays = np.eye(len(sizes), dtype=np.float32)
    return Model(stop_zones[site.walk.stops], pays, np.ones(len(sizes), np.float32), gradient)


@kernel
def _fill_detours(from_m: Array, to_m: Array, before: int, after: int, detours_m: Array) -> None:
    """For the zones between two picks. The depot is -1 as the first, and comes after the last zone."""
    out_m, in_m, direct_m = from_m[before], to_m[after], from_m[before, after]
    for zone in range(before + 1, after):
        detours_m[zone] = out_m[zone] + in_m[zone] - direct_m


@kernel
def _add_detours(
    offsets: Array,
    faces: Array,
    weights: Array,
    drawn: Array,
    from_m: Array,
    to_m: Array,
    counts: Array,
    detours_m: Array,
    sums: Array,
) -> None:
    """`drawn` and `weights` are those of each line."""
    zones = len(counts)
    with_all, without_own = detours_m[0], detours_m[1]
    for tour in range(len(offsets) - 1):
        counts[:] = 0
        for line in range(offsets[tour], offsets[tour + 1]):
            if drawn[line] < zones:
                counts[drawn[line]] += 1
        before = -1
        for zone in range(zones + 1):
            if zone == zones or counts[zone]:
                _fill_detours(from_m, to_m, before, zone, with_all)
                with_all[zone], before = 0.0, zone

        for line in range(offsets[tour], offsets[tour + 1]):
            own, weight = sums[faces[line]], weights[line]
            for zone in range(zones):
                own[zone] += weight * with_all[zone]
            if drawn[line] < zones and counts[drawn[line]] == 1:
                before, after = drawn[line] - 1, drawn[line] + 1
                while before >= 0 and not counts[before]:
                    before -= 1
                while after < zones and not counts[after]:
                    after += 1
                _fill_detours(from_m, to_m, before, after, without_own)
                for zone in range(before + 1, after):
                    own[zone] += weight * (without_own[zone] - with_all[zone])


@kernel
def _draw_zones(faces: Array, running: Array, luck: Array, drawn: Array) -> None:
    for line in range(len(faces)):
        drawn[line] = np.searchsorted(running[faces[line]], luck[line])


def _detour_gradient(
    from_m: Array, to_m: Array, rng: np.random.Generator, memo: list, demand: Demand, misses: Array, orders_a_tour: float
) -> Array:
    """Faces × zones: the weighted detours of the face's lines."""
    orders, zones = demand.orders, misses.shape[1]
    running = np.cumsum(1 - misses, axis=1)
    running *= np.float32(E("KEPT", 0.7) / 0.7)
    luck, drawn = rng.random(len(orders.skus), np.float32), np.empty(len(orders.skus), np.int64)
    weights = demand.weights.astype(np.float32)[orders.line_orders]
    tour_of_order = ((np.arange(len(orders)) + rng.random() * orders_a_tour) / orders_a_tour).astype(int)
    offsets = orders.offsets[np.append(np.unique(tour_of_order, return_index=True)[1], len(orders))]
    halves = 2 if len(orders.skus) > LINES_FOR_THREADS else 1
    cuts = np.searchsorted(offsets, np.linspace(0, len(orders.skus), halves + 1))
    sums = np.zeros((halves, *misses.shape), np.float32)

    def work(half: int) -> None:
        own = offsets[cuts[half] : cuts[half + 1] + 1]
        lines = slice(own[0], own[-1])
        _draw_zones(orders.skus[lines], running, luck[lines], drawn[lines])
        scratch = np.zeros(zones, np.int32), np.zeros((2, zones + 1), np.float32)
        _add_detours(own, orders.skus, weights, drawn, from_m, to_m, *scratch, sums[half])

    in_threads(work, halves)
    g = sums.sum(axis=0)
    if memo:
        a = np.float32(E("EMA", 0))
        g = a * memo.pop() + (1 - a) * g
    memo.append(g.copy())
    return g
