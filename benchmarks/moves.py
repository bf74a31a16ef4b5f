"""What a move budget buys on Online Retail, in one night and week after week."""

from collections.abc import Iterator
from dataclasses import replace

from assign.selection.replay import in_total, replay
from benchmarks.common import CUT, UNWEIGHTED, fit, named_tables, retail
from pickface.cost.scoring import distances_m
from pickface.moves.difference import moved_skus
from transforms.marts.mining import MINER


def one_night() -> Iterator[list[object]]:
    site, seen, unseen = retail().site, retail().orders[:CUT], retail().orders[CUT:]
    current = fit(site.overridden(assign=UNWEIGHTED), seen, "within-aisle").plan
    for method, budget in [("within-aisle", 200), ("search", 50), ("search", 200), ("search", 800)]:
        plan = fit(replace(site, current=current).overridden(moves={"max_moves": budget}), seen, method).plan
        now_m, planned_m = (distances_m(site, each, unseen).mean() for each in (current, plan))
        yield [method, budget, moved_skus(site, current, plan), planned_m, 100 * (1 - planned_m / now_m)]


def weekly() -> Iterator[list[object]]:
    for method in ("within-aisle", "search"):
        site = retail().site.overridden(
            picking={"routing": "s-shape"}, moves={"max_moves": 100}, assign={"methods": [method]}
        )
        periods = list(replay(MINER, site, retail().orders, last_days=182, period_days=7))
        total, published = in_total(periods), sum(bool(period.moves) for period in periods)
        yield [method, f"{published} of {len(periods)}", *total[3:7], total.net_saving_h]


if __name__ == "__main__":
    hours = ["Picking, h", "Never moving, h", "Moving, h", "Net saving, h"]
    named_tables(
        {
            "night": (["Method", "Budget", "Moves", "Metres", "Saved, %"], one_night),
            "weeks": (["Method", "Weeks with moves", "Moves", *hours], weekly),
        }
    )
