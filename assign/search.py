"""The `search` method: `forecast` the orders to come, then `optimise` the plan for them.

A plan can fit the chance pairs of a short history. So held-out orders decide how far such a forecast is followed.
"""

from dataclasses import replace

import numpy as np

from assign.construction import construct
from assign.forecast import forecast
from assign.methods.within_aisle import within_aisle
from assign.optimise import MELTED_FORECAST_FACES, optimise, trial_plan
from assign.optimise.effort import Effort
from pickface.cost.scoring import effort_s
from pickface.model.demand import Demand
from pickface.model.forecast import Forecast
from pickface.model.plan import Plan
from pickface.model.site import Site
from pickface.validation.noise import standard_errors_better

PRIOR_ORDERS = 30  # the strength of shrinkage; see `Forecast`. By sweep.
HELD_OUT = 0.2  # of the orders
CONVINCING = 1  # standard errors
MOST_TRIAL_LINES = 200_000  # bounds the time. A longer history has little to overfit, and is followed as it is.


def _regularised(site: Site, history: Demand, coming: Forecast) -> Forecast:
    """Plan for the older orders in three ways, and tell the optimiser which does best on the newest.

    They are a ranking by frequency, shrinkage towards similar SKUs, and each SKU's own orders alone. Shrinkage
    wins a near tie, but for one with the ranking where the mean SKU has too few orders to show its pairs.
    """
    cut, rng = int((1 - HELD_OUT) * len(history.orders)), np.random.default_rng(0)
    if not cut or history.faces <= MELTED_FORECAST_FACES or len(history.orders.skus) > MOST_TRIAL_LINES:
        return coming
    older, newest = forecast(history[:cut], site.products, False, rng), history.orders[cut:]
    newest = replace(newest, skus=site.products.face_skus[newest.skus])
    ranked = construct(within_aisle, site, older.expected, rng)
    own, shrunk = (trial_plan(site, older._replace(prior_orders=prior), ranked) for prior in (0, PRIOR_ORDERS))
    ranked_s, own_s, shrunk_s = (effort_s(site, plan, newest) for plan in (ranked, own, shrunk))
    shrinks = standard_errors_better(own_s, shrunk_s) <= CONVINCING
    is_sparse = len(history.orders.skus) < PRIOR_ORDERS * np.count_nonzero(history.observed)
    gain = standard_errors_better(shrunk_s if shrinks else own_s, ranked_s)
    prefers_ranking = gain <= CONVINCING if is_sparse else gain < -CONVINCING
    return coming._replace(prior_orders=PRIOR_ORDERS if shrinks else 0, prefers_ranking=prefers_ranking)


def search(
    site: Site,
    history: Demand,
    rng: np.random.Generator,
    earlier: Plan | None = None,
    is_known: bool = False,
    searches: int = 1,
) -> tuple[Plan, str | None]:
    """A plan, and a notice if time cut the search short. If the history `is_known` to come, nothing is forecast.

    It is one of so many `searches`, each for a routing policy.
    """
    effort = Effort(site.settings.search.steps, site.settings.search.seconds, searches=searches)
    learns = site.settings.assign.half_life == "auto"
    if is_known:
        coming = Forecast(history, history, is_certain=True)
    else:
        coming = _regularised(site, history, forecast(history, site.products, learns, rng))
    return optimise(site, coming, effort, rng, earlier), effort.notice()
