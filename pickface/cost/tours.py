"""The tours that a plan is fitted to.

Who shares a cart is chance, and a plan fitted to one grouping would learn that chance. So orders are
grouped several times over, each time with other orders of about their age.
"""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from pickface.batching.carts import carts_of
from pickface.batching.parts import parts_of
from pickface.batching.solver import first_come
from pickface.cost.incremental import within_memory
from pickface.jit import Array
from pickface.model.demand import Demand
from pickface.model.orders import Orders
from pickface.model.plan import Plan
from pickface.model.site import Site

MOST_GROUPINGS = 4  # each takes as long as the orders alone
MOST_TOUR_LINES = 800_000
CARTS_MIXED = 20  # an order meets those within about so many carts of it
RECENT_ORDERS = 5_000


def orders_a_tour(site: Site, orders: Orders) -> float:
    """Lately. Days and waves that end before a cart is full lower it."""
    if site.settings.picking.cart_orders == 1:
        return 1.0
    in_turn = site.overridden(picking={"batching": "first-come"})
    carts = carts_of(in_turn, np.zeros(len(site.products.face_skus), int), orders[-RECENT_ORDERS:])
    return len(carts.parts) / len(carts.tours)


def _as_demand(demand: Demand, on_carts: csr_array, parts: Orders, weights: Array) -> Demand:
    lines = on_carts @ replace(demand, orders=parts).lines()
    lines.sort_indices()
    tours = Orders(lines.indptr.astype(int), lines.indices.astype(np.int32), lines.data, np.arange(lines.shape[0]))
    return replace(demand, orders=tours, weights=weights, expected=demand.frequency)


def known_tours(site: Site, demand: Demand, plan: Plan) -> Demand:
    """The very carts in which these orders would be picked under the plan. All orders count alike."""
    demand = within_memory(site, demand)
    if not site.settings.picking.has_carts:
        return demand
    carts = carts_of(site, plan, demand.orders)
    on_carts = csr_array((np.ones(len(carts.parts), np.float32), (carts.part_tours, np.arange(len(carts.parts)))))
    return _as_demand(demand, on_carts, carts.parts, np.full(len(carts.tours), 1 / len(demand.orders)))


def likely_tours(site: Site, demand: Demand, rng: np.random.Generator) -> Demand:
    """As many as a ledger can hold, weighted so that their mean length is that of an order's share."""
    demand = within_memory(site, demand)
    if not site.settings.picking.has_carts:
        return demand
    parts = parts_of(site, demand.orders, np.argsort(demand.by_frequency))
    count, a_tour = len(parts.orders), orders_a_tour(site, demand.orders)
    groupings = int(np.clip(MOST_TOUR_LINES // len(parts.orders.skus), 1, MOST_GROUPINGS)) if a_tour > 1 else 1
    loads = parts.loads.copy()
    loads[:, 0] = 1 / max(1, min(round(a_tour + 0.25), site.settings.picking.cart_orders))

    turns = np.concatenate(
        [np.argsort(np.arange(count) + CARTS_MIXED * a_tour * rng.random(count)) for _ in range(groupings)]
    )
    carts = first_come(loads[turns])
    on_carts = csr_array((np.ones(len(turns), np.float32), (carts, turns)))
    weights = np.bincount(carts, demand.weights[parts.owners[turns]]) / np.bincount(carts) / groupings
    return _as_demand(demand, on_carts, parts.orders, weights)
