"""Whole nights on untidy input, and on stores that earlier releases wrote."""

import json
import shutil
import tarfile
from collections import Counter
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd
import pytest

from benchmarks.common import PUBLIC_DATA
from benchmarks.untidy_site import write_untidy_site
from tests.helpers import (
    ROOT,
    SAMPLE,
    first_quick,
    follow_moves,
    needs_public_data,
    pickface,
    read_csv,
    routes,
    with_the_moves_made,
    write,
)
from transforms.site.from_store import SiteFromStore
from transforms.store.opening import open_store

pytestmark = pytest.mark.usefixtures("prefect_server")
LATEST = Path("out/latest")


def succeed(*words):
    result = pickface(*words)
    assert result.exit_code == 0, result.stderr
    return json.loads((LATEST / "summary.json").read_text()) if LATEST.exists() else None


def query(text, database="pickface.duckdb"):
    with duckdb.connect(LATEST / database, read_only=True) as db:
        return db.sql(text).fetchall()


def homes(name):
    return sorted((row["sku"], row["location"]) for row in read_csv(LATEST / name))


def assert_moves_lead_to_the_plan(room):
    def check(location, skus):
        assert len(skus) <= room[location]

    assert follow_moves(homes("previous_plan.csv"), read_csv(LATEST / "moves.csv"), check) == homes("plan.csv")


@pytest.mark.slow
def test_from_a_pick_log_to_a_move_list_in_two_commands():
    picks = pd.read_csv(SAMPLE / "orders.csv", dtype=str).merge(pd.read_csv(SAMPLE / "current.csv", dtype=str))
    picks["location"] = picks.location.str.replace("-", "").str.replace("L", "1").str.replace("R", "2") + "0"
    picks[:9000].to_csv("picks.csv", index=False)
    succeed("init", "--from", "picks.csv")
    summary = succeed("run", "picks.csv", "--current", "picks.csv", "--max-moves", 50, "--method", "search")
    assert summary["published"] and 0 < summary["moves"] <= 50
    assert set(homes("previous_plan.csv")) == set(zip(picks.sku[:9000], picks.location[:9000], strict=True))
    assert_moves_lead_to_the_plan(Counter(set(picks.location)))


@pytest.mark.slow
def test_a_full_floor_through_two_nights_an_export_and_a_rollback():
    write(Path("pickface.toml"), "[layout]\naisles = 4\nbays = 9\nskus_a_location = 2\nbay_length_m = 3")
    skus = [f"{number:05}" for number in range(101, 421)]
    bins = [f"A0{aisle}-0{bay}-{side}1" for aisle in range(1, 5) for bay in range(1, 10) for side in "LR"]
    orders = pd.read_csv(SAMPLE / "orders.csv", dtype=str).query("sku != 'POSTAGE'")
    ranked = [*orders.sku.value_counts().index[:100], *skus]
    stocked = list(np.random.default_rng(0).permutation(list(dict.fromkeys(ranked))[5:149]))
    rows = [f"{sku},{location},3" for sku, location in zip(stocked, bins * 2, strict=True)]
    write(Path("stock.csv"), "\n".join(["sku,bin,qty", *rows, *(f"{sku},BULK,50" for sku in skus)]))
    orders[:12_000].to_csv("1.csv", index=False)
    orders[12_000:].to_csv("2.csv", index=False)
    room = Counter(bins * 2)

    first = succeed("run", "1.csv", "--current", "stock.csv", "--max-moves", 40, "--method", "search")
    assert (first["published"], first["reserve_skus"]) == (True, first["skus"] - 144)
    assert f"{first['reserve_picks_pct']:.1f}% of the picks" in (LATEST / "report.html").read_text()
    assert "RESERVE" in {step["from_location"] for step in read_csv(LATEST / "moves.csv")}
    assert_moves_lead_to_the_plan(room)
    write(Path("pickface.toml"), Path("pickface.toml").read_text() + '\n[export]\nwarehouse = "WH"\n')
    succeed("export", "--format", "odoo", "--current", "stock.csv")
    assert "RESERVE" not in Path("out/exports/odoo/putaway_rules.csv").read_text()
    plan = homes("plan.csv")

    assert succeed("run", "2.csv", "--max-moves", 40, "--method", "search", *with_the_moves_made())["published"]
    assert_moves_lead_to_the_plan(room)
    succeed("rollback", *with_the_moves_made())
    assert_moves_lead_to_the_plan(room)
    assert homes("plan.csv") == plan


