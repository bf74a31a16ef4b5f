"""Fits storage methods, by name, to weighted orders. Every plan keeps the site's constraints and its move budget.

It also keeps the limits of the site's rules, if such a plan is found.
"""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import islice
from typing import NamedTuple

import numpy as np

from assign.construction import construct
from assign.limits import limits_of, reference_plan, repaired
from assign.methods.across_mod import across_mod
from assign.methods.baselines import at_random, closest_open
from assign.methods.by_class import class_based, coi
from assign.methods.by_frequency import across_aisle, diagonal, within_aisle
from assign.methods.family import family
from assign.methods.mod2 import mod2, mod2_sort
from assign.optimise.prices import move_price_m, moves_to
from assign.optimise.problem import EXCESS_M, SlottingProblem
from assign.search import search
from assign.selection.budget import best_moves_towards
from assign.selection.half_life import choose_half_life, crew_effort_s
from assign.selection.parallel import Executor, Tasks, run_in_parallel
from pickface.constraints.feasibility import constraints_of
from pickface.cost.incremental import trim_to_memory
from pickface.errors import InputError, suggestion
from pickface.model.caching import cached_by_demand
from pickface.model.demand import Demand, Forecast
from pickface.model.mining import Miner
from pickface.model.orders import Orders
from pickface.model.plan import Plan
from pickface.model.site import Site
from pickface.moves.difference import align_plan
from pickface.rules.limits import broken_in_words, remedy_for
from pickface.validation.gate import CURRENT, REPAIR, policy_phrase

SEARCH = "search"
DEFAULT_BASELINE = "across-aisle"  # where no plan is in force
CONSTRUCTIONS: dict[str, Callable[..., Plan]] = {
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
}
MINING_METHODS = ("across-mod", "mod2", "mod2-sort", "coi", "class-based")  # these take a `Miner` too
METHODS = (*CONSTRUCTIONS, SEARCH)


class Fitted(NamedTuple):
    """A method's plan, with the half-life that weighted its orders."""

    plan: Plan
    half_life: float | None
    full_plan: Plan | None = None  # the method's own, if `plan` is only the best moves towards it
    notice: str | None = None
    routing: str | None = None  # the policy that search made the plan for
    unmet: str = ""  # the rules that the plan breaks, in words


def check_method(name: str) -> None:
    if name not in METHODS:
        raise InputError(f"There is no method '{name}'. {suggestion(name, METHODS)}")


def baseline_of(site: Site) -> str:
    """The method against whose plan savings are measured."""
    return DEFAULT_BASELINE if site.current is None else CURRENT


def _rng(site: Site, attempt: int = 0) -> np.random.Generator:
    rng = np.random.default_rng(site.settings.assign.seed)
    return rng.spawn(attempt)[-1] if attempt else rng


def _aligned(site: Site, plan: Plan) -> Plan:
    return plan if site.current is None else align_plan(site, site.current, plan)


@cached_by_demand  # the methods share it, and so what is cached for it
def _without_budget(site: Site, _demand: Demand) -> Site:
    return site.overridden(moves={"max_moves": len(site.products.face_skus)})


def _construction(miner: Miner, site: Site, demand: Demand, name: str) -> Fitted:
    if name == CURRENT:
        return Fitted(_aligned(site, reference_plan(site, demand)), None)
    limits = limits_of(site, demand)
    if name == REPAIR:
        plan = repaired(site, demand, reference_plan(site, demand), limits, _rng(site))
        return Fitted(_aligned(site, plan), demand.half_life)
    check_method(name)
    method = partial(CONSTRUCTIONS[name], miner=miner) if name in MINING_METHODS else CONSTRUCTIONS[name]
    plan = construct(method, site, demand, _rng(site))
    if site.current is None or site.settings.moves.max_moves is None:
        return Fitted(_aligned(site, repaired(site, demand, plan, limits, _rng(site))), demand.half_life)
    plan = repaired(_without_budget(site, demand), demand, plan, limits, _rng(site))
    return Fitted(_aligned(site, best_moves_towards(site, demand, plan)), demand.half_life, _aligned(site, plan))


def unmet_limits(site: Site, demand: Demand, plan: Plan) -> str:
    """Says which rules a plan that was fitted to this demand breaks, and by how much. It is blank if none."""
    return broken_in_words(limits.checks(plan)) if (limits := limits_of(site, demand)) else ""


def _constructed(miner: Miner, site: Site, demand: Demand, name: str) -> Fitted:
    fitted = _construction(miner, site, demand, name)
    return fitted._replace(unmet=unmet_limits(site, demand, fitted.plan))


def fit_search(
    site: Site, demand: Demand, attempt: int, earlier: Plan | None = None, is_known: bool = False, searches: int = 1
) -> Fitted:
    """Runs the `search` method once. Each `attempt` has random numbers of its own."""
    plan, notice = search(site, demand, _rng(site, attempt), earlier, is_known, searches)
    return Fitted(_aligned(site, plan), demand.half_life, None, notice, site.routing, unmet_limits(site, demand, plan))


