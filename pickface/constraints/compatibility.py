"""Works out which face (one pick location of an SKU) fits which place (room for one SKU in a bin).

Faces with the same needs are grouped into one kind, as are places with the same bounds, to keep the table small.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from pickface.jit import Array
from pickface.model.locations import Locations
from pickface.model.plan import RESERVE, UNPLACED
from pickface.model.products import Products
from pickface.model.storage_classes import SEPARATOR, is_among, linked_classes, members


def kinds_of(*columns: Array) -> tuple[Array, Array]:
    """Groups the rows in which all columns agree into kinds. Returns one row of each kind, and each row's kind."""
    codes = np.column_stack([np.unique(column, return_inverse=True)[1] for column in columns])
    _, samples, kinds = np.unique(codes, axis=0, return_index=True, return_inverse=True)
    return samples, kinds.ravel().astype(np.int32)


@dataclass(frozen=True, eq=False)
class Constraints:
    face_kinds: Array
    location_kinds: Array
    fits: Array  # face kinds × location kinds: whether the one fits the other
    reserve_allowed: Array  # a mask of the faces that may stay in reserve, off the pick floor
    required: Array  # a mask of the faces that must all find a place

    def allow(self, faces: Array | int, places: Array | int) -> Array:
        """Returns whether each face may be in its place, if it were alone in the bin."""
        fits = self.fits[self.face_kinds[faces], self.location_kinds[np.maximum(places, 0)]]
        return np.where(places == RESERVE, self.reserve_allowed[faces], fits & (places != UNPLACED))

    def places_for(self, face: int) -> Array:
        """Returns a mask of the places that the face fits."""
        return self.fits[self.face_kinds[face]][self.location_kinds]

    def places_for_any(self, faces: Array) -> Array:
        return self.fits[np.unique(self.face_kinds[faces])].any(axis=0)[self.location_kinds]

    def restricted_to(self, faces: Array, territory: Array) -> "Constraints":
        """Returns these constraints with the `faces` kept to the places of `territory`. Both are masks."""
        face, face_kinds = kinds_of(self.face_kinds, faces)  # `face` and `place` have one example of each kind
        place, location_kinds = kinds_of(self.location_kinds, territory)
        fits = self.allow(face[:, None], place) & (~faces[face, None] | territory[place])
        return replace(self, face_kinds=face_kinds, location_kinds=location_kinds, fits=fits)

    def unplaceable_faces(self) -> Array:
        """Returns a mask of faces that outnumber the places they fit (Hall's theorem): none if a plan exists."""
        demanded = np.bincount(self.face_kinds[self.required], minlength=len(self.fits))
        offered = np.bincount(self.location_kinds)
        face_nodes, location_nodes = 2 + np.arange(len(demanded)), 2 + len(demanded) + np.arange(len(offered))
        rows, columns = np.nonzero(self.fits)
        tails = np.concatenate([np.zeros_like(face_nodes), face_nodes[rows], location_nodes])
        heads = np.concatenate([face_nodes, location_nodes[columns], np.ones_like(location_nodes)])
        capacities = np.concatenate([demanded, demanded[rows] + 1, offered]).astype(np.int32)
        network = coo_array((capacities, (tails, heads)), shape=(location_nodes[-1] + 1,) * 2).tocsr()
        residual = network - maximum_flow(network, 0, 1).flow
        reached = breadth_first_order(residual > 0, 0, return_predecessors=False)
        return self.required & np.isin(face_nodes[self.face_kinds], reached)


def required_faces(products: Products, locations: Locations) -> Array:
    """Returns a mask of the faces that must get a place: all, unless they outnumber the places.

    They may do so overall, or among the places of SKUs that list no storage class. A shortage in a class that
    SKUs list is an error, since the reserve may not be fit for such goods.
    """
    required = (products.face_pins != RESERVE) & ~products.is_spare
    usable = ~locations.blocked
    if required.sum() > usable.sum() > 0:
        return ~products.reserve_allowed
    ordinary, classes = (products.storage_class == "")[products.face_skus], products.allowed_classes[products.face_skus]
    is_short = np.zeros_like(required)
    for names in [*map(members, set(classes[ordinary])), *linked_classes(classes)]:
        confined = np.isin(classes, [each for each in set(classes) if {*each.split(SEPARATOR)} <= names])
        if (required & confined).sum() > (usable & np.isin(locations.storage_class, [*names])).sum() > 0:
            is_short |= confined
    return required & ~(is_short & ordinary & products.reserve_allowed)


def physical_constraints(products: Products, locations: Locations) -> Constraints:
    """Returns the constraints of weight, volume, dimensions, storage class, pinned SKUs and blocked locations."""
    classes, pins = products.allowed_classes[products.face_skus], products.face_pins
    places = np.arange(len(locations))
    pinned_places = np.where(np.isin(places, pins), places, UNPLACED)
    loads = [*products.face_loads.T, *products.face_sides_cm.T]
    bounds = [*locations.bounds.T, *locations.sides_cm.T]
    if products.upright.any():
        loads, bounds = [*loads, *products.face_upright_cm.T], [*bounds, *locations.upright_cm.T]
    # Loads that exceed the same set of bounds are of one kind.
    grades = [np.searchsorted(np.unique(bound), load) for load, bound in zip(loads, bounds, strict=True)]
    sample_faces, face_kinds = kinds_of(*grades, classes, pins)
    sample_places, location_kinds = kinds_of(*bounds, locations.storage_class, pinned_places, locations.blocked)

    fits = is_among(locations.storage_class[sample_places], classes[sample_faces, None])
    fits &= pins[sample_faces, None] == pinned_places[sample_places]
    fits &= ~locations.blocked[sample_places]
    for load, bound in zip(loads, bounds, strict=True):
        fits &= load[sample_faces, None] <= bound[sample_places]
    return Constraints(face_kinds, location_kinds, fits, products.reserve_allowed, required_faces(products, locations))
