"""Where a plan has each order picked, and how far the picker walks."""

import numpy as np

from pickface.jit import Array
from pickface.orders import Orders
from pickface.routing.choice import Options, choose
from pickface.routing.tours import lengths_m
from pickface.site import Plan, Site


def picked_faces(site: Site, plan: Plan, orders: Orders) -> Array:
    """The face from which each line is picked."""
    products, picking = site.products, site.settings.picking
    if not products.has_extra_faces:
        return orders.skus
    sku_offsets, faces = products.sku_faces
    counts = products.faces[products.face_skus[orders.skus]]
    offsets = np.concatenate([[0], np.cumsum(counts)])
    first = sku_offsets[products.face_skus[orders.skus]]
    option_faces = faces[np.repeat(first - offsets[:-1], counts) + np.arange(offsets[-1])]
    options = Options(orders.offsets, offsets, site.stops[plan[option_faces]])
    chosen = choose(site.floor, picking.routing, options, picking.pick_from, site.settings.assign.seed)
    return option_faces[chosen].astype(np.int32)


def distances_m(site: Site, plan: Plan, orders: Orders, faces: Array | None = None) -> Array:
    faces = picked_faces(site, plan, orders) if faces is None else faces
    return lengths_m(site.floor, site.settings.picking.routing, orders.offsets, site.stops[plan[faces]])


def reach_s(site: Site, plan: Plan) -> Array:
    """The extra time of one pick of each face, for its level."""
    return site.level_s[plan] * site.strain


def effort_s(site: Site, plan: Plan, orders: Orders) -> Array:
    """The part of each order's time that fitting minimises: travel, and reaching for upper levels."""
    faces = picked_faces(site, plan, orders)
    travel_s = distances_m(site, plan, orders, faces) * site.settings.times.travel_s_per_m
    return travel_s + orders.sum_by_order(reach_s(site, plan)[faces])
