"""Groups orders into the cart tours that a plan is fitted to, as a `Demand` in which each "order" is a tour.

Which orders share a cart is chance, and a plan fitted to one grouping would overfit it. So orders are
grouped several times over, each time with other orders of about their age. An order that is too large for a
cart is first cut into parts; any other is one part.
"""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from pickface.batching.carts import carts_of
from pickface.batching.parts import parts_of
from pickface.batching.solver import first_come
from pickface.cost.incremental import trim_to_memory
from pickface.jit import Array
from pickface.model.demand import Demand
from pickface.model.orders import Orders
from pickface.model.plan import Plan
from pickface.model.site import Site

MAX_GROUPINGS = 4  # each adds as much work for the search as the ungrouped orders would
MAX_TOUR_LINES = 800_000
SHUFFLE_CARTS = 20  # an order is grouped with those that arrived within about so many carts of it
RECENT_ORDERS = 5_000


def orders_a_tour(site: Site, orders: Orders) -> float:
    """Returns the recent mean number of orders on a tour. Days and waves that end before a cart is full lower it."""
    if site.settings.picking.cart_orders == 1:
        return 1.0
    first_come_site = site.overridden(picking={"batching": "first-come"})
    carts = carts_of(first_come_site, np.zeros(len(site.products.face_skus), int), orders[-RECENT_ORDERS:])
    return len(carts.parts) / len(carts.tours)


def _as_demand(demand: Demand, on_carts: csr_array, parts: Orders, weights: Array) -> Demand:
    lines = on_carts @ replace(demand, orders=parts).lines()
    lines.sort_indices()
    tours = Orders(lines.indptr.astype(int), lines.indices.astype(np.int32), lines.data, np.arange(lines.shape[0]))
    return replace(demand, orders=tours, weights=weights, expected=demand.frequency)


def known_tours(site: Site, demand: Demand, plan: Plan) -> Demand:
    """Returns the actual tours on which these orders would be picked under the plan. All orders count alike."""
    demand = trim_to_memory(site, demand)
    if not site.settings.picking.has_carts:
        return demand
    carts = carts_of(site, plan, demand.orders)
    on_carts = csr_array((np.ones(len(carts.parts), np.float32), (carts.part_tours, np.arange(len(carts.parts)))))
    return _as_demand(demand, on_carts, carts.parts, np.full(len(carts.tours), 1 / len(demand.orders)))


def sample_tours(site: Site, demand: Demand, rng: np.random.Generator) -> Demand:
    """Returns randomly grouped tours. Summing their metres times their weights gives the metres of the mean order."""
    demand = trim_to_memory(site, demand)
    if not site.settings.picking.has_carts:
        return demand
    parts = parts_of(site, demand.orders, np.argsort(demand.by_frequency))
    count, per_tour = len(parts.orders), orders_a_tour(site, demand.orders)
    groupings = int(np.clip(MAX_TOUR_LINES // len(parts.orders.skus), 1, MAX_GROUPINGS)) if per_tour > 1 else 1
    loads = parts.loads.copy()
    slots = max(1, min(round(per_tour + 0.25), site.settings.picking.cart_orders))  # as carts really fill, leaning up
    loads[:, 0] = 1 / slots  # the share of a cart's order slots that a part takes

    jittered = (np.arange(count) + SHUFFLE_CARTS * per_tour * rng.random(count) for _ in range(groupings))
    shuffled = np.concatenate([np.argsort(keys) for keys in jittered])
    carts = first_come(loads[shuffled])
    on_carts = csr_array((np.ones(len(shuffled), np.float32), (carts, shuffled)))
    weights = np.bincount(carts, demand.weights[parts.part_orders[shuffled]]) / np.bincount(carts) / groupings
    return _as_demand(demand, on_carts, parts.orders, weights)
