import errno
import json
import os
import re
import shutil
import signal
import subprocess
import sys
from datetime import datetime, timedelta
from pathlib import Path

import duckdb
import pytest
from prefect.client.orchestration import get_client
from prefect.client.schemas.filters import FlowRunFilter
from prefect.context import TaskRunContext

from assign.selection import fitting, model_selection
from benchmarks.common import COMMAND
from flows.operations import stages
from tests.helpers import SAMPLE, carry_out, pickface, read_csv, wait_for, with_the_moves_made, write
from transforms import output_folder
from transforms.marts import analysts
from transforms.output_folder import Draft, drafting

pytestmark = pytest.mark.usefixtures("prefect_server")
LATEST = Path("out/latest")
RUN = ["run", "drop", "--method", "mod2"]
HEADER, *LINES = (SAMPLE / "orders.csv").read_text().splitlines()


def drop(name, first, last):
    write(
        Path(f"drop/{name}.csv"),
        "\n".join([HEADER, *(line for line in LINES if first <= int(line[:5]) - 50001 < last)]),
    )


def run(*words):
    result = pickface(*RUN, *words)
    assert result.exit_code == 0, result.stderr
    return summary()


def summary():
    return json.loads((LATEST / "summary.json").read_text())


def homes(path):
    return {row["location"]: row["sku"] for row in read_csv(path)}


def snapshot():
    return {path.name: path.read_bytes() for path in LATEST.iterdir() if path.is_file()}


@pytest.fixture(autouse=True)
def _site(_in_an_empty_folder):
    for name in ("pickface.toml", "current.csv", "products.csv"):
        shutil.copy(SAMPLE / name, name)
    drop("first", 0, 2000)


def test_three_nights_and_a_rollback():
    first = run("--current", "current.csv")
    assert (first["published"], first["orders"]) == (True, 2000)
    assert 0 < first["moves"] <= 60
    assert 0 < first["saving_interval_pct"][0] < first["saving_pct"] < first["saving_interval_pct"][1]
    plan = homes(LATEST / "plan.csv")
    assert carry_out(homes(Path("current.csv")), read_csv(LATEST / "moves.csv")) == plan

    published = snapshot()["plan.csv"]
    again = run(*with_the_moves_made())
    assert (again["published"], "no new orders" in again["reason"]) == (False, True)
    assert (snapshot()["plan.csv"], read_csv(LATEST / "moves.csv")) == (published, [])

    drop("overlapping", 1500, 4000)
    third = run()
    assert (third["published"], third["orders"]) == (True, 4000)
    newest = homes(LATEST / "plan.csv")
    assert carry_out(plan, read_csv(LATEST / "moves.csv")) == newest

    assert pickface("rollback", *with_the_moves_made()).exit_code == 0
    assert carry_out(newest, read_csv(LATEST / "moves.csv")) == plan == homes(LATEST / "plan.csv")
    assert pickface("rollback", "--to", third["run_id"]).exit_code == 0
    assert homes(LATEST / "plan.csv") == newest
    assert pickface("rollback", "--to", "never").exit_code == 2
    assert [line.split()[1] for line in pickface("runs").stdout.splitlines()[2:]] == ["yes", "no", "yes", "yes", "yes"]


@pytest.mark.slow
def test_the_wms_export_wins_and_skus_come_and_go():
    first = run("--current", "current.csv", "--products", "products.csv")
    listed = Path("products.csv").read_text().splitlines()
    write(Path("products.csv"), "\n".join([listed[0], *listed[2:], "NEW,A new thing"]))
    second = run("--current", "current.csv", "--products", "products.csv")  # the crew moved nothing
    assert (second["drift"], second["published"]) == (first["moves"], True)
    [freed], [put_away] = read_csv(LATEST / "freed.csv"), read_csv(LATEST / "put_aways.csv")
    assert (freed["sku"], put_away["sku"]) == ("00101", "NEW")
    steps = read_csv(LATEST / "moves.csv")
    assert (steps[0]["sku"], steps[0]["kind"], steps[-1]["sku"], steps[-1]["kind"]) == (
        "00101",
        "clear",
        "NEW",
        "put-away",
    )
    assert carry_out(homes(Path("current.csv")), steps) == homes(LATEST / "plan.csv")


