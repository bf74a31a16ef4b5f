"""Estimates restocking time by the fluid model (Bartholdi and Hackman): a flow of f units through v needs f / v trips.

Here v is the capacity of a pool: a run of adjoining pick locations of one SKU, restocked together.
A line larger than a location holds comes from reserve, and is no part of f. Smaller ones still come in lumps.
If the mean unit leaves in a line that takes the share λ of a location, a trip finds about λ / 2 of it still
full, and about that share λ of the trips come too late for a line, which is then made up from reserve.
"""

from typing import NamedTuple

import numpy as np

from pickface.jit import Array
from pickface.model.demand import Demand
from pickface.model.plan import Plan
from pickface.model.site import Site
from pickface.replenishment.capacity import capacity_of
from pickface.replenishment.pools import Pools

MAX_LUMPINESS = 0.5  # as no minimum is above half of the maximum
MAX_SIZES = 8  # more sizes of location are binned into so many classes, each represented by its median


class Restocking(NamedTuple):
    """Holds the expected costs in seconds per order. `trips_s` and `oversize_s` are SKUs × size classes."""

    sizes: Array  # the size class of each place
    usual_size: int
    trips_s: Array  # for restocking one location; k that adjoin cost a kth of this
    oversize_s: Array  # for picking from reserve the lines that are larger than the location holds
    reserve_s: Array  # for each SKU, if all of its lines were picked from reserve

    @classmethod
    def of(cls, site: Site, demand: Demand) -> "Restocking":
        capacity, settings, face_skus = capacity_of(site), site.settings.replenishment, site.products.face_skus
        sizes, sample_places = _size_classes(capacity.measures)
        skus, orders = len(site.products), demand.orders
        picks = np.bincount(face_skus, demand.frequency, skus)
        line_skus, weights = face_skus[orders.skus], demand.weights[orders.line_orders]
        # Every SKU is given one more line, of the median quantity, so that those without any get an estimate too.
        line_skus = np.append(line_skus, np.arange(skus))
        weights = np.append(weights, np.full(skus, demand.usual_weight))
        quantities = np.append(orders.quantities, np.full(skus, np.median(orders.quantities)))
        lines_an_order = weights * (picks / np.bincount(line_skus, weights))[line_skus]

        trips_s, oversize_s = np.empty((2, skus, len(sample_places)))
        for size, place in enumerate(sample_places):
            held = capacity.units(np.arange(skus), place)
            fits = quantities <= held[line_skus]
            flow, squares = (np.bincount(line_skus, lines_an_order * fits * quantities**power) for power in (1, 2))
            lumpiness = np.clip((squares / np.maximum(flow, 1e-300) - 1) / held, 0, MAX_LUMPINESS)
            trip_s = settings.restock_s + lumpiness * settings.reserve_pick_s
            trips_s[:, size] = trip_s * flow / (held * (1 - lumpiness / 2))
            oversize_s[:, size] = settings.reserve_pick_s * np.bincount(line_skus, lines_an_order * ~fits)
        return cls(sizes, int(sizes[capacity.usual_place]), trips_s, oversize_s, settings.reserve_pick_s * picks)

    def by_pool_s(self, site: Site, plan: Plan, pools: Pools) -> Array:
        """Returns each pool's seconds an order, if all of its SKU's lines were picked from it."""
        cells = site.products.face_skus, self.sizes[np.maximum(plan, 0)]
        inverse = 1 / np.maximum(self.trips_s[cells], 1e-30)  # grows with capacity, so it adds up over a pool
        trips_s = 1 / pools.sum_by_pool(inverse)
        return trips_s + pools.sum_by_pool(self.oversize_s[cells]) / pools.sizes


def _size_classes(measures: Array) -> tuple[Array, Array]:
    """Returns each place's size class, and a representative place of each class."""
    _, samples, sizes = np.unique(np.nan_to_num(measures[:, ::-1]), axis=0, return_index=True, return_inverse=True)
    if len(samples) <= MAX_SIZES:
        return sizes.ravel(), samples
    by_size = np.argsort(sizes.ravel(), kind="stable")
    class_of_rank = np.arange(len(measures)) * MAX_SIZES // len(measures)
    middles = (2 * np.arange(MAX_SIZES) + 1) * len(measures) // (2 * MAX_SIZES)
    return class_of_rank[np.argsort(by_size)], by_size[middles]


def line_shares(pools: Pools, demand: Demand) -> Array:
    """Returns each pool's share of its SKU's lines. Each line must name the face that it is picked from."""
    picks = pools.sum_by_pool(demand.observed) + 1e-9 * demand.usual_weight
    return picks / np.bincount(pools.skus, picks)[pools.skus]
