"""Commands that read, fit or measure one thing, and remember nothing."""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from flows.cli import options
from pickface.errors import InputError

if TYPE_CHECKING:
    from pickface.model.history import SiteHistory


def read(
    orders: Sequence[Path],
    config: Path | None,
    products: Path | None = None,
    current: Path | None = None,
    plan: Path | None = None,
    **given: Any,
) -> "SiteHistory":
    """With `plan`, the site's current plan is that one, just as it is given."""
    from flows.job import settings_with
    from flows.terminal import notify
    from transforms.store.assembly import read_site
    from transforms.store.site_files import Files

    known = read_site(Files(orders, products, plan or current), settings_with(config, given), as_given=bool(plan))
    notify(known.notices)
    return known


@click.command()
@options.orders
@options.config
@options.products
@click.option("--current", "--plan", "current", type=options.PATH, help="A plan, stock export or pick log.")
@click.option("--lines", is_flag=True, help="Print the order lines as CSV.")
def check(
    orders: Sequence[Path], config: Path | None, products: Path | None, current: Path | None, lines: bool
) -> None:
    """Say how ORDERS and the other tables are read, and what is left out."""
    from flows.terminal import notify
    from transforms.inputs.settings_file import read_input_settings
    from transforms.store.check import Check
    from transforms.store.site_files import Files

    checked = Check(Files(orders, products, current), read_input_settings(config))
    notify(checked.notices)
    click.echo("\n".join(checked.description()), err=lines)
    if lines:
        checked.print_lines(sys.stdout)


@click.command()
@options.orders
@click.option("--method", required=True, help="Such as within-aisle, mod2-sort or search.")
@options.config
@options.products
@options.routing
@options.current
@options.max_moves
@options.seconds
@options.seed
def assign(method: str, **given: Any) -> None:
    """Fit one method to all of ORDERS, and print its plan."""
    from assign.contest.fitting import fit
    from pickface.publishing.result import PLAN_HEADER, plan_rows
    from pickface.publishing.tables import print_csv

    if given["max_moves"] is not None and not given["current"]:
        raise InputError("--max-moves counts moves from where the goods are now. Give --current too.")
    known = read(**given, methods=[method])
    plan = fit(known.site, known.orders, method).plan
    print_csv(PLAN_HEADER[:2], [row[:2] for row in plan_rows(known.site, plan)], sys.stdout)


@click.command()
@options.orders
@options.plan
@options.config
@options.products
@options.routing
@options.pick_from
@options.seed
def score(**given: Any) -> None:
    """Print each order's distance and time under a plan, with nobody in the way."""
    from pickface.publishing.tables import print_csv
    from pickface.simulation.timing import time_orders

    known = read(**given)
    timed = time_orders(known.site, known.site.plan_as_given, known.orders)
    columns = known.orders.ids, timed.distance_m.round(6).tolist(), timed.unhindered_s.round(6).tolist()
    print_csv(["order_id", "distance_m", "time_s"], zip(*columns, strict=True), sys.stdout)


@click.command(context_settings={"ignore_unknown_options": True})
@click.argument("words", nargs=-1, required=True, metavar="ORDERS... --plan PLAN...")
@options.config
@options.products
@options.routing
@options.pick_from
@options.seed
def simulate(words: Sequence[str], **given: Any) -> None:
    """Compare plans over simulated working days. Savings are against the first plan."""
    from flows.terminal import show_table
    from pickface.simulation import days, intervals

    words = [part for word in words for part in (word.split("=", 1) if word.startswith("--plan=") else [word])]
    first = words.index("--plan") if "--plan" in words else 0
    orders, plans = [*map(Path, words[:first])], [Path(word) for word in words[first:] if word != "--plan"]
    if not orders or not plans or any(word.startswith("--") for word in set(words) - {"--plan"}):
        raise click.UsageError("Give the order files, then --plan and one or more plans.")
    warehouses = [read(orders, plan=plan, **given) for plan in plans]
    outcomes = [days.simulate(each.site, each.site.plan_as_given, each.orders) for each in warehouses]
    rows = []
    for plan, outcome in zip(plans, outcomes, strict=True):
        time_s = intervals.mean(outcome.time_s, outcome.day_offsets)
        saving = intervals.saving_pct(outcomes[0].time_s, outcome.time_s, outcome.day_offsets)
        distance_m, _, *parts_s = outcome.means().values()
        rows.append([plan, distance_m, str(time_s), *parts_s, str(saving)])
    show_table(
        ["plan", "m/order", "s/order (95%)", "blocked s", "travel s", "handling s", "queue s", "saving % (95%)"], rows
    )


@click.command()
@options.orders
@options.plan
@click.option("--order", "order_id", help="The order's id.  [default: the newest]")
@click.option("--svg", type=options.PATH, default="route.svg", show_default=True, help="Where to draw the tour.")
@options.config
@options.products
@options.routing
@options.pick_from
def route(order_id: str | None, svg: Path, **given: Any) -> None:
    """Print one order's pick sequence, and draw its tour."""
    from pickface.publishing.drawing import Tour
    from pickface.publishing.tables import print_csv

    known = read(**given)
    ids = known.orders.ids.tolist()
    if order_id and order_id not in ids:
        raise InputError(f"There is no order '{order_id}' with goods. Ids run from {ids[0]} to {ids[-1]}.")
    tour = Tour.of(known.site, known.site.plan_as_given, known.orders, ids.index(order_id or ids[-1]))
    svg.write_text(tour.svg(), encoding="utf-8")
    print_csv(["stop", "sku", "location", "quantity", "walked_m"], tour.sequence(), sys.stdout)
    click.echo(f"Order {tour.order_id}: {tour.length_m:,.1f} m, drawn in {svg}", err=True)


COMMANDS = [check, assign, score, simulate, route]
