"""A warehouse as the methods see it: floor, locations, products, and where the goods are now."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pickface.errors import InputError
from pickface.floor import Floor, floor_of
from pickface.floor.graph import stop_depot_m
from pickface.floor.stops import stops_at
from pickface.jit import Array
from pickface.model.locations import Locations
from pickface.model.plan import Plan
from pickface.model.products import Products
from pickface.settings import Settings


@dataclass(frozen=True, eq=False)
class Site:
    settings: Settings
    locations: Locations
    products: Products
    current: Plan | None = None  # the plan in force; new SKUs are UNPLACED in it
    stock: Array | None = None  # SKUs × periods, in locations

    @classmethod
    def plain(cls, settings: Settings, skus: int) -> "Site":
        """A full grid of locations, and numbered SKUs without attributes."""
        return cls(settings, Locations.grid(settings.layout), Products.of(range(skus)))

    def overridden(self, **sections: dict[str, object]) -> "Site":
        return replace(self, settings=self.settings.overridden(**sections))

    @property
    def plan_as_given(self) -> Plan:
        assert self.current is not None
        return self.current

    @cached_property
    def is_replenished(self) -> bool:
        """Whether the files say how many units a location holds, of any SKU."""
        products, locations = self.products, self.locations
        by_volume = (products.unit_volume_l > 0).any() and np.isfinite(locations.capacity_l).any()
        by_weight = (products.unit_weight_kg > 0).any() and np.isfinite(locations.max_weight_kg).any()
        return bool((products.units_a_location > 0).any() or by_volume or by_weight)

    @cached_property
    def floor(self) -> Floor:
        return floor_of(self.settings.layout)

    @cached_property
    def stops(self) -> Array:
        """Where the picker stands for each location."""
        return stops_at(self.settings.layout, self.locations.aisle, self.locations.bay)

    @cached_property
    def depot_m(self) -> Array:
        """The walk from the depot to each location."""
        return stop_depot_m(self.floor)[self.stops]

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
    def strain(self) -> Array:
        """The factor, from 1 to 2, by which each face's weight stretches level times."""
        heaviness = np.nan_to_num(self.products.weight_kg) / self.settings.times.heavy_kg
        return 1 + np.minimum(heaviness, 1)[self.products.face_skus]
