"""Class-based storage: class A gets the locations nearest the depot, then B, then C, at random within each class."""

import numpy as np

from assign.slots import by_distance, fill
from pickface.estimates.site_classes import cheapest_classes
from pickface.model.demand import Demand
from pickface.model.mining import Miner
from pickface.model.plan import Plan
from pickface.model.site import Site


def class_based(site: Site, demand: Demand, rng: np.random.Generator, miner: Miner) -> Plan:
    if site.settings.assign.classes == "cheapest":
        classes = cheapest_classes(site, demand.orders).of_skus()[site.products.face_skus]
    else:
        classes = miner.classes(site, demand).abc
    return fill(np.lexsort((rng.random(demand.faces), classes)), by_distance(site))
