"""The `pickface` command. Each command imports what it needs when it runs, so that help is instant."""

import io
import os
import sys
from typing import Any

import click

from flows.cli import clock, planning, plans, results, running
from pickface.errors import INTERRUPTED, exit_status


def _was_interrupted(fault: BaseException | None) -> bool:
    """DuckDB and numba wrap Ctrl-C in errors of their own."""
    while fault and not isinstance(fault, KeyboardInterrupt):
        fault = fault.__cause__ or fault.__context__
    return fault is not None


class Commands(click.Group):
    def invoke(self, context: click.Context) -> Any:
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):  # whatever the locale
                stream.reconfigure(encoding="utf-8", errors="replace")
        try:
            return super().invoke(context)
        except BaseException as fault:
            if _was_interrupted(fault):
                click.echo("\nStopped. The last finished run is whole.", err=True)
                sys.stdout.flush()
                os._exit(INTERRUPTED)  # all is tidied up, but for threads that would finish their steps
            if not isinstance(fault, Exception):
                raise
            if isinstance(fault, BrokenPipeError) or not (status := exit_status(fault)):
                raise
            click.echo(f"Error: {fault}", err=True)
            context.exit(status)


@click.group(
    cls=Commands, commands=[each for kind in (running, results, plans, planning, clock) for each in kind.COMMANDS]
)
@click.version_option(package_name="pickface")
def main() -> None:
    """Warehouse slotting: from order history to a storage plan, proven on unseen orders.

    Exit status: 0 done, 2 bad input or settings, 130 stopped by Ctrl-C, 1 anything else.
    """
