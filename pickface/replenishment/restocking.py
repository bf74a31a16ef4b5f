"""The fluid model of restocking (Bartholdi and Hackman): a pool that holds v units, and gives f, needs f / v trips.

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
from pickface.replenishment.holding import holding_of
from pickface.replenishment.pools import Pools

MOST_LUMPINESS = 0.5  # as no minimum is above half of the maximum
MOST_SIZES = 8  # more are graded, each grade by its middle


class Restocking(NamedTuple):
    """The tables are SKUs × sizes of location, in seconds an order."""

    sizes: Array  # of each place
    usual_size: int
    trips_s: Array  # with one location. With k that adjoin, a kth of this.
    oversize_s: Array  # for the lines that it cannot hold
    reserve_s: Array  # for each SKU, were it not on the floor at all

    @classmethod
    def of(cls, site: Site, demand: Demand) -> "Restocking":
        holding, rules, face_skus = holding_of(site), site.settings.replenishment, site.products.face_skus
        sizes, a_place = _graded(holding.measures)
        skus, orders = len(site.products), demand.orders
        picks = np.bincount(face_skus, demand.frequency, skus)
        line_skus, weights = face_skus[orders.skus], demand.weights[orders.line_orders]
        # Every SKU is given one more line, of the usual quantity, for those that have had none.
        line_skus = np.append(line_skus, np.arange(skus))
        weights = np.append(weights, np.full(skus, demand.usual_weight))
        quantities = np.append(orders.quantities, np.full(skus, np.median(orders.quantities)))
        lines_an_order = weights * (picks / np.bincount(line_skus, weights))[line_skus]

        trips_s, oversize_s = np.empty((2, skus, len(a_place)))
        for size, place in enumerate(a_place):
            held = holding.units(np.arange(skus), place)
            fits = quantities <= held[line_skus]
            flow, squares = (np.bincount(line_skus, lines_an_order * fits * quantities**power) for power in (1, 2))
            lumpiness = np.clip((squares / np.maximum(flow, 1e-300) - 1) / held, 0, MOST_LUMPINESS)
            a_trip_s = rules.restock_s + lumpiness * rules.reserve_pick_s
            trips_s[:, size] = a_trip_s * flow / (held * (1 - lumpiness / 2))
            oversize_s[:, size] = rules.reserve_pick_s * np.bincount(line_skus, lines_an_order * ~fits)
        return cls(sizes, int(sizes[holding.usual_place]), trips_s, oversize_s, rules.reserve_pick_s * picks)

    def by_pool_s(self, site: Site, plan: Plan, pools: Pools) -> Array:
        """Returns each pool's seconds an order, if all of its SKU's lines were picked from it."""
        cells = site.products.face_skus, self.sizes[np.maximum(plan, 0)]
        trips_s = 1 / pools.summed(1 / np.maximum(self.trips_s[cells], 1e-30))  # capacities add up, so inverse costs do
        return trips_s + pools.summed(self.oversize_s[cells]) / pools.sizes


def _graded(room: Array) -> tuple[Array, Array]:
    """Each place's size, and a place of each size."""
    _, a_place, sizes = np.unique(np.nan_to_num(room[:, ::-1]), axis=0, return_index=True, return_inverse=True)
    if len(a_place) <= MOST_SIZES:
        return sizes.ravel(), a_place
    by_room = np.argsort(sizes.ravel(), kind="stable")
    grade_of_rank = np.arange(len(room)) * MOST_SIZES // len(room)
    middles = (2 * np.arange(MOST_SIZES) + 1) * len(room) // (2 * MOST_SIZES)
    return grade_of_rank[np.argsort(by_room)], by_room[middles]


def line_shares(pools: Pools, dealt: Demand) -> Array:
    """Each pool's share of its SKU's lines, which name the faces that they are picked from."""
    drawn = pools.summed(dealt.observed) + 1e-9 * dealt.usual_weight
    return drawn / np.bincount(pools.skus, drawn)[pools.skus]
