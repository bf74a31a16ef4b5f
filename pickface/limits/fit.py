"""Which face fits which location. Both are sorted into kinds, so that the table stays small."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from pickface.jit import Array
from pickface.locations import Locations
from pickface.products import UNPLACED, Products


def kinds_of(*columns: Array) -> tuple[Array, Array]:
    """A member of each kind, and each row's kind: rows are of a kind when all columns agree."""
    codes = np.column_stack([np.unique(column, return_inverse=True)[1] for column in columns])
    _, members, kinds = np.unique(codes, axis=0, return_index=True, return_inverse=True)
    return members, kinds.ravel().astype(np.int32)


@dataclass(frozen=True, eq=False)
class Limits:
    face_kinds: Array
    location_kinds: Array
    fits: Array  # face kinds × location kinds

    def allow(self, faces: Array | int, locations: Array | int) -> Array:
        return self.fits[self.face_kinds[faces], self.location_kinds[locations]]

    def room_for(self, face: int) -> Array:
        """Whether the face fits each location."""
        return self.fits[self.face_kinds[face]][self.location_kinds]

    def confined(self, faces: Array, territory: Array) -> "Limits":
        """These limits, with some faces kept to some locations. Both are masks."""
        a_face, face_kinds = kinds_of(self.face_kinds, faces)
        a_location, location_kinds = kinds_of(self.location_kinds, territory)
        fits = self.allow(a_face[:, None], a_location) & (~faces[a_face, None] | territory[a_location])
        return Limits(face_kinds, location_kinds, fits)

    def crowded_faces(self) -> Array:
        """A mask of faces that outnumber the locations they fit; none if a plan exists (Hall's theorem)."""
        needed, offered = np.bincount(self.face_kinds), np.bincount(self.location_kinds)
        face_nodes, location_nodes = 2 + np.arange(len(needed)), 2 + len(needed) + np.arange(len(offered))
        rows, columns = np.nonzero(self.fits)
        tails = np.concatenate([np.zeros_like(face_nodes), face_nodes[rows], location_nodes])
        heads = np.concatenate([face_nodes, location_nodes[columns], np.ones_like(location_nodes)])
        capacities = np.concatenate([needed, needed[rows] + 1, offered]).astype(np.int32)
        network = coo_array((capacities, (tails, heads)), shape=(location_nodes[-1] + 1,) * 2).tocsr()
        residual = network - maximum_flow(network, 0, 1).flow
        reached = breadth_first_order(residual > 0, 0, return_predecessors=False)
        return np.isin(face_nodes[self.face_kinds], reached)


def pinned_locations(products: Products) -> Array:
    """The location each face is pinned to, or UNPLACED. Only an SKU's first face is pinned."""
    return np.concatenate([products.pinned, np.full(len(products.face_skus) - len(products), UNPLACED)])


def physical_limits(products: Products, locations: Locations) -> Limits:
    """Weight, volume, storage class, pins and blocked locations."""
    skus, pins = products.face_skus, pinned_locations(products)
    numbers = np.arange(len(locations))
    reserved = np.where(np.isin(numbers, pins), numbers, UNPLACED)
    loads = [np.nan_to_num(products.weight_kg[skus]), np.nan_to_num(products.volume_l[skus])]
    bounds = [locations.max_weight_kg, locations.capacity_l]
    grades = [np.searchsorted(np.unique(bound), load) for load, bound in zip(loads, bounds, strict=True)]
    a_face, face_kinds = kinds_of(*grades, products.storage_class[skus], pins)
    a_location, location_kinds = kinds_of(*bounds, locations.storage_class, reserved, locations.blocked)
    fits = products.storage_class[skus[a_face], None] == locations.storage_class[a_location]
    fits &= (pins[a_face, None] == reserved[a_location]) & ~locations.blocked[a_location]
    for load, bound in zip(loads, bounds, strict=True):
        fits &= load[a_face, None] <= bound[a_location]
    return Limits(face_kinds, location_kinds, fits)
