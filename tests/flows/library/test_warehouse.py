import json
import subprocess
import sys
import xml.etree.ElementTree as ET
from functools import cache
from io import StringIO
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from pickface import InputError, Layout, Warehouse
from tests.helpers import SAMPLE, carry_out, pickface, write

TEXT = {"sku": str, "order_id": str}
FLOOR = {"layout": {"aisles": 2, "bays": 3}}
ORDERS = pd.DataFrame({"order": [1, 1, 2], "sku": [7, 8, 7], "qty": [2, 1, 3], "date": ["2024-03-01 10:00"] * 3})
PLAN = pd.DataFrame({"sku": [7, 8], "location": ["A01-01-L1", "A02-03-L1"]})


def table(source):
    return pd.read_csv(source, dtype=TEXT)


def same(ours, theirs):
    assert_frame_equal(ours, theirs, check_dtype=False)


@cache
def tiny():
    return Warehouse(ORDERS, FLOOR)


@cache
def tiny_with_stock():
    return Warehouse(ORDERS, FLOOR, current=PLAN)


@pytest.fixture(scope="module")
def site():
    frames = {name: table(SAMPLE / f"{name}.csv") for name in ("orders", "products", "current")}
    return Warehouse(settings=SAMPLE / "pickface.toml", **frames)


@pytest.mark.slow
def test_the_library_and_the_commands_agree(site, prefect_server):
    given = SAMPLE / "orders.csv", "--config", SAMPLE / "pickface.toml", "--products", SAMPLE / "products.csv"
    from_now = *given, "--current", SAMPLE / "current.csv"
    plan = site.assign("search", max_moves=30, seed=3)
    printed = pickface("assign", *from_now, "--method", "search", "--max-moves", 30, "--seed", 3).stdout
    same(plan[["sku", "location"]], table(StringIO(printed)))
    same(site.score(plan), table(StringIO(pickface("score", *given, "--plan", write(Path("new.csv"), printed)).stdout)))
    saving_pct = site.simulate({"now": SAMPLE / "current.csv", "new": plan}).saving_pct[1]
    assert f" {saving_pct:.1f} (" in pickface("simulate", *given, "--plan", SAMPLE / "current.csv", "new.csv").stdout

    methods = ["mod2-sort", "search"]
    night = site.with_settings(assign={"methods": methods}).recommend()
    pickface("run", *from_now, *(f"--method={method}" for method in methods))
    summary = json.loads(Path("out/latest/summary.json").read_text())
    assert (night.published, night.reason) == (True, summary["reason"])
    same(night.plan, table("out/latest/plan.csv"))
    same(night.moves, table("out/latest/moves.csv"))
    with duckdb.connect("out/latest/pickface.duckdb", read_only=True) as db:
        same(site.pairs(), db.sql("FROM sku_pairs ORDER BY orders_both DESC, sku_a, sku_b").df())
        same(site.classes(), db.sql("FROM sku_classes").df())
        results = db.sql("SELECT * EXCLUDE run_id FROM method_results").df().astype({"half_life": float})
        assert results.pop("mean_lead_s").isna().all()  # the library leaves out what needs zone picking
        same(night.results.sort_index(axis=1), results.sort_index(axis=1))


def test_moves_lead_to_the_plan(site):
    plan, now = site.assign("mod2-sort"), table(SAMPLE / "current.csv")
    after = carry_out(dict(zip(now.location, now.sku, strict=True)), site.moves(plan).to_dict("records"))
    assert after == dict(zip(plan.location, plan.sku, strict=True))
    assert site.moves(now).empty


@pytest.mark.parametrize(
    "change",
    [
        lambda orders: orders,
        lambda orders: orders.astype({"sku": "category", "order": float, "qty": "float32"}),
        lambda orders: orders.astype({"sku": "Int64", "order": "string", "qty": object}),
        lambda orders: orders.assign(date=pd.to_datetime(orders.date)).set_index(["order", "sku"]),
        lambda orders: orders.assign(date=pd.to_datetime(orders.date).dt.tz_localize("Europe/Warsaw"), tags=[[1]] * 3),
        lambda orders: pd.concat([orders, pd.DataFrame({"order": [2], "sku": [np.nan], "date": [pd.NaT]})]),
        lambda orders: [orders[:1], orders[1:]],
    ],
)
def test_dtypes_make_no_difference(change):
    site = Warehouse(change(ORDERS), FLOOR | {"times": {"model": "cart"}})
    assert site.score(PLAN).to_numpy().tolist() == [["1", 20.0, 39.0], ["2", 4.0, 16.0]]
    assert site.assign("coi").sku.tolist() == site.classes().sku.tolist() == ["7", "8"]
    assert (site._history.orders.quantities.sum(), str(site._history.orders.times[0])) == (6, "2024-03-01T10:00:00")


