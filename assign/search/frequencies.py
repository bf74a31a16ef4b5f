"""How often each SKU will be ordered next.

The first guess is its recent share of the orders, leaning on its category's. One that never sold starts
from its category's latest newcomers.
Then the history is cut some way before its end. What was known of each SKU at the cut is set against its orders
in the stretch that followed, and boosted trees with Poisson loss (Friedman 2001) learn a factor on the guess.
So the site itself shows how long a burst lasts, what a silence means, and how much a category tells.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from pickface.jit import Array
from pickface.model.demand import Demand, order_ages
from pickface.model.orders import Orders
from pickface.model.site import Site

STRETCH = 0.1  # of the orders: as long as the gate's usual holdout
HALF_LIVES = (1, 1 / 3, 1 / 9, 1 / 27, 1 / 81, 1 / 243)  # as shares of the history
SLOW, MEDIUM, QUICK = 1, 2, 4  # among these
NEWCOMER_AGE = 0.1  # of the history: an SKU first sold since then is a newcomer
ENOUGH_EXAMPLES = 20_000  # further stretches are taken up to so many
MOST_STRETCHES = 3
# With less to learn from, trees do worse than counting.
FEWEST_SKUS = 200
FEWEST_LINES = 10_000
FEWEST_ORDERS = 1_000
# Small and few, for speed. The penalty, in orders, keeps one launch from teaching a whole leaf.
TREES = {"max_iter": 80, "max_leaf_nodes": 15, "min_samples_leaf": 40, "l2_regularization": 50}
FEWEST_KIN = 10  # a smaller category has no mean to speak of
GRADES = 200
TRACE = 1e-6
LEARNT_SHARES = (0.25, 0.5, 0.75, 1)  # the rest stays with the first guess
LEAST_GAIN = 0.01  # in log likelihood a line. Trees that gain less only blur the ranking.


def _by_kind(kinds: Array, rates: list[Array], is_newcomer: Array) -> Iterator[Array]:
    """Each SKU's category at one level: how its SKUs sell, its trend, and how its latest newcomers sell."""
    slow, medium, quick = (np.bincount(kinds, rates[speed]) for speed in (SLOW, MEDIUM, QUICK))
    yield (slow / np.maximum(np.bincount(kinds), 1))[kinds]
    yield ((quick + TRACE) / (medium + TRACE))[kinds]
    # One newcomer of the whole range is counted into every category, for those that have had none.
    usual = rates[MEDIUM][is_newcomer].sum() / max(is_newcomer.sum(), 1)
    yield ((np.bincount(kinds, is_newcomer * rates[MEDIUM]) + usual) / (np.bincount(kinds, is_newcomer) + 1))[kinds]


def _known(orders: Orders, kinds: Array, span: float) -> Array:
    """SKUs × what these orders show of each."""
    skus, ages = len(kinds), order_ages(orders) / span
    line_ages = ages[orders.line_orders]

    def rate(weights: Array) -> Array:
        return np.bincount(orders.skus, weights[orders.line_orders], skus) / weights.sum()

    rates = [rate(0.5 ** (ages / half_life)) for half_life in HALF_LIVES]
    in_short_orders = rate(0.5 ** (ages / HALF_LIVES[MEDIUM]) / orders.sizes)
    trends = [rates[speed + 2] / (rates[speed] + TRACE) for speed in (SLOW, MEDIUM)]
    since_first, since_last = np.full(skus, -1.0), np.full(skus, 2.0)
    np.maximum.at(since_first, orders.skus, line_ages)
    np.minimum.at(since_last, orders.skus, line_ages)
    # Ages are capped, since the history is shorter at every earlier cut.
    columns = [*rates, in_short_orders, *trends, np.minimum(since_first, 0.5), since_last]

    if orders.customers is not None:
        buyers = orders.customers[orders.line_orders].astype(np.int64)
        pairs = np.unique(buyers[buyers >= 0] * skus + orders.skus[buyers >= 0])
        columns.append(np.bincount(pairs % skus, minlength=skus) / np.maximum(np.bincount(orders.skus, None, skus), 1))
    is_newcomer = (since_first >= 0) & (since_first < NEWCOMER_AGE)
    for level in kinds.T:
        columns += _by_kind(level + 1, rates, is_newcomer)
    return np.column_stack(columns)


def _leaning(counts: Array, kinds: Array) -> Array:
    """Each count drawn towards its category's mean, as far as the category's SKUs differ only by chance.

    This is the gamma-Poisson posterior, with variance = mean + spread × mean² fitted over all categories.
    """
    has_kin = (kinds >= 0) & (np.bincount(kinds + 1)[kinds + 1] >= FEWEST_KIN)
    if not counts[has_kin].any():
        return counts
    means = (np.bincount(kinds + 1, counts) / np.maximum(np.bincount(kinds + 1), 1))[kinds + 1]
    spread = max(((counts - means) ** 2 - means)[has_kin].sum() / (means[has_kin] ** 2).sum(), 0)
    return np.where(has_kin, means * (1 + spread * counts) / (1 + spread * means), counts)


