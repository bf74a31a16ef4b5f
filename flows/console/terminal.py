"""Prints for the commands: results to standard output, and progress and notices to standard error."""

import sys
from collections.abc import Iterable, Sequence
from numbers import Number
from pathlib import Path
from typing import TYPE_CHECKING

from rich import box
from rich.console import Console
from rich.table import Table

from pickface.publishing.verified import VerifiedRun

if TYPE_CHECKING:
    from pickface.model.site import SiteHistory
    from pickface.publishing.result import RunResult


def say(text: str) -> None:
    """Prints a line in one write, so that another process that shares the log, or reads it, never meets half of it."""
    print(f"{text}\n", end="", file=sys.stderr, flush=True)


def notify(notices: Iterable[str]) -> None:
    for notice in notices:
        say(f"Notice: {notice}")


def show_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Prints a table, with text aligned left and numbers right."""
    rows = list(rows)
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for number, title in enumerate(header):
        numeric = any(isinstance(row[number], Number) for row in rows)
        table.add_column(title, justify="right" if numeric else "left", overflow="fold")
    for row in rows:
        cells = ["" if cell is None else f"{cell:,.1f}" if isinstance(cell, float) else str(cell) for cell in row]
        table.add_row(*cells)
    Console(markup=False, emoji=False, highlight=False, width=None if sys.stdout.isatty() else 1000).print(table)


def history_line(history: "SiteHistory") -> str:
    left_out = ", ".join(f"{count:,} {reason}" for reason, count in history.left_out.items()) or "none"
    counts = "{order_lines:,} order lines, {orders:,} orders, {skus:,} SKUs".format(**history.counts)
    return f"{counts}; rows left out: {left_out}"


def show_result(result: "RunResult", latest: Path, verified: Sequence[VerifiedRun] = ()) -> None:
    """Prints what a run found: the methods compared, the decision, and where its files are."""
    from pickface.publishing.comparison import comparisons  # slow to import

    for table in comparisons(result):
        print(f"{table.title}, for the mean unseen order ({result.site.routing}):\n")
        show_table(list(table.rows[0]), [list(row.values()) for row in table.rows])
        print()
    for run in [run for run in verified if run.moves_seen][-1:]:
        print(run.outcome())
    print(result.decision.reason)
    for row in result.rules:
        print(row)
    if result.unset_routing_notice:
        print(result.unset_routing_notice)
    if result.renumbering:
        print(f"{result.renumbering} See sequence.csv.")
    moving = "" if result.site.current is None else f"{result.moves:,} SKUs move. "
    moving += f"The work list has {len(result.steps):,} steps. " if result.steps else ""
    levels = "replenishment.csv, " if result.site.is_replenished else ""
    print(f"{moving}In {latest}: report.html, moves.html, plan.csv, moves.csv, {levels}summary.json, pickface.duckdb")
