import gc
import os

import pytest

from flows.orchestration.prefect_setup import use_quiet_defaults
from tests.prefect_server import Server, free_port

# Prefect reads its address once, on import, so the port is chosen before any test can import it.
PORT = free_port()
os.environ["PREFECT_API_URL"] = f"http://127.0.0.1:{PORT}/api"
use_quiet_defaults()
gc.set_threshold(50_000)  # with Prefect and numba loaded, each full collection has millions of objects to visit


@pytest.fixture(scope="session")
def prefect_server(tmp_path_factory):
    """One real server on loopback, for all tests that run the flow."""
    with Server(tmp_path_factory.mktemp("prefect"), PORT) as server:
        yield server.url


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
