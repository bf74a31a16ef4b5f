"""Served schedules and chains of sites, on a real Prefect server."""

import json
import os
import re
import signal
import subprocess
from contextlib import contextmanager, suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path

import psutil
import pytest
from prefect.client.orchestration import SyncPrefectClient, get_client
from prefect.client.schemas.filters import FlowRunFilter
from prefect.exceptions import ObjectNotFound
from prefect.states import Crashed, Running

from benchmarks.common import COMMAND
from flows.orchestration.prefect_setup import prefect_name
from tests.helpers import SAMPLE, pickface, wait_for, write
from tests.prefect_server import Server, free_port
from transforms.output_folder import drafting

CRON = f"0 {(datetime.now(UTC).hour + 12) % 24} * * *"  # not due while the tests run
SITE = "[{0}]\norders = '../{1}'\nconfig = '../pickface.toml'\nout = '{0}'\n"


@pytest.fixture(autouse=True)
def _site(prefect_server, _in_an_empty_folder):
    write(Path("pickface.toml"), (SAMPLE / "pickface.toml").read_text() + '[assign]\nmethods = ["mod2"]\n')
    header, *lines = (SAMPLE / "orders.csv").read_text().splitlines()
    write(Path("drop/first.csv"), "\n".join([header, *(line for line in lines if int(line[:5]) <= 52_000)]))
    write(Path("bad.csv"), "order,thing\n1,2\n")


@pytest.fixture
def client():
    with get_client(sync_client=True) as own:
        yield own


@contextmanager
def serving(client, *words, stop=signal.SIGKILL, log=Path("serve.log")):
    """Yields the deployment, once `serve` has asked for its runs."""

    def polled():
        name = re.search("as '(.*)', at", log.read_text())
        with suppress(ObjectNotFound):
            deployment = name and client.read_deployment_by_name(name[1])
            return deployment and deployment.last_polled and deployment.last_polled > began and deployment

    began = datetime.now(UTC)
    settings = {"PREFECT_API_URL": str(client.api_url).rstrip("/"), "PREFECT_RUNNER_POLL_FREQUENCY": "2"}
    with log.open("w") as file:
        process = subprocess.Popen(
            [COMMAND, *words, "--cron", CRON], env=os.environ | settings, stdout=file, stderr=file, process_group=0
        )
    try:
        yield wait_for(polled)
    finally:
        family = psutil.Process(process.pid).children(recursive=True) if stop == signal.SIGKILL else []
        process.send_signal(stop)
        for each in family:
            with suppress(psutil.NoSuchProcess):
                each.kill()
        process.wait(60)


def runs_of(client, deployment):
    runs = client.read_flow_runs(flow_run_filter=FlowRunFilter(deployment_id={"any_": [deployment.id]}))
    return sorted(runs, key=lambda run: run.expected_start_time)


def ended(client, deployment):
    """The server lists a new run a moment before it has a state."""
    return [run for run in runs_of(client, deployment) if run.state and run.state.is_final()]


def schedule_in_the_past(client, deployment, days_ago):
    """The scheduler's own route, which leaves the runs that an outage would."""
    start = datetime.now(UTC) - timedelta(days=days_ago)
    window = {"start_time": start.isoformat(), "min_runs": days_ago, "max_runs": days_ago}
    client.request("POST", f"/deployments/{deployment.id}/schedule", json=window)


@pytest.mark.slow
def test_of_the_nights_that_fall_while_serve_is_stopped_one_is_run_late(client):
    write(Path("flows/__init__.py"), "raise SystemExit('the wrong flows')")
    words = "serve", "drop", "--timezone", "Europe/Warsaw"
    with serving(client, *words, stop=signal.SIGTERM) as deployment:
        coming = wait_for(lambda: runs_of(client, deployment))
    assert not client.read_deployment(deployment.id).paused
    assert runs_of(client, deployment)[0].id == coming[0].id
    schedule_in_the_past(client, deployment, days_ago=2)
    with serving(client, *words):
        wait_for(lambda: len(ended(client, deployment)) == 2)
        skipped, done = ended(client, deployment)
        assert (skipped.state_name, done.state_name) == ("Skipped", "Completed"), Path("serve.log").read_text()
        # Schedules that earlier releases stored name this path and these parameters.
        assert (done.auto_scheduled, deployment.entrypoint) == (True, "flows.pipeline.slotting")
        assert set(done.parameters["job"]) == {"orders", "out", "config", "products", "current", "options", "dask"}
        own = FlowRunFilter(id={"any_": [done.id]})
        wait_for(lambda: len(client.read_task_runs(flow_run_filter=own)) == 11)
        assert "mod2" in client.read_artifacts(flow_run_filter=own)[0].data

        Path("bad.csv").rename("drop/bad.csv")
        client.create_flow_run_from_deployment(deployment.id)
        wait_for(lambda: len(ended(client, deployment)) == 3)
    log = Path("serve.log").read_text()
    assert "Error: " in log and "bad.csv" in log and "Traceback" not in log
    assert json.loads(Path("out/latest/summary.json").read_text())["orders"] == 2000
    assert len(list(Path("out/runs").iterdir())) == 1


