"""Commands that work with a folder of runs."""

from pathlib import Path

import click

from flows.cli import options


@click.command()
@options.out
def runs(out: Path) -> None:
    """List the runs, oldest first."""
    from flows.terminal import show_table
    from pickface.publishing.folder import ANALYSTS_DATABASE, published_run
    from transforms.store.runs import list_runs

    rows = list_runs(published_run(out) / ANALYSTS_DATABASE)
    show_table(["run", "published", "method", "orders", "moves", "saving %", "reason"], rows)


@click.command()
@options.out
@click.option("--to", "to_run", help="The run whose plan to restore.  [default: undo the last published run]")
def rollback(out: Path, to_run: str | None) -> None:
    """Restore an earlier plan, with the moves back to it."""
    from flows.stages import roll_back
    from flows.terminal import show_result

    show_result(roll_back(out, to_run), out / "latest")


@click.command()
@click.argument("file", type=options.PATH)
@options.out
@click.option("--undo", is_flag=True, help="Let a forgotten FILE be loaded again.")
def forget(file: Path, out: Path, undo: bool) -> None:
    """Take a loaded FILE's orders out of the history, as a new run."""
    from flows import stages
    from flows.terminal import history_line, say, show_result

    result = stages.forget(out, file, undo)
    say(history_line(result.known))
    show_result(result, out / "latest")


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
    from transforms.store.exporting import export_run

    files, notices = export_run(name, published_run(out), current, changes, config, to or out / "exports" / name)
    notify(notices)
    click.echo("\n".join(map(str, files)))


COMMANDS = [runs, rollback, forget, export]
