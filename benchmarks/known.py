"""Search for known orders on small made-up sites, beside brute force and beside long runs."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import permutations

import numpy as np

from benchmarks.common import fit, named_tables
from pickface import Layout
from pickface.constraints.feasibility import constraints_of
from pickface.cost.scoring import effort_s
from pickface.jit import Array
from pickface.model.locations import Locations
from pickface.model.orders import Orders
from pickface.model.plan import UNPLACED
from pickface.model.products import Products
from pickface.model.site import Site
from pickface.routing.policies import POLICIES
from pickface.settings import Settings

TINY_SHAPES = (2, 2, 1), (4, 1, 1), (2, 1, 2), (3, 1, 1), (1, 4, 1)  # aisles, bays and levels
LONG_RUNS = 20
LONG_STEPS = 500_000


def _site(layout: Layout, products: Products, routing: str) -> Site:
    settings = Settings.model_validate(
        {"layout": layout, "picking": {"routing": routing}, "moves": {"minutes_a_move": 0}}
    )
    return Site(settings, Locations.grid(layout), products, None)


def tiny(seed: int, routing: str) -> tuple[Site, Orders]:
    """Of at most eight locations. In turn: plain, with a pin, with bins too small for some, and with a move budget."""
    rng, (aisles, bays, levels) = np.random.default_rng(seed), TINY_SHAPES[seed % len(TINY_SHAPES)]
    layout = Layout(aisles=aisles, bays=bays, levels=levels, depot_aisle=int(rng.integers(aisles)) + 1)
    skus, places = int(rng.integers(4, 7)), rng.permutation(2 * aisles * bays * levels)
    site = _site(layout, Products.of(range(skus)), routing)
    if seed % 4 == 1:
        site = replace(site, products=replace(site.products, pinned=np.where(np.arange(skus), UNPLACED, places[0])))
    if seed % 4 == 2:
        locations = replace(site.locations, capacity_l=np.where(places < 3, np.inf, 1.5))
        site = replace(site, locations=locations, products=Products.of(range(skus), volume_l=[2, 2] + [1] * (skus - 2)))
    if seed % 4 == 3:
        site = replace(site, current=places[:skus]).overridden(moves={"max_moves": int(rng.integers(1, 5))})
    return site, Orders.of(
        rng.choice(skus, rng.integers(1, 4), replace=False).tolist() for _ in range(rng.integers(5, 30))
    )


def all_efforts_s(site: Site, orders: Orders, plans: Sequence[Sequence[int]] | Array) -> Array:
    """Every plan scored in one call, as orders over locations. Weights are left out."""
    located = replace(site, products=Products.of(range(len(site.locations))), current=None)
    skus = np.array(plans)[:, orders.skus].ravel()
    repeated = replace(orders[np.tile(np.arange(len(orders)), len(plans))], skus=skus)
    return effort_s(located, np.arange(len(site.locations)), repeated).reshape(len(plans), -1).mean(axis=1)


def brute_force_s(site: Site, orders: Orders) -> float:
    plans = np.array(list(permutations(range(len(site.locations)), len(site.products))))
    plans = plans[constraints_of(site).allow(np.arange(plans.shape[1]), plans).all(axis=1)]
    if site.current is not None:
        plans = plans[(plans != site.current).sum(axis=1) <= site.settings.moves.max_moves]
    return float(all_efforts_s(site, orders, plans).min())


def searched_s(site: Site, orders: Orders) -> float:
    return float(effort_s(site, fit(site, orders, "search", known_orders=True).plan, orders).mean())


def of_forty(seed: int, pinned: int, routing: str) -> tuple[Site, Orders]:
    """In the shape of Guo et al.'s (2021) small instances: 200 orders of 1 to 8 lines, and a fifth of the SKUs busy."""
    rng = np.random.default_rng(seed)
    pins = np.where(rng.permutation(40) < pinned, rng.permutation(40), UNPLACED)
    site = _site(Layout(aisles=4, bays=5, depot_aisle=2), replace(Products.of(range(40)), pinned=pins), routing)
    chances = np.where(np.arange(40) < 8, 0.8 / 8, 0.2 / 32)
    return site, Orders.of(rng.choice(40, rng.integers(1, 9), replace=False, p=chances).tolist() for _ in range(200))


def tinies() -> Iterator[list[object]]:
    for routing in POLICIES:
        cases = [tiny(seed, routing) for seed in range(200)]
        yield [routing, len(cases), sum(searched_s(*case) < brute_force_s(*case) + 1e-9 for case in cases)]


def forties() -> Iterator[list[object]]:
    for routing in ("return", "s-shape", "optimal"):
        searched_s(*tiny(0, routing))  # compiles
        for pinned in (24, 0):
            gaps_pct, seconds = [], []
            for site, orders in (of_forty(seed, pinned, routing) for seed in range(100, 103)):
                began, quick_s = time.perf_counter(), searched_s(site, orders)
                seconds.append(time.perf_counter() - began)
                longer = (
                    site.overridden(search={"steps": LONG_STEPS}, assign={"seed": run + 1}) for run in range(LONG_RUNS)
                )
                gaps_pct.append(100 * (quick_s / min(searched_s(each, orders) for each in longer) - 1))
            yield [routing, pinned, f"{max(seconds):.2f}", f"{np.mean(gaps_pct):.2f}", f"{max(gaps_pct):.2f}"]


if __name__ == "__main__":
    named_tables(
        {
            "tiny": (["Routing", "Sites", "Equal to brute force"], tinies),
            "forty": (["Routing", "Pinned", "Longest, s", "Mean gap, %", "Worst gap, %"], forties),
        }
    )
