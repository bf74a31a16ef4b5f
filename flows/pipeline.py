"""The Prefect flow for one site. Each stage of a night is a task, and `slotting` runs them in order."""

import logging
from contextlib import closing
from pathlib import Path
from typing import Any

from prefect import flow, task

from assign.selection.model_selection import Contest, Decision, Fits
from assign.selection.parallel import Perform
from flows.console import terminal
from flows.console.display import Display
from flows.job import Job
from flows.operations import stages
from flows.orchestration.tasks import ONCE, RETRIED, announce, record_comparisons, say, unread
from flows.orchestration.unattended import overtaken, unattended
from flows.orchestration.workers import workers
from pickface.model.history import SiteHistory
from pickface.publishing.result import Result
from pickface.publishing.verified import VerifiedRun
from pickface.settings import Settings
from pickface.validation.gate import Trial, Verdict
from transforms.database import Connection
from transforms.output_folder import Draft, drafting


@task(**RETRIED)
def load(draft: Draft, job: Job, settings: Settings) -> tuple[Connection, SiteHistory, Contest]:
    announce("Loading orders")
    db, known, seen, memory = stages.load(draft, job.files, settings)
    say(terminal.history_line(known))
    return db, known, Contest.of(known, seen, memory)


@task(**RETRIED)
def mine(draft: Draft, db: Connection, known: SiteHistory) -> None:
    announce("Mining pairs, sets and classes")
    stages.mine(draft, db, known)


@task(**RETRIED)
def verify(db: Connection, known: SiteHistory) -> None:
    announce("Checking times and savings against any pick log")
    stages.verify(db, known)


@task(**ONCE)
def assign(contest: Contest, perform: Perform) -> Fits:
    announce("Trying the methods")
    return contest.fit(perform)


@task(**ONCE)
def simulate(contest: Contest, fits: Fits, perform: Perform) -> tuple[list[Trial], list[Trial]]:
    announce("Simulating the unseen orders")
    return contest.try_candidates(fits, perform), contest.try_full_plans(fits, perform)


@task(**ONCE)
def judge(contest: Contest, trials: list[Trial]) -> Verdict:
    announce("Judging the best plan")
    return contest.judge(trials)


@task(**ONCE)
def refit(contest: Contest, fits: Fits, trials: list[Trial], verdict: Verdict, perform: Perform) -> Decision:
    announce("Fitting the plan to all orders")
    return contest.refit(fits, trials, verdict, perform)


@task(**RETRIED)
def write(draft: Draft, result: Result) -> list[VerifiedRun]:
    announce("Auditing the work list, and writing the run")
    verified = stages.write(draft, result)
    for notice in result.known.notices:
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
            with workers(job.dask, display) as perform:
                db, known, contest = load(draft, job, settings)
                with closing(db):
                    mine(draft, db, unread(known))
                    verify(db, unread(known))
                fits = assign(contest, perform)
                trials, full_plans = simulate(contest, fits, perform)
                verdict = judge(contest, trials)
                decision = refit(contest, fits, trials, verdict, perform)
            result = decision.as_result(draft.run_id, known, full_plans, display.stage_seconds)
            verified = write(draft, unread(result))
            latest = publish(draft, settings)
        terminal.show_result(result, latest, verified)
    record_comparisons(result)
    return latest
