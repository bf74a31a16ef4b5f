"""Builds a site's limits, or says why no plan can keep them."""

from typing import TYPE_CHECKING

import numpy as np

from pickface.errors import InputError, some
from pickface.jit import Array
from pickface.limits.fit import Limits, physical_limits, pinned_locations
from pickface.limits.separation import zoned
from pickface.products import UNPLACED

if TYPE_CHECKING:
    from pickface.site import Site


def _shortages(site: "Site", limits: Limits, crowded: Array) -> list[str]:
    products, skus, pins = site.products, site.products.face_skus, pinned_locations(site.products)
    found = [
        f"SKU {products.codes[skus[face]]} cannot have its pinned_location {site.locations.codes[pins[face]]}: "
        "it does not fit, or the location is blocked or pinned twice"
        for face in np.flatnonzero(crowded & (pins != UNPLACED))
    ]
    crowded = crowded & (pins == UNPLACED)
    for storage_class in np.unique(products.storage_class[skus[crowded]]):
        in_class = (products.storage_class[skus] == storage_class) & (pins == UNPLACED)
        faces = crowded & in_class
        room = limits.fits[np.unique(limits.face_kinds[faces])].any(axis=0)[limits.location_kinds].sum()
        label = f"{storage_class} " if storage_class else ""
        counted = f"{faces.sum()} {label}SKUs{' and extra faces' * products.has_extra_faces}"
        if faces.sum() == in_class.sum():
            found.append(f"{counted}, {room} {label}locations")
        else:
            examples = some(products.codes[skus[faces]])
            found.append(f"{counted} ({examples}), {room} {label}locations that take their weight and volume")
    return found


def limits_of(site: "Site") -> Limits:
    limits = physical_limits(site.products, site.locations)
    if (crowded := limits.crowded_faces()).any():
        raise InputError(
            f"No plan fits: {'; '.join(_shortages(site, limits, crowded)[:10])}. "
            "Add or unblock locations in [layout], or leave SKUs out with [orders] sku_pattern."
        )
    return zoned(site, limits) if site.settings.separate else limits
