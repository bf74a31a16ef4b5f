"""What Prefect gets of a night: the options of its tasks, its log and its tables."""

import logging
from typing import Any

from prefect import Task, get_run_logger
from prefect.artifacts import create_table_artifact
from prefect.cache_policies import NO_CACHE
from prefect.states import State
from prefect.utilities.annotations import quote

from pickface.console import terminal
from pickface.console.display import DISPLAY
from pickface.errors import may_pass
from pickface.publishing.comparison import comparisons
from pickface.publishing.result import Result

RETRY_DELAYS_S = [2, 10]


def say(text: str, is_warning: bool = False) -> None:
    """To the terminal, and to the run's log on the server."""
    get_run_logger().log(logging.WARNING if is_warning else logging.INFO, "%s", text)
    terminal.say(text)


def record_comparisons(result: Result) -> None:
    for table in comparisons(result):
        key = "budgeted-plans" if table.is_budgeted else "method-comparison"
        create_table_artifact(table.rows, key=key, description=f"{table.title}. {result.verdict.reason}")


def unread(argument: object) -> Any:
    """For one that holds every SKU's stock, all of which Prefect would walk through in search of futures."""
    return quote(argument)


def _announce(task: Task[..., Any], task_run: object, state: State) -> None:
    terminal.say(f"{task.description}{', again' * (state.name == 'Retrying')}")
    DISPLAY.get().begin(task.name, str(task.description))


def _may_pass(task: object, task_run: object, state: State) -> bool:
    return may_pass(state.data)


def stage(title: str, retried: bool = False) -> dict[str, Any]:
    """A task's options. Stages that touch files are retried, after a fault of the system."""
    return {
        "description": title,
        "cache_policy": NO_CACHE,  # a key would mean hashing the whole history
        "persist_result": False,
        "on_running": [_announce],
        "retries": len(RETRY_DELAYS_S) if retried else 0,
        "retry_delay_seconds": RETRY_DELAYS_S,
        "retry_condition_fn": _may_pass,
    }
