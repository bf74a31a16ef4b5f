"""Builds a site's limits, or says why no plan can keep them."""

from weakref import WeakKeyDictionary

import numpy as np

from pickface.constraints.fit import Constraints, physical_constraints
from pickface.constraints.separation import zoned
from pickface.errors import InputError, a_few
from pickface.jit import Array
from pickface.model.plan import UNPLACED
from pickface.model.site import Site

_KNOWN = WeakKeyDictionary[Site, Constraints]()


def _shortage(site: Site, constraints: Constraints, faces: Array, storage_class: str) -> str:
    """Of one storage class: too few locations, or too few that bear the load."""
    products, locations = site.products, site.locations
    label = f"{storage_class} " if storage_class else ""
    skus = products.face_skus[faces]
    counted = f"{len(skus):,} {label}SKUs{' and extra faces' if products.least_faces.max() > 1 else ''}"
    own = (locations.storage_class == storage_class) & ~locations.blocked
    open_to_them = own & ~np.isin(np.arange(len(locations)), products.pinned)
    bearing = constraints.room_for_any(faces)
    if bearing.sum() == open_to_them.sum():
        if not storage_class and (locations.storage_class != "").any():
            return (
                f"{counted} have no storage_class in --products ({a_few(products.codes[skus])}), "
                f"and only {bearing.sum():,} locations have none"
            )
        return f"{counted}, {bearing.sum():,} {label}locations"
    refusing = open_to_them & ~bearing
    exceeded = {
        "weight": products.face_loads[faces, 0].max(initial=0) > locations.max_weight_kg[refusing],
        "volume": products.face_loads[faces, 1].max(initial=0) > locations.capacity_l[refusing],
        "dimensions": products.face_sides_cm[faces].max(axis=0, initial=0) > locations.sides_cm[refusing],
    }
    load = " and ".join(name for name, where in exceeded.items() if where.any()) or "weight and volume"
    return (
        f"{counted} ({a_few(products.codes[skus])}), but only {bearing.sum():,} of the {open_to_them.sum():,} "
        f"{label}locations can take their {load}"
    )


def _shortages(site: Site, constraints: Constraints, crowded: Array) -> str:
    products, pins = site.products, site.products.face_pins
    found = [
        f"SKU {products.codes[face]} cannot have its pinned_location {site.locations.codes[pins[face]]}: "
        "it does not fit, or the location is blocked or pinned twice"
        for face in np.flatnonzero(crowded & (pins != UNPLACED))
    ]
    crowded = crowded & (pins == UNPLACED)
    classes = products.storage_class[products.face_skus]
    found += [_shortage(site, constraints, crowded & (classes == name), name) for name in np.unique(classes[crowded])]
    return "; ".join(found[:10])


def constraints_of(site: Site) -> Constraints:
    """Worked out once for each site."""
    if site not in _KNOWN:
        constraints = physical_constraints(site.products, site.locations)
        if (crowded := constraints.crowded_faces()).any():
            raise InputError(
                f"No plan fits: {_shortages(site, constraints, crowded)}. Add such locations, mend these limits, "
                "or keep some of the SKUs off the floor: give them the pinned_location RESERVE in --products."
            )
        _KNOWN[site] = zoned(site, constraints) if site.settings.separate else constraints
    return _KNOWN[site]
