"""Which `tolls` a pick pays. Some policies also enter a segment from its far end, and it then has a *far half*."""

from typing import NamedTuple

import numpy as np

from assign.optimise.relaxation.model import BAND_CURVE
from pickface.floor.graph import NONE
from pickface.jit import Array
from pickface.model.site import Site
from pickface.routing.policies import FROM_BOTH_ENDS, THROUGH_AISLES

# Each toll costs time in every round, so there are only as many as the fit needs.
MOST_RINGS = 40
MOST_BANDS = 10
MOST_ZONES = 240
MOST_THROUGH_WORK = 4e7  # zones × lines. Depth matters only in such a tour's last aisle, so more rounds come first.


class Bands(NamedTuple):
    """How the segments are cut into zones. Each half's bands run from its end inwards, the near half's first."""

    a_segment: int
    near: Array  # how many of each segment's bands are in its near half
    ends_m: Array  # segments × (front, rear): from the depot

    @property
    def has_far_half(self) -> Array:
        return self.near < self.a_segment


def bands_of(site: Site, lines: int) -> Bands:
    floor, segments, routing = site.floor, site.floor.segments, site.routing
    most_zones = min(MOST_ZONES, MOST_THROUGH_WORK // lines) if routing in THROUGH_AISLES else MOST_ZONES
    count = int(np.clip(most_zones // len(segments), 1, MOST_BANDS))
    ends = np.column_stack([segments["front"], segments["rear"]])
    is_dead_end = ((floor.node_edges[ends] != NONE).sum(axis=2) < 2).any(axis=1)
    near = np.where((routing in FROM_BOTH_ENDS) & ~is_dead_end, (count + 1) // 2, count)
    return Bands(count, near, floor.node_m[floor.depot, ends])


def zones_of_places(site: Site, bands: Bands) -> Array:
    stops, own = site.floor.stops, site.floor.stops["segment"]
    from_front = (stops["bay"] - 0.5) / site.floor.segments["bays"][own]
    from_entrance = np.where(bands.ends_m.argmin(axis=1)[own], 1 - from_front, from_front)
    halves_deep, near = from_entrance * (1 + bands.has_far_half[own]), bands.near[own]
    near_band = np.minimum(halves_deep**BAND_CURVE * near, near - 1)
    far_band = near + np.maximum(2 - halves_deep, 0) ** BAND_CURVE * (bands.a_segment - near)
    return (own * bands.a_segment + np.where(halves_deep > 1, far_band, near_band).astype(int))[site.stops]


def tolls_of_zones(site: Site, bands: Bands) -> tuple[Array, Array]:
    """Zones × tolls, with a 1 where it is paid; and a first guess at each toll. A *ring* is a way from the depot."""
    segment, band = np.divmod(np.arange(len(bands.near) * bands.a_segment), bands.a_segment)
    is_far, entrance_m = band >= bands.near[segment], bands.ends_m.min(axis=1)
    rings_m = np.unique(np.quantile(entrance_m, np.linspace(0, 1, MOST_RINGS), method="nearest"))
    passes_band = (segment[:, None] == segment) & (is_far[:, None] == is_far) & (band[:, None] >= band)
    passes_ring = entrance_m[segment, None] >= rings_m
    pays = [passes_band, passes_ring[:, 1:]]
    if is_far.any():
        enters_segment = segment[:, None] == np.flatnonzero(bands.has_far_half)
        pays += [enters_segment, passes_ring & is_far[:, None]]
    matrix = np.hstack(pays).astype(np.float32)
    lengths_m = np.concatenate([site.floor.segments["length_m"][segment] / bands.a_segment, 2 * np.diff(rings_m)])
    return matrix, np.pad(lengths_m, (0, matrix.shape[1] - len(lengths_m)))
