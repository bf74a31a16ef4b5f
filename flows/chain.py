"""The Prefect flow for a chain of sites: each site's run is a subflow in a process of its own, and may fail alone."""

import logging
import os
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from contextvars import copy_context
from pathlib import Path
from typing import Any

import cloudpickle
from prefect import flow
from prefect.client.orchestration import get_client
from prefect.client.schemas.filters import FlowRunFilter
from prefect.context import serialize_context
from prefect.runtime import flow_run
from prefect.states import Crashed

from flows.console import terminal
from flows.job import Job, chain_jobs
from flows.orchestration import stopping
from flows.orchestration.prefect_setup import prefect_name
from flows.orchestration.tasks import say
from flows.orchestration.unattended import SERVER_FAULTS, skip_if_superseded, unattended
from pickface.errors import InputError
from pickface.jit import THREADS

MAX_SITES_AT_ONCE = 4  # each holds its history in memory


def _mark_crashed(name: str, message: str) -> None:
    """Marks a site's flow run as crashed, which a killed process cannot do itself."""
    own = {"parent_flow_run_id": {"any_": [flow_run.id]}, "name": {"any_": [prefect_name(name)]}}
    with suppress(*SERVER_FAULTS), get_client(sync_client=True) as client:
        for run in client.read_flow_runs(flow_run_filter=FlowRunFilter.model_validate(own)):
            client.set_flow_run_state(run.id, Crashed(message=message), force=True)


def _run_site(name: str, job: Job, threads: int, processes: list[subprocess.Popen[str]]) -> int:
    """Runs one site in a new process, and returns its exit status. Its progress is passed on as it comes."""
    paths = [str(Path(__file__).parents[1]), *filter(None, [os.environ.get("PYTHONPATH")])]
    settings = {"PYTHONPATH": os.pathsep.join(paths), "NUMBA_NUM_THREADS": str(threads), "PYTHONUTF8": "1"}
    with tempfile.TemporaryFile() as order, tempfile.TemporaryFile("w+", encoding="utf-8") as result:
        cloudpickle.dump((name, job, serialize_context()), order)
        order.seek(0)
        with subprocess.Popen(
            [sys.executable, "-P", "-m", "flows.chain_site"],
            stdin=order,
            stdout=result,
            stderr=subprocess.PIPE,
            env=os.environ | settings,
            encoding="utf-8",
        ) as process:
            processes.append(process)
            for line in process.stderr or ():
                if not stopping.received:
                    terminal.say(f"[{name}] {line.rstrip()}")
        if stopping.received:  # the chain says so, once for all sites
            return process.returncode
        result.seek(0)
        print(f"[{name}]\n{result.read()}", flush=True)
    if process.returncode < 0:
        message = f"{name} failed: signal {-process.returncode} killed it. If memory ran out, run it alone."
        say(message, logging.ERROR)
        _mark_crashed(name, message)
    return process.returncode


def _run_sites(file: Path, dask: str | None) -> None:
    jobs = chain_jobs(file, dask)
    has_cluster = dask is not None and not dask.isdigit()
    at_once = max(1, min(len(jobs), MAX_SITES_AT_ONCE, len(jobs) if has_cluster else THREADS))
    threads, pool = max(1, THREADS // at_once), ThreadPoolExecutor(at_once)
    processes: list[subprocess.Popen[str]] = []
    runs = {}
    try:
        for name, job in jobs.items():
            runs[name] = pool.submit(copy_context().run, _run_site, name, job, threads, processes)
        failed = {name: run.result() for name, run in runs.items() if run.result()}
    finally:  # a chain that is stopped stops its sites, and waits until they have tidied up
        pool.shutdown(wait=False, cancel_futures=True)
        while running := [run for run in runs.values() if not run.done()]:
            # Again and again: a signal that reaches another thread does not wake a site's waiting main thread.
            for process in processes:
                process.terminate()
            wait(running, timeout=stopping.REPEAT_S)
    if failed:
        only_bad_input = set(failed.values()) == {2}
        error = InputError if only_bad_input else ChildProcessError
        names = ", ".join(failed)
        raise error(f"{len(failed)} of {len(jobs)} sites failed, and keep their last plan: {names}. See above.")


@flow(name="pickface chain", persist_result=False)
def chain(file: Path, dask: str | None = None) -> Any:
    """Runs every site, and fails at the end if any of them did."""
    if skipped := skip_if_superseded():
        return skipped
    with unattended():
        return _run_sites(file, dask)
