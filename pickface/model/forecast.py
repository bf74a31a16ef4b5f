"""The orders that a plan is for. This is all that passes from the half of search that forecasts to the other."""

from typing import NamedTuple

from pickface.model.demand import Demand


class Forecast(NamedTuple):
    expected: Demand  # orders that show what sells together, with every face's expected frequency
    drawn: Demand  # one way in which the orders may come
    prior_orders: float = 0  # in telling what an SKU sells with, similar SKUs count as so many orders of its own
    prefers_ranking: bool = False  # whether a ranking by frequency was chosen over the soft start on held-out orders
    is_certain: bool = False
