"""The Prefect flow for one site. Each stage of a night is a task, and `slotting` runs them in order."""

import logging
from contextlib import closing
from pathlib import Path
from typing import Any

from prefect import flow, task

from assign.selection.model_selection import Fits, ModelSelection, Selected
from assign.selection.parallel import Executor
from flows.console import terminal
from flows.console.display import Display
from flows.job import Job
from flows.operations import stages
from flows.orchestration.tasks import ONCE, RETRIED, announce, record_comparisons, say, unread
from flows.orchestration.unattended import overtaken, unattended
from flows.orchestration.workers import workers
from pickface.model.history import SiteHistory
from pickface.publishing.result import RunResult
from pickface.publishing.verified import VerifiedRun
from pickface.settings import Settings
from pickface.validation.gate import Evaluation, GateDecision
from transforms.database import Connection
from transforms.output_folder import Draft, drafting


@task(**RETRIED)
def load(draft: Draft, job: Job, settings: Settings) -> tuple[Connection, SiteHistory, ModelSelection]:
    announce("Loading orders")
    db, history, cutoff, memory = stages.load(draft, job.files, settings)
    say(terminal.history_line(history))
    return db, history, ModelSelection.of(history, cutoff, memory)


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


@task(**RETRIED)
def write(draft: Draft, result: RunResult) -> list[VerifiedRun]:
    announce("Auditing the work list, and writing the run")
    verified = stages.write(draft, result)
    for notice in result.history.notices:
        say(f"Notice: {notice}", logging.WARNING)
    return verified


@task(**RETRIED)
def publish(draft: Draft, settings: Settings) -> Path:
    announce("Publishing")
    return draft.publish(settings.publish.keep_runs)


@flow(name="pickface", persist_result=False)
def slotting(job: Job) -> Any:
    """From order files to a published plan. Returns the path of `latest`."""
    if skipped := overtaken():
        return skipped
    with unattended():
        settings = job.settings()
        with drafting(job.out) as draft, Display() as display:
            with workers(job.dask, display) as execute:
                db, history, selection = load(draft, job, settings)
                with closing(db):
                    mine(draft, db, unread(history))
                    verify(db, unread(history))
                fits = assign(selection, execute)
                evaluations, full_plans = simulate(selection, fits, execute)
                decision = judge(selection, evaluations)
                selected = refit(selection, fits, evaluations, decision, execute)
            result = selected.as_result(draft.run_id, history, full_plans, display.stage_seconds)
            verified = write(draft, unread(result))
            latest = publish(draft, settings)
        terminal.show_result(result, latest, verified)
    record_comparisons(result)
    return latest
