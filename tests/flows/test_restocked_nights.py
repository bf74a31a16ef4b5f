import json
from pathlib import Path

import duckdb
import openpyxl
import pytest

from pickface import Warehouse
from tests.helpers import SAMPLE, follow_moves, pickface, read_csv, write


def homes(path):
    return sorted((row["sku"], row["location"]) for row in read_csv(Path(path)) if row["location"] != "RESERVE")


@pytest.mark.slow
def test_a_night_adds_faces_sets_levels_exports_them_and_rolls_back(prefect_server):
    files = ["--config", SAMPLE / "pickface.toml", "--products", SAMPLE / "products.csv", "--method", "search"]
    assert pickface("run", SAMPLE / "orders.csv", *files, "--current", SAMPLE / "current.csv").exit_code == 0
    summary, before, after = (
        json.loads(Path("out/latest/summary.json").read_text()),
        homes(SAMPLE / "current.csv"),
        homes("out/latest/plan.csv"),
    )
    was, now = summary["hours_a_day"].values()
    assert now["restocking"] < was["restocking"]
    saved_h = was["picking"] + was["restocking"] - now["picking"] - now["restocking"]
    assert summary["hours_saved_a_day"] == pytest.approx(saved_h, abs=0.005)

    steps = read_csv(Path("out/latest/moves.csv"))
    added = [(step["sku"], "RESERVE") for step in steps if step["from_location"] == "RESERVE"]
    assert added
    assert any("fewer restocks" in step["reason"] for step in steps)

    def one_sku_a_bin(location, skus):
        assert len(skus) == 1, location

    assert [home for home in follow_moves(before + added, steps, one_sku_a_bin) if home[1] != "RESERVE"] == after
    assert len(set(after) - set(before)) <= 60

    levels = read_csv(Path("out/latest/replenishment.csv"))
    assert (list(levels[0]), homes("out/latest/replenishment.csv")) == (
        ["sku", "location", "min_units", "max_units", "restocks_a_week"],
        after,
    )
    with duckdb.connect("out/latest/pickface.duckdb", read_only=True) as db:
        assert db.execute("SELECT count(*) FROM replenishment").fetchall() == [(len(levels),)]
    keys = '[export]\nwarehouse = "WH"\nunit = "PCS"\n'
    config = write(Path("export.toml"), (SAMPLE / "pickface.toml").read_text() + keys)
    labels = "Check in (group)", "Request for", "Re-order Level", "Re-order Qty", "Material Request Type"
    items = write(
        Path("items.csv"), ",".join(["ID", *(f"{each} (Reorder level based on Warehouse)" for each in labels)])
    )
    exported = {
        name: pickface(
            "export", "--format", name, "--min-max", "--config", config, *["--current", items] * (name == "erpnext")
        )
        for name in ("csv", "odoo", "erpnext", "business-central", "tryton")
    }
    assert [each.exit_code for each in exported.values()] == [0, 0, 0, 0, 2]
    wanted = [(row["min_units"], row["max_units"]) for row in levels]
    assert read_csv(Path("out/exports/csv/min_max.csv")) == levels
    assert [
        (row["product_min_qty"], row["product_max_qty"])
        for row in read_csv(Path("out/exports/odoo/reordering_rules.csv"))
    ] == wanted
    assert [
        (level, str(int(level) + int(more)))
        for _, _, level, more, *_ in map(dict.values, read_csv(Path("out/exports/erpnext/reorder_levels.csv")))
    ] == wanted
    _, *rows = openpyxl.load_workbook("out/exports/business-central/min_max.xlsx").active.values
    assert [(str(row[5]), str(row[6])) for row in rows] == wanted

    assert pickface("run", SAMPLE / "orders.csv", *files).exit_code == 0
    assert homes("out/latest/plan.csv") == after
    assert pickface("rollback").exit_code == 0
    assert homes("out/latest/plan.csv") == homes("out/latest/replenishment.csv") == before


def test_sizes_are_read_in_their_units_and_what_is_missing_is_named():
    write(Path("bins.csv"), "location,aisle,bay,capacity_l,max_weight_kg\nA,1,1,60,12\nB,1,2,60,12\nC,1,3,60,12\n")
    write(
        Path("items.csv"),
        "sku,Length (mm),Width (mm),Height (mm),Unit weight (g)\nbox,200,100,100,100\nlead,10,10,10,3000\nodd,,,,\n",
    )
    write(Path("orders.csv"), "order,sku,quantity\n1,box,30\n2,box,31\n3,lead,4\n4,lead,5\n")
    write(Path("plan.csv"), "sku,location\nbox,A\nlead,B\nodd,C\n")
    site = Warehouse("orders.csv", {"layout": {"aisles": 1, "bays": 3, "locations": "bins.csv"}}, "items.csv")
    assert (site.score("plan.csv").distance_m > 0).tolist() == [True, False, True, False]
    assert any("at 17: odd" in notice for notice in site.notices)
