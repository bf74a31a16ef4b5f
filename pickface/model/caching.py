"""Caches results by site and demand, so that several slotting methods can share what one of them has computed."""

from collections.abc import Callable
from functools import wraps
from threading import Lock
from typing import TypeVar
from weakref import WeakKeyDictionary

from pickface.model.demand import Demand
from pickface.model.site import Site

Result = TypeVar("Result")


def cached_by_demand(compute: Callable[[Site, Demand], Result]) -> Callable[[Site, Demand], Result]:
    """Makes `compute` run once per site and demand, for as long as that demand lives. Do not modify its result."""
    results = WeakKeyDictionary[Demand, dict[Site, Result]]()
    lock = Lock()

    @wraps(compute)
    def once(site: Site, demand: Demand) -> Result:
        with lock:
            by_site = results.setdefault(demand, {})
            if site not in by_site:
                by_site[site] = compute(site, demand)
            return by_site[site]

    return once
