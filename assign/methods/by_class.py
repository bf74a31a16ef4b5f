"""The storage methods that rank SKUs by what mining says of each: its class, or its cube-per-order index."""

import numpy as np

from assign.slots import by_distance, fill
from pickface.estimates.site_classes import cheapest_classes
from pickface.model.demand import Demand
from pickface.model.mining import Miner
from pickface.model.plan import Plan
from pickface.model.site import Site


def class_based(site: Site, demand: Demand, rng: np.random.Generator, miner: Miner) -> Plan:
    """Class A gets the locations nearest the depot, then B, then C, at random within each class."""
    if site.settings.assign.classes == "cheapest":
        classes = cheapest_classes(site, demand.orders).of_skus()[site.products.face_skus]
    else:
        classes = miner.classes(site, demand).abc
    return fill(np.lexsort((rng.random(demand.faces), classes)), by_distance(site))


def coi(site: Site, demand: Demand, rng: np.random.Generator, miner: Miner) -> Plan:
    """Heskett's (1963) rule: the SKUs with the least volume for each pick go nearest the depot."""
    return fill(np.argsort(miner.classes(site, demand).coi, kind="stable"), by_distance(site))
