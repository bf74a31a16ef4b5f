"""Checks bins that several SKUs share: their loads count together, and an SKU may be in a bin only once.

A face is one pick location of an SKU, and a place is room for one SKU in a bin.
"""

from typing import NamedTuple

import numpy as np

from pickface.jit import Array, inline_kernel, kernel
from pickface.model.plan import Plan, on_floor
from pickface.model.site import Site

EMPTY = -1
ROUNDING = 1e-9  # 0.1 + 0.2 kg must fit a bin for 0.3 kg


def occupants(site: Site, plan: Plan) -> Array:
    """Returns the face in each place, or EMPTY."""
    faces = np.full(len(site.locations), EMPTY)
    faces[plan[on_floor(plan)]] = np.flatnonzero(on_floor(plan))
    return faces


class SharedBins(NamedTuple):
    of_places: Array  # the bin of each place
    offsets: Array  # bin i has the places from offsets[i] up to offsets[i + 1]
    bounds: Array  # places × (kg, litres) that the whole bin takes
    loads: Array  # faces × (kg, litres)
    skus: Array  # of each face

    @classmethod
    def of(cls, site: Site) -> "SharedBins":
        locations, products = site.locations, site.products
        return cls(locations.bins, locations.bin_offsets, locations.bounds, products.face_loads, products.face_skus)


@inline_kernel
def fits_in(bins: SharedBins, occupant: Array, face: int, place: int) -> bool:
    """Returns whether a face, taking over a place, fits in with the occupants of the bin's other places."""
    weight_kg, volume_l, is_unique = bins.loads[face, 0], bins.loads[face, 1], True
    for other_place in range(bins.offsets[bins.of_places[place]], bins.offsets[bins.of_places[place] + 1]):
        other = occupant[other_place]
        if other_place != place and other != EMPTY and other != face:
            weight_kg += bins.loads[other, 0]
            volume_l += bins.loads[other, 1]
            is_unique &= bins.skus[other] != bins.skus[face]
    return is_unique and weight_kg <= bins.bounds[place, 0] + ROUNDING and volume_l <= bins.bounds[place, 1] + ROUNDING


@kernel
def _check_room(bins: SharedBins, occupant: Array, faces: Array, places: Array, room: Array) -> None:
    for index in range(len(faces)):
        room[index] = faces[index] < 0 or places[index] < 0 or fits_in(bins, occupant, faces[index], places[index])


def has_room(site: Site, occupant: Array, faces: Array | int, places: Array | int) -> Array:
    """Returns, for each face and its place, whether the bin has room for it beside its other occupants."""
    faces, places = (np.array(column, np.int64, ndmin=1) for column in np.broadcast_arrays(faces, places))
    room = np.ones(len(faces), bool)
    if site.locations.are_shared:
        _check_room(SharedBins.of(site), occupant, faces, places, room)
    return room


def overfilled(site: Site, plan: Plan) -> Array:
    """Returns a mask of the faces whose shared bin holds too much."""
    return ~has_room(site, occupants(site, plan), np.arange(len(plan)), plan)
