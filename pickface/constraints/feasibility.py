"""Builds the table of which SKU may go where on a site, or tells the user why no feasible plan exists."""

from weakref import WeakKeyDictionary

import numpy as np

from pickface.constraints.compatibility import Constraints, physical_constraints
from pickface.constraints.separation import with_separation
from pickface.errors import InputError, a_few
from pickface.jit import Array
from pickface.model.plan import UNPLACED
from pickface.model.site import Site
from pickface.model.storage_classes import SEPARATOR, members

_CACHE = WeakKeyDictionary[Site, Constraints]()


def _shortage(site: Site, constraints: Constraints, faces: Array, storage_class: str) -> str:
    """Describes what the faces of one storage class lack: enough locations, or enough that take their load."""
    products, locations = site.products, site.locations
    label = f"{' or '.join(filter(None, storage_class.split(SEPARATOR)))} " if storage_class else ""
    skus = products.face_skus[faces]
    counted = f"{len(skus):,} {label}SKUs{' and extra faces' if products.least_faces.max() > 1 else ''}"
    in_class = np.isin(locations.storage_class, [*members(storage_class)]) & ~locations.blocked
    available = in_class & ~np.isin(np.arange(len(locations)), products.pinned)
    fitting = constraints.places_for_any(faces)
    if fitting.sum() == available.sum():
        if not storage_class and (locations.storage_class != "").any():
            unclassed = f"{counted} have no storage_class in --products ({a_few(products.codes[skus])})"
            return f"{unclassed}, and only {fitting.sum():,} locations have none"
        return f"{counted}, {fitting.sum():,} {label}locations"
    too_small = available & ~fitting
    exceeded = {
        "weight": products.face_loads[faces, 0].max(initial=0) > locations.max_weight_kg[too_small],
        "volume": products.face_loads[faces, 1].max(initial=0) > locations.capacity_l[too_small],
        "dimensions": products.face_sides_cm[faces].max(axis=0, initial=0) > locations.sides_cm[too_small],
        "upright size": products.face_upright_cm[faces].max(axis=0, initial=0) > locations.upright_cm[too_small],
    }
    load = " and ".join(name for name, where in exceeded.items() if where.any()) or "weight and volume"
    room = f"{fitting.sum():,} of the {available.sum():,} {label}locations"
    return f"{counted} ({a_few(products.codes[skus])}), but only {room} can take their {load}"


def _shortages(site: Site, constraints: Constraints, faces: Array) -> str:
    products, pins = site.products, site.products.face_pins
    found = [
        f"SKU {products.codes[face]} cannot have its pinned_location {site.locations.codes[pins[face]]}: "
        "it does not fit, or the location is blocked or pinned twice"
        for face in np.flatnonzero(faces & (pins != UNPLACED))
    ]
    faces = faces & (pins == UNPLACED)
    classes = products.allowed_classes[products.face_skus]
    found += [_shortage(site, constraints, faces & (classes == name), name) for name in np.unique(classes[faces])]
    if len(set(classes[faces])) > 1:
        found.insert(0, f"{faces.sum():,} SKUs need the same {constraints.places_for_any(faces).sum():,} locations")
    return "; ".join(found[:10])


def constraints_of(site: Site) -> Constraints:
    """Returns the site's physical and separation constraints, cached. Raises InputError if no plan meets them."""
    if site not in _CACHE:
        constraints = physical_constraints(site.products, site.locations)
        if (unplaceable := constraints.unplaceable_faces()).any():
            raise InputError(
                f"No plan fits: {_shortages(site, constraints, unplaceable)}. Add such locations, mend these limits, "
                "or keep some of the SKUs off the floor: give them the pinned_location RESERVE in --products."
            )
        _CACHE[site] = with_separation(site, constraints) if site.settings.separate else constraints
    return _CACHE[site]
