"""Runs a flow now, on the user's Prefect server or on a private one that lasts as long as the command.

Prefect reads its settings once, on import, so this module imports it only after it has set them.
"""

import hashlib
import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from pkgutil import resolve_name

from flows.console.terminal import say
from flows.orchestration.private_server import PrivateServer
from pickface.errors import InputError

DEFAULTS = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
    "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL",  # the server still gets the log
    "PREFECT_LOGGING_INTERNAL_LEVEL": "CRITICAL",
    "PREFECT_SERVER_LOGGING_LEVEL": "CRITICAL",
}
LOOPBACK = "127.0.0.1,localhost"
HEALTH_CHECK_S = 20
REFUSED_IN_NAMES = str.maketrans("/%&<>.{}", "--------")  # by Prefect, or else filled in by it


def prefect_name(text: str) -> str:
    """Returns a name that Prefect accepts. Different texts get different names."""
    plain = text.translate(REFUSED_IN_NAMES)
    digest = hashlib.sha256(os.fsencode(text)).hexdigest()[:8]
    return text if plain == text else f"{plain}-{digest}"


def use_quiet_defaults() -> None:
    for name, value in DEFAULTS.items():
        os.environ.setdefault(name, value)
    # A proxy cannot reach a server on this machine.
    exempt = os.environ.get("no_proxy") or os.environ.get("NO_PROXY") or ""
    if exempt != "*" and LOOPBACK not in exempt:
        os.environ["no_proxy"] = os.environ["NO_PROXY"] = f"{exempt},{LOOPBACK}".lstrip(",")


def server_url() -> str | None:
    """Returns the address of the server that the user has set, if any, and fails if that does not answer."""
    use_quiet_defaults()
    try:
        from prefect import settings
        from prefect.client.orchestration import get_client

        url = settings.get_current_settings().api.url
    except ValueError as fault:
        raise InputError(f"Prefect's own settings are not valid. Mend or unset them.\n{fault}") from None

    if url:
        at_once = {"PREFECT_CLIENT_MAX_RETRIES": 0, "PREFECT_API_REQUEST_TIMEOUT": HEALTH_CHECK_S}
        with settings.temporary_settings({getattr(settings, name): value for name, value in at_once.items()}):
            if silence := get_client(sync_client=True).api_healthcheck():
                cure = "Start it, or unset PREFECT_API_URL."
                raise ConnectionError(f"Prefect does not answer at {url} ({silence}). {cure}")
    return url


@contextmanager
def runner_of(flow: str) -> Iterator[Callable[..., None]]:
    """Yields a function that runs the flow. That is named as "module:function", since importing it loads Prefect.

    A private server takes seconds to start, so it is started at once, while the caller does its own imports. It is
    stopped again if Prefect's settings turn out to name a server.
    """
    with ExitStack() as private, ExitStack() as on_exit:
        server = None if os.environ.get("PREFECT_API_URL") else private.enter_context(PrivateServer(DEFAULTS))

        @cache
        def connected() -> Callable[..., None]:
            if server_url() or not server:
                private.close()
                return resolve_name(flow)
            say("Starting a private Prefect server")
            run = resolve_name(flow)
            on_exit.enter_context(server.in_use())
            return run

        def run_once(*arguments: object) -> None:
            run = connected()
            from flows.orchestration.unattended import within_deadline

            with within_deadline():
                run(*arguments)

        yield run_once
