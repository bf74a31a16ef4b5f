"""A plan: the place of each face. Most SKUs have one face (see `Products.face_skus`)."""

from typing import TypeAlias

import numpy as np

from pickface.jit import Array

Plan: TypeAlias = Array
"""For each face: a row of `Locations`, UNPLACED or RESERVE."""

UNPLACED = -1  # still to be put away
RESERVE = -2  # picked from reserve, which has room for all and lies on no tour


def on_floor(plan: Plan) -> Array:
    return plan >= 0


def at_places(values: Array, plan: Plan, off_floor: object) -> Array:
    """Each face's entry among the places' values, or `off_floor` where it has no place."""
    return np.where(on_floor(plan), values[np.maximum(plan, 0)], np.array(off_floor, values.dtype))
