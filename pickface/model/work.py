"""Defines the work list's steps (the crew's instructions for moving goods) and the stock that they start from.

SKUs and locations go by their codes here. A face is one pick location of an SKU. RESERVE is the bulk storage, and
STAGING is any free spot where goods wait between two steps.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from pickface.errors import a_few
from pickface.model.plan import Plan

Home = tuple[str, str]  # SKU and location
Homes = list[Home]

CLEAR = "clear"  # takes goods out of a bin that is not assigned to them
MOVE = "move"
OVERFLOW = "overflow"  # takes to reserve what the next step's bin has no room for
FILL = "fill"  # stocks a face of an SKU that was in reserve
PUT_AWAY = "put-away"  # stocks a face that had no place yet
CHECK_FIRST = "; check the bin first, and if other goods have taken its room, use RESERVE instead"  # ends a reason


class Lot(NamedTuple):
    number: str  # blank where lots are not kept
    quantity: float
    unit: str = ""
    variant: str = ""


STOCK_COLUMNS = ("sku", "location", "lot", "quantity", "unit", "variant")
Holdings = dict[Home, list[Lot]]  # an empty list is an empty bin; goods that were not counted have no entry


@dataclass(frozen=True)
class StockCount:
    """The quantities that a stock export gives for each SKU and location."""

    holdings: Holdings = field(default_factory=dict)
    uncounted: set[Home] = field(default_factory=set)  # goods for which the export lacks a quantity

    @classmethod
    def of_rows(cls, rows: Iterable[tuple[Any, ...]]) -> "StockCount":
        """Builds a count from rows such as `rows` returns."""
        count = cls()
        for sku, location, lot, quantity, unit, variant in rows:
            if quantity is None:
                count.uncounted.add((sku, location))
            else:
                lots = count.holdings.setdefault((sku, location), [])
                lots += [Lot(lot, quantity, unit, variant)] if quantity > 0 else []
        return count

    def rows(self) -> list[tuple[Any, ...]]:
        """Returns rows under STOCK_COLUMNS. The quantity is 0 for an empty bin, and None for uncounted goods."""
        counted = [(*home, *lot) for home, lots in self.holdings.items() for lot in lots or [Lot("", 0)]]
        return counted and [*counted, *((*home, "", None, "", "") for home in sorted(self.uncounted))]

    @property
    def skus_in_several_units(self) -> set[str]:
        """The SKUs counted in more than one unit, whose quantities cannot be summed or compared with a capacity."""
        units = {(sku, lot.unit.casefold()) for (sku, _), lots in self.holdings.items() for lot in lots if lot.unit}
        return {sku for sku, count in Counter(sku for sku, _ in units).items() if count > 1}

    def without(self, skus: Collection[str]) -> "StockCount":
        """Returns a copy in which the goods of these SKUs are uncounted."""
        homes = {home for home, lots in self.holdings.items() if lots and home[0] in skus}
        holdings = {home: lots for home, lots in self.holdings.items() if home not in homes}
        return StockCount(holdings, self.uncounted | homes)


def units_in(lots: Iterable[Lot]) -> float:
    return round(sum(lot.quantity for lot in lots), 6)


def merge_lots(lots: Iterable[Lot]) -> list[Lot]:
    """Merges the lots that have the same number, unit and variant."""
    totals = defaultdict[Lot, float](float)
    for lot in lots:
        totals[lot._replace(quantity=0)] += lot.quantity
    return [lot._replace(quantity=round(total, 6)) for lot, total in totals.items()]


def quantity_text(quantity: float | None) -> str:
    return "" if quantity is None else f"{quantity:.6f}".rstrip("0").rstrip(".")


class Step(NamedTuple):
    """One row of the work list: it takes an SKU's goods from one location to another."""

    step: int
    batch: int
    sku: str
    from_location: str
    to_location: str
    batch_saving_min_a_day: float = 0.0
    reason: str = ""
    kind: str = MOVE
    quantity: float | None = None  # None means all there is, up to `room_units`
    room_units: int | None = None  # in the bin that it goes to; None where no limit is known
    lots: tuple[Lot, ...] = ()  # empty unless the goods were counted

    @property
    def source(self) -> Home:
        return self.sku, self.from_location

    @property
    def target(self) -> Home:
        return self.sku, self.to_location

    @property
    def needs_check(self) -> bool:
        """Whether the crew must check the target bin first, since it may hold goods that no input shows."""
        return self.reason.endswith(CHECK_FIRST)

    def with_check(self, is_needed: bool) -> "Step":
        return self._replace(reason=self.reason.removesuffix(CHECK_FIRST) + (CHECK_FIRST if is_needed else ""))

    def row(self) -> dict[str, object]:
        return {column: getattr(self, column) for column in STEP_COLUMNS}


STEP_COLUMNS = Step._fields[:-1]


def a_few_steps(steps: Iterable[Step]) -> str:
    return a_few(f"{step.step} ({step.sku})" for step in steps)


@dataclass(frozen=True, eq=False)
class OpeningStock:
    """Where the goods are before a work list's first step. It is not the plan in force while a list is half done."""

    plan: Plan
    freed: Homes = field(default_factory=list)  # bins to clear: a discontinued SKU's, or an SKU's surplus bin
    staged: list[str] = field(default_factory=list)  # the SKU of each load in STAGING
    count: StockCount = field(default_factory=StockCount)
    unmade: list[Step] = field(default_factory=list)  # the steps carried over from the last list
    has_unconfirmed_steps: bool = False  # some of `unmade` may in fact have been made
    # The possible locations of each SKU that cannot be located. An empty list means any bin.
    unlocated: dict[str, list[str]] = field(default_factory=dict)
    known_places: dict[str, int] = field(default_factory=dict)  # SKUs that surely fit, by bin of uncertain contents
    fixed: set[str] = field(default_factory=set)  # SKUs that a new plan must leave where the plan in force has them
    awaits_crew: bool = False  # no moves may be added to `unmade` until the crew catches up
