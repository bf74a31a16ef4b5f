"""Estimates how far each SKU would make pickers walk from each part of the floor, where they go in a fixed sequence.

Search needs this while it holds each SKU's location only as probabilities. The sequence is cut into *bands* of
adjoining bays, and `misses[f, b]` is the probability that a line of face f (one pick location of an SKU) is not picked
in band b. With distances d, a tour's expected length is Jaillet's (1988) sum

    Σ_(i < j) d[i, j] × P(bands i and j have a pick, and no band between them has)

and an order line in band b adds the detour  d[before, b] + d[b, after] − d[before, after]  between the other picks.
Each face's mean detour is found by sampling a band for every line, in time linear in the number of bands.
"""

import numpy as np

from assign.optimise.relaxation.surrogate import BAND_CURVE, LINES_FOR_THREADS
from pickface.jit import Array, in_threads, inline_kernel, kernel, over_ranges
from pickface.model.demand import Demand
from pickface.model.plan import Plan
from pickface.model.site import Site
from pickface.routing.shortest_paths import DEPOT, stop_distances_m

LINE = np.dtype([("face", "i4"), ("weight", "f4"), ("band", "i4")])
BAND = np.dtype([("picks", "i4"), ("before", "i4"), ("after", "i4")])  # in one tour; neighbours are bands with picks
FACES_A_THREAD = 1_000

# More bands gain a little, but cost time. Tuned by a sweep. A stretch is a run of bays walked in one direction.
MAX_BANDS = 320
MAX_BANDS_A_STRETCH = 16  # on average
MIN_BANDS_A_STRETCH = 5  # with fewer, the fitted surrogate does better
LOAD_CURVE = 0.4  # a stretch's bands grow with this power of its picks per bay


def has_enough_bands(site: Site) -> bool:
    """Returns whether the sequence has so few stretches that each gets enough bands for this surrogate to pay."""
    return MIN_BANDS_A_STRETCH * len(site.routing_graph.floor.segments) <= MAX_BANDS


def _stop_bands(site: Site, demand: Demand, start: Plan) -> Array:
    """Returns the band of each stop. Busy stretches get more bands, and shorter ones at the end nearer the depot."""
    floor, stops = site.routing_graph
    stretches, stretch = floor.segments, floor.stops["segment"]
    most_bands = min(MAX_BANDS, MAX_BANDS_A_STRETCH * len(stretches))
    loads = np.bincount(stretch[stops[start]], demand.frequency, len(stretches))
    shares = (loads / stretches["bays"]) ** LOAD_CURVE * stretches["bays"]
    counts = 1 + ((most_bands - len(stretches)) * shares / shares.sum()).astype(int)

    depot_m = np.empty(len(floor.stops))
    depot_m[stops] = site.depot_m
    leads_out = depot_m[stretches["first_stop"]] <= depot_m[stretches["first_stop"] + stretches["bays"] - 1]
    walked = (floor.stops["bay"] - 0.5) / stretches["bays"][stretch]
    band = (np.where(leads_out[stretch], walked, 1 - walked) ** BAND_CURVE * counts[stretch]).astype(int)
    return np.cumsum((np.diff(stretch, prepend=0) != 0) | (np.diff(band, prepend=band[0]) != 0))


@inline_kernel
def _fill_detours(from_m: Array, to_m: Array, before: int, after: int, detours_m: Array) -> None:
    """Writes the detour to each band between two picks. The depot is -1 as `before`, and the last index as `after`."""
    out_m, in_m, direct_m = from_m[before, before + 1 :], to_m[after, before + 1 :], from_m[before, after]
    between_m = detours_m[before + 1 : after]  # loops over slices are vectorised, and those over ranges are not
    for band in range(len(between_m)):
        between_m[band] = out_m[band] + in_m[band] - direct_m


@inline_kernel
def _add_scaled(sums: Array, weight: float, values: Array) -> None:
    for band in range(len(sums)):
        sums[band] += weight * values[band]


