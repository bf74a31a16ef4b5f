"""The continuous relaxation's rounds and its rounding."""

from dataclasses import replace

import numpy as np
import pytest

from assign.optimise.problem import SlottingProblem
from assign.optimise.relaxation import relax
from assign.optimise.relaxation.rounding import round_to_plan
from benchmarks.common import fit
from pickface import Layout
from pickface.cost.scoring import distances_m
from pickface.model.demand import Demand, Forecast
from pickface.model.orders import Orders
from pickface.model.products import Products
from pickface.model.subset import SiteSubset
from tests.helpers import made_up_orders, site_of


def test_no_cell_overfills_when_it_turns_cold_faster_than_the_shadow_prices_can_follow():
    site = site_of(Layout(aisles=6, bays=10, levels=2), 240, picking={"routing": "optimal", "cart_orders": 4})
    demand = Demand.of(made_up_orders(0, 2000, 240), site.products)
    part = SiteSubset.of(site, demand, np.ones(240, bool))
    relaxed = relax(
        SlottingProblem(site, Forecast(demand, demand, is_known=True)), part, np.arange(240), np.random.default_rng(0)
    )
    for _ in range(10):
        relaxed.iterate(temperature=1e-5, price_m=0)
        assert np.abs(relaxed.shares.sum(axis=0) - relaxed.cells.capacity).sum() < 0.05 * 240


@pytest.mark.parametrize(("routing", "pays"), [("midpoint", True), ("largest-gap", True), ("return", False)])
def test_busy_skus_gather_at_the_far_ends_of_aisles_too_where_tours_come_by_there(routing, pays):
    site = site_of(Layout(aisles=5, bays=30), 300, picking={"routing": routing}, search={"steps": 1})
    orders = made_up_orders(0, 1600, 300, set_share=0, most_lines=25)
    plan, plain = (fit(site, orders[:900], method).plan for method in ("search", "across-aisle"))
    line_bays = site.locations.bay[plan[orders.skus]]
    assert ((line_bays > 25).sum() > ((line_bays > 15) & (line_bays <= 20)).sum()) == pays
    assert distances_m(site, plan, orders[900:]).mean() < distances_m(site, plain, orders[900:]).mean()


def test_within_a_cell_the_busiest_sku_is_at_the_front():
    site = site_of(Layout(aisles=1, bays=4), 8)
    demand = Demand.of(Orders.of([[0, 1, 2, 3, 4, 5, 6, 7], [7]] * 20), site.products)
    plan = round_to_plan(site, demand, np.zeros(8, int), np.zeros((8, 1)), np.ones(8), None)
    assert site.locations.bay[plan[7]] == 1


def test_a_block_of_faces_passes_over_a_cheaper_cell_that_would_split_it():
    products = replace(Products.of(range(2), faces=[3, 3]), units_a_location=np.full(2, 10.0))
    site = site_of(Layout(aisles=2, bays=2), products=products)
    demand, aisles = Demand.of(Orders.of([[0, 1]] * 6), products), site.locations.aisle
    plan = round_to_plan(site, demand, aisles - 1, np.tile([0.0, 1.0], (6, 1)), np.ones(6), None)
    assert (aisles[plan] == 1 + products.face_skus).all()
