"""What an export has to tell a WMS, in that system's own codes, and what it lacks to do so safely."""

import csv
import hashlib
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from pathlib import Path

from pickface.errors import a_few
from pickface.model.locations import RESERVE_CODE, STAGING
from pickface.model.work import Homes
from pickface.moves.transfers import Transfer
from pickface.publishing.exports.codes import WmsCodes
from pickface.publishing.exports.homes import Held, Home, bins_by_sku, homes_between
from pickface.publishing.min_max import MinMax
from pickface.settings.sections import ExportSettings
from pickface.spreadsheets import Row, could_run, write_xlsx

Rule = dict[str, str]  # one of the WMS's own rows, by role; "bin" is the floor's code for its location, or blank


def number_in(cell: str) -> float | None:
    """Systems and spreadsheets write 1 as 1.0, or as 1,0."""
    return float(cell.replace(",", ".")) if re.fullmatch(r"-?\d+(\.\d+|,\d\d?)?", cell) else None


def is_yes(cell: str) -> bool:
    return cell.lower() in ("true", "yes") or number_in(cell) == 1


def is_no(cell: str) -> bool:
    return cell.lower() in ("false", "no") or number_in(cell) == 0


@dataclass(frozen=True)
class Existing:
    """The WMS's own export of its rules, without those of other warehouses and companies."""

    rules: list[Rule]
    titles: dict[str, str]  # of the columns that it has, by role
    company: str = ""
    problems: list[str] = field(default_factory=list)  # why its rules cannot be relied on
    later_plans: Iterable[Homes] = ()  # exported since it was written, and perhaps imported


@dataclass
class Findings:
    """What a writer notes as it goes. One problem is enough to throw its files away."""

    problems: list[str] = field(default_factory=list)
    pathless: set[str] = field(default_factory=set)  # bins whose path is not known
    notices: list[str] = field(default_factory=list)
    id_warehouse: str = ""  # as used in Odoo's external ids

    @property
    def all_problems(self) -> list[str]:
        paths = (
            f"The WMS has our bins under several paths, and no row has named {a_few(sorted(self.pathless))}. Give "
            "--current or [export] existing a row with the whole path of each; its SKU may be blank."
        )
        return list(dict.fromkeys([*self.problems, paths] if self.pathless else self.problems))