def history():
    tables = "order_lines", "skipped_lines", "sku_pairs", "sku_classes", "plan"
    return [query(f"FROM {table} ORDER BY ALL") for table in tables]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.slow
def test_loading_a_file_and_forgetting_it_leaves_the_history_as_it_was(seed):
    rng = np.random.default_rng(seed)

    def random_file(name, skus):
        rows = [
            f"{order},S{sku},{rng.integers(-1, 9)},2024-01-{13 + order},{rng.choice(['', 'cancelled'], p=[0.9, 0.1])}"
            for order in rng.choice(15, 9, replace=False)
            for sku in rng.choice(skus, rng.integers(1, 4), replace=False)
        ]
        return write(Path(f"drop/{name}.csv"), "\n".join(["order,sku,qty,date,status", *rows]))

    write(Path("pickface.toml"), '[layout]\naisles = 3\nbays = 3\n[assign]\nmethods = ["coi"]')
    for name in "abc":
        random_file(name, 6)
    succeed("run", "drop")
    before, wrong = history(), random_file("wrong", 12)
    succeed("run", "drop")
    assert history()[0] != before[0]
    assert query("SELECT count(*) FROM skipped_lines WHERE reason = 'replaced' AND file <> 'drop/wrong.csv'") > [(0,)]
    if seed == 1:
        wrong = Path(wrong.rename("elsewhere.csv"))
    if seed == 2:
        wrong.unlink()
    succeed("forget", wrong)
    assert history() == before
    if seed == 0:
        assert "drop/wrong.csv was not loaded" in " ".join(succeed("run", "drop")["notices"])
        assert history() == before
        assert pickface("forget", "never.csv").exit_code == 2
        succeed("forget", "--undo", wrong)
        succeed("run", "drop")
        assert history()[0] != before[0]


RELEASED = {
    "version 1, small": ROOT / "tests/released/version_1.tar.gz",
    "version 1": PUBLIC_DATA.parent / "released/cc34f20.tar.gz",
    "version 4, small": ROOT / "tests/released/version_4.tar.gz",
    "version 4": PUBLIC_DATA.parent / "released/489add1.tar.gz",
    "version 8, small": ROOT / "tests/released/version_8.tar.gz",
    "version 8": PUBLIC_DATA.parent / "released/4662b0e.tar.gz",
}


@pytest.fixture(params=first_quick(RELEASED))
def released_site(request, monkeypatch):
    if not RELEASED[request.param].exists():
        pytest.skip("the released site is not in ../shared/released")
    with tarfile.open(RELEASED[request.param]) as packed:
        packed.extractall(filter="data")
    monkeypatch.chdir("site")


def test_a_released_store_keeps_its_bins_and_sorts_them_by_code(released_site):
    columns = "codes, aisle, bay, side, level, capacity_l, blocked, round(depot_m, 6)"
    stored = query(f"SELECT {columns} FROM site_locations ORDER BY rowid", "store.duckdb")
    shutil.copy(LATEST / "store.duckdb", "copy.duckdb")
    with open_store(Path("copy.duckdb")) as db:
        assert db.execute(f"SELECT {columns} FROM site_locations ORDER BY rowid").fetchall() == stored
        locations = SiteFromStore.of(db).site.locations
    assert locations.codes[np.argsort(locations.sequence)].tolist() == sorted(row[0] for row in stored)


