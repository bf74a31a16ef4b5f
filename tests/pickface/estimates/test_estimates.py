from itertools import combinations, pairwise, product
from math import comb

import numpy as np
import pytest

from benchmarks.estimates import TABLE_SHARES, table_shares
from pickface import InputError, Layout, expected_distance, form_classes, tour_lengths
from pickface.estimates.comparison import abc_shares, independent_tours_m
from pickface.estimates.site_classes import cheapest_classes
from tests.helpers import FloorGraph, first_quick, made_up_orders, random_layout, site_of


@pytest.mark.parametrize("wings", [0, 1, 2])
def test_exact_equals_full_enumeration(wings):
    rng = np.random.default_rng(wings)
    for _ in range(12):
        layout = random_layout(rng, wings=wings, most_aisles=3)
        layout = layout.changed(bays=3, wings=[wing.changed(bays=2) for wing in layout.wings])
        bays = np.array(layout.aisle_bays)
        shares = rng.dirichlet(np.ones(len(bays))) * (np.arange(len(bays)) != 1)
        shares /= shares.sum()
        places = np.array([(aisle, bay) for aisle, count in enumerate(bays) for bay in range(count)])
        for picks in (1, 2, 4):
            lists = places[np.array(list(product(range(len(places)), repeat=picks)))]
            chances = (shares / bays)[lists[..., 0]].prod(axis=1)
            tours_m = tour_lengths(layout, np.arange(len(lists) + 1) * picks, *(lists.reshape(-1, 2).T + 1), "s-shape")
            assert expected_distance(layout, picks, "exact", shares) == pytest.approx(chances @ tours_m, abs=1e-9)


L_SHAPES = [
    Layout(aisles=12, bays=42, direction=a, depot_aisle=depot, wings=[{"aisles": 5, "bays": 21, "direction": b}])
    for (a, b), depot in zip(product(["vertical", "horizontal"], repeat=2), (1, 12, 17, 1), strict=True)
]


@pytest.mark.parametrize("layout", first_quick([Layout(aisles=50, bays=60, depot_aisle=20), *L_SHAPES]))
def test_exact_agrees_with_a_million_simulated_orders(layout):
    shares = table_shares() if layout.wings else None
    tours_m = independent_tours_m(layout, np.full(1_000_000, 7), shares, np.random.default_rng(0))
    assert abs(expected_distance(layout, 7, "exact", shares) - tours_m.mean()) < 3 * tours_m.std() / 1000


def test_published_formulas_as_printed():
    layout, (aisles, n, m, w, length) = Layout(aisles=8, bays=20, cross_aisle_m=2), (8, 5, 40, 4, 22)
    entered = aisles * (1 - (1 - 1 / aisles) ** n)
    drawn = [comb(j * m, n) / comb(aisles * m, n) for j in range(aisles)]
    printed = {
        "hall": (2 * aisles * (n - 1) / (n + 1), entered + 0.5),
        "hall-modified": (2 * aisles * n / (n + 1), entered + 0.5),
        "binomial": (2 * (sum(1 - (j / aisles) ** n for j in range(aisles)) - 1), entered),
        "hypergeometric": (2 * (sum(1 - chance for chance in drawn) - 1), aisles * (1 - drawn[-1])),
    }
    for formula, (across, along) in printed.items():
        assert expected_distance(layout, n, formula) == pytest.approx(across * w + along * length)


def test_unequal_demand_with_the_depot_between_aisles_by_hand():
    layout = Layout(aisles=3, bays=9, cross_aisle_m=1, depot_aisle=2)
    left, middle, right = (1 - (1 - share) ** 2 for share in (0.5, 0.3, 0.2))
    expected_m = 10 * (left + middle + right) + 2 * 4 * (left + right)
    assert expected_distance(layout, 2, "binomial", [0.5, 0.3, 0.2]) == pytest.approx(expected_m)


def test_abc_demand_fills_the_nearest_aisles():
    assert abc_shares(Layout(aisles=5, bays=9, depot_aisle=5)) == pytest.approx([0.02, 0.02, 0.06, 0.1, 0.8])


def test_the_published_aisle_probabilities_are_reproduced():
    assert table_shares() == pytest.approx(TABLE_SHARES, abs=5e-5)


@pytest.mark.parametrize(
    "arguments", [(2.5,), (-1,), (3, "hal"), (3, "exact", [1, 1]), (3, "exact", [1]), (3, "hall", [0.9, 0.1])]
)
def test_bad_arguments_are_refused(arguments):
    with pytest.raises(InputError):
        expected_distance(Layout(aisles=2, bays=5), *arguments)


