"""Return: enter and leave each aisle by the depot's cross aisle."""

from pickface.floor.graph import Floor
from pickface.jit import Array, kernel
from pickface.routing.picks import FIRST
from pickface.routing.visits import Work, add_visit, deepest_bay


@kernel
def return_visits(floor: Floor, picks: Array, work: Work) -> int:
    count, end = 0, floor.depot_end
    for segment in range(len(picks)):
        if picks[segment, FIRST]:
            count = add_visit(work, count, segment, end, deepest_bay(picks, segment, end))
    return count
