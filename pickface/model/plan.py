"""Defines a plan: an array that gives each face (one pick location of an SKU) a place (room for one SKU in a bin)."""

from typing import TypeAlias

import numpy as np

from pickface.jit import Array

Plan: TypeAlias = Array
"""Each entry is a row of `Locations`, UNPLACED or RESERVE. Most SKUs have one face (see `Products.face_skus`)."""

UNPLACED = -1  # still to be put away
RESERVE = -2  # picked from reserve, which has room for all and lies on no tour


def on_floor(plan: Plan) -> Array:
    return plan >= 0


def at_places(values: Array, plan: Plan, off_floor: object) -> Array:
    """Looks up each face's place in `values`, and gives `off_floor` for a face that has no place."""
    return np.where(on_floor(plan), values[np.maximum(plan, 0)], np.array(off_floor, values.dtype))
