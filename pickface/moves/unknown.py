"""Works out which SKUs cannot be located, and so which bins may hold goods that no input shows."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection

from pickface.model.locations import RESERVE_CODE, STAGING
from pickface.model.work import Home, Step
from pickface.moves.progress import BinsBySku, LastRun, ObservedStock, PlacesByBin


def possible_locations(
    last: LastRun, doubtful: list[Step], observed: ObservedStock, now: BinsBySku, room: PlacesByBin
) -> BinsBySku:
    """Lists the possible locations of each SKU that may be in more than one. `now` has where each is assumed to be.

    They are both ends of its doubtful steps, and those of its possible locations in the last run that still are.
    """
    occupants, listed = Counter(location for _, location in observed.stocked), observed.stocked | observed.empty
    possible, shown_anew = defaultdict[str, set[str]](set), observed.skus - observed.only_earlier
    for sku, locations in last.unlocated.items():
        bins_now = [location for location in now.get(sku, ()) if location in room]
        if sku not in shown_anew or not all((sku, at) in listed for at in bins_now):
            possible[sku] |= {
                at
                for at in locations
                if (sku, at) in observed.stocked
                or not ((sku, at) in observed.empty or occupants[at] >= room.get(at, math.inf))
            }
    for step in doubtful:
        if step.from_location == RESERVE_CODE or last.had_goods(step.source):
            # A step that the crew must check first may end in reserve.
            possible[step.sku] |= {step.from_location, step.to_location, *[RESERVE_CODE] * step.needs_check}
    return {sku: sorted(own) for sku, own in possible.items() if own - {*now.get(sku, ())}}


def shown_places(last: LastRun, observed: ObservedStock, now: BinsBySku, room: PlacesByBin) -> PlacesByBin:
    """For each bin, how many of its places are known to be taken or empty: by a row, or as a last known location."""
    checked = {step.target for step in last.steps if step.needs_check}
    accounts: list[Collection[Home]] = [
        {*observed.stocked, *((sku, location) for sku, own in now.items() for location in own)},
        last.before(last.steps),
        () if observed.is_fresh else {*last.plan} - checked,  # without a new export, trust the last plan's bins
    ]
    places = Counter[str]()
    for homes in accounts:
        places |= Counter(location for _, location in homes)
    empty = {*observed.vacant, *(location for _, location in observed.empty)} - {
        location for _, location in observed.stocked
    }
    return {location: count if location in empty else min(count, places[location]) for location, count in room.items()}


def bins_in_doubt(possible: BinsBySku, now: BinsBySku, listed_steps: list[Step]) -> set[str]:
    """The bins that may hold an unlocated SKU, but for its assumed bin and those that its listed steps deal with."""
    accounted_for = {home for step in listed_steps for home in (step.source, step.target)}
    accounted_for |= {(sku, at) for sku, own in possible.items() if RESERVE_CODE not in own for at in now.get(sku, ())}
    doubts = {(sku, location) for sku, own in possible.items() for location in own} - accounted_for
    return {location for _, location in doubts} - {STAGING, RESERVE_CODE}
