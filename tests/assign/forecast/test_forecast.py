"""The forecast alone: no test here has a floor."""

import numpy as np
import pytest

from assign.forecast import forecast_orders
from assign.forecast.frequencies import expected_frequencies
from pickface.model.demand import Demand
from pickface.model.orders import Orders
from pickface.model.products import Products
from sample_data.generate import made_up_family_baskets
from tests.helpers import made_up_orders


def orders_by_chance(chances, rng):
    is_ordered = rng.random(chances.shape) < chances
    is_ordered[:, 0] = True  # so that no order is empty
    return Orders.of(np.flatnonzero(row).tolist() for row in is_ordered)


def test_it_is_learnt_that_launches_fade():
    rng = np.random.default_rng(0)
    launches = rng.uniform(-500, 6000, 400)
    ages = np.arange(6000)[:, None] - launches
    chances = 0.002 + 0.2 * (ages > 0) * (ages < 500) * (np.arange(400) % 2)
    orders, future = orders_by_chance(chances[:5400], rng), chances[5400:].mean(axis=0)
    faded = (launches < 4700) & (launches > 4000) & (np.arange(400) % 2 == 1)
    learnt, counted = (expected_frequencies(orders, 400, 600, use_trees) for use_trees in (True, False))
    assert np.abs(learnt - future)[faded].mean() < 0.7 * np.abs(counted - future)[faded].mean()


def test_steady_demand_is_just_counted():
    rng = np.random.default_rng(0)
    orders = orders_by_chance(np.tile(rng.uniform(0.01, 0.1, 300), (3000, 1)), rng)
    assert expected_frequencies(orders, 300) == pytest.approx(np.bincount(orders.skus) / 3000)


def test_a_few_unsold_skus_are_expected_to_sell_like_the_last_launch_but_dead_stock_is_not():
    orders = Orders.of([[0]] * 90 + [[0, 1]] * 10)
    among_few, among_many = (expected_frequencies(orders, skus)[2] for skus in (3, 100))
    assert among_few == pytest.approx(0.1)
    assert among_many == pytest.approx(0.1 / 98)


def test_a_sample_sells_as_forecast_and_not_as_the_past_did():
    products, orders = Products.of(range(4)), Orders.of([[0, 1]] * 4000 + [[0], [0], [0], [0, 2]] * 100)
    forecast = forecast_orders(Demand.of(orders, products, half_life=200), products, True, np.random.default_rng(0))
    past, sample, expected = forecast.expected.observed, forecast.sample.observed, forecast.expected.frequency
    assert sample == pytest.approx(expected, rel=0.2)
    assert (past[1] > 2 * expected[1], past[3]) == (True, 0)


def test_a_sample_keeps_the_pairs_of_the_past_however_weak():
    products = Products.of(range(560))
    orders = Orders.of(made_up_family_baskets(np.random.default_rng(0), 3000, 560, families=5, family_share=0.3))
    sample = forecast_orders(Demand.of(orders, products), products, False, np.random.default_rng(0)).sample.orders
    assert (sample.offsets.tolist(), sample.skus.tolist()) == (orders.offsets.tolist(), orders.skus.tolist())


def test_faces_share_their_skus_forecast_and_spare_ones_get_none():
    products = Products.of(range(30), faces=[2, 3] + [1] * 28, is_sized=[False, True] + [False] * 28)
    orders = made_up_orders(0, 500, 30)
    expected = forecast_orders(Demand.of(orders, products), products, True, np.random.default_rng(0)).expected.frequency
    by_sku = expected_frequencies(orders, 30)
    assert expected[[0, 30, 1, 31, 32]] == pytest.approx([by_sku[0] / 2, by_sku[0] / 2, by_sku[1], 0, 0])
