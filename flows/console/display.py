"""Shows how a night is going: bars on a terminal, and plain lines in a log."""

import sys
import threading
import time
from collections.abc import Callable, Mapping
from contextvars import ContextVar
from functools import partial
from typing import Any, Self

from rich.console import Console
from rich.progress import BarColumn, Progress, Task, TaskID, TextColumn, TimeElapsedColumn, TimeRemainingColumn

from flows.console import terminal
from pickface.progress import WATCHER

SILENCE_S = 20  # the longest that a log goes without a line


def _in_words(task: Task) -> str:
    done = f" {task.percentage:.0f}%" if task.completed else ""
    note = f", {task.fields['note']}" if task.fields["note"] else ""
    return f"{task.description.strip()}{done}{note}"


class Display:
    """The progress of one night, by stage. It also times the stages."""

    def __init__(self) -> None:
        columns = TextColumn("{task.description}"), BarColumn(), TimeElapsedColumn(), TimeRemainingColumn()
        self._bars = Progress(
            *columns,
            TextColumn("{task.fields[note]}"),
            console=Console(stderr=True, soft_wrap=True),
            transient=True,
            redirect_stdout=False,
            disable=not sys.stderr.isatty(),
        )
        self._stage_bar = self._bars.add_task("Starting", total=None, note="")
        self._stage, self._stage_began = "", 0.0
        self._ended = threading.Event()
        self.stage_seconds: dict[str, float] = {}  # of the stages that are over

    def __enter__(self) -> Self:
        self._token = DISPLAY.set(self)
        if self._bars.disable:
            threading.Thread(target=self._log_progress, daemon=True).start()
        else:
            self._bars.start()
        return self

    def __exit__(self, *_: object) -> None:
        DISPLAY.reset(self._token)
        self._ended.set()
        if not self._bars.disable:
            self._bars.stop()

    def _log_progress(self) -> None:
        began = time.monotonic()
        while not self._ended.wait(SILENCE_S):
            parts = map(_in_words, self._bars.tasks)
            terminal.say(f"  after {time.monotonic() - began:.0f} s: {'; '.join(parts)}")

    def begin(self, stage: str, title: str) -> None:
        """Starts a stage's bar, in place of the last one's."""
        now = time.perf_counter()
        if self._stage:
            self.stage_seconds[self._stage] = self.stage_seconds.get(self._stage, 0) + now - self._stage_began
        self._stage, self._stage_began = stage, now
        self._bars.remove_task(self._stage_bar)
        self._stage_bar = self._bars.add_task(title, total=None, note="")

    def watching(self, tasks: Mapping[str, Callable[[], Any]]) -> dict[str, Callable[[], Any]]:
        """Wraps the tasks so that they fill the stage's bar. One that reports its progress gets a bar of its own."""
        self._bars.reset(self._stage_bar, total=len(tasks))
        return {name: partial(self._watched, name, step) for name, step in tasks.items()}

    def _watched(self, name: str, step: Callable[[], Any]) -> Any:
        own: list[TaskID] = []

        def watch(share: float, saving_pct: float | None) -> None:
            if not own:
                own.append(self._bars.add_task(f"  {name}", total=1, note=""))
            saved: dict[str, Any] = {}
            if saving_pct is not None:
                saved["note"] = f"best saving so far {saving_pct:.1f}% on past orders"
            self._bars.update(own[0], completed=min(share, 0.999), **saved)

        token = WATCHER.set(watch)
        try:
            return step()
        finally:
            WATCHER.reset(token)
            for task in own:
                self._bars.remove_task(task)
            self._bars.advance(self._stage_bar)


DISPLAY = ContextVar[Display]("display")  # of the night that is running