@dataclass
class Change:
    """`plan`, `held`, `transfers` and `min_max` have our codes. `sku` and `spelt` give the WMS's."""

    settings: ExportSettings
    run_id: str
    bins: set[str]
    plan: Homes
    codes: WmsCodes
    held: Held = field(default_factory=Held)
    has_seen_homes: bool = True  # whether any file has ever shown where the WMS keeps its SKUs
    existing: Existing | None = None
    existing_items: Existing | None = None  # ERPNext's, with their reorder rows
    id_warehouses: list[str] = field(default_factory=list)  # that Odoo's external ids may have had, likeliest first
    changes_only: bool = False
    transfers: list[Transfer] = field(default_factory=list)
    min_max: list[MinMax] = field(default_factory=list)
    sequence: list[tuple[str, int]] = field(default_factory=list)  # location, and its turn from 1
    found: Findings = field(default_factory=Findings)

    def refuse(self, problem: str) -> None:
        """Logs why the export is unsafe. The writer goes on, so that all problems are reported together."""
        self.found.problems.append(problem)

    def notify(self, notice: str) -> None:
        self.found.notices.append(notice)

    @cached_property
    def _spellings(self) -> dict[str, str]:
        """By SKU in lower case. Codes that differ only in case can have been read in no other spelling."""
        planned = {sku for sku, _ in self.plan}
        twins = Counter(sku.casefold() for sku in planned)
        spellings = {sku.casefold(): sku for sku in planned} | self.codes.skus
        return {folded: sku for folded, sku in spellings.items() if twins[folded] < 2}

    def sku(self, code: str) -> str:
        return self._spellings.get(code.casefold(), code)

    def with_wms_skus(self, homes: Iterable[tuple[str, str]]) -> Homes:
        return [(self.sku(sku), location) for sku, location in homes]

    def name_of(self, location: str) -> str | None:
        """The WMS's name for a bin, or None if its path is not known."""
        form = self.settings.location_format
        paths = {form.partition("{location}")[::2]} if form else self.codes.paths
        is_off_floor = location not in self.bins and location not in (STAGING, RESERVE_CODE)
        if is_off_floor and any(location.startswith(a) and location.endswith(b) for a, b in paths):
            return location  # an old home off the floor, which is kept as it was read
        return form.replace("{location}", self.codes.code_of(location)) if form else self.codes.name_of(location)

    def spelt(self, location: str) -> str:
        """The same for a file's cell. A path that is not known is noted as a problem."""
        if (name := self.name_of(location) if location else "") is None:
            self.found.pathless.add(location)
        return name or location

    @cached_property
    def homes(self) -> list[Home]:
        """With the WMS's codes for the SKUs, and ours for the bins."""
        possible, certain, plan = map(self.with_wms_skus, (self.held.possible, self.held.certain or (), self.plan))
        return homes_between(possible, certain, plan, self.changes_only)

    @property
    def kept(self) -> list[Home]:
        return [home for home in self.homes if home.location]

    @property
    def left(self) -> list[Home]:
        return [home for home in self.homes if home.action in ("move", "retire")]

    def setting(self, key: str, meaning: str) -> str:
        """Returns a key of [export] as it is set, or else as the WMS's files have it. Refuses if neither tells."""
        from_files = {"warehouse": self.codes.warehouse, "company": self.existing.company if self.existing else ""}
        if not (value := getattr(self.settings, key) or from_files.get(key, "")):
            self.refuse(f"Set [export] {key} to {meaning}.")
        return value

    def own_rules(self, **columns: str) -> list[Rule]:
        """The rules of [export] existing, which must have these columns, given by role with their usual titles."""
        if not self.existing:
            return []
        self.found.problems += self.existing.problems
        if lacking := [title for role, title in columns.items() if role not in self.existing.titles]:
            self.refuse(f"{self.settings.existing} lacks {a_few(lacking, 10)}. Export it with them.")
        elif "id" in columns and (nameless := [rule["sku"] for rule in self.existing.rules if not rule["id"]]):
            self.refuse(
                f"{self.settings.existing}: rules of {a_few(nameless)} have no {columns['id']}. Export it with them."
            )
        off_floor = {self.name_of(at): at for _, at in self.held.possible if at not in self.bins}
        return [
            rule | {"sku": self.sku(rule["sku"]), "bin": rule["bin"] or off_floor.get(rule["location"], "")}
            for rule in self.existing.rules
        ]

    def needed_rules(self, what: str, harm: str, **columns: str) -> list[Rule]:
        """The same, for a system in which an import does `harm` unless it is based on an export of `what`."""
        if not self.existing:
            self.refuse(
                f"Set [export] existing to a fresh export of {what}, with {a_few(columns.values(), 10)}. "
                f"Without it an import would {harm}."
            )
        return self.own_rules(**columns)

    def with_homes_of(self, rules: list[Rule]) -> "Change":
        """Counts the rules for our SKUs and bins among the homes that the WMS may hold."""
        certain = set(self.with_wms_skus(self.held.certain or ()))
        skus = {self.sku(sku) for sku, _ in (*self.plan, *self.held.possible)}
        homes = [(rule["sku"], rule["bin"]) for rule in rules if rule["bin"] and rule["sku"] in skus]
        return replace(self, held=replace(self.held, certain=certain).including(homes, bool(self.existing)))

    def need_old_homes(self) -> None:
        """For systems in which a home stays until an import names it."""
        if not (self.existing or self.has_seen_homes):
            self.refuse(
                "No file has shown the WMS's homes, so an import could add second ones. Give them as --current, "
                "or set [export] existing to an export of them."
            )

    @cached_property
    def later_plans(self) -> list[dict[str, list[str]]]:
        """Each SKU's bins in the plans that were exported after [export] existing was written."""
        return [bins_by_sku(self.with_wms_skus(plan)) for plan in (self.existing.later_plans if self.existing else [])]

    def refuse_stale_rules(self, skus: Iterable[str]) -> None:
        """For SKUs whose records an earlier export may have added, removed or switched, unknown to the rules."""
        if stale := sorted(set(skus)):
            self.refuse(
                f"{self.settings.existing} is older than an export that changed the records of {a_few(stale)}. "
                "Export it from the WMS again, whether or not that one was imported."
            )

    def write_csv(self, path: Path, header: Row, rows: Sequence[Row], cure: str | None = None) -> None:
        """Writes every cell exactly. If a spreadsheet could run one, a workbook takes the file's place.

        `cure` is for systems that take no workbook, and says what to do instead.
        """
        formulas = sorted({str(cell) for row in (header, *rows) for cell in row if could_run(cell)})
        if formulas and cure:
            self.refuse(f"A spreadsheet could run these as formulas in CSV: {a_few(formulas)}. {cure}")
        elif formulas:
            write_xlsx(path.with_suffix(".xlsx"), {path.stem: [header, *rows]})
        else:
            with path.open("w", encoding="utf-8", newline="") as file:
                csv.writer(file, lineterminator="\n").writerows([header, *rows])

    def write_if_any(self, path: Path, header: Row, rows: Sequence[Row], cure: str | None = None) -> None:
        """For importers to which a file without rows is an error."""
        if rows:
            self.write_csv(path, header, rows, cure)

    def wms_transfers(self) -> list[Transfer]:
        sku, at = self.sku, self.spelt
        return [
            row._replace(sku=sku(row.sku), from_location=at(row.from_location), to_location=at(row.to_location))
            for row in self.transfers
        ]

    def wms_min_max(self) -> list[MinMax]:
        return [row._replace(sku=self.sku(row.sku), location=self.spelt(row.location)) for row in self.min_max]

    def wms_sequence(self) -> list[tuple[str, int]]:
        return [(self.spelt(location), number) for location, number in self.sequence]

    @property
    def list_number(self) -> str:
        """A document number of 15 characters, which is the same only for the same transfers of the same run."""
        content = repr((self.run_id, self.settings.warehouse or self.codes.warehouse, self.wms_transfers()))
        return f"PF{self.run_id[2:8]}-{hashlib.sha256(content.encode()).hexdigest()[:6].upper()}"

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
            self.refuse(f"Set [export] unit, or give the stock export a unit for {a_few(sorted(set(unitless)))}.")
        rows: list[Row] = []
        for line, transfer in enumerate(self.wms_transfers(), start=1):
            fields = transfer._asdict() | values | {"line": line, "today": date.today()}
            fields["unit"] = transfer.unit or self.settings.unit or ""
            rows.append([text.format_map(fields) for text in columns.values()])
        return list(columns), rows
