"""Short tours on floors that cannot be swept: exact for short lists, local search for long ones.

A segment's largest gap cuts its picks into two *runs*, and some shortest tour walks each run in one go. So a tour is
an order of the runs, each in one of two directions. *Pass* 2r enters run r at its front, and pass 2r + 1 at its rear.
With n passes, n itself stands for the depot, and `legs_m[p * (n + 1) + q]` leads from the end of p to the end of q.
"""

import numpy as np

from pickface.floor.graph import Floor, stop_at
from pickface.jit import Array, inline_kernel, kernel
from pickface.routing.between import DEPOT, between_m, straight_m
from pickface.routing.combined import combined_visits
from pickface.routing.picks import FIRST, GAP_FROM, GAP_TO, LAST, next_bay, previous_bay
from pickface.routing.visits import EXACT_RUNS, MOST_RUNS, Work

GAIN_M = 1e-6  # a smaller gain is rounding
KICK_EFFORT = 6_000  # kicks × runs², so that long lists cost no more than short ones
LONGEST_SHIFT = 3  # runs that move together


@kernel
def _held_karp(legs_m: Array, tour: Array, best_m: Array) -> None:
    """Put the best passes between the two depots of `tour`."""
    runs = len(tour) - 2
    passes, row = 2 * runs, 2 * runs + 1
    for done in range(1, 1 << runs):
        for last in range(passes):
            if done >> (last >> 1) & 1:
                before = done ^ (1 << (last >> 1))
                length_m = np.inf if before else legs_m[passes * row + last]
                for other in range(passes):
                    if before >> (other >> 1) & 1:
                        length_m = min(length_m, best_m[before * passes + other] + legs_m[other * row + last])
                best_m[done * passes + last] = length_m
    done = (1 << runs) - 1
    for position in range(runs, 0, -1):
        chosen_m = np.inf
        for last in range(passes):
            if done >> (last >> 1) & 1:
                length_m = best_m[done * passes + last] + legs_m[last * row + tour[position + 1]]
                if length_m < chosen_m:
                    tour[position], chosen_m = last, length_m
        done ^= 1 << (tour[position] >> 1)


@inline_kernel
def _turn_round(tour: Array, first: int, last: int) -> None:
    """Walk tour[first : last + 1] the other way."""
    while first <= last:
        tour[first], tour[last] = tour[last] ^ 1, tour[first] ^ 1
        first, last = first + 1, last - 1


@kernel
def _exchange(tour: Array, start: int, middle: int, stop: int) -> None:
    """Swap tour[start:middle] and tour[middle:stop]."""
    _turn_round(tour, start, middle - 1)
    _turn_round(tour, middle, stop - 1)
    _turn_round(tour, start, stop - 1)


@inline_kernel
def _shift(legs_m: Array, tour: Array, first: int, last: int, turning_m: float) -> bool:
    """Move tour[first : last + 1] elsewhere, either way round, if that helps."""
    row, head, tail = 2 * len(tour) - 3, tour[first], tour[last]
    before, after = tour[first - 1], tour[last + 1]
    freed_m = legs_m[before * row + head] + legs_m[tail * row + after] - legs_m[before * row + after]
    for place in range(len(tour) - 1):
        if first - 1 <= place <= last:
            continue
        here, there = tour[place], tour[place + 1]
        onward_m = legs_m[here * row + head] + legs_m[tail * row + there]
        turned_m = legs_m[here * row + (tail ^ 1)] + legs_m[(head ^ 1) * row + there] + turning_m
        if min(onward_m, turned_m) - legs_m[here * row + there] < freed_m - GAIN_M:
            if turned_m < onward_m:
                _turn_round(tour, first, last)
            if place < first:
                _exchange(tour, place + 1, first, last + 1)
            else:
                _exchange(tour, first, last + 1, place + 1)
            return True
    return False


@kernel
def _descend(legs_m: Array, tour: Array) -> float:
    """Turn parts round (2-opt) and shift short ones (Or-opt) until neither helps. Returns the length."""
    row, improved = 2 * len(tour) - 3, True
    while improved:
        improved = False
        for first in range(1, len(tour) - 1):
            turning_m = 0.0  # what the legs within the part gain by being walked backwards
            for last in range(first, len(tour) - 1):
                before, head, tail, after = tour[first - 1], tour[first], tour[last], tour[last + 1]
                if last > first:
                    previous = tour[last - 1]
                    turning_m += legs_m[(tail ^ 1) * row + (previous ^ 1)] - legs_m[previous * row + tail]
                turned_m = legs_m[before * row + (tail ^ 1)] + turning_m + legs_m[(head ^ 1) * row + after]
                if turned_m < legs_m[before * row + head] + legs_m[tail * row + after] - GAIN_M:
                    _turn_round(tour, first, last)
                elif last - first >= LONGEST_SHIFT or not _shift(legs_m, tour, first, last, turning_m):
                    continue
                improved = True
                break
    length_m = 0.0
    for position in range(len(tour) - 1):
        length_m += legs_m[tour[position] * row + tour[position + 1]]
    return length_m


