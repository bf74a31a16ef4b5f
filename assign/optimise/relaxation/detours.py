"""The soft start's stand-in for a walk in bin order.

The sequence is cut into zones. A tour goes from zone to zone, so its expected length is Jaillet's (1988) sum

    Σ_(i < j) way[i, j] × P(i and j have a pick, and no zone between them has)

and a line that is put into zone z adds the detour

    way[before, z] + way[z, after] − way[before, after]

between the tour's other picks. Its mean is found by sampling: each round draws a zone for every line. That takes
time in proportion to the zones, not to their square, and keeps a line out of its own way, which the sum cannot.
"""

import numpy as np

from assign.optimise.relaxation.model import BAND_CURVE, LINES_FOR_THREADS
from pickface.jit import Array, in_threads, inline_kernel, kernel, over_ranges
from pickface.model.demand import Demand
from pickface.model.plan import Plan
from pickface.model.site import Site
from pickface.routing.between import DEPOT, ways_m

LINE = np.dtype([("face", "i4"), ("weight", "f4"), ("zone", "i4")])
ZONE = np.dtype([("picks", "i4"), ("before", "i4"), ("after", "i4")])  # in one tour: its neighbours with picks
FACES_A_THREAD = 1_000

# More zones gain a little, and cost time in every round. By sweep.
MOST_ZONES = 320
MOST_BANDS = 16  # zones a stretch
FEWEST_BANDS = 5  # with fewer, `tolls` does better
LOAD_CURVE = 0.4  # a stretch gets zones by this power of how busy it is


def has_enough_zones(site: Site) -> bool:
    return FEWEST_BANDS * len(site.routing_graph.floor.segments) <= MOST_ZONES


def _stop_zones(site: Site, demand: Demand, start: Plan) -> Array:
    """Busy stretches get more zones, and finer ones at their end that is nearer the depot."""
    floor, stops = site.routing_graph
    stretches, own = floor.segments, floor.stops["segment"]
    most_zones = min(MOST_ZONES, MOST_BANDS * len(stretches))
    loads = np.bincount(own[stops[start]], demand.frequency, len(stretches))
    shares = (loads / stretches["bays"]) ** LOAD_CURVE * stretches["bays"]
    bands = 1 + ((most_zones - len(stretches)) * shares / shares.sum()).astype(int)

    depot_m = np.empty(len(floor.stops))
    depot_m[stops] = site.depot_m
    leads_out = depot_m[stretches["first_stop"]] <= depot_m[stretches["first_stop"] + stretches["bays"] - 1]
    walked = (floor.stops["bay"] - 0.5) / stretches["bays"][own]
    band = (np.where(leads_out[own], walked, 1 - walked) ** BAND_CURVE * bands[own]).astype(int)
    return np.cumsum((np.diff(own, prepend=0) != 0) | (np.diff(band, prepend=band[0]) != 0))


@inline_kernel
def _fill_detours(from_m: Array, to_m: Array, before: int, after: int, detours_m: Array) -> None:
    """For the zones between two picks. The depot is -1 as the first, and comes after the last zone."""
    out_m, in_m, direct_m = from_m[before, before + 1 :], to_m[after, before + 1 :], from_m[before, after]
    between_m = detours_m[before + 1 : after]  # loops over slices are vectorised, and those over ranges are not
    for zone in range(len(between_m)):
        between_m[zone] = out_m[zone] + in_m[zone] - direct_m


@inline_kernel
def _add_scaled(sums: Array, weight: float, values: Array) -> None:
    for zone in range(len(sums)):
        sums[zone] += weight * values[zone]


@kernel
def _add_detours(
    offsets: Array, lines: Array, from_m: Array, to_m: Array, zones: Array, detours_m: Array, sums: Array
) -> None:
    """Tour i has `lines[offsets[i]:offsets[i + 1]]`."""
    depot, with_all, without_own = len(zones) - 1, detours_m[0], detours_m[1]
    for tour in range(len(offsets) - 1):
        own_lines = lines[offsets[tour] : offsets[tour + 1]]
        for line in own_lines:
            zones[line["zone"]]["picks"] += 1
        zones[depot]["picks"], before = 2, -1  # so it is always visited, and never by one line alone
        for zone in range(depot + 1):
            if zones[zone]["picks"]:
                _fill_detours(from_m, to_m, before, zone, with_all)
                zones[zone]["before"], zones[before]["after"] = before, zone
                with_all[zone], before = 0.0, zone

        for line in own_lines:
            own, zone = sums[line["face"]], zones[line["zone"]]
            if zone["picks"] == 1:
                first, last = zone["before"] + 1, zone["after"]
                _fill_detours(from_m, to_m, first - 1, last, without_own)
                _add_scaled(own[:first], line["weight"], with_all)
                _add_scaled(own[first:last], line["weight"], without_own[first:])
                _add_scaled(own[last:], line["weight"], with_all[last:])
            else:
                _add_scaled(own, line["weight"], with_all)
        for line in own_lines:
            zones[line["zone"]]["picks"] = 0


