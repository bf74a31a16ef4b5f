"""Stores the bays that a tour must visit in the array `picks`, which the routing policies read.

It has a row for each segment (piece of aisle between two junctions), whose bays count from 1 at the front. A row holds
the first and last bay with a pick (0 if none), the two bays around the largest gap between picks, and a bit per bay.
"""

from typing import Any

import numpy as np
from numba import boolean, int64
from numba.extending import intrinsic

from pickface.floor.graph import ROUNDING_M, Floor, depth_m
from pickface.jit import Array, inline_kernel

FIRST, LAST, GAP_FROM, GAP_TO, BITS = range(5)
WORD_BITS = 16


def _zero_counter(instruction: str) -> Any:
    """Returns a kernel function that counts a number's leading or trailing zero bits in one LLVM instruction."""

    def typed(typing_context: Any, number: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return getattr(builder, instruction)(arguments[0], context.get_constant(boolean, True))  # never 0

        return int64(int64), generate

    return intrinsic(typed)


trailing_zeros = _zero_counter("cttz")
leading_zeros = _zero_counter("ctlz")


def empty_picks(floor: Floor, *orders: int) -> Array:
    """Returns a `picks` array with no bay marked or, given a number of orders, one such array per order."""
    words = int(floor.segments["bays"].max()) // WORD_BITS + 1
    return np.zeros((*orders, len(floor.segments), BITS + words), np.int16)


@inline_kernel
def has_bay(picks: Array, segment: int, bay: int) -> bool:
    return (picks[segment, BITS + (bay >> 4)] >> (bay & 15)) & 1 == 1


@inline_kernel
def flip_bay(picks: Array, segment: int, bay: int) -> None:
    picks[segment, BITS + (bay >> 4)] ^= 1 << (bay & 15)


@inline_kernel
def next_bay(picks: Array, segment: int, bay: int) -> int:
    """Returns the next higher bay with a pick, or 0."""
    first_word, behind = bay >> 4, (0xFFFE << (bay & 15)) & 0xFFFF
    for word in range(first_word, picks.shape[1] - BITS):
        bits = picks[segment, BITS + word] & (behind if word == first_word else 0xFFFF)
        if bits:
            return word * WORD_BITS + trailing_zeros(bits)
    return 0


@inline_kernel
def previous_bay(picks: Array, segment: int, bay: int) -> int:
    """Returns the next lower bay with a pick, or 0."""
    first_word, in_front = (bay - 1) >> 4, 0xFFFF >> (15 - ((bay - 1) & 15))
    for word in range(first_word, -1, -1):
        bits = picks[segment, BITS + word] & (in_front if word == first_word else 0xFFFF)
        if bits:
            return word * WORD_BITS + 63 - leading_zeros(bits)
    return 0


@inline_kernel
def update_summary(floor: Floor, picks: Array, segment: int) -> None:
    """Recomputes a row's first, last and gap bays from its bits."""
    first = last = gap_from = gap_to = 0
    last_m = widest_m = 0.0
    for column in range(BITS, picks.shape[1]):
        word = picks[segment, column] & 0xFFFF
        while word:
            bay = (column - BITS) * WORD_BITS + trailing_zeros(word)
            word &= word - 1
            bay_m = depth_m(floor, segment, 0, bay)
            if not first:
                first = bay
            elif bay_m - last_m > widest_m + 10 * ROUNDING_M:
                gap_from, gap_to, widest_m = last, bay, bay_m - last_m
            last, last_m = bay, bay_m
    picks[segment, FIRST], picks[segment, LAST] = first, last
    picks[segment, GAP_FROM], picks[segment, GAP_TO] = gap_from, gap_to


@inline_kernel
def gap_m(floor: Floor, picks: Array, segment: int) -> float:
    """Returns the largest distance between two neighbouring picks of a segment, or 0."""
    return depth_m(floor, segment, 0, picks[segment, GAP_TO]) - depth_m(floor, segment, 0, picks[segment, GAP_FROM])


@inline_kernel
def set_picks(floor: Floor, stops: Array, picks: Array) -> None:
    """Marks the bays of these stops (indexes into `floor.stops`) in `picks`, and clears all others."""
    picks[:] = 0
    for stop in stops:
        segment, bay = floor.stops[stop]["segment"], floor.stops[stop]["bay"]
        picks[segment, BITS + (bay >> 4)] |= 1 << (bay & 15)
        picks[segment, FIRST] = 1
    for segment in range(len(picks)):
        if picks[segment, FIRST]:
            update_summary(floor, picks, segment)


@inline_kernel
def is_empty(picks: Array) -> bool:
    segment = 0
    while segment < len(picks) and not picks[segment, FIRST]:
        segment += 1
    return segment == len(picks)
