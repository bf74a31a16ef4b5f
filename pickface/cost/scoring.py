"""Scores a plan on orders: where each line is picked, how far the picker walks, and how long reaching takes.

A face is one pick location of an SKU, a place is room for one SKU in a bin, and a plan gives each face's place.
A pool is a run of adjoining faces of one SKU. The reserve is the storage off the pick floor.
"""

from dataclasses import replace

import numpy as np

from pickface.batching.carts import Carts, carts_of
from pickface.cost.zone_tours import splitting_s, tour_lengths_m, zone_lines
from pickface.jit import Array
from pickface.model.demand import Demand
from pickface.model.orders import Orders
from pickface.model.plan import RESERVE, Plan, at_places, on_floor
from pickface.model.site import Site
from pickface.replenishment.capacity import capacity_of
from pickface.replenishment.pools import Pools
from pickface.replenishment.restocking import Restocking, line_shares
from pickface.routing.choice import Options, choose_options


def picked_pools(site: Site, plan: Plan, orders: Orders, pools: Pools) -> Array:
    """Returns the pool from which each line is picked, or -1 where its SKU has none."""
    picking, skus = site.settings.picking, site.products.face_skus[orders.skus]
    sku_offsets = np.searchsorted(pools.skus, np.arange(len(site.products) + 1))
    counts = np.diff(sku_offsets)[skus]
    picked = np.where(counts > 0, sku_offsets[skus], -1)
    if counts.max(initial=0) > 1:
        from_floor = counts > 0
        offsets = np.concatenate([[0], np.cumsum(counts[from_floor])])
        candidates = np.repeat(picked[from_floor] - offsets[:-1], counts[from_floor]) + np.arange(offsets[-1])
        graph, tour_offsets = site.routing_graph, orders.keep_lines(from_floor).offsets
        options = Options(tour_offsets, offsets, graph.stops[plan[pools.middles]][candidates])
        chosen = choose_options(graph.floor, site.routing, options, picking.pick_from, site.settings.assign.seed)
        picked[from_floor] = candidates[chosen]
    return picked


def picked_faces(site: Site, plan: Plan, orders: Orders) -> Array:
    """Returns the face from which each line is picked. The faces of a pool are used in rotation."""
    if not site.products.has_extra_faces or not on_floor(plan).any():
        return orders.skus
    pools = Pools.of(site, plan)
    picked = picked_pools(site, plan, orders, pools)
    round_robin = pools.faces[pools.offsets[:-1][picked] + orders.line_orders % pools.sizes[picked]]
    return np.where(picked >= 0, round_robin, site.products.face_skus[orders.skus]).astype(np.int32)


def picked_places(site: Site, plan: Plan, orders: Orders, faces: Array) -> Array:
    """Returns the place of each line's face, or RESERVE if the line asks for more than that place holds."""
    places = plan[faces]
    if not site.is_replenished:
        return places
    capacity = capacity_of(site).units(site.products.face_skus[faces], np.maximum(places, 0))
    return np.where(orders.quantities > capacity, RESERVE, places)


def faces_on_tours(site: Site, plan: Plan, carts: Carts) -> Array:
    """Returns the face of each line of `carts.tours`. A tour takes all of one SKU from a single face."""
    tours = carts.tours
    if not site.products.has_extra_faces or site.settings.picking.cart_orders == 1:
        return picked_faces(site, plan, tours)
    keys = tours.line_orders.astype(np.int64) * len(plan) + tours.skus
    _, first_lines, key_of_line = np.unique(keys, return_index=True, return_inverse=True)
    is_first = np.isin(np.arange(len(keys)), first_lines)
    return picked_faces(site, plan, tours.keep_lines(is_first))[(np.cumsum(is_first) - 1)[first_lines]][key_of_line]


def distances_m(site: Site, plan: Plan, orders: Orders, faces: Array | None = None) -> Array:
    """Returns each order's share of its carts' tours. Given its lines' `faces`, each order is toured alone."""
    if faces is not None:
        return tour_lengths_m(site, orders, picked_places(site, plan, orders, faces))
    carts = carts_of(site, plan, orders)
    return carts.split_by_order(distances_m(site, plan, carts.tours, faces_on_tours(site, plan, carts)))


