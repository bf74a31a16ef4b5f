"""Records how a warehouse management system (WMS) spells our bins and SKUs, as its own files showed."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from pickface.model.locations import RESERVE_CODE, STAGING


class BinName(NamedTuple):
    """Splits a bin's name, such as LEEDS/Stock/A-01 or A-01 - MC. The prefix and suffix together are its path."""

    prefix: str
    code: str
    suffix: str

    @property
    def path(self) -> tuple[str, str]:
        return self.prefix, self.suffix


def _on_floor(bins: dict[str, BinName]) -> dict[str, BinName]:
    return {location: name for location, name in bins.items() if location not in (STAGING, RESERVE_CODE)}


@dataclass(frozen=True)
class WmsCodes:
    bins: dict[str, BinName] = field(default_factory=dict)  # by our code
    skus: dict[str, str] = field(default_factory=dict)  # the WMS's spelling, by the code in lower case
    warehouse: str = ""

    @cached_property
    def paths(self) -> set[tuple[str, str]]:
        """Gives the paths around the codes of the pick floor's bins. It is empty if the WMS uses the codes alone."""
        return {name.path for name in _on_floor(self.bins).values() if any(name.path)}

    def updated(self, newer: "WmsCodes") -> "WmsCodes":
        """Adds what a newer file shows. A path that it has renamed is dropped, and a bare code replaces no path."""
        fresh = {
            location: name for location, name in newer.bins.items() if any(name.path) or not self.paths | newer.paths
        }
        renamed = {self.bins[location].path for location in _on_floor(fresh) if location in self.bins} - newer.paths
        if newer.paths:
            renamed.add(("", ""))
        kept = {location: name for location, name in self.bins.items() if not newer.paths or name.path not in renamed}
        return WmsCodes(kept | fresh, self.skus | newer.skus, newer.warehouse or self.warehouse)

    @cached_property
    def _respell(self) -> Callable[[str], str]:
        """Finds the change of case, or the padding with zeros, that turns our codes into all that were read."""
        named = _on_floor(self.bins)
        width = max((len(name.code) for name in named.values() if name.code.isdigit()), default=0)
        spellings = str, str.upper, str.lower, lambda code: code.zfill(width) if code.isdigit() else code
        fitting = (spell for spell in spellings if all(spell(code) == name.code for code, name in named.items()))
        return next(fitting, str)

    def code_of(self, location: str) -> str:
        """Returns the bin's code as the WMS spells it, without its path."""
        if location in self.bins:
            return self.bins[location].code
        return location if location in (STAGING, RESERVE_CODE) else self._respell(location)

    def name_of(self, location: str) -> str | None:
        """Returns the bin's whole name. One that no file named takes the others' path, or is None if theirs differ."""
        if location in self.bins:
            return "".join(self.bins[location])
        if len(self.paths) > 1:
            return None
        prefix, suffix = next(iter(self.paths), ("", ""))
        return f"{prefix}{self.code_of(location)}{suffix}"
