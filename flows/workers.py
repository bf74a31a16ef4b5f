"""Where a stage's fits and simulations run: on this machine's cores, or on Dask."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any

from threadpoolctl import threadpool_limits

from assign.contest.steps import Perform, Steps, side_by_side
from pickface.console import terminal
from pickface.console.display import Display

LOCAL_CLUSTER = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None, "silence_logs": logging.ERROR}
WITHOUT_WORKERS_S = 45  # time enough for Dask to replace a lost one


def _alone(step: Callable[[], Any]) -> Any:
    return side_by_side({"": step})[0]


def _awaited(client: Any, future: Any) -> Any:
    """Dask itself would wait for a worker for good."""
    from distributed.client import FutureCancelledError

    cluster, had_workers_at = f"The Dask cluster at {client.scheduler.address}", time.monotonic()
    while time.monotonic() - had_workers_at < WITHOUT_WORKERS_S:
        try:
            return future.result(timeout=1)
        except FutureCancelledError:
            raise ConnectionError(f"{cluster} was lost. Start it again, or leave --dask out.") from None
        except TimeoutError:
            if client.scheduler_info().get("workers"):
                had_workers_at = time.monotonic()
    raise ConnectionError(f"{cluster} has no workers. Start some, or leave --dask out.")


@contextmanager
def workers(dask: str | None, display: Display) -> Iterator[Perform]:
    """A step carries its data with it, so Dask's workers need no disk and no Prefect, and a lost one is replaced."""

    def here(steps: Steps) -> list[Any]:
        return side_by_side(display.watching(steps))

    def on_dask(steps: Steps) -> list[Any]:
        terminal.say(f"  on Dask: {'; '.join(steps)}")
        futures = {name: client.submit(_alone, step, pure=False) for name, step in steps.items()}
        waits = {name: partial(_awaited, client, future) for name, future in futures.items()}
        return [wait() for wait in display.watching(waits).values()]

    # As in `side_by_side`, but for the stages that have no steps too: no result may depend on the cores.
    with threadpool_limits(1), ExitStack() as on_exit:
        if dask:
            from distributed import Client

            cluster = {"n_workers": int(dask), **LOCAL_CLUSTER} if dask.isdigit() else {"address": dask}
            client = on_exit.enter_context(Client(**cluster))
        yield on_dask if dask else here
