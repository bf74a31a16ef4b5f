"""Prefect's settings, which it reads once on import, its temporary server, and schedules."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from pkgutil import resolve_name

from flows.terminal import say
from pickface.errors import InputError

DEFAULTS = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
    "PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS": "180",
    "PREFECT_SERVER_ALLOW_EPHEMERAL_MODE": "true",
    "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL",  # the server still gets the log
    "PREFECT_SERVER_LOGGING_LEVEL": "CRITICAL",
}
PREFECT_NAME = str.maketrans("/%&<>.{}", "--------")  # what Prefect refuses in a name, or would fill in


def use_quiet_defaults() -> None:
    for name, value in DEFAULTS.items():
        os.environ.setdefault(name, value)


def server_url() -> str | None:
    """The server that the user has set, if any. It must answer."""
    use_quiet_defaults()
    from prefect.client.orchestration import get_client
    from prefect.settings import get_current_settings

    if url := get_current_settings().api.url:
        with get_client(sync_client=True) as client:
            if fault := client.api_healthcheck():
                raise ConnectionError(
                    f"Prefect does not answer at {url} ({fault}). Start it, or unset PREFECT_API_URL."
                )
    return url


@contextmanager
def prefect_session() -> Iterator[None]:
    """A temporary server gets a database of its own, so that runs share nothing and leave nothing."""
    with tempfile.TemporaryDirectory(prefix="pickface-", ignore_cleanup_errors=True) as scratch:
        temporary = not server_url()
        if temporary:
            os.environ["PREFECT_SERVER_DATABASE_CONNECTION_URL"] = f"sqlite+aiosqlite:///{Path(scratch, 'prefect.db')}"
            os.environ["PREFECT_SERVER_MEMO_STORE_PATH"] = str(Path(scratch, "memo.toml"))
            os.environ["PREFECT_SERVER_REGISTER_BLOCKS_ON_START"] = "false"
        from prefect.events.worker import EventsWorker
        from prefect.logging.handlers import APILogWorker

        try:
            yield
        finally:  # or the last records are lost, with a traceback
            EventsWorker.drain_all()
            APILogWorker.drain_all()
            if temporary:
                from prefect.server.api.server import SubprocessASGIServer

                SubprocessASGIServer().stop()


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
