"""Works out which SKUs cannot be located for sure, and so which bins may hold goods that no input shows."""

from collections import Counter, defaultdict

from pickface.model.locations import RESERVE_CODE, STAGING
from pickface.model.work import OVERFLOW, Step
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
            full = {at for at in locations if at in bin_places and occupants[at] >= bin_places[at]}
            ruled_out = full | {at for at in locations if (sku, at) in observed.empty}
            possible[sku] |= {at for at in locations if (sku, at) in observed.stocked or at not in ruled_out}
    for step in unconfirmed:
        if step.from_location == RESERVE_CODE or last.had_goods(step.source):
            possible[step.sku] |= {step.from_location, step.to_location}
            if step.needs_check:  # the crew uses the reserve if it finds the bin taken
                possible[step.sku].add(RESERVE_CODE)
    return {sku: sorted(bins) for sku, bins in possible.items() if bins - {*now.get(sku, ())}}


def shown_places(last: LastRun, observed: ObservedStock, now: BinsBySku, bin_places: PlacesByBin) -> PlacesByBin:
    """Counts for each bin the places (room for one SKU) known to be taken or empty, from a row or the last run."""
    checked = {step.target for step in last.steps if step.needs_check}
    trusted = set() if observed.is_fresh else {*last.plan} - checked  # without a new export, trust the last plan
    present = {*observed.stocked, *((sku, location) for sku, bins in now.items() for location in bins)}
    shown = Counter[str]()
    for homes in (present, last.before(last.steps), trusted):
        shown |= Counter(location for _, location in homes)
    empty = {*observed.vacant, *(at for _, at in observed.empty)} - {at for _, at in observed.stocked}
    return {at: count if at in empty else min(count, shown[at]) for at, count in bin_places.items()}


def uncertain_bins(possible: BinsBySku, now: BinsBySku, listed_steps: list[Step]) -> set[str]:
    """Returns the bins that may hold an unlocated SKU, except its assumed bin and those in its `listed_steps`."""
    accounted_for = {home for step in listed_steps for home in (step.source, step.target)}
    accounted_for |= {(sku, at) for sku in possible if RESERVE_CODE not in possible[sku] for at in now.get(sku, ())}
    uncertain = {(sku, location) for sku, bins in possible.items() for location in bins} - accounted_for
    return {location for _, location in uncertain} - {STAGING, RESERVE_CODE}


def places_before_checks(steps: list[Step], now: BinsBySku) -> PlacesByBin:
    """For each bin that a step tells the crew to check, returns how many SKUs the list puts there unchecked."""
    inside, places = defaultdict[str, set[str]](set), PlacesByBin()
    for sku, location in ((sku, at) for sku, bins in now.items() for at in bins):
        inside[location].add(sku)
    for step in steps:
        inside[step.from_location] -= {step.sku} if step.kind != OVERFLOW else set()
        (there := inside[step.to_location]).add(step.sku)
        if step.needs_check:
            places[step.to_location] = min(len(there) - 1, places.get(step.to_location, len(there)))
    return places
