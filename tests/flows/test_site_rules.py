"""Nights of a site with rules: what is published, what is refused, and what the lead is shown."""

import json
import re
from datetime import datetime, timedelta
from pathlib import Path

import duckdb
import numpy as np
import pytest

from benchmarks import site_rules
from pickface import InputError
from tests.depot import Depot, write_rows
from tests.helpers import needs_public_data, pickface, read_csv
from transforms.inputs.settings_file import read_settings

WALK = '[picking]\nrouting = "sequence"\n'


def depot_with_rules(rules="", method="search"):
    """The best-sellers stand last on the path, and the best of all is fragile. Each aisle is a zone."""
    depot = Depot(skus=16, bays=3, settings=f"{WALK}[rules]\n{rules}")
    depot.method = method
    for number, product in enumerate(depot.products.values()):
        product["fragile"] = "yes" if number == 15 else "no"
    for limits in depot.bins.values():
        limits["zone"] = f"<Z{limits['aisle']}>"
    return depot


def measured(summary):
    return {row["setting"]: (row["before"], row["after"]) for row in summary["rules"]}


@pytest.mark.parametrize(("method", "fragile", "cost_pct"), [("search", "S14", 3), ("within-aisle", "S08", 2)])
def test_by_default_a_plan_saves_time_and_worsens_no_rule(method, fragile, cost_pct):
    depot = depot_with_rules(method=method)
    depot.products[fragile]["fragile"] = "yes"  # with S14, nothing is crushed today
    summary = depot.dry_run()
    assert summary["published"] and summary["saving_pct"] > 3
    assert all(after <= before for before, after in measured(summary).values())
    assert summary["saving_without_rules_pct"] > summary["saving_pct"] + cost_pct


def test_a_rule_that_is_off_is_still_measured():
    summary = depot_with_rules('max_crushed_pct = "off"\nmax_zone_pct = "OFF"', "within-aisle").dry_run()
    assert measured(summary)["max_crushed_pct"] == (0, 100)
    assert summary["saving_without_rules_pct"] is None


def test_a_lower_limit_is_met_even_if_it_costs_time():
    summary = depot_with_rules('max_zone_pct = 45\nmax_crushed_pct = "off"').dry_run()
    before, after = measured(summary)["max_zone_pct"]
    assert summary["published"] and after <= 45 < before
    assert "The plan in force has busiest zone" in summary["reason"]


def test_a_limit_that_cannot_be_met_keeps_the_plan_or_stops_a_first_one():
    depot = depot_with_rules("max_zone_pct = 20", "within-aisle")
    summary = depot.dry_run()
    assert not summary["published"] and not depot.steps()
    assert re.search(r"busiest zone: 3\d\.\d%", summary["reason"])  # three zones allow no less than 33.3%
    assert "points over its limit of 20.0% ([rules] max_zone_pct)" in summary["reason"]
    with pytest.raises(InputError, match=r"points over its limit of 20.0% \(\[rules\] max_zone_pct\)"):
        depot.dry_run(stock=None)


def test_the_gate_refuses_a_plan_that_breaks_a_rule_on_unseen_orders():
    depot = depot_with_rules('max_crushed_pct = "off"', "within-aisle")
    depot.products["S00"]["pinned_location"], depot.products["S01"]["pinned_location"] = "A1-1L", "A1-1R"
    depot.appeal = dict.fromkeys(depot.products, 1) | {"S14": 90, "S15": 90}  # which will join them in the first zone
    depot.take_orders(150)
    depot.appeal |= {"S00": 90, "S01": 90}
    depot.take_orders(100)
    summary = depot.dry_run()
    assert not summary["published"]
    assert "on unseen orders, busiest zone" in summary["reason"]


def test_a_first_plan_follows_the_ranks():
    depot = depot_with_rules(method="within-aisle")
    depot.dry_run(stock=None)
    along_path = [sku for _, sku in sorted((location, sku) for sku, location in depot.plan())]
    assert along_path[-1] == "S15"


def test_a_new_fragile_sku_is_put_away_late_on_the_path():
    depot = depot_with_rules()
    depot.products["S13"]["fragile"] = "yes"
    del depot.stock["S13", "A3-1R", "L1"], depot.stock["S00", "A1-1L", "L1"], depot.products["S00"], depot.appeal["S00"]
    depot.listed.remove("S00")
    empty = {("S01", code) for code in ("A1-1L", "A3-1R", "A3-3L", "A3-3R")}
    summary = depot.dry_run(max_moves=0, zeros=empty | {("S13", "RESERVE")})
    assert dict(depot.plan())["S13"].startswith("A3") and summary["moves"] == 0


def test_new_look_alikes_are_put_away_apart_though_no_bin_is_known_to_be_free():
    depot = Depot(skus=4, bays=3, settings=WALK)
    for sku in ("N1", "N2", "N3"):
        depot.products[sku], depot.appeal[sku] = {"look_alike": "Bolts"}, 20
        depot.listed.append(sku)
    depot.take_orders(150, skus=["S00", "S01", "S02", "S03"])
    depot.take_orders(5)
    assert measured(depot.dry_run())["max_look_alike_pairs"] == (0, 0)
    assert {step["sku"] for step in depot.steps() if step["kind"] == "put-away"} == {"N1", "N2", "N3"}


