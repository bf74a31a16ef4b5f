"""Works out each pick location's minimum, at which it is to be restocked, and its maximum, to which it is filled."""

from typing import NamedTuple

import numpy as np

from pickface.model.arrivals import orders_a_day
from pickface.model.demand import Demand
from pickface.model.plan import Plan
from pickface.model.site import Site
from pickface.replenishment.capacity import capacity_of
from pickface.simulation.stock import attainable_minimums, min_max_levels


class MinMax(NamedTuple):
    sku: str
    location: str
    min_units: float
    max_units: float
    restocks_a_week: float

    @classmethod
    def of(cls, sku: str, location: str, min_units: float, max_units: float, restocks_a_week: float) -> "MinMax":
        """Returns a row in which whole numbers of units are written without a decimal point."""
        least, most = (int(units) if units.is_integer() else units for units in (min_units, max_units))
        return cls(sku, location, least, most, restocks_a_week)


def min_max_rows(site: Site, plan: Plan, past: Demand) -> list[MinMax]:
    """Returns a row for each pick location, or none if the site does not say what a location holds.

    An SKU's adjoining locations are restocked together, as a pool. They share its minimum and its trips by what they
    hold.
    """
    if not site.is_replenished:
        return []
    levels = min_max_levels(site, plan, past)
    faces = levels.pools.faces
    pools, skus = levels.pools.of_faces[faces], site.products.face_skus[faces]
    held = capacity_of(site).units(skus, plan[faces])
    shares = held / levels.maximums[pools]
    minimums = attainable_minimums(site.products, skus, np.ceil(shares * levels.minimums[pools] - 1e-9), held)
    units_a_week = 7 * orders_a_day(past.orders, site.settings.simulation) * levels.units_an_order
    trips = shares * (units_a_week / levels.units_a_trip)[pools]
    numbers = (column.tolist() for column in (minimums, held, trips.round(3)))
    return [*map(MinMax.of, site.products.codes[skus], site.locations.codes[plan[faces]], *numbers)]
