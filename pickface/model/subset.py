"""Cuts a site down to some of its faces (its SKUs' pick locations), for when they outnumber the room in its bins."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pickface.jit import Array
from pickface.model.demand import Demand
from pickface.model.plan import UNPLACED, Plan
from pickface.model.site import Site


class SiteSubset(NamedTuple):
    """Holds some of a site's faces, renumbered, as a site and a demand of their own."""

    site: Site
    demand: Demand
    chosen: Array  # a mask of the whole site's faces; an SKU's faces are all in it, or none

    @classmethod
    def of(cls, site: Site, demand: Demand, chosen: Array) -> "SiteSubset":
        if chosen.all():
            return cls(site, demand, chosen)
        skus = np.flatnonzero(chosen[: len(site.products)])
        current = None if site.current is None else site.current[chosen]
        stock = None if site.stock is None else site.stock[skus]
        subset = replace(site, products=site.products[skus], current=current, stock=stock)
        orders = demand.orders.keep_lines(chosen[demand.orders.skus])
        new_numbers = (np.cumsum(chosen) - 1).astype(np.int32)
        orders = replace(orders, skus=new_numbers[orders.skus])
        has_lines = orders.sizes > 0
        expected = None if demand.expected is None else demand.expected[chosen]
        kept = Demand(orders[has_lines], demand.weights[has_lines], int(chosen.sum()), demand.half_life, expected)
        return cls(subset, kept, chosen)

    def full_plan(self, plan: Plan, others: int = UNPLACED) -> Plan:
        """Turns a plan for the subset into one for the whole site, in which all other faces are at `others`."""
        full = np.full(len(self.chosen), others)
        full[self.chosen] = plan
        return full
