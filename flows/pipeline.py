"""The Prefect flow for one site. Each stage of a night is a task, and `slotting` runs them in order."""

import logging
from contextlib import closing
from pathlib import Path
from typing import Any

from prefect import flow, task
from prefect.utilities import annotations

from assign.selection.model_selection import Fits, ModelSelection, Selected
from assign.selection.parallel import Executor
from flows.console import terminal
from flows.console.display import Display
from flows.job import Job
from flows.operations import stages
from flows.orchestration.tasks import ONCE, RETRIED, announce, record_comparisons, say
from flows.orchestration.unattended import skip_if_superseded, unattended
from flows.orchestration.workers import workers
from pickface.model.site import SiteHistory
from pickface.publishing.result import RunResult
from pickface.publishing.verified import VerifiedRun
from pickface.settings import Settings
from pickface.validation.gate import Evaluation, GateDecision
from transforms.database import Connection
from transforms.output_folder import Draft, drafting

# Prefect searches every argument of a task for futures, unless it is quoted. Some of ours hold every SKU's stock.
quote: Any = annotations.quote


@task(**RETRIED)
def load(draft: Draft, job: Job, settings: Settings) -> tuple[Connection, SiteHistory, ModelSelection]:
    announce("Loading orders")
    db, history, selection = stages.load(draft, job.files, settings)
    say(terminal.history_line(history))
    return db, history, selection


@task(**RETRIED)
def mine(draft: Draft, db: Connection, history: SiteHistory) -> None:
    announce("Mining pairs, sets and classes")
    stages.mine(draft, db, history)


@task(**RETRIED)
def verify(db: Connection, history: SiteHistory) -> None:
    announce("Checking times and savings against any pick log")
    stages.verify(db, history)


@task(**ONCE)
def assign(selection: ModelSelection, execute: Executor) -> Fits:
    announce("Trying the methods")
    return selection.fit(execute)


@task(**ONCE)
def simulate(selection: ModelSelection, fits: Fits, execute: Executor) -> tuple[list[Evaluation], list[Evaluation]]:
    announce("Simulating the unseen orders")
    return selection.evaluate(fits, execute), selection.evaluate_full_plans(fits, execute)


@task(**ONCE)
def judge(selection: ModelSelection, evaluations: list[Evaluation]) -> GateDecision:
    announce("Judging the best plan")
    return selection.judge(evaluations)


@task(**ONCE)
def refit(
    selection: ModelSelection, fits: Fits, evaluations: list[Evaluation], decision: GateDecision, execute: Executor
) -> Selected:
    announce("Fitting the plan to all orders")
    return selection.refit(fits, evaluations, decision, execute)


@task(**ONCE)
def audit(history: SiteHistory, selected: Selected) -> RunResult:
    announce("Making and auditing the work list")
    return stages.audit(history, selected)


@task(**ONCE)
def compare(result: RunResult, full_plans: list[Evaluation]) -> RunResult:
    announce("Comparing other ways to work")
    return stages.compare(result, full_plans)


@task(**RETRIED)
def write(draft: Draft, result: RunResult, stage_seconds: dict[str, float]) -> list[VerifiedRun]:
    announce("Writing the run")
    verified = stages.write(draft, result, stage_seconds)
    for notice in result.history.notices:
        say(f"Notice: {notice}", logging.WARNING)
    return verified


@task(**RETRIED)
def publish(draft: Draft, settings: Settings) -> Path:
    announce("Publishing")
    return draft.publish(settings.publish.keep_runs)


@flow(name="pickface", persist_result=False)
def slotting(job: Job) -> Any:
    """Runs one night, from order files to a published plan. Returns the path of the run's folder, `latest`."""
    if skipped := skip_if_superseded():
        return skipped
    with unattended():
        settings = job.settings()
        with drafting(job.out) as draft, Display() as display:
            with workers(job.dask, display) as execute:
                db, history, selection = load(draft, job, settings)
                with closing(db):
                    mine(draft, db, quote(history))
                    verify(db, quote(history))
                fits = assign(selection, execute)
                evaluations, full_plans = simulate(selection, fits, execute)
                decision = judge(selection, evaluations)
                selected = refit(selection, fits, evaluations, decision, execute)
            result = audit(quote(history), selected)
            result = compare(quote(result), full_plans)
            verified = write(draft, quote(result), quote(display.stage_seconds))
            latest = publish(draft, settings)
        terminal.show_result(result, latest, verified)
    record_comparisons(result)
    return latest
