"""Lets several methods share what one of them has worked out."""

from collections.abc import Callable
from functools import wraps
from threading import Lock
from typing import TypeVar
from weakref import WeakKeyDictionary

from pickface.model.demand import Demand
from pickface.model.site import Site

Result = TypeVar("Result")


def cached_by_demand(work: Callable[[Site, Demand], Result]) -> Callable[[Site, Demand], Result]:
    """Done once for a site and demand, and kept for as long as that demand is. Callers must not change the result."""
    results = WeakKeyDictionary[Demand, dict[Site, Result]]()
    lock = Lock()

    @wraps(work)
    def once(site: Site, demand: Demand) -> Result:
        with lock:
            by_site = results.setdefault(demand, {})
            if site not in by_site:
                by_site[site] = work(site, demand)
            return by_site[site]

    return once
