"""Reconciles what shows where the goods are with the last run's work list: the one place that does so.

Nights, `forget`, `rollback` and transfers all start from a `ReconciledStock`.
"""

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cached_property

import numpy as np

from pickface.errors import a_few
from pickface.jit import Array
from pickface.model.locations import RESERVE_CODE, STAGING, Locations
from pickface.model.plan import RESERVE, UNPLACED, Plan
from pickface.model.site import Site
from pickface.model.work import CLEAR, Homes, OpeningStock, Step, StockCount
from pickface.moves.difference import homes_at
from pickface.moves.homes import homes_in_force, homes_now
from pickface.moves.progress import BinsBySku, LastRun, ObservedStock, PlacesByBin, Progress, progress_of
from pickface.moves.unknown import bins_in_doubt, possible_locations, shown_places
from transforms.inputs import stock
from transforms.inputs.placing import plan_of, with_overflow_in_reserve, with_room_for

# An export that lacks all of a list's SKUs is taken to be cut short, unless they are so few.
MOST_SOLD_OUT = 2


class Leftover(Enum):
    """What becomes of the steps that are left of the last list."""

    KEPT_IF_BEGUN = auto()  # a list that is known not to be begun makes way for a new one
    KEPT = auto()
    GIVEN_UP = auto()  # and so is the plan that they led to
    WITHDRAWN = auto()  # but their plan counts as the one in force, as a rollback needs


def room_of(locations: Locations, last: LastRun, gone: Collection[str] = ()) -> PlacesByBin:
    """A bin has room for as many SKUs as the last plan gave it, but one that is `gone` adds no place."""
    planned = Counter(location for sku, location in last.plan if sku not in gone)
    places = zip(locations.bin_codes, np.diff(locations.bin_offsets).tolist(), strict=True)
    return {code: max(count, planned[code]) for code, count in places}


def _numbered(homes: BinsBySku, locations: Locations) -> stock.BinNumbersBySku:
    numbers = {RESERVE_CODE: RESERVE} | locations.bin_numbers
    return {sku: [numbers[code] for code in own] for sku, own in homes.items()}


def _plan(site: Site, homes: BinsBySku) -> Plan:
    """What is in reserve stays there until a plan that passes the gate takes it out."""
    products = site.products
    in_reserve = np.array([homes.get(code) == [RESERVE_CODE] for code in products.codes])[products.face_skus]
    plan = plan_of(_numbered(homes, site.locations), products, site.locations)
    return np.where(in_reserve & products.may_wait & (plan == UNPLACED), RESERVE, plan)


