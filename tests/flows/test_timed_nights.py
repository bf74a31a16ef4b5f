import json
import shutil
from pathlib import Path

import duckdb
import pandas as pd
import pytest
from lxml import html

from benchmarks.made_up_logs import MadeUpSite, as_table, plan_table
from flows.operations import time_study
from pickface.settings.times import Times
from tests.helpers import pickface, read_csv, write
from transforms.inputs.settings_template import settings_template
from transforms.store import timed_picks

HEADER = "run_id,moves,moves_seen,promised_pct,replayed_pct,clocked_pct,clocked_low_pct,clocked_high_pct,net_hours"
NIGHT = ["run", "log", "--current", "current.csv", "--products", "products.csv", "--method=within-aisle"]


def night(*words):
    assert pickface(*NIGHT, *words).exit_code == 0
    return json.loads(Path("out/latest/summary.json").read_text())


def report(part):
    found = html.parse("out/latest/report.html").getroot().get_element_by_id(part, None)
    return found is not None and " ".join(found.text_content().split())


def analysts(query):
    with duckdb.connect("out/latest/pickface.duckdb", read_only=True) as db:
        return db.execute(query).df()


@pytest.fixture(scope="module")
def first_night(prefect_server, tmp_path_factory):
    """With assumed times. The crew then waits three days with the moves, and picks on for two weeks."""
    made_up, folder = MadeUpSite.drawn(5, 600, s_per_m=0.6), tmp_path_factory.mktemp("clocked")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        write(Path("pickface.toml"), settings_template(made_up.settings | {"moves": {"max_moves": 30}}))
        Path("log").mkdir()
        as_table(made_up.log(made_up.orders(range(10)), made_up.homes)).to_csv("log/1.csv", index=False)
        plan_table(made_up.homes).to_csv("current.csv", index=False)
        made_up.products.to_csv("products.csv", index=False)
        summary = night()
        plan = {row["sku"]: [row["location"]] for row in read_csv(Path("out/latest/plan.csv"))}
        since = made_up.orders(range(13, 23))
        as_table(made_up.log(made_up.orders(range(10, 13)), made_up.homes)).to_csv("unmoved.csv", index=False)
        as_table(log := made_up.log(since, plan)).to_csv("moved.csv", index=False)
    before, after = (log.pace * made_up.hours(since, homes) for homes in (made_up.homes, plan))
    return folder, summary, before, after


@pytest.fixture
def site(first_night):
    shutil.copytree(first_night[0], ".", dirs_exist_ok=True, symlinks=True)
    return first_night[1:]


def test_verify_dates_the_moves_by_the_log_and_pays_for_them(site):
    summary, before_hours, after_hours = site
    truth_pct, store = 100 * (1 - after_hours / before_hours), Path("out/latest/store.duckdb").read_bytes()
    result = pickface("verify", "unmoved.csv", "moved.csv")
    assert (result.stdout.splitlines()[0], Path("out/latest/store.duckdb").read_bytes() == store) == (HEADER, True)
    [row] = [{key: cell if key == "run_id" else float(cell) for key, cell in row.items()} for row in result.rows]
    assert (row["run_id"], row["moves"]) == (summary["run_id"], summary["moves"])
    assert (row["moves"] / 2 < row["moves_seen"] <= row["moves"], truth_pct > 3) == (True, True)
    assert row["promised_pct"] == pytest.approx(summary["saving_pct"], abs=0.01)
    assert row["replayed_pct"] == pytest.approx(truth_pct, abs=0.5)
    assert row["clocked_low_pct"] < truth_pct < row["clocked_high_pct"]
    moving_hours = len(read_csv(Path("out/latest/moves.csv"))) * 3 / 60
    assert row["net_hours"] + moving_hours == pytest.approx(before_hours - after_hours, 0.15)

    unmade = pickface("verify", "unmoved.csv")
    assert ([*unmade.rows[0].values()][4:], "none of its moves" in unmade.stderr) == (["0.0", "", "", "", "0.0"], True)


