"""The `best` rule: search for the shortest walk, then check it against the routing policy.

The search is ruin and recreate, on a table of distances among an order's options. A row of that table is
filled only when its option first joins a tour. Options are numbered within the order, and the depot is last.
"""

from typing import Any, NamedTuple

import numpy as np

from pickface.floor.graph import NO_WAY_M, Floor
from pickface.jit import Array, inline_kernel, kernel
from pickface.routing.between import DEPOT, between_m
from pickface.routing.draws import draw
from pickface.routing.picks import empty_picks, flip_bay, has_bay, set_picks, summarise
from pickface.routing.policies import Policy, tour_m
from pickface.routing.visits import Work, new_work

# More rounds come closer to the optimum. These were set on a third of the published instances.
MOST_ROUNDS = 360
ROUNDS_AN_OPTION = 12  # for each option beyond a line's first
ROUNDS_A_START = 45
TOLERANCE = 0.05  # just after a start, a tour this much longer is still gone on from; the share falls to 0
MOST_WORK = 400_000  # rounds × lines², so that a huge order costs no more than a long one
MOST_OPTIONS = 3_000  # the table grows with their square; an order with more is only polished
GAIN_M = 1e-9
LINE, OPTION = range(2)


class Table(NamedTuple):
    """One thread's scratch space."""

    from_m: Array  # a row has the ways from an option; flat, so that an order's own table is compact
    to_m: Array  # and here, the ways to it
    is_filled: Array
    tours: Array  # 3 × lines × (LINE, OPTION)
    at: Array
    picks: Array
    work: Work
    in_sequence: bool


def new_table(floor: Floor, in_sequence: bool, most_lines: int, most_options: int) -> Table:
    size = min(most_options, MOST_OPTIONS) + 1
    from_m, to_m = np.empty((2, size * size), np.float32)
    tours, at = np.empty((3, most_lines, 2), int), np.empty(most_lines, np.int32)
    return Table(from_m, to_m, np.empty(size, bool), tours, at, empty_picks(floor), new_work(floor), in_sequence)


@inline_kernel
def _leg_m(floor: Floor, in_sequence: bool, here: int, there: int) -> float:
    """Under `sequence` no way leads back, which puts every pick in its turn."""
    return NO_WAY_M if in_sequence and DEPOT < there < here else between_m(floor, here, there)


@kernel
def _fill_row(floor: Floor, stops: Array, table: Table, own: int) -> None:
    depot = len(stops)
    row, here = own * (depot + 1), stops[own] if own < depot else DEPOT
    for other in range(depot + 1):
        there = stops[other] if other < depot else DEPOT
        table.from_m[row + other] = _leg_m(floor, table.in_sequence, here, there)
        table.to_m[row + other] = _leg_m(floor, table.in_sequence, there, here)
    table.is_filled[own] = True


@inline_kernel
def _insert(table: Table, depot: int, tour: Array, length: int, line: int, first: int, end: int) -> int:
    """Add a line to the tour, with the one of its options `first` to `end` and at the place that add least."""
    size, from_m, to_m = depot + 1, table.from_m, table.to_m
    least_m, best_place, before = np.float32(np.inf), 0, depot
    for place in range(length + 1):
        after = tour[place, OPTION] if place < length else depot
        from_before, to_after = np.uint64(before * size), np.uint64(after * size)  # unsigned indexes are faster
        detour_m = np.float32(np.inf)
        for option in range(np.uint64(first), np.uint64(end)):
            via_m = from_m[from_before + option] + to_m[to_after + option]
            detour_m = via_m if via_m < detour_m else detour_m  # min() would look out for NaN
        added_m = detour_m - from_m[from_before + np.uint64(after)]
        if added_m < least_m:
            least_m, best_place = added_m, place
        before = after

    before = tour[best_place - 1, OPTION] if best_place else depot
    after = tour[best_place, OPTION] if best_place < length else depot
    least_m, best_option = np.float32(np.inf), first
    for candidate in range(first, end):
        detour_m = from_m[before * size + candidate] + to_m[after * size + candidate]
        if detour_m < least_m:
            least_m, best_option = detour_m, candidate
    for place in range(length, best_place, -1):
        tour[place, LINE], tour[place, OPTION] = tour[place - 1, LINE], tour[place - 1, OPTION]
    tour[best_place, LINE], tour[best_place, OPTION] = line, best_option
    return best_option


