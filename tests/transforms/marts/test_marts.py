from pathlib import Path

import duckdb
import numpy as np
import pandas as pd
import pytest
from mlxtend.frequent_patterns import association_rules, fpgrowth

from benchmarks.common import RETAIL, RETAIL_SETTINGS
from pickface import Layout
from pickface.model.demand import Demand
from pickface.model.products import Products
from pickface.settings import Settings
from tests.helpers import SAMPLE, made_up_orders, needs_public_data, site_of, write
from transforms.inputs.settings_file import read_settings
from transforms.marts import analysts
from transforms.marts.mining import MINER
from transforms.site.files import Files
from transforms.site.from_files import load_site
from transforms.store.opening import open_store


def mined(orders, settings):
    with open_store() as db:
        warehouse = load_site(db, Files([orders]), settings)
        analysts.mine(db, Path("pickface.duckdb"), warehouse)
    return duckdb.connect("pickface.duckdb", read_only=True), warehouse


def test_pairs_and_sets_equal_mlxtends():
    db, warehouse = mined(SAMPLE / "orders.csv", read_settings(SAMPLE / "pickface.toml"))
    lines = db.sql("FROM order_lines").df()
    found = fpgrowth(pd.crosstab(lines.order_id, lines.sku) > 0, min_support=0.005, use_colnames=True, max_len=4)
    rules = association_rules(found[found.itemsets.map(len) < 3], min_threshold=0)
    expected = {
        (*a, *b): (p, lift) for a, b, p, lift in rules[["antecedents", "consequents", "confidence", "lift"]].to_numpy()
    }
    pairs = db.execute(
        "SELECT sku_a, sku_b, p_b_given_a, lift FROM sku_pairs WHERE orders_both >= 0.005 * ?", [len(warehouse.orders)]
    )
    ours = {(a, b): (p, lift) for a, b, p, lift in pairs.fetchall()}
    assert len(ours) > 100
    assert ours.keys() == expected.keys()
    assert np.allclose([ours[pair] for pair in expected], [*expected.values()])
    sets = {frozenset(skus): support for skus, support in db.sql("FROM sku_sets").fetchall()}
    assert sets
    assert sets == pytest.approx({skus: support for support, skus in found.to_numpy() if len(skus) >= 3})


def test_the_methods_pairs_are_the_analysts_where_orders_are_not_weighted():
    settings = read_settings(SAMPLE / "pickface.toml").overridden(mining={"min_pair_orders": 1, "max_pair_lines": 8})
    db, history = mined(SAMPLE / "orders.csv", settings)
    codes = history.site.products.codes
    pairs = MINER.pairs(history.site, Demand.of(history.orders, history.site.products))
    ours = set(zip(codes[pairs.first], codes[pairs.second], np.rint(pairs.joint * len(history.orders)), strict=True))
    assert history.orders.sizes.max() > 8
    assert (
        ours == set(db.sql("SELECT sku_a, sku_b, orders_both FROM sku_pairs WHERE sku_a < sku_b").fetchall()) != set()
    )


def abc_by_definition(frequencies, abc_by):
    """An SKU's class follows from the share of the picks, or of the SKUs, that those picked more often have."""
    shares, cuts = (frequencies, (0.8, 0.95)) if abc_by == "picks" else (np.ones(len(frequencies)), (0.2, 0.5))
    ahead = [shares[frequencies > own].sum() / shares.sum() for own in frequencies]
    return np.where(frequencies > 0, np.searchsorted(cuts, ahead, side="right"), 2).tolist()


@pytest.mark.parametrize("abc_by", ["picks", "skus"])
def test_weighted_pairs_and_classes_equal_those_of_a_dense_matrix(abc_by):
    volumes_l, orders = np.arange(60) % 7 + 1.0, made_up_orders(0, 400, 55)
    site = site_of(products=Products.of(range(60), volume_l=volumes_l), mining={"abc_by": abc_by})
    weights = 0.5 ** (np.arange(300)[::-1] / 50)
    baskets = np.zeros((400, 60))
    baskets[orders.line_orders, orders.skus] = 1
    joint = baskets[:300].T @ (baskets[:300] * weights[:, None]) / weights.sum()

    demand, found = Demand.of(orders[:300], site.products, half_life=50), np.zeros((60, 60))
    pairs, classes = MINER.pairs(site, demand), MINER.classes(site, demand)
    found[pairs.first, pairs.second] = pairs.joint
    assert found == pytest.approx(np.triu(joint, k=1))
    assert classes.abc.tolist() == abc_by_definition(joint.diagonal(), abc_by)
    assert 1 / classes.coi == pytest.approx(joint.diagonal() / volumes_l)


@pytest.mark.parametrize("abc_by", ["picks", "skus"])
def test_the_analysts_classes_equal_the_methods_and_pandas(abc_by):
    db, warehouse = mined(
        SAMPLE / "orders.csv", read_settings(SAMPLE / "pickface.toml").overridden(mining={"abc_by": abc_by})
    )
    classes, lines = db.sql("FROM sku_classes ORDER BY sku").df(), db.sql("FROM order_lines").df()
    of_methods = MINER.classes(warehouse.site, Demand.of(warehouse.orders, warehouse.site.products)).abc
    assert classes.abc.tolist() == ["ABC"[number] for number in of_methods]
    assert of_methods.tolist() == abc_by_definition(classes.orders.to_numpy(), abc_by)
    assert classes.groupby("orders").abc.nunique().max() == 1
    weekly = lines.pivot_table("quantity", pd.Grouper(key="ordered_at", freq="W"), "sku", "sum").fillna(0)
    weekly = weekly.where(weekly.cumsum() > 0)
    assert classes.cv.to_numpy() == pytest.approx((weekly.std(ddof=0) / weekly.mean()).to_numpy())
    assert classes.coi.to_numpy() == pytest.approx(1 / classes.orders.to_numpy())


@pytest.mark.slow
def test_a_huge_order_is_kept_but_not_mined():
    text = "order,sku\n" + "".join(f"big,S{n}\n" for n in range(30_000)) + "1,S1\n1,S2\n2,S1\n2,S2\n"
    db, warehouse = mined(write(Path("o.csv"), text), Settings(layout=Layout(aisles=100, bays=151)))
    assert db.sql("SELECT sku_a, orders_both FROM sku_pairs ORDER BY 1").fetchall() == [("S1", 2), ("S2", 2)]
    assert db.sql("SELECT count(*), count(ordered_at) FROM order_lines").fetchall() == [(30_004, 0)]
    assert Demand.of(warehouse.orders, warehouse.site.products).baskets(2000).nnz == 4
    assert "1 longest orders were left out" in " ".join(warehouse.notices)


@needs_public_data
@pytest.mark.slow
def test_online_retails_known_pair():
    db, _ = mined(RETAIL, read_settings(RETAIL_SETTINGS))
    [(both, p_b_given_a, lift)] = db.sql(
        "SELECT #3, #4, #5 FROM sku_pairs WHERE sku_a = '22697' AND sku_b = '22699'"
    ).fetchall()
    assert (both, p_b_given_a, lift) == pytest.approx((768, 768 / 1015, 768 / 1015 / 1066 * 20_538))
