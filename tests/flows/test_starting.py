"""Runs without a Prefect server of the user's: the private one, progress, and Ctrl-C."""

import json
import os
import pty
import signal
import sqlite3
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

from benchmarks.common import COMMAND
from flows.console.display import Display
from pickface.progress import WATCHER
from tests.helpers import SAMPLE, first_quick, wait_for, write

RUN = [COMMAND, "run", SAMPLE / "orders.csv", "--config", SAMPLE / "pickface.toml"]


@pytest.fixture(scope="module")
def env(tmp_path_factory):
    without_server = {name: value for name, value in os.environ.items() if name != "PREFECT_API_URL"}
    return without_server | {"XDG_CACHE_HOME": str(tmp_path_factory.mktemp("cache"))}


def kept_databases(env):
    return list(Path(env["XDG_CACHE_HOME"]).glob("pickface/prefect-*.db"))


@pytest.mark.parametrize("wrong", first_quick(["missing.csv", "--method=mod3"]))
def test_a_missing_file_or_bad_setting_is_refused_before_prefect_is_even_imported(env, wrong):
    code = "import sys; sys.modules['prefect'] = None; from flows.cli import main; main()"
    done = subprocess.run([sys.executable, "-c", code, *RUN[1:], wrong], env=env, capture_output=True, text=True)
    assert (done.returncode, done.stderr.count("\n"), wrong[-4:] in done.stderr) == (2, 1, True)


@pytest.mark.slow
def test_a_prefect_setting_that_is_not_valid_is_named(env):
    done = subprocess.run(RUN, env=env | {"PREFECT_SERVER_API_PORT": "abc"}, capture_output=True, text=True)
    assert (done.returncode, "port" in done.stderr, "Traceback" in done.stderr) == (2, True, False)


@pytest.mark.slow
def test_no_setting_of_the_users_reaches_a_private_server_which_keeps_a_clean_database(env):
    profile = f"""active = "mine"
        [profiles.mine]
        PREFECT_API_DATABASE_CONNECTION_URL = "sqlite+aiosqlite:///{Path("theirs.db").absolute()}"
        PREFECT_SERVER_CSRF_PROTECTION_ENABLED = true
        PREFECT_CLIENT_CSRF_SUPPORT_ENABLED = false
        PREFECT_DEFAULT_RESULT_STORAGE_BLOCK = "local-file-system/only-on-their-server"
    """
    write(Path("home/profiles.toml"), profile)
    write(Path("prefect.toml"), "[server.api]\nmax_parameter_size = 1\n")
    own = {name: value for name, value in env.items() if name.lower() != "no_proxy"}
    own |= {"PREFECT_HOME": str(Path("home").absolute()), "HTTP_PROXY": "http://127.0.0.1:9"}
    own |= {"PREFECT_SERVER_API_AUTH_STRING": "made:up", "PREFECT_SERVER_API_BASE_PATH": "/theirs"}
    own |= {"prefect_server_api_max_parameter_size": "1"}  # Prefect reads any case
    done = subprocess.run([*RUN, "--method=mod2", "--dask=2"], env=own, capture_output=True, text=True)
    assert (done.returncode, "on Dask: refit mod2" in done.stderr) == (0, True), done.stderr
    assert not [word for word in ("Prefect's server", "ERROR", "Traceback") if word in done.stderr]
    assert not list(Path().rglob("*.db"))
    [kept] = kept_databases(env)
    assert sqlite3.connect(kept).execute("SELECT count(*) FROM flow_run").fetchall() == [(0,)]
    stages = json.loads(Path("out/latest/summary.json").read_text())["stage_seconds"]
    assert " ".join(stages) == "load mine verify assign simulate judge refit audit compare write"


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
    monkeypatch.setattr("flows.console.display.SILENCE_S", 0.01)

    def step():
        WATCHER.get()(0.4, 5.25)
        return wait_for(lambda: "assign search 40%, best saving so far 5.2%" in capsys.readouterr().err, 30)

    with Display() as display:
        display.begin("assign", "Trying the methods")
        assert display.watching({"assign search": step})["assign search"]()
