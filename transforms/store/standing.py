"""Where the goods stand and what plan is in force, from the last run's work and any stock file."""

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from pickface.errors import some
from pickface.jit import Array
from pickface.model.locations import RESERVE_CODE, STAGING, Locations
from pickface.model.plan import RESERVE, UNPLACED, Plan
from pickface.model.site import Site
from pickface.model.work import CLEAR, Count, Homes, Outset, Step
from pickface.moves.difference import homes_at
from pickface.moves.progress import Codes, LastWork, doubtful_steps, homes_in_force, homes_now
from transforms.inputs import stock
from transforms.inputs.placing import plan_of, with_overflow_in_reserve, with_room_for


def _numbered(homes: Codes, locations: Locations) -> stock.Homes:
    numbers = {RESERVE_CODE: RESERVE} | locations.bin_numbers
    return {sku: [numbers[code] for code in own] for sku, own in homes.items()}


def _plan(site: Site, homes: Codes) -> Plan:
    """What is in reserve stays there until a plan that passes the gate takes it out."""
    products = site.products
    in_reserve = np.array([homes.get(code) == [RESERVE_CODE] for code in products.codes])[products.face_skus]
    plan = plan_of(_numbered(homes, site.locations), products, site.locations)
    return np.where(in_reserve & products.may_wait & (plan == UNPLACED), RESERVE, plan)


@dataclass(frozen=True)
class Standing:
    now: Codes
    in_force: Codes  # with the work that goes on taken as done
    stuck: Homes  # planned, but other goods were put there
    of_the_gone: Homes  # the bins of SKUs that are no longer stocked
    staged: list[str]
    count: Count
    unmade: list[Step]
    doubtful: list[Step]

    @classmethod
    def of(
        cls,
        last: LastWork,
        unmade: list[Step],
        goes_on: bool,
        found: stock.Whereabouts,
        locations: Locations,
        gone: Collection[str],
    ) -> "Standing":
        """A bin has room for as many SKUs as the last plan gave it, but one that is `gone` adds no place."""
        seen, before = found.seen, last.before(unmade)
        of_the_gone = sorted({home for home in (*seen.stocked, *before) if home[0] in gone})
        live_work = last.without(gone)
        live_seen = replace(seen, stocked={home for home in seen.stocked if home[0] not in gone})
        places = dict(zip(locations.bin_codes, np.diff(locations.bin_offsets).tolist(), strict=True))
        planned = Counter(location for _, location in live_work.plan)
        room = {code: max(count, planned[code]) for code, count in places.items()}

        shown = {sku: own for sku, own in found.codes(locations).items() if sku not in gone}
        now = homes_now(live_work, [step for step in unmade if step.sku not in gone], live_seen, shown, room)
        in_force, stuck = homes_in_force(live_work, now, goes_on, room)

        # A site may have a staging area of its own, for orders that are picked.
        has_goods_in_a_bin = {sku for sku, location in seen.stocked if location in places}
        loads = Counter(sku for sku, location in before if location == STAGING)
        for sku, location in seen.stocked:
            if location == STAGING and ((sku, STAGING) in last.on_the_way or sku not in has_goods_in_a_bin):
                loads[sku] = max(1, loads[sku])
        holdings = {home: lots for home, lots in found.count.holdings.items() if home[1] != STAGING or loads[home[0]]}
        in_bins = [home for home in of_the_gone if home[1] in places]
        unseen = set(found.count.unseen)
        looks_short = bool(seen.skus) and last.may_be_cut_short(seen)
        if looks_short and holdings:
            unseen |= {(sku, at) for sku, own in now.items() for at in own if at in places} - holdings.keys()
        left = [step for step in unmade if goes_on and (step.sku not in gone or step.kind == CLEAR)]
        doubtful = doubtful_steps(unmade, seen) if looks_short and goes_on else []
        return cls(now, in_force, stuck, in_bins, sorted(loads.elements()), Count(holdings, unseen), left, doubtful)

    @property
    def carried_skus(self) -> int:
        return sum(bool(own) and sorted(own) != sorted(self.in_force[sku]) for sku, own in self.now.items())

    def with_room(self, locations: Locations) -> Locations:
        for homes in (self.now, self.in_force):
            locations = with_room_for(_numbered(homes, locations), locations)
        return locations

    def plans(self, site: Site, picks: Array) -> tuple[Plan, Outset]:
        """The plan in force, and where the work list starts. Of more bins than it has faces, an SKU keeps its own."""
        current = with_overflow_in_reserve(_plan(site, self.in_force), site.products, site.locations, picks)
        own_first = {sku: sorted(own, key=lambda at: at not in self.in_force[sku]) for sku, own in self.now.items()}
        start = _plan(site, own_first)
        start[(start == UNPLACED) & ((current == RESERVE) | site.products.is_spare)] = RESERVE

        known = site.products.numbers
        held = {(sku, at) for sku, own in self.now.items() if sku in known for at in own if at != RESERVE_CODE}
        surplus = sorted(held - set(homes_at(site, start)))
        return current, Outset(start, self.of_the_gone + surplus, self.staged, self.count, self.unmade, self.doubtful)

    def stuck_message(self) -> str:
        cannot = some(f"{sku} to {location}" for sku, location in self.stuck)
        return f"{len(self.stuck):,} moves of the last list cannot be made, because other goods are there: {cannot}."
