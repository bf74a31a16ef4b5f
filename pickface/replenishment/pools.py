"""Groups each SKU's faces (pick locations) into pools: those in one bay, or in a run of bays along one walkway.

Pickers use a pool's faces in rotation, and one trip restocks them all. Faces farther apart are separate pools.
On a site where restocking is not modelled, every face is a pool of its own.
"""

from typing import NamedTuple

import numpy as np

from pickface.jit import Array
from pickface.model.plan import Plan, on_floor
from pickface.model.site import Site


class Pools(NamedTuple):
    """Lists a plan's pools in order of SKU. Pool i has `faces[offsets[i]:offsets[i + 1]]`."""

    offsets: Array
    faces: Array
    of_faces: Array  # each face's pool, or -1 off the pick floor
    skus: Array  # each pool's SKU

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
        """Returns the middle face of each pool, which stands for it in routing."""
        return self.faces[self.offsets[:-1] + self.sizes // 2]

    def sum_by_pool(self, by_face: Array) -> Array:
        return np.bincount(self.of_faces[self.faces], by_face[self.faces], len(self.skus))