@kernel
def _add_detours(
    offsets: Array, lines: Array, from_m: Array, to_m: Array, bands: Array, detours_m: Array, sums: Array
) -> None:
    """Adds each line's weighted detour to every band to its face's row of `sums`. `offsets` cut lines into tours."""
    depot, with_all, without_line = len(bands) - 1, detours_m[0], detours_m[1]
    for tour in range(len(offsets) - 1):
        tour_lines = lines[offsets[tour] : offsets[tour + 1]]
        for line in tour_lines:
            bands[line["band"]]["picks"] += 1
        bands[depot]["picks"], before = 2, -1  # so it is always visited, and never by one line alone
        for band in range(depot + 1):
            if bands[band]["picks"]:
                _fill_detours(from_m, to_m, before, band, with_all)
                bands[band]["before"], bands[before]["after"] = before, band
                with_all[band], before = 0.0, band

        for line in tour_lines:
            row, band = sums[line["face"]], bands[line["band"]]
            if band["picks"] == 1:
                first, last = band["before"] + 1, band["after"]
                _fill_detours(from_m, to_m, first - 1, last, without_line)
                _add_scaled(row[:first], line["weight"], with_all)
                _add_scaled(row[first:last], line["weight"], without_line[first:])
                _add_scaled(row[last:], line["weight"], with_all[last:])
            else:
                _add_scaled(row, line["weight"], with_all)
        for line in tour_lines:
            bands[line["band"]]["picks"] = 0


@kernel
def _draw_bands(misses: Array, offsets: Array, by_face: Array, uniforms: Array, lines: Array) -> None:
    """Draws each line's band by systematic sampling. Face i has the lines `by_face[offsets[i]:offsets[i + 1]]`.

    A line that gets no band is left out of this round, and gets the number of the depot.
    """
    for face in range(len(misses)):
        face_lines = by_face[offsets[face] : offsets[face + 1]]
        band, cumulative, index = 0, 1.0 - misses[face, 0], int(uniforms[face, 0] * len(face_lines))
        for rank in range(len(face_lines)):
            while band < misses.shape[1] and cumulative * len(face_lines) < rank + uniforms[face, 1]:
                band += 1
                cumulative += 1.0 - misses[face, band] if band < misses.shape[1] else 0.0
            lines[face_lines[index]]["band"] = band
            index = index + 1 if index + 1 < len(face_lines) else 0


class DetourSurrogate:
    """A `SurrogateCost` with one term for each band, whose cost is the detour to that band."""

    def __init__(self, site: Site, demand: Demand, orders_a_tour: float, start: Plan, rng: np.random.Generator) -> None:
        self.orders, self.orders_a_tour, self.rng = demand.orders, orders_a_tour, rng
        orders, stop_bands = demand.orders, _stop_bands(site, demand, start)
        sizes = np.bincount(stop_bands)
        middles = np.append(np.cumsum(sizes) - (sizes + 1) // 2, DEPOT)
        self.bands, self.incidence = stop_bands[site.routing_graph.stops], np.eye(len(sizes), dtype=np.float32)
        self.coefficients_m = np.ones(len(sizes))
        self.from_m = stop_distances_m(site.routing_graph.floor, middles[:, None], middles).astype(np.float32)
        self.to_m = np.ascontiguousarray(self.from_m.T)
        self.lines = np.zeros(len(orders.skus), LINE)
        self.lines["face"], self.lines["weight"] = orders.skus, demand.weights[orders.line_orders]
        self.by_face = np.lexsort((rng.random(len(orders.skus)), orders.skus))
        self.face_offsets = np.searchsorted(orders.skus[self.by_face], np.arange(demand.faces + 1))

    def refit(self, line_places: Array, rng: np.random.Generator) -> None:
        """Does nothing, since the detours are real distances and need no fitting."""

    def gradient(self, misses: Array) -> Array:
        """Returns faces × bands: the weighted sum of the detours that each face's lines would cause in each band."""
        orders, (faces, bands), uniforms = self.orders, misses.shape, self.rng.random((len(misses), 2))

        def draw(a: int, b: int) -> None:
            _draw_bands(misses[a:b], self.face_offsets[a : b + 1], self.by_face, uniforms[a:b], self.lines)

        over_ranges(draw, faces, FACES_A_THREAD)
        tour_of_order = (np.arange(len(orders)) / self.orders_a_tour + self.rng.random()).astype(int)
        offsets = orders.offsets[np.flatnonzero(np.diff(tour_of_order, prepend=-1, append=-1))]
        # The tours are cut in the same way on any machine, so that sums do not depend on its cores.
        halves = 2 if len(orders.skus) > LINES_FOR_THREADS else 1
        cuts = np.searchsorted(offsets, np.linspace(0, len(orders.skus), halves + 1))

        def sum_half(half: int) -> Array:
            sums, scratch = np.zeros_like(misses), (np.zeros(bands + 1, BAND), np.zeros((2, bands + 1), np.float32))
            _add_detours(offsets[cuts[half] : cuts[half + 1] + 1], self.lines, self.from_m, self.to_m, *scratch, sums)
            return sums

        sums = in_threads(sum_half, halves)
        return sums[0] if halves == 1 else np.add(sums[0], sums[1], out=sums[0])
