"""Lets a run end by itself, whatever becomes of Prefect's server.

The stages need no server, but Prefect waits for one before and after them, and may never stop. So those two
waits have a deadline, at which the process ends with one line.
"""

import logging
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from datetime import UTC, datetime, timedelta
from threading import Event, Thread
from typing import NoReturn

import httpx
from prefect.client.orchestration import get_client
from prefect.client.schemas.filters import FlowRunFilter
from prefect.client.schemas.objects import FlowRun
from prefect.context import FlowRunContext
from prefect.events.worker import EventsWorker
from prefect.exceptions import PrefectException
from prefect.logging.handlers import APILogWorker
from prefect.settings import get_current_settings
from prefect.states import Completed, State

from flows.console.terminal import say
from flows.orchestration.stopping import NIGHT_STOPPED, exit_if_stopped, exiting_when_stopped, interruptible
from pickface.errors import described, exit_status

PATIENCE_S = 20  # a server that works needs a second or two
MAX_WAITS = 6  # of that length, for one that is slow but there
HEALTH_CHECK_S = 5
SERVER_FAULTS = httpx.HTTPError, PrefectException


def briefly(fault: Exception) -> str:
    if isinstance(fault, httpx.HTTPStatusError):
        return f"{fault.response.status_code} {fault.response.reason_phrase}"
    return str(fault).partition("\n")[0] or type(fault).__name__


class Deadline:
    """Ends the process if Prefect's server keeps it waiting between `start` and `lift`."""

    def __init__(self) -> None:
        self.has_worked = False
        self.fault: BaseException | None = None  # that ended the work
        self._url = get_current_settings().api.url
        self._lifted = Event()
        logging.raiseExceptions = False  # or Prefect complains of each log line that it cannot send

    def start(self) -> None:
        self._lifted = Event()
        Thread(target=self._watch, args=[self._lifted], daemon=True).start()

    def lift(self) -> None:
        self._lifted.set()

    def _is_there(self) -> bool:
        with suppress(httpx.HTTPError):
            return not httpx.get(f"{self._url}/health", timeout=HEALTH_CHECK_S).is_server_error
        return False

    def _watch(self, lifted: Event) -> None:
        for _ in range(MAX_WAITS):
            if lifted.wait(PATIENCE_S) or not self._is_there():
                break
        if not lifted.is_set():
            self.give_up("stopped answering")

    def give_up(self, cause: str) -> NoReturn:
        """Exits at once with one line. An orderly exit would wait for the server too."""
        exit_if_stopped()
        lost = f"Prefect's server at {self._url} {cause}"
        if not self.has_worked:
            say(f"Error: {lost}, so the last plan stays. Mend it, or unset PREFECT_API_URL.")
            status = 1
        elif self.fault:
            say(f"Error: {lost}. The run had failed: {self.fault}")
            status = exit_status(self.fault) or 1
        else:
            say(f"Notice: {lost}. The run is finished, but Prefect's record of it is not.")
            status = 0
        sys.stdout.flush()
        os._exit(status)


DEADLINE = ContextVar[Deadline | None]("deadline", default=None)  # none in another's program, which we may not end


@contextmanager
def within_deadline() -> Iterator[None]:
    """Wraps the call of a flow in a process of our own, so that a lost server cannot hang it."""
    deadline = Deadline()
    token = DEADLINE.set(deadline)
    deadline.start()
    try:
        yield
    except SERVER_FAULTS as fault:
        deadline.give_up(f"failed ({briefly(fault)})")
    finally:
        # Or the last records are lost at exit, with a traceback.
        EventsWorker.drain_all()
        APILogWorker.drain_all()
        deadline.lift()
        DEADLINE.reset(token)


def _served_run() -> FlowRun | None:
    """Returns the current flow run if a schedule's deployment started it."""
    context = FlowRunContext.get()
    return context.flow_run if context and context.flow_run and context.flow_run.deployment_id else None


@contextmanager
def unattended() -> Iterator[None]:
    """Wraps a flow's own work, for which the deadline is lifted. It also prints why a scheduled run failed."""
    if deadline := DEADLINE.get():
        deadline.lift()
    elif _served_run():
        deadline = Deadline()
    else:
        yield
        return
    try:
        # Prefect has put in a handler of its own for SIGTERM. A served night's end is recorded by `serve`.
        with exiting_when_stopped(NIGHT_STOPPED) if _served_run() else interruptible():
            yield
    except BaseException as fault:
        deadline.fault = fault
        if _served_run() and isinstance(fault, Exception):
            say(f"Error: {described(fault)}")
        raise
    finally:
        deadline.has_worked = True
        deadline.start()


def skip_if_superseded() -> State | None:
    """Returns the state "Skipped" for a scheduled run if a later one is due too, as after an outage."""
    run = _served_run()
    if not (run and run.auto_scheduled and run.expected_start_time):
        return None
    due = {"after_": run.expected_start_time + timedelta(seconds=1), "before_": datetime.now(UTC)}
    later = FlowRunFilter.model_validate({"deployment_id": {"any_": [run.deployment_id]}, "expected_start_time": due})
    with get_client(sync_client=True) as client:
        others = client.read_flow_runs(flow_run_filter=later)
    if all(other.state and other.state.is_cancelled() for other in others):
        return None
    reason = f"The run of {run.expected_start_time:%Y-%m-%d %H:%M %Z} is skipped: a later one is due."
    say(reason)
    return Completed(name="Skipped", message=reason)
