"""Within-aisle storage: the most picked SKUs fill the aisle nearest the depot, the next ones the second, and so on."""

import numpy as np

from assign.slots import fill, within_aisles
from pickface.model.demand import Demand
from pickface.model.plan import Plan
from pickface.model.site import Site


def within_aisle(site: Site, demand: Demand, rng: np.random.Generator) -> Plan:
    return fill(demand.by_frequency, within_aisles(site))
