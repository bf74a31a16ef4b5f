"""Runs a night's steps as Prefect tasks, here or on Dask."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from prefect import get_run_logger, task
from prefect.cache_policies import NO_CACHE
from prefect.states import State

from assign.contest.steps import Perform, Steps, side_by_side
from flows import terminal
from flows.night import PORTABLE, Night, stage_of
from flows.prefect_setup import IS_PRIVATE
from pickface.errors import may_pass

LOCAL_CLUSTER = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None, "silence_logs": logging.ERROR}


def _may_pass(task: object, task_run: object, state: State) -> bool:
    return may_pass(state.data)


RETRIED = {"retries": 2, "retry_delay_seconds": [2, 10], "retry_condition_fn": _may_pass}
RETRIED_STAGES = ("load", "publish")


def say(text: str, level: int = logging.INFO) -> None:
    get_run_logger().log(level, "%s", text)
    terminal.say(text)


def _call(step: Callable[[], Any]) -> Any:
    """Inside a step, its large arguments are safe from Prefect, which would hash and walk them."""
    return step()


def _task(name: str) -> Any:
    """The run "assign mod2" of the task "assign"."""
    options: dict[str, Any] = RETRIED if name in RETRIED_STAGES else {}
    return task(name=stage_of(name), task_run_name=name, cache_policy=NO_CACHE, persist_result=False, **options)(_call)


def _alone(step: Callable[[], Any]) -> Any:
    return side_by_side({"": step})[0]


@contextmanager
def performer(night: Night) -> Iterator[Perform]:
    """A step carries its data with it, so workers need no disk, and Dask can run it again if one is lost."""

    def here(steps: Steps) -> list[Any]:
        return night.here({name: partial(_task(name), step) for name, step in steps.items()})

    if (dask := night.job.dask) is None:
        yield here
        return
    from prefect_dask import DaskTaskRunner

    cluster = {"cluster_kwargs": {"n_workers": int(dask), **LOCAL_CLUSTER}} if dask.isdigit() else {"address": dask}
    with DaskTaskRunner(**cluster) as runner:

        def submit(name: str, step: Callable[[], Any]) -> Any:
            if IS_PRIVATE.get():  # workers could not report a Prefect task
                return runner.client.submit(_alone, step, pure=False)
            return runner.submit(_task(name), {"step": partial(_alone, step)})

        def on_dask(steps: Steps) -> list[Any]:
            if stage_of(next(iter(steps))) not in PORTABLE:
                return here(steps)
            say(f"  on Dask: {'; '.join(steps)}")
            futures = {name: submit(name, step) for name, step in steps.items()}
            return [night.display.watched(name, future.result) for name, future in futures.items()]

        yield on_dask
