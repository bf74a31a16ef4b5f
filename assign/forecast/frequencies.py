"""How often each SKU will be ordered next.

The first guess is its recent share of the orders. Then the history is cut some way before its end. The signs of
each SKU at the cut are set against its orders in the stretch that followed, and boosted trees with Poisson loss
(Friedman 2001) learn a factor on the guess. So the site itself shows how long a burst lasts, and what a silence means.
"""

import numpy as np
from threadpoolctl import threadpool_limits

from pickface.jit import Array
from pickface.model.demand import order_ages
from pickface.model.orders import Orders

NEWCOMER_AGE = 0.1  # of the history: an SKU first sold since then is a newcomer
STRETCH = 0.1  # of the orders: as long as the gate's usual holdout
CUTS_A_STRETCH = 2  # stretches overlap, for more examples
MOST_STRETCHES = 8
ENOUGH_EXAMPLES = 40_000  # further stretches are taken up to so many
# With less to learn from, trees do worse than counting.
FEWEST_SKUS = 200
FEWEST_LINES = 10_000
FEWEST_ORDERS = 1_000
# Small and few, for speed. The penalty, in orders, keeps one launch from teaching a whole leaf.
TREES = {"max_iter": 80, "max_leaf_nodes": 15, "min_samples_leaf": 40, "l2_regularization": 50}
GRADES = 200
LEAST_GAIN = 0.01  # in log likelihood a line. Trees that gain less only blur the ranking.

HALF_LIVES = (1, 1 / 3, 1 / 9, 1 / 27, 1 / 81, 1 / 243)  # as shares of the history
SLOW, MEDIUM, QUICK = 1, 2, 4  # among these
TRACE = 1e-6  # of an order, so that an SKU that never sold has ratios too
STEADY_LINES = 3  # are added to every order, so that one companion is no trend


def _signs_of(orders: Orders, skus: int, span: float) -> Array:
    """SKUs × signs. `span` is the age of the whole history, of which these orders may be the start."""
    ages = order_ages(orders) / span
    line_ages = ages[orders.line_orders]
    weights = [(fading / fading.sum())[orders.line_orders] for fading in (0.5 ** (ages / each) for each in HALF_LIVES)]
    rates = [np.bincount(orders.skus, each, skus) + TRACE for each in weights]

    def mean_over_lines(values: Array, speed: int) -> Array:
        return np.bincount(orders.skus, weights[speed] * values, skus) / rates[speed]

    def companions_trend(quicker: int, slower: int) -> Array:
        """A season lifts what sells with an SKU before it lifts the SKU."""
        shares_now, shares_before = (rates[speed] / rates[speed].sum() + 10 * TRACE for speed in (quicker, slower))
        own = np.log(shares_now / shares_before)[orders.skus]
        others = orders.sum_by_order(own)[orders.line_orders] - own
        return mean_over_lines(others / (orders.sizes[orders.line_orders] + STEADY_LINES), SLOW)

    trends = [rates[speed + 2] / rates[speed] for speed in (SLOW, MEDIUM)]
    companions = [companions_trend(MEDIUM, SLOW), companions_trend(QUICK, MEDIUM)]
    in_short_orders = mean_over_lines(1 / orders.sizes[orders.line_orders], MEDIUM) * rates[MEDIUM]
    log_units = np.log(orders.quantities + TRACE)
    units = [mean_over_lines(log_units, MEDIUM), mean_over_lines(log_units, QUICK) - mean_over_lines(log_units, SLOW)]
    since_first, since_last = np.full(skus, -1.0), np.full(skus, 2.0)
    np.maximum.at(since_first, orders.skus, line_ages)
    np.minimum.at(since_last, orders.skus, line_ages)
    since_first = np.minimum(since_first, 0.5)  # the history is shorter at every earlier cut
    return np.column_stack([*rates, *trends, *companions, in_short_orders, *units, since_first, since_last])


def _first_guess(orders: Orders, skus: int, half_life: float | None) -> Array:
    """SKUs never sold share out the lines of the latest newcomers.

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


def _guessed_orders(orders: Orders, skus: int, half_life: float | None, stretch: int) -> Array:
    """With half an order added, since no factor would lift a guess of nothing."""
    return _first_guess(orders, skus, half_life) * stretch + 0.5


def _examples(orders: Orders, skus: int, half_life: float | None, stretch: int) -> list[Array]:
    by_cut = []
    for number in range(min(MOST_STRETCHES, 1 + ENOUGH_EXAMPLES // skus)):
        cut = len(orders) - stretch - number * stretch // CUTS_A_STRETCH
        signs = _signs_of(orders[:cut], skus, order_ages(orders)[0])
        came = np.bincount(orders[cut : cut + stretch].skus, minlength=skus)
        by_cut.append((np.arange(skus), signs, _guessed_orders(orders[:cut], skus, half_life, stretch), came))
    return [np.concatenate(column) for column in zip(*by_cut, strict=True)]


def _factors(skus: Array, signs: Array, guesses: Array, came: Array, signs_now: Array) -> Array | None:
    """Trees are grown on each half of the SKUs, and tried on the other. None if they do not help there."""
    from sklearn.ensemble import HistGradientBoostingRegressor  # slow to import

    # The trees would grade the signs too, but slowly where examples have weights.
    edges = np.quantile(signs, np.linspace(0, 1, GRADES), axis=0).T
    then, now = (np.column_stack([*map(np.searchsorted, edges, each.T)]) for each in (signs, signs_now))
    tried_factors, factors = np.ones(len(came)), np.zeros(len(now))
    in_first_half = (np.random.default_rng(0).random(len(now)) < 0.5)[skus]
    for half in (in_first_half, ~in_first_half):
        if not came[half].any():
            return None
        trees = HistGradientBoostingRegressor(loss="poisson", early_stopping=False, random_state=0, **TREES)
        with threadpool_limits(1):  # or sums, and so plans, would depend on the number of cores
            trees.fit(then[half], (came / guesses)[half], sample_weight=guesses[half])
        tried_factors[~half] = trees.predict(then[~half])
        factors += trees.predict(now) / 2

    def likelihood(expected: Array) -> float:
        """Its logarithm, a line. Only the SKUs' proportions matter."""
        return float(came @ np.log(expected / expected.sum()) / came.sum())

    return factors if likelihood(guesses * tried_factors) - likelihood(guesses) >= LEAST_GAIN else None


def expected_frequencies(orders: Orders, skus: int, half_life: float | None = None, learns: bool = True) -> Array:
    """The share of the orders to come that will hold each SKU."""
    is_enough = skus >= FEWEST_SKUS and len(orders.skus) >= FEWEST_LINES and len(orders) >= FEWEST_ORDERS
    if learns and is_enough and (span := order_ages(orders)[0]):
        stretch = int(STRETCH * len(orders))
        factors = _factors(*_examples(orders, skus, half_life, stretch), _signs_of(orders, skus, span))
        if factors is not None:
            return factors * _guessed_orders(orders, skus, half_life, stretch) / stretch
    return _first_guess(orders, skus, half_life)
