"""Chooses among each order line's possible pick locations (its *options*) so that the order's tour is shortest.

Ruin and recreate finds a short tour on a distance matrix of the order's options, and local search then improves the
choice under the real routing policy. A row of the matrix is filled only when its option first joins a tour. Options are
numbered within the order, and the depot is last. A *stop* is the point where a picker stands at a location.
"""

from typing import Any, NamedTuple

import numpy as np

from pickface.floor.graph import NO_PATH_M, Floor
from pickface.jit import Array, inline_kernel, kernel
from pickface.routing.picks import empty_picks, flip_bay, has_bay, set_picks, update_summary
from pickface.routing.policies import Policy, tour_m
from pickface.routing.random_numbers import draw
from pickface.routing.shortest_paths import DEPOT, between_m
from pickface.routing.visits import Work, new_work

# More rounds come closer to the optimum. These values were tuned on a third of the published instances.
MAX_ROUNDS = 360
ROUNDS_PER_OPTION = 12  # for each option beyond a line's first
ROUNDS_PER_START = 45
THRESHOLD = 0.05  # a tour longer by this share is accepted just after a restart; the share then falls to 0
MAX_WORK = 400_000  # rounds × lines², so that a huge order costs no more than a long one
MAX_OPTIONS = 3_000  # the matrix grows with their square; an order with more gets only the local search
MIN_GAIN_M = 1e-9
LINE, OPTION = range(2)


class ChoiceScratch(NamedTuple):
    """Holds the arrays that one thread reuses for every order."""

    from_m: Array  # a row has the distances from one option; flat, so that each order's matrix is compact
    to_m: Array  # a row has the distances to one option
    is_filled: Array  # for each row
    tours: Array  # 3 × lines × (LINE, OPTION): the current tour, the trial tour, and the lines to insert
    line_stops: Array  # the chosen stop of each line
    picks: Array
    work: Work
    in_sequence: bool  # whether stops must be visited in rising order, as under the `sequence` policy


def new_scratch(floor: Floor, in_sequence: bool, max_lines: int, max_options: int) -> ChoiceScratch:
    size = min(max_options, MAX_OPTIONS) + 1
    from_m, to_m = np.empty((2, size * size), np.float32)
    is_filled, tours, line_stops = np.empty(size, bool), np.empty((3, max_lines, 2), int), np.empty(max_lines, np.int32)
    return ChoiceScratch(from_m, to_m, is_filled, tours, line_stops, empty_picks(floor), new_work(floor), in_sequence)


@inline_kernel
def _leg_m(floor: Floor, in_sequence: bool, here: int, there: int) -> float:
    """Returns the distance between two stops. With `in_sequence`, no path leads to a stop with a lower number."""
    return NO_PATH_M if in_sequence and DEPOT < there < here else between_m(floor, here, there)


@kernel
def _fill_row(floor: Floor, stops: Array, scratch: ChoiceScratch, option: int) -> None:
    depot = len(stops)
    row, here = option * (depot + 1), stops[option] if option < depot else DEPOT
    for other in range(depot + 1):
        there = stops[other] if other < depot else DEPOT
        scratch.from_m[row + other] = _leg_m(floor, scratch.in_sequence, here, there)
        scratch.to_m[row + other] = _leg_m(floor, scratch.in_sequence, there, here)
    scratch.is_filled[option] = True


@inline_kernel
def _insert(scratch: ChoiceScratch, depot: int, tour: Array, length: int, line: int, first: int, end: int) -> int:
    """Inserts a line at its cheapest position, with the cheapest option in `first:end`. Returns that option."""
    size, from_m, to_m = depot + 1, scratch.from_m, scratch.to_m
    least_m, best_position, before = np.float32(np.inf), 0, depot
    for position in range(length + 1):
        after = tour[position, OPTION] if position < length else depot
        from_before, to_after = np.uint64(before * size), np.uint64(after * size)  # unsigned indexes are faster
        detour_m = np.float32(np.inf)
        for option in range(np.uint64(first), np.uint64(end)):
            via_m = from_m[from_before + option] + to_m[to_after + option]
            detour_m = via_m if via_m < detour_m else detour_m  # min() would look out for NaN
        added_m = detour_m - from_m[from_before + np.uint64(after)]
        if added_m < least_m:
            least_m, best_position = added_m, position
        before = after

    before = tour[best_position - 1, OPTION] if best_position else depot
    after = tour[best_position, OPTION] if best_position < length else depot
    least_m, best_option = np.float32(np.inf), first
    for candidate in range(first, end):
        detour_m = from_m[before * size + candidate] + to_m[after * size + candidate]
        if detour_m < least_m:
            least_m, best_option = detour_m, candidate
    for position in range(length, best_position, -1):
        tour[position, LINE], tour[position, OPTION] = tour[position - 1, LINE], tour[position - 1, OPTION]
    tour[best_position, LINE], tour[best_position, OPTION] = line, best_option
    return best_option


