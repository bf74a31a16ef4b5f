"""Compiles numeric functions (*kernels*) with numba, caches the compiled code, and spreads work over threads."""

import hashlib
import os
import tempfile
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from filelock import FileLock
from llvmlite import ir
from numba.core.compiler_lock import global_compiler_lock
from numba.core.dispatcher import Dispatcher
from numba.extending import intrinsic
from numpy.typing import NDArray
from platformdirs import user_cache_path

Array = NDArray[Any]
Record = Any  # one row of an array with named fields
Function = TypeVar("Function", bound=Callable[..., Any])
Result = TypeVar("Result")

THREADS: int = numba.config.NUMBA_NUM_THREADS
NUMBERS_A_THREAD = 200_000  # with fewer array elements, handing work to a thread takes longer than doing it
# Without numba's runtime a kernel cannot allocate, and threads share no reference counts.
# `_nrt`, and the dispatcher's `get_call_template` and `compile` below, are not in numba's public API. So
# pyproject.toml bounds its version, and tests/pickface/test_jit.py fails if one of them stops working.
KERNEL_OPTIONS = {"_nrt": False, "error_model": "numpy"}


@cache
def cache_folder() -> str:
    """Returns a writable folder for compiled code, or "" if there is none.

    numba misses a change to a callee in another file. So this folder's name has a hash of this file, routing/ and
    floor/, and each module uses a subfolder named by a hash of the files whose kernels it imports.
    """
    package = Path(__file__).parent
    digest = _digest(Path(__file__), *package.glob("routing/*.py"), *package.glob("floor/*.py"))
    for parent in (os.environ.get("NUMBA_CACHE_DIR") or package / "__pycache__", user_cache_path("pickface")):
        folder = Path(parent, f"kernels-{digest}")
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return str(folder)
    return ""


def _imported_kernel_files(names: dict[str, Any]) -> set[Path]:
    """Returns the source files of the kernels that a module imports, directly or through other kernels' modules."""
    kernels = [each.py_func for each in names.values() if isinstance(each, Dispatcher)]
    modules = {each.__module__: each.__globals__ for each in kernels if each.__globals__ is not names}
    return {path for module in modules.values() for path in (Path(module["__file__"]), *_imported_kernel_files(module))}


@cache
def _digest(*paths: Path) -> str:
    return hashlib.sha256(b"".join(path.read_bytes() for path in sorted(paths))).hexdigest()[:16]


def _compile(function: Function, inline: bool) -> Function:
    module_folder = cache_folder() and str(Path(cache_folder(), _digest(*_imported_kernel_files(function.__globals__))))
    previous_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, module_folder
    try:
        wrappers = {"no_cfunc_wrapper": True, "no_cpython_wrapper": inline}  # unused ones only cost time to compile
        dispatcher = numba.njit(
            function, cache=bool(cache_folder()), nogil=True, forceinline=inline, **wrappers, **KERNEL_OPTIONS
        )
    finally:
        numba.config.CACHE_DIR = previous_folder
    if not numba.config.DISABLE_JIT:
        template_for = dispatcher.get_call_template
        dispatcher.get_call_template = lambda given, named: template_for(tuple(map(_widened, given)), named)
        if cache_folder():  # two processes that save one kernel at once can mix numba's index up
            lock = FileLock(Path(cache_folder(), f"{function.__module__}.{function.__name__}.lock"))
            # numba's own lock comes first. A thread that holds it for a caller may need this one for the callee.
            dispatcher.compile = global_compiler_lock(lock(dispatcher.compile))
    return cast(Function, dispatcher)


def _widened(argument: numba.types.Type) -> numba.types.Type:
    """Maps every integer type to int64. Otherwise numba compiles a callee again for every width and constant."""
    return numba.int64 if isinstance(argument, numba.types.Integer) else numba.types.unliteral(argument)


def kernel(function: Function) -> Function:
    """Compiles a function that runs without the GIL. It cannot allocate, so its caller passes in every array."""
    return _compile(function, inline=False)


def inline_kernel(function: Function) -> Function:
    """Compiles a kernel that is inlined into its callers, to save the cost of a call. Only kernels may call it."""
    return _compile(function, inline=True)


@intrinsic
def prefetch(typing_context: Any, address: Any) -> Any:
    """In a kernel, asks the CPU to load the 64 bytes at an address into its cache, and goes on without waiting."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        pointer, int32 = builder.inttoptr(arguments[0], ir.IntType(8).as_pointer()), ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [pointer.type, int32, int32, int32])
        instruction = builder.module.declare_intrinsic("llvm.prefetch", [pointer.type], kind)
        builder.call(instruction, [pointer, int32(0), int32(3), int32(1)])  # to read, to keep, and data

    return numba.void(address), generate


@cache
def _pool(process_id: int) -> ThreadPoolExecutor:
    """Returns this process's thread pool. Each process needs its own, since threads do not survive a fork."""
    return ThreadPoolExecutor(THREADS, thread_name_prefix=f"pickface-{process_id}")


def in_threads(work: Callable[[int], Result], parts: int) -> list[Result]:
    """Returns `[work(part) for part in range(parts)]`, computed in parallel where threads are free.

    This thread does the first part, and then any that no thread has begun. To wait for those could deadlock, since the
    pool's threads may all be waiting themselves, in calls of this function or for a lock that this thread holds.
    """
    others = {part: _pool(os.getpid()).submit(work, part) for part in range(1, parts)}
    return [work(0), *(work(part) if future.cancel() else future.result() for part, future in others.items())]


def over_ranges(work: Callable[[int, int], object], count: int, min_per_thread: int = 64) -> None:
    """Calls `work(start, stop)` on consecutive ranges that cover `count` items, one range per thread."""
    parts = max(1, min(THREADS, count // min_per_thread))
    ranges = list(pairwise(count * part // parts for part in range(parts + 1)))
    in_threads(lambda part: work(*ranges[part]), parts)


def for_each(work: Callable[[int], Result], count: int, elements: float) -> list[Result]:
    """Returns `work(item)` for `count` items, in order. Their total of array `elements` sets the number of threads."""
    results: list[Any] = [None] * count

    def fill(start: int, stop: int) -> None:
        results[start:stop] = map(work, range(start, stop))

    over_ranges(fill, count, min_per_thread=max(1, int(count * NUMBERS_A_THREAD / elements)))
    return results
