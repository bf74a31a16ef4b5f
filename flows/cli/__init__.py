"""The `pickface` command. Each command imports what it needs when it runs, so that help is instant."""

import io
import sys
from typing import Any

import click

from flows.cli import planning, plans, running
from pickface.errors import InputError


class Commands(click.Group):
    def invoke(self, context: click.Context) -> Any:
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):  # whatever the locale
                stream.reconfigure(encoding="utf-8", errors="replace")
        try:
            return super().invoke(context)
        except BrokenPipeError:
            raise
        except InputError as fault:
            click.echo(f"Error: {fault}", err=True)
            context.exit(2)
        except Exception as fault:
            # A full disk or a busy folder is no bug, and needs no traceback. Anything else is, and does.
            if not isinstance(fault, OSError) and type(fault).__name__ not in (
                "IOException",
                "FatalException",
                "TransactionException",
            ):
                raise
            click.echo(f"Error: {fault}", err=True)
            context.exit(1)


@click.group(cls=Commands, commands=[*running.COMMANDS, *plans.COMMANDS, *planning.COMMANDS])
@click.version_option(package_name="pickface")
def main() -> None:
    """Warehouse slotting: from order history to a storage plan, proven on unseen orders.

    Exit status: 0 done, 2 bad input or settings, 1 anything else.
    """
