"""Search takes each face for an SKU of its own. These say which of an SKU's faces gets which of its lines."""

from dataclasses import replace

import numpy as np

from pickface.model.demand import Demand
from pickface.model.plan import Plan, at_places
from pickface.model.site import Site


def dealt_by_region(site: Site, demand: Demand, plan: Plan) -> Demand:
    """An SKU's first face gets the lines of its shortest-reaching orders, and so on, so that the faces part ways."""
    products, orders = site.products, demand.orders
    line_depot_m = at_places(site.depot_m, plan, 0)[orders.skus]
    order_reach_m = np.maximum.reduceat(line_depot_m, orders.offsets[:-1])

    skus = products.face_skus[orders.skus]
    by_sku_then_reach = np.lexsort((order_reach_m[orders.line_orders], skus))
    line_counts = np.bincount(skus)
    lines_before_sku = np.cumsum(line_counts) - line_counts
    rank_in_sku = np.argsort(by_sku_then_reach) - lines_before_sku[skus]

    which_face = rank_in_sku * products.faces[skus] // line_counts[skus]
    offsets, faces = products.sku_faces
    return replace(demand, orders=replace(orders, skus=faces[offsets[skus] + which_face].astype(np.int32)))
