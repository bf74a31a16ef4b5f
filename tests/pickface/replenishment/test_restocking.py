from dataclasses import replace

import numpy as np
import pytest

from assign.selection.fitting import METHODS
from benchmarks.common import fit
from pickface import Layout
from pickface.constraints.violations import violations
from pickface.model.demand import Demand
from pickface.model.locations import Locations
from pickface.model.orders import Orders
from pickface.model.plan import RESERVE
from pickface.model.products import Products
from pickface.moves.difference import moved_faces
from pickface.publishing.min_max import min_max_rows
from pickface.replenishment.capacity import capacity_notices, capacity_of
from pickface.replenishment.pools import Pools
from pickface.replenishment.sizing import with_spare_faces
from pickface.simulation.days import simulate
from tests.helpers import made_up_orders, site_of
from tests.pickface.constraints.short_search import short_search  # noqa: F401

LAYOUT = Layout(aisles=4, bays=10, levels=2)  # 4 places a bay, 40 an aisle
NAN = np.nan


def hourly(baskets, minutes=60):
    return Orders.of(
        baskets, np.datetime64("2026-01-05T00:10") + np.arange(len(baskets)) * np.timedelta64(60 * minutes, "s")
    )


def with_bins(**columns):
    return replace(
        Locations.grid(LAYOUT), **{name: np.resize(np.array(values, float), 160) for name, values in columns.items()}
    )


def test_what_a_location_holds():
    products = Products.of(
        range(4), units_a_location=[7, NAN, NAN, NAN], unit_volume_l=[1, 2, 0.1, NAN], unit_weight_kg=[1, NAN, 3, NAN]
    )
    site = site_of(
        LAYOUT, products=products, locations=with_bins(capacity_l=[10, 30, 30, np.inf], max_weight_kg=[np.inf, 20])
    )
    held = [capacity_of(site).units(np.arange(4), place).tolist() for place in range(4)]
    assert [row[:3] for row in held] == [[7, 5, 100], [7, 15, 6], [7, 15, 300], [7, 15, 6]]
    assert ["1 SKUs" in capacity_notices(site)[0], "40 locations" in capacity_notices(site)[1]] == [True, True]
    assert not site_of(LAYOUT, products=replace(products, units_a_location=np.full(4, NAN))).is_replenished


@pytest.mark.parametrize(("places", "pooled"), [([0], 1), ([0, 1, 5], 3), ([0, 9], 1), ([0, 150], 1)])
def test_steady_demand_is_restocked_as_the_fluid_model_says_and_only_adjoining_faces_add_up(places, pooled):
    site = site_of(LAYOUT, products=Products.of([0], units_a_location=[40], faces=[len(places)]))
    orders = hourly([[0]] * 6000)
    outcome = simulate(site, np.array(places), orders)
    assert outcome.restocks.trips.sum() == pytest.approx(6000 / (40 * pooled), rel=0.08)
    assert not outcome.restocks.stockouts.any()
    rows = min_max_rows(site, np.array(places), Demand.of(orders, site.products))
    assert sum(row.restocks_a_week for row in rows) == pytest.approx(
        outcome.restocks.trips.sum() / 6000 * 24 * 7, rel=0.03
    )
    assert all(0 <= row.min_units < row.max_units == 40 for row in rows)


def test_the_minimum_covers_a_restocks_way_and_lines_find_the_bin_empty_if_it_cannot():
    orders, found = hourly([[0]] * 5000, minutes=2), {}
    for units in (100, 10):
        site = site_of(LAYOUT, products=Products.of([0], units_a_location=[units]))
        [row] = min_max_rows(site, np.zeros(1, int), Demand.of(orders, site.products))
        found[units] = row.min_units, simulate(site, np.zeros(1, int), orders).restocks.stockouts.mean()
    assert (found[100][0] >= 15, found[100][1]) == (True, 0)
    assert found[10] == (9, pytest.approx(5 / 15, abs=0.01))


def test_a_line_larger_than_its_location_comes_from_reserve():
    site = site_of(LAYOUT, products=Products.of([0], units_a_location=[5]))
    outcome = simulate(site, np.array([50]), replace(hourly([[0]] * 2), quantities=np.array([5.0, 6])))
    assert (outcome.distance_m > 0).tolist() == (outcome.restocks.trips > 0).tolist() == [True, False]
    assert outcome.handling_s[1] - outcome.handling_s[0] == pytest.approx(90)


