"""What a move budget buys on Online Retail, in one night and week after week."""

from collections.abc import Iterator
from dataclasses import replace

from assign.contest.fitting import fit, searched
from assign.contest.replay import in_total, replay
from assign.search import Rehearsed
from benchmarks.common import CUT, UNWEIGHTED, retail, table
from pickface.cost.scoring import distances_m
from pickface.model.demand import Demand
from pickface.moves.difference import moved_skus


def one_night() -> Iterator[list[object]]:
    site, seen, unseen = retail().site, retail().orders[:CUT], retail().orders[CUT:]
    current = fit(site.overridden(assign=UNWEIGHTED), seen, "within-aisle").plan
    for method, budget, foresees in [
        ("within-aisle", 200, False),
        *(("search", n, False) for n in (50, 200, 800)),
        ("search", 200, True),
    ]:
        asked = replace(site, current=current).overridden(moves={"max_moves": budget})
        if foresees:  # a long search on the very orders that are scored: about the most that any forecast could save
            asked = asked.overridden(assign=UNWEIGHTED, search={"seconds": 60})
            plan = searched(asked, Demand.of(unseen, site.products), Rehearsed(), 0)
        else:
            plan = fit(asked, seen, method).plan
        before_m, after_m = (distances_m(site, each, unseen).mean() for each in (current, plan))
        yield [
            method + ", told the future" * foresees,
            budget,
            moved_skus(site, current, plan),
            before_m,
            after_m,
            100 * (1 - after_m / before_m),
        ]


def weekly() -> Iterator[list[object]]:
    for method in ("within-aisle", "search"):
        site = retail().site.overridden(moves={"max_moves": 100}, assign={"methods": [method]})
        periods = list(replay(site, retail().orders, last_days=182, period_days=7))
        total, published = in_total(periods), sum(bool(period.moves) for period in periods)
        yield [method, f"{published} of {len(periods)}", *total[3:7], total.net_saving_h]


if __name__ == "__main__":
    table(["Method", "Budget", "Moves", "Before, m", "After, m", "Saved, %"], one_night())
    table(
        ["Method", "Weeks with moves", "Moves", "Picking, h", "Never moving, h", "Moving, h", "Net saving, h"], weekly()
    )
