"""Gathers what an export needs from the store and the users' files, and writes all its files or none."""

import json
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from pickface.errors import InputError, some
from pickface.model.history import SiteHistory
from pickface.model.locations import RESERVE_CODE, STAGING
from pickface.model.plan import RESERVE
from pickface.model.work import Homes
from pickface.moves.transfers import transfers
from pickface.numbering.advice import SEQUENCE_HEADER
from pickface.publishing.exports import format_named
from pickface.publishing.exports.change import Change
from pickface.publishing.exports.homes import Held
from pickface.publishing.folder import STORE, Draft, published_run
from pickface.publishing.min_max import MinMax
from pickface.publishing.result import Result, plan_rows
from pickface.publishing.run_files import NEW_SEQUENCE, REPLENISHMENT, SUMMARY, read_own_rows
from pickface.resources import scratch_folder
from pickface.settings import Settings
from pickface.settings.reading import FileSettings
from transforms.database import Connection, sql
from transforms.inputs.bin_columns import sequence_of
from transforms.inputs.bin_finder import BinFinder
from transforms.inputs.settings_file import DEFAULT_FILE, read_settings
from transforms.inputs.stock import codes_of_site
from transforms.reading import headers
from transforms.reading.records import Records, read_records
from transforms.reading.table import Kind
from transforms.store import runs
from transforms.store.export_records import Record, known_codes, save_codes
from transforms.store.forget import FORGET
from transforms.store.opening import open_store
from transforms.store.pick_logs import read_stock_rows
from transforms.store.rollback import ROLLBACK
from transforms.store.transferring import steps_to_transfer
from transforms.store.wms_codes import codes_in, own_bins
from transforms.store.wms_rules import existing_items, existing_rules

SEQUENCES = Kind("locations", headers.LOCATIONS, SEQUENCE_HEADER)
Written = tuple[list[Path], list[str]]  # the files, and notices


class Wms:
    """All that the store, the earlier exports and the settings tell of the WMS that imports one format."""

    def __init__(self, db: Connection, out: Path, name: str, finder: BinFinder) -> None:
        self.db, self.name, self.finder, self.settings = db, name, finder, finder.export
        self.record, self.codes = Record.read(db, out, name, self.settings.warehouse), known_codes(db, out)

    @property
    def existing_modified_s(self) -> float:
        return self.settings.existing.stat().st_mtime if self.settings.existing else 0.0

    def _on_todays_floor(self, homes: Homes) -> Homes:
        numbers = {location: self.finder.number(location) for location in {location for _, location in homes}}
        codes = {at: self.finder.codes[number] for at, number in numbers.items() if number not in (None, RESERVE)}
        return [(sku, codes.get(location, location)) for sku, location in homes]

    def held(self) -> Held:
        """Every plan since the WMS last listed its homes may have been imported, or not."""
        record = self.record
        rows = self.db.execute(sql("queries/possible_homes"), {"since": record.listed_at_run_id}).fetchall()
        possible = self._on_todays_floor([*(row[:2] for row in rows), *record.seen])
        certain = set(self._on_todays_floor([row[:2] for row in rows if row[2]])) if rows else None
        held = Held(possible, certain, dict(self.db.execute(sql("queries/most_faces")).fetchall()))
        if record.listed is None:
            return held
        with_listed = held.including(self._on_todays_floor(record.listed), is_complete=True)
        return replace(with_listed, possible=possible + with_listed.possible)

    def _later_plans(self, run_id: str) -> list[Homes]:
        """The plans of other runs that were exported after [export] existing was written, each once."""
        query = "SELECT run_id, existing_modified_s FROM wms_exports WHERE format = ?"
        exports = [*self.db.execute(query, [self.name]).fetchall(), *self.record.exports.items()]
        later = sorted({other for other, as_of_s in exports if other != run_id and as_of_s >= self.existing_modified_s})
        query = """SELECT min(run_id) FROM (
            SELECT run_id, bit_xor(hash(sku, location)) AS content FROM plan_history
            WHERE run_id IN (SELECT unnest(?::VARCHAR[])) GROUP BY run_id) GROUP BY content"""
        distinct = self.db.execute(query, [later]).fetchall()
        return [self._on_todays_floor(runs.plan_of_run(self.db, other)) for (other,) in distinct]

    def change(self, run_id: str, plan: Homes) -> Change:
        existing, codes = existing_rules(self.finder, self.codes)
        query = "SELECT id_warehouse FROM wms_exports WHERE format = ? AND id_warehouse <> '' ORDER BY run_id DESC"
        of_nights = [warehouse for (warehouse,) in self.db.execute(query, [self.name]).fetchmany(1)]
        query = "SELECT NOT published OR run_id IN (SELECT run_id FROM replaced_plans) FROM runs ORDER BY run_id"
        began_with_homes = self.db.execute(query).fetchone() == (True,)
        return Change(
            self.settings,
            run_id,
            set(self.finder.codes),
            plan,
            codes,
            has_seen_homes=began_with_homes or bool(codes.skus),
            existing=existing and replace(existing, later_plans=self._later_plans(run_id)),
            id_warehouses=self.record.id_warehouses or of_nights,
        )

    def read_homes(self, table: Records, run_id: str, plan: Homes) -> Homes:
        """Notes the homes in a table given as --current, and returns them.

        One without quantities lists the WMS's homes, even off the floor. A stock export only shows where goods are,
        which says nothing of the homes that an earlier import gave them.
        """
        paths = [self.finder.wrapping] if self.settings.location_format else self.codes.paths or [("", "")]
        is_listing, planned = not table.has("quantity"), {sku.casefold(): sku for sku, _ in plan}
        own_skus, cells, homes = {sku for sku, _ in plan}, table.cells, set[tuple[str, str]]()
        bins = own_bins(table, self.finder)
        sites = {"", *(site for site, location in zip(cells["site"], bins, strict=True) if location)}
        for sku, cell, site, location in zip(cells["sku"], cells["location"], cells["site"], bins, strict=True):
            is_here = site in sites and any(
                cell.startswith(prefix) and cell.endswith(suffix) for prefix, suffix in paths
            )
            location = location or (cell if is_listing and is_here and not self.finder.find(cell) else "")
            if sku and location not in ("", STAGING, RESERVE_CODE):
                homes.add((sku if sku in own_skus else planned.get(sku.casefold(), sku), location))
        if is_listing:
            unlisted = own_skus - {sku for sku, _ in homes}  # the table may have been cut short
            self.record.seen = sorted({home for home in self.held().possible if home[0] in unlisted})
            self.record.listed, self.record.listed_at_run_id = sorted(homes), run_id
        else:
            homes = {home for home in homes if home[0] in own_skus}  # goods that came after the run keep their homes
            self.record.seen = sorted({*self.record.seen, *homes} - set(plan))
        return sorted(homes)


