"""Describes in words where a plan violates the site's constraints."""

import numpy as np

from pickface.constraints.separation import separation_conflicts
from pickface.constraints.shared_bins import overfilled
from pickface.model.plan import UNPLACED, Plan, on_floor
from pickface.model.site import Site
from pickface.model.storage_classes import is_among


def violations(site: Site, plan: Plan) -> dict[int, str]:
    """Maps each face (one pick location of an SKU) that may not stay where it is to the reason."""
    products, locations, skus = site.products, site.locations, site.products.face_skus
    pins = products.face_pins
    places = np.maximum(plan, 0)
    too_tight_upright = products.face_upright_cm > locations.upright_cm[places]
    faults = {
        "too near a group it must be kept from": separation_conflicts(site, plan) > 0,
        "in an overfilled bin": overfilled(site, plan),
        "in a location pinned to another SKU": (pins == UNPLACED) & np.isin(plan, pins),
        "not in its pinned location": (pins != UNPLACED) & (pins != plan),
        "unable to stand upright in its location": too_tight_upright.any(axis=1),
        "too long or wide for its location": (products.face_sides_cm > locations.sides_cm[places]).any(axis=1),
        "too big for its location": products.face_loads[:, 1] > locations.capacity_l[places],
        "too heavy for its location": products.face_loads[:, 0] > locations.max_weight_kg[places],
        "in the wrong storage class": ~is_among(locations.storage_class[places], products.allowed_classes[skus]),
        "in a blocked location": locations.blocked[places],
    }
    placed = on_floor(plan)
    return {int(face): fault for fault, faces in faults.items() for face in np.flatnonzero(faces & placed)}
