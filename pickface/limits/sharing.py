"""What shared bins add to the limits: loads count together, and an SKU is in a bin only once."""

import numpy as np

from pickface.jit import Array, kernel
from pickface.model.plan import Plan, on_floor
from pickface.model.site import Site

EMPTY = -1
ROUNDING = 1e-9  # 0.1 + 0.2 kg must fit a bin for 0.3 kg


def occupants(site: Site, plan: Plan) -> Array:
    """The face in each place, or EMPTY."""
    faces = np.full(len(site.locations), EMPTY)
    faces[plan[on_floor(plan)]] = np.flatnonzero(on_floor(plan))
    return faces


@kernel
def _check_room(
    bins: Array,
    bin_offsets: Array,
    bounds: Array,
    loads: Array,
    skus: Array,
    occupant: Array,
    faces: Array,
    places: Array,
    room: Array,
) -> None:
    for wish in range(len(faces)):
        face, place = faces[wish], places[wish]
        if face < 0 or place < 0:
            continue
        weight_kg, volume_l = loads[face, 0], loads[face, 1]
        for beside in range(bin_offsets[bins[place]], bin_offsets[bins[place] + 1]):
            other = occupant[beside]
            if beside != place and other != EMPTY and other != face:
                weight_kg += loads[other, 0]
                volume_l += loads[other, 1]
                room[wish] &= skus[other] != skus[face]
        room[wish] &= weight_kg <= bounds[place, 0] + ROUNDING and volume_l <= bounds[place, 1] + ROUNDING


def has_room(site: Site, occupant: Array, faces: Array | int, places: Array | int) -> Array:
    """Whether each face, taking over a place, fits in with those in the bin's other places."""
    locations, products = site.locations, site.products
    faces, places = (np.array(column, np.int64, ndmin=1) for column in np.broadcast_arrays(faces, places))
    room = np.ones(len(faces), bool)
    if locations.are_shared:
        bins = locations.bins, locations.bin_offsets, locations.bounds
        _check_room(*bins, products.face_loads, products.face_skus, occupant, faces, places, room)
    return room


def overfilled(site: Site, plan: Plan) -> Array:
    """A mask of the faces whose shared bin holds too much."""
    return ~has_room(site, occupants(site, plan), np.arange(len(plan)), plan)
