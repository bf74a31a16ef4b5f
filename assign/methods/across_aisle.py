"""By falling frequency: the bays next to the depot's cross aisle in all aisles, then the next bays."""

import numpy as np

from assign.slots import across_aisles, fill
from pickface.model.demand import Demand
from pickface.model.plan import Plan
from pickface.model.site import Site


def across_aisle(site: Site, demand: Demand, rng: np.random.Generator) -> Plan:
    return fill(demand.by_frequency, across_aisles(site))
