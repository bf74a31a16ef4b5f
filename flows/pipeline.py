"""The Prefect flow for one site."""

import logging
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path
from typing import Any

from prefect import flow
from prefect.artifacts import create_table_artifact

from flows import terminal
from flows.job import Job
from flows.night import BEGUN, Night
from flows.progress import Display
from flows.scheduled import unattended
from flows.tasks import performer, say
from pickface.errors import may_pass
from pickface.publishing.folder import drafting
from pickface.publishing.result import Result

STORE_STAGES = ("mine", "write")  # which cannot be retried alone


def _played(night: Night) -> tuple[Result, Path]:
    with performer(night) as perform:
        try:
            return night.play(perform, say)
        except Exception as fault:
            if night.stage not in STORE_STAGES or not may_pass(fault):
                raise
            say(f"Starting over after a fault: {fault}", logging.WARNING)
        night.start_over()
        return night.play(perform, say)


def _run(job: Job) -> Path:
    with ExitStack() as on_exit:
        if not (night := BEGUN.get()):
            settings, draft = job.settings(), on_exit.enter_context(drafting(job.out))
            night = on_exit.enter_context(closing(Night(job, settings, draft, Display())))
            on_exit.enter_context(night.display)
        result, latest = _played(night)
        night.display.close()
    if result.trials:
        create_table_artifact(result.method_rows(), key="method-comparison", description=result.verdict.reason)
    for notice in result.known.notices:
        say(f"Notice: {notice}", logging.WARNING)
    terminal.show_result(result, latest)
    return latest


# Prefect pickles a flow's function with the globals that it names, so its work is done in another.
@flow(name="pickface", persist_result=False)
def slotting(job: Job) -> Any:
    """From order files to a published plan. Returns the path of `latest`."""
    return unattended(partial(_run, job))
