"""Works out which SKUs cannot be located, and so which bins may hold goods that no input shows."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection

from pickface.model.locations import RESERVE_CODE, STAGING
from pickface.model.work import Home, Step
from pickface.moves.progress import Codes, LastWork, Room, Sighting


def possible_locations(last: LastWork, doubtful: list[Step], seen: Sighting, now: Codes, room: Room) -> Codes:
    """For each SKU that may be in any of several locations: both ends of its doubtful steps, and what the last run
    could not rule out and nothing has since.
    """
    occupants, listed = Counter(location for _, location in seen.stocked), seen.stocked | seen.empty
    possible, shown_anew = defaultdict[str, set[str]](set), seen.skus - seen.only_earlier
    for sku, locations in last.unlocated.items():
        bins_now = [location for location in now.get(sku, ()) if location in room]
        if sku not in shown_anew or not all((sku, at) in listed for at in bins_now):
            possible[sku] |= {
                at
                for at in locations
                if (sku, at) in seen.stocked or not ((sku, at) in seen.empty or occupants[at] >= room.get(at, math.inf))
            }
    for step in doubtful:
        if step.from_location == RESERVE_CODE or last.had_goods(step.source):
            # A step that the crew must check first may end in reserve.
            possible[step.sku] |= {step.from_location, step.to_location, *[RESERVE_CODE] * step.needs_check}
    return {sku: sorted(own) for sku, own in possible.items() if own - {*now.get(sku, ())}}


def shown_places(last: LastWork, seen: Sighting, now: Codes, room: Room) -> Room:
    """How many places of each bin something accounts for: a row, or an SKU's last known location."""
    checked = {step.target for step in last.steps if step.needs_check}
    accounts: list[Collection[Home]] = [
        {*seen.stocked, *((sku, location) for sku, own in now.items() for location in own)},
        last.before(last.steps),
        () if seen.is_fresh else {*last.plan} - checked,  # nothing newer has come since these were found free
    ]
    places = Counter[str]()
    for homes in accounts:
        places |= Counter(location for _, location in homes)
    empty = {*seen.vacant, *(location for _, location in seen.empty)} - {location for _, location in seen.stocked}
    return {location: count if location in empty else min(count, places[location]) for location, count in room.items()}


def bins_in_doubt(possible: Codes, now: Codes, listed_steps: list[Step]) -> set[str]:
    """The bins that may hold an SKU which the work list does not take out of them."""
    accounted_for = {home for step in listed_steps for home in (step.source, step.target)}
    accounted_for |= {(sku, at) for sku, own in possible.items() if RESERVE_CODE not in own for at in now.get(sku, ())}
    doubts = {(sku, location) for sku, own in possible.items() for location in own} - accounted_for
    return {location for _, location in doubts} - {STAGING, RESERVE_CODE}
