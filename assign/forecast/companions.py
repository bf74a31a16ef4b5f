"""Whether past orders tell what will sell together, or their pairs are chance.

The pairs that the older and the newer half of the orders have in common are counted, those of rare SKUs for more.
That score is set against the scores with the older half's lines shuffled: a permutation test.
"""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array, triu

from pickface.model.orders import Orders

FEW_SKUS = 20  # have so few pairs that there is little to overfit
MOST_LINES = 60_000  # these two bound the time
MOST_LINES_AN_ORDER = 30
SHUFFLES = 10
DOUBTED, TRUSTED = 2, 6  # standard deviations above the shuffled scores


def _pairs(orders: Orders, skus: int) -> csr_array:
    lines = csr_array((np.ones(len(orders.skus)), orders.skus, orders.offsets), (len(orders), skus))
    return triu(lines.T @ lines, k=1, format="csr")


def trust_in_companions(orders: Orders, skus: int) -> float:
    """From 0 to 1."""
    if skus <= FEW_SKUS:
        return 1.0
    rng = np.random.default_rng(0)
    orders = orders.thinned(rng.random(len(orders.skus)) * orders.sizes[orders.line_orders] < MOST_LINES_AN_ORDER)
    orders = orders[orders.offsets[1:] > len(orders.skus) - MOST_LINES]
    older, newer = orders[: len(orders) // 2], orders[len(orders) // 2 :]
    rarity = 1 / np.sqrt(np.bincount(orders.skus, minlength=skus) + 1)
    weighted = _pairs(newer, skus).multiply(rarity).multiply(rarity[:, None]).tocsr()

    def score(past: Orders) -> float:
        return float(weighted.multiply(_pairs(past, skus)).sum())

    by_chance = [score(replace(older, skus=rng.permutation(older.skus))) for _ in range(SHUFFLES)]
    deviations = (score(older) - np.mean(by_chance)) / max(float(np.std(by_chance)), 1e-9)
    return float(np.clip((deviations - DOUBTED) / (TRUSTED - DOUBTED), 0, 1))
