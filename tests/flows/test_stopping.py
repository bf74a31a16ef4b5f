"""Real signals stop real processes: with one line, the signal's exit status, and no copy of a user's file left."""

import gzip
import os
import signal
import socket
import subprocess
import sys
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
import pytest
from prefect.client.orchestration import get_client
from prefect.client.schemas.filters import FlowRunFilter
from prefect.client.schemas.sorting import FlowRunSort
from prefect.states import Cancelling

from benchmarks.common import COMMAND
from flows.orchestration.serving import SHUT_DOWN
from flows.orchestration.stopping import NIGHT_STOPPED, STOPPED
from tests.helpers import pickface, wait_for, write

slow = pytest.mark.slow
CTRL_C, TERM = signal.SIGINT, signal.SIGTERM
# The command, with one function kept busy for good in one of several ways.
BUSY = """
import contextlib, sys, time
from pathlib import Path
from pkgutil import resolve_name
from flows.cli import main
from transforms.database import connect

def begin():
    Path("busy").touch()

def query():
    with connect() as db:
        begin()
        db.execute("SELECT sum(hash(range)) FROM range(1e15::BIGINT)")

def taken_for_a_full_disk():
    with contextlib.suppress(BaseException):
        query()
    raise OSError("full")

def dropped():
    class Slow:
        def __del__(self):
            begin()
            time.sleep(600)
    Slow()
    time.sleep(600)

def tidying():
    try:
        query()
    finally:
        time.sleep(1)
        Path("tidied").touch()

owner, name = sys.argv[1].split(":")
setattr(resolve_name(owner), name, lambda *_, **__: globals()[sys.argv[2]]())
main(sys.argv[3:])
"""
RUN = ["run", "orders.csv.gz", "--current=stock.csv", "--method=within-aisle"]


@pytest.fixture(autouse=True)
def _site(_in_an_empty_folder):
    lines = "".join(f"{order},S{order * line % 11}\n" for order in range(600) for line in (1, 2))
    Path("orders.csv.gz").write_bytes(gzip.compress(f"order_id,sku\n{lines}".encode()))
    write(Path("stock.csv"), "sku,location\n" + "".join(f"S{n},A0{n % 3 + 1}-0{n // 3 + 1}-L1\n" for n in range(11)))
    write(Path("pickface.toml"), "[layout]\naisles = 3\nbays = 4\n")
    Path("temp").mkdir()


@contextmanager
def started(*command, **settings):
    """In a process group of its own, as a shell would start it."""
    with Path("said").open("w") as said:
        process = psutil.Popen(
            command,
            env=os.environ | {"TMPDIR": str(Path("temp").absolute())} | settings,
            stderr=said,
            process_group=0,
            preexec_fn=lambda: [signal.signal(each, signal.SIG_DFL) for each in (CTRL_C, signal.SIGHUP)],
        )
    try:
        yield process
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)


def stopped(process, number, when):
    """Checks how it ends, and returns what it said after the signal. A terminal sends Ctrl-C to the whole group."""
    wait_for(lambda: when() or process.poll() is not None)
    before, family = Path("said").read_text(), process.children(recursive=True)
    (os.killpg if number == CTRL_C else os.kill)(process.pid, number)
    status, said = process.wait(60), Path("said").read_text()
    assert (status, said.splitlines()[-1], "Traceback" in said) == (128 + number, STOPPED, False), said
    wait_for(lambda: not [each for each in family if _runs(each)], 30)
    assert [*Path("temp").glob("pickface-*"), *Path().rglob(".draft")] == []
    return [line for line in said.removeprefix(before).splitlines() if not line.startswith("  after ")]