def _first_guess(orders: Orders, kinds: Array, half_life: float | None) -> Array:
    """SKUs never sold share out the lines of the latest newcomers.

    So a few new SKUs are placed like earlier launches, while thousands of dead ones stay at the back.
    """
    skus, weights = len(kinds), 0.5 ** (order_ages(orders) / (half_life or np.inf))
    observed = np.bincount(orders.skus, weights[orders.line_orders], skus) / weights.sum()
    first_order = np.full(skus, len(orders))
    np.minimum.at(first_order, orders.skus, orders.line_orders)
    is_unsold = first_order == len(orders)
    is_newcomer = (first_order >= (1 - NEWCOMER_AGE) * len(orders)) & ~is_unsold

    launch = np.full(skus, observed[is_newcomer].sum() / max(is_newcomer.sum(), is_unsold.sum(), 1))
    for level in kinds.T + 1:  # each level counts the one above as one more newcomer
        sharers = np.maximum(np.bincount(level, is_newcomer), np.bincount(level, is_unsold))
        narrower = (np.bincount(level, is_newcomer * observed)[level] + launch) / (sharers[level] + 1)
        launch = np.where(level > 0, narrower, launch)
    one_order = (weights**2).sum() / weights.sum() ** 2
    leaning = one_order * _leaning(observed / one_order, kinds.max(axis=1, initial=-1))
    return np.where(is_unsold, np.maximum(launch, leaning), leaning)


def _learnt(orders: Orders, kinds: Array, half_life: float | None) -> Array:
    from sklearn.ensemble import HistGradientBoostingRegressor  # slow to import

    skus, span, stretch = len(kinds), order_ages(orders)[0], int(STRETCH * len(orders))

    def guessed(known: Orders) -> Array:
        """With half an order of the stretch added, since no factor would lift a guess of nothing."""
        return _first_guess(known, kinds, half_life) + 0.5 / stretch

    examples = []
    for number in range(1, min(MOST_STRETCHES, 1 + ENOUGH_EXAMPLES // skus) + 1):
        cut = len(orders) - number * stretch
        before, after = orders[:cut], orders[cut : cut + stretch]
        came = np.bincount(after.skus, minlength=skus) / stretch
        examples.append((_known(before, kinds, span), guessed(before), came, np.arange(skus)))
    known, guesses, came, example_skus = map(np.concatenate, zip(*examples, strict=True))
    edges = np.quantile(known, np.linspace(0, 1, GRADES), axis=0).T

    def graded(table: Array) -> Array:
        """The trees would do this too, but slowly where examples have weights."""
        return np.column_stack([*map(np.searchsorted, edges, table.T)])

    # Trees are grown on each half of the SKUs, and tried on the other.
    known, now = graded(known), graded(_known(orders, kinds, span))
    tried_factors, factors = np.ones(len(came)), np.zeros(skus)
    in_first_half = (np.random.default_rng(0).random(skus) < 0.5)[example_skus]
    for half in (in_first_half, ~in_first_half):
        if not came[half].any():
            return _first_guess(orders, kinds, half_life)
        trees = HistGradientBoostingRegressor(loss="poisson", early_stopping=False, random_state=0, **TREES)
        with threadpool_limits(1):  # or sums, and so plans, would depend on the number of cores
            trees.fit(known[half], (came / guesses)[half], sample_weight=guesses[half] * stretch)
        tried_factors[~half] = trees.predict(known[~half])
        factors += trees.predict(now) / 2

    def deviance(share: float) -> float:
        blended = guesses * (1 + share * (tried_factors - 1))
        blended *= came.sum() / blended.sum()  # only the SKUs' proportions matter
        return -float(came @ np.log(blended))

    share = min(LEARNT_SHARES, key=deviance)
    if (deviance(0) - deviance(share)) / came.sum() < LEAST_GAIN:
        share = 0
    return share * factors * guessed(orders) + (1 - share) * _first_guess(orders, kinds, half_life)


def expected_frequencies(site: Site, history: Demand) -> Array:
    """Of each face. An SKU's faces share its lines equally."""
    products = site.products
    orders = replace(history.orders, skus=products.face_skus[history.orders.skus])
    is_enough = len(products) >= FEWEST_SKUS and len(orders.skus) >= FEWEST_LINES and len(orders) >= FEWEST_ORDERS
    if is_enough and order_ages(orders)[0] and site.settings.assign.half_life == "auto":
        expected = _learnt(orders, products.kinds, history.half_life)
    else:
        expected = _first_guess(orders, products.kinds, history.half_life)
    return (expected / products.faces)[products.face_skus]
