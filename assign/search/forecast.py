"""One model of the orders to come: past orders, whose lines stand for what is expected in their place."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array

from assign.search.frequencies import expected_frequencies
from assign.search.trust import learnt_trust
from pickface.cost.ledger import within_memory
from pickface.cost.tours import orders_a_tour
from pickface.jit import Array
from pickface.model.demand import Demand
from pickface.model.shared import shared
from pickface.model.site import Site

MOST_COMPANION_LINES = 1_500_000  # bounds the time
# True tours need real lines, and each that is drawn adds noise. So they start from recent orders,
# and go only part of the way to the forecast. By sweep.
LONG_MEMORY = 4
RECENT_SHARE = 0.3
DRAWN_SHARE = 0.4


class Forecast(NamedTuple):
    lasting: Demand  # the orders that show companions, with every face's expected frequency
    trust: Array  # in each source of kin
    drawn: Demand  # one draw of the orders to come
    orders_a_tour: float


def _drawn(demand: Demand, rng: np.random.Generator) -> Demand:
    """A face that is to sell less loses lines at random, and one that is to sell more joins random orders."""
    orders, observed = demand.orders, demand.observed
    change = (demand.frequency - observed) * np.where(observed > 0, DRAWN_SHARE, 1)
    kept = rng.random(len(orders.skus)) * observed[orders.skus] < (observed + change)[orders.skus]
    chances = demand.weights * orders.sizes / (demand.weights @ orders.sizes)
    added = (np.maximum(change, 0) / (chances @ demand.weights) + rng.random(demand.faces)).astype(int)

    rows = np.concatenate([orders.line_orders[kept], rng.choice(len(orders), added.sum(), p=chances)])
    columns = np.concatenate([orders.skus[kept], np.repeat(np.arange(demand.faces), added)])
    quantities = np.concatenate([orders.quantities[kept], np.ones(added.sum())])
    lines = coo_array((quantities, (rows, columns)), shape=(len(orders), demand.faces)).tocsr()
    orders = replace(
        orders, offsets=lines.indptr.astype(int), skus=lines.indices.astype(np.int32), quantities=lines.data
    )
    return replace(demand, orders=orders)[orders.sizes > 0]


@shared
def _lasting(site: Site, history: Demand) -> tuple[Demand, Array]:
    trust = learnt_trust(site, history)
    lasting = replace(history.faded(trust.memory), expected=expected_frequencies(site, history))
    return lasting.newest(MOST_COMPANION_LINES), trust.sources


def forecast(site: Site, history: Demand, rng: np.random.Generator) -> Forecast:
    lasting, trusted = _lasting(site, history)
    weights = RECENT_SHARE * history.weights + (1 - RECENT_SHARE) * history.faded(LONG_MEMORY).weights
    recent = within_memory(site, replace(history, weights=weights, expected=lasting.expected))
    return Forecast(lasting, trusted, _drawn(recent, rng), orders_a_tour(site, history.orders))
