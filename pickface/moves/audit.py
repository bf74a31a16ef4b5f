"""Checks that a work list is safe to follow, by replaying its steps on the stock before it is published.

To be an independent check, it uses only the site's data, and shares no code with what made the plan or the list.
"""

import math
import operator
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import permutations

import numpy as np

from pickface.errors import InputError, a_few
from pickface.floor.graph import stop_xy
from pickface.model.locations import RESERVE_CODE, STAGING
from pickface.model.site import Site
from pickface.model.work import OVERFLOW, Holdings, Home, Homes, Lot, Step, quantity_text

TOLERANCE = 1e-5  # quantities are rounded to six places
FAULTS_SHOWN = 5
OFF_THE_FLOOR = (STAGING, RESERVE_CODE)


class AuditError(InputError):
    """A work list is not safe to follow."""


def _by_lot(lots: list[Lot] | tuple[Lot, ...]) -> dict[Lot, float]:
    totals = defaultdict[Lot, float](float)
    for lot in lots:
        totals[lot._replace(quantity=0)] += lot.quantity
    return totals


def _or_zero(size: float) -> float:
    return 0.0 if math.isnan(size) else size


class _Replay:
    """The contents of every location while steps are applied. Methods that yield text yield the faults they find."""

    def __init__(
        self, site: Site, start: Homes, holdings: Holdings, plan: Homes, known_places: Mapping[str, int]
    ) -> None:
        self.known_places = known_places
        self.site, self.products, self.locations, self.plan = site, site.products, site.locations, set(plan)
        self.loads = defaultdict[str, Counter[str]](Counter)  # by location: how many loads of each SKU it has
        for sku, location in start:
            self.loads[location][sku] += 1
        for sku, location in (home for home, lots in holdings.items() if lots):
            self.loads[location][sku] = max(1, self.loads[location][sku])
        self.holdings = holdings
        self.touched: dict[Home, dict[Lot, float]] = {}
        self.uncounted: dict[Home, float | None] = {home: None for home in start if home not in holdings}  # max. units
        self.pins = defaultdict[str, list[str]](list)
        is_pinned = self.products.pinned >= 0
        for sku, place in zip(self.products.codes[is_pinned], self.products.pinned[is_pinned], strict=True):
            self.pins[self.locations.codes[place]].append(sku)
        self.xy = stop_xy(site.floor)[site.stops]
        self.final_places = defaultdict[str, set[int]](set)  # by product group: the places where it is to stay
        for sku, location in self.plan.intersection(start) if site.settings.separate else ():
            self._mark_final(sku, location)

    def _place(self, location: str) -> int:
        return int(self.locations.bin_offsets[self.locations.bin_numbers[location]])

    def _group(self, sku: str) -> str:
        return self.products.group[self.products.numbers[sku]] if sku in self.products.numbers else ""

    def _mark_final(self, sku: str, location: str) -> None:
        if location not in OFF_THE_FLOOR:
            self.final_places[self._group(sku)].add(self._place(location))

    def _lots(self, home: Home) -> dict[Lot, float]:
        """Returns an SKU's present lots in a location. They are copied on first use, since most are never touched."""
        if home not in self.touched:
            self.touched[home] = _by_lot(self.holdings.get(home, []))
        return self.touched[home]

    def _units(self, home: Home) -> float | None:
        more = self.uncounted.get(home, 0)
        return None if more is None else more + sum(self._lots(home).values())

    def take(self, step: Step) -> Iterator[str]:
        sku, location = step.source
        if location != RESERVE_CODE and not self.loads[location][sku]:
            yield f"{location} holds no {sku}"
        if step.lots and abs(sum(lot.quantity for lot in step.lots) - (step.quantity or 0)) > TOLERANCE:
            yield "its lots do not add up to its quantity"
        if step.quantity and not step.lots and location != RESERVE_CODE:
            yield f"it names a quantity, but no goods that {location} holds"
        held = self._lots(step.source)
        for lot, quantity in _by_lot(step.lots).items():
            if quantity > held[lot] + TOLERANCE:
                of_lot = f" of lot {lot.number}" if lot.number else ""
                yield f"it takes {quantity_text(quantity)}{of_lot}, but {location} holds {quantity_text(held[lot])}"
            held[lot] -= quantity
        if step.kind != OVERFLOW and location != RESERVE_CODE:
            self.loads[location] -= Counter([sku])
            self.uncounted.pop(step.source, None)
            if not self.loads[location][sku] and (left := sum(held.values())) > TOLERANCE:
                yield f"it leaves {quantity_text(left)} behind in {location}"

    def put(self, step: Step) -> Iterator[str]:
        sku, location = step.target
        for lot, quantity in _by_lot(step.lots).items():
            self._lots(step.target)[lot] += quantity
        brought = step.room_units if step.quantity is None else step.quantity
        if location in OFF_THE_FLOOR:
            self.loads[location][sku] += 1
        elif location not in self.locations.bin_numbers or sku not in self.products.numbers:
            yield f"the site has no bin {location} for {sku}"
        else:
            self.loads[location][sku] = 1
            if not step.lots:
                already = self.uncounted.get(step.target, 0)
                self.uncounted[step.target] = None if brought is None or already is None else already + brought
            if len(self.loads[location]) > self.known_places.get(location, math.inf) and not step.needs_check:
                yield f"{location} may hold other goods, and the crew is not told to check it"
            yield from self._violations(sku, location)
            yield from self._mixing(sku, location)
            yield from self._overfilling(sku, location) if brought != 0 else ()
            if step.target in self.plan:
                self._mark_final(sku, location)

    def _violations(self, sku: str, location: str) -> Iterator[str]:
        products, locations = self.products, self.locations
        number, place = products.numbers[sku], self._place(location)
        if locations.blocked[place]:
            yield f"{location} is blocked"
        allowed = products.storage_class[number] or products.default_class[number]
        if locations.storage_class[place] not in (allowed, *allowed.split(";")):
            yield f"{location} is of the wrong storage class"
        unit_cm = [_or_zero(sides[number]) for sides in (products.length_cm, products.width_cm, products.height_cm)]
        bin_cm = locations.width_cm[place], locations.depth_cm[place], locations.height_cm[place]
        if not any(all(map(operator.le, turned, bin_cm)) for turned in self._orientations(number, unit_cm)):
            yield f"a unit does not fit {location}, however it is turned"

    def _orientations(self, number: int, sides_cm: Sequence[float]) -> list[tuple[float, ...]]:
        """Returns a unit's sides in each way that it may be turned, with the vertical one last."""
        return [each for each in permutations(sides_cm) if not self.products.upright[number] or each[2] == sides_cm[2]]

    def _mixing(self, sku: str, location: str) -> Iterator[str]:
        """Checks places, pins and separation rules. Goods of a rival group nearby count only if they are to stay."""
        place, others = self._place(location), [other for other in self.loads[location] if other != sku]
        places = len(self.locations.places_in(self.locations.bin_numbers[location]))
        if len(others) >= places:
            yield f"{location} still holds {a_few(others)}"
        if len(self.pins[location]) >= places and sku not in self.pins[location]:
            yield f"{location} is pinned to {a_few(self.pins[location])}"
        for rule in self.site.settings.separate:
            groups = [group.casefold() for group in rule.groups]
            for rival in (second for first, second in (groups, groups[::-1]) if first == self._group(sku)):
                rival_places = np.array([*self.final_places[rival]], int)
                if rule.min_distance_m is None:
                    is_near = self.locations.aisle[rival_places] == self.locations.aisle[place]
                else:
                    is_near = np.hypot(*(self.xy[rival_places] - self.xy[place]).T) < rule.min_distance_m - TOLERANCE
                if is_near.any() or rival in map(self._group, others):
                    yield f"{location} is too near the group {rival}"

    def _overfilling(self, sku: str, location: str) -> Iterator[str]:
        products, place = self.products, self._place(location)
        number, held_units = products.numbers[sku], self._units((sku, location))
        measures = (
            ("kg", products.unit_weight_kg, products.weight_kg, self.locations.max_weight_kg[place]),
            ("l", products.unit_volume_l, products.volume_l, self.locations.capacity_l[place]),
        )

        def load(other: str, of_unit: np.ndarray, of_location: np.ndarray) -> float:
            """Returns an SKU's weight or volume in the bin. Uncounted goods are at least one unit."""
            if (at := products.numbers.get(other)) is None or (units := self._units((other, location))) == 0:
                return 0.0
            if units is not None and of_unit[at] > 0:
                return units * of_unit[at]
            return max(_or_zero(of_unit[at]), _or_zero(of_location[at]))

        for name, of_unit, of_location, most in measures:
            total = sum(load(other, of_unit, of_location) for other in self.loads[location])
            if held_units is None and of_unit[number] > 0 and math.isfinite(most):
                yield f"it does not say how many {location} has room for"
            elif load(sku, of_unit, of_location) and total > most + TOLERANCE:
                yield f"{location} would hold {total:g} {name}, and takes {most:g}"
        if held_units is None:
            return
        if held_units > (most := products.units_a_location[number]) + TOLERANCE:
            yield f"{location} would hold {quantity_text(held_units)} units, and takes {most:g}"
        if not most > 0 and 0 < (boxes := self._boxes(number, place)) < held_units - TOLERANCE:
            yield f"{location} would hold {quantity_text(held_units)} units, and {boxes:g} fit between its sides"

    def _boxes(self, number: int, place: int) -> float:
        """Returns how many units fit the bin in rows, at best. That is infinite unless all six sides are known."""
        products, locations = self.products, self.locations
        unit_cm = products.length_cm[number], products.width_cm[number], products.height_cm[number]
        bin_cm = locations.width_cm[place], locations.depth_cm[place], locations.height_cm[place]
        if not all(0 < side < math.inf for side in (*unit_cm, *bin_cm)):
            return math.inf
        return max(
            math.prod(int(bin_side / side + TOLERANCE) for bin_side, side in zip(bin_cm, turned, strict=True))
            for turned in self._orientations(number, unit_cm)
        )

    def differences(self, known_skus: set[str]) -> Iterator[str]:
        """Compares the end state with the plan. SKUs outside `known_skus` are newer than the plan, and may stay."""
        reached = {(sku, location) for location, skus in self.loads.items() for sku in skus if sku in known_skus}
        for sku, location in sorted(reached ^ self.plan):
            if location != RESERVE_CODE:
                state = "is not in" if (sku, location) in self.plan else "is still in"
                yield f"At the end, {sku} {state} {location}"


