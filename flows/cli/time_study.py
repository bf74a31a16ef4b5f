"""The commands `calibrate` and `verify`, which measure a site's times and savings from a pick log's timestamps."""

import sys
from pathlib import Path
from typing import Any

import click

from flows.cli import options
from flows.cli.plans import warehouse_of

logs = click.argument("logs", nargs=-1, required=True, type=options.PATH, metavar="LOG...")


@click.command()
@logs
@options.config
@options.products
@options.routing
def calibrate(logs: tuple[Path, ...], **given: Any) -> None:
    """Fit the site's times to a pick log, and print them as a [times] section to append to the settings."""
    click.echo(str(warehouse_of(logs, **given).calibrate()), nl=False)


@click.command()
@logs
@options.out
@click.option("--config", type=options.PATH, help="The settings file.  [default: pickface.toml, or the last run's]")
def verify(logs: tuple[Path, ...], out: Path, config: Path | None) -> None:
    """Print what each published run promised, and what a pick log shows that it saved."""
    from flows.console.terminal import notify
    from flows.operations.time_study import verify
    from pickface.publishing.verified import PRINTED
    from pickface.spreadsheets import print_csv

    runs, notices = verify(logs, out, config)
    notify([*notices, *(f"Run {run.run_id}: {run.remark}" for run in runs if run.remark)])
    print_csv(PRINTED, [run.printed() for run in runs], sys.stdout)


COMMANDS = [calibrate, verify]
