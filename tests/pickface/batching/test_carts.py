from collections import Counter, defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from pickface import Layout, Warehouse, tour_length
from pickface.batching.carts import carts_of
from pickface.cost.scoring import distances_m
from pickface.model.orders import Orders
from pickface.model.products import Products
from pickface.simulation.days import simulate
from pickface.simulation.timing import time_orders
from tests.helpers import made_up_orders, pickface, site_of, write

LAYOUT = Layout(aisles=3, bays=5, aisle_pitch_m=3, cross_aisle_m=1)  # SKU n stands in location n
PLAN = np.arange(30)


def timed(orders, gap_s=600):
    return replace(
        orders, times=np.datetime64("2026-01-05T08:00:01") + np.arange(len(orders)) * np.timedelta64(gap_s, "s")
    )


def test_a_shared_sku_is_one_stop_and_two_puts():
    site, alone = (site_of(LAYOUT, 30, picking={"cart_orders": size}) for size in (2, 1))
    both, one = time_orders(site, PLAN, Orders.of([[14], [14]])), time_orders(alone, PLAN, Orders.of([[14]]))
    assert (both.distance_m.sum(), both.travel_s.sum()) == pytest.approx((one.distance_m[0], one.travel_s[0]))
    assert both.handling_s.tolist() == [one.handling_s[0]] * 2


@pytest.mark.parametrize("batching", ["first-come", "shortest"])
@pytest.mark.parametrize("wave_minutes", [None, 90])
def test_carts_keep_their_capacities_lose_nothing_and_leave_after_their_orders_came(batching, wave_minutes):
    rng = np.random.default_rng(0)
    capacities = {
        "cart_orders": 4,
        "cart_units": 20,
        "cart_volume_l": 30,
        "batching": batching,
        "wave_minutes": wave_minutes,
    }
    site = site_of(LAYOUT, products=Products.of(range(30), unit_volume_l=rng.uniform(0.2, 3, 30)), picking=capacities)
    orders = timed(made_up_orders(0, 300, 30, most_lines=4))
    orders = replace(orders, quantities=rng.choice([1.0, 2, 3, 45], len(orders.skus), p=[0.6, 0.2, 0.17, 0.03]))
    carts = carts_of(site, PLAN, orders)
    tours, owners = carts.tours, carts.part_orders[carts.parts.line_orders]
    assert tours.sum_by_order(tours.quantities).max() == 20
    assert tours.sum_by_order(tours.quantities * site.products.unit_volume_l[tours.skus]).max() <= 30 + 1e-6
    assert np.bincount(carts.part_tours).max() == 4
    assert (
        np.bincount(30 * owners + tours.skus, tours.quantities).tolist()
        == np.bincount(30 * orders.line_orders + orders.skus, orders.quantities).tolist()
    )
    pools = orders.times.astype(int) // (60 * (wave_minutes or 1440))
    assert len({*zip(carts.part_tours, pools[carts.part_orders], strict=True)}) == len(tours)

    outcome = simulate(site, PLAN, orders)
    started_s = orders.times.astype(int) + outcome.queue_s
    assert all(
        started_s[together].min() >= orders.times[together].astype(int).max() - 1e-6
        for together in np.split(carts.part_orders, carts.part_offsets[1:-1])
    )
    assert outcome.distance_m == pytest.approx(distances_m(site, PLAN, orders))
    picks = [[(sku // 10 + 1, sku % 10 // 2 + 1) for sku in skus] for skus in np.split(tours.skus, tours.offsets[1:-1])]
    assert outcome.distance_m.sum() == pytest.approx(sum(tour_length(LAYOUT, each, "s-shape") for each in picks))


def test_larger_pools_buy_distance_with_time():
    orders, cases = (
        timed(made_up_orders(0, 400, 30, most_lines=2), 150),
        [{}, {"wave_minutes": 60}, {"wave_minutes": 240}],
    )
    rules = [{"cart_orders": 3, "batching": "shortest" if case else "first-come"} | case for case in cases]
    means = [simulate(site_of(LAYOUT, 30, picking=each), PLAN, orders).means() for each in rules]
    assert means[0]["mean_distance_m"] > means[1]["mean_distance_m"] > means[2]["mean_distance_m"]
    assert means[0]["mean_queue_s"] < means[1]["mean_queue_s"] < means[2]["mean_queue_s"]


def test_the_command_prints_every_line_in_walking_order_and_agrees_with_score():
    orders = made_up_orders(1, 40, 30, most_lines=4)
    pd.DataFrame({"order": orders.ids[orders.line_orders], "sku": orders.skus, "qty": 2}).to_csv(
        "orders.csv", index=False
    )
    pd.DataFrame({"sku": range(30), "location": site_of(LAYOUT).locations.codes}).to_csv("plan.csv", index=False)
    write(Path("pickface.toml"), "[layout]\naisles = 3\nbays = 5\n[picking]\ncart_orders = 4\nrouting = 'return'")
    totals_m = []
    for batching in ("first-come", "shortest"):
        rows = pickface("batch", "orders.csv", "--plan", "plan.csv", "--batching", batching).rows
        assert list(rows[0]) == ["batch", "stop", "location", "sku", "order_id", "quantity"]
        wanted = zip(orders.ids[orders.line_orders], orders.skus.astype(str), strict=True)
        assert Counter((row["order_id"], row["sku"], row["quantity"]) for row in rows) == Counter(
            (*line, "2") for line in wanted
        )
        walks = defaultdict(list)
        for row in rows:
            walks[row["batch"]].append((int(row["location"][1:3]), int(row["location"][4:6])))
        assert all(walk == sorted(walk) for walk in walks.values())
        totals_m.append(sum(tour_length(Layout(aisles=3, bays=5), walk, "return") for walk in walks.values()))
    scored = pickface("score", "orders.csv", "--plan", "plan.csv").rows
    assert (len(scored), sum(float(row["distance_m"]) for row in scored)) == (40, pytest.approx(totals_m[0]))
    assert totals_m[1] < totals_m[0]

    levers = Warehouse("orders.csv", "pickface.toml").levers("plan.csv", cart_orders=[1, 8], pickers=[1])
    assert levers[["cart_orders", "pickers"]].to_numpy().tolist() == [[4, 4], [1, 4], [8, 4], [4, 1]]
    assert levers.saving_pct[1] < levers.saving_pct[0] == 0 < levers.saving_pct[2]
