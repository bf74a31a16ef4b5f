"""The homes that a WMS may hold, and the rows that turn any of them into the plan."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from pickface.model.locations import RESERVE_CODE, STAGING
from pickface.model.work import Homes


class Home(NamedTuple):
    """One face of an SKU. `location` is empty if the face is retired, `previous_location` if it is new."""

    sku: str
    location: str
    previous_location: str
    action: str  # keep, move, add or retire
    face: int  # from 1


@dataclass(frozen=True)
class Held:
    """What is known of the WMS's homes, when nobody has said which of the earlier files were imported."""

    possible: Homes = field(default_factory=list)  # newest first
    certain: set[tuple[str, str]] | None = None  # None while nothing is known
    most_faces: dict[str, int] = field(default_factory=dict)  # that any plan gave each SKU

    def including(self, homes: Homes, is_complete: bool = False) -> "Held":
        """The WMS may hold these homes instead. Unless they are complete, they say nothing of other SKUs."""
        skus, given = {sku for sku, _ in homes}, set(homes)
        certain = given if self.certain is None else self.certain
        certain = {home for home in certain if home in given or not (is_complete or home[0] in skus)}
        return replace(self, possible=list(dict.fromkeys([*homes, *self.possible])), certain=certain)


def bins_by_sku(homes: Iterable[tuple[str, str]]) -> defaultdict[str, list[str]]:
    found = defaultdict(list)
    for sku, location in dict.fromkeys(homes):
        if location not in (RESERVE_CODE, STAGING):  # no home that a WMS knows
            found[sku].append(location)
    return found


def _faces(sku: str, new: list[str], possible: list[str], certain: list[str]) -> Iterator[Home]:
    left = [location for location in possible if location not in new]
    for face, location in enumerate(new, start=1):
        previous = location if location in certain else left.pop(0) if left else ""
        yield Home(sku, location, previous, "keep" if previous == location else "move" if previous else "add", face)
    yield from (Home(sku, "", previous, "retire", face) for face, previous in enumerate(left, start=len(new) + 1))


def homes_between(possible: Homes, certain: Homes, plan: Homes, changes_only: bool) -> list[Home]:
    """An SKU that may change at all is listed with all its faces, since their numbers may shift."""
    old, sure, new = bins_by_sku(possible), bins_by_sku(certain), bins_by_sku(sorted(plan))
    by_sku = ([*_faces(sku, new[sku], old[sku], sure[sku])] for sku in sorted({*old, *new}))
    return [home for own in by_sku if not changes_only or any(each.action != "keep" for each in own) for home in own]
