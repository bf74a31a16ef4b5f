"""Holds what an export must tell a warehouse management system (WMS), and the helpers that all its formats share.

A home is an SKU's assigned bin. A rule is a row of the WMS's own export of its homes, which the setting [export]
existing names. A path is what the WMS writes around a bin's code, such as "LEEDS/Stock/" before "A-01".
"""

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
from pickface.publishing.exports.homes import HomeChange, WmsHomes, home_bins_by_sku, homes_between
from pickface.publishing.min_max import MinMax
from pickface.settings.sections import ExportSettings
from pickface.spreadsheets import Row, could_run, write_xlsx

Rule = dict[str, str]  # a rule's cells by role, such as "sku"; "bin" is our code for its location, or blank


def number_in(cell: str) -> float | None:
    """Returns the number in a cell, or None. Systems and spreadsheets write 1 as 1.0, or as 1,0."""
    return float(cell.replace(",", ".")) if re.fullmatch(r"-?\d+(\.\d+|,\d\d?)?", cell) else None


def is_yes(cell: str) -> bool:
    return cell.lower() in ("true", "yes") or number_in(cell) == 1


def is_no(cell: str) -> bool:
    return cell.lower() in ("false", "no") or number_in(cell) == 0


@dataclass(frozen=True)
class ExistingRules:
    """Holds the WMS's own export of its rules, without those of other warehouses and companies."""

    rules: list[Rule]
    titles: dict[str, str]  # the title of each of the file's columns, by role
    company: str = ""
    problems: list[str] = field(default_factory=list)  # why its rules cannot be relied on
    later_plans: Iterable[Homes] = ()  # plans exported since the file was written, and perhaps imported


@dataclass
class ExportLog:
    """Collects what a writer has to report. One problem is enough for its files to be thrown away."""

    problems: list[str] = field(default_factory=list)
    unknown_paths: set[str] = field(default_factory=set)  # the bins whose path is not known
    notices: list[str] = field(default_factory=list)
    id_warehouse: str = ""  # as used in Odoo's external ids

    @property
    def all_problems(self) -> list[str]:
        paths = (
            f"The WMS has our bins under several paths, and no row has named {a_few(sorted(self.unknown_paths))}. Give "
            "--current or [export] existing a row with the whole path of each; its SKU may be blank."
        )
        return list(dict.fromkeys([*self.problems, paths] if self.unknown_paths else self.problems))