@kernel
def _draw_zones(misses: Array, offsets: Array, by_face: Array, luck: Array, lines: Array) -> None:
    """Face i has the lines `by_face[offsets[i]:offsets[i + 1]]`. They are dealt over its zones in even steps.

    A line that gets no zone is left out of this round, and gets the number of the depot.
    """
    for face in range(len(misses)):
        own = by_face[offsets[face] : offsets[face + 1]]
        zone, reached, turn = 0, 1.0 - misses[face, 0], int(luck[face, 0] * len(own))
        for dealt in range(len(own)):
            while zone < misses.shape[1] and reached * len(own) < dealt + luck[face, 1]:
                zone += 1
                reached += 1.0 - misses[face, zone] if zone < misses.shape[1] else 0.0
            lines[own[turn]]["zone"] = zone
            turn = turn + 1 if turn + 1 < len(own) else 0


class Detours:
    """Each zone is its own toll, whose price depends on the tour."""

    def __init__(self, site: Site, demand: Demand, orders_a_tour: float, start: Plan, rng: np.random.Generator) -> None:
        self.orders, self.orders_a_tour, self.rng = demand.orders, orders_a_tour, rng
        orders, stop_zones = demand.orders, _stop_zones(site, demand, start)
        sizes = np.bincount(stop_zones)
        middles = np.append(np.cumsum(sizes) - (sizes + 1) // 2, DEPOT)
        self.zones, self.pays = stop_zones[site.routing_graph.stops], np.eye(len(sizes), dtype=np.float32)
        self.tolls_m = np.ones(len(sizes))
        self.from_m = ways_m(site.routing_graph.floor, middles[:, None], middles).astype(np.float32)
        self.to_m = np.ascontiguousarray(self.from_m.T)
        self.lines = np.zeros(len(orders.skus), LINE)
        self.lines["face"], self.lines["weight"] = orders.skus, demand.weights[orders.line_orders]
        self.by_face = np.lexsort((rng.random(len(orders.skus)), orders.skus))
        self.face_offsets = np.searchsorted(orders.skus[self.by_face], np.arange(demand.faces + 1))

    def refit(self, line_places: Array, rng: np.random.Generator) -> None:
        """There is nothing to fit: the detours are the walk's own."""

    def gradient(self, misses: Array) -> Array:
        """Faces × zones: the weighted detours of each face's lines."""
        orders, (faces, zones), luck = self.orders, misses.shape, self.rng.random((len(misses), 2))

        def draw(a: int, b: int) -> None:
            _draw_zones(misses[a:b], self.face_offsets[a : b + 1], self.by_face, luck[a:b], self.lines)

        over_ranges(draw, faces, FACES_A_THREAD)
        tour_of_order = (np.arange(len(orders)) / self.orders_a_tour + self.rng.random()).astype(int)
        offsets = orders.offsets[np.flatnonzero(np.diff(tour_of_order, prepend=-1, append=-1))]
        # The tours are cut in the same way on any machine, so that sums do not depend on its cores.
        halves = 2 if len(orders.skus) > LINES_FOR_THREADS else 1
        cuts = np.searchsorted(offsets, np.linspace(0, len(orders.skus), halves + 1))

        def summed(half: int) -> Array:
            sums, scratch = np.zeros_like(misses), (np.zeros(zones + 1, ZONE), np.zeros((2, zones + 1), np.float32))
            _add_detours(offsets[cuts[half] : cuts[half + 1] + 1], self.lines, self.from_m, self.to_m, *scratch, sums)
            return sums

        sums = in_threads(summed, halves)
        return sums[0] if halves == 1 else np.add(*sums, out=sums[0])
