"""Closest open location storage: each SKU takes the free location nearest the depot, in order of first sale."""

import numpy as np

from assign.slots import by_distance, fill
from pickface.model.demand import Demand
from pickface.model.plan import Plan
from pickface.model.site import Site


def closest_open(site: Site, demand: Demand, rng: np.random.Generator) -> Plan:
    first_line = np.full(demand.faces, len(demand.orders.skus))
    sold, lines = np.unique(demand.orders.skus, return_index=True)
    first_line[sold] = lines
    return fill(np.argsort(first_line, kind="stable"), by_distance(site))
