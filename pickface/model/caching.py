"""Lets several storage methods share a result that one of them has worked out from the same site and orders."""

from collections.abc import Callable
from functools import wraps
from threading import Lock
from typing import Any, TypeVar, cast
from weakref import WeakKeyDictionary

from pickface.model.demand import Demand
from pickface.model.site import Site

Function = TypeVar("Function", bound=Callable[..., Any])


def cached_by_demand(function: Function) -> Function:
    """Caches `function(site, demand, ...)` for as long as that `Demand` exists. Callers must not change the result."""
    results = WeakKeyDictionary[Demand, dict[tuple[object, ...], Any]]()
    lock = Lock()

    @wraps(function)
    def cached(site: Site, demand: Demand, *others: object) -> Any:
        with lock:
            by_arguments, key = results.setdefault(demand, {}), (site, *others)
            if key not in by_arguments:
                by_arguments[key] = function(site, demand, *others)
            return by_arguments[key]

    return cast(Function, cached)
