"""The commands that check files, fit one method, or measure a given plan. They call the library, and store nothing."""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from flows.cli import options
from pickface.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from flows.library.warehouse import Warehouse
    from pickface.model.site import SiteHistory


def warehouse_of(
    orders: Sequence[Path],
    config: Path | None,
    products: Path | None = None,
    current: Path | None = None,
    plans: Sequence[Path] = (),
    **given: Any,
) -> "Warehouse":
    """Returns the library's `Warehouse` for a command's files and options. `plans` are not to be read as orders."""
    from flows.console.terminal import notify
    from flows.job import settings_with
    from flows.library.warehouse import opened
    from transforms.site.files import Files
    from transforms.site.in_memory import InMemorySite

    tables = InMemorySite.read(Files(orders, products, current), settings_with(config, given), tuple(plans))
    return opened(tables, lambda notice: notify([notice]))


def read(orders: Sequence[Path], config: Path | None, plan: Path | None = None, **given: Any) -> "SiteHistory":
    """Returns the site and its orders, for questions that the library lacks. `plan` becomes the plan in force."""
    warehouse = warehouse_of(orders, config, plans=[plan] if plan else [], **given)
    return warehouse._with_plan(plan) if plan else warehouse._history


def _print(frame: "pd.DataFrame") -> None:
    from pickface.spreadsheets import print_csv

    print_csv(list(frame.columns), frame.itertuples(index=False), sys.stdout)


@click.command()
@options.orders
@options.config
@options.products
@click.option("--current", "--plan", "current", type=options.PATH, help="A plan, stock export or pick log.")
@click.option("--lines", is_flag=True, help="Print the order lines as CSV.")
def check(
    orders: Sequence[Path], config: Path | None, products: Path | None, current: Path | None, lines: bool
) -> None:
    """Say how ORDERS and the other tables are read, what is left out, and what a night would ask."""
    from flows.console.terminal import notify
    from flows.operations.check import Check
    from transforms.inputs.settings_file import read_input_settings
    from transforms.reading.questions import OpenQuestionsError
    from transforms.site.files import Files

    checked = Check(Files(orders, products, current), read_input_settings(config))
    click.echo("\n".join(checked.description()), err=lines)
    notify(dict.fromkeys(checked.notices))
    if checked.questions:
        raise OpenQuestionsError(checked.questions)
    if lines:
        checked.print_lines(sys.stdout)


@click.command()
@options.orders
@click.option("--method", required=True, help="Such as within-aisle, mod2-sort or search.")
@options.config
@options.products
@options.routing
@options.current
@options.fitting
@click.option("--known-orders", is_flag=True, help="Plan for just these orders, as for a backlog. Nothing is forecast.")
def assign(method: str, known_orders: bool, **given: Any) -> None:
    """Fit one method to all of ORDERS, and print its plan."""
    if given["max_moves"] is not None and not given["current"]:
        raise InputError("--max-moves counts moves from where the goods are now. Give --current too.")
    _print(warehouse_of(**given, methods=[method]).assign(method, known_orders=known_orders)[["sku", "location"]])


@click.command()
@options.orders
@options.plan
@options.site_and_picking
@options.seed
def score(plan: Path, **given: Any) -> None:
    """Print each order's distance and time under a plan, with nobody in the way."""
    _print(warehouse_of(**given, plans=[plan]).score(plan))


@click.command(context_settings={"ignore_unknown_options": True})
@click.argument("words", nargs=-1, required=True, metavar="ORDERS... --plan PLAN...")
@options.site_and_picking
@options.seed
def simulate(words: Sequence[str], **given: Any) -> None:
    """Compare plans over simulated working days. Savings are against the first plan."""
    from flows.console.terminal import show_table
    from pickface.simulation.intervals import Estimate

    words = [part for word in words for part in (word.split("=", 1) if word.startswith("--plan=") else [word])]
    first = words.index("--plan") if "--plan" in words else 0
    orders, plans = [*map(Path, words[:first])], [Path(word) for word in words[first:] if word != "--plan"]
    if not orders or not plans or any(word.startswith("--") for word in set(words) - {"--plan"}):
        raise click.UsageError("Give the order files, then --plan and one or more plans.")
    compared = warehouse_of(orders, plans=plans, **given).simulate({str(n): plan for n, plan in enumerate(plans)})
    parts = [part for part in ("blocked", "travel", "handling", "queue", "restocking") if f"mean_{part}_s" in compared]
    rows = []
    for plan, row in zip(plans, compared.itertuples(), strict=True):
        time_s = Estimate(row.mean_time_s, row.time_low_s, row.time_high_s)
        saving = Estimate(row.saving_pct, row.saving_low_pct, row.saving_high_pct)
        parts_s = [getattr(row, f"mean_{part}_s") for part in parts]
        rows.append([plan, row.mean_distance_m, str(time_s), *parts_s, str(saving)])
    show_table(["plan", "m/order", "s/order (95%)", *(f"{part} s" for part in parts), "saving % (95%)"], rows)


@click.command()
@options.orders
@options.plan
@click.option("--order", "order_id", help="The order's id.  [default: the newest]")
@click.option("--svg", type=options.PATH, default="route.svg", show_default=True, help="Where to draw the tour.")
@options.site_and_picking
def route(order_id: str | None, svg: Path, **given: Any) -> None:
    """Print one order's pick sequence, and draw its tour."""
    from pickface.publishing.drawing import Tour
    from pickface.spreadsheets import print_csv

    history = read(**given)
    ids = history.orders.ids.tolist()
    if order_id and order_id not in ids:
        raise InputError(f"There is no order '{order_id}' with goods. Ids run from {ids[0]} to {ids[-1]}.")
    tour = Tour(history.site, history.site.current_plan, history.orders, ids.index(order_id or ids[-1]))
    svg.write_text(tour.svg(), encoding="utf-8")
    print_csv(["stop", "sku", "location", "quantity", "walked_m"], tour.sequence(), sys.stdout)
    click.echo(f"Order {tour.order_id}: {tour.length_m:,.1f} m, drawn in {svg}", err=True)


@click.command()
@options.orders
@options.plan
@options.site_and_picking
@click.option("--cart-orders", type=click.IntRange(1), help="Most orders on one tour.")
@click.option("--batching", help="first-come or shortest.")
@click.option("--together", is_flag=True, help="Take all ORDERS as waiting now, whatever their day or wave.")
@click.option("--seconds", type=click.FloatRange(0, 86_400, min_open=True), help="Time for the shortest batches.")
@options.seed
def batch(plan: Path, together: bool, seconds: float | None, **given: Any) -> None:
    """Put ORDERS on carts, and print the pick lists in walking order."""
    lists = warehouse_of(**given, plans=[plan]).pick_lists(plan, together, seconds)
    _print(lists.assign(quantity=[f"{units:.12g}" for units in lists.quantity]))


@click.command()
@options.orders
@options.plan
@options.config
@options.products
@options.pick_from
@options.seed
def sequence(plan: Path, **given: Any) -> None:
    """Print a numbering of all bins that shortens tours in bin order, and say what it saves on unseen orders."""
    _print(warehouse_of(**given, plans=[plan]).sequence(plan))


COMMANDS = [check, assign, score, simulate, route, batch, sequence]
