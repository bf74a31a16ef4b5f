"""Chooses where to pick an SKU that has several locations (Kacprzak's rules, and `best`)."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from pickface.errors import InputError
from pickface.floor import Floor, floor_of
from pickface.floor.stops import Pick, stops_of
from pickface.jit import Array, over_ranges
from pickface.routing.choice_best import choose_best, new_table
from pickface.routing.choice_nearest import choose_nearest
from pickface.routing.picks import empty_picks
from pickface.routing.policies import SEQUENCE, policy_on
from pickface.routing.visits import new_work
from pickface.settings import Layout


class Options(NamedTuple):
    """Orders of lines of options. Line i can be picked at `stops[offsets[i]:offsets[i + 1]]`."""

    order_offsets: Array
    offsets: Array
    stops: Array


def nearest_count(rule: str) -> int:
    """The R of a `nearest` rule, and 0 for the other rules."""
    if found := re.fullmatch(r"nearest(?:-of-([1-9]\d{0,2}))?", rule):
        return int(found[1] or 1)
    if rule not in ("best", "random"):
        raise InputError(
            f"There is no rule '{rule}' to pick from. Choose best, nearest, random, or such as nearest-of-2."
        )
    return 0


def choose(floor: Floor, routing: str, options: Options, rule: str, seed: int) -> Array:
    """The chosen option of each line, as an index into `options.stops`."""
    among, policy, counts = nearest_count(rule), policy_on(floor, routing), np.diff(options.offsets)
    rng = np.random.default_rng(seed)
    if rule == "random":
        return options.offsets[:-1] + rng.integers(counts)
    chosen = options.offsets[:-1].copy()
    lines_an_order = np.diff(options.order_offsets)
    options_an_order = np.diff(options.offsets[options.order_offsets])
    with_choice = np.flatnonzero(options_an_order > lines_an_order)
    states = rng.integers(2**62, size=(len(options.order_offsets), 1))

    def choose_nearest_for(start: int, stop: int) -> None:
        for order in with_choice[start:stop]:
            first, last = options.order_offsets[order : order + 2]
            choose_nearest(
                floor, options.offsets[first : last + 1], options.stops, among, states[order], chosen[first:last]
            )

    def choose_best_for(start: int, stop: int) -> None:
        table = new_table(lines_an_order.max(), options_an_order.max())
        scratch = table, empty_picks(floor), new_work(floor)
        choose_best(floor, policy, routing == SEQUENCE, with_choice[start:stop], *options, states, *scratch, chosen)

    if len(with_choice):
        over_ranges(choose_nearest_for if among else choose_best_for, len(with_choice))
    return chosen


def choose_locations(
    layout: Layout, lines: Iterable[Sequence[Pick]], rule: str = "best", routing: str = "optimal", seed: int = 0
) -> list[Pick]:
    """One (aisle, bay) for each order line, from those that can serve it."""
    places = [list(line) for line in lines]
    if not all(places):
        raise InputError(f"Line {places.index([]) + 1} has no location: give each line at least one.")
    floor, flat = floor_of(layout), [pick for line in places for pick in line]
    options = Options(np.array([0, len(places)]), np.cumsum([0, *map(len, places)]), stops_of(floor, flat))
    return [(int(flat[i][0]), int(flat[i][1])) for i in choose(floor, routing, options, rule, seed)]