def sized_site(orders, skus=100, locations=None, given=(), **known):
    products = Products.of(range(skus), **(known or {"units_a_location": np.full(skus, 6)}))
    settings = {"times": {"model": "cart"}, "search": {"steps": 3000}, "assign": {"half_life": "off"}}
    site = site_of(LAYOUT, products=products, locations=locations, **settings)
    return site, replace(site, products=with_spare_faces(site, orders, ~np.isin(np.arange(skus), given)))


def crew_s(site, plan, orders):
    return simulate(site, plan, orders[3000:], Demand.of(orders[:3000], site.products)).crew_s.mean()


@pytest.fixture(scope="module")
def with_two_counts_given():
    orders = made_up_orders(0, 1000, 100)
    return sized_site(orders, given=[0, 1], units_a_location=np.full(100, 6), faces=[3] + [1] * 99)[1], orders


@pytest.fixture(scope="module")
def long_history():
    orders = made_up_orders(0, 5000, 100)
    return *sized_site(orders), orders


@pytest.mark.parametrize("method", METHODS)
def test_every_method_keeps_faces_together_the_users_number_and_spare_room(with_two_counts_given, method):
    site, orders = with_two_counts_given
    plan = fit(site, orders, method).plan
    counts = site.products.floor_faces(plan)
    assert (counts[:2].tolist(), counts.max() > 2, len(set(plan[plan >= 0]))) == ([3, 1], True, counts.sum())
    assert 130 < counts.sum() <= 0.98 * 160
    assert len(Pools.of(site, plan).skus) <= (counts > 0).sum() + 3


def test_search_beats_one_face_each_and_the_square_root_rule_on_unseen_orders(long_history):
    single, site, orders = long_history
    found_s, by_roots_s = (
        crew_s(site, fit(site, orders[:3000], method).plan, orders) for method in ("search", "within-aisle")
    )
    assert found_s < by_roots_s < 0.8 * crew_s(single, fit(single, orders[:3000], "search").plan, orders)


def test_a_bulky_best_seller_gets_a_large_bin_though_it_is_far():
    orders = made_up_orders(0, 2000, 100)
    best_seller, litres = np.bincount(orders.skus).argmax(), np.full(100, 0.01)
    litres[best_seller] = 5
    _, site = sized_site(orders, locations=with_bins(capacity_l=[10] * 156 + [500] * 4), unit_volume_l=litres)
    plan = fit(site.overridden(replenishment={"restock_s": 1000}), orders, "search").plan
    assert plan[site.products.face_skus == best_seller].max() >= 156
    assert not violations(site, plan)


@pytest.mark.parametrize("method", ["search", "within-aisle"])
def test_faces_are_added_within_the_move_budget(long_history, method):
    single, site, orders = long_history
    current = np.full(len(site.products.face_skus), RESERVE)
    current[:100] = fit(single, orders[:3000], "within-aisle").plan
    site = replace(site, current=current).overridden(moves={"max_moves": 30}, search={"steps": 40_000})
    plan = fit(site, orders[:3000], method).plan
    assert len(moved_faces(current, plan)) <= 30
    assert (plan >= 0).sum() > 105
    assert crew_s(site, plan, orders) < 0.97 * crew_s(site, current, orders)


def with_one_sku_in_every_set():
    rng = np.random.default_rng(0)
    orders = Orders.of([0, *(1 + 8 * rng.integers(3) + rng.choice(8, 3, replace=False))] for _ in range(900))
    products = Products.of(range(25), units_a_location=[5000] * 25, faces=[3] + [1] * 24)
    return site_of(Layout(aisles=3, bays=5, bay_length_m=6), products=products, assign={"half_life": "off"}), orders


def test_faces_stand_apart_where_that_shortens_tours():
    site, orders = with_one_sku_in_every_set()
    plan = fit(site, orders, "search").plan
    assert len(set(site.locations.aisle[plan[[0, 25, 26]]])) > 1


@pytest.mark.parametrize(("spare_pct", "faces"), [(0, 26), (15, 25)])
def test_a_face_apart_leaves_the_spare_room(spare_pct, faces):
    site, orders = with_one_sku_in_every_set()
    products = replace(site.products, faces=np.array([2] + [1] * 24), is_sized=np.arange(25) == 0)
    site = replace(site, products=products).overridden(replenishment={"spare_pct": spare_pct})
    assert (fit(site, orders, "search").plan >= 0).sum() == faces
