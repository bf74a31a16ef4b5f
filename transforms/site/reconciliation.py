"""Reconciles the observed stock with the last run's work list, which the crew may have made in full, in part or not.

Nightly runs, `forget`, `rollback` and transfers all start from the result. A home is an SKU's assigned bin, a place is
room for one SKU in a bin, and an unconfirmed step may or may not have been made. docs/work-list.md has the rules.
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
from pickface.moves.difference import plan_homes
from pickface.moves.homes import homes_in_force, homes_now
from pickface.moves.progress import BinsBySku, LastRun, ObservedStock, PlacesByBin, Progress, progress_of
from pickface.moves.unlocated import places_before_checks, possible_locations, shown_places, uncertain_bins
from transforms.inputs import stock
from transforms.inputs.placing import plan_of, with_overflow_in_reserve, with_room_for

MAX_SOLD_OUT_SKUS = 2  # an export that lacks all of a work list's SKUs is taken to be cut short, if they are more


class CarryOver(Enum):
    """What becomes of the last work list's remaining steps."""

    KEPT_IF_BEGUN = auto()  # a list that is known not to be begun is replaced by a new one
    KEPT = auto()
    GIVEN_UP = auto()  # the steps are dropped, and so is the plan that they led to
    WITHDRAWN = auto()  # the steps are dropped, but their plan stays in force, as a rollback needs


def count_places(locations: Locations, last: LastRun, discontinued: Collection[str] = ()) -> PlacesByBin:
    """Counts each bin's places: its own, or the SKUs that the last plan gave it and are still stocked, if more."""
    planned = Counter(location for sku, location in last.plan if sku not in discontinued)
    places = zip(locations.bin_codes, np.diff(locations.bin_offsets).tolist(), strict=True)
    return {code: max(count, planned[code]) for code, count in places}


def _bin_numbers(homes: BinsBySku, locations: Locations) -> stock.BinNumbersBySku:
    numbers = {RESERVE_CODE: RESERVE} | locations.bin_numbers
    return {sku: [numbers[code] for code in bins] for sku, bins in homes.items()}


def _plan(site: Site, homes: BinsBySku) -> Plan:
    """Turns homes into a plan. An SKU in reserve stays there until a published plan takes it out."""
    products = site.products
    in_reserve = np.array([homes.get(code) == [RESERVE_CODE] for code in products.codes])[products.face_skus]
    plan = plan_of(_bin_numbers(homes, site.locations), products, site.locations)
    return np.where(in_reserve & products.reserve_allowed & (plan == UNPLACED), RESERVE, plan)


