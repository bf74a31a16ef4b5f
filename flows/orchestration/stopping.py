"""Ends a command in good order on Ctrl-C, SIGTERM or the loss of its terminal.

Each of those signals raises KeyboardInterrupt, so that `with` and `finally` blocks tidy up. But libraries lose that
exception: DuckDB and numba turn it into errors of their own, and Python drops it in a callback. So the signal is also
remembered, and is sent again until the process has ended.
"""

import _thread
import os
import signal
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from pickface.resources import CONNECTIONS, remove_scratch_folders

STOPPED = "Stopped. The last finished run is whole."
NIGHT_STOPPED = "The night was stopped before its end."  # for a process that another of ours started
REPEAT_S = 0.1
LONGEST_TIDYING_S = 25  # Prefect kills a served night 30 s after it has asked it to stop

received: list[int] = []  # the signals so far. The first gives the exit status.


def stop_signals() -> list[signal.Signals]:
    """The signals that stop a command. Windows has no SIGHUP, and one that is ignored, as under nohup, stays so."""
    known = [each for each in signal.Signals if each.name in ("SIGINT", "SIGTERM", "SIGHUP")]
    return [each for each in known if signal.getsignal(each) != signal.SIG_IGN]


def exit_if_stopped(message: str = STOPPED) -> None:
    """Exits if a signal has come, without waiting for other threads, which would first finish their work."""
    if received:
        remove_scratch_folders()
        with suppress(OSError):  # the terminal may be gone
            os.write(2, (f"\n{message}\n" if os.isatty(2) else f"{message}\n").encode())
        os._exit(128 + received[0])


def _repeat(number: int) -> None:
    for _ in range(round(LONGEST_TIDYING_S / REPEAT_S)):
        time.sleep(REPEAT_S)
        if sys.platform == "win32":  # where `os.kill` ends the process at once
            _thread.interrupt_main(number)
        else:
            os.kill(os.getpid(), number)
    exit_if_stopped()


def _interrupt(number: int, _frame: object) -> None:
    if not received:
        received.append(number)
        sys.unraisablehook = lambda _: None  # which would print the exceptions that Python drops
        _thread.start_new_thread(_repeat, (number,))  # `threading` takes locks that the interrupted code may hold
    if sys.exception() is None:  # otherwise tidying up is under way, and must not be cut short
        for connection in list(CONNECTIONS):  # or DuckDB would first finish its query
            with suppress(Exception):  # it may be closed
                connection.interrupt()
        raise KeyboardInterrupt


@contextmanager
def interruptible() -> Iterator[None]:
    """After one of the signals, the block ends in KeyboardInterrupt, whatever a library made of it."""
    handlers = {number: signal.signal(number, _interrupt) for number in stop_signals()}
    try:
        yield
    finally:
        if received:
            raise KeyboardInterrupt
        for number, handler in handlers.items():
            signal.signal(number, handler)


@contextmanager
def exiting_when_stopped(message: str = STOPPED) -> Iterator[None]:
    """After one of the signals, the block is tidied up, and the process exits with one line."""
    try:
        with interruptible():
            yield
    finally:
        exit_if_stopped(message)
