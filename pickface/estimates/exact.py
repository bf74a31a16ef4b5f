"""The exact expected S-shape tour, with the turn in its last aisle.

Runs over the aisles in the policy's own order. The state is the last aisle entered, the end by which
it was left, and the picks placed so far: of the picks still to place, a binomial number fall in the next.
"""

import numpy as np
from scipy.special import gammaln, xlog1py, xlogy

from pickface.floor.graph import ROUNDING_M, Floor
from pickface.jit import Array
from pickface.routing.s_shape import sweep_rules


def _falling_here(picks: int, chance: float) -> Array:
    """[left, k]: the chance that k of the picks left fall in this aisle."""
    left, here = np.arange(picks + 1)[:, None], np.arange(picks + 1)
    others = np.maximum(left - here, 0)
    ways = gammaln(left + 1) - gammaln(here + 1) - gammaln(others + 1)
    return np.exp(np.where(here <= left, ways + xlogy(here, chance) + xlog1py(others, -chance), -np.inf))


def _deepest_m(floor: Floor, bays: int, picks: int) -> Array:
    """The expected depth of the deepest of k picks, for each k."""
    deepest_bay = bays - ((np.arange(bays) / bays) ** np.arange(picks + 1)[:, None]).sum(axis=1)
    return floor.stops["depth_m"][0] + (deepest_bay - 1) * floor.bay_length_m


def exact_m(floor: Floor, shares: Array, picks: int) -> float:
    order, entry_ends, turning_ends = sweep_rules(floor)
    nodes = np.column_stack([floor.segments["front"], floor.segments["rear"]])
    # chance[aisle, end, left]. The picker starts as if just come out of the depot's aisle.
    chance = np.zeros((len(order), 2, picks + 1))
    chance[floor.depot_segment, floor.depot_end, picks] = 1.0
    # The same, times the metres saved in that aisle if the way on leads back, so that the picker turns in it.
    savable_m = np.zeros_like(chance)
    total_m, from_here_on = 0.0, np.cumsum(shares[order][::-1])[::-1]
    left = np.arange(picks + 1)
    for aisle, remaining_share in zip(order, from_here_on, strict=True):
        if not shares[aisle]:
            continue
        here = _falling_here(picks, min(1.0, shares[aisle] / remaining_share))
        some, all_left = 1 - here[:, 0], here[left, left] * (left > 0)
        going_on = np.where(left[:, None] > left, here[left[:, None], left[:, None] - left], 0) * (left > 0)
        aisle_m = floor.segments[aisle]["length_m"]
        dip_m = 2 * _deepest_m(floor, floor.segments[aisle]["bays"], picks)
        arrived, savable_here_m = np.zeros((2, 2, picks + 1))
        for end in (0, 1):
            coming, way_m = entry_ends[aisle] == end, floor.node_m[nodes, nodes[aisle, end]]
            leads_back = floor.segments["length_m"][:, None] + way_m[:, ::-1] <= way_m + ROUNDING_M
            total_m += (chance[coming] @ some) @ way_m[coming] - (savable_m[coming & leads_back] @ some).sum()
            entering = chance[coming].sum(axis=0)
            last_m = dip_m if turning_ends[aisle] == end else aisle_m
            home_m = floor.node_m[nodes[aisle, turning_ends[aisle]], floor.depot]
            total_m += entering @ (all_left * (last_m + home_m) + (some - all_left) * aisle_m)
            arrived[1 - end] = entering @ going_on
            savable_here_m[1 - end] = entering @ (going_on * (2 * aisle_m - dip_m[left[:, None] - left]))
        chance, savable_m = chance * here[:, 0], savable_m * here[:, 0]
        chance[aisle] += arrived
        savable_m[aisle] += savable_here_m
    return float(total_m)
