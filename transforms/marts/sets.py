"""Finds frequent sets of three or more SKUs with mlxtend, within bounded time and memory."""

import numpy as np
import pandas as pd
from mlxtend.frequent_patterns import apriori

from pickface.model.demand import Demand
from pickface.settings.sections import Mining

MOST_SKUS = 300
MOST_PAIRS = 600  # a set's pairs are all frequent, so this bounds the sets too
MOST_SETS = 5_000
FEWEST_ORDERS = 3


def frequent_sets(demand: Demand, mining: Mining) -> tuple[list[tuple[list[int], float]], float]:
    """The sets with their support, and the support that they needed: more than the setting on dense data."""
    baskets = demand.baskets(mining.max_pair_lines).astype(bool)
    orders = max(1, int((np.diff(baskets.indptr) > 0).sum()))
    counts = baskets.sum(axis=0)
    top = np.argsort(-counts, kind="stable")[: 10 * MOST_SKUS]
    chosen = baskets[:, top].astype(np.int32)
    both = np.triu((chosen.T @ chosen).toarray(), k=1)
    floor = max(FEWEST_ORDERS, int(np.ceil(mining.min_set_support * orders - 1e-9)))
    least = max([floor, *(np.sort(both[both >= floor])[::-1][MOST_PAIRS : MOST_PAIRS + 1] + 1)])
    paired = (both >= least) | (both >= least).T
    columns = np.flatnonzero(paired.sum(axis=0) >= 2)[:MOST_SKUS]
    rows = chosen[:, columns].astype(bool)
    table = pd.DataFrame(rows[rows.sum(axis=1) >= 3].toarray())
    if len(table) < least:
        return [], least / orders
    found = apriori(table, min_support=(least - 0.5) / len(table), max_len=mining.max_set_size, low_memory=True)
    found = found[found.itemsets.map(len) >= 3].sort_values("support", ascending=False, kind="stable")[:MOST_SETS]
    sets = [
        (top[columns[list(items)]].tolist(), round(share * len(table)) / orders) for share, items in found.to_numpy()
    ]
    return sets, least / orders