@dataclass(frozen=True, eq=False)
class ReconciledStock:
    """Where the goods are, which plan is in force, and what is not known. Each part is computed on first use."""

    last: LastRun
    evidence: stock.StockByBin | None  # None if nothing has ever shown the site's stock: the last list counts as done
    locations: Locations
    selling: Collection[str]  # the SKUs that were ordered lately
    discontinued: Collection[str] = ()  # the SKUs that are no longer stocked
    carry_over: CarryOver = CarryOver.KEPT_IF_BEGUN
    new: Collection[str] = ()  # the SKUs that have only just begun to sell
    export_only_skus: Collection[str] = ()  # SKUs that only the stock export knows, whose goods stay where they are

    @property
    def observed(self) -> ObservedStock:
        return self.evidence.observed if self.evidence else ObservedStock()

    @cached_property
    def bin_places(self) -> PlacesByBin:
        return count_places(self.locations, self.last, self.discontinued)

    @cached_property
    def progress(self) -> Progress:
        if not self.evidence:
            return Progress([], [], False)
        return progress_of(self.last, self.observed, self.bin_places, self.selling)

    @cached_property
    def list_continues(self) -> bool:
        """Whether the last plan stays in force, though the goods have not reached it."""
        if self.carry_over is not CarryOver.KEPT_IF_BEGUN:
            return self.carry_over is not CarryOver.GIVEN_UP
        return bool(self.evidence and (self.last.must_continue or self.progress.is_begun or self.progress.unconfirmed))

    @property
    def _carries_steps(self) -> bool:
        return self.list_continues and self.carry_over is not CarryOver.WITHDRAWN

    @cached_property
    def _remaining(self) -> list[Step]:
        """The steps that count as unmade.

        Nothing may ever confirm the moves of SKUs that are sold out or no longer sell. So if only such moves remain,
        they leave the list, and the bins at both their ends stay uncertain.
        """
        unmade, unconfirmed, is_begun = self.progress
        from_bins = [step for step in unmade if step.from_location != RESERVE_CODE]
        skus = {step.sku for step in from_bins}
        may_be_sold_out = self.observed.is_fresh and (is_begun or len(skus) <= MAX_SOLD_OUT_SKUS)
        are_idle = may_be_sold_out or (is_begun and skus.isdisjoint(self.selling))
        if are_idle and self._carries_steps and set(unconfirmed).issuperset(from_bins):
            return [step for step in unmade if step.from_location == RESERVE_CODE]
        return unmade

    @cached_property
    def unmade(self) -> list[Step]:
        """The steps that are carried over into the next work list."""
        remaining = self._remaining if self._carries_steps else []
        return [step for step in remaining if step.sku not in self.discontinued or step.kind == CLEAR]

    @cached_property
    def now(self) -> BinsBySku:
        """Each SKU's bins before the first step."""
        discontinued, codes = self.discontinued, self.evidence.codes(self.locations) if self.evidence else {}
        stocked = {home for home in self.observed.stocked if home[0] not in discontinued}
        observed = replace(self.observed, stocked=stocked)
        shown = {sku: bins for sku, bins in codes.items() if sku not in discontinued}
        remaining = [step for step in self._remaining if step.sku not in discontinued]
        return homes_now(self.last.without(discontinued), remaining, observed, shown, self.bin_places)

    @cached_property
    def _in_force_and_stuck(self) -> tuple[BinsBySku, Homes]:
        return homes_in_force(self.last.without(self.discontinued), self.now, self.list_continues, self.bin_places)

    @property
    def in_force(self) -> BinsBySku:
        """Each SKU's bins once the steps that are carried over are made."""
        return self._in_force_and_stuck[0]

    @property
    def stuck(self) -> Homes:
        """The planned homes that other goods have taken."""
        return self._in_force_and_stuck[1]

    @cached_property
    def staged(self) -> list[str]:
        """The SKU of each load in STAGING, except goods that may be picked orders in the site's own staging area."""
        has_goods_in_a_bin = {sku for sku, location in self.observed.stocked if location in self.bin_places}
        loads = Counter(sku for sku, location in self.last.before(self._remaining) if location == STAGING)
        for sku, location in self.observed.stocked:
            if location == STAGING and ((sku, STAGING) in self.last.step_ends or sku not in has_goods_in_a_bin):
                loads[sku] = max(1, loads[sku])
        return sorted(loads.elements())

    @cached_property
    def count(self) -> StockCount:
        """The counted quantities. A home for which the stock export has no row is marked as uncounted."""
        count, staged = self.evidence.count if self.evidence else StockCount(), set(self.staged)
        holdings = {home: lots for home, lots in count.holdings.items() if home[1] != STAGING or home[0] in staged}
        homes = {(sku, at) for sku, bins in self.now.items() for at in bins if at in self.bin_places}
        return StockCount(holdings, count.uncounted | (homes - holdings.keys() if holdings else set()))

    @cached_property
    def possible_bins(self) -> BinsBySku:
        """The possible locations of each SKU that may be in any of several."""
        return possible_locations(self.last, self.progress.unconfirmed, self.observed, self.now, self.bin_places)

    @cached_property
    def partly_shown(self) -> PlacesByBin:
        """For each bin with places that no evidence accounts for, the number of places that are accounted for."""
        shown = shown_places(self.last, self.observed, self.now, self.bin_places) if self.evidence else {}
        return {location: count for location, count in shown.items() if count < self.bin_places[location]}

    def _could_all_be_in_unshown_places(self, skus: set[str]) -> bool:
        """Returns whether the places unaccounted for could hold these SKUs. If not, they are picked from reserve."""
        return len(skus) <= sum(self.bin_places[location] - count for location, count in self.partly_shown.items())

    @cached_property
    def in_unknown_bin(self) -> set[str]:
        """The SKUs that sell, and have no known location. They may be in any place that is not shown.

        Goods off the floor do not locate an SKU that has been selling for a while: it must have been picked somewhere.
        """
        placed = {sku for sku, bins in self.now.items() if bins} | {*self.staged}
        not_located = {*self.selling} - placed - {*self.discontinued} if self.partly_shown else set()
        off_the_floor = (not_located & self.observed.skus).difference(self.new)
        without_row = not_located - self.observed.skus
        return without_row | off_the_floor if self._could_all_be_in_unshown_places(off_the_floor) else without_row

    @cached_property
    def without_bin(self) -> set[str]:
        """The SKUs that have been selling for a while, but that no stock export has ever had a row for.

        Each is sold out, or in a bin whose row is missing. Either way there is nothing to put away, so they get no
        bin until a row shows one.
        """
        if not self.observed.has_quantities:  # a plain table may be a partial plan, whose other SKUs are to be placed
            return set()
        without_row = self.in_unknown_bin.difference(self.observed.skus, self.new)
        skus = {sku for sku in without_row if not self.in_force.get(sku)}
        return skus if self._could_all_be_in_unshown_places(skus) else set()

    @cached_property
    def known_places(self) -> PlacesByBin:
        """For each bin that may hold more than is shown, how many SKUs surely have room in it."""
        if self.carry_over is CarryOver.KEPT and not self.observed.is_fresh:  # just as the last run left it
            now = {sku: bins for sku, bins in self.now.items() if sku not in self.export_only_skus}
            return places_before_checks(self.last.steps, now)
        # Only an export shows that a bin is free. A pick log leaves out what was not picked.
        known = dict(self.partly_shown) if self.in_unknown_bin or not self.observed.is_fresh else {}
        locations = self.locations
        has_limit = np.isfinite(locations.bounds[locations.bin_offsets[:-1]]).any(axis=1)
        shared = {code for code in locations.bin_codes[has_limit] if self.bin_places[code] > 1}
        of_unknown_load = shared & {*known, *(location for _, location in self.count.uncounted)}
        return known | dict.fromkeys(of_unknown_load | uncertain_bins(self.possible_bins, self.now, self.unmade), 0)

    @cached_property
    def has_unconfirmed_steps(self) -> bool:
        """Whether a step that is carried over may have been made already."""
        return not set(self.progress.unconfirmed).isdisjoint(self.unmade)

    @property
    def awaits_crew(self) -> bool:
        """Whether steps are unconfirmed, no export is fresh, and new picks are absent or still from the old bins."""
        picked = self.observed.skus - self.observed.not_picked_since
        from_old_bin = any(step.sku in picked and step.source in self.observed.stocked for step in self.unmade)
        return self.has_unconfirmed_steps and not self.observed.is_fresh and (not picked or from_old_bin)

    @cached_property
    def fixed(self) -> set[str]:
        """The SKUs that a new plan may not move, since it is not known where they would start from."""
        in_transit = [step.sku for step in self.unmade] if self.has_unconfirmed_steps else []
        return {*self.possible_bins, *self.without_bin, *in_transit}

    @property
    def carried_skus(self) -> int:
        """The number of SKUs that have yet to move to reach the plan in force."""
        return sum(bool(bins) and sorted(bins) != sorted(self.in_force[sku]) for sku, bins in self.now.items())

    def locations_with_room(self) -> Locations:
        """Returns the locations, with a place for every SKU that a bin holds now or in the plan in force."""
        locations = self.locations
        for homes in (self.now, self.in_force):
            locations = with_room_for(_bin_numbers(homes, locations), locations)
        return locations

    def plans(self, site: Site, picks: Array) -> tuple[Plan, OpeningStock]:
        """Returns the plan in force and the opening stock. An SKU that is in too many bins keeps its planned ones."""
        current = _plan(site, self.in_force | {sku: [RESERVE_CODE] for sku in self.without_bin})
        current = with_overflow_in_reserve(current, site.products, site.locations, picks)
        now = {sku: sorted(bins, key=lambda at: at not in self.in_force[sku]) for sku, bins in self.now.items()}
        start = _plan(site, now)
        start[(start == UNPLACED) & ((current == RESERVE) | site.products.is_spare)] = RESERVE

        known = site.products.numbers
        held = {(sku, at) for sku, bins in self.now.items() if sku in known for at in bins if at != RESERVE_CODE}
        surplus = sorted(held - set(plan_homes(site, start)))
        homes = {*self.observed.stocked, *self.last.before(self._remaining)}
        freed = sorted(home for home in homes if home[0] in self.discontinued and home[1] in self.bin_places) + surplus
        unlocated = {sku: list[str]() for sku in self.in_unknown_bin} | self.possible_bins
        unknown = unlocated, self.known_places, self.fixed, self.awaits_crew
        staged = [sku for sku in self.staged if sku not in self.export_only_skus]
        count = self.count.without(self.count.skus_in_several_units) if site.is_replenished else self.count
        return current, OpeningStock(start, freed, staged, count, self.unmade, self.has_unconfirmed_steps, *unknown)

    def stuck_message(self) -> str:
        cannot = a_few(f"{sku} to {location}" for sku, location in self.stuck)
        return f"{len(self.stuck):,} moves of the last list cannot be made, because other goods are there: {cannot}."
