"""The commands `replay`, `estimate` and `classes`, which answer planners' questions and store nothing."""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from flows.cli import options
from flows.cli.plans import read


@click.command()
@options.orders
@options.config
@options.products
@options.current
@options.routing
@options.methods
@options.fitting
@click.option("--days", type=click.IntRange(1), help="Replay the last so many days.  [default: half the history]")
@click.option("--every", type=click.IntRange(1), default=7, show_default=True, help="Days between decisions.")
def replay(days: int | None, every: int, **given: Any) -> None:
    """Run the nightly decision through a history, and weigh time saved against time spent moving."""
    from assign.selection.replay import Period, in_total, replay
    from flows.console.terminal import notify, say, show_table
    from transforms.marts.mining import MINER

    history, periods = read(**given), list[Period]()
    for period in replay(MINER, history.site, history.orders, days, every):
        say(f"{period.start}: {period.moves} moves")
        notify(period.notices)
        periods.append(period)
    header = ["from", "method", "orders", "moves", "picking h", "never moving h", "moving h"]
    if history.site.is_replenished:
        header += ["restocking h", "never moving, restocking h"]
    rows = [(*period[: len(header)], period.net_saving_h) for period in [*periods, in_total(periods)]]
    show_table([*header, "net saving h"], rows)


@click.command()
@click.argument("orders", nargs=-1, type=options.PATH)
@click.option("--picks", type=click.IntRange(1), help="The size of a pick list.")
@click.option("--abc", is_flag=True, help="With --picks: ABC demand stored within-aisle, not even demand.")
@click.option("--plan", type=options.PATH, help="With ORDERS: take list sizes and aisle shares from them.")
@options.config
@options.seed
def estimate(
    orders: Sequence[Path], picks: int | None, abc: bool, plan: Path | None, config: Path | None, seed: int | None
) -> None:
    """The expected S-shape tour by each formula, beside the simulated one."""
    from flows.console.terminal import show_table
    from flows.job import settings_with
    from pickface.estimates import comparison

    if bool(orders) != bool(plan) or bool(orders) == bool(picks):
        raise click.UsageError("Give either --picks, or ORDERS and --plan.")
    if picks:
        rows = comparison.for_list_size(settings_with(config, {"seed": seed}), picks, abc)
    else:
        history = read(orders, config, plan=plan, seed=seed)
        rows = comparison.for_orders(history.site, history.site.current_plan, history.orders)
    show_table(["formula", "distance m", "time s", f"% off {rows[-1].name}"], rows)
    if orders:
        click.echo(f"\nTaking picks as independent puts the distance {rows[-2].error_pct:+.1f}% off the real orders'.")


@click.command()
@options.orders
@options.config
@options.products
@click.option("--stock", type=options.PATH, help="A table of sku,period,stock, with stock in locations.")
@click.option("--k", "-k", type=click.IntRange(1), help="The number of classes.  [default: the best]")
@click.option("--skus", is_flag=True, help="Print each SKU's class as CSV instead.")
def classes(k: int | None, skus: bool, **given: Any) -> None:
    """Cut the SKUs into the storage classes of least space and travel cost."""
    from flows.console.terminal import notify, show_table
    from pickface.estimates.site_classes import cheapest_classes, costs_by_k
    from pickface.spreadsheets import print_csv

    history = read(**given)
    site, orders = history.site, history.orders
    chosen = cheapest_classes(site, orders, k)
    notify(chosen.notices())
    if skus:
        print_csv(["sku", "class"], zip(site.products.codes, chosen.numbers(), strict=True), sys.stdout)
        return
    click.echo(f"{len(chosen.zones)} classes cost {chosen.found.cost:,.1f}.\n")
    rows = [[*row.values()] for row in chosen.rows()]
    show_table(["class", "SKUs", "locations", "picks", "zone from m", "to m"], rows)
    click.echo()
    show_table(["K", "locations", "cost by single picks", "cost by pick lists", "exact"], costs_by_k(chosen, orders))


COMMANDS = [replay, estimate, classes]
