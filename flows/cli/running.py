"""Commands that make runs, and work with the folder of runs."""

import os
import runpy
from pathlib import Path
from typing import Any

import click

from flows.cli import options
from pickface.errors import InputError
from pickface.resources import data_folder


def _run_options(command: Any) -> Any:
    files = options.orders, options.out, options.config, options.products, options.current
    choices = options.routing, options.methods, options.max_moves, options.seconds, options.seed, options.pick_from
    for option in reversed([*files, *choices, options.dask]):
        command = option(command)
    return command


def _job(**given: Any) -> Any:
    from flows.job import OPTIONS, Job

    job = Job(**given, options={key: value for key, value in given.items() if key in OPTIONS})
    job.settings()
    return job


def _run(**given: Any) -> None:
    from flows.prefect_setup import prefect_session
    from flows.terminal import say
    from pickface.publishing.folder import drafting

    job = _job(**given)
    with drafting(job.out):  # if the folder is busy, say so at once
        say("Starting Prefect")
    with prefect_session():
        from flows.pipeline import slotting

        slotting(job)


@click.command()
@_run_options
def run(**given: Any) -> None:
    """Load ORDERS, try the methods, and publish the best plan."""
    _run(**given)


@click.command()
@click.option("--out", type=options.PATH, default="pickface-demo", show_default=True, help="The folder of runs.")
@click.option("--l-shaped", is_flag=True, help="Use the L-shaped sample, which has limits.")
def demo(out: Path, l_shaped: bool) -> None:
    """Run the whole pipeline on a made-up warehouse."""
    site = data_folder("sample_data") / ("l_shaped" if l_shaped else "")
    files = {name: site / f"{name}.csv" for name in ("products", "current")}
    _run(orders=[site / "orders.csv"], out=out, config=site / "pickface.toml", **files)


@click.command()
@click.argument("folder", type=options.PATH)
@click.option("--l-shaped", is_flag=True, help="An L-shaped floor with limits.")
@click.option("--days", type=click.IntRange(1), default=140, show_default=True, help="Length of the history.")
@options.seed
def sample(folder: Path, l_shaped: bool, days: int, seed: int | None) -> None:
    """Write a made-up warehouse's files into a new FOLDER."""
    if folder.is_file() or any(folder.glob("*")):
        raise InputError(f"{folder} is not an empty folder. Name a new one.")
    runpy.run_path(str(data_folder("sample_data") / "generate.py"))["write_site"](folder, seed or 0, days, l_shaped)
    click.echo(folder)


@click.command()
@options.config
def init(config: Path | None) -> None:
    """Write a commented settings file."""
    from transforms.settings_template import settings_template

    if (path := config or Path("pickface.toml")).exists():
        raise InputError(f"{path} exists already. Remove it, or name another file with --config.")
    path.write_text(settings_template(), encoding="utf-8")
    click.echo(f"Wrote {path}. Set its aisles and bays.")


@click.command()
@_run_options
@click.option("--cron", required=True, help='When to run, such as "0 2 * * *".')
@click.option("--timezone", default="UTC", show_default=True, help="The zone of that time, such as Europe/Warsaw.")
def serve(cron: str, timezone: str, **given: Any) -> None:
    """Schedule the run on the Prefect server at PREFECT_API_URL, and stay to carry it out."""
    from flows.prefect_setup import server_url

    job = _job(**given).absolute()
    if not (url := server_url()):
        raise InputError(
            "serve needs a Prefect server. Run `prefect server start`, and set PREFECT_API_URL as it says."
        )
    from prefect.client.schemas.schedules import CronSchedule
    from prefect.types.entrypoint import EntrypointType

    from flows.pipeline import slotting

    try:
        schedule = CronSchedule(cron=cron, timezone=timezone)
    except ValueError:
        raise InputError(
            f"--cron '{cron}' or --timezone '{timezone}' is not valid. Try \"0 2 * * *\" and UTC."
        ) from None
    click.echo(f"Serving {job.out} on {url}, at '{cron}' {timezone}. Stop with Ctrl-C.", err=True)
    os.chdir(Path(__file__).parents[2])  # each run imports `flows` from here, not from the user's folder
    slotting.serve(
        name="-".join(job.out.parts[1:]).translate(str.maketrans("%&<>.", "-----")),
        schedules=[schedule],
        parameters={"job": job.model_dump(mode="json")},
        global_limit=1,
        entrypoint_type=EntrypointType.MODULE_PATH,
        print_starting_message=False,
    )


@click.command()
@options.out
def runs(out: Path) -> None:
    """List the runs, oldest first."""
    from flows.terminal import show_table
    from pickface.publishing.folder import ANALYSTS_DATABASE, published_run
    from transforms.runs import list_runs

    rows = list_runs(published_run(out) / ANALYSTS_DATABASE)
    show_table(["run", "published", "method", "reason", "orders", "moves", "saving %"], rows, text_columns=4)


@click.command()
@options.out
@click.option("--to", "to_run", help="The run whose plan to restore.  [default: undo the last published run]")
def rollback(out: Path, to_run: str | None) -> None:
    """Restore an earlier plan, with the moves back to it."""
    from flows.stages import roll_back
    from flows.terminal import show_result

    show_result(roll_back(out, to_run), out / "latest")


@click.command()
@options.out
@options.config
@click.option(
    "--format",
    "name",
    required=True,
    help="csv, xlsx, json, odoo, dynamics365, business-central, erpnext, openboxes or template.",
)
@click.option("--changes", is_flag=True, help="Only the SKUs whose location changes.")
@click.option("--current", type=options.PATH, help="What the WMS holds now.  [default: the plan before the last run]")
@click.option("--to", type=options.PATH, help="The folder to write to.  [default: OUT/exports/FORMAT]")
def export(out: Path, config: Path | None, name: str, changes: bool, current: Path | None, to: Path | None) -> None:
    """Write the plan in force as files for a WMS."""
    from flows.terminal import notify
    from pickface.publishing.folder import published_run
    from transforms.exporting import export_run

    files, notices = export_run(name, published_run(out), current, changes, config, to or out / "exports" / name)
    notify(notices)
    click.echo("\n".join(map(str, files)))


COMMANDS = [demo, sample, init, run, serve, runs, rollback, export]
