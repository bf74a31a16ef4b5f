"""Shared bins, and more SKUs than places."""

from collections import Counter
from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest

from assign.selection.fitting import METHODS
from benchmarks.common import fit
from pickface import Layout
from pickface.cost.scoring import effort_s
from pickface.model.demand import Demand
from pickface.model.locations import Locations
from pickface.model.orders import Orders
from pickface.model.plan import RESERVE, UNPLACED
from pickface.model.products import Products
from pickface.moves.difference import moved_skus, plan_rows
from pickface.simulation.timing import time_orders
from tests.assign.optimise.running import random_walk
from tests.helpers import first_quick, follow_moves, made_up_orders, site_of, steps_to
from tests.pickface.constraints.short_search import short_search  # noqa: F401


def shared_site(seed, in_reserve, slack):
    """Bins are sized for a hidden plan, plus some slack. `in_reserve` more SKUs are in reserve."""
    rng = np.random.default_rng(seed)
    layout = Layout(aisles=3, bays=3)
    locations = Locations.grid(layout).with_room(rng.integers(1, 4, 18))
    hidden = rng.permutation(len(locations))[: len(locations) - (0 if in_reserve else 4)]
    two_faced = 3
    skus = len(hidden) - two_faced + in_reserve
    products = Products.of(
        range(skus),
        weight_kg=rng.integers(1, 20, skus),
        volume_l=rng.integers(1, 20, skus),
        faces=1 + (np.arange(skus) < two_faced),
    )
    hidden = np.concatenate([hidden[:-two_faced], np.full(in_reserve, RESERVE), hidden[-two_faced:]])
    if (locations.bins[hidden[:two_faced]] == locations.bins[hidden[-two_faced:]]).any():
        return shared_site(seed + 100, in_reserve, slack)
    placed = hidden >= 0
    weight_kg, volume_l = (
        np.bincount(locations.bins[hidden[placed]], load[placed], 18)[locations.bins] + slack
        for load in products.face_loads.T
    )
    locations = replace(locations, max_weight_kg=weight_kg, capacity_l=volume_l)
    moves = {"batch_steps": 5, "minutes_a_move": 0.1}
    return site_of(layout, 0, products, locations, search={"steps": 1500}, moves=moves), hidden


def bin_checker(site):
    """From the rules alone, on SKU and location codes."""
    locations, products = site.locations, site.products
    places = Counter(locations.codes)
    bounds = dict(zip(locations.codes, zip(locations.max_weight_kg, locations.capacity_l, strict=True), strict=True))
    loads = dict(zip(products.codes, np.nan_to_num([products.weight_kg, products.volume_l]).T, strict=True))

    def check(location, skus):
        assert len(set(skus)) == len(skus) <= places[location]
        assert (np.sum([loads[sku] for sku in skus], axis=0) <= bounds[location]).all()

    return check


def homes(site, plan):
    return [row[:2] for row in plan_rows(site, plan)]


@pytest.mark.parametrize(("in_reserve", "slack"), first_quick([(15, 4), (0, 0), (0, 12), (15, 1000)]))
@pytest.mark.parametrize("seed", first_quick(range(3)))
def test_no_plan_and_no_step_of_its_move_list_overfills_a_bin(seed, in_reserve, slack):
    site, hidden = shared_site(seed, in_reserve, slack)
    orders, check = made_up_orders(seed, 60, len(site.products)), bin_checker(site)
    for number, method in enumerate(METHODS):
        first = fit(site, orders, method).plan
        assert (first != UNPLACED).all()
        follow_moves(homes(site, first), [], check)
        if slack > 10:
            assert (first == RESERVE).sum() == in_reserve

        budget = [None, 6][(number + seed) % 2]
        running = replace(site, current=hidden).overridden(moves={"max_moves": budget})
        plan = fit(running, orders, method).plan
        steps = [step._asdict() for step in steps_to(running, Demand.of(orders, site.products), plan)]
        assert follow_moves(homes(site, hidden), steps, check) == sorted(homes(site, plan))
        assert len({step["sku"] for step in steps}) == moved_skus(site, hidden, plan) <= (budget or len(plan))


def test_one_heavy_sku_and_two_light_ones_trade_full_bins():
    layout = Layout(aisles=1, bays=1, skus_a_location=2)
    locations = replace(Locations.grid(layout), max_weight_kg=np.full(4, 10.0))
    site = site_of(layout, 0, Products.of("ABC", weight_kg=[10, 5, 5]), locations, np.array([0, 2, 3]))
    after = np.array([2, 0, 1])
    steps = steps_to(site, Demand.of(Orders.of([[0]]), site.products), after)
    assert follow_moves(homes(site, site.current), [s._asdict() for s in steps], bin_checker(site)) == homes(
        site, after
    )
    assert len(steps) == 4


