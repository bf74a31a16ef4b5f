"""Gathers what an export needs from the store and the users' files, and writes all its files or none."""

import json
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from pickface.errors import InputError, a_few
from pickface.model.plan import RESERVE
from pickface.model.work import Homes
from pickface.moves.transfers import transfers
from pickface.numbering.advice import SEQUENCE_HEADER
from pickface.publishing.exports import format_named
from pickface.publishing.exports.change import Change
from pickface.publishing.min_max import MinMax
from pickface.publishing.run_files import NEW_SEQUENCE, REPLENISHMENT, SUMMARY, read_own_rows
from pickface.resources import scratch_folder
from pickface.settings import Settings
from pickface.settings.reading import FileSettings
from transforms.inputs.bin_columns import sequence_of
from transforms.inputs.bin_finder import BinFinder
from transforms.inputs.settings_file import DEFAULT_FILE, read_settings
from transforms.output_folder import published_run
from transforms.reading import headers
from transforms.reading.records import read_records
from transforms.reading.table import Kind
from transforms.store import runs
from transforms.store.export_records import save_codes
from transforms.store.opening import store_of_run
from transforms.store.pick_logs import read_stock_rows
from transforms.store.wms_codes import codes_in
from transforms.wms.rules import existing_items
from transforms.wms.state import Wms

from .transfers import steps_to_transfer

SEQUENCES = Kind("locations", headers.LOCATIONS, SEQUENCE_HEADER)
Written = tuple[list[Path], list[str]]  # the files, and notices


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


class Exporter:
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
        with store_of_run(self.folder) as db:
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
            table = read_stock_rows(current, self.settings)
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
        for row, turn in enumerate(sequence_of(records).tolist()):
            code = records.cells["location"][row]
            if (at := finder.number(code)) is None or at == RESERVE or turns.setdefault(bins[at], turn) != turn:
                records.complain(row, f"'{code}' is no bin of the last run, or is listed twice. Mend or remove it.")
        records.raise_problems()
        if lacking := [code for code in bins if code not in turns]:
            raise InputError(f"{table} lacks {a_few(lacking)}. A sequence needs every bin: add them.")
        return sorted(turns.items(), key=lambda row: row[1]), records.notices