def faults(
    site: Site, start: Homes, holdings: Holdings, steps: list[Step], plan: Homes, known_places: Mapping[str, int] = {}
) -> Iterator[str]:
    """Yields a message for each unsafe step, and for each way in which the steps do not lead from `start` to `plan`.

    `start` and `plan` are (SKU, location) pairs, and `holdings` has the lots that were counted at the start.
    `known_places` says, for each bin that may hold unlisted goods, how many SKUs surely have room in it.
    """
    replay = _Replay(site, start, holdings, plan, known_places)
    for step in steps:
        for fault in [*replay.take(step), *replay.put(step)]:
            yield f"Step {step.step} ({step.sku}, {step.from_location} to {step.to_location}): {fault}"
    yield from replay.differences({*site.products.numbers, *(sku for sku, _ in start)})


def audit(
    site: Site, start: Homes, holdings: Holdings, steps: list[Step], plan: Homes, known_places: Mapping[str, int] = {}
) -> None:
    """Raises AuditError if `faults` finds any."""
    if problems := [*faults(site, start, holdings, steps, plan, known_places)]:
        listed = "".join(f"\n  {fault}." for fault in problems[:FAULTS_SHOWN])
        if len(problems) > FAULTS_SHOWN:
            listed += f"\n  … and {len(problems) - FAULTS_SHOWN:,} more."
        raise AuditError(
            f"The work list is not safe to follow, so nothing was written, and the last good one stays.{listed}\n"
            "Run again with a fresh stock export as --current. If that ends here too, it is a fault of pickface's."
        )
