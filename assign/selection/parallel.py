"""Work as named steps, so that a caller can run them side by side, here or on Dask."""

from collections.abc import Callable, Mapping
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextvars import copy_context
from typing import Any

from threadpoolctl import threadpool_limits

from pickface.jit import THREADS

Steps = Mapping[str, Callable[[], Any]]  # by name, the longest first; none depends on another
Perform = Callable[[Steps], list[Any]]  # their results, in order
MOST_AT_ONCE = 4  # each holds memory of its own


def _result(future: Future[Any]) -> Any:
    """Waits in short turns. Python sees a signal that reached another thread only when the main one wakes."""
    while not future.done():
        wait([future], timeout=0.2)
    return future.result()


def side_by_side(steps: Steps) -> list[Any]:
    with threadpool_limits(1):  # sums in BLAS, and so plans, would depend on the number of cores
        if len(steps) < 2:
            return [step() for step in steps.values()]
        pool = ThreadPoolExecutor(min(THREADS, MOST_AT_ONCE))
        try:
            return [_result(future) for future in [pool.submit(copy_context().run, step) for step in steps.values()]]
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
