"""What one night hands to the next, so that the half-life and the rehearsal need not be tried every night."""

import hashlib
from datetime import datetime
from typing import Any

from assign.contest.fitting import Lessons
from assign.search import Rehearsed
from pickface.model.orders import Orders
from pickface.model.site import Site
from pickface.validation.holdout import Seen, unseen_count

STALE_SHARE = 0.2  # of the history: with more new orders than this, the trials are made again
Memory = dict[str, Any]  # as summary.json keeps it


def _digest(site: Site, *sections: str) -> str:
    return hashlib.sha256(site.settings.model_dump_json(include=set(sections)).encode()).hexdigest()[:16]


def _circumstances(site: Site) -> dict[str, str]:
    """What each lesson depends on."""
    recency = _digest(site, "layout", "picking", "times", "assign", "orders", "replenishment")
    return {
        "recency": recency,
        "rehearsal": f"{_digest(site, 'search', 'moves')} {site.current is not None} {site.is_replenished}",
    }


def recalled(memory: Memory | None, site: Site, orders: Orders, held_out: int) -> Lessons | None:
    """The lessons that still hold, and that owe nothing to an order that is now held out."""
    if not memory or memory["under"]["recency"] != _circumstances(site)["recency"]:
        return None

    def holds(learnt_from: list[Any]) -> bool:
        count, newest_at = learnt_from
        since = unseen_count(orders, Seen(count, newest_at and datetime.fromisoformat(newest_at)))
        grown = abs(len(orders) - count)
        return held_out <= since and max(since, grown) <= STALE_SHARE * len(orders)

    if not holds(memory["half_life_from"]):
        return None
    same_search = memory["rehearsed"] and memory["under"] == _circumstances(site) and holds(memory["rehearsed_from"])
    return Lessons(memory["half_life"], Rehearsed(*memory["rehearsed"]) if same_search else None)


def remembered(lessons: Lessons, site: Site, fitted_to: Orders, memory: Memory | None, old: Lessons | None) -> Memory:
    """A lesson that was only recalled keeps its age."""
    tonight = [len(fitted_to), None if fitted_to.times is None else str(fitted_to.times[-1])]
    return {
        "under": _circumstances(site),
        "half_life": lessons.half_life,
        "half_life_from": memory["half_life_from"] if memory and old else tonight,
        "rehearsed": lessons.rehearsed,
        "rehearsed_from": memory["rehearsed_from"] if memory and old and old.rehearsed else tonight,
    }
