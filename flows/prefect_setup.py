"""Prefect's settings, which it reads once on import, and a clean end for its temporary server."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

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
