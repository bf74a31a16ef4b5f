"""Defines the objective that the optimiser minimises. Times count as the metres that could be travelled in them:

cost per order = travel + reaching to shelf levels + restocking + congestion + the price of the moves

Travel includes handing over and consolidating under zone picking. A plan must also keep the limits of the site's rules.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from assign.optimise.congestion import Congestion
from assign.optimise.prices import move_price_m, moves_to
from pickface.cost.scoring import allocated_as_picked, mean_effort_m, restocking_by_sku_m
from pickface.cost.swap_costs import splits_of
from pickface.cost.tours import known_tours, orders_a_tour, sample_tours
from pickface.model.demand import Demand, Forecast
from pickface.model.plan import Plan
from pickface.model.site import Site
from pickface.replenishment.restocking import Restocking
from pickface.rules.limits import Limits

EXCESS_M = 1e9


@dataclass(frozen=True, eq=False)
class SlottingProblem:
    """A site and a forecast of its orders, which together give every plan a cost."""

    site: Site
    forecast: Forecast
    congestion: Congestion | None = None
    limits: Limits | None = None

    @cached_property
    def restocking(self) -> Restocking | None:
        return Restocking.of(self.site, self.forecast.expected) if self.site.is_replenished else None

    @cached_property
    def move_price_m(self) -> float:
        return move_price_m(self.site, self.forecast.expected, self.forecast.is_known)

    @cached_property
    def orders_a_tour(self) -> float:
        return orders_a_tour(self.site, self.forecast.expected.orders)

    def as_tours(self, demand: Demand, plan: Plan, rng: np.random.Generator) -> Demand:
        """Returns the orders grouped into picking tours: the actual carts for known orders, or else likely ones."""
        return known_tours(self.site, demand, plan) if self.forecast.is_known else sample_tours(self.site, demand, rng)

    def cost_m(self, plan: Plan) -> float:
        """Returns the plan's cost per order, on the forecast's sample of orders. An excess over a limit is dearer."""
        site, allocated = self.site, allocated_as_picked(self.site, self.forecast.sample, plan)
        tours = self.as_tours(allocated, plan, np.random.default_rng(0))
        effort_m = mean_effort_m(site, tours, plan) + splits_of(site, tours, allocated, plan).total_m()
        effort_m += EXCESS_M * self.limits.total_excess(plan) if self.limits else 0
        restocking_m = restocking_by_sku_m(site, allocated, self.restocking, plan).sum() if self.restocking else 0
        waiting_m = self.congestion.waiting_m(allocated, plan) if self.congestion else 0
        return float(effort_m + restocking_m + waiting_m + self.move_price_m * moves_to(site, plan))
