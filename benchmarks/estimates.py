"""The error of each travel formula."""

from itertools import product

import numpy as np

from benchmarks.common import table
from pickface import Layout, expected_distance
from pickface.estimates.comparison import independent_tours_m
from pickface.estimates.distance import aisle_probabilities_of
from pickface.jit import Array

PUBLISHED_ERROR_PCT = {"hall": 3.25, "hall-modified": 4.27, "binomial": 2.35, "hypergeometric": 1.67, "exact": None}
# Sabo-Zielonka and Tarczyński's floor: SKUs of classes A, B and C in 17 aisles, and each aisle's share of picks.
TABLE_SKUS = [
    [588, 504, 420, 336, 252, 196, 56] + [0] * 10,
    [252, 336, 420, 504, 588, 644, 644, 140] + [0] * 9,
    [0] * 6 + [140, 700, 840, 840, 840, 630, 420, 420, 420, 420, 210],
]
TABLE_SHARES = [
    0.2107,
    0.1857,
    0.1607,
    0.1357,
    0.1107,
    0.094,
    0.0476,
    0.0119,
    *[0.0071] * 3,
    0.0054,
    *[0.0036] * 4,
    0.0018,
]


def table_shares() -> Array:
    return aisle_probabilities_of(TABLE_SKUS, [0.8, 0.15, 0.05])


def errors_pct() -> dict[str, list[float]]:
    rng, errors = np.random.default_rng(0), {formula: list[float]() for formula in PUBLISHED_ERROR_PCT}
    for aisles, bays, picks in product((5, 10, 20, 40), (20, 50, 100), (3, 5, 10, 20, 50)):
        layout = Layout(aisles=aisles, bays=bays)
        simulated_m = independent_tours_m(layout, np.full(100_000, picks), None, rng).mean()
        for formula, own in errors.items():
            own.append(100 * abs(expected_distance(layout, picks, formula) / simulated_m - 1))
    return errors


if __name__ == "__main__":
    rows = [
        (f, f"{np.mean(own):.2f}", f"{max(own):.2f}", str(PUBLISHED_ERROR_PCT[f] or ""))
        for f, own in errors_pct().items()
    ]
    table(["Formula", "Mean error, %", "Worst, %", "Published mean, %"], rows)
