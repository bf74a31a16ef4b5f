"""The surrogate cost of the continuous relaxation: a smooth stand-in for a routing policy, fitted to its tours.

Each *segment* (an aisle between two cross aisles) is cut into *bands* of adjoining bays. A tour's length is modelled as
a sum of *terms*, such as walking one band. A tour incurs each term once, if any of its order lines needs it:

    length(order) ≈ Σ_t coefficient[t] × max over its lines of incidence[band of the line, t]

What matters is how much a line adds to a tour. So some lines are dropped from routed tours, and the coefficients are
fitted to what that saves, by non-negative least squares (Lawson and Hanson 1974). That is repeated as the plan takes
shape, and with whole carts: a cart goes through an aisle where a single order would turn back.

If face f (one pick location of an SKU) incurs term t with probability 1 − miss[f, t], independently, then

    E length = Σ_orders weight × Σ_t coefficient[t] × (1 − Π_(f in order) miss[f, t])

which has a gradient. This is the binomial formula for an S-shape tour, with a separate probability for each line.
On a cart with k − 1 other orders drawn at random, an order adds a term only if they all miss it. If the mean order
misses it with probability q, that term's gradient is multiplied by q^(k − 1).
"""

import numpy as np
from scipy.linalg import cholesky, solve_triangular
from scipy.optimize import nnls
from scipy.sparse import csr_array

from assign.optimise.relaxation.surrogate import BAND_CURVE, LINES_FOR_THREADS
from pickface.floor.graph import NONE
from pickface.jit import THREADS, Array, in_threads, kernel, prefetch
from pickface.model.demand import Demand
from pickface.model.site import Site
from pickface.routing.policies import FROM_BOTH_ENDS, THROUGH_AISLES
from pickface.routing.tours import lengths_m

# The first three were tuned by a sweep.
THINNINGS = 4  # how often each tour is routed again with lines dropped
LEFT_OUT = 0.25  # of the lines are dropped each time
PRIOR_TOURS = 50  # the ridge penalty: a term that fewer tours show stays near its physical length
MIN_CHANCE = np.float32(1e-25)  # smaller floats are slow
LINES_AHEAD = 6  # rows are fetched from memory this early, which saves a third of the gradient's time on large sites

# Each term costs time in every round, so there are only as many as the fit needs.
MAX_RINGS = 40
MAX_BANDS_A_SEGMENT = 10
MAX_BANDS = 240
MAX_S_SHAPE_WORK = 4e7  # bands × lines. Depth matters only in such a tour's last aisle, so more rounds gain more.


def _place_bands(site: Site, count: int, near: Array, ends_m: Array) -> Array:
    """Returns each place's band. Each segment has `count` bands, of which `near` are reached from its nearer end.

    The rest form its *far half*, which some policies enter from the other end. Each half's bands run from its end
    inwards. `ends_m` is segments × (front, rear): the distance from the depot.
    """
    stops, segment = site.floor.stops, site.floor.stops["segment"]
    from_front = (stops["bay"] - 0.5) / site.floor.segments["bays"][segment]
    from_entrance = np.where(ends_m.argmin(axis=1)[segment], 1 - from_front, from_front)
    near = near[segment]
    halves_deep = np.where(near < count, 2, 1) * from_entrance
    near_band = np.minimum(halves_deep**BAND_CURVE * near, near - 1)
    far_band = near + np.maximum(2 - halves_deep, 0) ** BAND_CURVE * (count - near)
    return (segment * count + np.where(halves_deep > 1, far_band, near_band).astype(int))[site.stops]


def _terms(site: Site, count: int, near: Array, ends_m: Array) -> tuple[Array, Array]:
    """Returns the incidence of bands × terms, and each term's physical length as a first guess at its coefficient.

    The terms are walking a band, and passing a *ring* (a distance from the depot). With far halves, they also include
    entering a segment at all, and passing a ring on the way to a far half.
    """
    segment, band = np.divmod(np.arange(len(near) * count), count)
    is_far, entrance_m = band >= near[segment], ends_m.min(axis=1)
    rings_m = np.unique(np.quantile(entrance_m, np.linspace(0, 1, MAX_RINGS), method="nearest"))
    passes_band = (segment[:, None] == segment) & (is_far[:, None] == is_far) & (band[:, None] >= band)
    passes_ring = entrance_m[segment, None] >= rings_m
    incidence = [passes_band, passes_ring[:, 1:]]
    if is_far.any():
        enters_segment = segment[:, None] == np.flatnonzero(near < count)
        incidence += [enters_segment, passes_ring & is_far[:, None]]
    matrix = np.hstack(incidence).astype(np.float32)
    lengths_m = np.concatenate([site.floor.segments["length_m"][segment] / count, 2 * np.diff(rings_m)])
    return matrix, np.pad(lengths_m, (0, matrix.shape[1] - len(lengths_m)))


