"""SKUs in several locations: `best` against proven optima, and Kacprzak's table of rules."""

from collections.abc import Iterator

import numpy as np

from benchmarks.common import named_tables, published_instances, published_layout
from pickface import Layout, choose_locations, tour_length
from pickface.cost.scoring import distances_m
from pickface.model.orders import Orders
from pickface.model.products import Products
from pickface.model.site import Site
from pickface.settings import Settings

RULES = ("nearest-of-2", "nearest-of-3", "nearest-of-4", "random")
PAPER_PCT = {
    (1, 10, 30): (105.0, 110.0, 114.3, 135.4),
    (2, 10, 15): (104.4, 109.9, 113.3, 130.4),
    (2, 5, 30): (103.3, 109.0, 113.0, 134.4),
    (3, 5, 20): (102.7, 107.0, 110.0, 126.5),
    (4, 5, 15): (102.6, 106.1, 108.9, 122.7),
    (5, 5, 12): (102.2, 105.9, 108.3, 119.9),
}


def against_optima() -> Iterator[list[object]]:
    instances = [i for i in published_instances() if not i["name"].startswith("unit_F1_")]
    for rule in ("best", "nearest"):
        gaps_pct = []
        for instance in instances:
            layout = published_layout(instance)
            picks = choose_locations(layout, instance["lines"], rule)
            gaps_pct.append(100 * (tour_length(layout, picks) / instance["one_block_m"] - 1))
        yield [rule, f"{np.mean(gaps_pct):.2f}", max(gaps_pct), 100 * np.mean(np.array(gaps_pct) < 1e-9)]


def rules_table() -> Iterator[list[object]]:
    """The paper gives no measures, so ours are assumed: 50, 75 and 125 SKUs with 5, 3 and 1 locations, at random."""
    rng, counts = np.random.default_rng(0), [50, 75, 125]
    shares = np.repeat(np.array([0.8, 0.15, 0.05]) / counts, counts)
    orders = Orders.of(rng.choice(250, rng.integers(5, 16), replace=False, p=shares).tolist() for _ in range(1000))
    products = Products.of(range(250), faces=np.repeat([5, 3, 1], counts))
    for (blocks, aisles, bays), paper_pct in PAPER_PCT.items():
        plain = Site.plain(Settings(layout=Layout(aisles=aisles, bays=blocks * bays, blocks=blocks)), 0)
        site, plan = Site(plain.settings, plain.locations, products), rng.permutation(600)
        nearest_m, *others_m, best_m = (
            distances_m(site.overridden(picking={"routing": "optimal", "pick_from": rule}), plan, orders).mean()
            for rule in ("nearest", *RULES, "best")
        )
        cells = [
            f"{100 * ours_m / nearest_m:.1f} ({theirs})" for ours_m, theirs in zip(others_m, paper_pct, strict=True)
        ]
        yield [f"{blocks} × {aisles} × {bays}", *cells, 100 * best_m / nearest_m]


if __name__ == "__main__":
    named_tables(
        {
            "optima": (["Rule", "Mean gap, %", "Worst, %", "Optimal, % of orders"], against_optima),
            "rules": (["Blocks × aisles × bays", *RULES, "best"], rules_table),
        }
    )
