"""Depot positions on L-shaped floors."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from benchmarks.common import fit, table
from pickface import Layout
from pickface.cost.scoring import distances_m
from pickface.model.orders import Orders
from pickface.model.site import Site
from pickface.settings import Settings


def depots() -> Iterator[list[object]]:
    """Made-up ABC demand (80/15/5% of picks on 20/30/50% of SKUs), stored within-aisle for each depot."""
    rng, counts = np.random.default_rng(0), [235, 353, 588]
    shares = np.repeat(np.array([0.8, 0.15, 0.05]) / counts, counts)
    histories = {
        size: Orders.of(rng.choice(1176, size, replace=False, p=shares).tolist() for _ in range(6000))
        for size in (2, 10)
    }
    for a, b, size in product(("vertical", "horizontal"), ("vertical", "horizontal"), histories):
        # A is 40 m wide and 45 m deep, and B stands to its right. A horizontal aisle 1 lies at the front.
        ends = {"vertical": [(1, "front"), (11, "front")], "horizontal": [(1, "front"), (1, "rear")]}[a]
        ends.append((17, "front") if b == "vertical" else (12, "rear"))
        cells: list[object] = [f"{a}, {b}", size]
        for aisle, side in ends:
            shape = {"aisles": 11, "bays": 42, "direction": a, "wings": [{"aisles": 6, "bays": 21, "direction": b}]}
            site = Site.plain(
                Settings(layout=Layout.model_validate(shape | {"depot_aisle": aisle, "depot_side": side})), 1176
            )
            plan = fit(site, histories[size][:4000], "within-aisle").plan
            tours_m = [
                distances_m(site.overridden(picking={"routing": r}), plan, histories[size][4000:])
                for r in ("s-shape", "optimal")
            ]
            cells.append(" / ".join(f"{each.mean():.0f}" for each in tours_m))
        yield cells


if __name__ == "__main__":
    table(["Aisles of A, B", "Lines", "A's outer end", "Between", "B's outer end"], depots())
