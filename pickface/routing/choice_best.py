"""The `best` rule: search for the shortest walk, then check it against the routing policy."""

import numpy as np

from pickface.floor import Floor
from pickface.jit import Array, inline_kernel, kernel
from pickface.routing.between import DEPOT, between_m
from pickface.routing.draws import draw
from pickface.routing.picks import flip_bay, has_bay, set_picks, summarise
from pickface.routing.policies import Policy, tour_m
from pickface.routing.visits import Work

BEST_ROUNDS = 400
REBUILT_LINES = 2_000  # bounds rounds × lines² ÷ 200, so that a huge order costs no more than a long one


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
def rebuild(floor: Floor, offsets: Array, stops: Array, state: Array, tours: Array, chosen: Array) -> None:
    """Ruin and recreate: take a stretch of the tour out, and put its lines back in a random order."""
    lines = len(chosen)
    tour, trial, waiting = tours[0], tours[1], tours[2, :, 0]
    rounds = max(1, min(BEST_ROUNDS, 12 * (offsets[lines] - offsets[0] - lines), 200 * REBUILT_LINES // lines**2))
    tour_length_m = best_m = np.inf
    for attempt in range(rounds):
        afresh = attempt % 50 == 0
        start, taken = draw(state, lines), lines if afresh else 1 + draw(state, lines)
        length = count = 0
        for place in range(lines):
            if afresh or (place - start) % lines < taken:
                waiting[count] = place if afresh else tour[place, 0]
                count += 1
            else:
                trial[length, 0], trial[length, 1] = tour[place, 0], tour[place, 1]
                length += 1
        shake = draw(state, 3) == 0  # random first options get the tour into other aisles
        while count:
            drawn = draw(state, count)
            for other in range(count if afresh else 0):  # lines with few options shape the tour
                if offsets[waiting[other] + 1] - offsets[waiting[other]] == 1:
                    drawn = other
            line, count = waiting[drawn], count - 1
            waiting[drawn] = waiting[count]
            fixed = offsets[line] + draw(state, offsets[line + 1] - offsets[line]) if shake else -1
            _insert(floor, offsets, stops, trial, length, line, fixed)
            length, shake = length + 1, shake and draw(state, 2) == 0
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
def polish(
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
