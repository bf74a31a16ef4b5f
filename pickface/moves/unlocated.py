"""Works out which SKUs cannot be located for sure, and so which bins may hold goods that no input shows."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection

from pickface.model.locations import RESERVE_CODE, STAGING
from pickface.model.work import Home, Step
from pickface.moves.progress import BinsBySku, LastRun, ObservedStock, PlacesByBin


def possible_locations(
    last: LastRun, unconfirmed: list[Step], observed: ObservedStock, now: BinsBySku, bin_places: PlacesByBin
) -> BinsBySku:
    """Returns the possible locations of each SKU that may be elsewhere than `now`, which has its assumed bins.

    They are both ends of its `unconfirmed` steps, which the crew may or may not have made, and those of its possible
    locations in the last run that nothing has ruled out since.
    """
    occupants, listed = Counter(location for _, location in observed.stocked), observed.stocked | observed.empty
    possible, shown_anew = defaultdict[str, set[str]](set), observed.skus - observed.not_picked_since
    for sku, locations in last.unlocated.items():
        bins_now = [location for location in now.get(sku, ()) if location in bin_places]
        if sku not in shown_anew or not all((sku, at) in listed for at in bins_now):
            possible[sku] |= {
                at
                for at in locations
                if (sku, at) in observed.stocked
                or not ((sku, at) in observed.empty or occupants[at] >= bin_places.get(at, math.inf))
            }
    for step in unconfirmed:
        if step.from_location == RESERVE_CODE or last.had_goods(step.source):
            # A step that the crew must check first may end in reserve.
            possible[step.sku] |= {step.from_location, step.to_location, *[RESERVE_CODE] * step.needs_check}
    return {sku: sorted(bins) for sku, bins in possible.items() if bins - {*now.get(sku, ())}}


def shown_places(last: LastRun, observed: ObservedStock, now: BinsBySku, bin_places: PlacesByBin) -> PlacesByBin:
    """Counts for each bin the places (room for one SKU) known to be taken or empty, from a row or the last run."""
    checked = {step.target for step in last.steps if step.needs_check}
    sources: list[Collection[Home]] = [
        {*observed.stocked, *((sku, location) for sku, bins in now.items() for location in bins)},
        last.before(last.steps),
        () if observed.is_fresh else {*last.plan} - checked,  # without a new export, trust the last plan's bins
    ]
    places = Counter[str]()
    for homes in sources:
        places |= Counter(location for _, location in homes)
    empty = {*observed.vacant, *(location for _, location in observed.empty)} - {
        location for _, location in observed.stocked
    }
    return {
        location: count if location in empty else min(count, places[location]) for location, count in bin_places.items()
    }


def uncertain_bins(possible: BinsBySku, now: BinsBySku, listed_steps: list[Step]) -> set[str]:
    """Returns the bins that may hold an unlocated SKU, except its assumed bin and those in its `listed_steps`."""
    accounted_for = {home for step in listed_steps for home in (step.source, step.target)}
    accounted_for |= {
        (sku, at) for sku, bins in possible.items() if RESERVE_CODE not in bins for at in now.get(sku, ())
    }
    uncertain = {(sku, location) for sku, bins in possible.items() for location in bins} - accounted_for
    return {location for _, location in uncertain} - {STAGING, RESERVE_CODE}
