"""Search, carts and congestion where pickers walk in bin order."""

from dataclasses import replace
from itertools import combinations, pairwise, product

import numpy as np
import pytest

from assign.optimise.relaxation.detours import DetourSurrogate
from benchmarks.common import fit, retail, unseen_m
from benchmarks.walks import walked
from pickface import Layout
from pickface.cost.scoring import distances_m, mean_effort_m
from pickface.model.demand import Demand
from pickface.model.orders import Orders
from pickface.model.products import Products
from pickface.simulation.days import simulate
from tests.assign.optimise.running import random_walk
from tests.helpers import made_up_orders, needs_public_data, site_of
from tests.walkways import PathOracle, made_up_floor, random_lists, site_on


@pytest.mark.parametrize("orders_a_tour", [1, 2])
def test_sampled_detours_are_the_slope_of_the_expected_tour(orders_a_tour):
    rng, bands, baskets = np.random.default_rng(0), 4, [[0, 1], [2]]
    ways_m = rng.uniform(1, 20, (bands + 1, bands + 1)).astype(np.float32)  # the depot is last
    chances = rng.dirichlet(np.ones(bands + 1), 3)  # and here, the chance of no band

    def expected_m(faces, more):
        total_m = 0
        for drawn in product(range(bands + 1), repeat=len(faces)):
            in_turn = [bands, *sorted({*drawn, *more} - {bands}), bands]
            total_m += np.prod(chances[faces, drawn]) * sum(ways_m[a, b] for a, b in pairwise(in_turn))
        return total_m

    demand = Demand.of(Orders.of(baskets * 20_000), Products.of(range(3)))
    site = walked(site_of(Layout(aisles=1, bays=3), 3), "Text")
    detours = DetourSurrogate(site, demand, orders_a_tour, np.arange(3), rng)
    detours.from_m, detours.to_m = ways_m, np.ascontiguousarray(ways_m.T)
    found_m = detours.gradient(1 - chances[:, :-1].astype(np.float32))
    for face, band in product(range(3), range(bands)):
        tour = [0, 1, 2] if orders_a_tour == 2 else baskets[face == 2]
        others = [other for other in tour if other != face]
        assert 2 * found_m[face, band] == pytest.approx(expected_m(others, [band]) - expected_m(others, []), abs=0.2)


@pytest.mark.parametrize(("walk", "most", "most_on_average"), [("Text", 0.97, 0.965), ("Racks", 0.95, 0.94)])
@pytest.mark.slow
def test_a_plan_for_the_walk_beats_one_for_another_on_unseen_orders(walk, most, most_on_average):
    """A plan for s-shape suits Text better than Racks, so there is less to gain under Text."""
    orders, ratios = made_up_orders(5, 6000, 560, set_share=0.6), []
    for seed in range(4):
        site = site_of(Layout(aisles=10, bays=15, levels=2), 560, search={"steps": 2_000}, assign={"seed": seed})
        in_order = walked(site, walk)
        matched_m, other_m, plain_m = (
            distances_m(in_order, fit(each, orders[:3000], method).plan, orders[3000:]).mean()
            for each, method in ((in_order, "search"), (site, "search"), (site, "diagonal"))
        )
        ratios.append(matched_m / min(other_m, plain_m))
    assert max(ratios) < most
    assert np.mean(ratios) < most_on_average


@pytest.mark.slow
@needs_public_data
def test_a_walk_rack_by_rack_is_not_searched_from_a_start_that_fills_aisle_after_aisle():
    site = walked(retail().site, "Racks")
    found_m, plain_m = (unseen_m(site, retail().orders, method, cut=16_000) for method in ("search", "across-aisle"))
    assert found_m < 0.85 * plain_m


def test_search_sizes_faces_for_carts_in_bin_order():
    products = Products.of(range(200), units_a_location=[20] * 200, faces=[3] * 200, is_sized=[True] * 200)
    settings = {"picking": {"cart_orders": 3}, "search": {"steps": 500}}
    site = walked(site_of(Layout(aisles=10, bays=13), products=products, **settings), "Racks")
    orders = made_up_orders(1, 1600, 200, set_share=0.6)
    found_s, plain_s = (
        simulate(site, fit(site, orders[:800], method).plan, orders[800:]).crew_s.mean()
        for method in ("search", "diagonal")
    )
    assert found_s < 0.97 * plain_s


@pytest.mark.parametrize(
    ("kind", "routing"), [("one-way", "sequence"), ("one-way", "optimal"), ("mezzanine", "sequence")]
)
def test_the_running_cost_on_walkways_equals_a_full_rescore(kind, routing):
    rng = np.random.default_rng(1)
    floor = made_up_floor(rng, kind, spots=50)
    for number, each in enumerate(floor[1]):
        each["sequence"] = number // 20 * 1000 + number % 2 * 100 + number
    known = site_on(floor, random_lists(rng, floor[1][5:], [2, 5, 15] * 50), routing)[0]._history
    site, demand = known.site, Demand.of(known.orders, known.site.products)
    for plan, running_m, _ in random_walk(site, demand, rng.permutation(len(site.locations))[: demand.faces]):
        assert running_m == pytest.approx(mean_effort_m(site, demand, plan), abs=1e-5)


@pytest.mark.slow
def test_the_shortest_carts_in_bin_order_equal_brute_force():
    rng = np.random.default_rng(2)
    floor = made_up_floor(rng, "one-way")
    lists, ways = random_lists(rng, floor[1], [2] * 6), PathOracle(*floor)
    warehouse, plan = site_on(floor, lists, "sequence", picking={"cart_orders": 3, "batching": "shortest"})
    carts = warehouse.pick_lists(plan).groupby("batch").location

    def cart_m(orders):
        return ways.in_order_m(sorted(code for order in orders for code in lists[order]))

    best_m = min(cart_m(one) + cart_m({*range(6)} - {*one}) for one in combinations(range(6), 3))
    assert sum(ways.in_order_m(codes) for _, codes in carts) == pytest.approx(best_m)


def test_the_two_sides_of_a_bay_are_one_place_to_wait_for():
    site = walked(site_of(Layout(aisles=1, bays=3), 2, picking={"pickers": 2}, times={"model": "cart"}), "Racks")
    at = np.array(["2026-01-05T08:00", "2026-01-05T08:00", "2026-01-05T12:00"], "datetime64[s]")
    orders = replace(Orders.of([[0], [1], [0]]), times=at)
    assert simulate(site, np.array([2, 3]), orders).blocked_s.tolist() == [0, 7, 0]
