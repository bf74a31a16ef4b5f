"""Tarczyński's Mod 2 Sort: SKUs that sell together share an aisle, as in Mod 2, and are then sorted by picks.

The most picked SKUs go to the front of their aisle, and the busiest aisles' goods go nearest the depot.
"""

import numpy as np

from assign.methods.mod2 import aisle_groups
from assign.slots import aisle_slots, fill_aisles
from pickface.model.demand import Demand
from pickface.model.mining import Miner
from pickface.model.plan import Plan
from pickface.model.site import Site


def mod2_sort(site: Site, demand: Demand, rng: np.random.Generator, miner: Miner) -> Plan:
    aisles, groups = aisle_slots(site), aisle_groups(site, demand, miner)
    picks = np.array([demand.frequency[group].sum() for group in groups])
    capacities = np.array([len(slots) for slots in aisles])
    order = np.arange(len(aisles))
    for capacity in np.unique(capacities):  # only aisles of one size can trade their goods
        alike = np.flatnonzero(capacities == capacity)
        order[alike] = alike[np.argsort(-picks[alike], kind="stable")]
    rank = np.argsort(demand.by_frequency)
    return fill_aisles([groups[aisle][np.argsort(rank[groups[aisle]])] for aisle in order], aisles)
