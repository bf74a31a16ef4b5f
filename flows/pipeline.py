"""The Prefect flow: load, mine, assign, simulate, judge, publish."""

import logging
from pathlib import Path

from prefect import flow
from prefect.artifacts import create_table_artifact
from prefect.states import State
from prefect.utilities.annotations import quote

from assign.contest.night import Contest
from flows import stages, terminal
from flows.job import Job
from flows.tasks import as_task, performer, say
from pickface.publishing.folder import ANALYSTS_DATABASE, Draft, drafting
from pickface.publishing.result import Result
from transforms.marts import analysts
from transforms.store import runs


def _may_pass(task: object, task_run: object, state: State) -> bool:
    """A share or disk can come back. Bad input stays bad."""
    return isinstance(state.data, OSError)


RETRIED = {"retries": 2, "retry_delay_seconds": [2, 10], "retry_condition_fn": _may_pass}

load = as_task("load", stages.load, **RETRIED)
mine = as_task("mine", analysts.mine)
judge = as_task("judge", Contest.judge)
write = as_task("write", stages.write)
publish = as_task("publish", Draft.publish, **RETRIED)


@flow(name="pickface", persist_result=False)
def slotting(job: Job) -> Path:
    """From order files to a published plan."""
    settings = job.settings()
    with drafting(job.out) as draft:
        say("Loading orders")
        db, known = load(draft, job.files, settings)
        with db:
            say(terminal.history_line(known))
            say("Mining pairs, sets and classes")
            mine(quote(db), draft.path / ANALYSTS_DATABASE, quote(known))
            contest = Contest(known.site, known.orders, runs.seen_by_current(db, known.site))
            say("Trying the methods")
            with performer(job.dask) as perform:
                trials = contest.trials(perform=perform)
                verdict, fitted = contest.conclude(judge(quote(contest), quote(trials)), perform)
            result = Result(draft.run_id, known, verdict, fitted.plan, fitted.half_life, trials)
            say("Publishing")
            write(quote(db), draft, quote(result))
        if trials:
            create_table_artifact(result.method_rows(), key="method-comparison", description=verdict.reason)
        latest = publish(draft, settings.publish.keep_runs)
    for notice in known.notices:
        say(f"Notice: {notice}", logging.WARNING)
    terminal.show_result(result, latest)
    return latest