def test_an_sku_that_is_parked_in_its_own_new_bin_takes_no_further_step():
    site = site_of(Layout(aisles=1, bays=2, skus_a_location=4), 16, current=np.arange(16), moves={"batch_steps": 4})
    demand = Demand.of(made_up_orders(0, 30, 16), site.products)
    for seed in range(20):
        after = np.random.default_rng(seed).permutation(16)
        steps = [step._asdict() for step in steps_to(site, demand, after)]
        assert follow_moves(homes(site, site.current), steps, bin_checker(site)) == sorted(homes(site, after))
        assert not any("parked" in step["reason"] for step in {step["sku"]: step for step in steps}.values())


def test_an_overfilled_bin_is_relieved_by_its_less_picked_sku():
    layout = Layout(aisles=1, bays=1, skus_a_location=2)
    locations = replace(Locations.grid(layout), max_weight_kg=np.full(4, 10.0))
    site = site_of(layout, 0, Products.of("AB", weight_kg=[6, 6]), locations, np.array([0, 1]), moves={"max_moves": 0})
    orders = Orders.of([[1], [1], [0]])
    [step] = steps_to(site, Demand.of(orders, site.products), fit(site, orders, "coi").plan)
    assert (step.sku, step.to_location, step.reason) == ("A", "A01-01-R1", "must move: in an overfilled bin")


@pytest.mark.parametrize("method", METHODS)
def test_the_least_picked_stay_in_reserve(method):
    site = site_of(Layout(aisles=4, bays=3, bay_length_m=50), 70, assign={"half_life": "off"}, search={"steps": 1500})
    orders = made_up_orders(0, 400, 70)
    plan, picks = fit(site, orders, method).plan, np.bincount(orders.skus, minlength=70)
    assert sorted(plan[plan != RESERVE]) == list(range(24))
    assert picks[plan == RESERVE].max() <= picks[plan != RESERVE].min()


def test_groups_kept_apart_both_get_places_on_a_full_floor():
    products = Products.of(range(90), group=["food", "fuel", "food"] * 30)
    site = site_of(Layout(aisles=4, bays=3), products=products, separate=[{"groups": ["food", "fuel"]}])
    plan = fit(site, made_up_orders(0, 300, 90), "within-aisle").plan
    food, fuel = (set(site.locations.aisle[plan[(plan >= 0) & (products.group == name)]]) for name in ("food", "fuel"))
    assert (bool(food), bool(fuel), food & fuel, (plan >= 0).sum()) == (True, True, set(), 24)


def test_a_line_from_reserve_costs_its_time_and_no_travel():
    site = site_of(Layout(aisles=2, bays=2), 2, times={"model": "cart"}, replenishment={"reserve_pick_s": 50})
    timed = time_orders(site, np.array([0, RESERVE]), Orders.of([[0], [0, 1], [1]]))
    assert timed.distance_m.tolist() == [4, 4, 0]
    assert timed.unhindered_s.tolist() == [5 + 4 + 7, 5 + 4 + 7 + 7 + 50, 5 + 7 + 50]
    held_s = np.add.reduceat(timed.holds["free_s"] + timed.holds["held_s"], timed.hold_offsets[:-1])
    assert held_s.tolist() == timed.unhindered_s.tolist()


def test_running_cost_equals_a_full_rescore_with_a_reserve():
    rng, site = np.random.default_rng(0), site_of(skus=200, picking={"routing": "optimal"})
    demand = Demand.of(made_up_orders(1, 500, 200), site.products)
    start = rng.permutation(np.append(np.arange(90), np.full(110, RESERVE)))
    for plan, running_m, _ in random_walk(site, demand, start):
        assert running_m == pytest.approx(demand.weights @ effort_s(site, plan, demand.orders) / 1.2)
    assert ((start == RESERVE) != (plan == RESERVE)).sum() > 20


def test_two_moves_bring_the_right_sku_out_of_reserve():
    current, orders = np.array([RESERVE, 0, 1, 2, 3, RESERVE]), Orders.of([[3], [5]] + [[0]] * 9 + [[1, 2]] * 5)
    site = site_of(Layout(aisles=2, bays=1), 6, current=current, moves={"max_moves": 2, "minutes_a_move": 0})
    within_budget = [np.array(plan) for plan in set(permutations(current)) if (current != plan).sum() <= 2]
    best_s = min(effort_s(site, plan, orders).mean() for plan in within_budget)
    assert effort_s(site, fit(site, orders, "search").plan, orders).mean() == pytest.approx(best_s)