@pytest.mark.slow
def test_a_night_that_a_power_cut_ends_is_run_again_and_serve_outlives_its_server(tmp_path_factory, monkeypatch):
    with Server(tmp_path_factory.mktemp("prefect"), free_port()) as server, SyncPrefectClient(server.url) as client:
        with serving(client, "serve", "drop") as deployment:
            schedule_in_the_past(client, deployment, days_ago=1)
            wait_for(lambda: "Loading orders" in Path("serve.log").read_text())
            server.kill()
        assert not Path("out/latest").exists()
        server.start()
        monkeypatch.setenv("PREFECT_CLIENT_MAX_RETRIES", "1")  # or it takes minutes to give a lost server up
        with serving(client, "serve", "drop"):
            [made_up] = wait_for(lambda: ended(client, deployment))
            assert made_up.state_name == "Completed"

            server.kill()
            wait_for(lambda: "stopped answering" in Path("serve.log").read_text())
            server.start()
            client.create_flow_run_from_deployment(deployment.id)
            wait_for(lambda: len(ended(client, deployment)) == 2)
    log = Path("serve.log").read_text()
    assert (log.count("cut short"), "Traceback" in log, len(list(Path("out/runs").iterdir()))) == (1, False, 2), log


@pytest.mark.slow
def test_folders_of_like_names_get_a_schedule_each_and_a_stored_one_is_renamed_once(client):
    stored_name = "-".join(Path("leeds/north").absolute().parts[1:]).replace(".", "-")
    stored_id = client.create_deployment(
        client.create_flow_from_name("pickface"),
        stored_name,
        parameters={"job": {"orders": [], "out": str(Path("leeds/north").absolute())}},
        concurrency_limit=1,
        paused=True,
    )
    with (
        serving(client, "serve", "drop", "--out", "leeds-north", log=Path("other.log")) as other,
        serving(client, "serve", "drop", "--out", "leeds/north") as stored,
    ):
        assert (stored.name != stored_name, stored.paused, stored.global_concurrency_limit) == (True, True, None)
        assert stored_id not in [each.id for each in client.read_deployments()]
        assert client.read_deployment(other.id).parameters["job"]["out"].endswith("leeds-north")


@pytest.mark.slow
@pytest.mark.parametrize("what", ["deployment", "schedule"])
def test_what_a_person_paused_stays_paused_and_its_cut_short_night_is_not_run(client, what):
    with serving(client, "serve", "drop") as deployment:
        pass
    schedule_in_the_past(client, deployment, days_ago=1)
    cut_short = runs_of(client, deployment)[0]
    for state in (Running(), Crashed()):
        client.set_flow_run_state(cut_short.id, state, force=True)
    if what == "deployment":
        client.pause_deployment(deployment.id)
    else:
        client.update_deployment_schedule(deployment.id, deployment.schedules[0].id, active=False)

    with serving(client, "serve", "drop", "--timezone", "Europe/Warsaw") as again:  # a changed schedule, too
        assert (again.paused, [each.active for each in again.schedules]) == (what == "deployment", [what != "schedule"])
        assert [run.id for run in runs_of(client, deployment)] == [cut_short.id]
    assert f"the {what} is paused" in Path("serve.log").read_text()


def test_different_texts_get_different_names_that_prefect_takes(client):
    texts = ["leeds/north", "leeds-north", "leeds.north", "leeds&north", "{leeds}", "-leeds-"]
    flow_id = client.create_flow_from_name("names")
    assert len({client.create_deployment(flow_id, prefect_name(text)) for text in texts}) == len(texts)


@pytest.mark.slow
def test_a_scheduled_chain_outlives_a_site_that_is_killed(client):
    sites = write(Path("chain/sites.toml"), SITE.format("east", "drop") + SITE.format("west", "drop"))

    def running_sites():
        family = psutil.Process().children(recursive=True)
        return [each for each in family if each.is_running() and "flows.chain_site" in each.cmdline()]

    with serving(client, "chain", sites) as deployment:
        schedule_in_the_past(client, deployment, days_ago=1)
        wait_for(lambda: "Loading orders" in Path("serve.log").read_text())
        running_sites()[0].kill()
        [run] = wait_for(lambda: ended(client, deployment))
    log = Path("serve.log").read_text()
    assert (run.state_name, "signal 9 killed it" in log, "1 of 2 sites failed" in log) == ("Failed", True, True), log
    assert len(list(Path("chain").glob("*/latest/plan.csv"))) == 1


@pytest.mark.slow
def test_a_chain_runs_its_sites_in_one_flow_and_outlives_their_failures(client):
    sites = write(Path("chain/sites.toml"), SITE.format("north", "bad.csv") + SITE.format("south", "drop"))
    result = pickface("chain", sites)
    assert (result.exit_code, "1 of 2 sites failed" in result.stderr) == (2, True), result.stderr
    assert "north failed: " in result.stderr and "Traceback" not in result.stderr
    assert [path.parts[1] for path in Path("chain").glob("*/latest/plan.csv")] == ["south"]
    own = [each for each in client.read_flow_runs() if each.name in ("north", "south")]
    parents = {client.read_task_run(each.parent_task_run_id).flow_run_id for each in own}
    assert ({each.name: each.state_name for each in own}, len(parents)) == (
        {"north": "Failed", "south": "Completed"},
        1,
    )

    write(sites, SITE.format("south", "drop") + SITE.format("north", "drop"))
    with drafting(Path("chain/south")):
        assert pickface("chain", sites).exit_code == 1
    assert Path("chain/north/latest/plan.csv").read_text() == Path("chain/south/latest/plan.csv").read_text()
    assert pickface("chain", sites).exit_code == 0
