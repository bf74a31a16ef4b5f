"""Finds which steps of the last work list the crew has made, from a stock export or a pick log.

A step counts as made only on evidence. Without evidence either way, it is *unconfirmed*. See docs/work-list.md.
"""

from collections import Counter, defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from pickface.model.locations import RESERVE_CODE
from pickface.model.work import CLEAR, FILL, MOVE, OVERFLOW, Home, Homes, Step, StockCount

BinsBySku = dict[str, list[str]]  # the bins of each SKU: none if it is yet to be put away, or just RESERVE
PlacesByBin = dict[str, int]  # how many SKUs each bin has room for


@dataclass(frozen=True)
class ObservedStock:
    """What a stock export and any newer picks show in the pick floor's bins, STAGING and RESERVE."""

    stocked: set[Home] = field(default_factory=set)  # the (SKU, location) pairs with goods
    empty: set[Home] = field(default_factory=set)  # listed, with nothing there
    skus: set[str] = field(default_factory=set)  # every SKU that has a row
    has_quantities: bool = True  # if not, it is a plain table of SKUs and bins, which lists empty bins too
    vacant: set[str] = field(default_factory=set)  # bins that are listed without an SKU
    is_fresh: bool = False  # whether it is an export that no newer pick contradicts
    is_unchanged: bool = False  # whether it is the same file that the last list started from
    not_picked_since: set[str] = field(default_factory=set)  # SKUs with no pick since the last run


@dataclass(frozen=True)
class LastRun:
    """What the last run left: its plan, its work list, and what it knew of the stock."""

    plan: Homes = field(default_factory=list)
    steps: list[Step] = field(default_factory=list)
    step_ends: set[Home] = field(default_factory=set)  # sources and targets of its steps, and of any rolled back
    must_continue: bool = False  # even if no step was made: the list is a rollback, or was carried over already
    count: StockCount = field(default_factory=StockCount)  # the quantities that the list started from
    unlocated: BinsBySku = field(default_factory=dict)  # the possible locations of SKUs that it could not locate

    def without(self, skus: Collection[str]) -> "LastRun":
        plan = [home for home in self.plan if home[0] not in skus]
        return replace(self, plan=plan, steps=[step for step in self.steps if step.sku not in skus])

    def before(self, steps: list[Step]) -> Homes:
        """Returns where the goods are, outside the reserve, if the plan is reached but for these steps."""
        loads = Counter(self.plan)
        for step in reversed(steps):
            if step.kind != OVERFLOW:
                loads[step.target] -= step.kind != CLEAR  # a CLEAR step adds to a bin that its SKU has already
                loads[step.source] += 1
        return [home for home in loads.elements() if home[1] != RESERVE_CODE]

    def had_goods(self, home: Home) -> bool:
        """Returns whether the list started with goods of this SKU in this location, or may have."""
        return bool(self.count.holdings.get(home, True))


class Progress(NamedTuple):
    """How far the crew has come with a work list."""

    unmade: list[Step]  # the steps that no evidence shows as made
    unconfirmed: list[Step]  # those of them that may in fact have been made
    is_begun: bool


def by_sku(homes: Collection[Home]) -> BinsBySku:
    bins = defaultdict(list)
    for sku, location in sorted(homes):
        bins[sku].append(location)
    return dict(bins)


def _shown_as_made(
    last: LastRun, steps: list[Step], observed: ObservedStock, bin_places: PlacesByBin, selling: Collection[str]
) -> set[int]:
    """Returns the indexes of the steps whose goods have arrived or left, and of the steps that those depended on."""
    start, listed = set(last.before(steps)), observed.stocked | observed.empty
    occupants = Counter(location for _, location in observed.stocked)
    # A missing row means that a bin was emptied only if the export lists all the goods that stay on the floor.
    is_whole = observed.is_fresh and all(home in listed for home in start & set(last.plan) if last.had_goods(home))
    on_floor = {sku for sku, location in last.plan if location != RESERVE_CODE}
    is_whole &= all(home[0] in observed.skus for home in start if home[0] in on_floor and last.had_goods(home))

    def is_shown(step: Step) -> bool:
        has_left = step.from_location in bin_places and occupants[step.from_location] >= bin_places[step.from_location]
        if step.kind == CLEAR or step.to_location == RESERVE_CODE:
            is_elsewhere = step.sku in observed.skus or (step.kind == CLEAR and step.sku not in selling)
            return has_left or step.source in observed.empty or (is_whole and is_elsewhere)
        return (step.target in listed and step.target not in start) or (has_left and not step.needs_check)

    made: set[int] = set()
    collected, filled = set[Home](), set[str]()  # the sources and target bins of later steps that are made
    for index, step in reversed([*enumerate(steps)]):
        if step.from_location != RESERVE_CODE and step.source in observed.stocked:
            continue
        had_to_leave = step.from_location in filled and bin_places.get(step.from_location) == 1 and not step.needs_check
        if is_shown(step) or had_to_leave or (step.target in collected and step.to_location != RESERVE_CODE):
            made.add(index)
            collected.add(step.source)
            filled.add(step.to_location)
    return made


def progress_of(last: LastRun, observed: ObservedStock, bin_places: PlacesByBin, selling: Collection[str]) -> Progress:
    """Finds the steps that are not shown as made, and which of those are unconfirmed.

    A step is surely unmade if a fresh export has its goods still at its source, or shows that the crew, which works
    from the top, stopped before it. `selling` are the SKUs that were ordered lately.
    """
    steps = [step for step in last.steps if step.kind != OVERFLOW]
    made = _shown_as_made(last, steps, observed, bin_places, selling)
    unmade, unconfirmed, awaited = list[Step](), list[Step](), set[Home]()
    is_begun = has_stopped = False
    for index, step in enumerate(steps):
        from_reserve = step.from_location == RESERVE_CODE
        is_waiting = not from_reserve and (step.source in observed.stocked or step.source in awaited)
        if index in made and not is_waiting:
            is_begun, has_stopped = is_begun or step.kind in (MOVE, FILL), False
            continue
        unmade.append(step)
        awaited.add(step.target)
        has_stopped |= observed.is_fresh and not from_reserve and step.source in observed.stocked
        was_unlocated = step.sku in last.unlocated and step.source not in observed.stocked
        has_no_goods = from_reserve and step.sku not in selling and step.sku not in observed.skus
        if not has_no_goods and (was_unlocated or not (has_stopped or observed.is_unchanged)):
            unconfirmed.append(step)
    return Progress(unmade, unconfirmed, is_begun)
