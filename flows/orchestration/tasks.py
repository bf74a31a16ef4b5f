"""What the flow's tasks share: their retry options, and how they write to Prefect's log and artifacts."""

import logging
from typing import Any

from prefect import get_run_logger
from prefect.artifacts import create_table_artifact
from prefect.cache_policies import NO_CACHE
from prefect.runtime import task_run
from prefect.states import State

from flows.console import terminal
from flows.console.display import DISPLAY
from flows.orchestration import stopping
from pickface.errors import is_transient
from pickface.publishing.comparison import comparisons
from pickface.publishing.result import RunResult


def _is_transient(task: object, run: object, state: State) -> bool:
    return is_transient(state.data) and not stopping.received


# A cache key would mean hashing the whole history. Stages that touch files are retried, after a fault of the system.
ONCE: dict[str, Any] = {"cache_policy": NO_CACHE, "persist_result": False, "retries": 0}
RETRIED: dict[str, Any] = ONCE | {"retries": 2, "retry_delay_seconds": [2, 10], "retry_condition_fn": _is_transient}


def say(text: str, level: int = logging.INFO) -> None:
    """Writes to the terminal, and to the run's log on the server."""
    get_run_logger().log(level, "%s", text)
    terminal.say(text)


def record_comparisons(result: RunResult) -> None:
    """Stores the tables that compare the methods as artifacts of the flow run."""
    for table in comparisons(result):
        key = "budgeted-plans" if table.is_budgeted else "method-comparison"
        create_table_artifact(table.rows, key=key, description=f"{table.title}. {result.decision.reason}")


def announce(title: str) -> None:
    """Says that the current task's stage begins, and starts its progress bar."""
    say(title if task_run.run_count == 1 else f"{title}, again")
    DISPLAY.get().begin(task_run.task_name, title)
