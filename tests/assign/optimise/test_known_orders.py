"""The optimiser alone, on orders that are known."""

from itertools import combinations, permutations

import numpy as np
import pandas as pd
import pytest

from assign.optimise import optimise
from assign.optimise.effort import SearchEffort
from benchmarks.common import fit
from benchmarks.known import all_efforts_s, brute_force_s, of_forty, searched_s, tiny
from pickface import Layout, Warehouse
from pickface.cost.scoring import effort_s
from pickface.model.demand import Demand, Forecast
from pickface.routing.policies import POLICIES
from tests.helpers import first_quick, made_up_orders, pickface, site_of, write


@pytest.mark.parametrize("routing", first_quick(POLICIES))
def test_equals_brute_force_under_every_policy_and_constraint(routing):
    for seed in range(20):
        site, orders = tiny(seed, routing)
        assert searched_s(site, orders) == pytest.approx(brute_force_s(site, orders)), seed


def test_equals_brute_force_for_the_very_carts_that_will_be_picked():
    site = site_of(Layout(aisles=3, bays=1), 5, picking={"cart_orders": 2})
    orders = made_up_orders(0, 14, 5, most_lines=2, skew=0.1)
    best_s = min(effort_s(site, np.array(plan), orders).mean() for plan in permutations(range(6), 5))
    assert searched_s(site, orders) == pytest.approx(best_s)


def test_forty_skus_come_as_near_as_a_long_run():
    site, orders = of_forty(0, 24, "s-shape")
    assert searched_s(site, orders) <= 1.001 * searched_s(site.overridden(search={"steps": 500_000}), orders)


@pytest.mark.parametrize("seed", first_quick(range(3)))
def test_forty_free_skus_settle_where_no_swap_gains(seed):
    site, orders = of_forty(seed, 0, "s-shape")
    plan = fit(site, orders, "search", known_orders=True).plan
    swapped = np.tile(plan, (40 * 39 // 2, 1))
    for each, (one, other) in zip(swapped, combinations(range(40), 2), strict=True):
        each[[one, other]] = plan[[other, one]]
    assert all_efforts_s(site, orders, swapped).min() > effort_s(site, plan, orders).mean() - 1e-9


def test_a_larger_site_fits_known_orders_more_closely_than_a_forecast_of_them():
    site, orders = site_of(Layout(aisles=8, bays=10), 155), made_up_orders(0, 150, 155)
    demand = Demand.of(orders, site.products)
    certain_s, unsure_s = (
        effort_s(site, optimise(site, forecast, SearchEffort(), np.random.default_rng(0)), orders).mean()
        for forecast in (Forecast(demand, demand, is_known=True), Forecast(demand, demand))
    )
    assert certain_s < unsure_s


def test_the_command_and_the_library_count_old_orders_in_full(tmp_path):
    lines = pd.DataFrame({"order_id": range(50), "sku": ["old"] * 30 + ["new"] * 20})
    lines["ordered_at"] = pd.date_range("2026-01-01", periods=50)
    config = write(tmp_path / "pickface.toml", "[layout]\naisles = 1\nbays = 2\n[assign]\nhalf_life = 2\n")
    lines = pd.concat([lines, lines[lines.sku == "new"].assign(sku="newer")])
    lines.to_csv(tmp_path / "orders.csv", index=False)
    warehouse = Warehouse(lines, settings=config)
    for flags, is_known in (([], False), (["--known-orders"], True)):
        printed = pickface("assign", tmp_path / "orders.csv", "--config", config, "--method", "search", *flags).rows
        plan = warehouse.assign("search", known_orders=is_known)
        assert {row["sku"]: row["location"] for row in printed} == dict(zip(plan.sku, plan.location, strict=True))
        assert (plan.set_index("sku").bay["old"] == 1) == is_known


def test_the_command_says_when_it_is_cut_short(tmp_path):
    orders = write(tmp_path / "orders.csv", "order_id,sku\n1,a\n1,b\n2,c\n")
    config = write(tmp_path / "pickface.toml", "[layout]\naisles = 2\nbays = 2\n")
    result = pickface(
        "assign", orders, "--config", config, "--method", "search", "--known-orders", "--seconds", "0.000001"
    )
    assert "cut short" in result.stderr
    assert len(result.rows) == 3
