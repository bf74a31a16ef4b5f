"""Ranks a site's places (room for one SKU in a bin) in the orders in which the storage methods fill them.

Each ranking is an array of places, best first, without the blocked ones. Within a bay, easy levels come first.
"""

import numpy as np

from pickface.jit import Array
from pickface.model.plan import Plan
from pickface.model.site import Site


def _ordered(site: Site, *keys: Array) -> Array:
    order = np.lexsort((site.locations.side, site.level_s, site.stops, *keys[::-1]))
    return order[~site.locations.blocked[order]]


def aisle_entry_m(site: Site) -> Array:
    """Returns for each place the distance from where its tours start to the nearest end of its aisle."""
    segments = site.floor.segments
    nearest_m = np.full((len(site.zone_floors), segments["aisle"].max() + 1), np.inf)
    for zone, floor in enumerate(site.zone_floors):
        node_depot_m = (floor.node_m[floor.depot] + floor.node_m[:, floor.drop_off]) / 2  # the mean of there and back
        for end in ("front", "rear"):
            np.minimum.at(nearest_m[zone], segments["aisle"], node_depot_m[segments[end]])
    return nearest_m[site.picking_zones, site.locations.aisle]


def depth_m(site: Site) -> Array:
    """Returns how far into its aisle each place lies."""
    return (site.depot_m - aisle_entry_m(site)).round(6)


def across_aisles(site: Site) -> Array:
    """Ranks the first bays of all aisles first, then their second bays, and so on."""
    return _ordered(site, depth_m(site), aisle_entry_m(site))


def within_aisles(site: Site) -> Array:
    """Ranks the whole of the nearest aisle first, then the next aisle, and so on."""
    return _ordered(site, aisle_entry_m(site), site.locations.aisle, site.depot_m)


def by_distance(site: Site) -> Array:
    return _ordered(site, site.depot_m.round(6))


def aisle_slots(site: Site) -> list[Array]:
    """Returns the places of each aisle, nearest aisle first."""
    order = within_aisles(site)
    return np.split(order, np.flatnonzero(np.diff(site.locations.aisle[order])) + 1)


def fill(faces: Array, slots: Array) -> Plan:
    """Returns the plan that gives the first face (a pick location of an SKU) the first place, and so on."""
    plan = np.empty(len(faces), int)
    plan[faces] = slots[: len(faces)]
    return plan


def fill_aisles(groups: list[Array], aisles: list[Array]) -> Plan:
    """Returns the plan that puts each group of faces into its aisle, from the depot's end."""
    pairs = zip(groups, aisles, strict=True)
    return fill(np.concatenate(groups), np.concatenate([slots[: len(group)] for group, slots in pairs]))
