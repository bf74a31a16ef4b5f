"""Short tours on floors too wide to sweep: exact for short lists, local search for long ones."""

import numpy as np

from pickface.floor.graph import Floor
from pickface.jit import Array, inline_kernel, kernel
from pickface.routing.between import DEPOT, best_way, between_m, share_segment
from pickface.routing.combined import combined_visits
from pickface.routing.picks import next_bay
from pickface.routing.visits import EXACT_STOPS, THROUGH, Work, add_visit

GAIN_M = 1e-9  # a smaller gain is rounding
KICK_EFFORT = 12_000  # kicks × stops², so that long lists cost no more than short ones


@kernel
def _held_karp(floor: Floor, tour: Array, work: Work, spare: Array) -> None:
    """Put the stops between the two depots of `tour` in their best order."""
    count = len(tour) - 2
    leg_m, best_m = work.floats, work.floats[EXACT_STOPS**2 :]
    for a in range(count):
        spare[a] = tour[a + 1]
        for b in range(count):
            leg_m[a * count + b] = between_m(floor, tour[a + 1], tour[b + 1])
    for visited in range(1, 1 << count):
        for last in range(count):
            if visited >> last & 1:
                before = visited ^ (1 << last)
                length_m = np.inf if before else between_m(floor, DEPOT, spare[last])
                for other in range(count):
                    if before >> other & 1:
                        length_m = min(length_m, best_m[before * count + other] + leg_m[other * count + last])
                best_m[visited * count + last] = length_m
    visited = (1 << count) - 1
    for position in range(count, 0, -1):
        chosen, chosen_m = 0, np.inf
        for last in range(count):
            if visited >> last & 1:
                length_m = best_m[visited * count + last] + between_m(floor, spare[last], tour[position + 1])
                if length_m < chosen_m:
                    chosen, chosen_m = last, length_m
        tour[position] = spare[chosen]
        visited ^= 1 << chosen


@inline_kernel
def reverse(values: Array, first: int, last: int) -> None:
    while first < last:
        values[first], values[last] = values[last], values[first]
        first, last = first + 1, last - 1


@kernel
def _swap_runs(tour: Array, start: int, middle: int, stop: int) -> None:
    """Exchange tour[start:middle] and tour[middle:stop]."""
    reverse(tour, start, middle - 1)
    reverse(tour, middle, stop - 1)
    reverse(tour, start, stop - 1)


@kernel
def _descend(floor: Floor, tour: Array) -> float:
    """Reverse runs (2-opt) and shift single stops until neither helps. Returns the length."""
    improved = True
    while improved:
        improved = False
        for i in range(1, len(tour) - 2):
            for j in range(i + 1, len(tour) - 1):
                before, first, last, after = tour[i - 1], tour[i], tour[j], tour[j + 1]
                cut_m = between_m(floor, before, first) + between_m(floor, last, after)
                to_last_m, from_first_m = between_m(floor, before, last), between_m(floor, first, after)
                across_m = between_m(floor, first, last) - cut_m + GAIN_M
                second, previous = tour[i + 1], tour[j - 1]
                if to_last_m + from_first_m < cut_m - GAIN_M:
                    reverse(tour, i, j)
                elif between_m(floor, before, second) + from_first_m + across_m < between_m(floor, first, second):
                    _swap_runs(tour, i, i + 1, j + 1)
                elif between_m(floor, previous, after) + to_last_m + across_m < between_m(floor, previous, last):
                    _swap_runs(tour, i, j, j + 1)
                else:
                    continue
                improved = True
    length_m = 0.0
    for i in range(len(tour) - 1):
        length_m += between_m(floor, tour[i], tour[i + 1])
    return length_m


@kernel
def _improve(floor: Floor, tour: Array, trial: Array) -> None:
    """Iterated local search. Its kicks are a fixed series, so that a list always gets the same tour."""
    count, best_m, series = len(tour) - 2, _descend(floor, tour), 1
    for _ in range(KICK_EFFORT // count**2):
        for i in range(len(tour)):
            trial[i] = tour[i]
        series = series * 48271 % 2147483647
        start = 1 + series % (count - 1)
        middle = start + 1 + (series >> 10) % (count - start)
        _swap_runs(trial, start, middle, middle + 1 + (series >> 20) % (count + 1 - middle))
        length_m = _descend(floor, trial)
        if length_m < best_m + GAIN_M:
            best_m = length_m
            for i in range(len(tour)):
                tour[i] = trial[i]


@kernel
def sequence_visits(floor: Floor, picks: Array, work: Work) -> int:
    """Start from the combined tour, so that the result is never longer."""
    started, length = combined_visits(floor, picks, work), 1
    for visit in work.visits[:started]:
        segment, run = visit["segment"], length
        bay = next_bay(picks, segment, 0)
        while bay:
            work.integers[length] = floor.segments[segment]["first_stop"] + bay - 1
            bay, length = next_bay(picks, segment, bay), length + 1
        if visit["end"]:
            reverse(work.integers, run, length - 1)
    tour, spare = work.integers[: length + 1], work.integers[length + 1 : 2 * length + 2]
    tour[0] = tour[length] = DEPOT
    if length - 1 <= EXACT_STOPS:
        _held_karp(floor, tour, work, spare)
    else:
        _improve(floor, tour, spare)

    count, first = 0, 1
    while first < length:
        last = first
        low = high = tour[first]
        while share_segment(floor, tour[last], tour[last + 1]):
            last += 1
            low, high = min(low, tour[last]), max(high, tour[last])
        end = best_way(floor, tour[first - 1], tour[first])[2]
        through = best_way(floor, tour[last], tour[last + 1])[1] != end
        turn_bay = THROUGH if through else floor.stops[low if end else high]["bay"]
        count, first = add_visit(work, count, floor.stops[low]["segment"], end, turn_bay), last + 1
    return count