def fit_one(miner: Miner, site: Site, demand: Demand, name: str) -> Fitted:
    """Fits one method in this thread, with one seed and under the site's own routing policy."""
    return fit_search(site, demand, 0) if name == SEARCH else _constructed(miner, site, demand, name)


def _cheapest(site: Site, demand: Demand, fits: Sequence[Fitted], is_known: bool) -> Fitted:
    """Returns the plan that costs least on the orders that it was fitted to, moves included."""

    def cost_s(fitted: Fitted) -> float:
        limits = limits_of(site, demand)
        moves_m = move_price_m(site, demand, is_known) * moves_to(site, fitted.plan)
        moves_m += EXCESS_M * limits.total_excess(fitted.plan) if limits else 0
        orders_s = float((demand.weights * crew_effort_s(site, fitted.plan, demand.orders)).sum())
        return orders_s + moves_m * site.settings.times.travel_s_per_m

    return min(fits, key=cost_s) if len(fits) > 1 else fits[0]


def _safest(miner: Miner, sites: Sequence[Site], demand: Demand, fits: Sequence[Fitted]) -> Fitted:
    """The plan whose smallest saving under these sites' policies is largest, on the orders that it was fitted to."""
    if len(fits) == 1:
        return fits[0]
    baseline = _constructed(miner, sites[0], demand, baseline_of(sites[0]))
    recents = [trim_to_memory(site, demand) for site in sites]
    limits = limits_of(sites[0], demand)
    problems = [
        SlottingProblem(site, Forecast(recent, recent), limits=limits)
        for site, recent in zip(sites, recents, strict=True)
    ]
    costs_m = np.array([[problem.cost_m(each.plan) for problem in problems] for each in (baseline, *fits)])
    return fits[(costs_m[0] - costs_m[1:]).min(axis=1).argmax()]


def tasks_to_fit(
    miner: Miner,
    site: Site,
    demand: Demand,
    name: str,
    routings: Sequence[str] = (),
    earlier: Plan | None = None,
    is_known: bool = False,
) -> Tasks:
    """Returns the tasks that fit one method, by title. Pass their results to `best_fit`.

    Search has a task for each seed and each of the `routings`, or else for the site's own policy. It goes on from
    `earlier`, its plan for fewer of the orders. Every other method has one task.
    """
    if name != SEARCH:
        return {name: partial(_constructed, miner, site, demand, name)}
    sites = [site.with_routing(routing) for routing in routings] or [site]

    def title(routed: Site, attempt: int) -> str:
        policy = f" {policy_phrase(routed.routing)}" if len(sites) > 1 else ""
        return f"{SEARCH}{policy}, seed {attempt + 1}" if attempt else f"{SEARCH}{policy}"

    return {
        title(routed, attempt): partial(fit_search, routed, demand, attempt, earlier, is_known, len(sites))
        for attempt in range(site.settings.search.seeds)
        for routed in sites
    }


def best_fit(miner: Miner, site: Site, demand: Demand, fits: Sequence[Fitted], is_known: bool = False) -> Fitted:
    """Of one method's fits, takes the cheapest for each routing policy, and returns the safest of those under all."""
    by_site = dict[Site, list[Fitted]]()
    for fitted in fits:
        by_site.setdefault(site.with_routing(fitted.routing or site.routing), []).append(fitted)
    cheapest = [_cheapest(routed, demand, own, is_known) for routed, own in by_site.items()]
    return _safest(miner, list(by_site), demand, cheapest)


def fit_all(
    miner: Miner,
    site: Site,
    demand: Demand,
    names: Sequence[str],
    execute: Executor = run_in_parallel,
    routings: Sequence[str] = (),
    known_orders: bool = False,
) -> dict[str, Fitted]:
    """Returns each named method's plan. Search makes one that is safe under all the `routings`."""
    constraints_of(site)  # if no plan exists, say so before any work
    longest_first = sorted(names, key=lambda name: name != SEARCH)
    tasks = {name: tasks_to_fit(miner, site, demand, name, routings, is_known=known_orders) for name in longest_first}
    results = iter(execute({f"assign {title}": task for own in tasks.values() for title, task in own.items()}))
    fits = {name: list(islice(results, len(own))) for name, own in tasks.items()}
    return {name: best_fit(miner, site, demand, fits[name], known_orders) for name in names}


def fit(miner: Miner, site: Site, orders: Orders, name: str, known_orders: bool = False) -> Fitted:
    """Tunes the half-life, and fits one method. With `known_orders`, just these orders will come, and count alike."""
    check_method(name)
    [half_life] = [None] if known_orders else run_in_parallel({"": partial(choose_half_life, site, orders)})
    demand = Demand.of(orders, site.products, half_life)
    fitted = fit_all(miner, site, demand, [name], known_orders=known_orders)[name]
    if fitted.unmet:
        raise InputError(
            f"{name} found no plan that keeps the site's rules. The nearest has {fitted.unmet}. {remedy_for(site)}"
        )
    return fitted
