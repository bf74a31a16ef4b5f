"""Storage by pick frequency: the most picked SKUs get the best locations. The methods differ in which those are."""

import numpy as np

from assign.slots import across_aisles, by_distance, fill, within_aisles
from pickface.model.demand import Demand
from pickface.model.plan import Plan
from pickface.model.site import Site


def across_aisle(site: Site, demand: Demand, rng: np.random.Generator) -> Plan:
    """Gives the most picked SKUs the first bay of every aisle, the next ones the second, and so on."""
    return fill(demand.by_frequency, across_aisles(site))


def within_aisle(site: Site, demand: Demand, rng: np.random.Generator) -> Plan:
    """Fills the aisle nearest the depot with the most picked SKUs, the second with the next ones, and so on."""
    return fill(demand.by_frequency, within_aisles(site))


def diagonal(site: Site, demand: Demand, rng: np.random.Generator) -> Plan:
    """Gives the most picked SKUs the locations with the shortest way from the depot."""
    return fill(demand.by_frequency, by_distance(site))
