"""Diagonal storage: the more often an SKU is picked, the shorter is the way from the depot to its location."""

import numpy as np

from assign.slots import by_distance, fill
from pickface.model.demand import Demand
from pickface.model.plan import Plan
from pickface.model.site import Site


def diagonal(site: Site, demand: Demand, rng: np.random.Generator) -> Plan:
    return fill(demand.by_frequency, by_distance(site))
