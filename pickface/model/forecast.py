"""The forecast of orders that a plan is optimised for. It is all that `assign.forecast` passes to `assign.optimise`."""

from typing import NamedTuple

from pickface.model.demand import Demand


class Forecast(NamedTuple):
    """The orders to come. Their lines name faces (a face is one pick location of an SKU)."""

    expected: Demand  # past orders, which show what sells together, with each face's forecast frequency
    sample: Demand  # a random sample of orders with those frequencies
    prior_orders: float = 0  # shrinkage: similar SKUs' orders weigh as much as this many of an SKU's own
    prefers_ranking: bool = False  # a ranking by frequency was chosen over the relaxation on held-out orders
    is_known: bool = False  # exactly these orders will come, so they cannot be overfitted
