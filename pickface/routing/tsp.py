"""Routes a tour as a travelling salesman problem, on floors too wide or irregular for Ratliff and Rosenthal's method.

Short pick lists are solved exactly, and long ones by local search. The largest gap cuts the picks of a segment (piece
of aisle between two junctions) into two *runs*, and some shortest tour walks each run in one go. So a tour is an order
of the runs, each in one of two directions. *Pass* 2r enters run r at its front, and pass 2r + 1 at its rear. With n
passes, n itself stands for the depot, and `legs_m[p * (n + 1) + q]` leads from the end of p to the end of q.
"""

import numpy as np

from pickface.floor.graph import Floor, stop_at
from pickface.jit import Array, inline_kernel, kernel
from pickface.routing.combined import combined_visits
from pickface.routing.picks import FIRST, GAP_FROM, GAP_TO, LAST, next_bay, previous_bay
from pickface.routing.shortest_paths import DEPOT, between_m, straight_m
from pickface.routing.visits import EXACT_RUNS, MAX_RUNS, Work

MIN_GAIN_M = 1e-6  # a smaller gain is rounding
SEARCH_EFFORT = 6_000  # perturbations × runs², so that long lists cost no more than short ones
LONGEST_SHIFT = 3  # the most runs that an Or-opt move shifts together


@kernel
def _held_karp(legs_m: Array, tour: Array, best_m: Array) -> None:
    """Writes the optimal passes between the two depots of `tour`, by Held and Karp's dynamic program."""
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
def _reverse(tour: Array, first: int, last: int) -> None:
    """Reverses tour[first : last + 1], and the direction of each pass in it."""
    while first <= last:
        tour[first], tour[last] = tour[last] ^ 1, tour[first] ^ 1
        first, last = first + 1, last - 1


@kernel
def _exchange(tour: Array, start: int, middle: int, stop: int) -> None:
    """Swaps tour[start:middle] and tour[middle:stop]."""
    _reverse(tour, start, middle - 1)
    _reverse(tour, middle, stop - 1)
    _reverse(tour, start, stop - 1)


@inline_kernel
def _shift(legs_m: Array, tour: Array, first: int, last: int, reversal_m: float) -> bool:
    """Moves tour[first : last + 1] elsewhere, in either direction, if that shortens the tour. Says whether it did."""
    row, head, tail = 2 * len(tour) - 3, tour[first], tour[last]
    before, after = tour[first - 1], tour[last + 1]
    freed_m = legs_m[before * row + head] + legs_m[tail * row + after] - legs_m[before * row + after]
    for position in range(len(tour) - 1):
        if first - 1 <= position <= last:
            continue
        here, there = tour[position], tour[position + 1]
        onward_m = legs_m[here * row + head] + legs_m[tail * row + there]
        reversed_m = legs_m[here * row + (tail ^ 1)] + legs_m[(head ^ 1) * row + there] + reversal_m
        if min(onward_m, reversed_m) - legs_m[here * row + there] < freed_m - MIN_GAIN_M:
            if reversed_m < onward_m:
                _reverse(tour, first, last)
            if position < first:
                _exchange(tour, position + 1, first, last + 1)
            else:
                _exchange(tour, first, last + 1, position + 1)
            return True
    return False


@kernel
def _descend(legs_m: Array, tour: Array) -> float:
    """Reverses parts of the tour (2-opt) and shifts short ones (Or-opt) until neither helps. Returns the length."""
    row, improved = 2 * len(tour) - 3, True
    while improved:
        improved = False
        for first in range(1, len(tour) - 1):
            reversal_m = 0.0  # how much longer the legs within the part get when walked backwards
            for last in range(first, len(tour) - 1):
                before, head, tail, after = tour[first - 1], tour[first], tour[last], tour[last + 1]
                if last > first:
                    previous = tour[last - 1]
                    reversal_m += legs_m[(tail ^ 1) * row + (previous ^ 1)] - legs_m[previous * row + tail]
                reversed_m = legs_m[before * row + (tail ^ 1)] + reversal_m + legs_m[(head ^ 1) * row + after]
                if reversed_m < legs_m[before * row + head] + legs_m[tail * row + after] - MIN_GAIN_M:
                    _reverse(tour, first, last)
                elif last - first >= LONGEST_SHIFT or not _shift(legs_m, tour, first, last, reversal_m):
                    continue
                improved = True
                break
    length_m = 0.0
    for position in range(len(tour) - 1):
        length_m += legs_m[tour[position] * row + tour[position + 1]]
    return length_m


@kernel
def _improve(legs_m: Array, tour: Array, trial: Array) -> None:
    """Runs iterated local search. Its perturbations are a fixed series, so that a list always gets the same tour."""
    runs, best_m, series = len(tour) - 2, _descend(legs_m, tour), 1
    for _ in range(SEARCH_EFFORT // runs**2):
        for position in range(len(tour)):
            trial[position] = tour[position]
        series = series * 48271 % 2147483647
        start = 1 + series % (runs - 1)
        middle = start + 1 + (series >> 10) % (runs - start)
        _exchange(trial, start, middle, middle + 1 + (series >> 20) % (runs + 1 - middle))
        length_m = _descend(legs_m, trial)
        if length_m < best_m + MIN_GAIN_M:
            best_m = length_m
            for position in range(len(tour)):
                tour[position] = trial[position]


@kernel
def _list_runs(floor: Floor, picks: Array, work: Work, entries: Array, tour: Array) -> int:
    """Writes the stop at which each pass enters, and the `combined` policy's tour. Returns the number of runs."""
    runs = 0
    for visit in work.visits[: combined_visits(floor, picks, work)]:
        segment, end = visit["segment"], visit["end"]
        row = picks[segment]
        added = 2 if row[GAP_TO] else 1
        entries[2 * runs] = stop_at(floor, segment, row[FIRST])
        entries[2 * runs + 1] = stop_at(floor, segment, row[GAP_FROM])
        entries[2 * runs + 2] = stop_at(floor, segment, row[GAP_TO])
        entries[2 * (runs + added) - 1] = stop_at(floor, segment, row[LAST])
        for run in range(runs, runs + added):
            tour[run + 1] = 2 * run
        if end:
            _reverse(tour, runs + 1, runs + added)
        runs += added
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
def tsp_stops(floor: Floor, picks: Array, work: Work) -> int:
    """Writes the tour's stops to `work.integers`, and returns their number. It is never longer than `combined`."""
    room = len(floor.stops) + 2
    entries, tour = work.integers[room : 3 * room], work.integers[3 * room : 4 * room]
    runs = _list_runs(floor, picks, work, entries, tour)
    tour, legs_m = tour[: runs + 2], work.floats[2 * EXACT_RUNS << EXACT_RUNS :]
    if runs <= MAX_RUNS:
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
def tsp_m(floor: Floor, picks: Array, work: Work) -> float:
    """Returns the length of the shortest tour found through the bays marked in `picks`."""
    here, total_m = DEPOT, 0.0
    for stop in work.integers[: tsp_stops(floor, picks, work)]:
        here, total_m = stop + 0, total_m + between_m(floor, here, stop)
    return total_m + between_m(floor, here, DEPOT)
