"""What an export has to tell a WMS: the homes to set, the homes to retire, and the goods to move."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import NamedTuple

from pickface.errors import InputError, some
from pickface.model.locations import RESERVE_CODE, STAGING
from pickface.moves.transfers import Transfer
from pickface.publishing.min_max import MinMax
from pickface.publishing.tables import Row, write_csv
from pickface.settings.sections import Export

Rule = dict[str, str]  # one of the WMS's own rows, by role
ROLES = {"warehouse": "site", "company": "company"}  # by setting: the role in which rules name the same


def number_in(cell: str) -> float | None:
    """Systems and spreadsheets write 1 as 1.0, or as 1,0."""
    return float(cell.replace(",", ".")) if re.fullmatch(r"-?\d+(\.\d+|,\d\d?)?", cell) else None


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
        if location not in (RESERVE_CODE, STAGING):  # no home that a WMS knows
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
    existing: list[Rule] | None
    changes_only: bool
    bins: set[str]  # ours, as the floor spells them
    transfers: list[Transfer] = field(default_factory=list)
    min_max: list[MinMax] = field(default_factory=list)
    sequence: list[tuple[str, int]] = field(default_factory=list)  # location, and its turn from 1
    notices: list[str] = field(default_factory=list)
    not_needed: list[Path] = field(default_factory=list)  # files left out, whose older copies must go

    @classmethod
    def between(
        cls,
        before: Iterable[tuple[str, str]],
        after: Iterable[tuple[str, str]],
        changes_only: bool,
        settings: Export,
        existing: list[Rule] | None = None,
        bins: Iterable[str] = (),
    ) -> "Change":
        """An SKU that changes at all is listed with all its faces, since their numbers may shift."""
        old, new = _by_sku(before), _by_sku(after)
        skus = [sku for sku in sorted({*old, *new}) if not changes_only or old[sku] != new[sku]]
        homes = [home for sku in skus for home in _faces(sku, new[sku], old[sku])]
        return cls(homes, settings, existing, changes_only, set(bins).union(*old.values(), *new.values()))

    @property
    def kept(self) -> list[Home]:
        return [home for home in self.homes if home.location]

    @property
    def left(self) -> list[Home]:
        return [home for home in self.homes if home.action in ("move", "retire")]

    def spelt(self, location: str) -> str:
        return self.settings.location_format.replace("{location}", location) if location else ""

    def setting(self, key: str, as_installed: str = "") -> str:
        """As set, or as the existing rules have it. Else the name in a new installation, if the system has one."""
        named = {rule[ROLES[key]] for rule in self.existing or [] if key in ROLES} - {""}
        if value := getattr(self.settings, key) or (named.pop() if len(named) == 1 else ""):
            return value
        outcome = f"say '{as_installed}', as in a new installation" if as_installed else "leave it blank"
        self.notices.append(f"[export] {key} is not set, so the files {outcome}. Set it before you import them.")
        return as_installed

    def own_rules(self, *roles: str) -> list[Rule]:
        """The existing rules, which must have these roles, but for other warehouses' and other companies'."""
        rules = self.existing or []
        for role in roles if rules else ():
            if not any(rule[role] for rule in rules):
                raise InputError(f"{self.settings.existing} has no {role} column. Export it from the WMS with one.")
        for key, role in ROLES.items():
            ours, named = getattr(self.settings, key) or "", sorted({rule[role] for rule in rules} - {""})
            own = [rule for rule in rules if rule[role].casefold() in ("", ours.casefold())]
            if not ours and len(named) > 1:
                raise InputError(f"{self.settings.existing} has rules of {some(named)}. Set [export] {key} to yours.")
            if ours and rules and not own:
                self.notices.append(f"{self.settings.existing} has no rules of '{ours}', only of {some(named)}.")
            rules = own if ours else rules
        return rules

    def write_if_any(self, path: Path, header: Row, rows: Sequence[Row]) -> None:
        """For importers to which a file without rows is an error."""
        if rows:
            write_csv(path, header, rows)
        else:
            self.not_needed.append(path)

    def transfer_table(
        self, columns: dict[str, str], lot_columns: Row, needs_units: bool = False, **values: str
    ) -> tuple[Row, list[Row]]:
        """A header and rows. `columns` are format strings over a transfer's fields, `line`, `today` and `values`.

        Where no unit is known, its column is left out, and the system takes each item's own.
        """
        if any(transfer.lot for transfer in self.transfers):  # sites without lots may not have the fields
            columns = columns | dict.fromkeys(map(str, lot_columns), "{lot}")
        unitless = [] if self.settings.unit else [transfer.sku for transfer in self.transfers if not transfer.unit]
        if len(unitless) == len(self.transfers) and not needs_units:
            columns = {title: text for title, text in columns.items() if text != "{unit}"}
        elif unitless and "{unit}" in columns.values():
            self.notices.append(
                f"The unit of {some(sorted(set(unitless)))} is not known, and is left blank. "
                "Give the stock export a unit column, or set [export] unit, before you import this."
            )
        rows: list[Row] = []
        for line, transfer in enumerate(self.transfers, start=1):
            fields = transfer._asdict() | values | {"line": line, "today": date.today()}
            fields["unit"] = transfer.unit or self.settings.unit or ""
            fields["from_location"] = self.spelt(transfer.from_location)
            fields["to_location"] = self.spelt(transfer.to_location)
            rows.append([text.format_map(fields) for text in columns.values()])
        return list(columns), rows
