from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from assign.selection.fitting import METHODS
from benchmarks.common import CUT, SCORED, UNWEIGHTED, fit, retail
from pickface import Layout
from pickface.cost.scoring import distances_m
from pickface.model.demand import Demand
from pickface.model.orders import Orders
from pickface.model.products import Products
from pickface.simulation.days import simulate
from tests.helpers import made_up_orders, needs_public_data, site_of
from transforms.marts.mining import MINER

TINY = Layout(aisles=2, bays=2, aisle_pitch_m=1.5)
# SKUs 0 to 5 are in 7, 6, 5, 4, 2 and 1 orders; 6 is in none. 0 sells with 3 and 5, and 1 with 2 and 4.
ORDERS = Orders.of([[5, 0]] + [[0, 3]] * 4 + [[0]] * 2 + [[1, 2]] * 4 + [[1, 2, 4], [1, 4]])


def places(site, method, orders=ORDERS):
    return [code[2:6].replace("-0", "") for code in site.locations.codes[fit(site, orders, method).plan]]


@pytest.mark.parametrize(
    ("method", "aisle_and_bay"),
    [
        ("across-aisle", "11 11 21 21 12 12 22"),
        ("within-aisle", "11 11 12 12 21 21 22"),
        ("diagonal", "11 11 12 12 21 21 22"),
        ("closest-open", "11 12 21 12 21 11 22"),
        ("across-mod", "11 11 21 21 12 12 22"),
        ("mod2", "21 11 11 21 12 22 12"),
        ("mod2-sort", "21 11 11 21 12 22 12"),
    ],
)
def test_small_plans_by_hand(method, aisle_and_bay):
    assert places(site_of(TINY, 7), method) == aisle_and_bay.split()


def test_across_mod_follows_the_first_bay_and_falls_back_when_an_aisle_is_full():
    heads = [[0]] * 9 + [[1]] * 9 + [[2]] * 9 + [[3]] * 9
    orders = Orders.of(heads + [[3, 4]] * 4 + [[3, 5]] * 3 + [[3, 6]] * 2 + [[2, 6]] + [[0]] * 20 + [[1]] * 15)
    assert places(site_of(TINY, 7), "across-mod", orders)[3:] == ["21", "22", "22", "12"]


def test_coi_puts_small_goods_before_bulky_ones():
    site = site_of(TINY, products=Products.of(range(7), volume_l=[700, 60, 5, 4, 20, 1, 1]))
    assert places(site, "coi")[:4] == ["21", "12", "11", "11"]


@pytest.mark.parametrize("method", METHODS)
def test_every_method_places_every_sku_once_and_repeats_with_its_seed(method):
    site = site_of(Layout(aisles=4, bays=5, levels=3, depot_aisle=3, depot_side="rear"), 100, search={"steps": 1500})
    orders = made_up_orders(0, 400, 90)
    plan = fit(site, orders, method).plan
    assert len(set(plan)) == 100
    assert plan.min() >= 0
    assert (plan == fit(site, orders, method).plan).all()
    assert len(set(fit(site_of(TINY, 8), Orders.of([[3]]), method).plan)) == 8


def test_class_based_is_random_only_within_zones():
    site, orders = site_of(skus=90), made_up_orders(0, 500, 90)
    classes = MINER.classes(site, Demand.of(orders, site.products)).abc
    plans = [fit(site.overridden(assign={"seed": seed} | UNWEIGHTED), orders, "class-based").plan for seed in (0, 1)]
    walks_m = [site.depot_m[plans[0][classes == number]] for number in range(3)]
    assert (plans[0] != plans[1]).any()
    assert walks_m[0].max() <= walks_m[1].min() <= walks_m[1].max() <= walks_m[2].min()


@pytest.mark.parametrize("method", ["mod2-sort", "family"])
def test_sets_that_sell_together_share_an_aisle(method):
    rng = np.random.default_rng(0)
    sets = rng.permutation(40).reshape(4, 10)
    orders = Orders.of(rng.choice(sets[rng.integers(4)], 4, replace=False) for _ in range(600))
    site = site_of(Layout(aisles=4, bays=5), 40)
    aisles = site.locations.aisle[fit(site, orders, method).plan[sets]]
    assert (aisles == np.median(aisles, axis=1)[:, None]).mean() >= (1 if method == "mod2-sort" else 0.7)


def test_recency_is_chosen_only_when_demand_shifts():
    site = site_of(skus=90)
    steady, shifting = (made_up_orders(0, 3000, 90, season=season) for season in (0, 2))
    assert fit(site, steady, "within-aisle").half_life is None
    assert fit(site, shifting, "within-aisle").half_life < 1000
    assert fit(site.overridden(assign=UNWEIGHTED), shifting, "within-aisle").half_life is None
    assert fit(site.overridden(assign={"half_life": 7}), steady, "coi").half_life == 7


def test_weights_halve_by_days_where_there_are_dates():
    times = np.array(["2026-01-01", "2026-01-11", "2026-01-21"], "datetime64[s]")
    demand = Demand.of(replace(Orders.of([[0], [1], [2]]), times=times), Products.of(range(3)), half_life=10)
    assert demand.frequency == pytest.approx(np.array([1, 2, 4]) / 7)


@cache
def retail_plan(method):
    """These methods do not look at the routing policy, so one plan serves for all."""
    return fit(retail().site.overridden(assign=UNWEIGHTED), retail().orders[:CUT], method).plan


@needs_public_data
@pytest.mark.parametrize(
    ("method", "s_shape_m", "optimal_m"),
    [
        ("random", 677, 539),
        ("across-aisle", 660, 409),
        ("diagonal", 497, 380),
        ("within-aisle", 442, 360),
        ("mod2-sort", 418, 334),
    ],
)
def test_online_retail_matches_the_reference_table(method, s_shape_m, optimal_m):
    sites = [retail().site.overridden(picking={"routing": routing}) for routing in ("s-shape", "optimal")]
    found_m = [distances_m(site, retail_plan(method), retail().orders[CUT : CUT + SCORED]).mean() for site in sites]
    assert found_m == pytest.approx([s_shape_m, optimal_m], rel=0.01)


@needs_public_data
def test_mod2_sort_saves_what_the_paper_found_on_real_orders():
    site, orders = retail().site.overridden(assign=UNWEIGHTED), retail().orders
    times_s = [simulate(site, retail_plan(m), orders[CUT:]).time_s.mean() for m in ("mod2-sort", "across-aisle")]
    assert times_s[0] <= 0.89 * times_s[1]
