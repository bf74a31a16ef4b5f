"""The `pickface` command. Each command imports what it needs when it runs, so that help is instant."""

import atexit
import gc
import io
import signal
import sys
from typing import Any

import click

from flows.cli import planning, plans, results, running, time_study
from flows.orchestration.stopping import exiting_when_stopped
from pickface.errors import exit_status


class Commands(click.Group):
    def invoke(self, context: click.Context) -> Any:
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):  # whatever the locale
                stream.reconfigure(encoding="utf-8", errors="replace")
        # Prefect, numba and pandas make millions of lasting objects, which the garbage collector would keep visiting.
        gc.set_threshold(100_000)
        atexit.register(gc.freeze)
        try:
            with exiting_when_stopped():
                return super().invoke(context)
        except Exception as fault:
            if isinstance(fault, BrokenPipeError) or not (status := exit_status(fault)):
                raise
            click.echo(f"Error: {fault}", err=True)
            context.exit(status)
        finally:
            atexit.register(signal.signal, signal.SIGINT, signal.SIG_IGN)  # Prefect's own exit handlers take a while


@click.group(
    cls=Commands, commands=[each for kind in (running, results, plans, planning, time_study) for each in kind.COMMANDS]
)
@click.version_option(package_name="pickface")
def main() -> None:
    """Warehouse slotting: from order history to a storage plan, proven on unseen orders.

    Exit status: 0 done, 2 bad input or settings, 130 stopped by Ctrl-C, 143 by SIGTERM, 1 anything else.
    """
