"""Computes the expected length of an S-shape tour, which walks through every aisle that has a pick.

There are four approximations (Hall 1993, and those compared by Tarczyński 2015), and the exact value.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaln, xlog1py, xlogy

from pickface.errors import InputError, suggestion
from pickface.floor import floor_of
from pickface.floor.graph import ROUNDING_M, Floor
from pickface.jit import Array
from pickface.routing.s_shape import s_shape_tables
from pickface.settings import Layout

FORMULAS = ("hall", "hall-modified", "binomial", "hypergeometric", "exact")
MAX_PICKS = 5_000
Missed = Callable[[Array], Array]  # the chance that no pick falls in a share of the floor


def _shares(layout: Layout, given: ArrayLike | None) -> Array:
    bays = np.array(layout.aisle_bays, float)
    if given is None:
        return bays / bays.sum()
    shares = np.asarray(given, float)
    if shares.shape != bays.shape or not (shares >= 0).all() or not abs(shares.sum() - 1) < 0.01:
        raise InputError(f"aisle_probabilities must be {len(bays)} numbers of 0 or more that sum to 1.")
    return shares / shares.sum()


def _without_replacement(picks: int, locations: int) -> Missed:
    """Gives the chance of no pick as C(other locations, n) / C(all locations, n). Too many picks visit them all."""
    picks = min(picks, locations)

    def missed(share: Array) -> Array:
        others = np.round((1 - share) * locations, 6)
        top = np.maximum(others, picks)
        ways = gammaln(top + 1) - gammaln(top - picks + 1) - gammaln(locations + 1) + gammaln(locations - picks + 1)
        return np.exp(ways) * (others >= picks)

    return missed


def _by_aisles_m(layout: Layout, shares: Array, missed: Missed) -> float:
    """Sums every aisle with a pick, walked whole, and the cross aisle out to the farthest on each side and back."""
    floor = floor_of(layout)
    entries = floor.segments[layout.depot_side]
    total_m = (1 - missed(shares)) @ floor.segments["length_m"]
    depot = layout.depot_aisle - 1
    for side in (slice(depot, None), slice(depot, None, -1)):
        steps_m = np.diff(floor.node_m[floor.depot, entries[side]])
        from_here_on = np.cumsum(shares[side][::-1])[::-1][1:]
        total_m += 2 * steps_m @ (1 - missed(np.minimum(from_here_on, 1)))
    return float(total_m)


def _hall_m(layout: Layout, picks: int, modified: bool) -> float:
    aisles, aisle_m = layout.aisles, floor_of(layout).segments["length_m"][0]
    across = 2 * aisles * (picks if modified else picks - 1) / (picks + 1)
    return float(across * layout.aisle_pitch_m + (aisles * (1 - (1 - 1 / aisles) ** picks) + 0.5) * aisle_m)


def _binomial_table(picks: int, chance: float) -> Array:
    """Returns, at [left, k], the chance that k of the picks left fall in this aisle."""
    left, here = np.arange(picks + 1)[:, None], np.arange(picks + 1)
    others = np.maximum(left - here, 0)
    ways = gammaln(left + 1) - gammaln(here + 1) - gammaln(others + 1)
    return np.exp(np.where(here <= left, ways + xlogy(here, chance) + xlog1py(others, -chance), -np.inf))


def _deepest_m(floor: Floor, bays: int, picks: int) -> Array:
    """Returns the expected depth in an aisle of the deepest of k picks, for each k."""
    deepest_bay = bays - ((np.arange(bays) / bays) ** np.arange(picks + 1)[:, None]).sum(axis=1)
    return floor.stops["depth_m"][0] + (deepest_bay - 1) * floor.bay_length_m


def _exact_m(floor: Floor, shares: Array, picks: int) -> float:
    """Returns the exact expected length, including the U-turn in the last aisle, by dynamic programming.

    It runs over the aisles in the policy's order. The state is the last aisle entered, the end by which it was left,
    and the picks still to place, of which a binomial number fall in the next aisle.
    """
    order, entry_ends, turning_ends = s_shape_tables(floor)
    nodes = np.column_stack([floor.segments["front"], floor.segments["rear"]])
    # chance[aisle, end, left]. The picker starts as if just come out of the depot's aisle.
    chance = np.zeros((len(order), 2, picks + 1))
    chance[floor.depot_segment, floor.depot_end, picks] = 1.0
    # That chance, times the metres saved by a U-turn in the aisle, which the picker makes if the way on leads back.
    savable_m = np.zeros_like(chance)
    total_m, from_here_on = 0.0, np.cumsum(shares[order][::-1])[::-1]
    left = np.arange(picks + 1)
    for aisle, remaining_share in zip(order, from_here_on, strict=True):
        if not shares[aisle]:
            continue
        here = _binomial_table(picks, min(1.0, shares[aisle] / remaining_share))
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


def formulas_for(layout: Layout, shares_given: bool) -> tuple[str, ...]:
    """Returns the formulas that apply. Hall's assume equal aisles, equally visited."""
    return FORMULAS[2:] if shares_given or layout.wings else FORMULAS


def require_single_block(layout: Layout) -> None:
    if layout.walkways or layout.start or layout.end or floor_of(layout).blocks > 1:
        raise InputError(
            "The formulas hold for rectangles of one block, with the depot at an aisle's end. "
            "For other floors, use `pickface score`."
        )


def expected_distance(
    layout: Layout, picks: int, formula: str = "exact", aisle_probabilities: ArrayLike | None = None
) -> float:
    """Returns the expected metres of the S-shape tour through so many independent picks, each in a random bay.

    Without `aisle_probabilities`, every bay of the floor is equally likely.
    """
    if formula not in FORMULAS:
        raise InputError(f"There is no formula '{formula}'. {suggestion(formula, FORMULAS)}")
    require_single_block(layout)
    if not 0 <= picks <= MAX_PICKS or picks % 1:
        raise InputError(f"picks must be a whole number from 0 to {MAX_PICKS:,}.")
    shares, picks = _shares(layout, aisle_probabilities), int(picks)
    if formula not in formulas_for(layout, bool(np.ptp(shares) > 1e-12)):
        raise InputError(f"{formula} holds only for equal aisles with equal demand. Use binomial or exact.")
    if not picks:
        return 0.0
    if formula == "exact":
        return _exact_m(floor_of(layout), shares, picks)
    if formula == "binomial":
        return _by_aisles_m(layout, shares, lambda share: (1 - share) ** picks)
    if formula == "hypergeometric":
        return _by_aisles_m(layout, shares, _without_replacement(picks, 2 * layout.levels * sum(layout.aisle_bays)))
    return _hall_m(layout, picks, modified=formula == "hall-modified")


def aisle_probabilities_of(skus_by_class_and_aisle: ArrayLike, class_pick_shares: ArrayLike) -> Array:
    """Returns each aisle's chance of a pick, where a class's share of the picks falls evenly on its SKUs."""
    counts = np.asarray(skus_by_class_and_aisle, float)
    return np.asarray(class_pick_shares, float) @ (counts / counts.sum(axis=1, keepdims=True))
