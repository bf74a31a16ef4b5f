"""`search` for 120 s on both public histories, with three seeds. Takes 25 minutes."""

import sys
from collections.abc import Iterator

from benchmarks.common import histories, table, unseen_m

SEEDS = 3


def rows(seconds: float) -> Iterator[list[object]]:
    for name, known, cut in histories():
        for routing in ("s-shape", "optimal"):
            site, orders = (
                known.site.overridden(picking={"routing": routing}, search={"seconds": seconds}),
                known.orders,
            )
            found = [
                unseen_m(site.overridden(assign={"seed": seed}), orders, "search", cut, len(orders))
                for seed in range(SEEDS)
            ]
            plain_m = unseen_m(site, orders, "within-aisle", cut, len(orders))
            yield [name, routing, plain_m, sum(found) / SEEDS, ", ".join(f"{metres:.1f}" for metres in found)]


if __name__ == "__main__":
    table(["Orders", "Routing", "within-aisle", "search", "by seed"], rows(float([*sys.argv, "120"][1])))
