"""The `search` method: `forecast` the orders to come, then `optimise` the plan for them."""

import numpy as np

from assign.forecast import forecast
from assign.optimise import Effort, optimise
from pickface.model.demand import Demand
from pickface.model.forecast import Forecast
from pickface.model.plan import Plan
from pickface.model.site import Site


def search(
    site: Site, history: Demand, rng: np.random.Generator, earlier: Plan | None = None, is_known: bool = False
) -> tuple[Plan, str | None]:
    """A plan, and a notice if time cut the search short. If the history `is_known` to come, nothing is forecast."""
    effort, learns = Effort.allowed(site.settings.search), site.settings.assign.half_life == "auto"
    coming = Forecast.known(history) if is_known else forecast(history, site.products, learns, rng)
    return optimise(site, coming, effort, rng, earlier), effort.notice()
