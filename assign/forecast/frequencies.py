"""Predicts how often each SKU will be ordered next.

The baseline is an SKU's recent share of the orders. To correct it, the history is cut at several earlier points.
Boosted trees with Poisson loss (Friedman 2001) learn a factor on the baseline, from each SKU's features at a cut and
its orders in the window that followed. So a site's own past shows how long a burst lasts, and what a silence means.
"""

import numpy as np
from threadpoolctl import threadpool_limits

from pickface.jit import Array
from pickface.model.demand import order_ages
from pickface.model.orders import Orders

NEWCOMER_AGE = 0.1  # of the history: an SKU first sold since then is a newcomer
WINDOW = 0.1  # of the orders: as many as are usually held out to evaluate a plan
CUTS_A_WINDOW = 2  # windows overlap, for more examples
MAX_WINDOWS = 8
ENOUGH_EXAMPLES = 40_000  # no more windows are added beyond this
# With less to learn from, trees do worse than counting.
MIN_SKUS = 200
MIN_LINES = 10_000
MIN_ORDERS = 1_000
# The trees are small and few, for speed. The penalty, in orders, keeps one launch from deciding a whole leaf.
TREES = {"max_iter": 80, "max_leaf_nodes": 15, "min_samples_leaf": 40, "l2_regularization": 50}
QUANTILES = 200  # into which each feature is binned
MIN_GAIN = 0.01  # in log likelihood per line. Trees that gain less only blur the ranking.

HALF_LIVES = (1, 1 / 3, 1 / 9, 1 / 27, 1 / 81, 1 / 243)  # of the features' moving averages, as shares of the history
SLOW, MEDIUM, QUICK = 1, 2, 4  # indices into HALF_LIVES
EPSILON = 1e-6  # of an order, so that an SKU that never sold has ratios too
PRIOR_LINES = 3  # are added to every order's size, so that a single other line makes no trend


def _features(orders: Orders, skus: int, span: float) -> Array:
    """Returns SKUs × features: rates, trends, order sizes, quantities, and the ages of the first and last sale.

    Ages are shares of `span`, the age of the whole history, of which `orders` may be only the start.
    """
    ages = order_ages(orders) / span
    line_ages = ages[orders.line_orders]
    weights = [(fading / fading.sum())[orders.line_orders] for fading in (0.5 ** (ages / each) for each in HALF_LIVES)]
    rates = [np.bincount(orders.skus, each, skus) + EPSILON for each in weights]

    def mean_over_lines(values: Array, speed: int) -> Array:
        return np.bincount(orders.skus, weights[speed] * values, skus) / rates[speed]

    def affinity_trend(quicker: int, slower: int) -> Array:
        """Returns the mean trend of the SKUs that each is ordered with. A season often lifts those first."""
        shares_now, shares_before = (rates[speed] / rates[speed].sum() + 10 * EPSILON for speed in (quicker, slower))
        trend = np.log(shares_now / shares_before)[orders.skus]
        others = orders.sum_by_order(trend)[orders.line_orders] - trend
        return mean_over_lines(others / (orders.sizes[orders.line_orders] + PRIOR_LINES), SLOW)

    trends = [rates[speed + 2] / rates[speed] for speed in (SLOW, MEDIUM)]
    affinity = [affinity_trend(MEDIUM, SLOW), affinity_trend(QUICK, MEDIUM)]
    in_short_orders = mean_over_lines(1 / orders.sizes[orders.line_orders], MEDIUM) * rates[MEDIUM]
    log_units = np.log(orders.quantities + EPSILON)
    units = [mean_over_lines(log_units, MEDIUM), mean_over_lines(log_units, QUICK) - mean_over_lines(log_units, SLOW)]
    since_first, since_last = np.full(skus, -1.0), np.full(skus, 2.0)
    np.maximum.at(since_first, orders.skus, line_ages)
    np.minimum.at(since_last, orders.skus, line_ages)
    since_first = np.minimum(since_first, 0.5)  # the history is shorter at every earlier cut
    return np.column_stack([*rates, *trends, *affinity, in_short_orders, *units, since_first, since_last])


