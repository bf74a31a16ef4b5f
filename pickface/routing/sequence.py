"""Sequence: the stops in the order of their numbers, by the shortest way from each to the next.

A site's own sequence comes as a floor whose stops are numbered by it: see `floor.sequence`.
"""

from pickface.floor.graph import Floor, stop_at
from pickface.jit import Array, kernel
from pickface.routing.between import DEPOT, between_m
from pickface.routing.picks import FIRST, LAST, next_bay
from pickface.routing.visits import Work


@kernel
def sequence_m(floor: Floor, picks: Array, work: Work) -> float:
    here, total_m = DEPOT, 0.0
    for segment in range(len(picks)):
        if picks[segment, FIRST]:
            first, last = stop_at(floor, segment, picks[segment, FIRST]), stop_at(floor, segment, picks[segment, LAST])
            total_m += between_m(floor, here, first) + abs(floor.stops[last]["depth_m"] - floor.stops[first]["depth_m"])
            here = last
    return total_m + between_m(floor, here, DEPOT)


@kernel
def sequence_stops(floor: Floor, picks: Array, work: Work) -> int:
    """Write the stops to `work.integers`, and return their number."""
    count = 0
    for segment in range(len(picks)):
        bay = picks[segment, FIRST] + 0
        while bay:
            work.integers[count] = stop_at(floor, segment, bay)
            count, bay = count + 1, next_bay(picks, segment, bay)
    return count