@kernel
def _improve(legs_m: Array, tour: Array, trial: Array) -> None:
    """Iterated local search. Its kicks are a fixed series, so that a list always gets the same tour."""
    runs, best_m, series = len(tour) - 2, _descend(legs_m, tour), 1
    for _ in range(KICK_EFFORT // runs**2):
        for position in range(len(tour)):
            trial[position] = tour[position]
        series = series * 48271 % 2147483647
        start = 1 + series % (runs - 1)
        middle = start + 1 + (series >> 10) % (runs - start)
        _exchange(trial, start, middle, middle + 1 + (series >> 20) % (runs + 1 - middle))
        length_m = _descend(legs_m, trial)
        if length_m < best_m + GAIN_M:
            best_m = length_m
            for position in range(len(tour)):
                tour[position] = trial[position]


@kernel
def _list_runs(floor: Floor, picks: Array, work: Work, entries: Array, tour: Array) -> int:
    """Write the stop at which each pass enters, and the passes of the combined tour. Returns the number of runs."""
    runs = 0
    for visit in work.visits[: combined_visits(floor, picks, work)]:
        segment, end = visit["segment"], visit["end"]
        row = picks[segment]
        own = 2 if row[GAP_TO] else 1
        entries[2 * runs] = stop_at(floor, segment, row[FIRST])
        entries[2 * runs + 1] = stop_at(floor, segment, row[GAP_FROM])
        entries[2 * runs + 2] = stop_at(floor, segment, row[GAP_TO])
        entries[2 * (runs + own) - 1] = stop_at(floor, segment, row[LAST])
        for run in range(runs, runs + own):
            tour[run + 1] = 2 * run
        if end:
            _turn_round(tour, runs + 1, runs + own)
        runs += own
    tour[0] = tour[runs + 1] = 2 * runs
    return runs


@kernel
def _fill_legs_m(floor: Floor, entries: Array, legs_m: Array) -> None:
    depot = len(entries)
    for there in range(depot + 1):
        entry = entries[there] if there < depot else DEPOT
        within_m = straight_m(floor, entry, entries[there ^ 1]) if there < depot else 0.0
        for here in range(depot + 1):
            left_at = entries[here ^ 1] if here < depot else DEPOT
            legs_m[here * (depot + 1) + there] = between_m(floor, left_at, entry) + within_m


@kernel
def runs_stops(floor: Floor, picks: Array, work: Work) -> int:
    """Write the stops to `work.integers`, and return their number. The tour is never longer than the combined one."""
    room = len(floor.stops) + 2
    entries, tour = work.integers[room : 3 * room], work.integers[3 * room : 4 * room]
    runs = _list_runs(floor, picks, work, entries, tour)
    tour, legs_m = tour[: runs + 2], work.floats[2 * EXACT_RUNS << EXACT_RUNS :]
    if runs <= MOST_RUNS:
        _fill_legs_m(floor, entries[: 2 * runs], legs_m)
        if runs <= EXACT_RUNS:
            _held_karp(legs_m, tour, work.floats)
        else:
            _improve(legs_m, tour, work.integers[4 * room : 4 * room + runs + 2])

    count = 0
    for each in tour[1:-1]:
        segment, bay = floor.stops[entries[each]]["segment"], floor.stops[entries[each]]["bay"] + 0
        while True:
            work.integers[count], count = stop_at(floor, segment, bay), count + 1
            if bay == floor.stops[entries[each ^ 1]]["bay"]:
                break
            bay = previous_bay(picks, segment, bay) if each & 1 else next_bay(picks, segment, bay)
    return count


@kernel
def runs_m(floor: Floor, picks: Array, work: Work) -> float:
    here, total_m = DEPOT, 0.0
    for stop in work.integers[: runs_stops(floor, picks, work)]:
        here, total_m = stop + 0, total_m + between_m(floor, here, stop)
    return total_m + between_m(floor, here, DEPOT)
