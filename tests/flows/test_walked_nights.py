"""Whole nights in bin order and on walkways, through the commands."""

import json
import re
import shutil
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

from tests.helpers import SAMPLE, carry_out, made_up_orders, pickface, read_csv, write
from tests.walkways import Ways, made_up_floor

pytestmark = pytest.mark.usefixtures("prefect_server")


def succeed(*words):
    result = pickface(*words)
    assert result.exit_code == 0, result.stderr
    return result


def summary():
    return json.loads(Path("out/latest/summary.json").read_text())


def homes(name):
    return {row["location"]: row["sku"] for row in read_csv(Path(name))}


def paragraph(name):
    found = re.search(rf'(?s)<p id="{name}">(.*?)</p>', Path("out/latest/report.html").read_text())
    return found and " ".join(found[1].split())


@pytest.mark.slow
def test_a_night_on_one_way_walkways_is_published_and_rolled_back_without_its_files():
    rng = np.random.default_rng(0)
    rows, bins, start, _ = made_up_floor(rng, "one-way", spots=70)
    orders, end = made_up_orders(0, 1500, len(bins) - 5), bins[-1]
    pd.DataFrame({"order": orders.line_orders, "sku": orders.skus}).to_csv("orders.csv", index=False)
    pd.DataFrame(rows).to_csv("walkways.csv", index=False)
    pd.DataFrame(bins).to_csv("bins.csv", index=False)
    now = pd.DataFrame({"location": rng.permutation([each["location"] for each in bins])[5:]})
    now.rename_axis("sku").to_csv("now.csv")
    layout = f'walkways = "walkways.csv"\nlocations = "bins.csv"\nstart = {start}\nend = "{end["location"]}"'
    write(Path("pickface.toml"), f'[layout]\n{layout}\n[picking]\nrouting = "optimal"\nblocking = "narrow"')

    succeed("run", "orders.csv", "--current", "now.csv", "--method", "search", "--method", "mod2-sort")
    assert (summary()["published"], summary()["method"]) == (True, "search")
    assert carry_out(homes("now.csv"), read_csv(Path("out/latest/moves.csv"))) == homes("out/latest/plan.csv")
    ways = Ways(rows, bins, start, (end["x"], end["y"]))
    with duckdb.connect("out/latest/pickface.duckdb", read_only=True) as db:
        assert db.execute("SELECT DISTINCT routing FROM method_results ORDER BY 1").fetchall() == [
            ("optimal",),
            ("sequence",),
        ]
        stored = db.execute("SELECT location, depot_m FROM locations").fetchall()
    assert dict(stored) == pytest.approx({code: ways.in_turn_m([code]) / 2 for code, _ in stored})

    Path("walkways.csv").unlink()
    succeed("rollback")
    assert homes("out/latest/plan.csv") == homes("now.csv")
    with duckdb.connect("out/latest/pickface.duckdb", read_only=True) as db:
        assert db.execute("SELECT location, depot_m FROM locations").fetchall() == stored


def run_sample(*options):
    for name in ("orders.csv", "current.csv", "pickface.toml"):
        shutil.copy(SAMPLE / name, name)
    return succeed("run", "orders.csv", "--current", "current.csv", *options)


def test_the_report_names_the_walk_and_what_is_left_in_bin_order():
    run_sample("--method", "within-aisle")
    with duckdb.connect("out/latest/pickface.duckdb", read_only=True) as db:
        times_s = dict(
            db.execute("SELECT method, mean_time_s FROM method_results WHERE routing = 'sequence'").fetchall()
        )
    left_pct = 100 * (1 - times_s["within-aisle"] / times_s["current"])
    assert summary()["saving_in_bin_order_pct"] == pytest.approx(left_pct, abs=0.001)
    assert "Pickers walk through every aisle with a pick (routing s-shape)" in paragraph("walk")
    assert f"in bin order instead, the saving is {left_pct:.1f}%" in paragraph("walk")
    assert (paragraph("renumbering"), Path("out/latest/sequence.csv").exists()) == (None, False)
    assert "proposed no new sequence" in pickface("export", "--format", "csv", "--sequence").stderr


def test_a_night_proposes_a_numbering_where_it_pays_and_exports_carry_it():
    said = run_sample("--method", "random", "--routing", "sequence").stdout
    assert f"Renumbering the bins saves {summary()['renumbering_saving_pct']:.1f}%" in paragraph("renumbering")
    assert ("instead" in paragraph("walk"), "See sequence.csv" in said) == (False, True)
    codes = [row["location"] for row in read_csv(Path("out/latest/sequence.csv"))]
    assert sorted(codes) != codes

    write(Path("pickface.toml"), Path("pickface.toml").read_text() + '\n[export]\nwarehouse = "WH"\n')
    for name in ("csv", "odoo", "dynamics365", "business-central"):
        succeed("export", "--format", name, "--sequence", "--to", name)
    assert read_csv(Path("csv/sequence.csv")) == read_csv(Path("out/latest/sequence.csv"))
    in_odoo = sorted(read_csv(Path("odoo/sequence.csv")), key=lambda row: row["shopfloor_picking_sequence"])
    assert [row["complete_name"] for row in in_odoo] == [f"WH/Stock/{code}" for code in codes]
    in_dynamics = sorted(read_csv(Path("dynamics365/sequence.csv")), key=lambda row: int(row["SortOrderCode"]))
    assert [row["WarehouseLocationId"] for row in in_dynamics] == codes
    _, *ranked = CalamineWorkbook.from_path("business-central/sequence.xlsx").get_sheet_by_index(0).to_python()
    assert [row[1] for row in sorted(ranked, key=lambda row: int(row[2]))] == codes

    own = write(Path("own.csv"), succeed("sequence", "orders.csv", "--plan", "current.csv").stdout)
    succeed("export", "--format", "csv", "--sequence", own, "--to", "own")
    assert read_csv(Path("own/sequence.csv")) == read_csv(own)
    write(own, own.read_text().replace(codes[0], "elsewhere"))
    assert "'elsewhere' is no bin" in pickface("export", "--format", "csv", "--sequence", own).stderr
    write(own, "location,sequence\n" + "".join(f"{code},\n" for code in codes))
    assert "sequence is empty" in pickface("export", "--format", "csv", "--sequence", own).stderr
    assert "has no sequence" in pickface("export", "--format", "tryton", "--sequence").stderr
