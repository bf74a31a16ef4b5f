"""Nights end, and say how, when a real Prefect server or Dask cluster goes away."""

import json
import os
import subprocess
import sys
from pathlib import Path

import dask
import pytest
from distributed import LocalCluster, default_client

from flows.console.display import Display
from flows.orchestration.workers import workers
from pickface import InputError
from pickface.errors import exit_status
from tests.helpers import SAMPLE, pickface, wait_for, write
from tests.prefect_server import Server, free_port

pytestmark = pytest.mark.slow
RUN = ["run", SAMPLE / "orders.csv", "--config", SAMPLE / "pickface.toml", "--method=mod2"]
# The command, with less patience. It holds before one function until it is told to go on.
HELD = """
import sys
from pkgutil import resolve_name
from flows.orchestration.prefect_setup import use_quiet_defaults
use_quiet_defaults()
import flows.orchestration.unattended
from flows.cli import main
flows.orchestration.unattended.PATIENCE_S = 3
owner, name = resolve_name(sys.argv[1]), sys.argv[2]
real = getattr(owner, name)
setattr(owner, name, lambda *arguments: (print(flush=True), input(), real(*arguments))[-1])
main(sys.argv[3:])
"""


@pytest.fixture(scope="module")
def _own_server(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("prefect"), free_port()) as own:
        yield own


@pytest.fixture
def server(_own_server):
    if _own_server.process.poll() is not None:
        _own_server.start()
    _own_server.process.resume()
    return _own_server


def run_losing(server, lose, before, *words):
    """Returns the exit status, and the lines about the server. A run that hangs fails the test."""
    command, pipe = [sys.executable, "-c", HELD, *before.split(":"), *RUN, *words], subprocess.PIPE
    env = os.environ | {"PREFECT_API_URL": server.url}
    with subprocess.Popen(command, env=env, stdin=pipe, stdout=pipe, stderr=pipe, text=True) as running:
        try:
            running.stdout.readline()
            lose()
            _, said = running.communicate("\n", timeout=120)
        finally:
            running.kill()
    assert "Traceback" not in said and "Error logging" not in said, said
    return running.returncode, [line for line in said.splitlines() if server.url in line]


@pytest.mark.parametrize("how", ["suspend", "kill"])
def test_a_night_that_loses_its_server_is_finished(server, how):
    status, [line] = run_losing(server, getattr(server.process, how), "flows.operations.stages:load")
    assert (status, line.startswith("Notice: "), "The run is finished" in line) == (0, True, True)
    assert json.loads(Path("out/latest/summary.json").read_text())["published"]


def test_a_server_that_freezes_before_the_first_stage_leaves_the_last_plan(server):
    status, [line] = run_losing(server, server.process.suspend, "flows.orchestration.prefect_setup:resolve_name")
    assert (status, line.startswith("Error: "), "the last plan stays" in line) == (1, True, True)
    assert not Path("out/latest").exists()


def test_bad_input_keeps_its_message_and_status_without_the_server(server):
    bad = write(Path("bad.csv"), "order,thing\n1,2\n")
    status, [line] = run_losing(server, server.process.suspend, "flows.operations.stages:load", bad)
    assert (status, "bad.csv" in line) == (2, True)


def test_a_dask_cluster_without_workers_or_without_its_scheduler_ends_the_night(prefect_server, monkeypatch):
    options = {"n_workers": 0, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(**options) as cluster:
        with monkeypatch.context() as patch:
            patch.setattr("flows.orchestration.workers.WITHOUT_WORKERS_S", 2)
            result = pickface(*RUN, "--dask", cluster.scheduler_address)
        assert (result.exit_code, "has no workers" in result.stderr) == (1, True)

        wait_for(lambda: not cluster.scheduler.tasks)
        command = [sys.executable, "-c", "from flows.cli import main; main()", *RUN]
        running = subprocess.Popen([*command, "--dask", cluster.scheduler_address], stderr=subprocess.PIPE, text=True)
        wait_for(lambda: cluster.scheduler.tasks)
    _, said = running.communicate(timeout=120)
    assert (running.returncode, "Traceback" in said, said.count("Dask cluster")) == (1, False, 1), said
    assert not list(Path("out/runs").iterdir())


def test_a_step_that_kills_every_worker_is_a_fault_of_the_system(capfd):
    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 0}),
        pytest.raises(ChildProcessError, match=r"lost every worker .* more memory") as caught,
        workers("1", Display()) as execute,
    ):
        execute({"too large": lambda: os._exit(1)})
    assert (exit_status(caught.value), capfd.readouterr().err) == (1, "  on Dask: too large\n")


def test_a_scheduler_that_is_gone_before_the_next_step_or_from_the_start_is_a_fault_of_the_system(capfd):
    options = {"n_workers": 1, "processes": False, "protocol": "tcp", "host": "127.0.0.1", "dashboard_address": None}
    with dask.config.set({"distributed.comm.timeouts.connect": "2s"}), LocalCluster(**options) as cluster:
        address = cluster.scheduler_address
        with workers(address, Display()) as execute:
            assert execute({"first": lambda: 7}) == [7]
            client = default_client()
            cluster.close()
            for _ in ("while the client tries to connect again", "once it has given up"):
                with pytest.raises(ConnectionError, match=f"{address} does not answer. Start it again"):
                    execute({"next": lambda: 8})
                wait_for(lambda: client.status == "closed")
        with pytest.raises(ConnectionError, match="does not answer"), workers(address, Display()):
            pass
    assert "Traceback" not in capfd.readouterr().err


def test_what_is_no_address_of_dask_is_bad_input():
    with pytest.raises(InputError, match="tcp://HOST:PORT"), workers("nonsense://127.0.0.1:1", Display()):
        pass
