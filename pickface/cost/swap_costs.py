"""Prices swaps on a whole site: with a table of tours for each zone, and the cost of splitting orders between zones.

A face is one pick location of an SKU, a place is room for one SKU in a bin, and a swap exchanges two faces' places.
Without zone picking, the floor is one zone. Costs are in metres of travel for the mean order.
"""

from typing import NamedTuple

import numpy as np

from pickface.cost.incremental import NO_FACE, TourTable, swap_tours, tour_table_of, trim_to_memory
from pickface.cost.scoring import reach_s
from pickface.cost.zone_tours import splitting_s, zone_lines
from pickface.jit import Array, Record, inline_kernel, kernel
from pickface.model.demand import Demand
from pickface.model.plan import Plan
from pickface.model.site import Site

NO_ZONE = -1


class Splits(NamedTuple):
    """Holds in how many zones each order is picked, and what that costs."""

    face_offsets: Array
    face_orders: Array  # face i is in `face_orders[face_offsets[i]:face_offsets[i + 1]]`
    weights: Array
    lines: Array  # orders × zones
    zone_counts: Array  # of each order
    costs_m: Array  # of an order that needs 0, 1, 2, … zones

    def total_m(self) -> float:
        return float(self.weights @ self.costs_m[self.zone_counts])


class TourTables(NamedTuple):
    by_zone: tuple[TourTable, ...]
    zones: Array  # of each place
    splits: Splits

    def total_m(self) -> float:
        travel_m = sum((table.weights * table.lengths_m).sum() for table in self.by_zone)
        return float(travel_m + self.splits.total_m())


def _split_demand(site: Site, tours: Demand, orders: Demand) -> tuple[Demand, Array]:
    """Returns what pays for being split (carts that are passed on, or orders), and its metres by number of zones."""
    if not site.has_zone_picking:
        return tours[:0], np.zeros(2)
    split = tours if site.settings.picking.zoning == "pass" else trim_to_memory(site, orders)
    return split, splitting_s(site, split.weights.sum() / tours.weights.sum()) / site.settings.times.travel_s_per_m


def splits_of(site: Site, tours: Demand, orders: Demand, plan: Plan) -> Splits:
    demand, costs_m = _split_demand(site, tours, orders)
    by_face, lines = demand.lines().tocsc(), zone_lines(site, demand.orders, plan[demand.orders.skus])
    offsets, face_orders = by_face.indptr.astype(np.int64), by_face.indices.astype(np.int32)
    return Splits(offsets, face_orders, demand.weights.copy(), lines, np.count_nonzero(lines, axis=1), costs_m)


def tour_tables_of(site: Site, tours: Demand, orders: Demand, plan: Plan) -> TourTables:
    """Routes the tours under the plan. `orders` are those that the tours were formed from."""
    by_zone = tuple(tour_table_of(site, tours, plan, zone) for zone in range(len(site.zone_floors)))
    return TourTables(by_zone, site.picking_zones, splits_of(site, tours, orders, plan))


@inline_kernel
def _change_zone(splits: Splits, face: int, old: int, new: int) -> tuple[float, float]:
    """Moves a face's lines to another zone. Returns what that adds, and the variance of that."""
    total_m, variance = 0.0, 0.0
    if face != NO_FACE:
        for order in splits.face_orders[splits.face_offsets[face] : splits.face_offsets[face + 1]]:
            added_m = -splits.costs_m[splits.zone_counts[order]]
            if old != NO_ZONE:
                splits.lines[order, old] -= 1
                splits.zone_counts[order] -= splits.lines[order, old] == 0
            if new != NO_ZONE:
                splits.zone_counts[order] += splits.lines[order, new] == 0
                splits.lines[order, new] += 1
            added_m = (added_m + splits.costs_m[splits.zone_counts[order]]) * splits.weights[order]
            total_m, variance = total_m + added_m, variance + added_m**2
    return total_m, variance


@kernel
def _swap_zones(splits: Splits, swap: Record, old: int, new: int) -> tuple[float, float]:
    face_m, face_variance = _change_zone(splits, swap["face"], old, new)
    other_m, other_variance = _change_zone(splits, swap["other"], new, old)
    return face_m + other_m, face_variance + other_variance


@kernel
def price_swap(tables: TourTables, swap: Record, keep: bool, max_added_m: float) -> tuple[float, float, int]:
    """Does what `swap_tours` does, for the tours of the one or two zones that the swap touches."""
    if len(tables.by_zone) == 1:
        return swap_tours(tables.by_zone[0], swap, keep, max_added_m)
    old = NO_ZONE if swap["source"] < 0 else tables.zones[swap["source"]]
    new = NO_ZONE if swap["target"] < 0 else tables.zones[swap["target"]]
    total_m, variance, touched = 0.0, 0.0, 0
    if old != new:
        total_m, variance = _swap_zones(tables.splits, swap, old, new)
        if not keep:
            _swap_zones(tables.splits, swap, new, old)
    for zone, is_last in ((min(old, new), False), (max(old, new), True)):
        if zone != NO_ZONE and (is_last or old != new):
            allowed_m = max_added_m - total_m if is_last else np.inf
            zone_m, zone_variance, tours = swap_tours(tables.by_zone[zone], swap, keep, allowed_m)
            total_m, variance, touched = total_m + zone_m, variance + zone_variance, touched + tours
    return total_m, variance, touched


@kernel
def _swap_all(tables: TourTables, swaps: Array, changes_m: Array) -> None:
    for number in range(len(swaps)):
        changes_m[number] = price_swap(tables, swaps[number], True, np.inf)[0]


class IncrementalCost:
    """Prices swaps by their effect on the mean order's travel and reach time, expressed in metres of travel."""

    def __init__(self, site: Site, tours: Demand, plan: Plan, orders: Demand | None = None) -> None:
        self._site, self._tables = site, tour_tables_of(site, tours, orders or tours, plan)
        self._frequency = np.append(tours.frequency, 0.0)  # NO_FACE is last

    def swap(self, swaps: Array) -> Array:
        """Makes the swaps (an array of SWAP) one after another, and returns the metres that each adds."""
        changes_m, site = np.empty(len(swaps)), self._site
        _swap_all(self._tables, swaps, changes_m)
        for who, old, new in (("face", "source", "target"), ("other", "target", "source")):
            added_s = reach_s(site, swaps[who], swaps[new]) - reach_s(site, swaps[who], swaps[old])
            changes_m += self._frequency[swaps[who]] * added_s / site.settings.times.travel_s_per_m
        return changes_m
