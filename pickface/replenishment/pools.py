"""A *pool* is an SKU's locations in one bay, or in a run of bays of one segment.

Pickers draw on them in turn, and one trip restocks them all. Locations farther apart are pools of their own.
Where nothing is restocked, every face is.
"""

from typing import NamedTuple

import numpy as np

from pickface.jit import Array
from pickface.model.plan import Plan, on_floor
from pickface.model.site import Site


class Pools(NamedTuple):
    """In order of SKU. Pool i has `faces[offsets[i]:offsets[i + 1]]`."""

    offsets: Array
    faces: Array
    of_faces: Array  # -1 off the floor
    skus: Array

    @classmethod
    def of(cls, site: Site, plan: Plan) -> "Pools":
        face_skus, faces = site.products.face_skus, np.flatnonzero(on_floor(plan))
        if site.is_replenished:
            faces = faces[np.lexsort((plan[faces], site.stops[plan[faces]], face_skus[faces]))]
            stops = site.stops[plan[faces]]
            adjoins = (np.diff(stops) <= 1) & (np.diff(site.floor.stops["segment"][stops]) == 0)
            adjoins &= np.diff(face_skus[faces]) == 0
        else:
            faces = faces[np.argsort(face_skus[faces], kind="stable")]
            adjoins = np.zeros(max(len(faces) - 1, 0), bool)
        starts = np.concatenate([[True], ~adjoins])[: len(faces)]
        of_faces = np.full(len(plan), -1)
        of_faces[faces] = np.cumsum(starts) - 1
        return cls(np.append(np.flatnonzero(starts), len(faces)), faces, of_faces, face_skus[faces[starts]])

    @property
    def sizes(self) -> Array:
        return np.diff(self.offsets)

    @property
    def middles(self) -> Array:
        """The face that stands for each pool."""
        return self.faces[self.offsets[:-1] + self.sizes // 2]

    def summed(self, by_face: Array) -> Array:
        return np.bincount(self.of_faces[self.faces], by_face[self.faces], len(self.skus))
