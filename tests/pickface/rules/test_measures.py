"""Each rule's measure against a plain count, and the search's running totals against the measures."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from assign.optimise.anneal.proposals import StepProposer
from assign.optimise.anneal.state import build_state, non_travel_cost_m
from assign.optimise.anneal.steps import AcceptanceRule, take_steps
from assign.optimise.problem import SlottingProblem
from pickface import Layout
from pickface.model.demand import Demand, Forecast
from pickface.model.locations import Locations
from pickface.model.plan import RESERVE
from pickface.model.products import Products
from pickface.rules.limits import Limits
from pickface.rules.stacking import with_ranks_from_weights
from tests.helpers import made_up_orders, site_of

LAYOUT = Layout(aisles=4, bays=5, levels=2)
SKUS = 60


def ruled_site(seed=0, **settings):
    rng, grid = np.random.default_rng(seed), Locations.grid(LAYOUT)
    bins = replace(grid, zone=np.array(list("AABC"), object)[grid.aisle - 1])
    ranks, groups = rng.choice([1, 2, 2, 5, np.nan], SKUS), rng.choice(["", "x", "y"], SKUS)
    plan = rng.permutation(len(grid))[:SKUS]
    plan[:3] = RESERVE
    return site_of(LAYOUT, 0, Products.of(range(SKUS), crush_rank=ranks, look_alike=groups), bins, plan, **settings)


def measures(site, orders):
    return {check.rule.setting: check.after for check in Limits.on(site, orders, site.current).checks(site.current)}


def baskets_of(site, orders):
    return [[sku for sku in own if site.current[sku] >= 0] for own in np.split(orders.skus, orders.offsets[1:-1])]


@pytest.mark.parametrize(
    ("routing", "cart_orders", "zoning"),
    [
        ("sequence", 1, "none"),
        ("s-shape", 1, "none"),
        ("s-shape", 3, "none"),
        ("s-shape", 1, "pass"),
        ("sequence", 3, "parallel"),
    ],
)
def test_the_crushed_share_counts_pairs_in_the_order_of_the_walk(routing, cart_orders, zoning):
    site = ruled_site(picking={"routing": routing, "cart_orders": cart_orders, "zoning": zoning})
    orders, bins, ranks = made_up_orders(0, 60, SKUS, most_lines=6), site.locations, site.products.crush_rank
    baskets, crushed, unlike = baskets_of(site, orders), 0, 0
    zone_of = {sku: bins.zone[site.current[sku]] * (zoning != "none") for sku in range(SKUS)}
    for number, basket in enumerate(baskets):
        first = number - number % cart_orders
        on_cart = [sku for other in baskets[first : first + cart_orders] for sku in other]

        def turn(sku, on_cart=on_cart):
            place = site.current[sku]
            aisles = sorted({bins.aisle[site.current[other]] for other in on_cart if zone_of[other] == zone_of[sku]})
            goes_down = routing == "s-shape" and aisles.index(bins.aisle[place]) % 2
            return bins.aisle[place], bins.bay[place] * (-1 if goes_down else 1), place

        for earlier, later in combinations(sorted(basket, key=turn), 2):
            unlike += ranks[earlier] < ranks[later] or ranks[earlier] > ranks[later]
            crushed += ranks[earlier] > ranks[later] and (zoning != "parallel" or zone_of[earlier] == zone_of[later])
    assert crushed > 10
    assert measures(site, orders)["max_crushed_pct"] == pytest.approx(100 * crushed / unlike)


def test_the_busiest_zone_allows_for_the_size_of_each_team():
    orders = made_up_orders(0, 60, SKUS)
    for pickers, zones in (([1, 1, 1], []), ([4, 1, 1], [{"name": "a", "pickers": 4}])):
        site = ruled_site(picking={"pickers": 6}, zones=zones)
        picked_in = [site.locations.zone[site.current[sku]] for basket in baskets_of(site, orders) for sku in basket]
        a_picker = [picked_in.count(zone) / team for zone, team in zip("ABC", pickers, strict=True)]
        assert measures(site, orders)["max_zone_pct"] == pytest.approx(
            100 * max(a_picker) * np.mean(pickers) / len(picked_in)
        )


def test_look_alikes_are_counted_in_one_bay_and_the_next_on_one_side():
    site = ruled_site()
    bins, groups, plan = site.locations, site.products.look_alike, site.current
    near = [
        (bins.aisle[plan[a]], bins.side[plan[a]]) == (bins.aisle[plan[b]], bins.side[plan[b]])
        and abs(bins.bay[plan[a]] - bins.bay[plan[b]]) <= 1
        for a, b in combinations(range(3, SKUS), 2)
        if groups[a] and groups[a] == groups[b]
    ]
    assert measures(site, made_up_orders(0, 5, SKUS))["max_look_alike_pairs"] == sum(near) > 0


@pytest.mark.parametrize("zoning", ["none", "parallel", "pass"])
def test_the_searchs_running_cost_and_excesses_stay_exact_in_bin_order(zoning):
    site = ruled_site(
        picking={"routing": "sequence", "zoning": zoning}, moves={"minutes_a_move": 0}, times={"trip_s": 9}
    )
    site = replace(site, current=np.random.default_rng(1).permutation(len(site.locations))[:SKUS])
    demand, rng = Demand.of(made_up_orders(0, 80, SKUS), site.products), np.random.default_rng(0)
    limits = Limits.on_history(site, demand, site.current)
    problem = SlottingProblem(site, Forecast(demand, demand, is_known=True), limits=limits)
    state, tables, tours = build_state(problem, site.current, rng)
    quoted_m = tables.total_m() + non_travel_cost_m(state)
    proposals = StepProposer(site, state, tables, tours, np.flatnonzero(tours.frequency), rng).propose(300)
    proposals["threshold_m"] = rng.choice([1e9, -1e9], 300)
    take_steps(state, tables, proposals, AcceptanceRule(0.0, np.inf, 0.0))
    quoted_m += proposals["added_m"][proposals["added_m"] < proposals["threshold_m"]].sum()

    assert (state.plan != site.current).sum() > 20
    assert quoted_m == pytest.approx(replace(problem, limits=None).cost_m(state.plan))
    crushed, zones, look_alikes = limits.excesses(state.plan)
    assert state.penalties.rows["excess"] == pytest.approx([*zones, *crushed, *look_alikes])


def test_ranks_come_from_weights_only_where_the_layout_runs_from_heavy_to_light():
    rng, weights_kg = np.random.default_rng(0), np.linspace(20, 1, SKUS)
    products = Products.of(range(SKUS), unit_weight_kg=weights_kg)
    roughly_sorted = np.argsort(np.argsort(np.arange(SKUS) + rng.normal(0, 8, SKUS)))
    site, notice = with_ranks_from_weights(site_of(LAYOUT, 0, products, current=roughly_sorted))
    assert "unit weights serve as crush ranks" in notice
    assert (np.diff(site.products.crush_rank) > 0).all()
    for plan in (roughly_sorted[::-1], *(rng.permutation(SKUS) for _ in range(5))):
        assert with_ranks_from_weights(site_of(LAYOUT, 0, products, current=plan))[1] is None
