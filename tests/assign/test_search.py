from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest

from assign.selection.fitting import fit_search
from benchmarks.common import CUT, UNWEIGHTED, fit, retail, unseen_m
from benchmarks.known import all_efforts_s
from pickface import Layout
from pickface.cost.scoring import distances_m, effort_s
from pickface.model.demand import Demand
from pickface.model.orders import Orders
from pickface.model.products import Products
from pickface.moves.difference import moved_skus
from pickface.routing.policies import POLICIES
from pickface.simulation.days import simulate
from sample_data.generate import made_up_family_baskets
from tests.helpers import first_quick, made_up_orders, needs_public_data, site_of


def share_of_within_aisle(site, orders, fitted):
    """Search's effort on the orders after the first `fitted`, with within-aisle's as 1."""
    plans = (fit(site, orders[:fitted], method).plan for method in ("search", "within-aisle"))
    found_s, plain_s = (effort_s(site, plan, orders[fitted:]).mean() for plan in plans)
    return found_s / plain_s


@pytest.mark.parametrize("routing", first_quick(POLICIES))
def test_finds_the_optimum_of_tiny_instances(routing):
    for seed, layout in enumerate(
        [Layout(aisles=2, bays=2), Layout(aisles=4, bays=1), Layout(aisles=2, bays=1, levels=2)]
    ):
        site, orders = (
            site_of(layout, 6, picking={"routing": routing}),
            made_up_orders(seed, 25, 6, most_lines=3, skew=0.3),
        )
        best_s = all_efforts_s(site, orders, list(permutations(range(8), 6))).min()
        assert effort_s(site, fit(site, orders, "search").plan, orders).mean() == pytest.approx(best_s)


@pytest.mark.parametrize("budget", [0, 1, 2, 3])
def test_finds_the_best_few_moves(budget):
    current, orders = np.array([7, 6, 0, 1, 4, 2]), made_up_orders(3, 30, 6, most_lines=3)
    site = site_of(Layout(aisles=4, bays=1), 6, current=current, moves={"max_moves": budget, "minutes_a_move": 0})
    within_budget = [plan for plan in permutations(range(8), 6) if (current != plan).sum() <= budget]
    plan = fit(site, orders, "search").plan
    assert (plan != current).sum() <= budget
    assert effort_s(site, plan, orders).mean() == pytest.approx(all_efforts_s(site, orders, within_budget).min())


def test_a_move_that_cannot_repay_itself_is_not_made():
    current = np.random.default_rng(0).permutation(96)[:80]
    site = site_of(skus=80, current=current, moves={"horizon_days": 0.01})
    assert (fit(site, made_up_orders(0, 500, 80), "search").plan == current).all()


@pytest.mark.slow
def test_the_best_of_several_seeds_is_kept():
    site, orders = site_of(skus=90, search={"steps": 3000, "seeds": 4}), made_up_orders(0, 3000, 90, set_share=0.6)
    best = fit(site, orders, "search")
    demand = Demand.of(orders, site.products, best.half_life)
    efforts_s = [effort_s(site, fit_search(site, demand, seed).plan, orders).mean() for seed in range(4)]
    assert len(set(efforts_s)) == 4
    assert effort_s(site, best.plan, orders).mean() == min(efforts_s)


def test_the_plan_does_not_depend_on_the_number_of_cores(monkeypatch):
    site, orders = site_of(skus=90, search={"steps": 300}), made_up_orders(0, 500, 90)
    monkeypatch.setattr("assign.optimise.relaxation.fitted.LINES_FOR_THREADS", 0)
    monkeypatch.setattr("assign.optimise.relaxation.mean_field.SHARES_A_BLOCK", 600)
    monkeypatch.setattr("pickface.jit.NUMBERS_A_THREAD", 1)
    plans = []
    for threads in (1, 3):
        for module in ("pickface.jit", "assign.optimise.relaxation.fitted"):
            monkeypatch.setattr(f"{module}.THREADS", threads)
        plans.append(fit(site, orders, "search").plan.tolist())
    assert plans[0] == plans[1]


