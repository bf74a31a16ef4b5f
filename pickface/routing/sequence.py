"""Implements the `sequence` routing policy: visit the stops in rising order, by the shortest path between each two.

A *stop* is where a picker stands at a bay. floor/sequence.py numbers a floor's stops by the site's pick sequence.
"""

from pickface.floor.graph import Floor, stop_at
from pickface.jit import Array, kernel
from pickface.routing.picks import FIRST, LAST, next_bay
from pickface.routing.shortest_paths import DEPOT, between_m
from pickface.routing.visits import Work


@kernel
def sequence_m(floor: Floor, picks: Array, work: Work) -> float:
    """Returns the length of the tour through the bays marked in `picks`."""
    here, total_m = DEPOT, 0.0
    for segment in range(len(picks)):
        if picks[segment, FIRST]:
            first, last = stop_at(floor, segment, picks[segment, FIRST]), stop_at(floor, segment, picks[segment, LAST])
            total_m += between_m(floor, here, first) + abs(floor.stops[last]["depth_m"] - floor.stops[first]["depth_m"])
            here = last
    return total_m + between_m(floor, here, DEPOT)


@kernel
def sequence_stops(floor: Floor, picks: Array, work: Work) -> int:
    """Writes the stops of the bays marked in `picks` to `work.integers`, in order, and returns their number."""
    count = 0
    for segment in range(len(picks)):
        bay = picks[segment, FIRST] + 0
        while bay:
            work.integers[count] = stop_at(floor, segment, bay)
            count, bay = count + 1, next_bay(picks, segment, bay)
    return count
