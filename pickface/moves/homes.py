"""Works out each SKU's homes (assigned bins): those that it has now, and those that the plan in force gives it.

A stock export shows where goods are, but not that an empty bin is still an SKU's, nor that goods are on their way to
another. The last run's work list tells both.
"""

from collections import Counter, defaultdict

from pickface.model.locations import RESERVE_CODE, STAGING
from pickface.model.work import PUT_AWAY, Homes, Step
from pickface.moves.progress import BinsBySku, LastRun, ObservedStock, PlacesByBin, by_sku


def homes_now(
    last: LastRun, unmade: list[Step], observed: ObservedStock, shown: BinsBySku, bin_places: PlacesByBin
) -> BinsBySku:
    """Returns each SKU's bins now: those with its goods, and the empty ones that are still assigned to it.

    `unmade` are the last list's steps that are not made, and `shown` has the bins by the stock export alone.
    """
    homes = by_sku([home for home in observed.stocked if home[1] not in (STAGING, RESERVE_CODE)])
    sku_counts = Counter(location for bins in homes.values() for location in bins)
    expected = by_sku([home for home in last.before(unmade) if home[1] != STAGING])

    def assign_vacant(sku: str, locations: list[str]) -> None:
        """Gives the SKU those of the locations that have a free place, until it has `len(locations)` of them."""
        bins = homes.setdefault(sku, [])
        for location in locations:
            has_free_place = sku_counts[location] < bin_places.get(location, 1)
            if has_free_place and location not in bins and len(bins) < len(locations):
                bins.append(location)
                sku_counts[location] += location != RESERVE_CODE

    for sku, locations in expected.items():
        assign_vacant(sku, locations if observed.has_quantities or sku not in observed.skus else [])
    waiting = {step.sku for step in unmade if step.kind == PUT_AWAY or step.from_location == STAGING}
    waiting |= {sku for sku, location in observed.stocked if location == STAGING}
    planned = {sku for sku, _ in last.plan}
    for sku in sorted(planned - expected.keys()):
        assign_vacant(sku, [] if sku in waiting else [RESERVE_CODE])
    for sku, locations in shown.items():
        assign_vacant(sku, [] if sku in waiting and sku in planned else locations)
    return homes


def homes_in_force(
    last: LastRun, now: BinsBySku, list_continues: bool, bin_places: PlacesByBin
) -> tuple[BinsBySku, Homes]:
    """Returns each SKU's bins in the plan in force, and the planned homes that other goods have taken.

    An SKU that is on its way to the last plan's bins gets those; one that was put anywhere else stays there. Unless the
    `list_continues`, only SKUs without a bin get the one that was planned for them.
    """
    planned = by_sku(last.plan)

    def is_in_transit(sku: str) -> bool:
        bins = {*now[sku]} - {RESERVE_CODE, *planned[sku]}
        return all((sku, location) in last.step_ends for location in bins) if list_continues else not now[sku]

    in_transit = {sku for sku in now.keys() & planned.keys() if sorted(now[sku]) != planned[sku] and is_in_transit(sku)}
    homes = now | {sku: planned[sku] for sku in in_transit}
    sku_counts = Counter(location for bins in homes.values() for location in bins)
    incoming = defaultdict[str, list[str]](list)
    for sku in sorted(in_transit):
        for location in set(planned[sku]) - {RESERVE_CODE, *now[sku]}:
            incoming[location].append(sku)

    to_check = sorted(incoming)
    stuck = [(sku, at) for at in to_check if sku_counts[at] > bin_places[at] for sku in incoming[at] if now[sku]]
    while to_check:  # an SKU whose new bin is taken stays in its old ones, which another may have been waiting for
        location = to_check.pop()
        while incoming[location] and sku_counts[location] > bin_places[location]:
            sku = incoming[location].pop()
            sku_counts.subtract(homes[sku])
            homes[sku] = now[sku]
            sku_counts.update(now[sku])
            to_check += now[sku]
    return homes, stuck
