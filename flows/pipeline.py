"""The Prefect flow: load, mine, assign, simulate, judge, publish."""

import logging
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from prefect import flow, get_run_logger, task
from prefect.artifacts import create_table_artifact
from prefect.cache_policies import NO_CACHE
from prefect.states import State
from prefect.utilities.annotations import quote

from assign.contest import Contest
from flows import stages, terminal
from flows.job import Job
from pickface.errors import InputError
from pickface.publishing.folder import ANALYSTS_DATABASE, Draft, drafting
from pickface.publishing.result import Result
from pickface.validation.gate import Trial
from transforms import marts, runs


def _may_pass(task: object, task_run: object, state: State) -> bool:
    """A share or disk can come back. Bad input stays bad."""
    return isinstance(state.data, OSError)


def _stage(name: str, function: Callable[..., Any], **options: Any) -> Any:
    """Prefect would hash, walk and store arguments and results. Ours are large, so callers `quote` them."""
    return task(name=name, cache_policy=NO_CACHE, persist_result=False, **options)(function)


def _try_method(trial: Callable[[str], Trial], method: str) -> Trial:
    """One unit of work for Dask, which runs it again elsewhere if its worker is lost."""
    return trial(method)


RETRIED = {"retries": 2, "retry_delay_seconds": [2, 10], "retry_condition_fn": _may_pass}

load = _stage("load", stages.load, **RETRIED)
mine = _stage("mine", marts.mine)
assign = _stage("assign", Contest.fit, task_run_name="assign {method}")
simulate = _stage("simulate", Contest.simulate, task_run_name="simulate {method}")
try_method = _stage("assign and simulate", _try_method, task_run_name="try {method}")
judge = _stage("judge", Contest.judge)
refit = _stage("refit", Contest.conclude)
write = _stage("write", stages.write)
publish = _stage("publish", Draft.publish, **RETRIED)


def _say(text: str, level: int = logging.INFO) -> None:
    get_run_logger().log(level, "%s", text)
    terminal.say(text)


def _trials(contest: Contest, dask: str | None) -> Iterator[Trial]:
    if dask is None:
        for method in contest.entries:
            _say(f"Trying {method}")
            yield simulate(quote(contest), method, quote(assign(quote(contest), method)))
        return
    try:
        from prefect_dask import DaskTaskRunner
    except ImportError:
        raise InputError('--dask needs the dask extra. In the pickface folder, run: pip install ".[dask]"') from None
    local = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None, "silence_logs": logging.ERROR}
    runner = (
        DaskTaskRunner(cluster_kwargs={"n_workers": int(dask), **local})
        if dask.isdigit()
        else DaskTaskRunner(address=dask)
    )
    with runner:
        _say(f"Trying {len(contest.entries)} plans on Dask")
        futures = [runner.submit(try_method, {"trial": contest.trial, "method": method}) for method in contest.entries]
        yield from (future.result() for future in futures)


@flow(name="pickface", persist_result=False)
def slotting(job: Job) -> Path:
    """From order files to a published plan."""
    settings = job.settings()
    with drafting(job.out) as draft:
        _say("Loading orders")
        db, warehouse = load(draft, job.files, settings)
        with db:
            _say(terminal.history_line(warehouse))
            _say("Mining pairs, sets and classes")
            mine(quote(db), draft.path / ANALYSTS_DATABASE, quote(warehouse))
            contest = Contest(warehouse.site, warehouse.orders, runs.seen_by_current(db, warehouse.site))
            trials = list(_trials(contest, job.dask))
            verdict = judge(quote(contest), quote(trials))
            if verdict.published:
                _say(f"Fitting {verdict.method} to the whole history")
            verdict, fitted = refit(quote(contest), quote(verdict))
            result = Result(draft.run_id, warehouse, verdict, fitted.plan, fitted.half_life, trials)
            _say("Publishing")
            write(quote(db), draft, quote(result))
        if trials:
            create_table_artifact(result.method_rows(), key="method-comparison", description=verdict.reason)
        latest = publish(draft, settings.publish.keep_runs)
    for notice in warehouse.notices:
        _say(f"Notice: {notice}", logging.WARNING)
    terminal.show_result(result, latest)
    return latest
