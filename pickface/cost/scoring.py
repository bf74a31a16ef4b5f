"""Where a plan has each order picked, and how far the picker walks."""

import numpy as np

from pickface.batching.carts import Carts, carts_of
from pickface.jit import Array
from pickface.model.demand import Demand
from pickface.model.orders import Orders
from pickface.model.plan import RESERVE, Plan, at_places, on_floor
from pickface.model.site import Site
from pickface.routing.choice import Options, choose
from pickface.routing.tours import lengths_m


def picked_faces(site: Site, plan: Plan, orders: Orders) -> Array:
    """The face from which each line is picked."""
    products, picking = site.products, site.settings.picking
    if not products.has_extra_faces:
        return orders.skus
    from_floor = on_floor(plan[orders.skus])
    walked = orders.thinned(from_floor)
    skus = products.face_skus[walked.skus]
    sku_offsets, faces = products.sku_faces
    counts = products.faces[skus]
    offsets = np.concatenate([[0], np.cumsum(counts)])
    option_faces = faces[np.repeat(sku_offsets[skus] - offsets[:-1], counts) + np.arange(offsets[-1])]
    options = Options(walked.offsets, offsets, site.stops[plan[option_faces]])
    chosen = choose(site.floor, picking.routing, options, picking.pick_from, site.settings.assign.seed)
    picked = orders.skus.copy()
    picked[from_floor] = option_faces[chosen]
    return picked


def faces_on_tours(site: Site, plan: Plan, carts: Carts) -> Array:
    """The same for the lines of `carts.tours`. All of an SKU that a tour needs comes from one face."""
    tours = carts.tours
    if not site.products.has_extra_faces or site.settings.picking.cart_orders == 1:
        return picked_faces(site, plan, tours)
    keys = tours.line_orders.astype(np.int64) * len(plan) + tours.skus
    _, first_lines, stands_for = np.unique(keys, return_index=True, return_inverse=True)
    is_first = np.isin(np.arange(len(keys)), first_lines)
    return picked_faces(site, plan, tours.thinned(is_first))[(np.cumsum(is_first) - 1)[first_lines]][stands_for]


def tour_stops(site: Site, plan: Plan, orders: Orders, faces: Array) -> tuple[Array, Array]:
    """Offsets and stops of the orders' tours. A line from reserve is on none."""
    places = plan[faces]
    from_floor = on_floor(places)
    return orders.thinned(from_floor).offsets, site.stops[places[from_floor]]


def _tours_m(site: Site, plan: Plan, tours: Orders, faces: Array) -> Array:
    return lengths_m(site.floor, site.settings.picking.routing, *tour_stops(site, plan, tours, faces))


def distances_m(site: Site, plan: Plan, orders: Orders, faces: Array | None = None) -> Array:
    """Each order's share of its tours. With `faces` for its lines, each is a tour of its own."""
    if faces is not None:
        return _tours_m(site, plan, orders, faces)
    carts = carts_of(site, plan, orders)
    return carts.shared(_tours_m(site, plan, carts.tours, faces_on_tours(site, plan, carts)))


def reach_s(site: Site, plan: Plan) -> Array:
    """The extra time of one pick of each face: for its level, or for fetching it from reserve."""
    level_s = at_places(site.level_s, plan, 0) * site.strain
    return np.where(plan == RESERVE, site.settings.replenishment.reserve_pick_s, level_s)


def effort_s(site: Site, plan: Plan, orders: Orders) -> Array:
    """The part of each order's time that fitting minimises: travel, and reaching for levels and reserve."""
    carts = carts_of(site, plan, orders)
    faces = faces_on_tours(site, plan, carts)
    travel_s = carts.shared(_tours_m(site, plan, carts.tours, faces)) * site.settings.times.travel_s_per_m
    return travel_s + carts.by_order(carts.parts.sum_by_order(reach_s(site, plan)[faces]))


def mean_effort_m(site: Site, demand: Demand, plan: Plan) -> float:
    """The weighted mean effort in metres of travel, with each line taken from the face that it names."""
    orders, routing = demand.orders, site.settings.picking.routing
    tours_m = lengths_m(site.floor, routing, *tour_stops(site, plan, orders, orders.skus), quickly=True)
    reach_m = (demand.frequency * reach_s(site, plan)).sum() / site.settings.times.travel_s_per_m
    return float((demand.weights * tours_m).sum() + reach_m)