def _baseline_shares(orders: Orders, skus: int, half_life: float | None) -> Array:
    """Returns each SKU's recency-weighted share of the orders. SKUs never sold share those of the latest newcomers.

    So a few new SKUs are placed like earlier launches, while thousands of dead ones stay at the back.
    """
    weights = 0.5 ** (order_ages(orders) / (half_life or np.inf))
    observed = np.bincount(orders.skus, weights[orders.line_orders], skus) / weights.sum()
    first_order = np.full(skus, len(orders))
    np.minimum.at(first_order, orders.skus, orders.line_orders)
    is_unsold = first_order == len(orders)
    is_newcomer = (first_order >= (1 - NEWCOMER_AGE) * len(orders)) & ~is_unsold
    launch = observed[is_newcomer].sum() / max(is_newcomer.sum(), is_unsold.sum(), 1)
    return np.where(is_unsold, launch, observed)


def _baseline_orders(orders: Orders, skus: int, half_life: float | None, window: int) -> Array:
    """Returns each SKU's baseline orders in a window, plus a half, since no factor could lift a zero."""
    return _baseline_shares(orders, skus, half_life) * window + 0.5


def _training_set(orders: Orders, skus: int, half_life: float | None, window: int) -> list[Array]:
    """Returns the SKU, features, baseline orders and actual next orders, with a row for each SKU at each cut."""
    by_cut = []
    for number in range(min(MAX_WINDOWS, 1 + ENOUGH_EXAMPLES // skus)):
        cut = len(orders) - window - number * window // CUTS_A_WINDOW
        features = _features(orders[:cut], skus, order_ages(orders)[0])
        actual = np.bincount(orders[cut : cut + window].skus, minlength=skus)
        by_cut.append((np.arange(skus), features, _baseline_orders(orders[:cut], skus, half_life, window), actual))
    return [np.concatenate(column) for column in zip(*by_cut, strict=True)]


def _predict_factors(examples: list[Array], features_now: Array) -> Array | None:
    """Returns each SKU's factor on its baseline, or None if two-fold cross-validation over SKUs shows no gain."""
    from sklearn.ensemble import HistGradientBoostingRegressor  # slow to import

    skus, features, baseline, actual = examples
    # scikit-learn would bin the features itself, but slowly where examples have weights.
    edges = np.quantile(features, np.linspace(0, 1, QUANTILES), axis=0).T
    past, now = (np.column_stack([*map(np.searchsorted, edges, each.T)]) for each in (features, features_now))
    held_out_factors, factors = np.ones(len(actual)), np.zeros(len(now))
    in_first_half = (np.random.default_rng(0).random(len(now)) < 0.5)[skus]
    for half in (in_first_half, ~in_first_half):
        if not actual[half].any():
            return None
        trees = HistGradientBoostingRegressor(loss="poisson", early_stopping=False, random_state=0, **TREES)
        with threadpool_limits(1):  # or sums, and so plans, would depend on the number of cores
            trees.fit(past[half], (actual / baseline)[half], sample_weight=baseline[half])
            held_out_factors[~half] = trees.predict(past[~half])
            factors += trees.predict(now) / 2

    def log_likelihood(expected: Array) -> float:
        """Returns the multinomial log likelihood per order line, for which only the SKUs' proportions matter."""
        return float(actual @ np.log(expected / expected.sum()) / actual.sum())

    return factors if log_likelihood(baseline * held_out_factors) - log_likelihood(baseline) >= MIN_GAIN else None


def expected_frequencies(orders: Orders, skus: int, half_life: float | None = None, use_trees: bool = True) -> Array:
    """Returns the share of future orders that will hold each SKU. `half_life` is in days, or in orders if undated."""
    is_enough = skus >= MIN_SKUS and len(orders.skus) >= MIN_LINES and len(orders) >= MIN_ORDERS
    if use_trees and is_enough and (span := order_ages(orders)[0]):
        window = int(WINDOW * len(orders))
        factors = _predict_factors(_training_set(orders, skus, half_life, window), _features(orders, skus, span))
        if factors is not None:
            return factors * _baseline_orders(orders, skus, half_life, window) / window
    return _baseline_shares(orders, skus, half_life)
