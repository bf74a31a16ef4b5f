"""What an export has to tell a WMS: the homes to set, and the homes to retire."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from pickface.errors import InputError
from pickface.model.locations import RESERVE_CODE
from pickface.settings.sections import Export


class Home(NamedTuple):
    """One face of an SKU. `location` is empty if the face is retired, `previous_location` if it is new."""

    sku: str
    location: str
    previous_location: str
    action: str  # keep, move, add or retire
    face: int  # from 1


def _by_sku(rows: Iterable[tuple[str, str]]) -> dict[str, list[str]]:
    found = defaultdict(list)
    for sku, location in sorted(rows):
        if location != RESERVE_CODE:  # no home that a WMS knows
            found[sku].append(location)
    return found


def _faces(sku: str, new: list[str], old: list[str]) -> Iterator[Home]:
    left = [location for location in old if location not in new]
    for face, location in enumerate(new, start=1):
        previous = location if location in old else left.pop(0) if left else ""
        yield Home(sku, location, previous, "keep" if previous == location else "move" if previous else "add", face)
    yield from (Home(sku, "", previous, "retire", face) for face, previous in enumerate(left, start=len(new) + 1))


@dataclass
class Change:
    homes: list[Home]
    settings: Export
    existing: list[dict[str, str]] | None  # the WMS's own rows, by role
    notices: list[str] = field(default_factory=list)

    @classmethod
    def between(
        cls,
        before: Iterable[tuple[str, str]],
        after: Iterable[tuple[str, str]],
        changes_only: bool,
        settings: Export,
        existing: list[dict[str, str]] | None = None,
    ) -> "Change":
        """An SKU that changes at all is listed with all its faces, since their numbers may shift."""
        old, new = _by_sku(before), _by_sku(after)
        skus = [sku for sku in sorted({*old, *new}) if not changes_only or old[sku] != new[sku]]
        return cls([home for sku in skus for home in _faces(sku, new[sku], old[sku])], settings, existing)

    @property
    def kept(self) -> list[Home]:
        return [home for home in self.homes if home.location]

    @property
    def left(self) -> list[Home]:
        return [home for home in self.homes if home.action in ("move", "retire")]

    def spelt(self, location: str) -> str:
        return self.settings.location_format.replace("{location}", location) if location else ""

    def setting(self, key: str, assumed: str) -> str:
        if not getattr(self.settings, key):
            self.notices.append(
                f"[export] {key} is not set, so the files say '{assumed}'. Set it before you import them."
            )
        return getattr(self.settings, key) or assumed

    def existing_with(self, *roles: str) -> list[dict[str, str]]:
        for role in roles if self.existing else ():
            if not any(row[role] for row in self.existing or ()):
                raise InputError(f"{self.settings.existing} has no {role} column. Export it from the WMS with one.")
        return self.existing or []