def test_locations_and_a_pick_log_as_frames():
    log = ORDERS.assign(bin=["X", "Y", "X"], aisle=[1, 2, 1], bay=[1, 3, 1])
    site = Warehouse(log, {"layout": {"aisles": 2, "bays": 3, "locations": log}}, current=log)
    assert site.with_settings(picking={"routing": "return"}).score(log).distance_m.tolist() == [20, 4]


def test_a_copy_has_its_own_settings_and_later_edits_to_a_frame_change_nothing():
    products = pd.DataFrame({"sku": [7, 8, 9]})
    site = Warehouse(ORDERS, {"layout": Layout(aisles=2, bays=3)}, products)
    products.loc[3] = 10
    moved = site.with_settings(layout={"depot_aisle": 2}, times={"model": "cart"})
    assert (site.score(PLAN).distance_m[1], moved.score(PLAN).distance_m[1], len(moved.assign("coi"))) == (4, 12, 3)
    assert moved.with_settings(times={"model": "forklift"}).score(PLAN).time_s[1] > 60


def test_the_heat_map_keeps_text_as_text():
    site = Warehouse(ORDERS.assign(sku=["<b>", "8", "<b>"]), FLOOR)
    titles = ET.fromstring(site.heat_map(site.assign("coi"))._repr_html_()).findall(".//{*}title")
    assert "A01-01-L1: <b>, 2 picks" in [title.text for title in titles]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Warehouse(ORDERS.drop(columns="sku"), FLOOR), "DataFrame of orders: which column is the sku"),
        (lambda: Warehouse(ORDERS.assign(qty=["1", "a", "b"]), FLOOR), "row 1: quantity 'a'"),
        (lambda: Warehouse(pd.DataFrame(), FLOOR), "no usable rows"),
        (lambda: Warehouse({"sku": [1]}, FLOOR), "must be a pandas DataFrame or a path"),
        (lambda: Warehouse(ORDERS, {"layout": {"aisles": 2, "bay": 3}}), "Did you mean 'bays'"),
        (lambda: Warehouse(ORDERS, FLOOR, pd.DataFrame({"sku": [7], "weight": [-1]})), "products, row 0: weight_kg"),
        (lambda: tiny().with_settings(piking={}), "Did you mean 'picking'"),
        (lambda: tiny().assign("serch"), "Did you mean 'search'"),
        (lambda: tiny().assign(max_moves=3), "`current`"),
        (lambda: tiny().assign(seconds=-1), r"search\] seconds: should be greater than 0"),
        (lambda: tiny().simulate([PLAN]), "by name"),
        (lambda: tiny().moves(PLAN), "`current`"),
        (lambda: tiny_with_stock().moves(PLAN[:1]), "no location on the floor to 8"),
        (lambda: tiny_with_stock().moves(PLAN.assign(location="A01-02-L1")), "too many SKUs"),
    ],
)
def test_bad_arguments_are_explained(call, message):
    with pytest.raises(InputError, match=message):
        call()


def python(code):
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)


@pytest.mark.slow
def test_no_call_loads_prefect_or_writes_a_file_even_beside_a_users_flows():
    write(Path("flows/__init__.py"), "raise SystemExit('the wrong flows')")
    code = f"""
import sys, pathlib, pickface
assert "numpy" not in sys.modules
sample = pathlib.Path({str(SAMPLE)!r})
site = pickface.Warehouse(sample / "orders.csv", sample / "pickface.toml", current=sample / "current.csv")
plan = site.with_settings(assign={{"methods": ["coi"]}}).recommend().plan
site.pairs(), site.classes(), site.score(plan), site.simulate({{"new": plan}}), site.moves(plan), site.heat_map(plan)
print("prefect" in sys.modules)"""
    done = python(code)
    assert done.stdout == "False\n", done.stderr
    assert [path.name for path in Path().iterdir()] == ["flows"]


@pytest.mark.slow
def test_the_library_works_beside_a_users_own_flows_package():
    write(Path("flows/__init__.py"), "MINE = True")
    done = python(
        "import flows; from pickface import Warehouse;"
        f"site = Warehouse({str(SAMPLE / 'picks.csv')!r}, {str(SAMPLE / 'pickface.toml')!r});"
        "site = site.with_settings(assign={'methods': ['mod2']}, picking={'routing': 's-shape'});"
        "print(site.recommend().method, site.calibrate()['model'], flows.MINE)"
    )
    assert done.stdout == "mod2 measured True\n", done.stderr


@pytest.mark.parametrize("own", ["transforms.py", "assign/__init__.py"])
def test_a_users_module_that_hides_ours_is_named(own):
    write(Path(own), "")
    done = python("from pickface import *; print(Layout(aisles=1, bays=2).bays); Warehouse('orders.csv')")
    assert (done.stdout, f"{own} hides pickface's own package" in done.stderr) == ("2\n", True)
