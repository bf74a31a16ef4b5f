"""Finds frequent itemsets of three or more SKUs with mlxtend's Apriori, within bounded time and memory."""

import numpy as np
import pandas as pd

from pickface.jit import Array
from pickface.model.demand import Demand
from pickface.settings.sections import Mining

MAX_CANDIDATES = 3_000
MAX_SKUS = 300
MAX_PAIRS = 600  # a set's pairs are all frequent, so this bounds the sets too
MAX_SETS = 5_000
MIN_ORDERS = 3


def _least_orders(both: Array, orders: int, mining: Mining) -> int:
    """Returns in how many orders a set must be: as the settings say, or more if too many pairs would qualify."""
    as_set = max(MIN_ORDERS, int(np.ceil(mining.min_set_support * orders - 1e-9)))
    qualifying = np.sort(both[both >= as_set])[::-1]
    return int(qualifying[MAX_PAIRS]) + 1 if len(qualifying) > MAX_PAIRS else as_set


def frequent_sets(demand: Demand, mining: Mining) -> tuple[list[tuple[list[int], float]], float]:
    """Returns the sets with their support, and the least support used, which dense data raises above the setting."""
    baskets = demand.baskets(mining.max_pair_lines).astype(bool)
    orders = max(1, int((np.diff(baskets.indptr) > 0).sum()))
    popular = np.argsort(-baskets.sum(axis=0), kind="stable")[:MAX_CANDIDATES]
    baskets = baskets[:, popular].astype(np.int32)
    both = np.triu((baskets.T @ baskets).toarray(), k=1)
    least = _least_orders(both, orders, mining)

    # An SKU of a frequent set is in at least two frequent pairs, and its orders hold at least three such SKUs.
    frequent_pairs = (both >= least) | (both >= least).T
    columns = np.flatnonzero(frequent_pairs.sum(axis=0) >= 2)[:MAX_SKUS]
    rows = baskets[:, columns].astype(bool)
    table = pd.DataFrame(rows[rows.sum(axis=1) >= 3].toarray())
    if len(table) < least:
        return [], least / orders

    from mlxtend.frequent_patterns import apriori  # slow to import, and often not needed

    found = apriori(table, min_support=(least - 0.5) / len(table), max_len=mining.max_set_size, low_memory=True)
    found = found[found.itemsets.map(len) >= 3].sort_values("support", ascending=False, kind="stable")[:MAX_SETS]
    skus = popular[columns]
    sets = [(skus[list(items)].tolist(), round(share * len(table)) / orders) for share, items in found.to_numpy()]
    return sets, least / orders
