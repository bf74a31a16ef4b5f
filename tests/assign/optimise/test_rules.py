"""On tiny sites, search with known orders must find the cheapest of all plans that keep the site's rules."""

from dataclasses import replace
from functools import cache
from itertools import combinations, pairwise, permutations

import numpy as np
import pytest

from benchmarks.common import fit
from pickface import InputError, Layout
from pickface.model.locations import Locations
from pickface.model.products import Products
from tests.helpers import FloorGraph, first_quick, made_up_orders, site_of

LAYOUT = Layout(aisles=2, bays=2, bay_length_m=6, aisle_pitch_m=9)
SKUS = 6
GRID = Locations.grid(LAYOUT)
PLANS = np.array([*permutations(range(len(GRID)), SKUS)])
GRAPH = FloorGraph(LAYOUT)
METRES = GRAPH.distances([GRAPH.depot, (9.0, 0.0), *GRAPH.at.values()])


def in_turn(places, routing):
    """The places in the order of their picks. An s-shape walks the second aisle downwards if it walked the first."""
    goes_down = routing == "s-shape" and len({GRID.aisle[place] for place in places}) == 2
    return sorted(
        places, key=lambda at: (GRID.aisle[at], GRID.bay[at] * (-1 if goes_down and GRID.aisle[at] == 2 else 1), at)
    )


def closed_m(start, places):
    points = [start, *(GRAPH.at[GRID.aisle[place], GRID.bay[place]] for place in places), start]
    return sum(METRES[a][b] for a, b in pairwise(points))


@cache
def tour_m(places, routing, zoning):
    by_aisle = [[place for place in sorted(places) if GRID.aisle[place] == aisle] for aisle in (1, 2)]
    if zoning != "none":  # each aisle is a zone, and 12 s are 10 m
        return closed_m(GRAPH.depot, by_aisle[0]) + closed_m((9.0, 0.0), by_aisle[1]) + 10 * all(by_aisle)
    return 2 * 15 + 2 * 9 if routing == "s-shape" and all(by_aisle) else closed_m(GRAPH.depot, sorted(places))


def for_all_plans(baskets, of_basket):
    """Sums a function of a basket and its places over the baskets, for each of PLANS."""
    total = 0
    for basket in baskets:
        _, firsts, which = np.unique(
            PLANS[:, basket] @ 8 ** np.arange(len(basket)), return_index=True, return_inverse=True
        )
        total = total + np.array([of_basket(basket, tuple(PLANS[first, basket].tolist())) for first in firsts])[which]
    return total


def check_against_brute_force(seed, rule, routing="sequence", zoning="none"):
    rng, orders = np.random.default_rng(seed), made_up_orders(seed, 25, SKUS, most_lines=3, skew=1.5)
    baskets = [own.tolist() for own in np.split(orders.skus, orders.offsets[1:-1])]
    by_picks = np.argsort(-np.bincount(orders.skus, minlength=SKUS))
    ranks = np.empty(SKUS)
    ranks[by_picks] = [3, *rng.permutation([1, 1, 2, 2, 3])]  # the best-seller is fragile

    def crushed(basket, places):
        picked = [ranks[basket[places.index(place)]] for place in in_turn(places, routing)]
        return sum(first > second for first, second in combinations(picked, 2))

    columns, bins = {}, replace(GRID, zone=GRID.aisle.astype(str).astype(object)) if rule == "zone" else GRID
    if rule == "crushed":
        unlike = sum(ranks[a] != ranks[b] for basket in baskets for a, b in combinations(basket, 2))
        columns["crush_rank"], settings = ranks, {"max_crushed_pct": 15}
        is_allowed = 100 * for_all_plans(baskets, crushed) / unlike <= 15
    elif rule == "zone":
        in_first = (GRID.aisle[PLANS[:, orders.skus]] == 1).mean(axis=1)
        settings, is_allowed = {"max_zone_pct": 58}, np.maximum(in_first, 1 - in_first) <= 0.58
    elif rule == "look-alike":
        columns["look_alike"], settings = np.where(np.isin(np.arange(SKUS), by_picks[:3]), "same", ""), {}
        sides = (2 * GRID.aisle + GRID.side)[PLANS[:, by_picks[:3]]]  # with two bays, all of a side adjoins
        is_allowed = (np.diff(np.sort(sides), axis=1) > 0).all(axis=1)
    else:
        bins = replace(GRID, storage_class=np.array(["flow", "shelf", "pallet", "shelf"] * 2, object))
        classes = np.full(SKUS, "flow;shelf", object)
        classes[by_picks[:2]] = "pallet", "pallet;shelf"
        columns["storage_class"], settings = classes, {}
        fits = np.array([[name in own for name in bins.storage_class] for own in classes])
        is_allowed = fits[np.arange(SKUS), PLANS].all(axis=1)

    picking, times = (
        {"routing": routing, "zoning": zoning, "blocking": "none"},
        {"hand_over_s": 12, "consolidate_s": 12},
    )
    site = site_of(LAYOUT, 0, Products.of(range(SKUS), **columns), bins, rules=settings, picking=picking, times=times)
    costs_m = for_all_plans(baskets, lambda _, places: tour_m(places, routing, zoning))
    [found] = np.flatnonzero((fit(site, orders, "search", known_orders=True).plan == PLANS).all(axis=1))
    assert is_allowed[found]
    assert costs_m[found] == pytest.approx(costs_m[is_allowed].min())
    return costs_m[is_allowed].min() > costs_m.min()


CASES = [
    ("crushed",),
    ("zone",),
    ("look-alike",),
    ("rack type",),
    ("zone", "sequence", "pass"),
    ("zone", "sequence", "parallel"),
]


@pytest.mark.parametrize("seed", first_quick(range(10)))
@pytest.mark.parametrize("case", CASES, ids=" ".join)
def test_search_equals_brute_force(case, seed):
    is_binding = check_against_brute_force(seed, *case)
    assert is_binding or seed


@pytest.mark.parametrize("seed", first_quick(range(10)))
@pytest.mark.parametrize("rule", ["crushed", "zone"])
def test_search_equals_brute_force_under_s_shape(rule, seed):
    check_against_brute_force(seed, rule, "s-shape")


def test_a_limit_that_no_plan_keeps_is_named_with_its_excess():
    bins = replace(GRID, zone=GRID.aisle.astype(str).astype(object))
    site = site_of(LAYOUT, SKUS, locations=bins, rules={"max_zone_pct": 40})
    with pytest.raises(InputError, match=r"busiest zone: 5\d\.\d%, which is 1\d\.\d points over .* max_zone_pct"):
        fit(site, made_up_orders(0, 25, SKUS), "within-aisle")