@kernel
def _add_all_miss(
    offsets: Array, faces: Array, weights: Array, misses: Array, first_term: int, all_miss: Array, sums: Array
) -> None:
    """Adds each order's weighted chance of missing each term to its faces' rows of `sums`, and once to the last."""
    for order in range(len(weights)):
        all_miss[:] = weights[order]
        for line in range(offsets[order], offsets[order + 1]):
            ahead = faces[min(line + LINES_AHEAD, len(faces) - 1)]
            for byte in range(ahead * misses.strides[0], (ahead + 1) * misses.strides[0], 64):
                prefetch(np.int64(misses.ctypes.data) + byte)
                prefetch(np.int64(sums.ctypes.data) + byte)
            row = misses[faces[line]][first_term:]
            for term in range(len(all_miss)):
                all_miss[term] = max(all_miss[term] * row[term], MIN_CHANCE)
        for face in faces[offsets[order] : offsets[order + 1]]:
            row = sums[face][first_term:]
            for term in range(len(all_miss)):
                row[term] += all_miss[term]
        for term in range(len(all_miss)):
            sums[-1, first_term + term] += all_miss[term]


class FittedSurrogate:
    """A `SurrogateCost` whose coefficients are fitted to the site's routing policy."""

    def __init__(self, site: Site, demand: Demand, orders_a_tour: float) -> None:
        self.site, self.demand, self.orders_a_tour = site, demand, orders_a_tour
        floor, segments, lines = site.floor, site.floor.segments, len(demand.orders.skus)
        most_bands = min(MAX_BANDS, MAX_S_SHAPE_WORK // lines) if site.routing in THROUGH_AISLES else MAX_BANDS
        count = int(np.clip(most_bands // len(segments), 1, MAX_BANDS_A_SEGMENT))
        ends = np.column_stack([segments["front"], segments["rear"]])
        is_dead_end = ((floor.node_edges[ends] != NONE).sum(axis=2) < 2).any(axis=1)
        near = np.where((site.routing in FROM_BOTH_ENDS) & ~is_dead_end, (count + 1) // 2, count)
        ends_m = floor.node_m[floor.depot, ends]
        self.bands = _place_bands(site, count, near, ends_m)
        self.incidence, self.lengths_m = _terms(site, count, near, ends_m)
        self.coefficients_m = self.lengths_m

    def _tours(self, offsets: Array, places: Array) -> tuple[Array, Array]:
        """Returns tours × terms, with 1 where a tour incurs a term, and each tour's routed length."""
        graph, routing = self.site.routing_graph, self.site.routing
        shape = (len(offsets) - 1, len(self.incidence))
        in_bands = csr_array((np.ones(len(places), np.float32), self.bands[places], offsets), shape)
        incurred = np.minimum(in_bands @ self.incidence, 1)
        return incurred, lengths_m(graph.floor, routing, offsets, graph.stops[places], approximate=True)

    def refit(self, line_places: Array, rng: np.random.Generator) -> None:
        """Fits `coefficients_m` to the routed tours of the newest order lines, which are in these places."""
        offsets = self.demand.orders.offsets + len(line_places) - len(self.demand.orders.skus)
        # Carts that must walk through all their aisles incur nearly the same terms, and so cannot tell them apart.
        together = 1 if self.site.routing in THROUGH_AISLES else round(self.orders_a_tour)
        offsets = offsets[offsets >= 0][::together]
        offsets, line_places = offsets - offsets[0], line_places[offsets[0] : offsets[-1]]
        incurred, whole_m = self._tours(offsets, line_places)
        # The normal equations of  Σ (terms saved · coefficients − metres saved)² + ridge × |coefficients − lengths|²
        matrix, right = PRIOR_TOURS * np.eye(len(self.lengths_m)), PRIOR_TOURS * self.lengths_m
        for _ in range(THINNINGS):
            kept = rng.random(len(line_places)) >= LEFT_OUT
            still_incurred, thinned_m = self._tours(np.append(0, np.cumsum(kept))[offsets], line_places[kept])
            saved = incurred - still_incurred
            matrix += saved.T @ saved
            right += np.einsum("ij,i", saved, whole_m - thinned_m)
        root = cholesky(matrix)
        self.coefficients_m = nnls(root, solve_triangular(root, right, trans="T"))[0]

    def gradient(self, misses: Array) -> Array:
        """Returns faces × terms: the weight of the face's orders in which no other line of the tour incurs the term."""
        demand, orders_a_tour = self.demand, self.orders_a_tour
        orders, halves = demand.orders, 2 if len(demand.orders.skus) > LINES_FOR_THREADS else 1
        # The orders are cut in the same way on any machine, so that sums do not depend on its cores.
        cuts = np.searchsorted(orders.offsets, np.linspace(0, len(orders.skus), halves + 1))
        threads_a_half = int(np.clip(THREADS // 2, 1, misses.shape[1])) if halves > 1 else 1
        term_ranges = np.array_split(np.arange(misses.shape[1]), threads_a_half)
        sums = np.zeros((halves, len(misses) + 1, misses.shape[1]), np.float32)

        def work(part: int) -> None:
            half, terms = part % halves, term_ranges[part // halves]
            first, last = cuts[half], cuts[half + 1]
            lines = orders.offsets[first : last + 1], orders.skus, demand.weights[first:last]
            _add_all_miss(*lines, misses, terms[0], np.empty(len(terms), np.float32), sums[half])

        in_threads(work, halves * len(term_ranges))
        gradient = sums[0] if halves == 1 else np.add(sums[0], sums[1], out=sums[0])
        gradient, order_misses = gradient[:-1], gradient[-1] / np.float32(demand.weights.sum())
        if orders_a_tour > 1:
            gradient *= order_misses ** (orders_a_tour - 1)
        return np.divide(gradient, misses, out=gradient)
