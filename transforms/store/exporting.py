"""Reads what an export needs from files, and puts its output in place whole."""

import json
import shutil
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from pickface.errors import InputError, some
from pickface.model.plan import RESERVE
from pickface.model.work import Homes
from pickface.moves.transfers import transfers
from pickface.numbering.advice import SEQUENCE_HEADER
from pickface.publishing.exports import Writer, format_named
from pickface.publishing.exports.change import Change, Rule
from pickface.publishing.folder import ANALYSTS_DATABASE, published_run
from pickface.publishing.min_max import MinMax
from pickface.publishing.run_files import NEW_SEQUENCE, PLAN, PREVIOUS_PLAN, REPLENISHMENT, SUMMARY, read_own_rows
from pickface.publishing.tables import escaped
from pickface.resources import scratch_folder
from pickface.settings import Settings
from pickface.settings.reading import FileSettings
from transforms.database import connect
from transforms.inputs.bin_columns import sequence_of
from transforms.inputs.bin_finder import BinFinder
from transforms.inputs.catalog import Catalog
from transforms.inputs.settings_file import DEFAULT_FILE, read_settings
from transforms.inputs.stock import codes_of_site, whereabouts
from transforms.reading import headers
from transforms.reading.records import read_records, read_rows, tables_in
from transforms.reading.table import Kind
from transforms.store.pick_logs import read_stock_rows
from transforms.store.transferring import steps_to_transfer

WMS_RULES = Kind("export", headers.WMS_RULES, ("sku",))
SEQUENCES = Kind("locations", headers.LOCATIONS, SEQUENCE_HEADER)


Written = tuple[list[Path], list[str]]  # the files, and notices


def _existing_rules(path: Path | None) -> list[Rule] | None:
    if path is None:
        return None
    with tables_in(path, WMS_RULES, FileSettings()) as (db, records):
        if not records.tables:
            raise InputError(f"{path} is empty. Export the WMS's rules again, or unset [export] existing.")
        cells = read_rows(db, records, FileSettings(), may_be_empty=True).cells
    return [dict(zip(cells, row, strict=True)) for row in zip(*cells.values(), strict=True)]


def _written(writer: Writer, change: Change, folder: Path) -> Written:
    with scratch_folder() as scratch:
        writer(change, scratch)
        folder.mkdir(parents=True, exist_ok=True)
        files = [Path(shutil.move(file, folder / file.name)) for file in sorted(scratch.iterdir())]
    for path in change.not_needed:
        (folder / path.name).unlink(missing_ok=True)
    codes = {code for home in change.homes for code in (home.sku, home.location, home.previous_location)}
    codes |= {code for each in change.transfers for code in (each.sku, each.from_location, each.to_location, each.lot)}
    codes |= {code for each in change.min_max for code in each[:2]} | {code for code, _ in change.sequence}
    formulas = sorted(code for code in codes if escaped(code) != code)
    if formulas and any(file.suffix == ".csv" for file in files):
        change.notices.append(
            f"In CSV these codes have a leading ', which a WMS would take as part of them: {some(formulas)}."
        )
    return files, change.notices + ["There is nothing to import."] * (not files)


def export(
    name: str,
    before: Homes,
    after: Homes,
    changes_only: bool,
    settings: Settings,
    folder: Path,
    bins: Iterable[str] = (),
) -> Written:
    rules = _existing_rules(settings.export.existing)
    change = Change.between(before, after, changes_only, settings.export, rules, bins)
    return _written(format_named(name), change, folder)