@pytest.mark.parametrize(("set_share", "fitted", "most"), [(0.0, 150, 1.0), (0.0, 1000, 1.0), (0.6, 1000, 0.93)])
def test_gains_on_unseen_orders_with_sets_and_loses_nothing_without(set_share, fitted, most):
    site = site_of(Layout(aisles=6, bays=8, levels=2), 180, search={"steps": 6_000})
    orders = made_up_orders(5, fitted + 3000, 180, set_share=set_share)
    assert share_of_within_aisle(site, orders, fitted) <= most


def test_weak_pairs_shorten_tours():
    site = site_of(Layout(aisles=6, bays=15), 180, picking={"routing": "s-shape"}, search={"steps": 1})
    orders = Orders.of(made_up_family_baskets(np.random.default_rng(0), 5000, 180, families=5, family_share=0.4))
    assert share_of_within_aisle(site, orders, 2000) < 0.99


def test_skus_that_have_hardly_sold_go_with_those_of_like_names():
    rng, families = np.random.default_rng(0), ["garden", "kitchen", "party", "bath", "office"]
    sku_families = rng.permutation(600) % 5
    orders = Orders.of(
        rng.choice(np.flatnonzero(sku_families == number % 5), 3, replace=False) for number in range(2250)
    )
    named = Products.of(range(600), names=[f"{families[family]} no. 1" for family in sku_families])
    site = site_of(Layout(aisles=10, bays=30), products=named, picking={"routing": "s-shape"}, search={"steps": 1})
    assert share_of_within_aisle(site, orders, 250) < 0.93


def test_sets_that_neither_names_nor_codes_show_are_still_kept_together():
    site = site_of(Layout(aisles=10, bays=28), 560, picking={"routing": "s-shape"}, search={"steps": 1})
    orders = made_up_orders(5, 4000, 560, set_share=0.6)
    shuffled = replace(orders, skus=np.random.default_rng(0).permutation(560).astype(np.int32)[orders.skus])
    assert share_of_within_aisle(site, shuffled, 1000) < 0.93


def test_extra_faces_go_where_they_shorten_tours():
    rng = np.random.default_rng(0)
    orders = Orders.of([0, *(1 + 9 * rng.integers(3) + rng.choice(9, 3, replace=False))] for _ in range(600))
    layout = Layout(aisles=3, bays=5, bay_length_m=6)
    site = site_of(layout, products=Products.of(range(28), faces=[3] + [1] * 27))
    plan = fit(site, orders, "search").plan
    assert sorted(site.locations.aisle[plan[[0, 28, 29]]]) == [1, 2, 3]


@needs_public_data
@pytest.mark.slow
def test_search_beats_the_target_on_online_retail_even_with_few_steps():
    assert unseen_m(retail().site.overridden(search={"steps": 20_000}), retail().orders, "search") <= 355


@needs_public_data
@pytest.mark.slow
@pytest.mark.parametrize("routing", ["s-shape", "optimal"])
def test_a_few_hundred_orders_for_thousands_of_skus_do_not_mislead_search(routing):
    site = retail().site.overridden(picking={"routing": routing})
    seen, unseen = retail().orders[:CUT:50], retail().orders[CUT:]
    found_s, plain_s = (
        effort_s(site, fit(site, seen, name).plan, unseen).mean() for name in ("search", "within-aisle")
    )
    assert found_s <= 1.015 * plain_s


@needs_public_data
@pytest.mark.slow
def test_a_tenth_of_the_orders_of_online_retail_is_enough_to_save_13_percent():
    site, orders = retail().site.overridden(picking={"routing": "optimal"}, search={"steps": 1}), retail().orders
    seen = np.arange(0, CUT, 10)
    assert share_of_within_aisle(site, orders[np.append(seen, np.arange(CUT, len(orders)))], len(seen)) < 0.87


