"""Makes Prefect tasks of plain functions, and runs the contest's steps as tasks, here or on Dask."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from prefect import get_run_logger, task
from prefect.cache_policies import NO_CACHE
from prefect.settings import get_current_settings

from assign.contest.night import Perform, Steps
from flows import terminal

LOCAL_CLUSTER = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None, "silence_logs": logging.ERROR}


def as_task(name: str, function: Callable[..., Any], **options: Any) -> Any:
    """Prefect would hash, walk and store arguments and results. Ours are large, so callers `quote` them."""
    return task(name=name, cache_policy=NO_CACHE, persist_result=False, **options)(function)


def say(text: str, level: int = logging.INFO) -> None:
    get_run_logger().log(level, "%s", text)
    terminal.say(text)


def _call(step: Callable[[], Any]) -> Any:
    return step()


def _step_task(name: str) -> Any:
    """The run "assign mod2" of the task "assign"."""
    return as_task(name.split()[0], _call, task_run_name=name)


def _here(steps: Steps) -> list[Any]:
    results = []
    for name, step in steps.items():
        say(f"  {name}")
        results.append(_step_task(name)(step))
    return results


@contextmanager
def performer(dask: str | None) -> Iterator[Perform]:
    """A step carries its data with it, so workers need no disk, and Dask can run it again if one is lost."""
    if dask is None:
        yield _here
        return
    from prefect_dask import DaskTaskRunner

    cluster = {"cluster_kwargs": {"n_workers": int(dask), **LOCAL_CLUSTER}} if dask.isdigit() else {"address": dask}
    with DaskTaskRunner(**cluster) as runner:

        def submit(name: str, step: Callable[[], Any]) -> Any:
            if get_current_settings().api.url:
                return runner.submit(_step_task(name), {"step": step})
            # Workers cannot reach a temporary server. Given a Prefect task, each would start its own.
            return runner.client.submit(_call, step, pure=False)

        def on_dask(steps: Steps) -> list[Any]:
            say(f"  on Dask: {'; '.join(steps)}")
            return [future.result() for future in [submit(name, step) for name, step in steps.items()]]

        yield on_dask