def test_a_log_without_a_clock_is_still_replayed(site):
    first, _, _ = site
    pd.read_csv("moved.csv").drop(columns=["picked_at", "picker"]).to_csv("dated.csv", index=False)
    result = pickface("verify", "dated.csv")
    [row] = result.rows
    assert (int(row["moves_seen"]) > 15, row["clocked_pct"], "no clock" in result.stderr) == (True, "", True)
    assert float(row["replayed_pct"]) == pytest.approx(first["saving_pct"], abs=3)  # which went by the same times


def test_verify_refuses_what_is_no_log_of_this_site(site):
    write(Path("orders.csv"), "order,sku\n1,S0001\n")
    write(Path("other.csv"), Path("moved.csv").read_text().replace(",A", ",Z"))
    causes = {"orders.csv": "no pick has both", "other.csv": "no bin of the floor", "none.csv": "no such file"}
    for file, cause in causes.items():
        result = pickface("verify", file)
        assert (result.exit_code, file in result.stderr, cause in result.stderr) == (2, True, True)
    assert pickface("verify", "moved.csv", "--out", "nowhere").exit_code == 2


@pytest.mark.slow
def test_nights_verify_unasked_and_change_no_time_by_themselves(site):
    first, _, _ = site
    assert ("These times are assumed" in report("times"), report("verified")) == (True, False)
    assert any("drifted from the assumed [times]" in notice for notice in first["notices"])
    assert Times(**first["settings"]["times"]) == Times()

    measured = pickface("calibrate", "log", "--products", "products.csv").stdout
    write(Path("pickface.toml"), Path("pickface.toml").read_text() + measured)
    [printed] = pickface("verify", "unmoved.csv", "moved.csv").rows
    for name in ("unmoved.csv", "moved.csv"):
        shutil.move(name, "log")
    shutil.copy("out/latest/plan.csv", "current.csv")
    second = night()
    assert not any("drifted" in notice for notice in second["notices"])
    assert ("These times are measured" in report("times"), "Promised" in report("verified")) == (True, True)
    stored = analysts(f"SELECT {HEADER} FROM verified_runs").iloc[0]
    assert [*stored[1:]] == pytest.approx([float(cell) for cell in [*printed.values()][1:]], abs=0.01)
    assert f"({stored.clocked_low_pct:.1f} to {stored.clocked_high_pct:.1f})" in report("verified")

    picks = analysts("FROM picks")
    assert (len(picks), picks.picker.nunique()) == (second["order_lines"], 3)
    assert picks[["trip", "picked_at", "location"]].notna().all().all()
    for path in Path("out/latest").iterdir():
        assert b"worker-" not in path.read_bytes(), path

    assert pickface("rollback").exit_code == 0
    assert analysts("FROM verified_runs").replayed_pct[0] == stored.replayed_pct


@pytest.mark.slow
def test_a_log_in_bulk_stops_no_night_and_is_still_replayed(site):
    first, _, _ = site
    picks = pd.concat(pd.read_csv(name, parse_dates=["picked_at"]) for name in ("log/1.csv", "moved.csv"))
    picks.assign(picked_at=picks.picked_at.dt.ceil("h")).to_csv("log/1.csv", index=False)
    assert any("confirmed in bulk" in notice for notice in night()["notices"])
    stored = analysts("FROM verified_runs").iloc[0]
    assert (stored.isna().clocked_pct, "times as set" in stored.remark) == (True, True)
    assert stored.replayed_pct == pytest.approx(first["saving_pct"], abs=3)  # which went by the same times


@pytest.mark.slow
def test_a_history_past_the_limit_keeps_what_was_found_of_older_runs(site, monkeypatch):
    shutil.move("moved.csv", "log")
    night("--max-moves=0")
    found = analysts("FROM verified_runs")
    for module in (time_study, timed_picks):
        monkeypatch.setattr(module, "MAX_PICKS", 2_000)
    night("--max-moves=0")
    assert (found.clocked_pct.notna().all(), analysts("FROM verified_runs").equals(found)) == (True, True)
    assert pickface("forget", "log/moved.csv").exit_code == 0
    assert analysts("FROM verified_runs").clocked_pct.isna().all()
