"""Depot positions on L-shaped floors, and `search` under limits and in two blocks."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np

from assign.contest.fitting import fit
from benchmarks.common import retail, table, unseen_m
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


def with_limits(site: Site) -> Site:
    """Made up: a quarter of the SKUs are too heavy for level 2, and 4% need the flammables' aisle."""
    rng, skus, locations = np.random.default_rng(0), len(site.products), site.locations
    flammable = rng.random(skus) < 0.04
    weights_kg = np.where(rng.random(skus) < 0.25, 60.0, 5.0)
    products = replace(
        site.products, weight_kg=weights_kg, storage_class=np.where(flammable, "flammable", "").astype(object)
    )
    classes = np.where(locations.aisle == 20, "flammable", "").astype(object)
    locations = replace(locations, max_weight_kg=np.where(locations.level == 1, 500.0, 25.0), storage_class=classes)
    return replace(site, products=products, locations=locations)


def searches() -> Iterator[list[object]]:
    site, orders = retail().site, retail().orders
    sites = {"weights and classes": with_limits(site), "two blocks": site.overridden(layout={"blocks": 2})}
    for (name, each), routing in product(sites.items(), ("s-shape", "optimal")):
        plain_m, found_m = (
            unseen_m(each.overridden(picking={"routing": routing}), orders, m) for m in ("within-aisle", "search")
        )
        yield [name, routing, plain_m, found_m, 100 * (1 - found_m / plain_m)]


if __name__ == "__main__":
    table(["Aisles of A, B", "Lines", "A's outer end", "Between", "B's outer end"], depots())
    table(["Online Retail with", "Routing", "within-aisle, m", "search, m", "Saved, %"], searches())
