"""What differs between two plans."""

import numpy as np

from pickface.jit import Array
from pickface.products import UNPLACED, Products
from pickface.site import Plan


def aligned(products: Products, before: Plan, after: Plan) -> Plan:
    """`after`, with each SKU's faces exchanged so that as many as possible stay where they were."""
    offsets, faces = products.sku_faces
    after = after.copy()
    for sku in np.flatnonzero(products.faces > 1):
        own = faces[offsets[sku] : offsets[sku + 1]]
        stays = np.isin(before[own], after[own])
        after[own[~stays]] = after[own][~np.isin(after[own], before[own])]
        after[own[stays]] = before[own[stays]]
    return after


def moved_faces(before: Plan, after: Plan) -> Array:
    """A first put-away is no move."""
    return np.flatnonzero((before != after) & (before != UNPLACED))


def moved_skus(products: Products, before: Plan, after: Plan) -> int:
    return len(np.unique(products.face_skus[moved_faces(before, aligned(products, before, after))]))
