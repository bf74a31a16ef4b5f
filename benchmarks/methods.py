"""The constructed methods on Online Retail, unweighted and with recency."""

from assign.selection.fitting import METHODS
from benchmarks.common import CUT, UNWEIGHTED, fit, retail, table
from pickface.cost.scoring import distances_m
from pickface.simulation.days import simulate


def row(method: str, affinity: str = "joint") -> list[object]:
    orders, cells = retail().orders, list[object]([method + ", conditional" * (affinity != "joint")])
    for weighting in (UNWEIGHTED, {}):
        for routing in ("s-shape", "optimal"):
            site = retail().site.overridden(assign=weighting | {"affinity": affinity}, picking={"routing": routing})
            plan = fit(site, orders[:CUT], method).plan
            cells.append(distances_m(site, plan, orders[CUT:]).mean())
            if weighting and routing == "s-shape":
                time_s = simulate(site, plan, orders[CUT:]).time_s.mean()
    return [*cells, time_s]


if __name__ == "__main__":
    rows = [*(row(method) for method in METHODS if method != "search"), row("mod2-sort", "conditional")]
    yardstick_s = rows[0][-1]
    table(
        ["Method", "s-shape m", "optimal m", "s-shape m, recency", "optimal m, recency", "s-shape time, %"],
        [[*cells, 100 * time_s / yardstick_s] for *cells, time_s in rows],  # type: ignore[operator]
    )