def write_export(name: str, kind: str, change: Change, folder: Path | None) -> list[Path]:
    """Writes the files aside, and moves them into `folder` if nothing is wrong. Without a folder, it only checks."""
    with scratch_folder() as scratch:
        format_named(name, kind).write(change, scratch)
        if problems := change.found.all_problems:
            raise InputError("\n- ".join([f"No safe files can be written for {name}:", *problems]))
        if not folder:
            return []
        folder.mkdir(parents=True, exist_ok=True)
        return [Path(shutil.move(file, folder / file.name)) for file in sorted(scratch.iterdir())]


def check_nightly_exports(db: Connection, draft: Draft, known: SiteHistory) -> None:
    """Tries [publish] exports on the plan in force, so that a night that must stop does so before its work."""
    site, problems = known.site, []
    bins = site.locations.bin_codes
    if not site.settings.publish.exports:
        return
    if site.current is None:
        plan = [(sku, bins[0]) for sku in site.products.codes]
    else:
        plan = [row[:2] for row in plan_rows(site, site.current) if row[1] in site.locations.bin_numbers]
    for name in site.settings.publish.exports:
        try:
            wms = Wms(db, draft.out, name, BinFinder(bins, site.settings.export))
            change = replace(wms.change(draft.run_id, plan), held=wms.held())
            write_export(name, "homes", change, None)
        except InputError as fault:
            problems.append(str(fault))
    if problems:
        raise InputError("\n".join([*dict.fromkeys(problems), "Or take the format out of [publish] exports."]))


def write_nightly_exports(db: Connection, draft: Draft, result: Result) -> None:
    """Writes [publish] exports into the draft.

    A rollback or a forget has the last night's settings, which nobody can mend. So it goes on without such files.
    """
    settings = result.site.settings
    db.execute("DELETE FROM wms_exports WHERE run_id = ?", [draft.run_id])
    for name in settings.publish.exports:
        try:
            wms = Wms(db, draft.out, name, BinFinder(result.site.locations.bin_codes, settings.export))
            held = wms.held().including(result.previous_homes, is_complete=True)
            change = replace(wms.change(draft.run_id, result.homes), held=held)
            write_export(name, "homes", change, draft.path / "exports" / name)
        except InputError as fault:
            if result.verdict.method not in (ROLLBACK, FORGET):
                raise
            result.known.note([f"{fault}\nThen run `pickface export --format {name}`."])
            continue
        row = [draft.run_id, name, wms.existing_modified_s, change.found.id_warehouse]
        db.execute("INSERT INTO wms_exports VALUES (?, ?, ?, ?)", row)
        result.known.note(change.found.notices)


