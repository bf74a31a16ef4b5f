"""Adds quantities to a work list's steps by applying them to the stock. What does not fit a bin goes to reserve."""

import math
from collections import defaultdict, deque
from typing import NamedTuple

import numpy as np

from pickface.jit import Array
from pickface.model.locations import RESERVE_CODE, STAGING
from pickface.model.plan import Plan, on_floor
from pickface.model.site import Site
from pickface.model.storage_classes import SEPARATOR, SPECIAL
from pickface.model.work import OVERFLOW, Holdings, Home, Lot, OpeningStock, Step, merge_lots, units_in
from pickface.moves.difference import plan_homes
from pickface.replenishment.capacity import MAX_UNITS, ROUNDING, boxes_in_rows, capacity_of


class Goods(NamedTuple):
    """An SKU's goods in one location."""

    lots: tuple[Lot, ...] | None = None  # None if they were not counted
    most_units: float | None = None  # an upper bound for uncounted goods, if there is one

    @property
    def units(self) -> float | None:
        return self.most_units if self.lots is None else units_in(self.lots)

    def split(self, units: float) -> tuple["Goods", "Goods"]:
        """Splits counted goods into `units` units, taken from the first lots, and the rest."""
        first, rest = [], []
        for lot in self.lots or ():
            taken = min(lot.quantity, units)
            units = round(units - taken, 6)
            first += [lot._replace(quantity=taken)] if taken > 0 else []
            rest += [lot._replace(quantity=round(lot.quantity - taken, 6))] if taken < lot.quantity else []
        return Goods(tuple(first)), Goods(tuple(rest))

    def plus(self, other: "Goods") -> "Goods":
        if self.lots is None or other.lots is None:
            return Goods(None, None if self.units is None or other.units is None else self.units + other.units)
        return Goods(tuple(merge_lots(self.lots + other.lots)))


NO_GOODS = Goods(())


