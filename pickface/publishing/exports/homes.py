"""Works out the changes that turn the homes (SKUs' assigned bins) in a warehouse management system into the plan's."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from pickface.model.locations import RESERVE_CODE, STAGING
from pickface.model.work import Homes


class HomeChange(NamedTuple):
    """Describes one face, or pick location, of an SKU. A retired one has no `location`, a new one no previous one."""

    sku: str
    location: str
    previous_location: str
    action: str  # keep, move, add or retire
    face: int  # from 1


@dataclass(frozen=True)
class WmsHomes:
    """Says which homes the system may hold, when nobody has said which of the earlier exports were imported."""

    possible: Homes = field(default_factory=list)  # newest first
    certain: set[tuple[str, str]] | None = None  # the homes that it holds in any case; None while nothing is known
    most_faces: dict[str, int] = field(default_factory=dict)  # the most bins that any plan gave each SKU

    def including(self, homes: Homes, is_complete: bool = False) -> "WmsHomes":
        """Adds homes that the system may hold instead. Unless they are complete, they say nothing of other SKUs."""
        skus, given = {sku for sku, _ in homes}, set(homes)
        certain = given if self.certain is None else self.certain
        certain = {home for home in certain if home in given or not (is_complete or home[0] in skus)}
        return replace(self, possible=list(dict.fromkeys([*homes, *self.possible])), certain=certain)


def home_bins_by_sku(homes: Iterable[tuple[str, str]]) -> defaultdict[str, list[str]]:
    """Groups (SKU, bin) pairs by SKU, in their order, without repeats and without RESERVE and STAGING."""
    found = defaultdict(list)
    for sku, location in dict.fromkeys(homes):
        if location not in (RESERVE_CODE, STAGING):
            found[sku].append(location)
    return found


def _changes_of_sku(sku: str, new: list[str], possible: list[str], certain: list[str]) -> Iterator[HomeChange]:
    vacated = [location for location in possible if location not in new]
    for face, location in enumerate(new, start=1):
        previous = location if location in certain else vacated.pop(0) if vacated else ""
        action = "keep" if previous == location else "move" if previous else "add"
        yield HomeChange(sku, location, previous, action, face)
    for face, previous in enumerate(vacated, start=len(new) + 1):
        yield HomeChange(sku, "", previous, "retire", face)


def homes_between(possible: Homes, certain: Homes, plan: Homes, changes_only: bool) -> list[HomeChange]:
    """Returns a change for each old and new home. `changes_only` leaves out the SKUs that are sure not to change."""
    old, sure, new = home_bins_by_sku(possible), home_bins_by_sku(certain), home_bins_by_sku(sorted(plan))
    changes = [change for sku in sorted({*old, *new}) for change in _changes_of_sku(sku, new[sku], old[sku], sure[sku])]
    changed = {change.sku for change in changes if change.action != "keep"}  # all their faces count: numbers may shift
    return [change for change in changes if change.sku in changed] if changes_only else changes
