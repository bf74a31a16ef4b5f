"""A smooth stand-in for a routing policy.

A tour is taken to be a sum of tolls: for reaching a depth in a segment, and for reaching a distance from
the depot. A *zone* is a band of depth in one segment, and `pays[z, t]` is 1 if a pick in zone z pays toll t.
An order pays each toll at most once:

    length(order) ≈ Σ_t toll[t] × max over its lines of pays[zone of the line, t]

The tolls are fitted to the site's true tours, by non-negative least squares (Lawson and Hanson 1974).
They are fitted to single orders: full carts pay nearly the same tolls, and so cannot tell them apart.
If face f pays toll t only with the chance 1 − miss[f, t], independently, then

    E length = Σ_orders weight × Σ_t toll[t] × (1 − Π_(f in order) miss[f, t])

which has a gradient. This is the binomial formula for an S-shape tour (see `estimates`), with a chance for each line.

On a cart with k − 1 others drawn at random, an order pays a toll only if they all miss it. If the mean order misses
it with the chance q, the expectation over all groupings multiplies that toll's gradient by q^(k − 1).
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls

from pickface.jit import THREADS, Array, in_threads, kernel
from pickface.model.demand import Demand
from pickface.model.plan import Plan
from pickface.model.site import Site
from pickface.routing.tours import lengths_m

# Each toll costs time in every round, so there are only as many as the fit needs.
MOST_RINGS = 40
FITTED_TOURS = 2_000  # plenty for at most seven rates
BAND_CURVE = 0.7  # below 1, bands are finer near a segment's entrance, where the busy faces go. By trial.
DEPTH_MATTERS = 0.25  # if all deeper bands cost less than this share of the first, as under S-shape, one band will do
LINES_FOR_THREADS = 50_000
LEAST_CHANCE = np.float32(1e-25)  # smaller floats are slow


class Model(NamedTuple):
    zones: Array  # of each place
    pays: Array  # zones × tolls
    tolls_m: Array
    gradient: Callable[[Demand, Array, float], Array]  # see `toll_gradient`


def _stop_zones(site: Site, ends_m: Array, bands: int) -> Array:
    """Depth counts from the segment's end that is nearer the depot."""
    segment = site.floor.stops["segment"]
    from_front = (site.floor.stops["bay"] - 0.5) / site.floor.segments["bays"][segment]
    entered_from_rear = ends_m.argmin(axis=1)[segment]
    depth = np.where(entered_from_rear, 1 - from_front, from_front)
    return segment * bands + (depth**BAND_CURVE * bands).astype(int)


def fit_model(site: Site, demand: Demand, start: Plan, bands: int) -> Model:
    floor, segments = site.floor, site.floor.segments
    ends_m = floor.node_m[floor.depot, np.column_stack([segments["front"], segments["rear"]])]
    entrance_m = ends_m.min(axis=1)
    rings_m = np.unique(np.quantile(entrance_m, np.linspace(0, 1, MOST_RINGS), method="nearest"))

    # There is a toll for each zone, and then one for each ring beyond the first.
    segment, band = np.divmod(np.arange(len(segments) * bands), bands)
    passes_zone = (segment[:, None] == segment) & (band[:, None] >= band)
    passes_ring = entrance_m[segment, None] >= rings_m[1:]
    pays = np.hstack([passes_zone, passes_ring]).astype(np.float32)

    # A toll is a rate times a length. Each band has one rate in all segments, and the rings share another.
    rate_of_toll = np.concatenate([band, np.full(len(rings_m) - 1, bands)])
    toll_lengths_m = np.concatenate([segments["length_m"][segment], np.diff(rings_m)])
    lengths_by_rate_m = np.eye(bands + 1)[rate_of_toll] * toll_lengths_m[:, None]

    orders, stop_zones = demand.orders[-FITTED_TOURS:], _stop_zones(site, ends_m, bands)
    places, walk = start[orders.skus], site.walk
    paid = np.maximum.reduceat(pays[stop_zones[site.stops[places]]], orders.offsets[:-1])
    true_m = lengths_m(walk.floor, site.settings.picking.routing, orders.offsets, walk.stops[places], quickly=True)
    rates, _ = nnls(paid @ lengths_by_rate_m, true_m)
    if bands > 1 and rates[1:bands].sum() < DEPTH_MATTERS * rates[0]:
        return fit_model(site, demand, start, 1)
    return Model(stop_zones[site.stops], pays, (lengths_by_rate_m @ rates).astype(np.float32), toll_gradient)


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


def toll_gradient(demand: Demand, misses: Array, orders_a_tour: float) -> Array:
    """Faces × tolls: the weight of the face's orders in which no other line of the tour would pay the toll."""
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
    gradient = sums[0]
    for other in sums[1:]:
        gradient += other
    gradient, unpaid_by_an_order = gradient[:-1], gradient[-1] / np.float32(demand.weights.sum())
    if orders_a_tour > 1:
        gradient *= unpaid_by_an_order ** (orders_a_tour - 1)
    return np.divide(gradient, misses, out=gradient)
