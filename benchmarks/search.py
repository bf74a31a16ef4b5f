"""`search` on Online Retail at three cut dates, beside within-aisle and mod2-sort. Takes 40 minutes."""

import sys
from collections.abc import Iterator

from benchmarks.common import CUT, SCORED, retail, table, unseen_m

SEEDS = 3


def rows(seconds: float) -> Iterator[list[object]]:
    orders = retail().orders
    assert orders.times is not None
    for cut in (CUT, CUT - SCORED, CUT - 2 * SCORED):
        for routing in ("s-shape", "optimal"):
            site = retail().site.overridden(picking={"routing": routing}, search={"seconds": seconds})
            found = [unseen_m(site.overridden(assign={"seed": seed}), orders, "search", cut) for seed in range(SEEDS)]
            others = [unseen_m(site, orders, method, cut) for method in ("within-aisle", "mod2-sort")]
            by_seed = ", ".join(f"{metres:.1f}" for metres in found)
            yield [orders.times[cut].astype("datetime64[D]"), routing, *others, sum(found) / SEEDS, by_seed]


if __name__ == "__main__":
    table(["Cut", "Routing", "within-aisle", "mod2-sort", "search", "by seed"], rows(float([*sys.argv, "120"][1])))
