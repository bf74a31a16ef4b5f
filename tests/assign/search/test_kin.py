from dataclasses import replace

import numpy as np
import pytest

from assign.contest.fitting import fit
from assign.finish import plan_in_force
from assign.search.frequencies import expected_frequencies
from assign.search.kin import Kin
from assign.search.trust import learnt_trust
from pickface import Layout
from pickface.cost.scoring import distances_m
from pickface.model.demand import Demand
from pickface.model.orders import Orders
from pickface.model.plan import UNPLACED
from pickface.model.products import Products
from pickface.moves.reasons import reasons
from tests.helpers import made_up_orders, site_of

SKUS, KINDS = 2400, 12
WORDS = ["apple", "bolt", "candle", "drill", "easel", "flute", "glove", "hose", "ink", "jar", "kite", "lamp"]


def long_tail(source, shuffled=False, orders=1200):
    """Every order is of one kind, and an SKU is in one or two of them: too few for its pairs to show that."""
    rng = np.random.default_rng(0)
    kinds, wanted = rng.permutation(SKUS) % KINDS, rng.integers(KINDS, size=orders + 500)
    history = Orders.of(rng.choice(np.flatnonzero(kinds == kind), 3, replace=False) for kind in wanted)
    told, buyers = (rng.permutation(each) if shuffled else each for each in (kinds, wanted))
    known = {
        "category": {"category": [f"Goods > {WORDS[kind]}" for kind in told]},
        "words": {"names": [f"Red {WORDS[kind]}" for kind in told]},
    }
    history = replace(history, customers=buyers if source == "customers" else None)
    site = site_of(Layout(aisles=KINDS, bays=100), products=Products.of(range(SKUS), **known.get(source, {})))
    return site, history[:orders], history[orders:]


@pytest.mark.parametrize(("number", "source"), list(enumerate(["category", "customers", "words"])))
@pytest.mark.slow
def test_a_source_shortens_unseen_tours_and_is_dropped_when_shuffled(number, source):
    unseen_m, trust = {}, {}
    for case, (site, seen, unseen) in {"true": long_tail(source), "none": long_tail(None)}.items():
        unseen_m[case] = distances_m(site, fit(site, seen, "search").plan, unseen).mean()
    for shuffled in (False, True):
        site, seen, _ = long_tail(source, shuffled, orders=6000)
        trust[shuffled] = learnt_trust(site, Demand.of(seen, site.products)).sources
    assert unseen_m["true"] < 0.95 * unseen_m["none"]
    assert np.flatnonzero(trust[False]).tolist() == [number]
    assert trust[True].max() < trust[False][number] / 4


def test_past_lines_stand_for_just_the_expected_frequencies_and_busy_skus_for_themselves():
    orders = made_up_orders(0, 2000, 300)
    site = site_of(
        Layout(aisles=8, bays=20), products=Products.of(range(300), category=[f"c{sku % 7}" for sku in range(300)])
    )
    demand = Demand.of(orders, site.products)
    demand = replace(demand, expected=0.9 * demand.observed + 1e-4)
    own, lenders, borrowers = Kin.of(site, demand, np.array([1.0, 0, 0]))
    stands_for = np.diag(own[:, 0]) + (lenders @ borrowers.T).toarray()
    assert demand.observed @ stands_for == pytest.approx(demand.expected, rel=1e-4)
    own_share = own[:, 0] * demand.observed / demand.expected
    assert own_share[demand.by_frequency[0]] > 0.95 > 0.5 > own_share[demand.by_frequency[-1]]


def test_a_never_sold_sku_starts_from_the_newcomers_of_its_category():
    orders = Orders.of([[0]] * 90 + [[0, 1]] * 9 + [[2]])
    site = site_of(products=Products.of(range(5), category=["old", "toys", "tools", "toys", "tools"]))
    toy, tool = expected_frequencies(site, Demand.of(orders, site.products))[3:]
    assert toy > 2 * tool > 0


def test_it_is_learnt_that_launches_fade():
    rng = np.random.default_rng(0)
    launches = rng.uniform(-500, 6000, 400)
    ages = np.arange(6000)[:, None] - launches
    chances = 0.002 + 0.2 * (ages > 0) * (ages < 500) * (np.arange(400) % 2)
    orders = Orders.of(np.union1d(np.flatnonzero(row), [0]) for row in rng.random(chances.shape) < chances)
    site, coming = site_of(Layout(aisles=10, bays=20), 400), chances[5400:].mean(axis=0)
    demand = Demand.of(orders[:5400], site.products, half_life=600)
    faded = (launches < 4700) & (launches > 4000) & (np.arange(400) % 2 == 1)
    errors = [np.abs(guess - coming)[faded].mean() for guess in (expected_frequencies(site, demand), demand.observed)]
    assert errors[0] < 0.7 * errors[1]


def test_a_new_sku_is_put_away_beside_its_kind():
    products = Products.of(range(4), category=["A > x", "A > y", "A > y", "A > y"])
    site = site_of(Layout(aisles=4, bays=3), products=products, current=np.array([0, 20, 21, UNPLACED]))
    plan = plan_in_force(site, Demand.of(Orders.of([[0, 1], [2]]), products))
    assert (plan[:3].tolist(), site.locations.aisle[plan[3]]) == ([0, 20, 21], 4)


def test_family_keeps_every_level_of_category_together():
    rng = np.random.default_rng(0)
    departments, shelves = rng.integers(3, size=(2, 90))
    site = site_of(
        products=Products.of(range(90), category=[f"d{a} / s{b}" for a, b in zip(departments, shelves, strict=True)])
    )
    plan = fit(site, made_up_orders(0, 500, 90), "family").plan
    along = np.lexsort((site.locations.side[plan], site.locations.level[plan], site.stops[plan]))
    assert [np.count_nonzero(np.diff(each[along])) for each in (departments, 3 * departments + shelves)] == [2, 8]


def test_moves_are_explained_in_a_leads_words():
    baskets = [[0, 1, 2]] * 10 + [[3], [4], [5], [6], [7], [9]] * 10 + [[10]] * 4 + [[8]] * 2
    customers = np.array([0] * 10 + [1, 1, 2, 3, 3, 4] * 10 + [5] * 6)
    products = Products.of(range(11), category=[""] * 5 + ["Tea"] * 3 + [""] * 3)
    site = site_of(Layout(aisles=6, bays=4), products=products)
    before = np.array([8, 40, 41, 9, 32, 10, 24, 25, 47, 16, 46])
    after = np.array([42, 40, 41, 33, 32, 26, 24, 25, 0, 16, 1])
    demand = Demand.of(replace(Orders.of(baskets), customers=customers), products, half_life=10)
    why = reasons(site, demand, before, after)
    assert why.pop(10).startswith("sells more lately")
    assert why == {
        0: "goes with 1, 2",
        3: "same customers as the SKUs in its new aisle",
        5: "joins its category, Tea",
        8: "new, and in 2 orders already",
    }
