"""The Prefect flow for one site."""

import logging
from contextlib import ExitStack, closing
from pathlib import Path

from prefect import flow
from prefect.artifacts import create_table_artifact

from flows import terminal
from flows.job import Job
from flows.night import BEGUN, Night
from flows.progress import Display
from flows.tasks import performer, say
from pickface.publishing.folder import drafting


@flow(name="pickface", persist_result=False)
def slotting(job: Job) -> Path:
    """From order files to a published plan."""
    with ExitStack() as on_exit:
        if not (night := BEGUN.get()):
            settings, draft = job.settings(), on_exit.enter_context(drafting(job.out))
            night = on_exit.enter_context(closing(Night(job, settings, draft, Display())))
            on_exit.enter_context(night.display)
        with performer(night) as perform:
            result, latest = night.play(perform, say)
        night.display.close()
    if result.trials:
        create_table_artifact(result.method_rows(), key="method-comparison", description=result.verdict.reason)
    for notice in result.known.notices:
        say(f"Notice: {notice}", logging.WARNING)
    terminal.show_result(result, latest)
    return latest
