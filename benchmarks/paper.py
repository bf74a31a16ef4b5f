"""Tarczyński's first four experiments, on made-up orders: 200 days of mod2-sort under six policies."""

from collections.abc import Iterator

import numpy as np

from benchmarks.common import UNWEIGHTED, fit, table
from pickface import Layout
from pickface.jit import Array
from pickface.model.orders import Orders
from pickface.model.plan import Plan
from pickface.model.site import Site
from pickface.settings import Settings
from pickface.simulation.days import simulate
from sample_data.generate import made_up_baskets

POLICIES = ("optimal", "s-shape", "midpoint", "return", "largest-gap", "combined")
ORDERS, SKUS = 200 * 94, 600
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
        site = Site.plain(Settings(layout=layout), SKUS).overridden(assign=UNWEIGHTED)
        orders = Orders.of(made_up_baskets(np.random.default_rng(0), 2 * ORDERS, SKUS, set_share))
        seen, unseen = orders[:ORDERS], orders[ORDERS:]
        yardstick_s = times_s(site, fit(site, seen, "across-aisle").plan, unseen)
        for affinity in ("conditional", "joint"):
            plan = fit(site.overridden(assign={"affinity": affinity}), seen, "mod2-sort").plan
            percents = 100 * times_s(site, plan, unseen) / yardstick_s
            papers = [f" ({pct})" * (affinity == "conditional") for pct in paper_pct]
            yield [name, affinity, *(f"{ours:.0f}{theirs}" for ours, theirs in zip(percents, papers, strict=True))]


if __name__ == "__main__":
    table(["Orders", "Ranking of pairs", *POLICIES], rows())
