"""A smooth stand-in for a routing policy.

A tour is taken to be a sum of tolls. A *zone* is a band of depth in one segment, and `pays[z, t]` is 1 if a pick
in zone z pays toll t (see `zones`). An order pays each toll at most once:

    length(order) ≈ Σ_t toll[t] × max over its lines of pays[zone of the line, t]

What a line adds to a tour matters, and not the tour's length. So some lines are left out of true tours, and the
tolls are fitted to what that saves, by non-negative least squares (Lawson and Hanson 1974). That is done anew as
the plan takes shape, and with whole carts: one walks through an aisle where a single order would turn back.

If face f pays toll t only with the chance 1 − miss[f, t], independently, then

    E length = Σ_orders weight × Σ_t toll[t] × (1 − Π_(f in order) miss[f, t])

which has a gradient. This is the binomial formula for an S-shape tour (see `estimates`), with a chance for each line.

On a cart with k − 1 others drawn at random, an order pays a toll only if they all miss it. If the mean order misses
it with the chance q, the expectation over all groupings multiplies that toll's gradient by q^(k − 1).
"""

import numpy as np
from scipy.linalg import cholesky, solve_triangular
from scipy.optimize import nnls
from scipy.sparse import csr_array

from assign.optimise.relaxation.model import BAND_CURVE, LINES_FOR_THREADS
from pickface.floor.graph import NONE
from pickface.jit import THREADS, Array, in_threads, kernel
from pickface.model.demand import Demand
from pickface.model.site import Site
from pickface.routing.policies import FROM_BOTH_ENDS, THROUGH_AISLES
from pickface.routing.tours import lengths_m

# These three are by sweep.
THINNINGS = 4  # of each tour
LEFT_OUT = 0.25  # of the lines, in each
PRIOR_TOURS = 50  # a toll that fewer tours show stays near its length
LEAST_CHANCE = np.float32(1e-25)  # smaller floats are slow

# Each toll costs time in every round, so there are only as many as the fit needs.
MOST_RINGS = 40
MOST_BANDS = 10
MOST_ZONES = 240
MOST_THROUGH_WORK = 4e7  # zones × lines. Depth matters only in such a tour's last aisle, so more rounds come first.


def _zones_of_places(site: Site, count: int, near: Array, ends_m: Array) -> Array:
    stops, own = site.floor.stops, site.floor.stops["segment"]
    from_front = (stops["bay"] - 0.5) / site.floor.segments["bays"][own]
    from_entrance = np.where(ends_m.argmin(axis=1)[own], 1 - from_front, from_front)
    near = near[own]
    halves_deep = np.where(near < count, 2, 1) * from_entrance
    near_band = np.minimum(halves_deep**BAND_CURVE * near, near - 1)
    far_band = near + np.maximum(2 - halves_deep, 0) ** BAND_CURVE * (count - near)
    return (own * count + np.where(halves_deep > 1, far_band, near_band).astype(int))[site.stops]


def _tolls_of_zones(site: Site, count: int, near: Array, ends_m: Array) -> tuple[Array, Array]:
    """Zones × tolls, with a 1 where it is paid; and a first guess at each toll. A *ring* is a way from the depot."""
    segment, band = np.divmod(np.arange(len(near) * count), count)
    is_far, entrance_m = band >= near[segment], ends_m.min(axis=1)
    rings_m = np.unique(np.quantile(entrance_m, np.linspace(0, 1, MOST_RINGS), method="nearest"))
    passes_band = (segment[:, None] == segment) & (is_far[:, None] == is_far) & (band[:, None] >= band)
    passes_ring = entrance_m[segment, None] >= rings_m
    pays = [passes_band, passes_ring[:, 1:]]
    if is_far.any():
        enters_segment = segment[:, None] == np.flatnonzero(near < count)
        pays += [enters_segment, passes_ring & is_far[:, None]]
    matrix = np.hstack(pays).astype(np.float32)
    lengths_m = np.concatenate([site.floor.segments["length_m"][segment] / count, 2 * np.diff(rings_m)])
    return matrix, np.pad(lengths_m, (0, matrix.shape[1] - len(lengths_m)))


@kernel
def _add_unpaid(
    offsets: Array, faces: Array, weights: Array, misses: Array, first_toll: int, unpaid: Array, sums: Array
) -> None:
    """The last row of `sums` gets every order once."""
    for order in range(len(weights)):
        unpaid[:] = weights[order]
        for face in faces[offsets[order] : offsets[order + 1]]:
            own = misses[face][first_toll:]
            for toll in range(len(unpaid)):
                unpaid[toll] = max(unpaid[toll] * own[toll], LEAST_CHANCE)
        for face in faces[offsets[order] : offsets[order + 1]]:
            own = sums[face][first_toll:]
            for toll in range(len(unpaid)):
                own[toll] += unpaid[toll]
        for toll in range(len(unpaid)):
            sums[-1, first_toll + toll] += unpaid[toll]


