"""What one night hands to the next, so that the half-life need not be tried every night."""

import hashlib
from datetime import datetime
from typing import Any

from assign.selection.fitting import Lessons
from pickface.model.orders import Orders
from pickface.model.site import Site
from pickface.validation.holdout import TrainingCutoff, unseen_count

STALE_SHARE = 0.2  # of the history: with more new orders than this, the trials are made again
Memory = dict[str, Any]  # as summary.json keeps it


def _circumstances(site: Site) -> str:
    """What the half-life depends on."""
    sections = {"layout", "picking", "times", "assign", "orders", "replenishment"}
    return hashlib.sha256(site.settings.model_dump_json(include=sections).encode()).hexdigest()[:16]


def recalled(memory: Memory | None, site: Site, orders: Orders, held_out: int) -> Lessons | None:
    """The lessons, if they still hold and owe nothing to an order that is now held out."""
    if not memory or memory["under"]["recency"] != _circumstances(site):
        return None
    count, newest_at = memory["half_life_from"]
    since = unseen_count(orders, TrainingCutoff(count, newest_at and datetime.fromisoformat(newest_at)))
    grown = abs(len(orders) - count)
    holds = held_out <= since and max(since, grown) <= STALE_SHARE * len(orders)
    return Lessons(memory["half_life"]) if holds else None


def remembered(lessons: Lessons, site: Site, fitted_to: Orders, memory: Memory | None, old: Lessons | None) -> Memory:
    """A lesson that was only recalled keeps its age."""
    tonight = [len(fitted_to), None if fitted_to.times is None else str(fitted_to.times[-1])]
    return {
        "under": {"recency": _circumstances(site)},
        "half_life": lessons.half_life,
        "half_life_from": memory["half_life_from"] if memory and old else tonight,
    }
