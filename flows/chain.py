"""The Prefect flow for a chain of sites: each site's run is a subflow, and may fail alone."""

import logging
import traceback
from pathlib import Path

from prefect import flow

from flows.job import chain_jobs
from flows.pipeline import slotting
from flows.prefect_setup import PREFECT_NAME
from flows.tasks import say
from pickface.errors import InputError, exit_status


@flow(name="pickface chain", persist_result=False)
def chain(file: Path, dask: str | None = None) -> None:
    """Runs every site, and fails at the end if any of them did."""
    jobs, faults = chain_jobs(file, dask), dict[str, Exception]()
    for number, (name, job) in enumerate(jobs.items()):
        print("\n" * (number > 0) + f"[{name}]", flush=True)
        try:
            slotting.with_options(flow_run_name=name.translate(PREFECT_NAME))(job)
        except Exception as fault:
            faults[name] = fault
            say(f"{name} failed: {fault if exit_status(fault) else traceback.format_exc()}", logging.ERROR)
    if faults:
        only_bad_input = all(isinstance(fault, InputError) for fault in faults.values())
        raise (InputError if only_bad_input else ChildProcessError)(
            f"{len(faults)} of {len(jobs)} sites failed, and keep their last plan: {', '.join(faults)}. See above."
        )
