"""The half of search that forecasts the orders to come. It knows nothing of floors.

`frequencies` says how often each SKU will sell, from the `signs` in its past. Past orders say with what.

A constant marked "by sweep" did best of a few values on cuts of the two public histories that lie before
the cut that the benchmarks report.
"""

from dataclasses import replace

import numpy as np
from scipy.sparse import coo_array

from assign.forecast.frequencies import expected_frequencies
from pickface.model.demand import Demand
from pickface.model.forecast import Forecast
from pickface.model.products import Products

MEMORY = 8  # in half-lives: what sells together changes more slowly than what sells. By sweep.
MOST_LINES = 1_500_000  # bounds the time


def _drawn(demand: Demand, rng: np.random.Generator) -> Demand:
    """A face that is to sell less loses lines at random, and one that is to sell more joins random orders."""
    orders, observed = demand.orders, demand.observed
    in_own_orders = np.minimum(demand.frequency, observed)
    kept = rng.random(len(orders.skus)) * observed[orders.skus] < in_own_orders[orders.skus]
    chances = demand.weights * orders.sizes / (demand.weights @ orders.sizes)
    added = ((demand.frequency - in_own_orders) / (chances @ demand.weights) + rng.random(demand.faces)).astype(int)

    rows = np.concatenate([orders.line_orders[kept], rng.choice(len(orders), added.sum(), p=chances)])
    columns = np.concatenate([orders.skus[kept], np.repeat(np.arange(demand.faces), added)])
    quantities = np.concatenate([orders.quantities[kept], np.ones(added.sum())])
    lines = coo_array((quantities, (rows, columns)), shape=(len(orders), demand.faces)).tocsr()
    orders = replace(
        orders, offsets=lines.indptr.astype(int), skus=lines.indices.astype(np.int32), quantities=lines.data
    )
    return replace(demand, orders=orders)[orders.sizes > 0]


def forecast(history: Demand, products: Products, learns: bool, rng: np.random.Generator) -> Forecast:
    """Unless it `learns`, an SKU is expected to go on as the history's weights say."""
    by_sku = replace(history.orders, skus=products.face_skus[history.orders.skus])
    frequencies = expected_frequencies(by_sku, len(products), history.half_life, learns)
    by_face = (frequencies / products.least_faces)[products.face_skus] * ~products.is_spare
    expected = replace(history.faded(MEMORY), expected=by_face).newest(MOST_LINES)
    return Forecast(expected, _drawn(expected, rng))
