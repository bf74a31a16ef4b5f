"""Forms the storage classes of least space and travel cost, by dynamic programming (Kłodawski's model).

SKUs are sorted by cube-per-order index (COI: peak stock over picks), and the list is cut into classes. A class needs
the peak of its members' summed stock, and takes the nearest locations left. So later costs depend on the space used,
and for each position in the list the program keeps every pair of space and cost that no other beats in both.
"""

from dataclasses import dataclass
from itertools import pairwise
from operator import itemgetter

import numpy as np
from numpy.typing import ArrayLike

from pickface.errors import InputError
from pickface.jit import Array, kernel

EXACT_WORK = 2e9  # the most that is solved exactly, in positions² × spare locations × classes
COARSE_POSITIONS = 200


@dataclass(frozen=True)
class Classes:
    classes: list[list[int]]  # the row numbers of each class's SKUs, nearest class first
    cost: float
    locations: list[int]  # how many each class takes
    exact: bool  # False if there were too many SKUs to try every cut


@kernel
def _extend(
    stock: Array, demand: Array, trips: Array, space_cost: float, least: Array, before: Array, after: Array, back: Array
) -> None:
    """Adds one class. `before[i, s]` is the cost of the SKUs up to position i in `least[i] + s` locations.

    See `_Problem` for the running sums. `back` gets back-pointers. For any number of classes, `before` is `after`.
    """
    for start in range(len(demand) - 1):
        cheapest = np.inf
        for spare in range(before.shape[1]):
            if before[start, spare] >= cheapest:
                continue
            cheapest, used = before[start, spare], least[start] + spare
            for end in range(start + 1, len(demand)):
                peak = 0.0
                for period in range(stock.shape[1]):
                    peak = max(peak, stock[end, period] - stock[start, period])
                size = max(1, int(np.ceil(peak - 1e-9)))
                if used + size >= len(trips):
                    break
                travel = (demand[end] - demand[start]) * (trips[used + size] - trips[used]) / size
                cost, column = cheapest + space_cost * size + travel, used + size - least[end]
                if column < after.shape[1] and cost < after[end, column]:
                    after[end, column], back[end, column] = cost, start * before.shape[1] + spare


