"""Arguments and options that several commands share."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

PATH = click.Path(path_type=Path, readable=False)

orders = click.argument("orders", nargs=-1, required=True, type=PATH)
config = click.option("--config", type=PATH, help="The settings file.  [default: pickface.toml]")
products = click.option("--products", type=PATH, help="A table of sku and optional attributes.")
current = click.option("--current", type=PATH, help="Where the goods are now: a plan, stock export or pick log.")
plan = click.option("--plan", type=PATH, required=True, help="A table of sku,location, or a stock export.")
out = click.option("--out", type=PATH, default="out", show_default=True, help="The folder of runs.")
routing = click.option("--routing", help="sequence, optimal, s-shape, return, midpoint, largest-gap or combined.")
pick_from = click.option("--pick-from", help="For SKUs in several places: best, nearest, nearest-of-R or random.")
methods = click.option("--method", "methods", multiple=True, help="Try only this method; may be repeated.")
max_moves = click.option("--max-moves", type=click.IntRange(0), help="Most SKUs that may change location.")
seconds = click.option(
    "--seconds", type=click.FloatRange(0, min_open=True), help="Time for each search, in place of steps."
)
seed = click.option("--seed", type=click.IntRange(0), help="The same input and seed give the same result.")
dask = click.option("--dask", help="Try the methods on Dask: a scheduler's address, or a number of local workers.")
timezone = click.option(
    "--timezone", default="UTC", show_default=True, help="The zone of --cron, such as Europe/Warsaw."
)


def group(*options: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """Returns one decorator that gives a command all these options, in this order."""

    def decorate(command: Any) -> Any:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


site_and_picking = group(config, products, routing, pick_from)
fitting = group(max_moves, seconds, seed)
of_a_run = group(orders, out, config, products, current, routing, methods, fitting, pick_from, dask)
