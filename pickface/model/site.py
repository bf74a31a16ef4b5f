"""Defines `Site`, the warehouse being slotted: its settings, floor, locations, products and plan in force."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from pickface.errors import InputError
from pickface.floor import Floor
from pickface.floor.graph import NO_PATH_M, has_one_ways
from pickface.floor.sequence import RoutingGraph, in_sequence
from pickface.floor.stops import stops_at
from pickface.jit import Array
from pickface.model.geometry import FloorGeometry
from pickface.model.locations import Locations
from pickface.model.orders import Orders
from pickface.model.plan import Plan
from pickface.model.products import Products
from pickface.model.work import OpeningStock
from pickface.model.zones import Zones, check_for_zone_picking, zone_floors
from pickface.routing.policies import SEQUENCE, default_policy, policies_on
from pickface.routing.shortest_paths import DEPOT, legs_m, stop_distances_m
from pickface.settings import Settings


@dataclass(frozen=True, eq=False)
class Site:
    settings: Settings
    locations: Locations
    products: Products
    current: Plan | None = None  # the plan in force; new SKUs are UNPLACED in it
    stock: Array | None = None  # SKUs × periods: how many locations each SKU's stock fills
    geometry: FloorGeometry | None = None  # needed only for a floor of walkways
    assumed_routing: str | None = None  # a routing policy to try, in place of that of the settings

    @classmethod
    def plain(cls, settings: Settings, skus: int) -> "Site":
        """Builds a site with a full grid of locations, and numbered SKUs without attributes."""
        return cls(settings, Locations.grid(settings.layout), Products.of(range(skus)))

    def overridden(self, **sections: dict[str, object]) -> "Site":
        return replace(self, settings=self.settings.overridden(**sections))

    @property
    def current_plan(self) -> Plan:
        """The plan in force, for callers that know that there is one."""
        assert self.current is not None
        return self.current

    @cached_property
    def is_replenished(self) -> bool:
        """Whether restocking can be modelled: the files say how many units of some SKU a location holds."""
        products, locations = self.products, self.locations
        by_volume = (products.unit_volume_l > 0).any() and np.isfinite(locations.capacity_l).any()
        by_weight = (products.unit_weight_kg > 0).any() and np.isfinite(locations.max_weight_kg).any()
        return bool((products.units_a_location > 0).any() or by_volume or by_weight)

    @cached_property
    def floor(self) -> Floor:
        return (self.geometry or FloorGeometry.of_rectangles(self.settings.layout, self.locations)).floor

    @cached_property
    def stops(self) -> Array:
        """For each location, the stop (a point on the floor) at which the picker stands."""
        return stops_at(self.floor, self.locations.aisle, self.locations.bay)

    @cached_property
    def routing(self) -> str:
        """The routing policy that is being tried or is set, or else the usual one on this floor."""
        return self.assumed_routing or self.settings.picking.routing or default_policy(self.floor)

    @property
    def possible_routings(self) -> tuple[str, ...]:
        """The routing policies that pickers may follow: the one set, or else the floor's default and bin order."""
        usual = self.settings.picking.routing or default_policy(self.floor)
        return (usual,) if self.settings.picking.routing or SEQUENCE not in self.policies else (usual, SEQUENCE)

    def with_routing(self, routing: str) -> "Site":
        """Returns the site as if pickers followed this policy. It is the same object each time, so caches hold."""
        if routing == self.routing:
            return self
        return self._by_routing.setdefault(routing, replace(self, assumed_routing=routing))

    @cached_property
    def _by_routing(self) -> dict[str, "Site"]:
        return {}

    @cached_property
    def zones(self) -> Zones:
        return Zones.of(self.locations, self.settings)

    @property
    def has_zone_picking(self) -> bool:
        return self.settings.picking.zoning != "none"

    @cached_property
    def picking_zones(self) -> Array:
        """For each location, the zone whose pickers walk to it. Without zone picking, the floor is one zone."""
        return self.zones.of_places if self.has_zone_picking else np.zeros(len(self.locations), int)

    @property
    def crews(self) -> list[int]:
        """For each of those zones, its number of pickers."""
        return [*map(int, self.zones.whole_pickers)] if self.has_zone_picking else [self.settings.picking.pickers]

    @cached_property
    def zone_floors(self) -> list[Floor]:
        """For each of those zones, the floor with that zone's starting point as its depot."""
        if not self.has_zone_picking:
            return [self.floor]
        check_for_zone_picking(self.zones, self.locations)
        return zone_floors(self.zones, self.floor, self.locations, self.stops)

    @cached_property
    def zone_routing_floors(self) -> list[Floor]:
        """Those floors in the form of `routing_graph`, whose stops they share."""
        if self.routing != SEQUENCE:
            return self.zone_floors
        renumbered = self.sequence_graph.floor
        return [renumbered._replace(depot=floor.depot, drop_off=floor.drop_off) for floor in self.zone_floors]

    @cached_property
    def sequence_graph(self) -> RoutingGraph:
        return in_sequence(self.floor, self.stops, self.locations.sequence)

    @property
    def routing_graph(self) -> RoutingGraph:
        """The floor and stops on which the site's policy finds its tours."""
        return self.sequence_graph if self.routing == SEQUENCE else RoutingGraph(self.floor, self.stops)

    @property
    def pick_order_at_a_stop(self) -> Array:
        """A key that sorts the places of one stop as a pick list does."""
        return self.locations.sequence if self.routing == SEQUENCE else np.arange(len(self.locations))

    @cached_property
    def policies(self) -> tuple[str, ...]:
        """The routing policies that work on this floor. One-way walkways can rule out picking in bin order."""
        if has_one_ways(self.floor):
            floor = self.sequence_graph.floor
            if legs_m(floor, np.arange(len(floor.stops))).max() >= NO_PATH_M:
                return tuple(policy for policy in policies_on(self.floor) if policy != SEQUENCE)
        return policies_on(self.floor)

    @cached_property
    def depot_m(self) -> Array:
        """For each location, half the shortest round trip from its tours' start. On most floors, its distance."""
        stops = np.arange(len(self.floor.stops))
        round_trips_m = [
            stop_distances_m(floor, DEPOT, stops) + stop_distances_m(floor, stops, DEPOT) for floor in self.zone_floors
        ]
        return np.array(round_trips_m)[self.picking_zones, self.stops] / 2

    @cached_property
    def level_s(self) -> Array:
        """The extra time of a pick from each location, for a light SKU."""
        times, levels = self.settings.times, self.locations.level
        if not times.each_level_s:
            return (levels - 1) * float(times.level_s)
        if len(times.each_level_s) < levels.max():
            raise InputError(f"[times] each_level_s needs a time for each of the {levels.max()} levels.")
        return np.array(times.each_level_s, float)[levels - 1]

    @cached_property
    def weight_factor(self) -> Array:
        """For each face (one pick location of an SKU), the factor of 1 to 2 by which its weight raises `level_s`."""
        heaviness = np.nan_to_num(self.products.weight_kg) / self.settings.times.heavy_kg
        return 1 + np.minimum(heaviness, 1)[self.products.face_skus]


@dataclass
class SiteHistory:
    """A site with its orders and its opening stock, as they were read, and the notices of reading them."""

    site: Site
    orders: Orders  # without the lines of discontinued SKUs, and of dormant ones (long unordered)
    counts: dict[str, int]  # of orders, lines and SKUs in the whole history
    left_out: dict[str, int]  # how many order rows were left out, by reason
    opening: OpeningStock | None = None  # where the goods are now, if a plan is in force
    drift: int | None = None  # how many SKUs the stock export has elsewhere than the last plan
    hashes: dict[str, str] = field(default_factory=dict)  # SHA-256 by input file
    notices: list[str] = field(default_factory=list)

    def note(self, notices: Iterable[str]) -> None:
        """Adds the notices for the user that are not there yet, so that a retried stage repeats none."""
        self.notices += [notice for notice in notices if notice not in self.notices]
