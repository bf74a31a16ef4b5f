import numpy as np

from assign.construction import plan_in_force
from benchmarks.common import fit
from pickface import Layout
from pickface.model.demand import Demand
from pickface.model.orders import Orders
from pickface.model.plan import UNPLACED
from pickface.model.products import Products
from pickface.moves.reasons import reasons
from tests.helpers import made_up_orders, site_of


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
    products = Products.of(range(11), category=[""] * 5 + ["Tea"] * 3 + [""] * 3)
    site = site_of(Layout(aisles=6, bays=4), products=products)
    before = np.array([8, 40, 41, 9, 32, 10, 24, 25, 47, 16, 46])
    after = np.array([42, 40, 41, 33, 32, 26, 24, 25, 0, 16, 1])
    demand = Demand.of(Orders.of(baskets), products, half_life=10)
    why = reasons(site, demand, before, after)
    assert why.pop(10).startswith("sells more lately")
    assert "goes with" not in why.pop(3)
    assert why == {
        0: "goes with 1, 2",
        5: "joins its category, Tea",
        8: "new, and in 2 orders already",
    }
