"""Search that knows of carts and of crowds, beside search that does not. Optimal routing, default effort."""

from collections.abc import Iterator

from benchmarks.common import CUT, fit, histories, named_tables, retail, with_foresight
from pickface.cost.scoring import reach_s
from pickface.simulation.days import simulate


def carts() -> Iterator[list[object]]:
    for name, known, cut in histories():
        alone = known.site.overridden(picking={"routing": "optimal", "blocking": "none"})
        together, seen, unseen = alone.overridden(picking={"cart_orders": 6}), known.orders[:cut], known.orders[cut:]
        aware = fit(together, seen, "search").plan
        for title, site, plan in (
            ("within-aisle", together, fit(alone, seen, "within-aisle").plan),
            ("search without carts", together, fit(alone, seen, "search").plan),
            ("search", together, aware),
            ("search with foresight", together, with_foresight(together, seen, unseen).plan),
            ("search, shortest batches", together.overridden(picking={"batching": "shortest"}), aware),
        ):
            outcome, level_s = simulate(site, plan, unseen), reach_s(site, unseen.skus, plan[unseen.skus]).sum()
            yield [name, title, outcome.distance_m.mean(), level_s / len(unseen), outcome.time_s.mean()]


def congestion() -> Iterator[list[object]]:
    seen, unseen = retail().orders[:CUT], retail().orders[CUT:]
    narrow = retail().site.overridden(picking={"routing": "optimal", "blocking": "narrow", "pickers": 8})
    lonely, first_s = narrow.overridden(picking={"pickers": 1}), None
    for name, site, method in (
        ("across-aisle", narrow, "across-aisle"),
        ("within-aisle", narrow, "within-aisle"),
        ("search for one picker", lonely, "search"),
        ("search", narrow, "search"),
    ):
        outcome = simulate(narrow, fit(site, seen, method).plan, unseen)
        time_s = outcome.time_s.mean()
        first_s = first_s or time_s
        yield [name, outcome.distance_m.mean(), outcome.blocked_s.mean(), time_s, 100 * (1 - time_s / first_s)]


if __name__ == "__main__":
    named_tables(
        {
            "crowds": (["Plan", "Metres", "Blocked, s", "Time, s", "Saved, %"], congestion),
            "carts": (["Orders", "Plan", "Metres", "Level time, s", "Time, s"], carts),
        }
    )
