"""Runs independent tasks, such as fitting each method, on threads. An `Executor` may run them on Dask instead."""

from collections.abc import Callable, Mapping
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextvars import copy_context
from typing import Any

from threadpoolctl import threadpool_limits

from pickface.jit import THREADS

Tasks = Mapping[str, Callable[[], Any]]  # by name, the longest first; none depends on another
Executor = Callable[[Tasks], list[Any]]  # their results, in order
MAX_AT_ONCE = 4  # each holds memory of its own


def _result(future: Future[Any]) -> Any:
    """Waits in short spells. Python sees a signal that reached another thread only when the main one wakes."""
    while not future.done():
        wait([future], timeout=0.2)
    return future.result()


def run_in_parallel(tasks: Tasks) -> list[Any]:
    """Runs the tasks on this machine's cores, and returns their results in order."""
    with threadpool_limits(1):  # sums in BLAS, and so plans, would depend on the number of cores
        if len(tasks) < 2:
            return [task() for task in tasks.values()]
        pool = ThreadPoolExecutor(min(THREADS, MAX_AT_ONCE))
        try:
            return [_result(future) for future in [pool.submit(copy_context().run, task) for task in tasks.values()]]
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
