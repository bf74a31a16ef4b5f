"""Prefect's settings, which it reads once on import, a private server, and schedules."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from importlib import import_module
from pathlib import Path
from pkgutil import resolve_name

from platformdirs import user_cache_path

from flows.terminal import say
from pickface.errors import InputError

DEFAULTS = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
    "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL",  # the server still gets the log
    "PREFECT_SERVER_LOGGING_LEVEL": "CRITICAL",
}
LOOPBACK = "127.0.0.1,localhost"
IS_PRIVATE = ContextVar("is_private", default=False)  # whether the server is one that other machines cannot reach
PREFECT_NAME = str.maketrans("/%&<>.{}", "--------")  # what Prefect refuses in a name, or would fill in


def use_quiet_defaults() -> None:
    for name, value in DEFAULTS.items():
        os.environ.setdefault(name, value)
    # A proxy cannot reach a server on this machine.
    exempt = os.environ.get("no_proxy") or os.environ.get("NO_PROXY") or ""
    if exempt != "*" and LOOPBACK not in exempt:
        os.environ["no_proxy"] = os.environ["NO_PROXY"] = f"{exempt},{LOOPBACK}".lstrip(",")


def server_url() -> str | None:
    """The server that the user has set, if any. It must answer."""
    use_quiet_defaults()
    from prefect.settings import get_current_settings

    if url := get_current_settings().api.url:
        from prefect.client.orchestration import get_client

        with get_client(sync_client=True) as client:
            if fault := client.api_healthcheck():
                raise ConnectionError(
                    f"Prefect does not answer at {url} ({fault}). Start it, or unset PREFECT_API_URL."
                )
    return url


class PrivateServer:
    """Starts in the background, with a database of its own, so that runs share nothing and leave nothing."""

    def __init__(self) -> None:
        use_quiet_defaults()
        self._log = tempfile.TemporaryFile()  # noqa: SIM115
        program = Path(__file__).with_name("private_server.py")
        folders = tempfile.mkdtemp(prefix="pickface-"), user_cache_path("pickface")
        self._process = subprocess.Popen(
            [sys.executable, "-P", program, *folders],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
            start_new_session=True,  # Ctrl-C is for the run, which then ends the server
        )
        self._url = ThreadPoolExecutor(1).submit(self._started)

    def _started(self) -> str:
        assert self._process.stdout
        for module in ("flow_engine", "task_engine", "artifacts"):  # our side of Prefect is slow to import too
            import_module(f"prefect.{module}")
        for line in self._process.stdout:
            if line.strip().isdigit():
                return f"http://127.0.0.1:{int(line)}/api"
        self._log.seek(0)
        last_words = self._log.read().decode(errors="replace").strip().rpartition("\n")[2]
        raise ChildProcessError(f"Prefect's server did not start ({last_words}). Set PREFECT_API_URL to one that runs.")

    @property
    def is_ready(self) -> bool:
        return self._url.done()

    def url(self) -> str:
        return self._url.result()

    def stop(self) -> None:
        assert self._process.stdin
        self._process.stdin.close()
        self._process.wait()
        self._log.close()


def send_last_records() -> None:
    """Or they are lost at exit, with a traceback."""
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    EventsWorker.drain_all()
    APILogWorker.drain_all()


@contextmanager
def prefect_session(server: PrivateServer | None = None) -> Iterator[None]:
    """With the user's server, if they have set one; else with a private one, which may be starting already."""
    server = server or (None if server_url() else PrivateServer())
    try:
        private = {"url": server.url()} if server else {}
        from prefect.context import SettingsContext, get_settings_context

        context = get_settings_context()
        api = context.settings.api.model_copy(update=private)
        with SettingsContext(profile=context.profile, settings=context.settings.model_copy(update={"api": api})):
            token = IS_PRIVATE.set(bool(server))
            try:
                yield
            finally:
                IS_PRIVATE.reset(token)
                send_last_records()
    finally:
        if server:
            server.stop()


def serve_flow(flow: str, parameters: dict[str, object], subject: Path, cron: str, timezone: str) -> None:
    """Schedule a flow on the user's server, and stay. It is named, not passed, since it imports Prefect."""
    if not (url := server_url()):
        raise InputError(
            "A schedule needs a Prefect server. Run `prefect server start`, and set PREFECT_API_URL as it says."
        )
    from prefect.client.schemas.schedules import CronSchedule
    from prefect.types.entrypoint import EntrypointType

    try:
        schedule = CronSchedule(cron=cron, timezone=timezone)
    except ValueError:
        raise InputError(
            f"--cron '{cron}' or --timezone '{timezone}' is not valid. Try \"0 2 * * *\" and UTC."
        ) from None
    say(f"Serving {subject} on {url}, at '{cron}' {timezone}. Stop with Ctrl-C.")
    os.chdir(Path(__file__).parents[1])  # each run imports `flows` from here, not from the user's folder
    resolve_name(flow).serve(
        name="-".join(subject.parts[1:]).translate(PREFECT_NAME),
        schedules=[schedule],
        parameters=parameters,
        global_limit=1,
        entrypoint_type=EntrypointType.MODULE_PATH,
        print_starting_message=False,
    )
