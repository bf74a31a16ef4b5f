"""Storage by Heskett's (1963) cube-per-order index: the SKUs with least volume for each pick go nearest the depot."""

import numpy as np

from assign.slots import by_distance, fill
from pickface.model.demand import Demand
from pickface.model.mining import Miner
from pickface.model.plan import Plan
from pickface.model.site import Site


def coi(site: Site, demand: Demand, rng: np.random.Generator, miner: Miner) -> Plan:
    return fill(np.argsort(miner.classes(site, demand).coi, kind="stable"), by_distance(site))
