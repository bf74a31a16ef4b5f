"""The commands that work on a folder of finished runs: `runs`, `rollback`, `forget` and `export`."""

from pathlib import Path

import click

from flows.cli import options


@click.command()
@options.out
def runs(out: Path) -> None:
    """List the runs, oldest first."""
    from flows.console.terminal import show_table
    from transforms.output_folder import published_run
    from transforms.store.runs import list_runs

    rows = list_runs(published_run(out))
    show_table(["run", "published", "method", "orders", "moves", "saving %", "reason"], rows)


@click.command()
@options.out
@click.option("--to", "to_run", help="The run whose plan to restore.  [default: undo the last published run]")
@click.option("--current", type=options.PATH, help="Where the goods are.  [default: the last work list is made]")
def rollback(out: Path, to_run: str | None, current: Path | None) -> None:
    """Restore an earlier plan, with the moves back to it."""
    from flows.console.terminal import notify, show_result
    from flows.operations.rollback import roll_back

    result = roll_back(out, to_run, current)
    notify(result.history.notices)
    show_result(result, out / "latest")


@click.command()
@click.argument("file", type=options.PATH)
@options.out
@click.option("--undo", is_flag=True, help="Let a forgotten FILE be loaded again.")
def forget(file: Path, out: Path, undo: bool) -> None:
    """Take a loaded FILE's orders out of the history, as a new run."""
    from flows.console.terminal import history_line, say, show_result
    from flows.operations.forget import forget

    result = forget(out, file, undo)
    say(history_line(result.history))
    show_result(result, out / "latest")


@click.command()
@options.out
@options.config
@click.option(
    "--format",
    "name",
    required=True,
    help="csv, xlsx, json, odoo, dynamics365, business-central, erpnext, openboxes, tryton or template.",
)
@click.option("--changes", is_flag=True, help="Only the SKUs that the WMS may have elsewhere.")
@click.option("--transfers", is_flag=True, help="The work list, with quantities and lots, and not the plan.")
@click.option("--min-max", is_flag=True, help="Each pick location's minimum and maximum, and not the plan.")
@click.option(
    "--sequence",
    is_flag=False,
    flag_value="",
    metavar="[FILE]",
    help="A new numbering of the bins, and not the plan: the last run's, or one from `pickface sequence`.",
)
@click.option("--current", type=options.PATH, help="A fresh export of the WMS's homes, or of its stock.")
@click.option("--to", type=options.PATH, help="The folder to write to.  [default: OUT/exports/FORMAT]")
def export(
    out: Path,
    config: Path | None,
    name: str,
    changes: bool,
    transfers: bool,
    min_max: bool,
    sequence: str | None,
    current: Path | None,
    to: Path | None,
) -> None:
    """Write the plan in force, the moves to it, its minimums and maximums, or a sequence as files for a WMS."""
    from flows.console.terminal import say
    from flows.operations.export import ExportRequest, export

    if min_max and (transfers or changes):
        raise click.UsageError("--min-max lists every location. Give it without --transfers and --changes.")
    if sequence is not None and (min_max or transfers or changes):
        raise click.UsageError("--sequence lists every bin. Give it without the other kinds of export.")
    kind = "sequence" if sequence is not None else "min_max" if min_max else "transfers" if transfers else "homes"
    folder = to or out / "exports" / name
    request = ExportRequest(name, kind, folder, current, changes, Path(sequence) if sequence else None)
    files = export(out, config, request, say)
    click.echo("\n".join(map(str, files)))


COMMANDS = [runs, rollback, forget, export]