@dataclass(frozen=True, eq=False)
class ReconciledStock:
    """Where the goods are, what plan is in force, and what is not known. Each part is worked out when asked for."""

    last: LastRun
    found: stock.StockByBin | None  # None if nothing has ever shown the site's stock: the last list counts as done
    locations: Locations
    selling: Collection[str]  # the SKUs that were ordered lately
    gone: Collection[str] = ()  # the SKUs that are no longer stocked
    leftover: Leftover = Leftover.KEPT_IF_BEGUN
    new: Collection[str] = ()  # the SKUs that have only just begun to sell
    strangers: Collection[str] = ()  # SKUs that only the stock export knows, whose goods stay where they are

    @property
    def observed(self) -> ObservedStock:
        return self.found.observed if self.found else ObservedStock()

    @cached_property
    def room(self) -> PlacesByBin:
        return room_of(self.locations, self.last, self.gone)

    @cached_property
    def progress(self) -> Progress:
        return progress_of(self.last, self.observed, self.room, self.selling) if self.found else Progress([], [], False)

    @cached_property
    def goes_on(self) -> bool:
        """Whether the last plan stays in force, though the goods have not reached it."""
        if self.leftover is Leftover.KEPT_IF_BEGUN:
            return bool(self.found and (self.last.is_binding or self.progress.is_begun or self.progress.doubtful))
        return self.leftover is not Leftover.GIVEN_UP

    @property
    def _carries_steps(self) -> bool:
        return self.goes_on and self.leftover is not Leftover.WITHDRAWN

    @cached_property
    def _left(self) -> list[Step]:
        """The steps that count as unmade.

        A list is not held open for SKUs that are sold out or no longer sell, since nothing may ever show their
        steps. If only such moves are left, they leave the list, and the bins at both their ends stay in doubt.
        """
        unmade, doubtful, is_begun = self.progress
        from_bins = [step for step in unmade if step.from_location != RESERVE_CODE]
        skus = {step.sku for step in from_bins}
        may_be_sold_out = self.observed.is_fresh and (is_begun or len(skus) <= MOST_SOLD_OUT)
        are_idle = may_be_sold_out or (is_begun and skus.isdisjoint(self.selling))
        if are_idle and self._carries_steps and set(doubtful).issuperset(from_bins):
            return [step for step in unmade if step.from_location == RESERVE_CODE]
        return unmade

    @cached_property
    def unmade(self) -> list[Step]:
        """The steps that are carried over."""
        left = self._left if self._carries_steps else []
        return [step for step in left if step.sku not in self.gone or step.kind == CLEAR]

    @cached_property
    def now(self) -> BinsBySku:
        """Each SKU's bins before the first step."""
        gone, codes = self.gone, self.found.codes(self.locations) if self.found else {}
        observed = replace(self.observed, stocked={home for home in self.observed.stocked if home[0] not in gone})
        shown = {sku: own for sku, own in codes.items() if sku not in gone}
        left = [step for step in self._left if step.sku not in gone]
        return homes_now(self.last.without(gone), left, observed, shown, self.room)

    @cached_property
    def _in_force_and_stuck(self) -> tuple[BinsBySku, Homes]:
        return homes_in_force(self.last.without(self.gone), self.now, self.goes_on, self.room)

    @property
    def in_force(self) -> BinsBySku:
        """Each SKU's bins once the steps that are carried over are made."""
        return self._in_force_and_stuck[0]

    @property
    def stuck(self) -> Homes:
        """Planned homes that other goods have taken."""
        return self._in_force_and_stuck[1]

    @cached_property
    def staged(self) -> list[str]:
        """An SKU for each load in STAGING. A site may have a staging area of its own, for orders that are picked."""
        has_goods_in_a_bin = {sku for sku, location in self.observed.stocked if location in self.room}
        loads = Counter(sku for sku, location in self.last.before(self._left) if location == STAGING)
        for sku, location in self.observed.stocked:
            if location == STAGING and ((sku, STAGING) in self.last.on_the_way or sku not in has_goods_in_a_bin):
                loads[sku] = max(1, loads[sku])
        return sorted(loads.elements())

    @cached_property
    def count(self) -> StockCount:
        """With the homes that the stock export has no row for as not counted."""
        count, staged = self.found.count if self.found else StockCount(), set(self.staged)
        holdings = {home: lots for home, lots in count.holdings.items() if home[1] != STAGING or home[0] in staged}
        homes = {(sku, at) for sku, own in self.now.items() for at in own if at in self.room}
        return StockCount(holdings, count.unseen | (homes - holdings.keys() if holdings else set()))

    @cached_property
    def possible(self) -> BinsBySku:
        """The SKUs that may be in any of several locations, with those."""
        return possible_locations(self.last, self.progress.doubtful, self.observed, self.now, self.room)

    @cached_property
    def unshown(self) -> PlacesByBin:
        """The bins with places that nothing accounts for, and how many of their places something does."""
        shown = shown_places(self.last, self.observed, self.now, self.room) if self.found else {}
        return {location: count for location, count in shown.items() if count < self.room[location]}

    def _could_all_be_in_unshown_places(self, skus: set[str]) -> bool:
        """If not, the floor is short of places, and they are picked from reserve."""
        return len(skus) <= sum(self.room[location] - count for location, count in self.unshown.items())

    @cached_property
    def anywhere(self) -> set[str]:
        """The SKUs that sell, and have no known location. They may be in any place that is not shown.

        Goods off the floor do not locate an SKU that has been selling for a while: it must have been picked somewhere.
        """
        placed = {sku for sku, own in self.now.items() if own} | {*self.staged}
        lost = {*self.selling} - placed - {*self.gone} if self.unshown else set()
        off_the_floor = (lost & self.observed.skus).difference(self.new)
        without_row = lost - self.observed.skus
        return without_row | off_the_floor if self._could_all_be_in_unshown_places(off_the_floor) else without_row

    @cached_property
    def without_bin(self) -> set[str]:
        """The SKUs that have been selling for a while, but that no stock export has ever had a row for.

        Each is sold out, or in a bin whose row is missing. Either way there is nothing to put away, so they get no
        bin until a row shows one.
        """
        if not self.observed.has_quantities:  # a plain table may be a partial plan, whose other SKUs are to be placed
            return set()
        skus = {sku for sku in self.anywhere.difference(self.observed.skus, self.new) if not self.in_force.get(sku)}
        return skus if self._could_all_be_in_unshown_places(skus) else set()

    @cached_property
    def known_places(self) -> PlacesByBin:
        """For each bin that may hold more than is shown, how many SKUs surely have room in it."""
        if self.leftover is Leftover.KEPT and not self.observed.is_fresh:  # just as the last run left it
            return {step.to_location: 0 for step in self.last.steps if step.needs_check}
        # Only an export shows that a bin is free. A pick log leaves out what was not picked.
        known = dict(self.unshown) if self.anywhere or not self.observed.is_fresh else {}
        locations = self.locations
        has_limit = np.isfinite(locations.bounds[locations.bin_offsets[:-1]]).any(axis=1)
        shared = {code for code in locations.bin_codes[has_limit] if self.room[code] > 1}
        of_unknown_load = shared & {*known, *(location for _, location in self.count.unseen)}
        return known | dict.fromkeys(of_unknown_load | bins_in_doubt(self.possible, self.now, self.unmade), 0)

    @cached_property
    def is_in_doubt(self) -> bool:
        """Whether a step that is carried over may have been made already."""
        return not set(self.progress.doubtful).isdisjoint(self.unmade)

    @property
    def awaits_crew(self) -> bool:
        """Whether the list is in doubt with no fresh export, and new picks are absent or still from its old bins."""
        picked = self.observed.skus - self.observed.only_earlier
        is_behind = not picked or any(
            step.sku in picked and step.source in self.observed.stocked for step in self.unmade
        )
        return self.is_in_doubt and not self.observed.is_fresh and is_behind

    @cached_property
    def fixed(self) -> set[str]:
        """The SKUs that a new plan may not move, since it is not known where they would start from."""
        return {*self.possible, *self.without_bin, *(step.sku for step in self.unmade if self.is_in_doubt)}

    @property
    def carried_skus(self) -> int:
        return sum(bool(own) and sorted(own) != sorted(self.in_force[sku]) for sku, own in self.now.items())

    def locations_with_room(self) -> Locations:
        """Returns the locations, with a place for every SKU that a bin holds now or in the plan in force."""
        locations = self.locations
        for homes in (self.now, self.in_force):
            locations = with_room_for(_numbered(homes, locations), locations)
        return locations

    def plans(self, site: Site, picks: Array) -> tuple[Plan, OpeningStock]:
        """The plan in force, and where the work list starts. An SKU in too many bins keeps its planned ones."""
        current = _plan(site, self.in_force | {sku: [RESERVE_CODE] for sku in self.without_bin})
        current = with_overflow_in_reserve(current, site.products, site.locations, picks)
        own_first = {sku: sorted(own, key=lambda at: at not in self.in_force[sku]) for sku, own in self.now.items()}
        start = _plan(site, own_first)
        start[(start == UNPLACED) & ((current == RESERVE) | site.products.is_spare)] = RESERVE

        known = site.products.numbers
        held = {(sku, at) for sku, own in self.now.items() if sku in known for at in own if at != RESERVE_CODE}
        surplus = sorted(held - set(homes_at(site, start)))
        homes = {*self.observed.stocked, *self.last.before(self._left)}
        of_the_gone = sorted(home for home in homes if home[0] in self.gone and home[1] in self.room)
        unlocated = {sku: list[str]() for sku in self.anywhere} | self.possible
        unknown = unlocated, self.known_places, self.fixed, self.awaits_crew
        freed, staged = of_the_gone + surplus, [sku for sku in self.staged if sku not in self.strangers]
        count = self.count.without(self.count.skus_in_several_units) if site.is_replenished else self.count
        return current, OpeningStock(start, freed, staged, count, self.unmade, self.is_in_doubt, *unknown)

    def stuck_message(self) -> str:
        cannot = a_few(f"{sku} to {location}" for sku, location in self.stuck)
        return f"{len(self.stuck):,} moves of the last list cannot be made, because other goods are there: {cannot}."
