"""One run's stages, in order: load, mine, assign, simulate, judge, refit, write, publish.

Every stage is done as named steps, and their results are kept. So a night can start without Prefect, stop
when that is ready, and be played again as a flow, which goes on from the first step that is not done.
"""

import time
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from assign.contest.night import Contest
from assign.contest.steps import Perform, Steps, side_by_side
from flows import stages, terminal
from flows.job import Job
from flows.progress import Display
from pickface.publishing.folder import ANALYSTS_DATABASE, Draft
from pickface.publishing.result import Result
from pickface.settings import Settings
from transforms.marts import analysts

TITLES = {
    "load": "Loading orders",
    "mine": "Mining pairs, sets and classes",
    "assign": "Trying the methods",
    "simulate": "Simulating the unseen orders",
    "refit": "Fitting the plan to all orders",
    "write": "Publishing",
}
PORTABLE = ("assign", "simulate", "refit")  # stages whose steps carry their data with them


def stage_of(step_name: str) -> str:
    return step_name.split()[0]


@dataclass
class Night:
    job: Job
    settings: Settings
    draft: Draft
    display: Display
    done: dict[str, Any] = field(default_factory=dict)
    stage: str = ""  # the one last begun
    stage_seconds: dict[str, float] = field(default_factory=lambda: defaultdict(float))

    def play(self, perform: Perform, say: Callable[[str], None]) -> tuple[Result, Path]:
        def remaining(steps: Steps) -> list[Any]:
            if pending := {name: step for name, step in steps.items() if name not in self.done}:
                self.done |= zip(pending, self._timed(pending, perform, say), strict=True)
            return [self.done[name] for name in steps]

        def step(name: str, work: Callable[..., Any], *arguments: Any) -> Any:
            return remaining({name: partial(work, *arguments)})[0]

        draft = self.draft
        db, known, seen, memory = step("load", stages.load, draft, self.job.files, self.settings)
        step("mine", analysts.mine, db, draft.path / ANALYSTS_DATABASE, known)
        verdict, fitted, trials, memory = Contest.of(known, seen, memory).decide(perform=remaining)
        result = Result(draft.run_id, known, verdict, fitted.plan, fitted.half_life, trials, memory, self.stage_seconds)
        step("write", stages.write, db, draft, result)
        return result, step("publish", draft.publish, self.settings.publish.keep_runs)

    def _timed(self, steps: Steps, perform: Perform, say: Callable[[str], None]) -> list[Any]:
        stage = self.stage = stage_of(next(iter(steps)))
        if stage not in self.stage_seconds:
            if stage == "mine":
                say(terminal.history_line(self.done["load"][1]))
            if stage in TITLES:
                say(TITLES[stage])
        self.display.begin(TITLES.get(stage, stage), len(steps))
        before_s, began = self.stage_seconds[stage], time.perf_counter()
        results = perform(steps)
        self.stage_seconds[stage] = before_s + time.perf_counter() - began
        return results

    def here(self, steps: Steps) -> list[Any]:
        return side_by_side({name: partial(self.display.watched, name, step) for name, step in steps.items()})

    def start_over(self) -> None:
        """After a fault of DuckDB's, the copy of the store cannot be trusted, nor all that was made from it."""
        with suppress(Exception):
            self.close()
        self.done.clear()
        self.stage_seconds.clear()

    def close(self) -> None:
        if "load" in self.done:
            self.done["load"][0].close()


BEGUN = ContextVar[Night | None]("begun", default=None)  # the night that a flow is to go on with
