"""Defines what a rule provides: an exact measure of a plan, and simple terms by which a search follows its changes.

A plan gives each face (one pick location of an SKU) a place (room for one SKU in a bin).
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from scipy.sparse import csr_array

from pickface.batching.carts import Carts, carts_of
from pickface.cost.scoring import faces_on_tours
from pickface.jit import Array
from pickface.model.orders import Orders
from pickface.model.plan import Plan
from pickface.model.site import Site


@dataclass(frozen=True, eq=False)
class PickedOrders:
    """Some orders as a site would pick them under a plan. Rules share it, so that carts are filled only once."""

    site: Site
    plan: Plan
    orders: Orders

    @cached_property
    def carts(self) -> Carts:
        return carts_of(self.site, self.plan, self.orders)

    @cached_property
    def places(self) -> Array:
        """The place from which each line of `carts.parts` is picked."""
        return self.plan[faces_on_tours(self.site, self.plan, self.carts)]


class PlaceTerms(NamedTuple):
    """Each part of the measure, less its limit, changes as  Σ sku_weights[SKU] × place_values[part, its place]."""

    sku_weights: Array
    place_values: Array  # parts × places


class PairTerms(NamedTuple):
    """The measure, less its limit, changes as  Σ weights[a, b] × a value for where SKU b stands from SKU a."""

    weights: csr_array  # SKUs × SKUs, with each pair in one direction only
    areas: Array  # of each place
    positions: Array  # of each place within its area
    values: Array  # for b two or more positions before a, one before, level, one after, two or more, in another area
    counts_each_face: bool = False  # or else an SKU's faces share its weights as they share its picks


class Rule(ABC):
    """A measure of a plan, where less is better. Its limit is a setting, and by default the value that it has today."""

    title: str
    description: str  # of the measure, for the report
    setting: str  # the key of its limit under [rules]
    needs: str  # the data without which it does not apply, for messages
    is_percent = True  # or else it is a count
    tolerance: float  # by how much a plan may exceed the limit on orders that it was not fitted to
    depends_on_orders = True
    depends_on_routing = False
    has_ideal = False  # whether `arranged` gives the default limit of a site without a plan in force

    @abstractmethod
    def applies_to(self, site: Site) -> bool:
        """Returns whether the site's files have what the measure needs."""

    @abstractmethod
    def measure(self, picked: PickedOrders, weights: Array) -> Array:
        """Returns the measure, given each order's weight. Of several parts, such as zones, the largest counts."""

    @abstractmethod
    def terms(self, picked: PickedOrders, weights: Array, limit: float) -> PlaceTerms | PairTerms:
        """Returns how the measure changes as SKUs move. That may be an estimate, since plans are measured again."""

    def least(self, site: Site) -> float:
        """Returns a value that no plan's measure can be below."""
        return 0.0

    def arranged(self, site: Site, plan: Plan, orders: Orders) -> Plan:
        """Returns the plan as a rule that `has_ideal` would have it, constraints aside."""
        return plan

    def remark(self, before: PickedOrders, after: PickedOrders) -> str:
        """Returns a sentence that the report adds to the measure."""
        return ""

    def text(self, value: float) -> str:
        return f"{value:.1f}%" if self.is_percent else f"{value:,.0f}"
