"""Chooses where to pick an SKU that has several locations (Kacprzak's rules, and `best`)."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from pickface.errors import InputError
from pickface.floor import Floor, floor_of
from pickface.jit import Array, inline_kernel, kernel, over_ranges
from pickface.routing.between import DEPOT, between_m
from pickface.routing.picks import empty_picks, flip_bay, has_bay, set_picks, summarise
from pickface.routing.policies import Policy, policy_on, tour_m
from pickface.routing.tours import Pick, stops_of
from pickface.routing.visits import Work, new_work
from pickface.settings import Layout

BEST_ROUNDS = 400
REBUILT_LINES = 2_000  # bounds rounds × lines² ÷ 200, so that a huge order costs no more than a long one


class Options(NamedTuple):
    """Orders of lines of options. Line i can be picked at `stops[offsets[i]:offsets[i + 1]]`."""

    order_offsets: Array
    offsets: Array
    stops: Array


@inline_kernel
def _draw(state: Array, below: int) -> int:
    """A random number from the generator in state[0] (Knuth's 64-bit LCG)."""
    state[0] = state[0] * 6364136223846793005 + 1442695040888963407
    return ((state[0] >> 33) & 0x7FFFFFFF) % below


@kernel
def _nearest(floor: Floor, offsets: Array, stops: Array, among: int, state: Array, chosen: Array) -> None:
    """From the depot, take any location of the nearest SKU. Then go on to one of the nearest few."""
    chosen[:] = -1
    here = DEPOT
    for picked in range(len(chosen)):
        passed_m, passed, line, option = -1.0, -1, 0, 0
        for _ in range(1 + _draw(state, among) if picked else 1):
            nearest_m = np.inf
            for wanted in range(len(chosen)):
                for other in range(offsets[wanted], offsets[wanted + 1] if chosen[wanted] < 0 else 0):
                    away_m = between_m(floor, here, stops[other])
                    if away_m < nearest_m and (away_m > passed_m or (away_m == passed_m and other > passed)):
                        nearest_m, line, option = away_m, wanted, other
            passed_m, passed = nearest_m, option
        chosen[line] = option if picked else offsets[line] + _draw(state, offsets[line + 1] - offsets[line])
        here = stops[chosen[line]]


@kernel
def _insert(floor: Floor, offsets: Array, stops: Array, tour: Array, length: int, line: int, fixed: int) -> None:
    """Add a line to the tour's rows of (line, option), where it adds least. `fixed` forces an option."""
    least_m, best_place, best_option = np.inf, 0, 0
    for place in range(length + 1):
        before = stops[tour[place - 1, 1]] if place else DEPOT
        after = stops[tour[place, 1]] if place < length else DEPOT
        direct_m = between_m(floor, before, after)
        for option in range(offsets[line], offsets[line + 1]):
            added_m = between_m(floor, before, stops[option]) - direct_m
            if added_m < least_m and (fixed < 0 or option == fixed):
                added_m += between_m(floor, stops[option], after)
                if added_m < least_m:
                    least_m, best_place, best_option = added_m, place, option
    for place in range(length, best_place, -1):
        tour[place, 0], tour[place, 1] = tour[place - 1, 0], tour[place - 1, 1]
    tour[best_place, 0], tour[best_place, 1] = line, best_option


@kernel
def _rebuild(floor: Floor, offsets: Array, stops: Array, state: Array, tours: Array, chosen: Array) -> None:
    """Ruin and recreate: take a stretch of the tour out, and put its lines back in a random order."""
    lines = len(chosen)
    tour, trial, waiting = tours[0], tours[1], tours[2, :, 0]
    rounds = max(1, min(BEST_ROUNDS, 12 * (offsets[lines] - offsets[0] - lines), 200 * REBUILT_LINES // lines**2))
    tour_length_m = best_m = np.inf
    for attempt in range(rounds):
        afresh = attempt % 50 == 0
        start, taken = _draw(state, lines), lines if afresh else 1 + _draw(state, lines)
        length = count = 0
        for place in range(lines):
            if afresh or (place - start) % lines < taken:
                waiting[count] = place if afresh else tour[place, 0]
                count += 1
            else:
                trial[length, 0], trial[length, 1] = tour[place, 0], tour[place, 1]
                length += 1
        shake = _draw(state, 3) == 0  # random first options get the tour into other aisles
        while count:
            drawn = _draw(state, count)
            for other in range(count if afresh else 0):  # lines with few options shape the tour
                if offsets[waiting[other] + 1] - offsets[waiting[other]] == 1:
                    drawn = other
            line, count = waiting[drawn], count - 1
            waiting[drawn] = waiting[count]
            fixed = offsets[line] + _draw(state, offsets[line + 1] - offsets[line]) if shake else -1
            _insert(floor, offsets, stops, trial, length, line, fixed)
            length, shake = length + 1, shake and _draw(state, 2) == 0
        length_m, here = 0.0, DEPOT
        for place in range(lines):
            length_m += between_m(floor, here, stops[trial[place, 1]])
            here = stops[trial[place, 1]]
        length_m += between_m(floor, here, DEPOT)
        if afresh or length_m <= tour_length_m:
            tour, trial, tour_length_m = trial, tour, length_m
        if length_m < best_m:
            best_m = length_m
            for place in range(lines):
                chosen[tour[place, 0]] = tour[place, 1]


@inline_kernel
def _toggle(floor: Floor, picks: Array, stop: int, wanted: bool) -> None:
    segment, bay = floor.stops[stop]["segment"], floor.stops[stop]["bay"]
    if has_bay(picks, segment, bay) != wanted:
        flip_bay(picks, segment, bay)
        summarise(picks, segment)


@kernel
def _polish(
    floor: Floor, policy: Policy, offsets: Array, stops: Array, picks: Array, work: Work, at: Array, chosen: Array
) -> None:
    """Change one line's option at a time while the policy's true tour gets shorter."""
    for line in range(len(chosen)):
        at[line] = stops[chosen[line]]
    set_picks(floor, at, picks)
    best_m, improved = tour_m(floor, policy, picks, work), True
    while improved:
        improved = False
        for line in range(len(chosen)):
            if offsets[line + 1] - offsets[line] == 1:
                continue
            shared = False
            for other in range(len(chosen)):
                shared |= other != line and at[other] == at[line]
            _toggle(floor, picks, at[line], shared)
            for option in range(offsets[line], offsets[line + 1]):
                stop = stops[option]
                was_there = has_bay(picks, floor.stops[stop]["segment"], floor.stops[stop]["bay"])
                _toggle(floor, picks, stop, True)
                length_m = tour_m(floor, policy, picks, work)
                _toggle(floor, picks, stop, was_there)
                if length_m < best_m - 1e-9:
                    best_m, improved, chosen[line], at[line] = length_m, True, option, stop
            _toggle(floor, picks, at[line], True)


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
    with_choice = np.flatnonzero(np.diff(options.offsets[options.order_offsets]) > np.diff(options.order_offsets))
    states = rng.integers(2**62, size=(len(options.order_offsets), 1))

    def choose_some(start: int, stop: int) -> None:
        picks, work = empty_picks(floor), new_work(floor)
        for order in with_choice[start:stop]:
            first, last = options.order_offsets[order : order + 2]
            offsets, own = options.offsets[first : last + 1], chosen[first:last]
            if among:
                _nearest(floor, offsets, options.stops, among, states[order], own)
            else:
                _rebuild(floor, offsets, options.stops, states[order], np.empty((3, len(own), 2), int), own)
                _polish(floor, policy, offsets, options.stops, picks, work, np.empty(len(own), np.int32), own)

    over_ranges(choose_some, len(with_choice))
    return chosen


def choose_locations(
    layout: Layout, lines: Iterable[Sequence[Pick]], rule: str = "best", routing: str = "optimal", seed: int = 0
) -> list[Pick]:
    """One (aisle, bay) for each order line, from those that can serve it."""
    places = [list(line) for line in lines]
    if not all(places):
        raise InputError(f"Line {places.index([]) + 1} has no location: give each line at least one.")
    flat = [pick for line in places for pick in line]
    options = Options(np.array([0, len(places)]), np.cumsum([0, *map(len, places)]), stops_of(layout, flat))
    return [(int(flat[i][0]), int(flat[i][1])) for i in choose(floor_of(layout), routing, options, rule, seed)]
