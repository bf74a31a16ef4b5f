"""Tarczyński's first four experiments, on made-up orders: 200 days, 4 methods, 6 policies."""

import sys
import time
from collections.abc import Iterator

import numpy as np

from assign.contest.fitting import fit
from benchmarks.common import UNWEIGHTED, table
from pickface import Layout
from pickface.jit import Array
from pickface.model.orders import Orders
from pickface.model.plan import Plan
from pickface.model.site import Site
from pickface.settings import Settings
from pickface.simulation.days import simulate
from sample_data.generate import made_up_baskets

METHODS = ("across-aisle", "across-mod", "mod2", "mod2-sort")
POLICIES = ("optimal", "s-shape", "midpoint", "return", "largest-gap", "combined")
ORDERS, SKUS = 200 * 94, 600
AS_PUBLISHED = UNWEIGHTED | {"affinity": "conditional"}
EXPERIMENTS = {  # share of lines from sets, levels, and the paper's figures for Mod 2 Sort
    "no sets": (0.0, 1, (100, 99, 100, 100, 100, 99)),
    "some sets": (0.4, 1, (90, 82, 92, 94, 92, 90)),
    "many sets": (0.7, 1, (86, 81, 87, 87, 88, 85)),
    "some sets, five levels": (0.4, 5, (96, 95, 97, 96, 97, 96)),
}


def times_s(site: Site, plan: Plan, orders: Orders) -> Array:
    return np.array([simulate(site.overridden(picking={"routing": p}), plan, orders).time_s.mean() for p in POLICIES])


def rows() -> Iterator[list[object]]:
    for name, (set_share, levels, paper_pct) in EXPERIMENTS.items():
        layout = Layout(aisles=10, bays=30 // levels, levels=levels, bay_length_m=1.2)
        site = Site.plain(Settings(layout=layout), SKUS).overridden(assign=AS_PUBLISHED)
        orders = Orders.of(made_up_baskets(np.random.default_rng(0), 2 * ORDERS, SKUS, set_share))
        seen, unseen, began = orders[:ORDERS], orders[ORDERS:], time.perf_counter()
        plans = {method: fit(site, seen, method).plan for method in METHODS}
        found_s = {method: times_s(site, plan, unseen) for method, plan in plans.items()}
        print(f"{name}: 24 combinations in {time.perf_counter() - began:.1f} s", file=sys.stderr)
        joint = fit(site.overridden(assign={"affinity": "joint"}), seen, "mod2-sort").plan
        plans["mod2-sort, joint"], found_s["mod2-sort, joint"] = joint, times_s(site, joint, unseen)
        for method, plan in plans.items():
            percents = 100 * found_s[method] / found_s["across-aisle"]
            papers = [f" ({pct})" * (method == "mod2-sort") for pct in paper_pct]
            cells = [f"{ours:.0f}{theirs}" for ours, theirs in zip(percents, papers, strict=True)]
            narrow = simulate(site.overridden(picking={"blocking": "narrow"}), plan, unseen)
            yield [name, method, *cells, round(narrow.blocked_s.mean())]


if __name__ == "__main__":
    table(["Orders", "Method", *POLICIES, "Blocked, s"], [*rows()])