STOCK, DEMAND = np.array([[10, 10, 15, 10], [25, 20, 20, 20], [10, 10, 5, 15]]), np.array([10, 20, 5])
DISTANCES = np.repeat(np.arange(12) + 0.5, 5)


def cost_of(classes, stock, demand, distances, space_cost=20):
    sizes = [max(1, int(stock[skus].sum(axis=0).max())) for skus in classes]
    if sum(sizes) > len(distances):
        return np.inf
    zones = np.split(np.sort(distances), np.cumsum(sizes))
    return space_cost * sum(sizes) + 7.5 * sum(
        2 * demand[c].sum() * z.mean() for c, z in zip(classes, zones, strict=False)
    )


def test_the_published_example():
    best = form_classes(STOCK, DEMAND, DISTANCES)
    assert (best.classes, best.cost, best.locations, best.exact) == ([[1, 0], [2]], 3212.5, [35, 15], True)
    assert [form_classes(STOCK, DEMAND, DISTANCES, k=k).cost for k in (1, 2, 3)] == [3262.5, 3212.5, 3537.5]
    unshared = form_classes([[15 + 25], [15]], [10 + 20, 5], DISTANCES, k=2)
    assert unshared.cost == 3612.5


@pytest.mark.parametrize("seed", range(30))
def test_classes_equal_enumeration(seed):
    rng = np.random.default_rng(seed)
    skus, space_cost = int(rng.integers(1, 13)), rng.choice([0, 20, 200])
    stock, demand = rng.integers(0, 15, (skus, 4)), rng.uniform(1, 30, skus)
    distances = rng.uniform(0, 30, int(stock.sum(axis=0).max() + rng.integers(1, 40)))
    order = np.argsort(stock.max(axis=1) / demand, kind="stable")
    cheapest = {
        k: min(
            cost_of([order[a:b] for a, b in pairwise([0, *cuts, skus])], stock, demand, distances, space_cost)
            for cuts in combinations(range(1, skus), k - 1)
        )
        for k in range(1, skus + 1)
    }
    found = form_classes(stock, demand, distances, space_cost)
    assert found.cost == pytest.approx(min(cheapest.values()))
    assert found.cost == pytest.approx(cost_of(found.classes, stock, demand, distances, space_cost))
    for k in (k for k, cost in cheapest.items() if cost < np.inf):
        assert form_classes(stock, demand, distances, space_cost, k=k).cost == pytest.approx(cheapest[k])


@pytest.mark.parametrize("k", [None, 5])
def test_the_inexact_search_says_so_and_comes_close(k, monkeypatch):
    rng = np.random.default_rng(0)
    problem = rng.integers(0, 6, (400, 12)), rng.pareto(1.2, 400), np.arange(2500) // 20 + 0.5
    exact = form_classes(*problem, k=k)
    monkeypatch.setattr("pickface.estimates.classes.EXACT_WORK", 0)
    monkeypatch.setattr("pickface.estimates.classes.COARSE_POSITIONS", 40)
    rough = form_classes(*problem, k=k)
    assert (exact.exact, rough.exact) == (True, False)
    assert exact.cost <= rough.cost * (1 + 1e-12) <= 1.01 * exact.cost


def test_pick_list_cost_equals_walking_random_placements():
    site = site_of(Layout(aisles=3, bays=6), 30, classes={"space_cost": 0, "travel_cost": 1})
    orders, rng, floor = (
        made_up_orders(0, 30, 30, most_lines=3),
        np.random.default_rng(0),
        FloorGraph(site.settings.layout),
    )
    chosen = cheapest_classes(site, orders, k=3)
    metres, total_m = floor.distances(floor.graph), 0
    points = [floor.at[place] for place in zip(site.locations.aisle, site.locations.bay, strict=True)]
    for basket in np.split(orders.skus, orders.offsets[1:-1]) * 60:
        counts = np.bincount(chosen.of_skus()[basket], minlength=3)
        stops = [
            points[at]
            for zone, n in zip(chosen.zones, counts, strict=True)
            for at in rng.choice(zone, n, replace=n > len(zone))
        ]
        total_m += sum(metres[a][b] for a, b in pairwise([floor.depot, *stops, floor.depot]))
    assert chosen.pick_list_cost(orders) == pytest.approx(total_m / 60, rel=0.02)
