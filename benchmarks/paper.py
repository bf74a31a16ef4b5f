"""Tarczyński's first four experiments, on made-up orders: 200 days, 4 methods, 6 policies."""

import time
from collections.abc import Iterator

import numpy as np

from assign.methods import fit
from benchmarks.common import UNWEIGHTED, table
from pickface import Layout
from pickface.orders import Orders
from pickface.settings import Settings
from pickface.simulation.days import simulate
from pickface.site import Site
from sample_data.generate import made_up_baskets

METHODS = ("across-aisle", "across-mod", "mod2", "mod2-sort")
POLICIES = ("optimal", "s-shape", "midpoint", "return", "largest-gap", "combined")
ORDERS, SKUS = 200 * 94, 600
EXPERIMENTS = {  # share of lines from sets, levels, and the paper's figures for Mod 2 Sort
    "no sets": (0.0, 1, (100, 99, 100, 100, 100, 99)),
    "some sets": (0.4, 1, (90, 82, 92, 94, 92, 90)),
    "many sets": (0.7, 1, (86, 81, 87, 87, 88, 85)),
    "some sets, five levels": (0.4, 5, (96, 95, 97, 96, 97, 96)),
}


def rows() -> Iterator[list[object]]:
    for name, (set_share, levels, paper_pct) in EXPERIMENTS.items():
        layout = Layout(aisles=10, bays=30 // levels, levels=levels, bay_length_m=1.2)
        site = Site.plain(Settings(layout=layout), SKUS).overridden(assign=UNWEIGHTED)
        orders = Orders.of(made_up_baskets(np.random.default_rng(0), 2 * ORDERS, SKUS, set_share))
        began = time.perf_counter()
        plans = [fit(site, orders[:ORDERS], method).plan for method in METHODS]
        outcomes = [
            [simulate(site.overridden(picking={"routing": p}), plan, orders[ORDERS:]) for p in POLICIES]
            for plan in plans
        ]
        seconds = time.perf_counter() - began
        times_s = np.array([[outcome.time_s.mean() for outcome in own] for own in outcomes])
        for method, percents in zip(METHODS[1:], 100 * times_s[1:] / times_s[0], strict=True):
            papers = [f" ({pct})" * (method == "mod2-sort") for pct in paper_pct]
            cells = [f"{ours:.0f}{theirs}" for ours, theirs in zip(percents, papers, strict=True)]
            yield [name, method, *cells, outcomes[METHODS.index(method)][1].blocked_s.mean(), seconds]


if __name__ == "__main__":
    table(["Orders", "Method", *POLICIES, "Blocked s", "Run s"], rows())
