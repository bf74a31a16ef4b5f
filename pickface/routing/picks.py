"""An order's picks as the policies read them: one small row for each segment.

A row holds the first and last bay with a pick (0 if there is none), the two bays around the
largest gap between picks, and then one bit for each bay.
"""

from typing import Any

import numpy as np
from numba import boolean, int64
from numba.extending import intrinsic

from pickface.floor.graph import ROUNDING_M, Floor, depth_m
from pickface.jit import Array, inline_kernel

FIRST, LAST, GAP_FROM, GAP_TO, BITS = range(5)
WORD_BITS = 16


def _counting(instruction: str) -> Any:
    def typed(typing_context: Any, number: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return getattr(builder, instruction)(arguments[0], context.get_constant(boolean, True))  # never 0

        return int64(int64), generate

    return intrinsic(typed)


trailing_zeros = _counting("cttz")
leading_zeros = _counting("ctlz")


def empty_picks(floor: Floor, *orders: int) -> Array:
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
    """The nearest bay with a pick behind this one, or 0."""
    own, behind = bay >> 4, (0xFFFE << (bay & 15)) & 0xFFFF
    for word in range(own, picks.shape[1] - BITS):
        bits = picks[segment, BITS + word] & (behind if word == own else 0xFFFF)
        if bits:
            return word * WORD_BITS + trailing_zeros(bits)
    return 0


@inline_kernel
def previous_bay(picks: Array, segment: int, bay: int) -> int:
    """The nearest bay with a pick in front of this one, or 0."""
    own, in_front = (bay - 1) >> 4, 0xFFFF >> (15 - ((bay - 1) & 15))
    for word in range(own, -1, -1):
        bits = picks[segment, BITS + word] & (in_front if word == own else 0xFFFF)
        if bits:
            return word * WORD_BITS + 63 - leading_zeros(bits)
    return 0


@inline_kernel
def summarise(floor: Floor, picks: Array, segment: int) -> None:
    """Bring a row's first, last and gap bays in line with its bits."""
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
    """The largest between two picks, or 0."""
    return depth_m(floor, segment, 0, picks[segment, GAP_TO]) - depth_m(floor, segment, 0, picks[segment, GAP_FROM])


@inline_kernel
def set_picks(floor: Floor, stops: Array, picks: Array) -> None:
    """Make `picks` hold just these stops."""
    picks[:] = 0
    for stop in stops:
        segment, bay = floor.stops[stop]["segment"], floor.stops[stop]["bay"]
        picks[segment, BITS + (bay >> 4)] |= 1 << (bay & 15)
        picks[segment, FIRST] = 1
    for segment in range(len(picks)):
        if picks[segment, FIRST]:
            summarise(floor, picks, segment)


@inline_kernel
def is_empty(picks: Array) -> bool:
    segment = 0
    while segment < len(picks) and not picks[segment, FIRST]:
        segment += 1
    return segment == len(picks)
