"""What pickface/jit.py needs of numba beyond its public API. If one fails, a new numba has moved a name."""

import numba
import numpy as np
import pytest
from filelock import FileLock
from numba.core.compiler_lock import global_compiler_lock

from pickface.jit import inline_kernel, kernel
from pickface.routing.picks import leading_zeros, trailing_zeros

MOVED = f"numba {numba.__version__} no longer honours {{}}: mend pickface/jit.py, or lower the bound in pyproject.toml"


@pytest.fixture(autouse=True)
def _empty_cache(tmp_path, monkeypatch):
    monkeypatch.setattr("pickface.jit.cache_folder", lambda: str(tmp_path))


def test_kernels_have_no_runtime():
    with pytest.raises(numba.NumbaError, match="NRT"):
        kernel(lambda: np.zeros(3).sum())()
        pytest.fail(MOVED.format("the option _nrt"))


def test_a_callee_is_compiled_once_for_all_whole_numbers():
    doubled = inline_kernel(lambda number: 2 * number)
    caller = numba.njit(lambda short, long: doubled(short[0]) + doubled(long[0]) + doubled(1))
    assert caller(np.ones(1, np.int16), np.ones(1, np.int64)) == 6
    assert len(doubled.signatures) == 1, MOVED.format("Dispatcher.get_call_template")


def test_compiling_holds_a_lock_and_fills_our_cache(tmp_path, monkeypatch):
    locked, acquire = [], FileLock.acquire
    monkeypatch.setattr(
        FileLock, "acquire", lambda self: locked.append(global_compiler_lock.is_locked()) or acquire(self)
    )
    assert kernel(lambda: 7)() == 7
    assert locked, MOVED.format("Dispatcher.compile")
    assert all(locked), "two threads could each wait for the lock that the other holds"
    assert list(tmp_path.rglob("*.nbi")), MOVED.format("config.CACHE_DIR")


def test_bits_are_counted_as_python_does():
    counts = numba.njit(lambda number: (trailing_zeros(number), 64 - leading_zeros(number)))
    for number in (1, 6, 40, 2**15, 2**40 + 2**9):
        assert counts(number) == ((number & -number).bit_length() - 1, number.bit_length())