class PublishedRun:
    """Without a settings file, the settings are those that the run had."""

    def __init__(self, out: Path, config: Path | None) -> None:
        self.out, self.folder = out, published_run(out)
        self.summary = json.loads((self.folder / SUMMARY).read_text(encoding="utf-8"))
        has_file = config or DEFAULT_FILE.exists()
        self.settings = read_settings(config) if has_file else Settings(**self.summary["settings"])
        self.homes = self._homes(PLAN)
        self.catalog = Catalog((sku for sku, _ in self.homes), ())
        with connect(self.folder / ANALYSTS_DATABASE, read_only=True) as db:
            self.bins = [code for (code,) in db.execute("SELECT location FROM locations").fetchall()]

    def _homes(self, file: str) -> Homes:
        return [(row["sku"], row["location"]) for row in read_own_rows(self.folder / file)]

    def _held_now(self, current: Path) -> Homes:
        """In a table without quantities, a location off the floor is an old home too. In a stock export it is not."""
        finder = BinFinder(self.bins, self.settings.export)
        stock = read_stock_rows(current, self.settings, codes_of_site([sku for sku, _ in self.homes], finder))
        found = whereabouts(stock, self.catalog, finder)
        homes = {(sku, self.bins[at]) for sku, own in found.homes.items() for at in own if at != RESERVE}
        prefix, _, suffix = self.settings.export.location_format.partition("{location}")
        for row in () if stock.has("quantity") else found.off_floor:
            code = stock.cells["location"][row]
            is_elsewhere = finder.find(code) or not (code.startswith(prefix) and code.endswith(suffix))
            if not is_elsewhere:
                homes.add((self.catalog.sku(stock.cells["sku"][row]), code.removeprefix(prefix).removesuffix(suffix)))
        return sorted(homes)

    def _record(self, name: str) -> Path:
        return self.out / "exports" / f".{name}.json"

    def _held_before(self, name: str) -> Homes:
        """The WMS is taken to hold what was last exported in this format. Exporting a run again gives the same."""
        if not self._record(name).exists():
            return self._homes(PREVIOUS_PLAN)
        last = json.loads(self._record(name).read_text(encoding="utf-8"))
        is_this_run = last["run_id"] == self.summary["run_id"]
        return [(sku, location) for sku, location in last["before" if is_this_run else "after"]]

    def export_homes(self, name: str, current: Path | None, changes_only: bool, folder: Path) -> Written:
        format_named(name)
        record, run_id = self._record(name), self.summary["run_id"]
        before = self._held_now(current) if current else self._held_before(name)
        files, notices = export(name, before, self.homes, changes_only, self.settings, folder, self.bins)
        try:
            record.parent.mkdir(exist_ok=True)
            draft = record.with_suffix(".draft")
            draft.write_text(json.dumps({"run_id": run_id, "before": before, "after": self.homes}), encoding="utf-8")
            draft.replace(record)
        except OSError as fault:
            notices.append(f"This export could not be remembered ({fault}). Give --current to the next one.")
        return files, notices

    def export_transfers(self, name: str, current: Path | None, folder: Path) -> Written:
        writer = format_named(name, "transfers")
        steps, notices = steps_to_transfer(self.folder, current, self.settings)
        change = Change([], self.settings.export, None, True, set(self.bins), transfers(steps), notices=notices)
        return _written(writer, change, folder)

    def export_min_max(self, name: str, folder: Path) -> Written:
        writer = format_named(name, "min_max")
        if not (self.folder / REPLENISHMENT).exists():
            raise InputError(
                "The last run did not know what a location holds. Give --products a column units_a_location, "
                "or unit_volume_l and the locations a capacity_l, and run again."
            )
        rows = [
            MinMax(sku, location, *map(json.loads, numbers))
            for sku, location, *numbers in map(dict.values, read_own_rows(self.folder / REPLENISHMENT))
        ]
        rules = _existing_rules(self.settings.export.existing)
        change = Change.between(self._held_before(name), self.homes, False, self.settings.export, rules, self.bins)
        return _written(writer, replace(change, min_max=rows), folder)

    def export_sequence(self, name: str, table: Path | None, folder: Path) -> Written:
        """The numbering in that table, or else the one that the run proposed."""
        writer, table = format_named(name, "sequence"), table or self.folder / NEW_SEQUENCE
        if table.parent == self.folder and not table.exists():
            raise InputError("The last run proposed no new sequence. Give --sequence what `pickface sequence` printed.")
        records, finder = read_records(table, SEQUENCES, FileSettings()), BinFinder(self.bins, self.settings.export)
        if not any(records.cells["sequence"]):
            raise InputError(f"{table}: the column sequence is empty. Give each bin its turn.")
        turns: dict[str, int] = {}
        for row, turn in enumerate(sequence_of(records, FileSettings()).tolist()):
            code = records.cells["location"][row]
            if (at := finder.number(code)) is None or at == RESERVE or turns.setdefault(self.bins[at], turn) != turn:
                records.complain(row, f"'{code}' is no bin of the last run, or is listed twice. Mend or remove it.")
        records.raise_problems()
        if lacking := [code for code in self.bins if code not in turns]:
            raise InputError(f"{table} lacks {some(lacking)}. A sequence needs every bin: add them.")
        rows = sorted(turns.items(), key=lambda row: row[1])
        change = Change([], self.settings.export, None, False, set(self.bins), sequence=rows, notices=records.notices)
        return _written(writer, change, folder)