@needs_public_data
@pytest.mark.slow
def test_200_moves_cut_unseen_travel_by_6_percent_on_online_retail():
    site, seen, unseen = retail().site, retail().orders[:CUT], retail().orders[CUT:]
    current = fit(site.overridden(assign=UNWEIGHTED), seen, "within-aisle").plan
    plan = fit(replace(site, current=current).overridden(moves={"max_moves": 200}), seen, "search").plan
    assert moved_skus(site, current, plan) <= 200
    assert distances_m(site, plan, unseen).mean() <= 0.94 * distances_m(site, current, unseen).mean()


@needs_public_data
@pytest.mark.slow
def test_knowing_of_carts_saves_level_time_on_online_retail_and_loses_nothing_overall():
    """On unseen orders, whether the total is lower depends on the seed. On the newest fitted ones it always is."""
    alone = retail().site.overridden(picking={"routing": "optimal", "blocking": "none"}, search={"steps": 100})
    together, orders = alone.overridden(picking={"cart_orders": 6}), retail().orders
    seen, unseen = orders[:13_000], orders[13_000:15_000]

    def scores_s(site, seed, method="search"):
        plan = fit(site.overridden(assign={"seed": seed}), seen, method).plan
        fitted_s, unseen_s = (effort_s(together, plan, each).mean() for each in (seen[11_000:], unseen))
        return fitted_s, unseen_s, site.level_s[plan[unseen.skus]].sum() / len(unseen)

    aware, unaware = (np.array([scores_s(site, seed) for seed in range(3)]) for site in (together, alone))
    fitted_ratios, unseen_ratios, level_ratios = (aware / unaware).T
    assert (fitted_ratios < 1).all()
    assert unseen_ratios.mean() < 1.01
    assert (aware[:, 1] < 0.87 * scores_s(together, 0, "within-aisle")[1]).all()
    assert (level_ratios < 1).all()
    assert level_ratios.mean() < 0.95


def test_search_gains_by_knowing_of_the_carts():
    alone = site_of(Layout(aisles=8, bays=40, bay_length_m=2), 640, picking={"routing": "optimal"}, search={"steps": 1})
    together, orders = alone.overridden(picking={"cart_orders": 6}), made_up_orders(0, 1900, 640)
    unaware_s, aware_s = (
        effort_s(together, fit(site, orders[:900], "search").plan, orders[900:]).mean() for site in (alone, together)
    )
    assert aware_s < 0.975 * unaware_s


def test_busy_skus_spread_out_where_pickers_would_wait_and_only_there():
    layout, orders = Layout(aisles=6, bays=10, aisle_pitch_m=2), made_up_orders(0, 1600, 120, set_share=0)
    rush = {"times": {"model": "cart"}, "simulation": {"hourly_gaps_s": [25] * 4, "replications": 1}}
    picking = {"routing": "optimal", "blocking": "narrow", "pickers": 8}
    narrow = site_of(layout, 120, picking=picking, search={"steps": 1_000}, **rush)
    cases = {"crowded": {}, "alone": {"pickers": 1}, "unblocked": {"blocking": "none"}}
    plans = {case: fit(narrow.overridden(picking=keys), orders[:800], "search").plan for case, keys in cases.items()}
    crowded, alone = (simulate(narrow, plans[case], orders[800:]) for case in ("crowded", "alone"))
    assert crowded.time_s.mean() < 0.9 * alone.time_s.mean()
    assert (plans["alone"] == plans["unblocked"]).all()


def test_a_search_that_is_cut_short_says_so_and_still_gains():
    site, orders = site_of(Layout(aisles=6, bays=8, levels=2), 180), made_up_orders(5, 3000, 180, set_share=0.6)
    hurried = fit(site.overridden(search={"seconds": 1e-6}), orders[:1000], "search")
    plain = fit(site, orders[:1000], "within-aisle")
    assert "cut short" in hurried.notice
    assert fit(site_of(skus=30, search={"steps": 100}), made_up_orders(0, 100, 30), "search").notice is None
    hurried_m, plain_m = (distances_m(site, each.plan, orders[1000:]).mean() for each in (hurried, plain))
    assert hurried_m < 0.97 * plain_m