def test_a_released_store_opens_whole_takes_a_night_and_rolls_back(released_site):
    kept = "runs", "plan_history", "move_history", "method_results"
    stored = {table: query(f"FROM {table}", "store.duckdb") for table in kept}
    lines = query(
        "SELECT order_id, spelling FROM input_lines WHERE reason IS NULL AND spelling <> 'POSTAGE'", "store.duckdb"
    )
    plan = homes("plan.csv")
    Path("drop/night-1.csv").unlink(missing_ok=True)  # so its lines can only come from the store
    new = pd.read_csv(shutil.move("later/night-3.csv", "drop"), dtype=str).query("sku != 'POSTAGE' and quantity > '0'")

    summary = succeed("run", "drop", "--products", "products.csv", "--method", "coi", *with_the_moves_made())
    assert set(query("SELECT order_id, sku FROM order_lines")) == {*lines, *zip(new.order_id, new.sku, strict=True)}
    for table, rows in stored.items():  # later columns come after the released ones
        released_columns = max(map(len, rows), default=0)
        assert set(rows) <= {row[:released_columns] for row in query(f"FROM {table}")}
    assert homes("previous_plan.csv") == plan
    first_run = stored["runs"][0][0]
    succeed("rollback", "--to", first_run)
    assert homes("plan.csv") == sorted(row[1:] for row in stored["plan_history"] if row[0] == first_run)
    assert len(query("FROM runs")) == len(stored["runs"]) + 2
    assert summary["orders"] == len({order for order, _ in lines} | set(new.order_id))


def test_a_released_stores_last_list_stands_while_nothing_shows_it_made(released_site):
    plan, moves = homes("plan.csv"), [step for step in read_csv(LATEST / "moves.csv") if step.get("kind") != "overflow"]
    summary = succeed("run", "drop", "--products", "products.csv", "--method", "coi")
    assert (summary["published"], homes("plan.csv")) == (False, plan)
    assert routes(moves) == routes(read_csv(LATEST / "moves.csv"))


def test_the_runs_of_a_released_store_can_be_verified(released_site):
    published = query("SELECT run_id, moves FROM runs WHERE published ORDER BY run_id", "store.duckdb")
    plan = pd.DataFrame(
        query("SELECT sku, location FROM plan_history WHERE run_id = (SELECT max(run_id) FROM runs)", "store.duckdb"),
        columns=["sku", "location"],
    )
    plan.assign(order_id=plan.index // 4, ordered_at="2030-01-01").to_csv("picks.csv", index=False)
    rows = pickface("verify", "picks.csv").rows
    assert [(row["run_id"], int(row["moves"])) for row in rows] == published
    assert int(rows[-1]["moves_seen"]) >= published[-1][1] / 2


@pytest.mark.parametrize("released_site", ["version 1", "version 4"], indirect=True)  # the small ones have only a store
def test_a_released_list_gives_transfers_and_outlasts_forget(released_site):
    listed = routes(read_csv(LATEST / "moves.csv"))
    rows = [f"{sku},{location},1" for sku, location in homes("previous_plan.csv")]
    write(Path("counted.csv"), "\n".join(["sku,location,quantity", *rows]))
    succeed("export", "--format", "csv", "--transfers", "--current", "counted.csv")
    transfers = routes(read_csv(Path("out/exports/csv/transfers.csv")))
    assert transfers == [route for route in listed if route[1] != "RESERVE"] != []
    succeed("forget", "drop/night-1.csv")
    assert routes(read_csv(LATEST / "moves.csv")) == listed


@needs_public_data
@pytest.mark.slow
def test_complete_journey_in_pages_on_a_small_floor_from_a_stock_export():
    held = write_untidy_site(Path())
    summary = succeed("run", "pages", "--current", "stock.csv", "--max-moves", 200, "--method", "within-aisle")
    assert (summary["order_lines"], summary["orders"], summary["skus"]) == (1_442_237, 140_947, 67_854)
    assert summary["published"] and 0 < summary["moves"] <= 200
    assert [home for home in homes("previous_plan.csv") if home[1] != "RESERVE"] == held
    room = Counter(location for _, location in held)
    assert_moves_lead_to_the_plan(
        {location: max(1, room[location]) for (location,) in query("SELECT location FROM locations")}
    )
