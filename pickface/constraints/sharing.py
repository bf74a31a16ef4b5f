"""What shared bins add to the limits: loads count together, and an SKU is in a bin only once."""

from typing import NamedTuple

import numpy as np

from pickface.jit import Array, inline_kernel, kernel
from pickface.model.plan import Plan, on_floor
from pickface.model.site import Site

EMPTY = -1
ROUNDING = 1e-9  # 0.1 + 0.2 kg must fit a bin for 0.3 kg


def occupants(site: Site, plan: Plan) -> Array:
    """The face in each place, or EMPTY."""
    faces = np.full(len(site.locations), EMPTY)
    faces[plan[on_floor(plan)]] = np.flatnonzero(on_floor(plan))
    return faces


class Bins(NamedTuple):
    of_places: Array
    offsets: Array
    bounds: Array  # places × (kg, litres)
    loads: Array  # faces × the same
    skus: Array  # of each face

    @classmethod
    def of(cls, site: Site) -> "Bins":
        locations, products = site.locations, site.products
        return cls(locations.bins, locations.bin_offsets, locations.bounds, products.face_loads, products.face_skus)


@inline_kernel
def fits_in(bins: Bins, occupant: Array, face: int, place: int) -> bool:
    """Whether a face, taking over a place, fits in with those in the bin's other places."""
    weight_kg, volume_l, is_once = bins.loads[face, 0], bins.loads[face, 1], True
    for beside in range(bins.offsets[bins.of_places[place]], bins.offsets[bins.of_places[place] + 1]):
        other = occupant[beside]
        if beside != place and other != EMPTY and other != face:
            weight_kg += bins.loads[other, 0]
            volume_l += bins.loads[other, 1]
            is_once &= bins.skus[other] != bins.skus[face]
    return is_once and weight_kg <= bins.bounds[place, 0] + ROUNDING and volume_l <= bins.bounds[place, 1] + ROUNDING


@kernel
def _check_room(bins: Bins, occupant: Array, faces: Array, places: Array, room: Array) -> None:
    for wish in range(len(faces)):
        room[wish] = faces[wish] < 0 or places[wish] < 0 or fits_in(bins, occupant, faces[wish], places[wish])


def has_room(site: Site, occupant: Array, faces: Array | int, places: Array | int) -> Array:
    """`fits_in`, for each face and its place."""
    faces, places = (np.array(column, np.int64, ndmin=1) for column in np.broadcast_arrays(faces, places))
    room = np.ones(len(faces), bool)
    if site.locations.are_shared:
        _check_room(Bins.of(site), occupant, faces, places, room)
    return room


def overfilled(site: Site, plan: Plan) -> Array:
    """A mask of the faces whose shared bin holds too much."""
    return ~has_room(site, occupants(site, plan), np.arange(len(plan)), plan)
