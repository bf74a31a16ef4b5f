"""The annealer's running cost, against the scoring that plans are judged by."""

import numpy as np
import pytest

from assign.construction import construct
from assign.methods.by_frequency import within_aisle
from assign.optimise.congestion import Congestion
from pickface import Layout
from pickface.cost.scoring import allocated_as_picked, distances_m, effort_s, restocking_by_sku_m
from pickface.cost.tours import sample_tours
from pickface.model.demand import Demand
from pickface.model.plan import on_floor
from pickface.model.products import Products
from pickface.replenishment.pools import Pools
from pickface.replenishment.restocking import Restocking
from pickface.routing.policies import POLICIES
from tests.assign.optimise.running import random_walk
from tests.helpers import made_up_orders, site_of

FLOORS = [(Layout(aisles=5, bays=20, levels=2, depot_aisle=2), routing) for routing in POLICIES]
FLOORS += [(Layout(aisles=4, bays=20, levels=2, blocks=2), routing) for routing in ("optimal", "s-shape")]


@pytest.mark.parametrize(("layout", "routing"), FLOORS)
def test_running_cost_equals_a_full_rescore(layout, routing):
    rng = np.random.default_rng(0)
    products = Products.of(range(250), weight_kg=rng.uniform(0, 40, 250))
    site = site_of(layout, products=products, picking={"routing": routing})
    for orders in (100, 2000):  # the few have their tours remembered
        demand = Demand.of(made_up_orders(1, orders, 250), site.products, half_life=700)
        for plan, running_m, quoted_m in random_walk(site, demand, rng.permutation(len(site.locations))[:250]):
            assert running_m == pytest.approx(quoted_m)
            assert running_m == pytest.approx(demand.weights @ effort_s(site, plan, demand.orders) / 1.2)


def test_running_cost_with_carts_and_congestion_equals_a_fresh_count():
    rng, site = np.random.default_rng(0), site_of(Layout(aisles=5, bays=10), 80, picking={"cart_orders": 4})
    demand, start = Demand.of(made_up_orders(1, 4000, 80), site.products), rng.permutation(100)[:80]
    for plan, running_m, quoted_m in random_walk(site, demand, start, Congestion(site.locations.aisle, 3.0)):
        waiting_m = 3.0 * (np.bincount(site.locations.aisle[plan], demand.frequency) ** 2).sum()
        assert running_m == pytest.approx(quoted_m)
        assert running_m == pytest.approx(distances_m(site, plan, demand.orders).mean() + waiting_m)


def test_likely_tours_are_as_long_as_the_true_ones():
    rng, site = np.random.default_rng(0), site_of(Layout(aisles=5, bays=10), 80, picking={"cart_orders": 4})
    demand, plan = Demand.of(made_up_orders(1, 4000, 80), site.products), rng.permutation(100)[:80]
    tours = sample_tours(site, demand, rng)
    likely_m = tours.weights @ distances_m(site, plan, tours.orders, tours.orders.skus)
    assert likely_m == pytest.approx(distances_m(site, plan, demand.orders).mean(), rel=0.02)


def test_pools_move_grow_and_shrink_in_one_piece_and_their_restocking_is_the_fluid_models():
    products = Products.of(range(40), units_a_location=[30] * 40, faces=[6] * 40, is_sized=[True] * 40)
    site = site_of(Layout(aisles=4, bays=12), products=products)
    demand = Demand.of(made_up_orders(0, 500, 40), products)
    start, restocking = construct(within_aisle, site, demand, np.random.default_rng(0)), Restocking.of(site, demand)
    for plan, running_m, _ in random_walk(site, demand, start, steps=300):
        pools = Pools.of(site, plan)
        assert len(pools.skus) == len(set(pools.skus))
        assert on_floor(plan).sum() <= on_floor(start).sum() + 1
        restocking_m = restocking_by_sku_m(site, allocated_as_picked(site, demand, plan), restocking, plan).sum()
        # Lines go to one face of a pool, and not to each in turn.
        assert running_m == pytest.approx(effort_s(site, plan, demand.orders).mean() / 1.2 + restocking_m, rel=0.02)
    assert (products.floor_faces(plan) != products.floor_faces(start)).sum() > 10
