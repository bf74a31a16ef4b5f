"""Where SKUs outnumber places: the part of a site that is on the pick floor, as a site of its own."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pickface.jit import Array
from pickface.model.demand import Demand
from pickface.model.plan import RESERVE, UNPLACED, Plan
from pickface.model.site import Site


def most_picked(site: Site, demand: Demand) -> Array:
    """A mask of as many faces as there are places: those that may not wait in reserve, then by frequency."""
    products = site.products
    ranked = demand.by_frequency[np.argsort(products.may_wait[demand.by_frequency], kind="stable")]
    ranked = ranked[products.face_pins[ranked] != RESERVE]
    chosen = np.zeros(demand.faces, bool)
    chosen[ranked[: (~site.locations.blocked).sum()]] = True
    return chosen


class FloorPart(NamedTuple):
    """Some faces, renumbered, with their demand."""

    site: Site
    demand: Demand
    chosen: Array  # a mask of the whole site's faces; an SKU's faces are all in it, or none

    @classmethod
    def of(cls, site: Site, demand: Demand, chosen: Array) -> "FloorPart":
        if chosen.all():
            return cls(site, demand, chosen)
        skus = np.flatnonzero(chosen[: len(site.products)])
        part = replace(
            site,
            products=site.products[skus],
            current=None if site.current is None else site.current[chosen],
            stock=None if site.stock is None else site.stock[skus],
        )
        orders = demand.orders.thinned(chosen[demand.orders.skus])
        new_numbers = (np.cumsum(chosen) - 1).astype(np.int32)
        orders = replace(orders, skus=new_numbers[orders.skus])
        left = orders.sizes > 0
        expected = None if demand.expected is None else demand.expected[chosen]
        own = Demand(orders[left], demand.weights[left], int(chosen.sum()), demand.half_life, expected)
        return cls(part, own, chosen)

    def whole(self, plan: Plan, others: int = UNPLACED) -> Plan:
        """A plan for the part, as one for the whole site."""
        whole = np.full(len(self.chosen), others)
        whole[self.chosen] = plan
        return whole
