"""Turns a history into a better guess at the orders to come."""

from dataclasses import replace

import numpy as np
from scipy.sparse import coo_array

from pickface.cost.ledger import within_memory
from pickface.model.demand import Demand, order_ages
from pickface.model.site import Site

# What sells together changes more slowly than what sells, so a longer memory is blended in. By trial.
LONG_MEMORY = 4  # half-lives
RECENT_SHARE = 0.6
LAUNCH_SHARE = 0.1  # of the history: an SKU first sold since then is a newcomer


def _with_launches(demand: Demand, rng: np.random.Generator) -> Demand:
    """Faces never sold get the lines that the latest newcomers got, shared out among them.

    So a few new SKUs are placed like earlier launches, while thousands of dead ones stay at the back.
    """
    orders = demand.orders
    first_order = np.full(demand.faces, len(orders))
    np.minimum.at(first_order, orders.skus, orders.line_orders)
    unsold = np.flatnonzero(first_order == len(orders))
    is_newcomer = (first_order >= (1 - LAUNCH_SHARE) * len(orders)) & (first_order < len(orders))
    newcomers_orders = orders.line_orders[is_newcomer[orders.skus]]
    lines_each = round(len(newcomers_orders) / max(is_newcomer.sum(), len(unsold), 1))
    if not lines_each or not len(unsold):
        return demand

    rows = np.concatenate([orders.line_orders, rng.choice(newcomers_orders, lines_each * len(unsold))])
    columns = np.concatenate([orders.skus, np.repeat(unsold, lines_each)])
    lines = coo_array((np.ones(len(rows)), (rows, columns)), shape=(len(orders), demand.faces)).tocsr()
    offsets, faces = lines.indptr.astype(int), lines.indices.astype(np.int32)
    return replace(demand, orders=replace(orders, offsets=offsets, skus=faces, quantities=lines.data))


def forecast(site: Site, demand: Demand, rng: np.random.Generator) -> Demand:
    demand = _with_launches(demand, rng)
    if demand.half_life:
        lasting = 0.5 ** (order_ages(demand.orders) / (LONG_MEMORY * demand.half_life))
        demand = replace(demand, weights=RECENT_SHARE * demand.weights + (1 - RECENT_SHARE) * lasting / lasting.sum())
    return within_memory(site, demand)
