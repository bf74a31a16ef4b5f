"""Works out each SKU's bins: where its goods are now, and where the plan in force has them.

A stock file shows where goods are, but not that a bin is an SKU's while it is empty, nor that goods are on their way.
The last work list tells both.
"""

from collections import Counter, defaultdict

from pickface.model.locations import RESERVE_CODE, STAGING
from pickface.model.work import PUT_AWAY, Homes, Step
from pickface.moves.progress import BinsBySku, LastRun, ObservedStock, PlacesByBin, by_sku


def homes_now(
    last: LastRun, unmade: list[Step], observed: ObservedStock, shown: BinsBySku, room: PlacesByBin
) -> BinsBySku:
    """The bins with goods, and the empty ones that are still an SKU's face. `shown` is the file's own account."""
    homes = by_sku([home for home in observed.stocked if home[1] not in (STAGING, RESERVE_CODE)])
    crowds = Counter(location for own in homes.values() for location in own)
    expected = by_sku([home for home in last.before(unmade) if home[1] != STAGING])

    def grant(sku: str, locations: list[str]) -> None:
        """Those that are vacant, until the SKU has as many."""
        own = homes.setdefault(sku, [])
        for location in locations:
            if location not in own and len(own) < len(locations) and crowds[location] < room.get(location, 1):
                own.append(location)
                crowds[location] += location != RESERVE_CODE

    for sku, locations in expected.items():
        grant(sku, locations if observed.has_quantities or sku not in observed.skus else [])
    waiting = {step.sku for step in unmade if step.kind == PUT_AWAY or step.from_location == STAGING}
    waiting |= {sku for sku, location in observed.stocked if location == STAGING}
    planned = {sku for sku, _ in last.plan}
    for sku in sorted(planned - expected.keys()):
        grant(sku, [] if sku in waiting else [RESERVE_CODE])
    for sku, locations in shown.items():
        grant(sku, [] if sku in waiting and sku in planned else locations)
    return homes


def homes_in_force(last: LastRun, now: BinsBySku, goes_on: bool, room: PlacesByBin) -> tuple[BinsBySku, Homes]:
    """The last plan for the SKUs that are on their way to it. Wherever else the goods were put, they win.

    If the list does not go on, only SKUs without a bin keep the one that was meant for them.
    Also returns the planned homes that other goods have taken.
    """
    planned = by_sku(last.plan)

    def is_on_its_way(sku: str) -> bool:
        own = {*now[sku]} - {RESERVE_CODE, *planned[sku]}
        return all((sku, location) in last.on_the_way for location in own) if goes_on else not now[sku]

    going = {sku for sku in now.keys() & planned.keys() if sorted(now[sku]) != planned[sku] and is_on_its_way(sku)}
    homes = now | {sku: planned[sku] for sku in going}
    crowds = Counter(location for own in homes.values() for location in own)
    newcomers = defaultdict[str, list[str]](list)
    for sku in sorted(going):
        for location in set(planned[sku]) - {RESERVE_CODE, *now[sku]}:
            newcomers[location].append(sku)

    doubtful = sorted(newcomers)
    stuck = [(sku, at) for at in doubtful if crowds[at] > room[at] for sku in newcomers[at] if now[sku]]
    while doubtful:  # an SKU whose new bin is taken stays in its old ones, which another may have been waiting for
        location = doubtful.pop()
        while newcomers[location] and crowds[location] > room[location]:
            sku = newcomers[location].pop()
            crowds.subtract(homes[sku])
            homes[sku] = now[sku]
            crowds.update(now[sku])
            doubtful += now[sku]
    return homes, stuck