@pytest.mark.slow
def test_a_first_plan_old_folders_exports_and_stale_input():
    settings = Path("pickface.toml").read_text().replace("36500", "0.001")
    write(
        Path("pickface.toml"), settings + '[publish]\nkeep_runs = 2\nexports = ["odoo"]\n[export]\nwarehouse = "WH"\n'
    )
    first = run()
    assert (first["baseline"], first["moves"], first["saving_pct"] > 10) == ("across-aisle", 0, True)
    newest_at = datetime.fromisoformat(read_csv(Path("drop/first.csv"))[-1]["ordered_at"])
    write(Path("drop/thin.csv"), f"{HEADER}\n9,00101,1,{newest_at + timedelta(days=7)}\n")
    run()
    last = run()
    assert "too few to judge" in last["reason"]
    assert all(word in " ".join(last["notices"]) for word in ("stale", "thin"))
    assert len(list(Path("out/runs").iterdir())) == 2
    assert len(read_csv(LATEST / "exports/odoo/putaway_rules.csv")) == last["skus"]
    with duckdb.connect(LATEST / "pickface.duckdb", read_only=True) as db:
        assert db.sql("SELECT count(DISTINCT run_id) FROM plan_history").fetchall() == [(3,)]


@pytest.mark.slow
def test_an_order_dated_months_ahead_changes_no_verdict():
    good = run("--current", "current.csv")
    shutil.rmtree("out")
    rows = Path("drop/first.csv").read_text().splitlines()
    write(Path("drop/first.csv"), "\n".join(re.sub(r"^(51000,.*,2026)-\d\d", r"\1-09", row) for row in rows))
    stray = run("--current", "current.csv")
    assert (stray["published"], stray["order_lines"]) == (True, good["order_lines"])
    assert stray["hours_saved_a_day"] == pytest.approx(good["hours_saved_a_day"], rel=0.02)
    assert "51000 (2026-09-" in " ".join(stray["notices"])


def test_one_order_is_enough_for_an_unproven_plan():
    write(Path("drop/first.csv"), "order,sku\n1,00101\n")
    assert ("unproven" in run()["reason"], summary()["saving_pct"]) == (True, None)


