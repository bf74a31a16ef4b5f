"""A smooth stand-in for a routing policy.

A tour is a sum of tolls: for reaching a depth in a segment, and for reaching a distance from the
depot. The tolls are fitted to the site's true tours. With faces spread over zones, the chance that an
order pays a toll is a product over its lines, which has a gradient.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls
from scipy.sparse import csr_array

from pickface.jit import THREADS, Array, in_threads
from pickface.model.demand import Demand
from pickface.model.plan import Plan
from pickface.model.site import Site
from pickface.routing.tours import lengths_m

MOST_RINGS = 40
FITTED_TOURS = 2_000


class Model(NamedTuple):
    zones: Array  # of each location
    pays: Array  # zones × tolls
    tolls_m: Array


def fit_model(site: Site, demand: Demand, start: Plan, bands: int) -> Model:
    floor, segments = site.floor, site.floor.segments
    ends_m = floor.node_m[floor.depot, np.column_stack([segments["front"], segments["rear"]])]
    depth = (floor.stops["bay"] - 0.5) / segments["bays"][floor.stops["segment"]]
    depth = np.where(ends_m.argmin(axis=1)[floor.stops["segment"]], 1 - depth, depth)
    stop_zones = floor.stops["segment"] * bands + (depth**0.7 * bands).astype(int)  # finer near the entrance
    segment, band = np.divmod(np.arange(len(segments) * bands), bands)
    rings_m = np.unique(np.quantile(ends_m.min(axis=1), np.linspace(0, 1, MOST_RINGS), method="nearest"))
    within = (segment[:, None] == segment) & (band[:, None] >= band)
    pays = np.hstack([within, ends_m.min(axis=1)[segment, None] >= rings_m[1:]]).astype(np.float32)

    # Tolls of one band are alike in all segments, but for their lengths; so are the rings'.
    shapes = np.eye(bands + 1)[np.r_[band, np.full(len(rings_m) - 1, bands)]]
    shapes *= np.r_[segments["length_m"][segment], np.diff(rings_m)][:, None]
    orders = demand.orders[-FITTED_TOURS:]
    stops = site.stops[start[orders.skus]]
    paid = np.maximum.reduceat(pays[stop_zones[stops]], orders.offsets[:-1])
    true_m = lengths_m(floor, site.settings.picking.routing, orders.offsets, stops, quickly=True)
    rates = nnls(paid @ shapes, true_m)[0]
    if bands > 1 and rates[1:bands].sum() < 0.25 * rates[0]:  # depth hardly matters, as under S-shape
        return fit_model(site, demand, start, 1)
    return Model(stop_zones[site.stops], pays, (shapes @ rates).astype(np.float32))


def toll_gradient(lines: csr_array, by_face: csr_array, weights: Array, misses: Array) -> Array:
    """Faces × tolls: the weight of the face's orders in which no other line would pay the toll."""
    gradient = np.empty_like(misses)
    shares = np.array_split(np.arange(misses.shape[1]), THREADS if lines.nnz > 50_000 else 1)

    def work(part: int) -> None:
        own = np.ascontiguousarray(misses[:, shares[part]])
        unpaid = np.exp(np.maximum(lines @ np.log(own), -40))  # smaller floats are slow
        gradient[:, shares[part]] = by_face @ (unpaid * weights[:, None]) / own

    in_threads(work, len(shares))
    return gradient
