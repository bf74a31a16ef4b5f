"""Search that knows of carts and of crowds, beside search that does not. Optimal routing, default effort."""

from collections.abc import Iterator

from assign.contest.fitting import fit
from benchmarks.common import CUT, histories, named_tables, retail
from pickface.simulation.days import simulate


def carts() -> Iterator[list[object]]:
    for name, known, cut in histories():
        alone = known.site.overridden(picking={"routing": "optimal", "blocking": "none"})
        together, seen, unseen = alone.overridden(picking={"cart_orders": 6}), known.orders[:cut], known.orders[cut:]
        plans = [
            fit(site, seen, method).plan
            for site, method in ((alone, "within-aisle"), (alone, "search"), (together, "search"))
        ]
        solved = together.overridden(picking={"batching": "shortest"})
        first_come_m = [simulate(together, plan, unseen).distance_m.mean() for plan in plans]
        yield [name, *first_come_m, simulate(solved, plans[-1], unseen).distance_m.mean()]


def crowds() -> Iterator[list[object]]:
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
            "crowds": (["Plan", "Metres", "Blocked, s", "Time, s", "Saved, %"], crowds),
            "carts": (["Orders", "within-aisle", "search without carts", "search", "search, shortest batches"], carts),
        }
    )