@pytest.mark.slow
def test_bad_input_an_open_database_and_an_overlapping_run_do_no_harm():
    run()
    before = snapshot()
    drop("second", 2000, 2500)
    bad = write(Path("drop/third.csv"), "order,thing\n1,2\n")
    assert pickface(*RUN).exit_code == 2
    bad.unlink()
    with drafting(Path("out")):
        overlapping = subprocess.run([COMMAND, *RUN], capture_output=True, text=True)
    assert (overlapping.returncode, overlapping.stderr.count("\n"), "Another pickface run" in overlapping.stderr) == (
        1,
        1,
        True,
    )
    assert snapshot() == before
    hold = (
        "import duckdb; db = duckdb.connect('out/latest/pickface.duckdb', read_only=True); print(flush=True); input()"
    )
    with subprocess.Popen([sys.executable, "-c", hold], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as analyst:
        analyst.stdout.readline()
        assert run()["orders"] == 2500
        analyst.communicate(b"\n")


KILL_AT = """
import os, sys, threading
from flows.cli import main
def kill(frame, event, _):
    if frame.f_code.co_qualname == sys.argv[1]:
        os.kill(os.getpid(), 9)
import flows.pipeline
sys.settrace(kill)
threading.settrace(kill)
main(sys.argv[2:])
"""
STAGES = [
    "read_history",
    "frequent_sets",
    "mod2",
    "time_orders",
    "Gate.judge",
    "write_report",
    "Path.replace",
]


@pytest.mark.slow
def test_a_run_killed_at_any_stage_leaves_the_last_one_whole():
    run("--current", "current.csv")
    before = snapshot()
    drop("second", 2000, 2500)
    for stage in STAGES:
        assert subprocess.run([sys.executable, "-c", KILL_AT, stage, *RUN], capture_output=True).returncode == -9, stage
        assert snapshot() == before, stage
    assert run()["orders"] == 2500
    assert len(pickface("runs").stdout.splitlines()[2:]) == 2


@pytest.mark.slow
def test_failed_writes_leave_the_last_run_whole(monkeypatch):
    run()
    before = snapshot()
    drop("second", 2000, 2500)
    limit = f"import resource; resource.setrlimit(resource.RLIMIT_FSIZE, ({len(before['store.duckdb']) + 1},) * 2)"
    full = subprocess.run(
        [sys.executable, "-c", f"{limit}; from flows.cli import main; main()", *RUN], capture_output=True, text=True
    )
    assert (full.returncode, "Traceback" in full.stderr) == (1, False), full.stderr

    def no_space(*_, **__):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(Path, "write_text", no_space)
        assert pickface(*RUN).exit_code == 1
    assert snapshot() == before
    assert run()["orders"] == 2500


def task_runs(flow_run_id):
    """As the server has them, in order, once the last has ended."""

    def all_ended():
        with get_client(sync_client=True) as client:
            found = client.read_task_runs(flow_run_filter=FlowRunFilter(id={"any_": [flow_run_id]}))
        ended = [each for each in found if each.end_time]
        return len(ended) >= 11 and sorted(ended, key=lambda each: each.end_time)

    return {each.name.split("-")[0]: each for each in wait_for(all_ended)}


def watch(monkeypatch, owner, name, callers, fault=None):
    """Notes the task run from which the function is called. It raises the fault, once, after its work."""
    real = getattr(owner, name)

    def call(*arguments, **options):
        is_first = name not in callers
        callers.setdefault(name, []).append(TaskRunContext.get().task_run)
        result = real(*arguments, **options)
        if fault and is_first:
            raise fault
        return result

    monkeypatch.setattr(owner, name, call)


def test_the_task_runs_are_the_stages_and_do_the_work(monkeypatch):
    callers, work = (
        {},
        [(stages, "load_site"), (analysts, "mine"), (fitting, "construct"), (model_selection, "simulate")],
    )
    for owner, name in [
        *work,
        (model_selection.Gate, "judge"),
        (stages, "work_list"),
        (stages, "compare_scenarios"),
        (stages, "write_report"),
        (Draft, "publish"),
    ]:
        watch(monkeypatch, owner, name, callers)
    run("--current", "current.csv")
    by_stage = task_runs(callers["load_site"][0].flow_run_id)
    assert list(by_stage) == [
        "load",
        "mine",
        "verify",
        "assign",
        "simulate",
        "judge",
        "refit",
        "audit",
        "compare",
        "write",
        "publish",
    ]
    names = {each.id: stage for stage, each in by_stage.items()}
    assert {name: [names[each.id] for each in own] for name, own in callers.items()} == {
        "load_site": ["load"],
        "mine": ["mine"],
        "construct": ["assign", "refit"],
        # Two plans under seven policies, the method's full plan, and then the refit under two.
        "simulate": ["simulate"] * 15 + ["refit"] * 2,
        "judge": ["judge"],
        "work_list": ["audit"],
        "compare_scenarios": ["compare"],
        "write_report": ["write"],
        "publish": ["publish"],
    }


@pytest.mark.slow
def test_prefect_retries_each_stage_that_touches_files_and_nothing_is_stored_twice(monkeypatch):
    def stored():
        with duckdb.connect(LATEST / "pickface.duckdb", read_only=True) as db:
            return db.sql("SELECT table_name, estimated_size FROM duckdb_tables() ORDER BY 1").fetchall()

    expected = run("--current", "current.csv")["notices"], snapshot()["moves.csv"], stored()
    shutil.rmtree("out")
    callers, away = {}, duckdb.IOException("IO Error: the share is away")
    for owner, name in ((stages, "load_site"), (analysts, "mine"), (analysts, "add_runs")):
        watch(monkeypatch, owner, name, callers, away)
    watch(monkeypatch, output_folder, "_link_or_copy", callers, OSError(errno.EIO, "Input/output error"))
    assert (run("--current", "current.csv")["notices"], snapshot()["moves.csv"], stored()) == expected
    by_stage = task_runs(callers["load_site"][0].flow_run_id)
    assert [stage for stage, each in by_stage.items() if each.run_count == 2] == ["load", "mine", "write", "publish"]


@pytest.mark.slow
def test_a_fault_after_the_draft_is_renamed_is_retried(monkeypatch):
    run()
    real, faults = Path.replace, [OSError(errno.EIO, "away")] * 2  # in one step, and then in two

    def replace(source, target):
        if faults and Path(target).name == "latest":
            raise faults.pop()
        return real(source, target)

    monkeypatch.setattr(Path, "replace", replace)
    assert (run()["run_id"], faults) == (max(Path("out/runs").iterdir()).name, [])
    assert len(pickface("runs").stdout.splitlines()[2:]) == len(list(Path("out/runs").iterdir())) == 2


@pytest.mark.slow
def test_dask_gives_the_local_result_though_a_worker_is_lost():
    from distributed import Client, LocalCluster

    def outcome():
        with duckdb.connect(LATEST / "pickface.duckdb", read_only=True) as db:
            return snapshot()["plan.csv"], db.sql("SELECT * EXCLUDE run_id FROM method_results ORDER BY ALL").fetchall()

    words = ["--method", "search", "--method", "family"]
    with Path("pickface.toml").open("a") as settings:
        settings.write("[search]\nseeds = 2\n")
    run(*words)
    local = outcome()
    shutil.rmtree("out")
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(**options) as cluster, Client(cluster) as client:
        with subprocess.Popen([COMMAND, *RUN, *words, "--dask", cluster.scheduler_address]) as running:
            [busy, *_] = wait_for(lambda: [worker for worker, tasks in client.processing().items() if tasks])
            os.kill(
                next(nanny.pid for nanny in cluster.workers.values() if nanny.worker_address == busy), signal.SIGKILL
            )
        assert running.returncode == 0
    assert outcome() == local
