"""Served schedules and chains of sites, on a real Prefect server."""

import json
import os
import signal
import subprocess
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from pathlib import Path

import psutil
import pytest
from prefect.client.orchestration import get_client
from prefect.client.schemas.filters import FlowRunFilter

from benchmarks.common import COMMAND
from pickface.publishing.folder import drafting
from tests.helpers import SAMPLE, pickface, wait_for, write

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
def serving(client, *words):
    """Yields the deployment."""
    known = {each.id for each in client.read_deployments()}
    with Path("serve.log").open("w") as log:
        polling = os.environ | {"PREFECT_RUNNER_POLL_FREQUENCY": "2"}
        process = subprocess.Popen([COMMAND, *words], env=polling, stdout=log, stderr=log, start_new_session=True)
    try:
        [deployment] = wait_for(lambda: [each for each in client.read_deployments() if each.id not in known])
        yield deployment
    finally:
        os.killpg(process.pid, signal.SIGKILL)
        process.wait()


def ended(client, deployment):
    runs = client.read_flow_runs(flow_run_filter=FlowRunFilter(deployment_id={"any_": [deployment.id]}))
    return sorted((run for run in runs if run.state.is_final()), key=lambda run: run.expected_start_time)


def schedule_in_the_past(client, deployment, days_ago):
    """The scheduler's own route, which leaves the runs that an outage would."""
    start = datetime.now(UTC) - timedelta(days=days_ago)
    window = {"start_time": start.isoformat(), "min_runs": days_ago, "max_runs": days_ago}
    client.request("POST", f"/deployments/{deployment.id}/schedule", json=window)


@pytest.mark.slow
def test_after_an_outage_one_scheduled_run_finishes_and_shows_on_the_server(client):
    write(Path("flows/__init__.py"), "raise SystemExit('the wrong flows')")
    cron = f"0 {(datetime.now(UTC).hour + 12) % 24} * * *"
    with serving(client, "serve", "drop", "--cron", cron, "--timezone", "Europe/Warsaw") as deployment:
        schedule_in_the_past(client, deployment, days_ago=2)
        wait_for(lambda: len(ended(client, deployment)) == 2)
        skipped, done = ended(client, deployment)
        assert (skipped.state_name, done.state_name) == ("Skipped", "Completed"), Path("serve.log").read_text()
        # Schedules that earlier releases stored name this path and these parameters.
        assert (done.auto_scheduled, deployment.entrypoint) == (True, "flows.pipeline.slotting")
        assert set(done.parameters["job"]) == {"orders", "out", "config", "products", "current", "options", "dask"}
        own = FlowRunFilter(id={"any_": [done.id]})
        wanted = {"load", "mine", "assign mod2", "simulate mod2", "judge", "publish"}
        wait_for(lambda: wanted <= {task.name.split("-")[0] for task in client.read_task_runs(flow_run_filter=own)})
        assert "mod2" in client.read_artifacts(flow_run_filter=own)[0].data

        Path("bad.csv").rename("drop/bad.csv")
        client.create_flow_run_from_deployment(deployment.id)
        wait_for(lambda: len(ended(client, deployment)) == 3)
    log = Path("serve.log").read_text()
    assert "Error: " in log and "bad.csv" in log and "Traceback" not in log
    assert json.loads(Path("out/latest/summary.json").read_text())["orders"] == 2000
    assert len(list(Path("out/runs").iterdir())) == 1


@pytest.mark.slow
def test_a_scheduled_chain_outlives_a_site_that_is_killed(client):
    sites = write(Path("chain/sites.toml"), SITE.format("east", "drop") + SITE.format("west", "drop"))

    def running_sites():
        family = psutil.Process().children(recursive=True)
        return [each for each in family if each.is_running() and "flows.chain_site" in each.cmdline()]

    cron = f"0 {(datetime.now(UTC).hour + 12) % 24} * * *"
    with serving(client, "chain", sites, "--cron", cron) as deployment:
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
