"""Which face fits which location. Both are sorted into kinds, so that the table stays small."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from pickface.jit import Array
from pickface.model.locations import Locations
from pickface.model.plan import RESERVE, UNPLACED
from pickface.model.products import Products


def kinds_of(*columns: Array) -> tuple[Array, Array]:
    """A member of each kind, and each row's kind: rows are of a kind when all columns agree."""
    codes = np.column_stack([np.unique(column, return_inverse=True)[1] for column in columns])
    _, members, kinds = np.unique(codes, axis=0, return_index=True, return_inverse=True)
    return members, kinds.ravel().astype(np.int32)


@dataclass(frozen=True, eq=False)
class Constraints:
    face_kinds: Array
    location_kinds: Array
    fits: Array  # face kinds × location kinds
    may_wait: Array  # the faces that may stay in reserve
    needed: Array  # the faces that must all find a place

    def allow(self, faces: Array | int, places: Array | int) -> Array:
        """Whether each face may stand there, were it alone in the bin."""
        fits = self.fits[self.face_kinds[faces], self.location_kinds[np.maximum(places, 0)]]
        return np.where(places == RESERVE, self.may_wait[faces], fits & (places != UNPLACED))

    def room_for(self, face: int) -> Array:
        """Whether the face fits each location."""
        return self.fits[self.face_kinds[face]][self.location_kinds]

    def room_for_any(self, faces: Array) -> Array:
        return self.fits[np.unique(self.face_kinds[faces])].any(axis=0)[self.location_kinds]

    def confined(self, faces: Array, territory: Array) -> "Constraints":
        """These limits, with some faces kept to some locations. Both are masks."""
        a_face, face_kinds = kinds_of(self.face_kinds, faces)
        a_location, location_kinds = kinds_of(self.location_kinds, territory)
        fits = self.allow(a_face[:, None], a_location) & (~faces[a_face, None] | territory[a_location])
        return replace(self, face_kinds=face_kinds, location_kinds=location_kinds, fits=fits)

    def crowded_faces(self) -> Array:
        """A mask of faces that outnumber the locations they fit; none if a plan exists (Hall's theorem)."""
        needed = np.bincount(self.face_kinds[self.needed], minlength=len(self.fits))
        offered = np.bincount(self.location_kinds)
        face_nodes, location_nodes = 2 + np.arange(len(needed)), 2 + len(needed) + np.arange(len(offered))
        rows, columns = np.nonzero(self.fits)
        tails = np.concatenate([np.zeros_like(face_nodes), face_nodes[rows], location_nodes])
        heads = np.concatenate([face_nodes, location_nodes[columns], np.ones_like(location_nodes)])
        capacities = np.concatenate([needed, needed[rows] + 1, offered]).astype(np.int32)
        network = coo_array((capacities, (tails, heads)), shape=(location_nodes[-1] + 1,) * 2).tocsr()
        residual = network - maximum_flow(network, 0, 1).flow
        reached = breadth_first_order(residual > 0, 0, return_predecessors=False)
        return self.needed & np.isin(face_nodes[self.face_kinds], reached)


def _needed(products: Products, locations: Locations) -> Array:
    """All faces, unless they outnumber the places: in all, or among those without a storage class.

    A shortage in one storage class alone is an error, since the reserve may not be fit for such goods.
    """
    needed = (products.face_pins != RESERVE) & ~products.is_spare
    usable = ~locations.blocked
    if needed.sum() > usable.sum() > 0:
        return ~products.may_wait
    ordinary = products.storage_class[products.face_skus] == ""
    if (needed & ordinary).sum() > (usable & (locations.storage_class == "")).sum() > 0:
        return needed & ~(ordinary & products.may_wait)
    return needed


def physical_constraints(products: Products, locations: Locations) -> Constraints:
    """Weight, volume, dimensions, storage class, pins and blocked locations."""
    classes, pins = products.storage_class[products.face_skus], products.face_pins
    places = np.arange(len(locations))
    pinned_places = np.where(np.isin(places, pins), places, UNPLACED)
    loads = [*products.face_loads.T, *products.face_sides_cm.T]
    bounds = [*locations.bounds.T, *locations.sides_cm.T]
    # Loads that pass the same bounds are alike.
    grades = [np.searchsorted(np.unique(bound), load) for load, bound in zip(loads, bounds, strict=True)]
    a_face, face_kinds = kinds_of(*grades, classes, pins)
    a_place, location_kinds = kinds_of(*bounds, locations.storage_class, pinned_places, locations.blocked)

    fits = classes[a_face, None] == locations.storage_class[a_place]
    fits &= pins[a_face, None] == pinned_places[a_place]
    fits &= ~locations.blocked[a_place]
    for load, bound in zip(loads, bounds, strict=True):
        fits &= load[a_face, None] <= bound[a_place]
    return Constraints(face_kinds, location_kinds, fits, products.may_wait, _needed(products, locations))
