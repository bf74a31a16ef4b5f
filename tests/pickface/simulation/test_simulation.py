from dataclasses import replace

import numpy as np
import pytest
import simpy

from pickface import Layout
from pickface.cost.scoring import distances_m
from pickface.model.arrivals import Arrivals, draw_arrivals
from pickface.model.orders import Orders
from pickface.simulation.days import run_days, simulate
from pickface.simulation.intervals import saving_pct
from pickface.simulation.timing import time_orders
from tests.helpers import made_up_orders, site_of

LAYOUT = Layout(aisles=3, bays=5, aisle_pitch_m=3, cross_aisle_m=1)  # SKU n stands in location n
CART = {"model": "cart"}


def test_forklift_time_by_hand():
    site = site_of(LAYOUT.changed(levels=2), 60, picking={"routing": "return"})
    timed = time_orders(site, np.arange(60), Orders.of([[4, 5, 28]]))  # both levels of bay 1-2, and bay 2-3
    metres = 2 * 2 + 2 * 3 + 2 * 3
    moving = metres * 0.02 + 3 * 0.03 + 0.02 + 2 * 0.036 + 3 * 0.055 + 2 * 0.075
    handling = 0.1333 + 3 * 0.1733 + 0.3533 + 0.2
    assert timed.distance_m[0] == metres
    assert timed.travel_s[0] == pytest.approx(60 * moving)
    assert timed.handling_s[0] == pytest.approx(60 * handling + 2)


@pytest.mark.parametrize("blocking", ["wide", "narrow"])
def test_a_lone_picker_walks_the_scored_distance_and_is_never_blocked(blocking, monkeypatch):
    monkeypatch.setattr("pickface.routing.tours.POINTS_AT_A_TIME", 500)
    site = site_of(LAYOUT, 30, picking={"pickers": 1, "blocking": blocking})
    orders, plan = made_up_orders(0, 300, 30), np.arange(30)
    outcome, timed = simulate(site, plan, orders), time_orders(site, plan, orders)
    assert outcome.distance_m == pytest.approx(distances_m(site, plan, orders))
    assert not outcome.blocked_s.any()
    held_s = np.add.reduceat(timed.holds["free_s"] + timed.holds["held_s"], timed.hold_offsets[:-1])
    assert held_s == pytest.approx(outcome.time_s)


def test_one_picker_queues_as_pollaczek_khinchine_says():
    site = site_of(LAYOUT, 30, picking={"pickers": 1})
    timed = time_orders(site, np.arange(30), made_up_orders(1, 40_000, 30))
    service_s, load = timed.unhindered_s, 0.6
    gaps_s = np.random.default_rng(0).exponential(service_s.mean() / load, (10, len(service_s)))
    outcome = run_days(site, timed, Arrivals(np.array([0, len(service_s)]), gaps_s.cumsum(axis=1)))
    expected_s = load * (service_s**2).mean() / service_s.mean() / (2 * (1 - load))
    assert outcome.queue_s.mean() == pytest.approx(expected_s, rel=0.03)