@dataclass
class Change:
    """Describes one export to its writer. The fields use our codes, which the `wms_` methods turn into the WMS's."""

    settings: ExportSettings
    run_id: str
    bins: set[str]
    plan: Homes
    codes: WmsCodes
    held: WmsHomes = field(default_factory=WmsHomes)
    has_seen_homes: bool = True  # whether any file has ever shown where the WMS keeps its SKUs
    existing: ExistingRules | None = None
    existing_items: ExistingRules | None = None  # ERPNext's Items, with their reorder rows
    id_warehouses: list[str] = field(default_factory=list)  # warehouses in Odoo's external ids, likeliest first
    changes_only: bool = False
    transfers: list[Transfer] = field(default_factory=list)
    min_max: list[MinMax] = field(default_factory=list)
    sequence: list[tuple[str, int]] = field(default_factory=list)  # each bin, and its sequence number from 1
    log: ExportLog = field(default_factory=ExportLog)

    def refuse(self, problem: str) -> None:
        """Logs why the export is unsafe. The writer goes on, so that all problems are reported together."""
        self.log.problems.append(problem)

    def notify(self, notice: str) -> None:
        self.log.notices.append(notice)

    @cached_property
    def _spellings(self) -> dict[str, str]:
        """Maps SKUs in lower case to the WMS's spelling. Codes that differ only in case are left as they are."""
        planned = {sku for sku, _ in self.plan}
        counts = Counter(sku.casefold() for sku in planned)
        spellings = {sku.casefold(): sku for sku in planned} | self.codes.skus
        return {folded: sku for folded, sku in spellings.items() if counts[folded] < 2}

    def wms_sku(self, code: str) -> str:
        return self._spellings.get(code.casefold(), code)

    def with_wms_skus(self, homes: Iterable[tuple[str, str]]) -> Homes:
        return [(self.wms_sku(sku), location) for sku, location in homes]

    def name_of(self, location: str) -> str | None:
        """Returns the WMS's name for a bin, or None if its path is not known."""
        form = self.settings.location_format
        paths = {form.partition("{location}")[::2]} if form else self.codes.paths
        is_off_floor = location not in self.bins and location not in (STAGING, RESERVE_CODE)
        if is_off_floor and any(location.startswith(a) and location.endswith(b) for a, b in paths):
            return location  # an old home off the floor, which is kept as it was read
        return form.replace("{location}", self.codes.code_of(location)) if form else self.codes.name_of(location)

    def wms_bin(self, location: str) -> str:
        """Returns the WMS's name for a bin, to be written into a file. An unknown path is logged as a problem."""
        if (name := self.name_of(location) if location else "") is None:
            self.log.unknown_paths.add(location)
        return name or location

    @cached_property
    def homes(self) -> list[HomeChange]:
        """Lists what happens to each home, with the WMS's codes for the SKUs and ours for the bins."""
        possible, certain, plan = map(self.with_wms_skus, (self.held.possible, self.held.certain or (), self.plan))
        return homes_between(possible, certain, plan, self.changes_only)

    @property
    def assigned(self) -> list[HomeChange]:
        return [home for home in self.homes if home.location]

    @property
    def vacated(self) -> list[HomeChange]:
        return [home for home in self.homes if home.action in ("move", "retire")]

    def required_setting(self, key: str, meaning: str) -> str:
        """Returns a key of [export] as it is set, or else as the WMS's files have it. Refuses if neither tells."""
        from_files = {"warehouse": self.codes.warehouse, "company": self.existing.company if self.existing else ""}
        if not (value := getattr(self.settings, key) or from_files.get(key, "")):
            self.refuse(f"Set [export] {key} to {meaning}.")
        return value

    def existing_rules(self, **columns: str) -> list[Rule]:
        """Returns the rules of [export] existing, and refuses if they lack one of `columns` (role=usual title)."""
        if not self.existing:
            return []
        self.log.problems += self.existing.problems
        if lacking := [title for role, title in columns.items() if role not in self.existing.titles]:
            self.refuse(f"{self.settings.existing} lacks {a_few(lacking, 10)}. Export it with them.")
        elif "id" in columns and (nameless := [rule["sku"] for rule in self.existing.rules if not rule["id"]]):
            problem = f"rules of {a_few(nameless)} have no {columns['id']}"
            self.refuse(f"{self.settings.existing}: {problem}. Export it with them.")
        off_floor = {self.name_of(at): at for _, at in self.held.possible if at not in self.bins}
        return [
            rule | {"sku": self.wms_sku(rule["sku"]), "bin": rule["bin"] or off_floor.get(rule["location"], "")}
            for rule in self.existing.rules
        ]

    def required_rules(self, what: str, harm: str, **columns: str) -> list[Rule]:
        """Returns the existing rules, and refuses without them: an import not based on `what` would do `harm`."""
        if not self.existing:
            remedy = f"Set [export] existing to a fresh export of {what}, with {a_few(columns.values(), 10)}."
            self.refuse(f"{remedy} Without it an import would {harm}.")
        return self.existing_rules(**columns)

    def with_homes_of(self, rules: list[Rule]) -> "Change":
        """Returns a copy that counts the rules for our SKUs and bins among the homes that the WMS may hold."""
        certain = set(self.with_wms_skus(self.held.certain or ()))
        skus = {self.wms_sku(sku) for sku, _ in (*self.plan, *self.held.possible)}
        homes = [(rule["sku"], rule["bin"]) for rule in rules if rule["bin"] and rule["sku"] in skus]
        return replace(self, held=replace(self.held, certain=certain).including(homes, bool(self.existing)))

    def require_old_homes(self) -> None:
        """Refuses if the WMS's homes are unknown, for systems in which a home stays until an import names it."""
        if not (self.existing or self.has_seen_homes):
            self.refuse(
                "No file has shown the WMS's homes, so an import could add second ones. Give them as --current, "
                "or set [export] existing to an export of them."
            )

    @cached_property
    def later_plans(self) -> list[dict[str, list[str]]]:
        """Lists each SKU's bins in the plans that were exported after [export] existing was written."""
        plans = self.existing.later_plans if self.existing else []
        return [home_bins_by_sku(self.with_wms_skus(plan)) for plan in plans]

    def refuse_stale_rules(self, skus: Iterable[str]) -> None:
        """Refuses if any SKUs are given: those whose records an export may have changed since the rules were saved."""
        if stale := sorted(set(skus)):
            problem = f"{self.settings.existing} is older than an export that changed the records of {a_few(stale)}."
            self.refuse(f"{problem} Export it from the WMS again, whether or not that one was imported.")

    def write_csv(self, path: Path, header: Row, rows: Sequence[Row], remedy: str | None = None) -> None:
        """Writes every cell exactly. If a spreadsheet could run one as a formula, it writes a workbook instead.

        For systems that take no workbook, `remedy` tells the user what to do, and the export is refused.
        """
        formulas = sorted({str(cell) for row in (header, *rows) for cell in row if could_run(cell)})
        if formulas and remedy:
            self.refuse(f"A spreadsheet could run these as formulas in CSV: {a_few(formulas)}. {remedy}")
        elif formulas:
            write_xlsx(path.with_suffix(".xlsx"), {path.stem: [header, *rows]})
        else:
            with path.open("w", encoding="utf-8", newline="") as file:
                csv.writer(file, lineterminator="\n").writerows([header, *rows])

    def write_if_any(self, path: Path, header: Row, rows: Sequence[Row], remedy: str | None = None) -> None:
        """Writes a CSV file unless there are no rows, which some importers take for an error."""
        if rows:
            self.write_csv(path, header, rows, remedy)

    def wms_transfers(self) -> list[Transfer]:
        sku, at = self.wms_sku, self.wms_bin
        return [
            row._replace(sku=sku(row.sku), from_location=at(row.from_location), to_location=at(row.to_location))
            for row in self.transfers
        ]

    def wms_min_max(self) -> list[MinMax]:
        return [row._replace(sku=self.wms_sku(row.sku), location=self.wms_bin(row.location)) for row in self.min_max]

    def wms_sequence(self) -> list[tuple[str, int]]:
        return [(self.wms_bin(location), number) for location, number in self.sequence]

    @property
    def document_number(self) -> str:
        """Gives a code of 15 characters, which is the same only for the same transfers of the same run."""
        content = repr((self.run_id, self.settings.warehouse or self.codes.warehouse, self.wms_transfers()))
        return f"PF{self.run_id[2:8]}-{hashlib.sha256(content.encode()).hexdigest()[:6].upper()}"

    def transfer_table(
        self, columns: dict[str, str], lot_columns: Row, needs_units: bool = False, **values: str
    ) -> tuple[Row, list[Row]]:
        """Returns a header, and a row for each stock transfer. `lot_columns` are added if any has a lot.

        `columns` maps titles to format strings over a transfer's fields, `line`, `today` and `values`. Where no unit
        is known its column is left out, unless the system `needs_units`, and the system takes each item's own.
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