def reach_s(site: Site, faces: Array, places: Array) -> Array:
    """Returns the extra time of one pick of each face at its place: for its level, or for fetching from reserve."""
    level_s = at_places(site.level_s, places, 0) * site.weight_factor[faces]
    return np.where(places == RESERVE, site.settings.replenishment.reserve_pick_s, level_s)


def line_handling_s(site: Site, orders: Orders) -> Array:
    """Returns the part of each line's time that no plan changes: for the line, its units and its litres."""
    times, products = site.settings.times, site.products
    unit_litres = products.unit_litres[products.face_skus[orders.skus]]
    return times.line_s + orders.quantities * (times.unit_s + times.litre_s * unit_litres)


def split_s(site: Site, orders: Orders, places: Array, orders_a_cart: float = 1.0) -> Array:
    """Returns what it costs that each order, or each cart under pick-and-pass, is picked in several zones."""
    return splitting_s(site, orders_a_cart)[np.count_nonzero(zone_lines(site, orders, places), axis=1)]


def effort_s(site: Site, plan: Plan, orders: Orders) -> Array:
    """Returns the part of each order's time that fitting minimises: travel, reaching, and being split by zone."""
    carts = carts_of(site, plan, orders)
    faces = faces_on_tours(site, plan, carts)
    places = picked_places(site, plan, carts.tours, faces)
    travel_s = carts.split_by_order(tour_lengths_m(site, carts.tours, places)) * site.settings.times.travel_s_per_m
    if site.settings.picking.zoning == "pass":
        travel_s += carts.split_by_order(split_s(site, carts.tours, places))
    elif site.has_zone_picking:
        travel_s += carts.by_order(split_s(site, carts.parts, places, len(carts.parts) / len(carts.tours)))
    return travel_s + carts.by_order(carts.parts.sum_by_order(reach_s(site, faces, places)))


def mean_effort_m(site: Site, demand: Demand, plan: Plan) -> float:
    """Returns the weighted mean of travel plus reach, in metres, with each line taken from the face that it names."""
    tours_m = tour_lengths_m(site, demand.orders, plan[demand.orders.skus], approximate=True)
    reach_m = (demand.frequency * reach_s(site, np.arange(len(plan)), plan)).sum() / site.settings.times.travel_s_per_m
    return float((demand.weights * tours_m).sum() + reach_m)


def allocated_as_picked(site: Site, demand: Demand, plan: Plan) -> Demand:
    """Returns the demand with each line assigned to the face that a picker would take it from under the plan."""
    if not site.products.has_extra_faces:
        return demand
    return allocated_to(site, demand, picked_faces(site, plan, demand.orders), site.products.in_use(plan))


def allocated_to(site: Site, demand: Demand, faces: Array, in_use: Array) -> Demand:
    """Assigns the lines to `faces`, and splits each SKU's forecast likewise, or evenly among its faces `in_use`."""
    allocated, skus = replace(demand, orders=replace(demand.orders, skus=faces), expected=None), site.products.face_skus
    if demand.expected is None:
        return allocated
    picks = allocated.observed + 1e-9 * demand.usual_weight * in_use
    shares = picks / np.maximum(np.bincount(skus, picks), 1e-300)[skus]
    return replace(allocated, expected=shares * np.bincount(skus, demand.expected)[skus])


def restocking_by_sku_m(site: Site, allocated: Demand, restocking: Restocking, plan: Plan) -> Array:
    """Returns each SKU's restocking cost per order, in metres. Lines must name the faces they are picked from."""
    pools = Pools.of(site, plan)
    by_pool_s = line_shares(pools, allocated) * restocking.by_pool_s(site, plan, pools)
    return np.bincount(pools.skus, by_pool_s, len(site.products)) / site.settings.times.travel_s_per_m