class PublishedRun:
    """Exports the last run in one format. Without a settings file, the settings are those that the run had."""

    def __init__(self, out: Path, config: Path | None, name: str, to: Path | None) -> None:
        self.out, self.folder = out, published_run(out)
        self.name, self.to = name, to or out / "exports" / name
        self.summary = json.loads((self.folder / SUMMARY).read_text(encoding="utf-8"))
        self.run_id = self.summary["run_id"]
        has_file = config or DEFAULT_FILE.exists()
        self.settings = read_settings(config) if has_file else Settings(**self.summary["settings"])

    @contextmanager
    def _opened(self) -> Iterator[Wms]:
        """From a copy of the store, which an older release may have written."""
        with scratch_folder() as scratch:
            copy = Path(shutil.copyfile(self.folder / STORE, scratch / STORE))
            with open_store(copy, shown_as=self.folder / STORE) as db:
                bins = db.execute("SELECT codes FROM site_locations GROUP BY ALL ORDER BY min(rowid)").fetchall()
                yield Wms(db, self.out, self.name, BinFinder([code for (code,) in bins], self.settings.export))

    def _remove(self, names: Sequence[str], inputs: Sequence[Path | None]) -> None:
        spared = {path.resolve() for path in inputs if path}
        for path in (self.to / name for name in names):
            if path.resolve() not in spared:
                path.unlink(missing_ok=True)

    def export(
        self, kind: str, current: Path | None = None, changes_only: bool = False, sequence: Path | None = None
    ) -> Written:
        """`kind` is a field of Format. The last export of that kind leaves the folder, even if this one is refused."""
        names, settings = format_named(self.name, kind).files, self.settings.export
        inputs = [current, sequence, settings.existing]
        with self._opened() as wms:
            notices = self._remember(wms, with_codes=False)  # the files that go may be all that tells Odoo's ids
            try:
                change = self._change(wms, kind, current, changes_only, sequence)
                self._remove(names, inputs)
                files = write_export(self.name, kind, change, self.to)
            except BaseException:
                self._remove(names, inputs)
                raise
            if kind == "homes":
                wms.record.exports[self.run_id] = wms.existing_modified_s
            wms.record.id_warehouses = [*filter(None, [change.found.id_warehouse])] or wms.record.id_warehouses
            notices += self._remember(wms, with_codes=bool(current))
        return files, [*change.found.notices, *notices[:1], *["There is nothing to import."] * (not files)]

    def _remember(self, wms: Wms, with_codes: bool) -> list[str]:
        try:
            wms.record.save(self.out, self.name)
            if with_codes:
                save_codes(wms.codes, self.out, self.run_id)
        except OSError as fault:
            return [f"This export could not be remembered ({fault}). Give the next one fresh files from the WMS."]
        return []

    def _change(self, wms: Wms, kind: str, current: Path | None, changes_only: bool, sequence: Path | None) -> Change:
        plan, homes_now = runs.last_plan(wms.db), Homes()
        lists_items = (self.name, kind) == ("erpnext", "min_max")
        if current and not lists_items:
            table = read_stock_rows(current, self.settings, codes_of_site([sku for sku, _ in plan], wms.finder))
            wms.codes = wms.codes.updated(codes_in(table, wms.finder))
            homes_now = wms.read_homes(table, self.run_id, plan) if kind == "homes" else []
        change = wms.change(self.run_id, plan)
        if kind == "transfers":
            steps, change.found.notices = steps_to_transfer(self.folder, current, self.settings)
            return replace(change, transfers=transfers(steps))
        if kind == "sequence":
            rows, change.found.notices = self._sequence(sequence or self.folder / NEW_SEQUENCE, wms.finder)
            return replace(change, sequence=rows)
        change = replace(change, held=wms.held().including(homes_now), changes_only=changes_only)
        if kind == "min_max":
            items = existing_items(current, wms.finder, change.codes) if current and lists_items else None
            return replace(change, min_max=self._min_max(), existing_items=items)
        return change

    def _min_max(self) -> list[MinMax]:
        if not (self.folder / REPLENISHMENT).exists():
            raise InputError(
                "The last run did not know what a location holds. Give --products a column units_a_location, "
                "or unit_volume_l and the locations a capacity_l, and run again."
            )
        return [
            MinMax(sku, location, *map(json.loads, numbers))
            for sku, location, *numbers in map(dict.values, read_own_rows(self.folder / REPLENISHMENT))
        ]

    def _sequence(self, table: Path, finder: BinFinder) -> tuple[list[tuple[str, int]], list[str]]:
        """The numbering in that table, and the notices of reading it."""
        if table.parent == self.folder and not table.exists():
            raise InputError("The last run proposed no new sequence. Give --sequence what `pickface sequence` printed.")
        records, bins = read_records(table, SEQUENCES, FileSettings()), finder.codes
        if not any(records.cells["sequence"]):
            raise InputError(f"{table}: the column sequence is empty. Give each bin its turn.")
        turns: dict[str, int] = {}
        for row, turn in enumerate(sequence_of(records, FileSettings()).tolist()):
            code = records.cells["location"][row]
            if (at := finder.number(code)) is None or at == RESERVE or turns.setdefault(bins[at], turn) != turn:
                records.complain(row, f"'{code}' is no bin of the last run, or is listed twice. Mend or remove it.")
        records.raise_problems()
        if lacking := [code for code in bins if code not in turns]:
            raise InputError(f"{table} lacks {some(lacking)}. A sequence needs every bin: add them.")
        return sorted(turns.items(), key=lambda row: row[1]), records.notices
