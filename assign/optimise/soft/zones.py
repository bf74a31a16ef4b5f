"""Which `tolls` a pick pays. Some policies also enter a segment from its far end, and it then has a *far half*."""

import numpy as np

from assign.optimise.soft.model import BAND_CURVE
from pickface.floor.graph import NONE
from pickface.jit import Array
from pickface.model.site import Site

FROM_BOTH_ENDS = ("optimal", "largest-gap", "midpoint")
# Each toll costs time in every round, so there are only as many as the fit needs.
MOST_RINGS = 40
MOST_BANDS = 10
MOST_ZONES = 240
MOST_S_SHAPE_WORK = 4e7  # zones × lines. Depth matters only in such a tour's last aisle, so more rounds come first.


def _has_far_half(site: Site, ends: Array) -> Array:
    """Never for carts: they would dip into most aisles twice, and lose more in turns than they save in metres."""
    is_dead_end = ((site.floor.node_edges[ends] != NONE).sum(axis=2) < 2).any(axis=1)
    return ~is_dead_end & (site.settings.picking.routing in FROM_BOTH_ENDS and site.settings.picking.cart_orders == 1)


def zones_and_tolls(site: Site, lines: int) -> tuple[Array, Array, Array]:
    """Each place's zone; zones × tolls, with a 1 where it is paid; and a first guess at each toll."""
    floor, segments, routing = site.floor, site.floor.segments, site.settings.picking.routing
    most_zones = min(MOST_ZONES, MOST_S_SHAPE_WORK // lines) if routing == "s-shape" else MOST_ZONES
    bands = int(np.clip(most_zones // len(segments), 1, MOST_BANDS))
    ends = np.column_stack([segments["front"], segments["rear"]])
    ends_m, has_far_half = floor.node_m[floor.depot, ends], _has_far_half(site, ends) & (bands > 1)
    near_bands = np.where(has_far_half, (bands + 1) // 2, bands)

    own = floor.stops["segment"]
    from_front = (floor.stops["bay"] - 0.5) / segments["bays"][own]
    halves_deep = np.where(ends_m.argmin(axis=1)[own], 1 - from_front, from_front) * (1 + has_far_half[own])
    near_band = np.minimum(halves_deep**BAND_CURVE * near_bands[own], near_bands[own] - 1)
    far_band = near_bands[own] + np.maximum(2 - halves_deep, 0) ** BAND_CURVE * (bands - near_bands[own])
    stop_zones = own * bands + np.where(halves_deep > 1, far_band, near_band).astype(int)

    segment, band = np.divmod(np.arange(len(segments) * bands), bands)  # each half's bands run from its end inwards
    is_far, entrance_m = band >= near_bands[segment], ends_m.min(axis=1)
    rings_m = np.unique(np.quantile(entrance_m, np.linspace(0, 1, MOST_RINGS), method="nearest"))
    passes_band = (segment[:, None] == segment) & (is_far[:, None] == is_far) & (band[:, None] >= band)
    passes_ring = entrance_m[segment, None] >= rings_m
    enters_segment = segment[:, None] == np.flatnonzero(has_far_half)
    passes_far_ring = (passes_ring & is_far[:, None])[:, : len(rings_m) * is_far.any()]
    pays = np.hstack([passes_band, passes_ring[:, 1:], enters_segment, passes_far_ring]).astype(np.float32)
    lengths_m = np.concatenate([segments["length_m"][segment] / bands, 2 * np.diff(rings_m)])
    return stop_zones[site.stops], pays, np.pad(lengths_m, (0, pays.shape[1] - len(lengths_m)))
