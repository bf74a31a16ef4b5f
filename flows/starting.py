"""Starts a run from the command line, so that nobody waits for Prefect or for the compiler."""

from contextlib import ExitStack, closing, suppress
from typing import Any

from assign.contest.steps import Steps
from flows import terminal
from flows.job import Job
from flows.night import BEGUN, PORTABLE, Night, stage_of
from flows.prefect_setup import PrivateServer, prefect_session, server_url
from flows.progress import Display
from flows.warm_up import compiling_ahead
from pickface.errors import may_pass
from pickface.publishing.folder import drafting


class _PrefectsTurnError(Exception):
    """Ends the head start."""


def _head_start(night: Night, on_exit: ExitStack) -> PrivateServer:
    """Bad files are refused before the server starts. While it does, the night goes on as far as it can."""
    servers: list[PrivateServer] = []

    def server() -> PrivateServer:
        if not servers:
            servers.append(PrivateServer())
            on_exit.callback(servers[0].stop)
        return servers[0]

    def until_ready(steps: Steps) -> list[Any]:
        stage = stage_of(next(iter(steps)))
        if stage != "load" and (server().is_ready or stage == "publish" or (night.job.dask and stage in PORTABLE)):
            raise _PrefectsTurnError
        return night.here(steps)

    with suppress(_PrefectsTurnError):
        try:
            night.play(until_ready, terminal.say)
        except Exception as fault:
            if not may_pass(fault):
                raise
            night.start_over()  # as a flow, with its retries
    return server()


def run_now(job: Job) -> None:
    settings = job.settings()
    with ExitStack() as on_exit:
        draft = on_exit.enter_context(drafting(job.out))
        on_exit.enter_context(compiling_ahead(settings))
        night = on_exit.enter_context(closing(Night(job, settings, draft, on_exit.enter_context(Display()))))
        server = None if server_url() else _head_start(night, on_exit)
        on_exit.callback(BEGUN.reset, BEGUN.set(night))
        with prefect_session(server):
            from flows.pipeline import slotting

            slotting(job)
