"""Two storage methods that ignore how often SKUs are picked, and so show what the others are worth."""

import numpy as np

from assign.slots import by_distance, fill
from pickface.model.demand import Demand
from pickface.model.plan import Plan
from pickface.model.site import Site


def at_random(site: Site, demand: Demand, rng: np.random.Generator) -> Plan:
    """Random storage: every SKU gets a location by chance."""
    return fill(np.arange(demand.faces), rng.permutation(by_distance(site)))


def closest_open(site: Site, demand: Demand, rng: np.random.Generator) -> Plan:
    """Closest open location storage: in order of first sale, each SKU takes the nearest free location."""
    first_line = np.full(demand.faces, len(demand.orders.skus))
    sold, lines = np.unique(demand.orders.skus, return_index=True)
    first_line[sold] = lines
    return fill(np.argsort(first_line, kind="stable"), by_distance(site))