def simpy_waits(baskets, arrivals_s, pickers, narrow, orders_a_cart=1):
    """Return routing with a cart, written from the rules alone."""
    env = simpy.Environment()
    crew, places = simpy.Resource(env, pickers), {}
    blocked_s, queued_s = np.zeros(len(baskets)), np.zeros(len(baskets))

    def hold(order, place, seconds):
        asked_s = env.now
        with places.setdefault(place, simpy.Resource(env)).request() as turn:
            yield turn
            blocked_s[order] += env.now - asked_s
            yield env.timeout(seconds)

    def pick(order):
        yield env.timeout(arrivals_s[order])
        with crew.request() as picker:
            yield picker
            queued_s[order], x_m = env.now - arrivals_s[order], 0
            yield env.timeout(5 * orders_a_cart)
            for aisle in sorted({sku // 10 for sku in baskets[order]}):
                bays = [sku % 10 // 2 + 1 for sku in baskets[order] if sku // 10 == aisle]
                yield env.timeout(3 * aisle - x_m)
                x_m, y_m = 3 * aisle, 0
                if narrow:
                    yield from hold(order, aisle, 2 * max(bays) + 7 * len(bays))
                    continue
                for bay in sorted(set(bays)):
                    yield env.timeout(bay - y_m)
                    y_m = bay
                    yield from hold(order, (aisle, bay), 7 * bays.count(bay))
                yield env.timeout(y_m)
            yield env.timeout(x_m)

    for order in range(len(baskets)):
        env.process(pick(order))
    env.run()
    return blocked_s, queued_s


@pytest.mark.parametrize("blocking", ["wide", "narrow"])
def test_blocking_agrees_with_simpy(blocking):
    site = site_of(LAYOUT, 30, times=CART, picking={"routing": "return", "pickers": 4, "blocking": blocking})
    orders = made_up_orders(2, 1500, 30, most_lines=5)
    arrivals_s = np.random.default_rng(1).exponential(28, len(orders)).cumsum()
    outcome = run_days(site, time_orders(site, np.arange(30), orders), Arrivals(np.array([0, 1500]), arrivals_s[None]))
    baskets = [row.tolist() for row in np.split(orders.skus, orders.offsets[1:-1])]
    blocked_s, queued_s = simpy_waits(baskets, arrivals_s, 4, blocking == "narrow")
    assert blocked_s.mean() > 0.5
    # Two pickers who reach a place at the very same instant may be served in either order.
    assert np.isclose(outcome.blocked_s, blocked_s).mean() > 0.9
    assert outcome.blocked_s.mean() == pytest.approx(blocked_s.mean(), rel=0.03)
    assert outcome.queue_s.mean() == pytest.approx(queued_s.mean(), rel=0.05)


@pytest.mark.parametrize("blocking", ["wide", "narrow"])
def test_carts_agree_with_simpy(blocking):
    picking = {"routing": "return", "pickers": 3, "blocking": blocking, "cart_orders": 4}
    orders = made_up_orders(2, 1600, 30, most_lines=5)
    arrivals_s = np.random.default_rng(1).exponential(24, len(orders)).cumsum().round()
    orders = replace(orders, times=np.datetime64("2026-01-05") + arrivals_s.astype("timedelta64[s]"))
    outcome = simulate(site_of(LAYOUT, 30, times=CART, picking=picking), np.arange(30), orders)
    carts = [row.tolist() for row in np.split(orders.skus, orders.offsets[4:-1:4])]
    full_s = arrivals_s[3::4]
    blocked_s, queued_s = simpy_waits(carts, full_s, 3, blocking == "narrow", 4)
    assert blocked_s.mean() > 0.5
    assert outcome.blocked_s.sum() == pytest.approx(blocked_s.sum(), rel=0.03)
    assert outcome.queue_s.mean() == pytest.approx((np.repeat(full_s + queued_s, 4) - arrivals_s).mean(), rel=0.02)


def test_drawn_arrivals_follow_the_papers_day():
    arrivals = draw_arrivals(made_up_orders(0, 20_000, 5), site_of().settings)
    by_hour = np.bincount((arrivals.seconds // 3600).astype(int).ravel()) / 5 / (len(arrivals.day_offsets) - 1)
    assert by_hour == pytest.approx(3600 / np.array([211, 255, 241, 419, 612, 612, 301, 245]), rel=0.05)


def test_real_times_are_the_arrivals():
    times = np.array(["2026-01-05T09:00", "2026-01-05T10:30", "2026-01-07T08:00"], "datetime64[s]")
    arrivals = draw_arrivals(Orders.of([[0]] * 3, times), site_of().settings)
    assert arrivals.day_offsets.tolist() == [0, 2, 3]
    assert arrivals.seconds.tolist() == [[9 * 3600, 10.5 * 3600, 8 * 3600]]


def test_intervals_cover_the_truth_when_days_differ():
    rng, days, covered = np.random.default_rng(0), np.arange(0, 401, 50), 0
    for _ in range(400):
        after_s = 95 + np.repeat(rng.normal(0, 4, 8), 50) + rng.normal(0, 5, 400)
        saving = saving_pct(np.full(400, 100.0), after_s, days)
        covered += saving.low < 5 < saving.high
    assert 0.92 < covered / 400 < 0.98
    assert saving_pct(np.full(400, 100.0), after_s, days, comparisons=12).low < saving.low
