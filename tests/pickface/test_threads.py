"""Work that is spread over threads gets done however busy their pool is, as when two searches run side by side."""

from concurrent.futures import ThreadPoolExecutor
from threading import Barrier, Lock

import pytest

from pickface.jit import in_threads

WORKERS = 2


@pytest.fixture
def result_of(monkeypatch):
    """Calls a function with a small pool. A deadlock fails the test, and ends when the queued parts are cancelled."""
    pool, caller = ThreadPoolExecutor(WORKERS), ThreadPoolExecutor(1)
    monkeypatch.setattr("pickface.jit._pool", lambda _: pool)
    yield lambda function: caller.submit(function).result(timeout=30)
    pool.shutdown(cancel_futures=True)
    caller.shutdown()


def test_parts_that_fill_the_pool_may_spread_their_own_work(result_of):
    all_running, all_done, calls = Barrier(WORKERS + 1), Barrier(WORKERS + 1), []

    def outer(part):
        all_running.wait(30)
        found = in_threads(lambda inner: calls.append((part, inner)) or 10 * part + inner, 2)
        all_done.wait(30)
        return found

    assert result_of(lambda: in_threads(outer, WORKERS + 1)) == [[0, 1], [10, 11], [20, 21]]
    assert sorted(calls) == [(part, inner) for part in range(3) for inner in range(2)]


def test_work_may_be_spread_under_a_lock_for_which_the_whole_pool_waits(result_of):
    all_running, lock = Barrier(WORKERS + 1), Lock()
    lock.acquire()

    def outer(part):
        all_running.wait(30)
        if part:
            with lock:
                return part
        try:
            return in_threads(str, 3)
        finally:
            lock.release()

    assert result_of(lambda: in_threads(outer, WORKERS + 1)) == [["0", "1", "2"], 1, 2]
