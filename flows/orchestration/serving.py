"""Schedules a flow on the user's Prefect server, and stays to carry its runs out."""

import io
import os
import signal
import socket
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, redirect_stdout, suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, cast

import httpx
from prefect import Flow
from prefect.client.orchestration import SyncPrefectClient, get_client
from prefect.client.schemas.filters import FlowRunFilter
from prefect.client.schemas.responses import DeploymentResponse
from prefect.client.schemas.schedules import CronSchedule
from prefect.client.schemas.sorting import FlowRunSort
from prefect.deployments.runner import RunnerDeployment
from prefect.exceptions import ObjectNotFound
from prefect.types.entrypoint import EntrypointType

from flows.console.terminal import say
from flows.orchestration import stopping
from flows.orchestration.prefect_setup import REFUSED_IN_NAMES, prefect_name, server_url
from flows.orchestration.unattended import briefly
from pickface.errors import InputError
from transforms.output_folder import has_run_since

SERVED_FROM = "Served from "
SHUT_DOWN = "Runner is shutting down."  # Prefect's reason for cancelling a run when `serve` is stopped
RETRY_S = 10


def _stored(client: SyncPrefectClient, flow: Flow[..., Any], name: str) -> DeploymentResponse | None:
    with suppress(ObjectNotFound):
        return client.read_deployment_by_name(f"{flow.name}/{name}")
    return None


def _under_old_name(
    client: SyncPrefectClient, flow: Flow[..., Any], subject: Path, description: str
) -> DeploymentResponse | None:
    """Returns this path's deployment if a release up to store version 8 made it, under a name that was not unique."""
    old = _stored(client, flow, "-".join(subject.parts[1:]).translate(REFUSED_IN_NAMES))
    if old and (old.parameters.get("file") or old.parameters.get("job", {}).get("out")) == str(subject):
        is_another_machines = (old.description or "").startswith(SERVED_FROM) and old.description != description
        return None if is_another_machines else old
    return None


def _was_cut_short(client: SyncPrefectClient, deployment: DeploymentResponse, outs: Sequence[Path]) -> bool:
    """Whether the last night that was due began, and a shutdown or a crash left nothing of it."""
    due = {"deployment_id": {"any_": [deployment.id]}, "expected_start_time": {"before_": datetime.now(UTC)}}
    newest_first = FlowRunSort.EXPECTED_START_TIME_DESC
    for run in client.read_flow_runs(flow_run_filter=FlowRunFilter.model_validate(due), sort=newest_first, limit=1):
        if run.auto_scheduled and run.state and run.expected_start_time and not run.state.is_scheduled():
            has_ended = run.state.is_final() and not run.state.is_crashed() and run.state.message != SHUT_DOWN
            return not has_ended and not any(has_run_since(out, run.expected_start_time) for out in outs)
    return False


def _stop_runner(number: int, _frame: object) -> None:
    if not stopping.received:
        try:
            signal.raise_signal(signal.SIGTERM)
        finally:
            stopping.received.insert(0, number)


@contextmanager
def _until_stopped() -> Iterator[None]:
    """On SIGTERM, Prefect's runner stops any night and returns. So the other signals are passed on as that one."""
    with stopping.interruptible():
        for number in stopping.stop_signals():
            if number != signal.SIGTERM:
                signal.signal(number, _stop_runner)
        with suppress(SystemExit):  # which it raises if it has not yet started
            yield
        stopping.received.append(signal.SIGTERM)


def _serve(
    flow: Flow[..., Any], parameters: dict[str, Any], subject: Path, outs: Sequence[Path], schedule: CronSchedule
) -> None:
    name = prefect_name(f"{socket.gethostname()}{subject.resolve().as_posix()}")
    description = f"{SERVED_FROM}{socket.gethostname()}."
    with get_client(sync_client=True) as client:
        old = _under_old_name(client, flow, subject, description)
        stored = _stored(client, flow, name) or old
        is_paused = bool(stored and stored.paused)
        is_active = not (stored and stored.schedules) or any(each.active for each in stored.schedules)
        deployment: dict[str, Any] = {
            "name": name,
            "description": description,
            "schedules": [{"schedule": schedule, "active": is_active}],
            "paused": is_paused,
            "parameters": parameters,
            "entrypoint_type": EntrypointType.MODULE_PATH,
        }
        runs_now = stored and is_active and not is_paused and _was_cut_short(client, stored, outs)
        if old:  # Prefect cannot rename a deployment
            cast(RunnerDeployment, flow.to_deployment(**deployment)).apply()
            client.delete_deployment(old.id)
            say(f"The deployment '{old.name}' is now called '{name}'.")
        if is_paused or not is_active:
            what = "deployment" if is_paused else "schedule"
            say(f"Notice: the {what} is paused in Prefect, and stays so. No night is run until you resume it there.")
        elif runs_now and (stored := _stored(client, flow, name)):
            say("The last night was cut short, and is run now.")
            client.create_flow_run_from_deployment(stored.id, parameters=parameters)
    say(f"Serving {subject} as '{flow.name}/{name}', at '{schedule.cron}' {schedule.timezone}. Stop with Ctrl-C.")
    with _until_stopped(), redirect_stdout(io.StringIO()):  # where Prefect prints tracebacks when it loses its server
        # Not `global_limit`: a server that is restarted during a run never frees that run's slot.
        flow.serve(**deployment, limit=1, pause_on_shutdown=False, print_starting_message=False)


def _answers() -> bool:
    with suppress(ConnectionError):
        return bool(server_url())
    return False


def serve(
    flow: Flow[..., Any], parameters: dict[str, Any], subject: Path, outs: Sequence[Path], cron: str, timezone: str
) -> None:
    """Schedules the flow and runs its nights until it is stopped. It outlasts any outage of the server.

    `subject` is the path that tells this schedule from others, and `outs` are the folders that it writes.
    """
    try:
        schedule = CronSchedule(cron=cron, timezone=timezone)
    except ValueError:
        problem = f"--cron '{cron}' or --timezone '{timezone}' is not valid."
        raise InputError(f'{problem} Try "0 2 * * *" and UTC.') from None
    os.chdir(Path(__file__).parents[2])  # each run imports `flows` from here, not from the user's folder
    while True:
        try:
            return _serve(flow, parameters, subject, outs, schedule)
        except (ExceptionGroup, httpx.HTTPError) as fault:  # Prefect's runner gives up with a group
            if isinstance(fault, httpx.HTTPStatusError) and fault.response.is_client_error:
                cure = "Check its address and key."
                raise ConnectionError(f"Prefect's server refused ({briefly(fault)}). {cure}") from None
            if isinstance(fault, ExceptionGroup) and not fault.subgroup((RuntimeError, httpx.HTTPError)):
                raise
        say("Prefect's server stopped answering. Serving goes on when it is back.")
        time.sleep(RETRY_S)
        while not _answers():
            time.sleep(RETRY_S)
