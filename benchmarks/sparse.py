"""`search` at its default effort where there is little to learn, beside within-aisle with recency."""

from collections.abc import Iterator

import numpy as np

from assign.contest.fitting import fit
from benchmarks.common import CUT, retail, table
from pickface.cost.scoring import effort_s
from pickface.model.orders import Orders
from pickface.model.site import Site
from sample_data.generate import made_up_baskets


def cases() -> Iterator[tuple[str, Site, Orders, Orders]]:
    site, orders, rng = retail().site, retail().orders, np.random.default_rng(0)
    for every in (10, 50):
        yield f"Online Retail, every {every}th order", site, orders[:CUT:every], orders[CUT:]
    thinned = orders.with_lines(rng.random(len(orders.skus)) < 0.05)
    yield ("Online Retail, 5% of lines", site, thinned[: len(thinned) * 9 // 10], thinned[len(thinned) * 9 // 10 :])
    for name, count, set_share, skew in (
        ("long tail, sets", 3000, 0.4, 1.0),
        ("long tail, no sets", 3000, 0, 1.0),
        ("no sets", 20_000, 0, 0.7),
    ):
        made_up = Orders.of(made_up_baskets(rng, count + 4000, 3800, set_share, skew=skew))
        yield (f"Made up: {name}, {count:,} orders", Site.plain(site.settings, 3800), made_up[:count], made_up[count:])


def rows() -> Iterator[list[object]]:
    for name, site, seen, unseen in cases():
        cells: list[object] = [name]
        for routing in ("s-shape", "optimal"):
            routed = site.overridden(picking={"routing": routing})
            plain, found = (
                effort_s(routed, fit(routed, seen, method).plan, unseen) for method in ("within-aisle", "search")
            )
            change_pct = 100 * (found - plain) / plain.mean()
            cells.append(f"{change_pct.mean():+.1f}% ± {1.96 * change_pct.std() / len(plain) ** 0.5:.1f}")
        yield cells


if __name__ == "__main__":
    table(["History", "s-shape", "optimal"], rows())
