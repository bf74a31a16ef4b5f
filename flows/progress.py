"""Shows how a night is going: bars on a terminal, and plain lines in a log."""

import sys
import threading
import time
from collections.abc import Callable
from typing import Any, Self

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskID, TextColumn, TimeElapsedColumn, TimeRemainingColumn

from flows import terminal
from pickface.progress import WATCHER

SILENCE_S = 20  # the longest that a log goes without a line


class Display:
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
        self._stage: TaskID | None = None
        self._ended = threading.Event()

    def __enter__(self) -> Self:
        if self._bars.disable:
            threading.Thread(target=self._speak_up, daemon=True).start()
        else:
            self._bars.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._ended.set()
        if not self._bars.disable:
            self._bars.stop()

    def _speak_up(self) -> None:
        began = time.monotonic()
        while not self._ended.wait(SILENCE_S):
            parts = [
                task.description.strip() + f" {task.percentage:.0f}%" * bool(task.completed) + f", {note}" * bool(note)
                for task in self._bars.tasks
                for note in [task.fields["note"]]
            ]
            terminal.say(f"  after {time.monotonic() - began:.0f} s: {'; '.join(parts) or 'still working'}")

    def begin(self, title: str, steps: int) -> None:
        """A new bar, in place of the last stage's."""
        if self._stage is not None:
            self._bars.remove_task(self._stage)
        self._stage = self._bars.add_task(title, total=steps if steps > 1 else None, note="")

    def watched(self, name: str, step: Callable[[], Any]) -> Any:
        """Runs a step of the stage. One that reports its progress gets a bar of its own."""
        own: list[TaskID] = []

        def watch(share: float, saving_pct: float | None) -> None:
            if not own:
                own.append(self._bars.add_task(f"  {name}", total=1, note=""))
            saved: dict[str, Any] = {}
            if saving_pct is not None:
                saved["note"] = f"best saving so far {saving_pct:.1f}% on past orders"
            self._bars.update(own[0], completed=min(share, 0.999), **saved)

        stage, token = self._stage, WATCHER.set(watch)
        try:
            return step()
        finally:
            WATCHER.reset(token)
            for task in own:
                self._bars.remove_task(task)
            if stage is not None and stage == self._stage:
                self._bars.advance(stage)
