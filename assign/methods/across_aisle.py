"""Across-aisle storage: the most picked SKUs get the first bay of every aisle, the next ones the second, and so on."""

import numpy as np

from assign.slots import across_aisles, fill
from pickface.model.demand import Demand
from pickface.model.plan import Plan
from pickface.model.site import Site


def across_aisle(site: Site, demand: Demand, rng: np.random.Generator) -> Plan:
    return fill(demand.by_frequency, across_aisles(site))
