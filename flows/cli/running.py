"""The commands that set a site up and make its runs: `demo`, `sample`, `init`, `run`, `serve` and `chain`."""

import runpy
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

import click

from flows.cli import options
from pickface.errors import InputError
from pickface.resources import data_folder

LOGGED_DAYS = 20  # the last working days of a sample


def _job(**given: Any) -> Any:
    from flows.job import OPTIONS, Job

    return Job(**given, options={key: value for key, value in given.items() if key in OPTIONS})


@contextmanager
def _nights(**given: Any) -> Iterator[tuple[Callable[[Any], None], Any]]:
    """Yields a function that runs the flow, and the job of these options, while Prefect starts and kernels compile."""
    from flows.orchestration.prefect_setup import runner_of

    with runner_of("flows.pipeline:slotting") as night:
        from flows.console.terminal import say
        from pickface.simulation.warm_up import compiling_ahead

        job = _job(**given)
        with compiling_ahead(job.settings(), say):
            yield night, job


def _serve(flow: str, parameters: dict[str, Any], subject: Path, outs: list[Path], cron: str, timezone: str) -> None:
    from flows.orchestration.prefect_setup import server_url

    if not server_url():
        cure = "Run `prefect server start`, and set PREFECT_API_URL as it says."
        raise InputError(f"A schedule needs a Prefect server. {cure}")
    from flows.orchestration.serving import serve

    serve(resolve_name(flow), parameters, subject, outs, cron, timezone)


@click.command()
@options.of_a_run
def run(**given: Any) -> None:
    """Load ORDERS, try the methods, and publish the best plan."""
    with _nights(**given) as (night, job):
        night(job)


@click.command()
@click.option("--out", type=options.PATH, default="pickface-demo", show_default=True, help="The folder of runs.")
@click.option("--l-shaped", is_flag=True, help="One night of the L-shaped sample, which has limits and no log.")
def demo(out: Path, l_shaped: bool) -> None:
    """Run the whole pipeline on a made-up warehouse, and check the saving against its crew's pick log."""
    site = data_folder("sample_data") / ("l_shaped" if l_shaped else "")
    files = {name: site / f"{name}.csv" for name in ("products", "current")}
    with _nights(orders=[site / "orders.csv"], out=out, config=site / "pickface.toml", **files) as (night, job):
        from flows.demo import run_demo

        if l_shaped:
            night(job)
        else:
            run_demo(out, night)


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
    if not l_shaped:
        write_log = runpy.run_path(str(data_folder("sample_data") / "crew.py"))["write_log"]
        last_days = slice(-LOGGED_DAYS, None)
        write_log(folder / "picks.csv", folder / "orders.csv", folder / "current.csv", last_days, seed or 0)
    click.echo(folder)


@click.command()
@click.option(
    "--from",
    "sources",
    type=options.PATH,
    multiple=True,
    help="Pick logs, stock exports, bin lists, orders or products.",
)
@click.argument("more_sources", nargs=-1, type=options.PATH, metavar="")
@click.option("--start", metavar="BIN", help="The bin beside which tours begin.  [default: the front of aisle 1]")
@click.option("--end", metavar="BIN", help="The bin beside which they end.  [default: where they begin]")
@click.option("--odd-even", is_flag=True, help="Odd and even bays face each other.")
@click.option("--again", is_flag=True, help="Work the floor out again, with the settings that are there.")
@options.config
def init(
    sources: tuple[Path, ...], more_sources: tuple[Path, ...], again: bool, config: Path | None, **hints: Any
) -> None:
    """Write a commented settings file. With --from FILE..., also those files' columns, floor and walk.

    On a terminal, it asks about what is unsure.
    """
    from flows.cli.asking import ask
    from flows.console.terminal import notify, say
    from flows.operations.init import write_floor, write_settings
    from transforms.inputs.settings_file import DEFAULT_FILE
    from transforms.survey.floor_from_bins import FloorHints
    from transforms.survey.interview import take_proposal

    if more_sources and not sources:
        raise click.UsageError("Put --from before the files.")
    if (again or any(hints.values())) and not sources:
        raise click.UsageError("--start, --end, --odd-even and --again need --from.")
    if sources:
        asker = ask if sys.stdin and sys.stdin.isatty() else take_proposal
        report = write_floor(config or DEFAULT_FILE, [*sources, *more_sources], FloorHints(**hints), asker, again)
        click.echo("\n".join(report.mappings))
        say("\n- ".join(["Check these:", *report.assumed]) + "\n")
        notify(report.notices)
        click.echo(report.written)
    else:
        click.echo(write_settings(config or DEFAULT_FILE))


@click.command()
@options.of_a_run
@click.option("--cron", required=True, help='When to run, such as "0 2 * * *".')
@options.timezone
def serve(cron: str, timezone: str, **given: Any) -> None:
    """Schedule the run on the Prefect server at PREFECT_API_URL, and stay to carry it out."""
    job = _job(**given)
    job.settings()
    job = job.absolute()
    _serve("flows.pipeline:slotting", {"job": job.model_dump(mode="json")}, job.out, [job.out], cron, timezone)


@click.command()
@click.argument("sites", type=options.PATH)
@options.dask
@click.option("--cron", help="Do not run now, but on this schedule, as `serve` does.")
@options.timezone
def chain(sites: Path, dask: str | None, cron: str | None, timezone: str) -> None:
    """Run all sites in the TOML file SITES as one flow. If one fails, the rest go on."""
    from flows.job import chain_jobs
    from flows.orchestration.prefect_setup import runner_of

    file = sites.absolute()
    jobs = chain_jobs(sites, dask)  # a bad file is refused before Prefect takes its time to start
    if cron is None:
        with runner_of("flows.chain:chain") as run_chain:
            run_chain(sites, dask)
    else:
        outs = [job.out.absolute() for job in jobs.values()]
        _serve("flows.chain:chain", {"file": str(file), "dask": dask}, file, outs, cron, timezone)


COMMANDS = [demo, sample, init, run, serve, chain]