class StockLedger:
    """Tracks the goods in every location while the steps are applied in order."""

    def __init__(self, site: Site, opening: OpeningStock) -> None:
        self.site = site
        self.contents = defaultdict[str, dict[str, Goods]](dict)  # by location, then by SKU
        self.staged = defaultdict[str, deque[Goods]](deque)  # by SKU: several of its loads may wait at once
        for sku, location in [*plan_homes(site, opening.plan), *opening.freed]:
            most_units = MAX_UNITS if (sku, location) in opening.count.uncounted else None
            self.contents[location][sku] = Goods(None, most_units)
        for (sku, location), lots in opening.count.holdings.items():
            if lots or sku in self.contents[location] or location == STAGING:
                self.contents[location][sku] = Goods(tuple(lots))
        for sku in opening.staged:
            self.staged[sku].append(self.contents[STAGING].pop(sku, Goods()))

        products = site.products
        self.unit_loads = np.nan_to_num(np.column_stack([products.unit_weight_kg, products.unit_volume_l]))
        counts = [units_in(lots) for (_, location), lots in opening.count.holdings.items() if location != RESERVE_CODE]
        self.usual_units = math.ceil(np.median(stocked)) if (stocked := [*filter(None, counts)]) else None

    def _first_place(self, location: str) -> int:
        return int(self.site.locations.bin_offsets[self.site.locations.bin_numbers[location]])

    def _load(self, sku: str, units: float | None, if_uncounted: Array | float = 0.0) -> Array:
        """Returns (kg, litres) of so many units. Without a unit's size, it uses that of one full location."""
        if (number := self.site.products.numbers.get(sku)) is None or units == 0:
            return np.zeros(2)
        unit, whole = self.unit_loads[number], self.site.products.face_loads[number]
        return np.where(unit > 0, np.maximum(whole, if_uncounted) if units is None else units * unit, whole)

    def _room_units(self, sku: str, location: str, later_skus: list[str]) -> float:
        """Returns how many more units fit the bin. Free room is split evenly with the SKUs that are still to come."""
        locations, number = self.site.locations, self.site.products.numbers.get(sku)
        if number is None or location not in locations.bin_numbers:
            return math.inf
        inside, unit = self.contents[location], self.unit_loads[number]
        bounds = locations.bounds[self._first_place(location)]
        places = len(locations.places_in(locations.bin_numbers[location]))
        held_units = inside.get(sku, NO_GOODS).units
        by_count = np.nan_to_num(self.site.products.units_a_location[number], nan=math.inf)
        if held_units is None:
            return 0 if np.isfinite([by_count, *bounds[unit > 0]]).any() else math.inf

        free = bounds - sum(self._load(other, goods.units) for other, goods in inside.items())
        if not held_units and (self._load(sku, 1) > np.maximum(free, 0) + ROUNDING).any():
            return 0
        # A neighbour that was not counted is taken to fill its part of the bin.
        part = np.nan_to_num(bounds / places, posinf=0)
        likely_free = bounds - sum(self._load(other, goods.units, part) for other, goods in inside.items())
        coming = later_skus[: max(0, places - len({sku, *inside}))]
        kept_for_them = sum(self._load(other, None) for other in coming)
        fair_share = np.minimum(likely_free / (1 + len(coming)), likely_free - kept_for_them)
        at_most, by_part = (np.min(space[unit > 0] / unit[unit > 0], initial=math.inf) for space in (free, fair_share))
        by_sides = self._room_by_sides(sku, location, places, len(coming))
        return max(0, min(at_most, max(by_part, 1), by_count - held_units, by_sides) + ROUNDING)

    def _boxes(self, sku: str, location: str) -> float:
        site, number = self.site, self.site.products.numbers.get(sku)
        if number is None:
            return math.inf
        return float(boxes_in_rows(site.products, site.locations, np.array(number), self._first_place(location)))

    def _room_by_sides(self, sku: str, location: str, places: int, later_skus: int) -> float:
        """Returns how many units fit by their sides, each taking the share that it would of a bin full of its SKU."""
        if math.isinf(boxes := self._boxes(sku, location)):
            return math.inf
        free_share = 1.0
        for other, goods in self.contents[location].items():
            free_share -= 1 / places if goods.units is None else goods.units / max(self._boxes(other, location), 1)
        return min(boxes * free_share, max(boxes * free_share / (1 + later_skus), 1))

    def _take(self, home: Home) -> Goods:
        sku, location = home
        if location == STAGING:
            return self.staged[sku].popleft() if self.staged[sku] else Goods()
        return self.contents[location].pop(sku, Goods())

    def _put(self, home: Home, goods: Goods) -> None:
        sku, location = home
        if location == STAGING:
            self.staged[sku].append(goods)
        elif location != RESERVE_CODE or goods.lots:
            self.contents[location][sku] = self.contents[location].get(sku, NO_GOODS).plus(goods)

    def _in_whole_cases(self, sku: str, units: float) -> float:
        number = self.site.products.numbers.get(sku)
        return units if number is None else float(self.site.products.in_whole_cases(number, units))

    def _units_kept(self, sku: str, units: float, room_units: int) -> float:
        """Returns how many of too many units go into the bin. Only whole cases go back to reserve, if that can be."""
        surplus = self.site.products.up_to_whole_cases(self.site.products.numbers[sku], units - room_units)
        return round(units - float(surplus), 6) if surplus < units else room_units

    def _from_reserve(self, step: Step, room_units: float) -> Goods:
        """Takes from reserve the location's restocking maximum or, without sizes, what the median bin holds."""
        wanted: float = self.usual_units or math.inf
        number = self.site.products.numbers.get(step.sku)
        if self.site.is_replenished and number is not None and step.to_location in self.site.locations.bin_numbers:
            wanted = float(capacity_of(self.site).units(np.array([number]), self._first_place(step.to_location))[0])
        elif number is not None:
            wanted = float(self.site.products.up_to_whole_cases(number, wanted))
        reserve = self.contents[RESERVE_CODE]
        in_reserve = reserve.get(step.sku, NO_GOODS).units or math.inf
        wanted = self._in_whole_cases(step.sku, min(wanted, float(np.floor(room_units)), in_reserve))
        if not reserve.get(step.sku, NO_GOODS).lots:  # there may be some under the site's own names for its reserve
            return Goods(None, None if math.isinf(wanted) else wanted)
        taken, reserve[step.sku] = reserve[step.sku].split(wanted)
        return taken

    def apply(self, step: Step, later_skus: list[str]) -> list[Step]:
        """Applies a step, and returns it with its quantity, after a step for its overflow if there is any."""
        room_units = self._in_whole_cases(step.sku, self._room_units(step.sku, step.to_location, later_skus))
        whole_units = None if math.isinf(room_units) else math.floor(room_units)
        made = []
        if step.from_location == RESERVE_CODE:
            goods = self._from_reserve(step, room_units)
            quantity = goods.units
        elif (goods := self._take(step.source)).lots is None:
            goods, quantity = Goods(None, whole_units), None
        else:
            if whole_units is not None and units_in(goods.lots) > room_units:
                goods, surplus = goods.split(self._units_kept(step.sku, units_in(goods.lots), whole_units))
                self._put((step.sku, RESERVE_CODE), surplus)
                made.append(self._overflow(step, surplus))
            quantity = goods.units
        self._put(step.target, goods)
        return [*made, step._replace(quantity=quantity, room_units=whole_units, lots=goods.lots or ())]

    def _overflow(self, step: Step, surplus: Goods) -> Step:
        reason, products = f"no room for these in {step.to_location}", self.site.products
        classes = products.allowed_classes[number := products.numbers[step.sku]]
        if products.storage_class[number] or SPECIAL.search(classes):
            reason += f"; they need {classes.strip(SEPARATOR).replace(SEPARATOR, ' or ')} storage"
        counted = step._replace(quantity=surplus.units, room_units=None, lots=surplus.lots or ())
        return counted._replace(to_location=RESERVE_CODE, kind=OVERFLOW, reason=reason)


def with_quantities(site: Site, opening: OpeningStock, routes: list[Step]) -> list[Step]:
    """Returns the steps with their quantities. Any overflow steps among them are worked out anew."""
    ledger, routes = StockLedger(site, opening), [step for step in routes if step.kind != OVERFLOW]
    arrivals = defaultdict[str, deque[str]](deque)
    for step in routes:
        arrivals[step.to_location].append(step.sku)
    steps = []
    for step in routes:
        later = arrivals[step.to_location]
        later.popleft()
        steps += ledger.apply(step, [] if step.to_location in (STAGING, RESERVE_CODE) else [*later])
    return steps


def units_by_face(site: Site, holdings: Holdings) -> Array:
    """Returns the units at each face (one pick location of an SKU) of the plan in force, or 0 if uncounted."""
    homes = zip(site.products.codes[site.products.face_skus], site.locations.codes_of(site.current_plan), strict=True)
    return np.array([units_in(holdings.get(home, ())) for home in homes]) * on_floor(site.current_plan)


def overflow_count(site: Site, held_units: Array, after: Plan) -> int:
    """Estimates how many overflow steps the moves to `after` need. `held_units` is from `units_by_face`."""
    movers = np.flatnonzero((site.current != after) & on_floor(after) & (held_units > 0))
    if not (site.is_replenished and len(movers)):
        return 0
    return int((held_units[movers] > capacity_of(site).units(site.products.face_skus[movers], after[movers])).sum())
