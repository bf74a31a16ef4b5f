import gc
import os
import socket
import subprocess
import sys
import urllib.request

import pytest

from flows.prefect_setup import use_quiet_defaults
from tests.helpers import wait_for

# Prefect reads its address once, on import, so the port is chosen before any test can import it.
with socket.socket() as probe:
    probe.bind(("127.0.0.1", 0))
    PORT = probe.getsockname()[1]
os.environ["PREFECT_API_URL"] = f"http://127.0.0.1:{PORT}/api"
use_quiet_defaults()
gc.set_threshold(50_000)  # with Prefect and numba loaded, each full collection has millions of objects to visit


def _answers():
    try:
        return urllib.request.urlopen(f"{os.environ['PREFECT_API_URL']}/health", timeout=5).status == 200
    except OSError:
        return False


@pytest.fixture(scope="session")
def prefect_server(tmp_path_factory):
    """One real server on loopback, for all tests that run the flow."""
    home = tmp_path_factory.mktemp("prefect")
    command = [
        sys.executable,
        "-m",
        "prefect",
        "server",
        "start",
        "--host",
        "127.0.0.1",
        "--port",
        str(PORT),
        "--no-ui",
    ]
    settings = {"PREFECT_HOME": str(home), "PREFECT_SERVER_SERVICES_SCHEDULER_RECENT_DEPLOYMENTS_LOOP_SECONDS": "2"}
    with (home / "log").open("w") as log:
        server = subprocess.Popen(command, env=os.environ | settings, stdout=log, stderr=log)
    try:
        wait_for(_answers)
        yield os.environ["PREFECT_API_URL"]
    finally:
        server.terminate()
        server.wait(60)


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
