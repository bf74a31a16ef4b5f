"""The `search` slotting method: it forecasts the orders to come, and then optimises a plan for them.

A plan can overfit the chance pairs in a short history. So held-out orders decide how much the forecast is regularised.
"""

from dataclasses import replace

import numpy as np

from assign.construction import construct
from assign.forecast import forecast_orders
from assign.limits import limits_of
from assign.methods.by_frequency import within_aisle
from assign.optimise import HOT_START_FORECAST_FACES, optimise, quick_plan
from assign.optimise.effort import SearchEffort
from assign.optimise.sizing import is_budget_too_small
from pickface.cost.scoring import effort_s
from pickface.model.demand import Demand, Forecast
from pickface.model.plan import Plan
from pickface.model.site import Site
from pickface.simulation.intervals import standard_errors_better

PRIOR_ORDERS = 30  # similar SKUs' orders weigh as much as this many of an SKU's own. Tuned by a sweep.
HELD_OUT = 0.2  # of the orders
SIGNIFICANT_SE = 1  # standard errors by which one plan must beat another
MAX_TRIAL_LINES = 200_000  # bounds the time. A longer history has little to overfit, and is followed as it is.


def _regularise(site: Site, history: Demand, forecast: Forecast) -> Forecast:
    """Returns the forecast with the regularisation that does best on the newest orders, which are held out.

    The choices are a ranking by frequency, shrinkage towards similar SKUs, and each SKU's own orders alone. Shrinkage
    wins a near tie, except against the ranking where the mean SKU has too few orders to show its pairs.
    """
    cut, rng = int((1 - HELD_OUT) * len(history.orders)), np.random.default_rng(0)
    if not cut or history.faces <= HOT_START_FORECAST_FACES or len(history.orders.skus) > MAX_TRIAL_LINES:
        return forecast
    if site.is_replenished and site.current is not None and is_budget_too_small(site, site.current):
        return forecast  # only the relaxation is regularised, and it will not run
    older, newest = forecast_orders(history[:cut], site.products, False, rng), history.orders[cut:]
    newest = replace(newest, skus=site.products.face_skus[newest.skus])
    ranked = construct(within_aisle, site, older.expected, rng)
    unshrunk, shrunk = (quick_plan(site, older._replace(prior_orders=prior), ranked) for prior in (0, PRIOR_ORDERS))
    ranked_s, unshrunk_s, shrunk_s = (effort_s(site, plan, newest) for plan in (ranked, unshrunk, shrunk))
    shrinks = standard_errors_better(unshrunk_s, shrunk_s) <= SIGNIFICANT_SE
    is_sparse = len(history.orders.skus) < PRIOR_ORDERS * np.count_nonzero(history.observed)
    gain = standard_errors_better(shrunk_s if shrinks else unshrunk_s, ranked_s)
    prefers_ranking = gain <= SIGNIFICANT_SE if is_sparse else gain < -SIGNIFICANT_SE
    return forecast._replace(prior_orders=PRIOR_ORDERS if shrinks else 0, prefers_ranking=prefers_ranking)


def search(
    site: Site,
    history: Demand,
    rng: np.random.Generator,
    earlier: Plan | None = None,
    is_known: bool = False,
    searches: int = 1,
) -> tuple[Plan, str | None]:
    """Returns a plan, and a notice for the user if the time limit cut the search short.

    `earlier` is a plan for much the same orders, to continue from. With `is_known`, the plan is for exactly the orders
    in `history`. `searches` is how many searches share a large site's work, one for each routing policy.
    """
    effort = SearchEffort(site.settings.search.steps, site.settings.search.seconds, searches=searches)
    use_trees = site.settings.assign.half_life == "auto"
    if is_known:
        forecast = Forecast(history, history, is_known=True)
    else:
        forecast = _regularise(site, history, forecast_orders(history, site.products, use_trees, rng))
    if limits := limits_of(site, history):
        limits = limits.expecting(None if is_known else forecast.sample)
    return optimise(site, forecast, effort, rng, earlier, limits), effort.notice()