class Tolls:
    def __init__(self, site: Site, demand: Demand, orders_a_tour: float) -> None:
        self.site, self.demand, self.orders_a_tour = site, demand, orders_a_tour
        floor, segments, lines = site.floor, site.floor.segments, len(demand.orders.skus)
        most_zones = min(MOST_ZONES, MOST_THROUGH_WORK // lines) if site.routing in THROUGH_AISLES else MOST_ZONES
        count = int(np.clip(most_zones // len(segments), 1, MOST_BANDS))
        ends = np.column_stack([segments["front"], segments["rear"]])
        is_dead_end = ((floor.node_edges[ends] != NONE).sum(axis=2) < 2).any(axis=1)
        near = np.where((site.routing in FROM_BOTH_ENDS) & ~is_dead_end, (count + 1) // 2, count)
        ends_m = floor.node_m[floor.depot, ends]
        self.zones = _zones_of_places(site, count, near, ends_m)
        self.pays, self.lengths_m = _tolls_of_zones(site, count, near, ends_m)
        self.tolls_m = self.lengths_m

    def _tours(self, offsets: Array, places: Array) -> tuple[Array, Array]:
        """The tolls that each tour pays, and its true length."""
        walk, routing = self.site.routing_graph, self.site.routing
        in_zones = csr_array(
            (np.ones(len(places), np.float32), self.zones[places], offsets), (len(offsets) - 1, len(self.pays))
        )
        paid = np.minimum(in_zones @ self.pays, 1)
        return paid, lengths_m(walk.floor, routing, offsets, walk.stops[places], quickly=True)

    def refit(self, line_places: Array, rng: np.random.Generator) -> None:
        offsets = self.demand.orders.offsets + len(line_places) - len(self.demand.orders.skus)
        # Carts that must walk through all their aisles pay nearly the same tolls, and so cannot tell them apart.
        together = 1 if self.site.routing in THROUGH_AISLES else round(self.orders_a_tour)
        offsets = offsets[offsets >= 0][::together]
        offsets, line_places = offsets - offsets[0], line_places[offsets[0] : offsets[-1]]
        paid, whole_m = self._tours(offsets, line_places)
        # The normal equations of  Σ (tolls spared · tolls_m − metres spared)² + PRIOR_TOURS × |tolls_m − lengths_m|²
        matrix, right = PRIOR_TOURS * np.eye(len(self.lengths_m)), PRIOR_TOURS * self.lengths_m
        for _ in range(THINNINGS):
            kept = rng.random(len(line_places)) >= LEFT_OUT
            still_paid, thinned_m = self._tours(np.append(0, np.cumsum(kept))[offsets], line_places[kept])
            spared = paid - still_paid
            matrix += spared.T @ spared
            right += np.einsum("ij,i", spared, whole_m - thinned_m)
        root = cholesky(matrix)
        self.tolls_m = nnls(root, solve_triangular(root, right, trans="T"))[0]

    def gradient(self, misses: Array) -> Array:
        """Faces × tolls: the weight of the face's orders in which no other line of the tour would pay the toll."""
        demand, orders_a_tour = self.demand, self.orders_a_tour
        orders, halves = demand.orders, 2 if len(demand.orders.skus) > LINES_FOR_THREADS else 1
        # The orders are cut in the same way on any machine, so that sums do not depend on its cores.
        cuts = np.searchsorted(orders.offsets, np.linspace(0, len(orders.skus), halves + 1))
        threads_a_half = int(np.clip(THREADS // 2, 1, misses.shape[1])) if halves > 1 else 1
        toll_ranges = np.array_split(np.arange(misses.shape[1]), threads_a_half)
        sums = np.zeros((halves, len(misses) + 1, misses.shape[1]), np.float32)

        def work(part: int) -> None:
            half, tolls = part % halves, toll_ranges[part // halves]
            first, last = cuts[half], cuts[half + 1]
            lines = orders.offsets[first : last + 1], orders.skus, demand.weights[first:last]
            _add_unpaid(*lines, misses, tolls[0], np.empty(len(tolls), np.float32), sums[half])

        in_threads(work, halves * len(toll_ranges))
        gradient = sums[0] if halves == 1 else np.add(*sums, out=sums[0])
        gradient, unpaid_by_an_order = gradient[:-1], gradient[-1] / np.float32(demand.weights.sum())
        if orders_a_tour > 1:
            gradient *= unpaid_by_an_order ** (orders_a_tour - 1)
        return np.divide(gradient, misses, out=gradient)