@kernel
def _ruin_and_recreate(
    floor: Floor, offsets: Array, all_stops: Array, state: Array, scratch: ChoiceScratch, chosen: Array
) -> None:
    """Repeatedly removes a part of the tour, or all of it, and reinserts those lines in random order."""
    lines, base = len(chosen), offsets[0]
    stops = all_stops[base : offsets[lines]]
    depot = len(stops)
    scratch.is_filled[: depot + 1] = False
    _fill_row(floor, stops, scratch, depot)

    tour, trial, waiting = scratch.tours[0], scratch.tours[1], scratch.tours[2, :, 0]
    tour_length_m = best_m = np.inf
    for attempt in range(max(1, min(MAX_ROUNDS, ROUNDS_PER_OPTION * (depot - lines), MAX_WORK // lines**2))):
        is_restart = attempt % ROUNDS_PER_START == 0
        start = draw(state, lines)
        taken = 1 + draw(state, lines)
        length = count = 0
        for position in range(lines):
            if is_restart or start <= position < start + taken or position < start + taken - lines:
                waiting[count] = position if is_restart else tour[position, LINE]
                count += 1
            else:
                trial[length, LINE], trial[length, OPTION] = tour[position, LINE], tour[position, OPTION]
                length += 1

        is_forced = draw(state, 2) == 0  # forcing the first options at random gets the tour into other aisles
        while count:
            drawn = draw(state, count)
            for other in range(count if is_restart else 0):  # lines with no choice shape the tour, so they come first
                if offsets[waiting[other] + 1] - offsets[waiting[other]] == 1:
                    drawn = other
            line = waiting[drawn]
            count -= 1
            waiting[drawn] = waiting[count]
            first, end = offsets[line] - base, offsets[line + 1] - base
            if is_forced:
                first += draw(state, end - first)
                end = first + 1
                is_forced = draw(state, 2) == 0
            option = _insert(scratch, depot, trial, length, line, first, end)
            length += 1
            if not scratch.is_filled[option]:
                _fill_row(floor, stops, scratch, option)

        length_m, here = 0.0, depot
        for position in range(lines):
            length_m += scratch.from_m[here * (depot + 1) + trial[position, OPTION]]
            here = trial[position, OPTION]
        length_m += scratch.from_m[here * (depot + 1) + depot]
        threshold = THRESHOLD * (1 - attempt % ROUNDS_PER_START / ROUNDS_PER_START)
        if is_restart or length_m <= tour_length_m * (1 + threshold):
            tour, trial, tour_length_m = trial, tour, length_m
        if length_m < best_m:
            best_m = length_m
            for position in range(lines):
                chosen[tour[position, LINE]] = base + tour[position, OPTION]


@inline_kernel
def _toggle(floor: Floor, picks: Array, stop: int, wanted: bool) -> None:
    segment, bay = floor.stops[stop]["segment"], floor.stops[stop]["bay"]
    if has_bay(picks, segment, bay) != wanted:
        flip_bay(picks, segment, bay)
        update_summary(floor, picks, segment)


@kernel
def _local_search(
    floor: Floor, policy: Policy, offsets: Array, stops: Array, scratch: ChoiceScratch, chosen: Array
) -> None:
    """Changes one line's option at a time, as long as the routing policy's tour gets shorter."""
    picks, work, line_stops = scratch.picks, scratch.work, scratch.line_stops[: len(chosen)]
    for line in range(len(chosen)):
        line_stops[line] = stops[chosen[line]]
    set_picks(floor, line_stops, picks)
    best_m, improved = tour_m(floor, policy, picks, work), True
    while improved:
        improved = False
        for line in range(len(chosen)):
            if offsets[line + 1] - offsets[line] == 1:
                continue
            shared = False
            for other in range(len(chosen)):
                shared |= other != line and line_stops[other] == line_stops[line]
            _toggle(floor, picks, line_stops[line], shared)
            for option in range(offsets[line], offsets[line + 1]):
                stop = stops[option]
                was_there = has_bay(picks, floor.stops[stop]["segment"], floor.stops[stop]["bay"])
                _toggle(floor, picks, stop, True)
                length_m = tour_m(floor, policy, picks, work)
                _toggle(floor, picks, stop, was_there)
                if length_m < best_m - MIN_GAIN_M:
                    best_m, improved, chosen[line], line_stops[line] = length_m, True, option, stop
            _toggle(floor, picks, line_stops[line], True)


@kernel
def choose_best(
    floor: Floor, policy: Policy, orders: Array, options: Any, states: Array, scratch: ChoiceScratch, chosen: Array
) -> None:
    """Writes the best option found for each line of `orders` to `chosen`. `options` is a `choice.Options`."""
    order_offsets, offsets, stops = options
    for order in orders:
        first, last = order_offsets[order], order_offsets[order + 1]
        open_lines = 0
        for line in range(first, last):
            open_lines += offsets[line + 1] - offsets[line] > 1
        line_offsets, line_options = offsets[first : last + 1], chosen[first:last]
        if open_lines > 1 and offsets[last] - offsets[first] <= MAX_OPTIONS:  # for one line, local search is exact
            _ruin_and_recreate(floor, line_offsets, stops, states[order], scratch, line_options)
        _local_search(floor, policy, line_offsets, stops, scratch, line_options)
