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
from tests.walkways import PathOracle, made_up_floor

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
    ways = PathOracle(rows, bins, start, (end["x"], end["y"]))
    with duckdb.connect("out/latest/pickface.duckdb", read_only=True) as db:
        assert db.execute("SELECT DISTINCT routing FROM method_results ORDER BY 1").fetchall() == [
            ("optimal",),
            ("sequence",),
        ]
        stored = db.execute("SELECT location, depot_m FROM locations").fetchall()
    assert dict(stored) == pytest.approx({code: ways.in_order_m([code]) / 2 for code, _ in stored})

    Path("walkways.csv").unlink()
    succeed("rollback")
    assert homes("out/latest/plan.csv") == homes("now.csv")
    with duckdb.connect("out/latest/pickface.duckdb", read_only=True) as db:
        assert db.execute("SELECT location, depot_m FROM locations").fetchall() == stored


def run_sample(*options, lines=None):
    for name in ("current.csv", "pickface.toml"):
        shutil.copy(SAMPLE / name, name)
    write(Path("orders.csv"), "".join((SAMPLE / "orders.csv").read_text().splitlines(keepends=True)[:lines]))
    return succeed("run", "orders.csv", "--current", "current.csv", *options)


def test_the_report_names_the_walk_and_what_is_left_in_bin_order():
    said = run_sample("--method", "within-aisle", "--routing", "s-shape", lines=5000).stdout
    assert "not set" not in said + paragraph("walk")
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


def stored_across_aisles(aisles, bays):
    """A made-up site, on which within-aisle saves more under s-shape than in bin order."""
    orders = made_up_orders(1, 2000, 2 * aisles * bays, set_share=0)
    pd.DataFrame({"order": orders.line_orders, "sku": orders.skus}).to_csv("orders.csv", index=False)
    layout = f"aisles = {aisles}\nbays = {bays}\nbay_length_m = 3"
    write(Path("pickface.toml"), f"[layout]\n{layout}\n[moves]\nminutes_a_move = 0.5")
    write(Path("now.csv"), succeed("assign", "orders.csv", "--method", "across-aisle").stdout)


def scored_s(plan, routing):
    return sum(
        float(row["time_s"]) for row in succeed("score", "orders.csv", "--plan", plan, "--routing", routing).rows
    )


def test_without_a_routing_no_plan_is_published_that_loses_in_bin_order():
    stored_across_aisles(6, 30)
    said = succeed("run", "orders.csv", "--current", "now.csv", "--method", "within-aisle").stdout
    under_s_shape, in_bin_order = summary()["saving_pct_by_routing"].values()
    assert (under_s_shape > 10, in_bin_order < 0, summary()["published"]) == (True, True, False)
    assert homes("out/latest/plan.csv") == homes("now.csv")
    assert f"saves {under_s_shape:.1f}% under s-shape and {in_bin_order:.1f}% in bin order" in said


def test_without_a_routing_every_output_promises_the_smaller_saving():
    stored_across_aisles(8, 12)
    said = succeed("run", "orders.csv", "--current", "now.csv", "--method", "within-aisle").stdout
    with duckdb.connect("out/latest/pickface.duckdb", read_only=True) as db:
        times_s = db.execute("SELECT method, routing, mean_time_s FROM method_results").df()
        [(promised_pct,)] = db.execute("SELECT promised_pct FROM verified_runs").fetchall()
    times_s = times_s.pivot(index="routing", columns="method", values="mean_time_s")
    saved_s, told = times_s["current"] - times_s["within-aisle"], summary()
    larger_pct, smaller_pct = (100 * saved_s / times_s["current"])[["s-shape", "sequence"]]
    assert (told["published"], told["routing"], larger_pct > smaller_pct + 1) == (True, "sequence", True)
    assert all(scored_s("out/latest/plan.csv", walk) < scored_s("now.csv", walk) for walk in ("s-shape", "sequence"))

    assert told["saving_pct"] == pytest.approx(smaller_pct, abs=0.001)
    assert f"within-aisle saved {smaller_pct:.1f}% of picking time" in told["reason"]
    assert f"That is {smaller_pct:.1f}% of picking time" in Path("out/latest/report.html").read_text()
    for text in (said, paragraph("walk")):
        assert (
            f"not set. The best candidate saves {larger_pct:.1f}% under s-shape and {smaller_pct:.1f}% in bin" in text
        )
        assert "may save more" in text
    assert re.search(rf"(?m)^within-aisle +\d+ +{larger_pct:.1f} +{smaller_pct:.1f} ", said)

    before_h, after_h = (hours["picking"] for hours in told["hours_a_day"].values())
    batches = {step["batch"]: float(step["batch_saving_min_a_day"]) for step in read_csv(Path("out/latest/moves.csv"))}
    hours = [told["hours_saved_a_day"], before_h - after_h, sum(batches.values()) / 60]
    assert hours == pytest.approx([before_h * smaller_pct / 100] * 3, rel=0.01)
    assert promised_pct == pytest.approx(smaller_pct)


@pytest.mark.slow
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
