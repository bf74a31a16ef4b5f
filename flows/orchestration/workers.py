"""Where a stage's fits and simulations run: on this machine's cores, or on Dask."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from functools import partial
from typing import Any

from threadpoolctl import threadpool_limits

from assign.selection.parallel import Executor, Tasks, run_in_parallel
from flows.console import terminal
from flows.console.display import Display
from pickface.errors import InputError
from pickface.resources import scratch_folder

SILENT = logging.CRITICAL + 1  # Dask logs tracebacks of the faults that we report in one line
LOCAL_CLUSTER = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None, "silence_logs": SILENT}
# A terminal sends Ctrl-C to local workers too, but it is for the night, which then closes them.
IGNORE_CTRL_C = "import signal\nsignal.signal(signal.SIGINT, signal.SIG_IGN)"
WITHOUT_WORKERS_S = 45  # time enough for Dask to replace a lost one


class NoWorkersError(Exception):
    """The cluster has been without workers for too long."""


def _alone(task: Callable[[], Any]) -> Any:
    return run_in_parallel({"": task})[0]


@contextmanager
def _cluster_faults(dask: str) -> Iterator[None]:
    """Turns Dask's errors into faults of the system, which name the cure."""
    from distributed import KilledWorker
    from distributed.client import ClosedClientError, FutureCancelledError

    cluster = "The local Dask cluster" if dask.isdigit() else f"The Dask cluster at {dask}"
    try:
        yield
    except KilledWorker:
        cure = "Give them more memory, or leave --dask out."
        raise ChildProcessError(f"{cluster} lost every worker that tried one of the steps. {cure}") from None
    except NoWorkersError:
        raise ConnectionError(f"{cluster} has no workers. Start some, or leave --dask out.") from None
    except (ClosedClientError, FutureCancelledError, OSError):
        raise ConnectionError(f"{cluster} does not answer. Start it again, or leave --dask out.") from None


def _awaited(client: Any, future: Any) -> Any:
    """Returns a future's result, or fails once the cluster has long been without workers. Dask would wait for good."""
    had_workers_at = time.monotonic()
    while time.monotonic() - had_workers_at < WITHOUT_WORKERS_S:
        with suppress(TimeoutError):
            return future.result(timeout=1)
        if client.scheduler_info().get("workers"):
            had_workers_at = time.monotonic()
    raise NoWorkersError


@contextmanager
def _dask_client(dask: str) -> Iterator[Any]:
    from distributed import Client

    logging.getLogger("distributed").setLevel(SILENT)
    with scratch_folder() as scratch:  # for what local workers spill to disk
        local = {"local_directory": str(scratch), "preload": [IGNORE_CTRL_C], **LOCAL_CLUSTER}
        try:
            with _cluster_faults(dask):
                client = Client(n_workers=int(dask), **local) if dask.isdigit() else Client(dask)
        except ValueError as fault:
            raise InputError(f"--dask {dask}: {fault}. Give a number of workers, or tcp://HOST:PORT.") from None
        except RuntimeError as fault:
            raise ChildProcessError(f"Dask did not start ({fault}). Try again, or leave --dask out.") from None
        try:
            yield client
        finally:
            with _cluster_faults(dask):
                client.close()


@contextmanager
def workers(dask: str | None, display: Display) -> Iterator[Executor]:
    """Yields the function that runs a stage's tasks: on Dask if an address or a number of workers is given.

    A task carries its data with it, so Dask's workers need no disk and no Prefect, and a lost one is replaced.
    """

    client: Any

    def here(tasks: Tasks) -> list[Any]:
        return run_in_parallel(display.watching(tasks))

    def on_dask(tasks: Tasks) -> list[Any]:
        terminal.say(f"  on Dask: {'; '.join(tasks)}")
        with _cluster_faults(str(dask)):
            futures = {name: client.submit(_alone, task, pure=False) for name, task in tasks.items()}
            waits = {name: partial(_awaited, client, future) for name, future in futures.items()}
            return [wait() for wait in display.watching(waits).values()]

    # As in `run_in_parallel`, but for the stages that have no steps too: no result may depend on the cores.
    with threadpool_limits(1), _dask_client(dask) if dask else nullcontext() as client:
        yield on_dask if dask else here