@kernel
def _rebuild(floor: Floor, offsets: Array, all_stops: Array, state: Array, table: Table, chosen: Array) -> None:
    """Take a stretch of the tour out, and put its lines back in a random order; now and then, all of them."""
    lines, base = len(chosen), offsets[0]
    stops = all_stops[base : offsets[lines]]
    depot = len(stops)
    table.is_filled[: depot + 1] = False
    _fill_row(floor, stops, table, depot)

    tour, trial, waiting = table.tours[0], table.tours[1], table.tours[2, :, 0]
    tour_length_m = best_m = np.inf
    for attempt in range(max(1, min(MOST_ROUNDS, ROUNDS_AN_OPTION * (depot - lines), MOST_WORK // lines**2))):
        afresh = attempt % ROUNDS_A_START == 0
        start = draw(state, lines)
        taken = 1 + draw(state, lines)
        length = count = 0
        for place in range(lines):
            if afresh or start <= place < start + taken or place < start + taken - lines:
                waiting[count] = place if afresh else tour[place, LINE]
                count += 1
            else:
                trial[length, LINE], trial[length, OPTION] = tour[place, LINE], tour[place, OPTION]
                length += 1

        shake = draw(state, 2) == 0  # random first options get the tour into other aisles
        while count:
            drawn = draw(state, count)
            for other in range(count if afresh else 0):  # lines with no choice shape the tour, so they come first
                if offsets[waiting[other] + 1] - offsets[waiting[other]] == 1:
                    drawn = other
            line = waiting[drawn]
            count -= 1
            waiting[drawn] = waiting[count]
            first, end = offsets[line] - base, offsets[line + 1] - base
            if shake:
                first += draw(state, end - first)
                end = first + 1
                shake = draw(state, 2) == 0
            option = _insert(table, depot, trial, length, line, first, end)
            length += 1
            if not table.is_filled[option]:
                _fill_row(floor, stops, table, option)

        length_m, here = 0.0, depot
        for place in range(lines):
            length_m += table.from_m[here * (depot + 1) + trial[place, OPTION]]
            here = trial[place, OPTION]
        length_m += table.from_m[here * (depot + 1) + depot]
        tolerance = TOLERANCE * (1 - attempt % ROUNDS_A_START / ROUNDS_A_START)
        if afresh or length_m <= tour_length_m * (1 + tolerance):
            tour, trial, tour_length_m = trial, tour, length_m
        if length_m < best_m:
            best_m = length_m
            for place in range(lines):
                chosen[tour[place, LINE]] = base + tour[place, OPTION]


@inline_kernel
def _toggle(floor: Floor, picks: Array, stop: int, wanted: bool) -> None:
    segment, bay = floor.stops[stop]["segment"], floor.stops[stop]["bay"]
    if has_bay(picks, segment, bay) != wanted:
        flip_bay(picks, segment, bay)
        summarise(floor, picks, segment)


@kernel
def _polish(floor: Floor, policy: Policy, offsets: Array, stops: Array, table: Table, chosen: Array) -> None:
    """Change one line's option at a time while the policy's true tour gets shorter."""
    picks, work, at = table.picks, table.work, table.at[: len(chosen)]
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
                if length_m < best_m - GAIN_M:
                    best_m, improved, chosen[line], at[line] = length_m, True, option, stop
            _toggle(floor, picks, at[line], True)


@kernel
def choose_best(
    floor: Floor, policy: Policy, orders: Array, options: Any, states: Array, table: Table, chosen: Array
) -> None:
    order_offsets, offsets, stops = options
    for order in orders:
        first, last = order_offsets[order], order_offsets[order + 1]
        open_lines = 0
        for line in range(first, last):
            open_lines += offsets[line + 1] - offsets[line] > 1
        own_offsets, own = offsets[first : last + 1], chosen[first:last]
        if open_lines > 1 and offsets[last] - offsets[first] <= MOST_OPTIONS:  # for one line, polishing is exact
            _rebuild(floor, own_offsets, stops, states[order], table, own)
        _polish(floor, policy, own_offsets, stops, table, own)