@dataclass(frozen=True)
class _Problem:
    stock: Array  # running sums in COI order, from a row of zeros
    demand: Array
    trips: Array  # running sum of the cost of a round trip to each location
    space_cost: float

    def sizes(self, cuts: Array) -> Array:
        return np.maximum(1, np.ceil(np.diff(self.stock[cuts], axis=0).max(axis=1) - 1e-9)).astype(int)

    def spare(self, positions: Array) -> int:
        """Returns a bound on the locations that cutting at these positions needs beyond those of one class."""
        least = np.ceil(self.stock[positions].max(axis=1) - 1e-9)
        return int((np.minimum(np.cumsum([0, *self.sizes(positions)]), len(self.trips) - 1) - least).max()) + 1

    def solve(self, positions: Array, k: int | None) -> tuple[float, Array]:
        """Returns the least cost and its cuts among these positions, which must include both ends of the list."""
        stock, demand, shape = self.stock[positions], self.demand[positions], (len(positions), self.spare(positions))
        least = np.ceil(stock.max(axis=1) - 1e-9).astype(int)
        costs, back_pointers = np.full(shape, np.inf), []
        costs[0, 0] = 0.0
        for _ in range(k or 1):
            before, costs = costs, np.full(shape, np.inf) if k else costs
            back_pointers.append(np.zeros(shape, np.int64))
            _extend(stock, demand, self.trips, self.space_cost, least, before, costs, back_pointers[-1])
        state, cuts = (len(positions) - 1, int(costs[-1].argmin())), [len(positions) - 1]
        while state[0] and np.isfinite(costs[-1].min()):
            state = divmod((back_pointers.pop() if k else back_pointers[0])[state], shape[1])
            cuts.append(state[0])
        return float(costs[-1].min()), positions[cuts[::-1]]

    def refine(self, k: int | None) -> tuple[float, Array]:
        """Solves on a coarse grid of positions, then again and again on finer ones around the cuts found."""
        skus = len(self.demand) - 1
        count = max(COARSE_POSITIONS, (k or 0) + 1)
        grid = np.unique(np.r_[np.linspace(0, skus, count), np.geomspace(1, skus, count)].round().astype(int))
        cost, cuts = self.solve(grid, k)
        step = max(1, skus // count)
        while step and np.isfinite(cost):
            around = cuts[:, None] + step * np.arange(-2, 3)
            nearby = np.unique(np.r_[np.clip(around, 0, skus).ravel(), (cuts[1:] + cuts[:-1]) // 2])
            finer_cost, cuts = self.solve(nearby, k)
            step, cost = step if finer_cost < cost * (1 - 1e-9) else step // 2, finer_cost
        return cost, cuts


def _as_array(values: ArrayLike, name: str, dimensions: int) -> Array:
    try:
        array = np.asarray(values, float)
    except ValueError:
        array = np.empty(0)
    if array.ndim != dimensions or not array.size or not (np.isfinite(array) & (array >= 0)).all():
        shape = "a row of equal length for each SKU" if dimensions == 2 else "a flat list"
        raise InputError(f"{name} must be {shape}, of numbers that are 0 or more.")
    return array


def form_classes(
    stock: ArrayLike,
    demand: ArrayLike,
    distances: ArrayLike,
    space_cost: float = 20,
    travel_cost: float = 7.5,
    k: int | None = None,
) -> Classes:
    """Returns the cheapest storage classes: `k` of them, or as many as is best.

    `stock` has a row for each SKU and a column for each period, in locations. `demand` is each SKU's
    picks, and `distances` each location's distance. The cost is
    space_cost × locations + travel_cost × 2 × Σ (class demand × mean distance of its locations).
    """
    levels, picks = _as_array(stock, "stock", 2), _as_array(demand, "demand", 1)
    nearest_first = np.sort(_as_array(distances, "distances", 1))
    _as_array([space_cost, travel_cost], "space_cost and travel_cost", 1)
    if len(levels) != len(picks) or not (k is None or 1 <= k <= len(picks)):
        raise InputError(f"stock has {len(levels)} SKUs: give as many demands, and a k from 1 to that number.")
    coi = np.divide(levels.max(axis=1), picks, out=np.full(len(picks), np.inf), where=picks > 0)
    order = np.argsort(coi, kind="stable")
    problem = _Problem(
        stock=np.cumsum(np.vstack([np.zeros(levels.shape[1]), levels[order]]), axis=0),
        demand=np.cumsum([0.0, *picks[order]]),
        trips=np.cumsum([0.0, *(2 * travel_cost * nearest_first)]),
        space_cost=float(space_cost),
    )
    all_positions = np.arange(len(picks) + 1)
    if (least := problem.sizes(all_positions[[0, -1]])[0]) > len(nearest_first):
        raise InputError(f"The stock needs at least {least:,} locations, but there are {len(nearest_first):,}.")
    exact = k in (1, 2) or len(all_positions) ** 2 * problem.spare(all_positions) * (k or 1) <= EXACT_WORK
    if k == 1:
        cost, cuts = problem.solve(all_positions[[0, -1]], k)
    elif k == 2:  # one cut, so the positions can be tried a few at a time
        chunks = np.array_split(all_positions[1:-1], 1 + len(picks) // 20)
        cost, cuts = min((problem.solve(np.r_[0, chunk, len(picks)], k) for chunk in chunks), key=itemgetter(0))
    else:
        cost, cuts = problem.solve(all_positions, k) if exact else problem.refine(k)
    if not np.isfinite(cost):
        raise InputError(f"No {k} classes were found that fit in {len(nearest_first):,} locations. Ask for fewer.")
    classes = [order[start:end].tolist() for start, end in pairwise(cuts)]
    return Classes(classes, cost, problem.sizes(cuts).tolist(), exact)
