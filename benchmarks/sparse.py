"""`search` at its default effort where there is little to learn, beside within-aisle with recency."""

from collections.abc import Iterator

import numpy as np

from benchmarks.common import CUT, fit, named_tables, retail, unseen_m
from benchmarks.walks import walked
from pickface.cost.scoring import effort_s
from pickface.model.orders import Orders
from pickface.model.site import Site
from sample_data.generate import made_up_baskets, made_up_family_baskets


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


def short_histories() -> Iterator[list[object]]:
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


def weak_pairs() -> Iterator[list[object]]:
    """Metres an order on a long history without dates, whose pairs are too weak to show in a sample of its lines."""
    seen, unseen, skus = 80_000, 4_000, 16_000
    orders = Orders.of(made_up_family_baskets(np.random.default_rng(0), seen + unseen, skus, 20, family_share=0.35))
    settings = retail().site.settings.overridden(
        layout={"aisles": 40, "bays": 52, "levels": 4}, picking={"routing": "s-shape"}
    )
    site = Site.plain(settings, skus)
    for method in ("within-aisle", "search"):
        yield [method, *(unseen_m(each, orders, method, seen, unseen) for each in (site, walked(site, "Text")))]


if __name__ == "__main__":
    named_tables(
        {
            "short": (["History", "s-shape", "optimal"], short_histories),
            "weak": (["Method", "s-shape", "In bin order"], weak_pairs),
        }
    )
