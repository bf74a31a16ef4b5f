"""Runs without a Prefect server of the user's: the head start, progress, and Ctrl-C."""

import json
import os
import pty
import signal
import sqlite3
import subprocess
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

from benchmarks.common import COMMAND
from flows.progress import Display
from pickface.progress import WATCHER
from tests.helpers import SAMPLE, wait_for, write

RUN = [COMMAND, "run", SAMPLE / "orders.csv", "--config", SAMPLE / "pickface.toml"]


@pytest.fixture(scope="module")
def env(tmp_path_factory):
    without_server = {name: value for name, value in os.environ.items() if name != "PREFECT_API_URL"}
    return without_server | {"XDG_CACHE_HOME": str(tmp_path_factory.mktemp("cache"))}


def kept_databases(env):
    return list(Path(env["XDG_CACHE_HOME"]).glob("pickface/prefect-*.db"))


def test_a_bad_file_is_refused_before_prefect_starts(env):
    bad = write(Path("bad.csv"), "order,thing\n1,2\n")
    with psutil.Popen([*RUN[:2], bad, *RUN[3:]], env=env, stderr=subprocess.PIPE, text=True) as running:
        children = set()
        with suppress(psutil.NoSuchProcess):
            while running.poll() is None:
                children |= {" ".join(child.cmdline()) for child in running.children()}
        assert (running.wait(), "recognised as sku" in running.stderr.read()) == (2, True)
    assert not [child for child in children if "private_server" in child]


@pytest.mark.slow
def test_a_private_server_ignores_proxies_and_the_users_database_and_keeps_a_clean_one(env):
    profile = 'active = "mine"\n[profiles.mine]\nPREFECT_API_DATABASE_CONNECTION_URL = "sqlite+aiosqlite:///{}"\n'
    write(Path("home/profiles.toml"), profile.format(Path("theirs.db").absolute()))
    own = {name: value for name, value in env.items() if name.lower() != "no_proxy"}
    own |= {"PREFECT_HOME": str(Path("home").absolute()), "HTTP_PROXY": "http://127.0.0.1:9"}
    done = subprocess.run([*RUN, "--method=mod2", "--dask=2"], env=own, capture_output=True, text=True)
    assert (done.returncode, "ERROR" in done.stderr, "on Dask: refit mod2" in done.stderr) == (0, False, True), (
        done.stderr
    )
    assert not list(Path().rglob("*.db"))
    [kept] = kept_databases(env)
    assert sqlite3.connect(kept).execute("SELECT count(*) FROM flow_run").fetchall() == [(0,)]
    stages = json.loads(Path("out/latest/summary.json").read_text())["stage_seconds"]
    assert list(stages) == ["load", "mine", "assign", "simulate", "judge", "refit", "write"]


@pytest.mark.slow
def test_a_terminal_gets_bars_and_ctrl_c_leaves_nothing_behind(env):
    screen, terminal = pty.openpty()
    running = psutil.Popen(
        [*RUN, "--method=search", "--seconds=600"],
        env=env | {"TERM": "xterm", "COLUMNS": "160"},
        stderr=terminal,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a shell's background job ignores it
    )
    os.close(terminal)
    shown = b""
    while b"best saving so far" not in shown:
        shown += os.read(screen, 4096)
    family = running.children(recursive=True)
    running.send_signal(signal.SIGINT)
    with suppress(OSError):  # the terminal closes
        while chunk := os.read(screen, 4096):
            shown += chunk
    assert running.wait() == 130
    assert ("━" in shown.decode(), b"Stopped." in shown, b"Traceback" in shown) == (True, True, False)
    assert (psutil.wait_procs(family, 30)[1], list(Path("out/runs").iterdir())) == ([], [])


def test_a_log_gets_a_line_while_a_step_is_silent(monkeypatch, capsys):
    monkeypatch.setattr("flows.progress.SILENCE_S", 0.01)

    def step():
        WATCHER.get()(0.4, 5.25)
        return wait_for(lambda: "assign search 40%, best saving so far 5.2%" in capsys.readouterr().err, 30)

    with Display() as display:
        display.begin("Trying the methods", 2)
        assert display.watched("assign search", step)
