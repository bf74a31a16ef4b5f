"""What the optimiser minimises, in metres an order:  travel + reach + restocking + waiting + the price of the moves."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from assign.optimise.congestion import Congestion
from assign.optimise.prices import move_price_m, moves_to
from pickface.cost.scoring import allocated_as_picked, mean_effort_m, restocking_by_sku_m
from pickface.cost.tours import known_tours, likely_tours, orders_a_tour
from pickface.model.demand import Demand
from pickface.model.forecast import Forecast
from pickface.model.plan import Plan
from pickface.model.site import Site
from pickface.replenishment.restocking import Restocking


@dataclass(frozen=True, eq=False)
class Problem:
    site: Site
    coming: Forecast
    congestion: Congestion | None = None

    @cached_property
    def restocking(self) -> Restocking | None:
        return Restocking.of(self.site, self.coming.expected) if self.site.is_replenished else None

    @cached_property
    def move_price_m(self) -> float:
        return move_price_m(self.site, self.coming.expected, self.coming.is_certain)

    @cached_property
    def orders_a_tour(self) -> float:
        return orders_a_tour(self.site, self.coming.expected.orders)

    def as_tours(self, demand: Demand, plan: Plan, rng: np.random.Generator) -> Demand:
        return known_tours(self.site, demand, plan) if self.coming.is_certain else likely_tours(self.site, demand, rng)

    def cost_m(self, plan: Plan) -> float:
        site, dealt = self.site, allocated_as_picked(self.site, self.coming.drawn, plan)
        effort_m = mean_effort_m(site, self.as_tours(dealt, plan, np.random.default_rng(0)), plan)
        restocking_m = restocking_by_sku_m(site, dealt, self.restocking, plan).sum() if self.restocking else 0
        waiting_m = self.congestion.waiting_m(dealt, plan) if self.congestion else 0
        return float(effort_m + restocking_m + waiting_m + self.move_price_m * moves_to(site, plan))