def _runs(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE


def stop_in(function, how, number, *words):
    with started(sys.executable, "-c", BUSY, function, how, *words) as process:
        wait_for(lambda: Path("busy").exists() or process.poll() is not None)
        had_copies, cpu_s = any(Path("temp").iterdir()) or any(Path().rglob(".draft")), process.cpu_times().user
        said = stopped(process, number, lambda: how == "dropped" or process.cpu_times().user > cpu_s + 0.1)
    assert (said, had_copies) == ([STOPPED], True)


def has_said(text, times=1):
    return lambda: Path("said").read_text().count(text) >= times


def newest_flow_run(**wanted):
    with get_client(sync_client=True) as client:
        own = FlowRunFilter.model_validate({"start_time": {"is_null_": False}} | wanted)
        return client.read_flow_runs(flow_run_filter=own, sort=FlowRunSort.START_TIME_DESC, limit=1)[0]


def files_of(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def test_a_line_reaches_an_unbuffered_log_in_one_piece():
    log, reader = socket.socketpair(type=socket.SOCK_DGRAM)  # which keeps writes apart
    with log, reader:
        program = "from flows.console.terminal import say; say('Publishing')"
        subprocess.run([sys.executable, "-u", "-c", program], stderr=log, check=True)
        assert reader.recv(100) == b"Publishing\n"


@pytest.mark.parametrize(
    ("how", "number"),
    [
        ("query", CTRL_C),
        pytest.param("query", TERM, marks=slow),
        ("tidying", TERM),
        pytest.param("query", signal.SIGHUP, marks=slow),
        pytest.param("taken_for_a_full_disk", CTRL_C, marks=slow),
        pytest.param("dropped", TERM, marks=slow),
    ],
)
def test_check_stops_whatever_becomes_of_the_signal(how, number):
    stop_in("gzip.GzipFile:read", how, number, "check", "orders.csv.gz")
    assert Path("tidied").exists() == (how == "tidying")


@slow
def test_init_stops_and_writes_nothing():
    stop_in("flows.operations.init:floor_svg", "query", TERM, "init", "--from=stock.csv", "--config=new.toml")
    assert not Path("new.toml").exists()


@slow
@pytest.mark.parametrize(
    ("function", "how", "number", "words"),
    [
        ("flows.operations.stages:load_site", "query", CTRL_C, RUN),
        ("flows.operations.stages:mine", "query", TERM, RUN),
        ("flows.operations.stages:write_report", "taken_for_a_full_disk", TERM, RUN),
        ("flows.operations.stages:write_report", "query", TERM, ["rollback"]),
        ("shutil:move", "query", TERM, ["export", "--format=csv"]),
    ],
)
def test_the_last_run_stays_whole_and_no_stage_is_tried_again(prefect_server, function, how, number, words):
    assert pickface(*RUN).exit_code == 0
    before = files_of("out")
    stop_in(function, how, number, *words)
    assert files_of("out") == before
    assert newest_flow_run().state_name == ("Crashed" if words == RUN else "Completed")


@slow
@pytest.mark.parametrize(
    ("number", "moment", "options"),
    [(TERM, "Starting a private", []), (TERM, "Trying the methods", []), (CTRL_C, "on Dask", ["--dask=1"])],
)
def test_a_night_stops_with_its_private_server_and_its_workers(monkeypatch, number, moment, options):
    monkeypatch.delenv("PREFECT_API_URL")
    with started(COMMAND, *RUN, "--method=search", "--seconds=600", *options) as process:
        assert stopped(process, number, has_said(moment)) == [STOPPED]


@slow
@pytest.mark.parametrize("number", [CTRL_C, TERM])
def test_a_chain_stops_its_sites_and_starts_no_more(prefect_server, number):
    write(Path("pickface.toml"), Path("pickface.toml").read_text() + "[search]\nseconds = 600\n")
    site = "[{0}]\norders = 'orders.csv.gz'\nconfig = 'pickface.toml'\nout = '{0}'\n"
    write(Path("sites.toml"), "".join(map(site.format, "abc")))
    with started(COMMAND, "chain", "sites.toml", NUMBA_NUM_THREADS="2") as process:
        assert stopped(process, number, has_said("Trying the methods", times=2)) == [STOPPED]
    assert (Path("c").exists(), newest_flow_run().state_name) == (False, "Crashed")


@contextmanager
def served_night():
    """Yields `serve`, a client, and the id of a long night that it is asked to run."""
    words = "serve", *RUN[1:], "--method=search", "--seconds=600", "--cron=0 0 29 2 *"
    with started(COMMAND, *words, PREFECT_RUNNER_POLL_FREQUENCY="1") as process, get_client(sync_client=True) as client:
        [own] = wait_for(
            lambda: [each for each in client.read_deployments() if str(Path.cwd()) in str(each.parameters)]
        )
        yield process, client, client.create_flow_run_from_deployment(own.id).id


@slow
@pytest.mark.parametrize("number", [CTRL_C, TERM])
def test_serve_stops_its_night(prefect_server, number):
    with served_night() as (process, client, run_id):
        assert stopped(process, number, has_said("Trying the methods")) == [NIGHT_STOPPED, STOPPED]
        state = client.read_flow_run(run_id).state
    assert state.is_crashed() or state.message == SHUT_DOWN  # so the next `serve` runs it again


@slow
def test_a_night_that_a_person_cancels_is_not_taken_for_a_crash(prefect_server):
    with served_night() as (process, client, run_id):
        wait_for(has_said("Trying the methods"))
        client.set_flow_run_state(run_id, Cancelling())
        stopped(process, TERM, lambda: client.read_flow_run(run_id).state.is_final())
        state = client.read_flow_run(run_id).state
    assert (state.is_cancelled(), state.message == SHUT_DOWN) == (True, False)
