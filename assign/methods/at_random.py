"""Random storage: every SKU gets a location by chance. It shows what the other methods are worth."""

import numpy as np

from assign.slots import by_distance, fill
from pickface.model.demand import Demand
from pickface.model.plan import Plan
from pickface.model.site import Site


def at_random(site: Site, demand: Demand, rng: np.random.Generator) -> Plan:
    return fill(np.arange(demand.faces), rng.permutation(by_distance(site)))
