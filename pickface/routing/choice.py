"""Chooses where to pick each order line when its SKU is stored in several locations.

A line's *options* are the stops (points where a picker stands) that can serve it. The rules `random`, `nearest` and
`nearest-of-R` are Kacprzak's. The rule `best` searches for the options that give the shortest tour.
"""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from pickface.errors import InputError
from pickface.floor import Floor, floor_of
from pickface.floor.stops import Pick, stops_of
from pickface.jit import Array, kernel, over_ranges
from pickface.routing.choice_best import choose_best, new_scratch
from pickface.routing.policies import SEQUENCE, policy_on
from pickface.routing.random_numbers import draw
from pickface.routing.shortest_paths import DEPOT, between_m
from pickface.settings import Layout


class Options(NamedTuple):
    """Holds the options of every line of many orders."""

    order_offsets: Array  # order k has the lines order_offsets[k]:order_offsets[k + 1]
    offsets: Array  # line i can be picked at stops[offsets[i]:offsets[i + 1]]
    stops: Array


def nearest_count(rule: str) -> int:
    """Returns the R of the rule `nearest-of-R`, 1 for `nearest`, and 0 for the other rules. Rejects unknown rules."""
    if found := re.fullmatch(r"nearest(?:-of-([1-9]\d{0,2}))?", rule):
        return int(found[1] or 1)
    if rule not in ("best", "random"):
        raise InputError(
            f"There is no rule '{rule}' to pick from. Choose best, nearest, random, or such as nearest-of-2."
        )
    return 0


@kernel
def _choose_nearest(floor: Floor, offsets: Array, stops: Array, among: int, state: Array, chosen: Array) -> None:
    """Starts at any location of the SKU nearest the depot, then keeps moving to one of the `among` nearest options."""
    chosen[:] = -1
    here = DEPOT
    for picked in range(len(chosen)):
        passed_m, passed, line, option = -1.0, -1, 0, 0
        for _ in range(1 + draw(state, among) if picked else 1):
            nearest_m = np.inf
            for wanted in range(len(chosen)):
                for other in range(offsets[wanted], offsets[wanted + 1] if chosen[wanted] < 0 else 0):
                    away_m = between_m(floor, here, stops[other])
                    if away_m < nearest_m and (away_m > passed_m or (away_m == passed_m and other > passed)):
                        nearest_m, line, option = away_m, wanted, other
            passed_m, passed = nearest_m, option
        chosen[line] = option if picked else offsets[line] + draw(state, offsets[line + 1] - offsets[line])
        here = stops[chosen[line]]


def choose_options(floor: Floor, routing: str, options: Options, rule: str, seed: int) -> Array:
    """Returns the option that `rule` chooses for each line, as an index into `options.stops`."""
    among, policy, rng = nearest_count(rule), policy_on(floor, routing), np.random.default_rng(seed)
    order_offsets, offsets, stops = options
    if rule == "random":
        return offsets[:-1] + rng.integers(np.diff(offsets))
    chosen = offsets[:-1].copy()
    line_counts, option_counts = np.diff(order_offsets), np.diff(offsets[order_offsets])
    with_choice = np.flatnonzero(option_counts > line_counts)
    states = rng.integers(2**62, size=(len(order_offsets), 1))

    def choose_nearest_for(start: int, stop: int) -> None:
        for order in with_choice[start:stop]:
            first, last = order_offsets[order : order + 2]
            _choose_nearest(floor, offsets[first : last + 1], stops, among, states[order], chosen[first:last])

    def choose_best_for(start: int, stop: int) -> None:
        scratch = new_scratch(floor, routing == SEQUENCE, line_counts.max(), option_counts.max())
        choose_best(floor, policy, with_choice[start:stop], options, states, scratch, chosen)

    if len(with_choice):
        over_ranges(choose_nearest_for if among else choose_best_for, len(with_choice))
    return chosen


def choose_locations(
    layout: Layout, lines: Iterable[Sequence[Pick]], rule: str = "best", routing: str = "optimal", seed: int = 0
) -> list[Pick]:
    """Returns one (aisle, bay) for each order line, chosen by `rule` from those that can serve the line."""
    choices = [list(line) for line in lines]
    if not all(choices):
        raise InputError(f"Line {choices.index([]) + 1} has no location: give each line at least one.")
    floor, flat = floor_of(layout), [pick for line in choices for pick in line]
    options = Options(np.array([0, len(choices)]), np.cumsum([0, *map(len, choices)]), stops_of(floor, flat))
    return [(int(flat[i][0]), int(flat[i][1])) for i in choose_options(floor, routing, options, rule, seed)]
