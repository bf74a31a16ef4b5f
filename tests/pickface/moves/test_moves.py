from collections import Counter
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from benchmarks.common import fit
from pickface.model.demand import Demand
from pickface.model.orders import Orders
from pickface.model.plan import UNPLACED
from pickface.model.products import Products
from pickface.model.work import PUT_AWAY
from pickface.moves.batches import step_count
from pickface.moves.difference import align_plan
from pickface.moves.work_list import put_aways
from tests.helpers import carry_out, homes_of, made_up_orders, site_of, steps_to


@pytest.mark.parametrize("seed", range(25))
def test_random_move_lists_can_be_carried_out(seed):
    rng = np.random.default_rng(seed)
    skus = int(rng.integers(2, 85))
    products = Products.of(range(skus), faces=1 + (np.arange(skus) < 5))
    before, after = (rng.permutation(96)[: len(products.face_skus)] for _ in range(2))
    before[rng.random(len(before)) < 0.1] = UNPLACED
    site = site_of(products=products, current=before)
    after = align_plan(site, before, after)
    steps = steps_to(site, Demand.of(made_up_orders(seed, 60, skus), products), after)
    assert carry_out(homes_of(site, before), [step._asdict() for step in steps]) == homes_of(site, after)
    sizes = [*Counter(step.batch for step in steps).values()]
    assert max(sizes) <= 10
    assert all(one + other > 10 for one, other in pairwise(sizes) if 1 in (one, other))
    for sku, location, after_batch, _ in put_aways(steps):
        moves = [step._asdict() for step in steps if step.batch <= after_batch and step.kind != PUT_AWAY]
        assert carry_out(homes_of(site, before), moves).get(location, sku) == sku


def test_batches_come_best_first_and_add_up_to_the_measured_saving():
    site, orders = (site_of(skus=80, current=np.arange(80)[::-1].copy()), made_up_orders(0, 600, 80, set_share=0))
    plan = site.current.copy()
    plan[:20] = plan[-20:]
    plan[-20:] = site.current[:20]
    plan = np.where(np.arange(80) % 60 < 20, plan, site.current)
    steps = steps_to(site, Demand.of(orders, site.products), plan)
    savings = [step.batch_saving_min_a_day for step in steps[::3]]
    assert np.corrcoef(savings, sorted(savings, reverse=True))[0, 1] > 0.9  # a batch changes the worth of later ones
    better = fit(site, orders, "within-aisle").plan
    scaled = {s.batch: s.batch_saving_min_a_day for s in steps_to(site, Demand.of(orders, site.products), better, 2.0)}
    assert sum(scaled.values()) == pytest.approx(120, abs=0.2)


def test_a_long_cycle_starts_where_it_saves_most():
    site = site_of(skus=96)
    before = np.roll(np.argsort(-site.depot_m), 58)
    after = np.roll(before, 1)  # one cycle of all SKUs, in which 58 comes from the farthest place to the nearest
    demand = Demand.of(Orders.of([[58]] * 50), site.products)
    steps = steps_to(replace(site, current=before), demand, after)
    assert len(steps) <= 96 * 1.25 + 1
    assert next(step.batch for step in steps if step.sku == "58") == 1


@pytest.mark.parametrize("seed", range(20))
def test_the_steps_that_the_gate_charges_are_those_of_the_move_list(seed):
    rng = np.random.default_rng(seed)
    skus = int(rng.choice([30, 90, 96]))
    before, after = (rng.permutation(96)[:skus] for _ in range(2))
    site = site_of(skus=skus, current=before, moves={"batch_steps": int(rng.integers(4, 12))})
    listed = steps_to(site, Demand.of(made_up_orders(seed, 60, skus), site.products), after)
    assert step_count(site, before, after) == len(listed)
