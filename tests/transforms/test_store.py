import os
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd
import pytest
from mlxtend.frequent_patterns import association_rules, fpgrowth

from benchmarks.common import RETAIL, RETAIL_SETTINGS
from pickface import InputError, Layout
from pickface.demand import Demand
from pickface.settings import Settings
from tests.helpers import SAMPLE, needs_public_data, write
from transforms import marts, store
from transforms.settings_file import read_settings
from transforms.site_files import Files
from transforms.store import open_store
from transforms.warehouse import assemble

SETTINGS = Settings(layout=Layout(aisles=10, bays=20))


def night(*, settings=SETTINGS, products=None, **files):
    """Drop some files, load the folder, and return the history."""
    for name, rows in files.items():
        write(Path(f"drop/{name}.csv"), "order,sku,date,status\n" + rows.replace(" ", "\n"))
    with open_store(Path("store.duckdb")) as db:
        warehouse = assemble(db, Files([Path("drop")], products), settings)
    orders, codes = warehouse.orders, warehouse.site.products.codes
    return dict(
        zip(orders.ids, map("".join, np.split(codes[orders.skus], orders.offsets[1:-1])), strict=True)
    ), warehouse


def test_nightly_files_count_nothing_twice():
    assert night(a="1,A,2024-01-01, 1,B,2024-01-01, 2,A,2024-01-02,")[0] == {"1": "AB", "2": "A"}
    Path("drop/a.csv").rename("drop/renamed.csv")
    history, warehouse = night(b="2,A,2024-01-02, 3,C,2024-01-03,")
    assert (history, warehouse.orders.quantities.sum()) == ({"1": "AB", "2": "A", "3": "C"}, 4)
    assert night(c="1,B,2024-01-01, 1,C,2024-01-01, 2,A,2024-01-02,Cancelled")[0] == {"1": "BC", "3": "C"}
    for path in Path("drop").iterdir():
        path.unlink()
    assert night()[0] == {"1": "BC", "3": "C"}
    assert night(old="2,A,2024-01-02, 3,C,2024-01-03,")[0] == {"1": "BC", "3": "C"}


def test_within_one_load_the_file_written_last_wins():
    os.utime(write(Path("drop/b.csv"), "order,sku\n1,A\n1,B\n"), (0, 0))
    write(Path("drop/a.csv"), "order,sku\n1,A\n")
    assert night()[0] == {"1": "A"}


def test_a_later_return_does_not_erase_its_order():
    night(a="1,A,2024-01-01,")
    write(Path("drop/b.csv"), "order,sku,qty\n1,A,-1\n")
    assert night()[0] == {"1": "A"}


def test_an_earlier_night_settles_the_date_order():
    night(a="1,A,13/01/2024,")
    Path("drop/a.csv").unlink()
    assert str(night(b="2,A,01/02/2024,")[1].orders.times[-1]) == "2024-02-01T00:00:00"


def test_lost_zeros_are_noticed_in_a_file_that_is_overwritten():
    night(a="1,007,2024-01-01,")
    with pytest.raises(InputError, match="'007' in an earlier drop/a"):
        night(a="2,7,2024-01-02,")


def test_history_can_be_limited():
    settings = SETTINGS.overridden(orders={"keep_days": 30})
    assert night(a="1,A,2024-01-01, 2,B,2024-03-01,", settings=settings)[0] == {"2": "B"}


def test_an_sku_dropped_from_the_list_retires_until_it_is_ordered_again():
    night(a="1,A,2024-01-01, 1,B,2024-01-01, 1,C,2024-01-01,", products=write(Path("p.csv"), "sku\nA\nB\n"))
    assert night(products=write(Path("p.csv"), "sku\nA\n"))[0] == {"1": "AC"}
    assert night(b="2,B,2024-01-02,", products=Path("p.csv"))[0] == {"1": "ABC", "2": "B"}


def test_a_newer_store_is_refused_and_an_older_one_migrated(monkeypatch):
    night(a="1,A,2024-01-01,")
    later = [*store.migrations(), write(Path("99_next.sql"), "ALTER TABLE files ADD COLUMN note VARCHAR;")]
    with monkeypatch.context() as next_release:
        next_release.setattr(store, "migrations", lambda: later)
        with open_store(Path("store.duckdb")) as db:
            assert db.execute("SELECT file, note FROM files").fetchall() == [("drop/a.csv", None)]
    with pytest.raises(InputError, match="from a newer pickface"):
        night()


def mined(orders, settings):
    with open_store(Path("store.duckdb")) as db:
        warehouse = assemble(db, Files([orders]), settings)
        marts.mine(db, Path("pickface.duckdb"), warehouse)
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


@pytest.mark.parametrize("abc_by", ["picks", "skus"])
def test_classes_in_sql_equal_the_engines_and_pandas(abc_by):
    db, warehouse = mined(
        SAMPLE / "orders.csv", read_settings(SAMPLE / "pickface.toml").overridden(mining={"abc_by": abc_by})
    )
    classes, lines = db.sql("FROM sku_classes ORDER BY sku").df(), db.sql("FROM order_lines").df()
    engine = Demand.of(warehouse.orders, warehouse.site.products).abc_classes(abc_by)
    assert classes.abc.tolist() == ["ABC"[number] for number in engine]
    assert classes.groupby("orders").abc.nunique().max() == 1
    weekly = lines.pivot_table("quantity", pd.Grouper(key="ordered_at", freq="W"), "sku", "sum").fillna(0)
    weekly = weekly.where(weekly.cumsum() > 0)
    assert classes.cv.to_numpy() == pytest.approx((weekly.std(ddof=0) / weekly.mean()).to_numpy())
    assert classes.coi.to_numpy() == pytest.approx(1 / classes.orders.to_numpy())


def test_a_huge_order_is_kept_but_not_mined():
    text = "order,sku\n" + "".join(f"big,S{n}\n" for n in range(30_000)) + "1,S1\n1,S2\n2,S1\n2,S2\n"
    db, warehouse = mined(write(Path("o.csv"), text), Settings(layout=Layout(aisles=100, bays=151)))
    assert db.sql("SELECT sku_a, orders_both FROM sku_pairs ORDER BY 1").fetchall() == [("S1", 2), ("S2", 2)]
    assert db.sql("SELECT count(*), count(ordered_at) FROM order_lines").fetchall() == [(30_004, 0)]
    assert Demand.of(warehouse.orders, warehouse.site.products).baskets(2000).nnz == 4
    assert "1 longest orders were left out" in " ".join(warehouse.notices)


@needs_public_data
def test_online_retails_known_pair():
    db, _ = mined(RETAIL, read_settings(RETAIL_SETTINGS))
    [(both, p_b_given_a, lift)] = db.sql(
        "SELECT #3, #4, #5 FROM sku_pairs WHERE sku_a = '22697' AND sku_b = '22699'"
    ).fetchall()
    assert (both, p_b_given_a, lift) == pytest.approx((768, 768 / 1015, 768 / 1015 / 1066 * 20_538))
