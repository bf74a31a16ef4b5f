"""The methods by name, and what all of them go through: recency, limits and the move budget."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from assign.contest.budget import approach
from assign.contest.recency import choose_half_life
from assign.finish import Method, built
from assign.methods.across_aisle import across_aisle
from assign.methods.across_mod import across_mod
from assign.methods.at_random import at_random
from assign.methods.class_based import class_based
from assign.methods.closest_open import closest_open
from assign.methods.coi import coi
from assign.methods.diagonal import diagonal
from assign.methods.family import family
from assign.methods.mod2 import mod2
from assign.methods.mod2_sort import mod2_sort
from assign.methods.within_aisle import within_aisle
from assign.search import search
from assign.search.prices import price_of_moves_m
from pickface.cost.scoring import effort_s
from pickface.errors import InputError, suggestion
from pickface.limits.table import limits_of
from pickface.model.demand import Demand
from pickface.model.orders import Orders
from pickface.model.plan import Plan
from pickface.model.site import Site
from pickface.moves.difference import aligned

METHODS: dict[str, Method] = {
    "across-aisle": across_aisle,
    "across-mod": across_mod,
    "mod2": mod2,
    "mod2-sort": mod2_sort,
    "within-aisle": within_aisle,
    "diagonal": diagonal,
    "coi": coi,
    "random": at_random,
    "closest-open": closest_open,
    "class-based": class_based,
    "family": family,
    "search": search,
}


class Fitted(NamedTuple):
    plan: Plan
    half_life: float | None


def method_named(name: str) -> Method:
    if name not in METHODS:
        raise InputError(f"There is no method '{name}'. {suggestion(name, METHODS)}")
    return METHODS[name]


def attempts(site: Site, name: str) -> range:
    return range(site.settings.search.seeds if name == "search" else 1)


@threadpool_limits.wrap(1)  # sums in BLAS, and so plans, would depend on the number of cores
def fit_once(site: Site, orders: Orders, name: str, attempt: int) -> Fitted:
    method, seed = method_named(name), site.settings.assign.seed
    limits_of(site)  # if no plan exists, say so before any work

    def build(method: Method, demand: Demand) -> Plan:
        return built(method, site, demand, np.random.default_rng(seed))

    # Search is too slow to try at every half-life, and takes that of the frequency plan.
    half_life = choose_half_life(
        site, orders, lambda demand: build(within_aisle if method is search else method, demand)
    )
    demand = Demand.of(orders, site.products, half_life)
    if method is search:
        plan = search(site, demand, np.random.default_rng(seed), attempt)
    elif site.current is not None and site.settings.moves.max_moves is not None:
        plan = approach(site, demand, build(method, demand))
    else:
        plan = build(method, demand)
    return Fitted(plan if site.current is None else aligned(site, site.current, plan), half_life)


def best_attempt(site: Site, orders: Orders, fits: Sequence[Fitted]) -> Fitted:
    """The cheapest on the orders that they were fitted to, moves included."""
    if len(fits) == 1:
        return fits[0]
    demand = Demand.of(orders, site.products, fits[0].half_life)

    def cost_s(fitted: Fitted) -> float:
        moves_s = price_of_moves_m(site, demand, fitted.plan) * site.settings.times.travel_s_per_m
        return float((demand.weights * effort_s(site, fitted.plan, demand.orders)).sum()) + moves_s

    return min(fits, key=cost_s)


def fit(site: Site, orders: Orders, name: str) -> Fitted:
    """A plan that keeps the site's limits and move budget."""
    return best_attempt(site, orders, [fit_once(site, orders, name, attempt) for attempt in attempts(site, name)])