def test_a_limit_without_its_column_stops_the_night():
    with pytest.raises(InputError, match="max_crushed_pct is set, but it needs a column crush_rank"):
        Depot(settings="[rules]\nmax_crushed_pct = 5").dry_run()


def test_look_alikes_are_parted_though_there_are_too_few_orders_to_judge():
    depot = Depot(skus=10, bays=3, settings=WALK)
    depot.products["S00"]["look_alike"] = depot.products["S02"]["look_alike"] = "Bolts"
    depot.take_orders(12)
    summary = depot.dry_run()
    assert measured(summary)["max_look_alike_pairs"] == (1, 0)
    assert summary["published"] and summary["moves"] <= 2
    assert any("look-alikes" in step["reason"] for step in depot.steps())


def test_the_lead_and_the_analyst_see_the_rules_and_whole_cases():
    depot = depot_with_rules()
    for sku, product in depot.products.items():
        product |= {"case_units": 6, "unit_volume_l": 1}
        depot.stock[sku, "RESERVE", "L0"] = 100
    for limits in depot.bins.values():
        limits |= {
            "capacity_l": 16 if limits["side"] == "R" else 45,
            "storage_class": "FLOW" if limits["bay"] == 1 else "SHELF",
        }
    assert depot.night()["published"]
    report, steps = Path("out/latest/report.html").read_text(), depot.steps()
    assert all(
        text in report
        for text in ('id="rules"', "Crushed share", "the rules cost", 'data-labels="Zones"', "Rack types")
    )
    assert "<Z1>" not in report
    assert "2 cases of 6" in Path("out/latest/moves.html").read_text()
    levels = [
        float(row[key]) for row in read_csv(Path("out/latest/replenishment.csv")) for key in ("min_units", "max_units")
    ]
    to_or_from_reserve = [float(step["quantity"]) for step in steps if step["kind"] in ("fill", "overflow")]
    assert to_or_from_reserve and not np.any(np.array(levels + to_or_from_reserve) % 6)
    with duckdb.connect("out/latest/pickface.duckdb", read_only=True) as db:
        assert db.sql("SELECT case_units, crush_rank, storage_class FROM products WHERE sku = 'S15'").fetchall() == [
            (6, 2, "shelf")
        ]
        assert db.sql("SELECT zone, storage_class FROM locations WHERE location = 'A2-1L'").fetchall() == [
            ("<Z2>", "flow")
        ]
    depot.command("rollback")
    assert [row["limit"] for row in json.loads(Path("out/latest/summary.json").read_text())["rules"]] == [None, None]


def test_the_stock_of_a_dropped_sku_may_still_come_in_cases():
    depot = Depot()
    depot.products["S00"]["case_units"] = 5
    depot.night()
    depot.listed.remove("S00")
    del depot.appeal["S00"]
    for _ in range(2):
        depot.night()
    assert "S00,A1-1L,L1,CS,4" in Path("stock.csv").read_text()
    assert [step["quantity"] for step in depot.steps() if step["sku"] == "S00"] == ["20"]


def zone_log(zoning):
    """Each order has a line in each of three aisles, which are the zones."""
    rows, start = [], datetime(2026, 3, 2, 8)
    for order in range(40):
        for turn, aisle in enumerate((2, 1, 3) if zoning == "pass" else np.roll((1, 2, 3), order)):
            picker = f"P{order % 3}" if zoning == "none" else f"P{aisle}"
            at, location = start + timedelta(seconds=200 * order + 50 * turn), f"A{aisle}-{1 + order % 4}-L"
            rows.append(
                {"order_id": order, "sku": f"K{location}", "location": location, "picker": picker, "picked_at": at}
            )
            rows[-1] |= {"Zone Code": "XYZ"[aisle - 1], "Location Type": "SHELF"}
    write_rows(Path("log/picks.csv"), rows)
    return "log/picks.csv"


@pytest.mark.parametrize("zoning", ["pass", "parallel", "none"])
def test_init_sees_in_a_log_whether_pickers_keep_to_zones(zoning):
    result = pickface("init", "--from", zone_log(zoning))
    assert result.exit_code == 0, result.stderr
    settings = read_settings(None)
    assert (settings.picking.zoning, settings.times.consolidate_s) == (zoning, 90)
    assert [zone.name for zone in settings.zones] == {"pass": [*"YXZ"], "parallel": [*"XYZ"], "none": []}[zoning]
    assert {(row["zone"], row["storage_class"]) for row in read_csv(Path("locations.csv"))} == {
        (each, "SHELF") for each in "XYZ"
    }


@pytest.mark.slow
@needs_public_data
def test_the_gift_centres_list_keeps_its_rules_and_beats_locking(prefect_server, tmp_path):
    lines = site_rules.order_lines()
    lines, as_walked = lines[lines.InvoiceDate.lt(site_rules.PEAK_FROM)], site_rules.AS_WALKED
    kept = site_rules.night(tmp_path / "kept", **as_walked)
    locked = site_rules.night(tmp_path / "locked", ("zone", "storage_class"), **as_walked, rules=site_rules.NO_LIMITS)
    before, after = (site_rules.measures(plan, lines) for plan in (site_rules.today(), kept["plan"]))
    assert kept["published"] and kept["saving_pct"] > locked["saving_pct"]
    assert after["crushed_pct"] <= before["crushed_pct"] + 1
    assert after["zone_pct"] <= before["zone_pct"] + 2
    assert after["type_changes"] == 0
