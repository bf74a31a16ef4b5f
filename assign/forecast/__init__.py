"""Forecasts the orders to come from past orders, for the `search` method. It knows nothing of the floor.

`frequencies` predicts how often each SKU will sell. Past orders supply the affinity: which SKUs sell together.
Constants "tuned by a sweep" did best of a few values on the two public histories, before the benchmarks' test orders.
"""

from dataclasses import replace

import numpy as np
from scipy.sparse import coo_array

from assign.forecast.frequencies import expected_frequencies
from pickface.model.demand import Demand, Forecast
from pickface.model.products import Products

AFFINITY_MEMORY = 8  # times the half-life, since affinity changes more slowly than frequency. Tuned by a sweep.
MAX_LINES = 1_500_000  # bounds the time


def _sample_orders(demand: Demand, rng: np.random.Generator) -> Demand:
    """Returns the orders with lines dropped or added at random, so that each face has its forecast frequency."""
    orders, observed = demand.orders, demand.observed
    in_own_orders = np.minimum(demand.frequency, observed)
    kept = rng.random(len(orders.skus)) * observed[orders.skus] < in_own_orders[orders.skus]
    chances = demand.weights * orders.sizes / (demand.weights @ orders.sizes)
    added = ((demand.frequency - in_own_orders) / (chances @ demand.weights) + rng.random(demand.faces)).astype(int)

    rows = np.concatenate([orders.line_orders[kept], rng.choice(len(orders), added.sum(), p=chances)])
    columns = np.concatenate([orders.skus[kept], np.repeat(np.arange(demand.faces), added)])
    quantities = np.concatenate([orders.quantities[kept], np.ones(added.sum())])
    lines = coo_array((quantities, (rows, columns)), shape=(len(orders), demand.faces)).tocsr()
    offsets = lines.indptr.astype(int)
    orders = replace(orders, offsets=offsets, skus=lines.indices.astype(np.int32), quantities=lines.data)
    return replace(demand, orders=orders)[orders.sizes > 0]


def forecast_orders(history: Demand, products: Products, use_trees: bool, rng: np.random.Generator) -> Forecast:
    """Returns the forecast for each face (one pick location of an SKU). `use_trees` allows a learnt correction."""
    by_sku = replace(history.orders, skus=products.face_skus[history.orders.skus])
    frequencies = expected_frequencies(by_sku, len(products), history.half_life, use_trees)
    by_face = (frequencies / products.least_faces)[products.face_skus] * ~products.is_spare
    expected = replace(history.with_slower_decay(AFFINITY_MEMORY), expected=by_face).newest(MAX_LINES)
    return Forecast(expected, _sample_orders(expected, rng))
