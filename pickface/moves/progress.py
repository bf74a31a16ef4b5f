"""How far the crew has come with the last list, and so where the goods are and what the plan in force is.

A stock file shows where goods are, but not that a bin is an SKU's while it is empty, nor that goods are on their way.
The last list tells both.
"""

from collections import Counter, defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from itertools import takewhile

from pickface.model.locations import RESERVE_CODE, STAGING
from pickface.model.work import CLEAR, FILL, MOVE, OVERFLOW, PUT_AWAY, Count, Home, Homes, Step

# A file without so many of the floor's SKUs may be cut short, and its silence proves nothing. A judgement.
SHORT_SHARE = 0.1
Codes = dict[str, list[str]]  # the bins of each SKU: none if it is yet to be put away, or just RESERVE
Room = dict[str, int]  # how many SKUs each bin takes


@dataclass(frozen=True)
class Sighting:
    """What a stock file shows, in our bins, STAGING and RESERVE."""

    stocked: set[Home] = field(default_factory=set)
    empty: set[Home] = field(default_factory=set)  # listed, with nothing there
    skus: set[str] = field(default_factory=set)  # of all its rows
    has_quantities: bool = True  # a plain table of SKUs and bins lists an SKU's empty faces too


@dataclass(frozen=True)
class LastWork:
    plan: Homes = field(default_factory=list)
    steps: list[Step] = field(default_factory=list)
    on_the_way: set[Home] = field(default_factory=set)  # where its steps, or those that it took back, have had goods
    is_binding: bool = False  # it goes on even if no step was made: it is a rollback, or was carried over already
    count: Count = field(default_factory=Count)  # that it started from

    def may_be_cut_short(self, seen: Sighting) -> bool:
        """It goes by the SKUs that stay on the floor through the list, but for those that were sold out already."""
        before = {sku for sku, _ in self.before(self.steps)}
        lasting = before & {sku for sku, location in self.plan if location != RESERVE_CODE}
        if self.count.holdings:
            lasting &= {sku for sku, _ in (*filter(self.count.holdings.get, self.count.holdings), *self.count.unseen)}
        return len(lasting - seen.skus) > SHORT_SHARE * len(lasting)

    def without(self, skus: Collection[str]) -> "LastWork":
        plan = [home for home in self.plan if home[0] not in skus]
        return replace(self, plan=plan, steps=[step for step in self.steps if step.sku not in skus])

    def before(self, steps: list[Step]) -> Homes:
        """Where the goods are while these steps are still to be made. The reserve is left out."""
        loads = Counter(self.plan)
        for step in reversed(steps):
            if step.kind != OVERFLOW:
                loads[step.target] -= step.kind != CLEAR  # a bin is only ever cleared into a face that is there
                loads[step.source] += 1
        return [home for home in loads.elements() if home[1] != RESERVE_CODE]


def by_sku(homes: Collection[Home]) -> Codes:
    found = defaultdict(list)
    for sku, location in sorted(homes):
        found[sku].append(location)
    return dict(found)


def unmade_steps(last: LastWork, seen: Sighting) -> tuple[list[Step], bool]:
    """The steps that are still to be made, and whether any move was made, or may have been.

    A step is still to be made if its goods are where it takes them from. Where it has none to show, it goes by
    the order of the list: the crew works from the top.
    """
    steps = [step for step in last.steps if step.kind != OVERFLOW]
    start = set(last.before(steps))
    is_whole = not last.may_be_cut_short(seen)

    def has_arrived(step: Step) -> bool:
        if step.to_location == RESERVE_CODE:
            return step.kind == MOVE and is_whole and step.source not in seen.stocked and step.target in seen.stocked
        return step.kind in (MOVE, FILL) and step.target in seen.stocked and step.target not in start

    arrivals = [index for index, step in enumerate(steps) if has_arrived(step)]
    reached = max(arrivals, default=-1)
    from_bins = [step for step in steps[reached + 1 :] if step.from_location != RESERVE_CODE]
    is_finished = is_whole and bool(arrivals) and not any(step.source in seen.stocked for step in from_bins)

    def is_made(index: int, step: Step) -> bool:
        if step.from_location == RESERVE_CODE:
            is_listed = step.target in seen.stocked or step.target in seen.empty
            return is_listed or (index < reached and step.source not in seen.stocked)
        if step.source in seen.stocked or step.source in awaited:
            return False
        is_emptied = step.kind == CLEAR or step.to_location == RESERVE_CODE
        return index <= reached or is_finished or (is_emptied and (is_whole or step.source in seen.empty))

    unmade, awaited = [], set[Home]()
    for index, step in enumerate(steps):
        if not is_made(index, step):
            unmade.append(step)
            awaited.add(step.target)
    is_filled = any(step.kind == FILL and step.target in seen.empty for step in steps)
    return unmade, bool(arrivals) or is_filled or not is_whole


def doubtful_steps(unmade: list[Step], seen: Sighting) -> list[Step]:
    """For a file that may be cut short: the steps that count as unmade only because it has no row for their goods."""
    unproven = takewhile(lambda step: step.from_location == RESERVE_CODE or step.source not in seen.stocked, unmade)
    return [step for step in unproven if step.to_location != RESERVE_CODE and step.target not in seen.empty]


def homes_now(last: LastWork, unmade: list[Step], seen: Sighting, shown: Codes, room: Room) -> Codes:
    """The bins with goods, and the empty ones that are still an SKU's face. `shown` is the file's own account."""
    homes = by_sku([home for home in seen.stocked if home[1] not in (STAGING, RESERVE_CODE)])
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
        grant(sku, locations if seen.has_quantities or sku not in seen.skus else [])
    waiting = {step.sku for step in unmade if step.kind == PUT_AWAY or step.from_location == STAGING}
    waiting |= {sku for sku, location in seen.stocked if location == STAGING}
    planned = {sku for sku, _ in last.plan}
    for sku in sorted(planned - expected.keys()):
        grant(sku, [] if sku in waiting else [RESERVE_CODE])
    for sku, locations in shown.items():
        grant(sku, [] if sku in waiting and sku in planned else locations)
    return homes


def homes_in_force(last: LastWork, now: Codes, goes_on: bool, room: Room) -> tuple[Codes, Homes]:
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
