"""What a flow run needs when a schedule started it, and no command is there to speak for it."""

from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from typing import Any

from prefect.client.orchestration import get_client
from prefect.client.schemas.filters import FlowRunFilter
from prefect.client.schemas.objects import FlowRun
from prefect.context import FlowRunContext
from prefect.states import Completed

from flows import terminal
from pickface.errors import described


def _is_overtaken(run: FlowRun) -> bool:
    """Whether a later run of its schedule is due too, as after an outage."""
    if not (run.auto_scheduled and run.expected_start_time):
        return False
    due = {"after_": run.expected_start_time + timedelta(seconds=1), "before_": datetime.now(UTC)}
    later = FlowRunFilter.model_validate({"deployment_id": {"any_": [run.deployment_id]}, "expected_start_time": due})
    with get_client(sync_client=True) as client:
        return any(
            other.state and not other.state.is_cancelled() for other in client.read_flow_runs(flow_run_filter=later)
        )


def unattended(work: Callable[[], Any]) -> Any:
    context = FlowRunContext.get()
    if not (context and context.flow_run and context.flow_run.deployment_id):
        return work()
    if _is_overtaken(context.flow_run):
        reason = f"The run of {context.flow_run.expected_start_time:%Y-%m-%d %H:%M %Z} is skipped: a later one is due."
        terminal.say(reason)
        return Completed(name="Skipped", message=reason)
    try:
        return work()
    except Exception as fault:
        terminal.say(f"Error: {described(fault)}")
        raise
