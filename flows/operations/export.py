"""Writes files for a WMS: on request, for `pickface export`, and in every run, for the setting [publish] exports."""

import shutil
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from pickface.errors import InputError, a_few
from pickface.model.plan import RESERVE
from pickface.model.site import SiteHistory
from pickface.model.work import Homes
from pickface.moves.difference import plan_rows
from pickface.moves.transfers import transfers
from pickface.numbering.advice import SEQUENCE_HEADER
from pickface.publishing.exports import format_named
from pickface.publishing.exports.change import Change
from pickface.publishing.min_max import MinMax
from pickface.publishing.result import RunResult
from pickface.resources import scratch_folder
from pickface.settings import Settings
from pickface.settings.reading import FileSettings
from transforms.database import Connection
from transforms.inputs.bin_columns import sequence_of
from transforms.inputs.bin_finder import BinFinder
from transforms.inputs.settings_file import DEFAULT_FILE, read_settings
from transforms.output_folder import Draft, published_run
from transforms.reading import headers
from transforms.reading.records import read_records
from transforms.reading.table import TableKind
from transforms.store import runs
from transforms.store.export_records import record_export
from transforms.store.opening import changing_store
from transforms.store.pick_logs import read_stock_rows
from transforms.store.runs import FORGET, ROLLBACK
from transforms.store.sku_packs import stored_packs
from transforms.store.wms_codes import remember_codes, stored_codes
from transforms.wms.rules import existing_items
from transforms.wms.state import Wms

from .transfers import steps_to_transfer

SEQUENCES = TableKind("locations", headers.LOCATIONS, SEQUENCE_HEADER)


def write_export(name: str, kind: str, change: Change, folder: Path | None) -> list[Path]:
    """Writes the files aside, and moves them into `folder` if nothing is wrong. Without a folder, it only checks."""
    with scratch_folder() as scratch:
        format_named(name, kind).write(change, scratch)
        if problems := change.log.all_problems:
            raise InputError("\n- ".join([f"No safe files can be written for {name}:", *problems]))
        if not folder:
            return []
        folder.mkdir(parents=True, exist_ok=True)
        return [Path(shutil.move(file, folder / file.name)) for file in sorted(scratch.iterdir())]


@dataclass(frozen=True)
class ExportRequest:
    """The options of `pickface export`."""

    name: str  # of the format
    kind: str  # homes, transfers, min_max or sequence
    to: Path
    current: Path | None = None
    changes_only: bool = False
    sequence: Path | None = None  # a table to use in place of the last run's proposal


def _min_max(db: Connection) -> list[MinMax]:
    if not (rows := db.execute("FROM min_max ORDER BY rowid").fetchall()):
        raise InputError(
            "The last run did not know what a location holds. Give --products a column units_a_location, "
            "or unit_volume_l and the locations a capacity_l, and run again."
        )
    return [MinMax.of(*row) for row in rows]


def _proposed_sequence(db: Connection) -> list[tuple[str, int]]:
    if not (rows := db.execute("FROM proposed_sequence ORDER BY rowid").fetchall()):
        raise InputError("The last run proposed no new sequence. Give --sequence what `pickface sequence` printed.")
    return rows


def _read_sequence(table: Path, finder: BinFinder) -> tuple[list[tuple[str, int]], list[str]]:
    """Returns each bin with its sequence number in that table, and the notices of reading it."""
    records, bins = read_records(table, SEQUENCES, FileSettings()), finder.codes
    if not any(records.cells["sequence"]):
        raise InputError(f"{table}: the column sequence is empty. Give each bin its turn.")
    numbers: dict[str, int] = {}
    for row, number in enumerate(sequence_of(records).tolist()):
        code = records.cells["location"][row]
        if (at := finder.number(code)) is None or at == RESERVE or numbers.setdefault(bins[at], number) != number:
            records.complain(row, f"'{code}' is no bin of the last run, or is listed twice. Mend or remove it.")
    records.raise_problems()
    if lacking := [code for code in bins if code not in numbers]:
        raise InputError(f"{table} lacks {a_few(lacking)}. A sequence needs every bin: add them.")
    return sorted(numbers.items(), key=lambda row: row[1]), records.notices


def _change(request: ExportRequest, wms: Wms, settings: Settings, run_id: str) -> Change:
    """Gathers what the format's writer needs from the store, and from any fresh file of the WMS's."""
    kind, current, plan, homes_now = request.kind, request.current, runs.last_plan(wms.db), Homes()
    lists_items = (request.name, kind) == ("erpnext", "min_max")  # then --current is not stock, but ERPNext's Items
    if current and not lists_items:
        table = read_stock_rows(current, settings, stored_packs(wms.db))
        remember_codes(wms.db, table, wms.finder)
        wms.codes = stored_codes(wms.db)
        homes_now = wms.read_homes(table, run_id, plan) if kind == "homes" else []
    change = wms.change(run_id, plan)
    if kind == "transfers":
        steps, change.log.notices = steps_to_transfer(wms.db, current, settings)
        return replace(change, transfers=transfers(steps))
    if kind == "sequence":
        given = request.sequence
        rows, change.log.notices = _read_sequence(given, wms.finder) if given else (_proposed_sequence(wms.db), [])
        return replace(change, sequence=rows)
    change = replace(change, held=wms.held().including(homes_now), changes_only=request.changes_only)
    if kind == "min_max":
        items = existing_items(current, wms.finder, change.codes) if current and lists_items else None
        return replace(change, min_max=_min_max(wms.db), existing_items=items)
    return change


def export(out: Path, config: Path | None, request: ExportRequest, say: Callable[[str], None]) -> list[Path]:
    """Writes the export, records it in the store, and returns its files. Without a settings file, the run's serve.

    The files of the last export of that kind are removed first, so that none is imported by mistake after a refusal.
    """
    published_run(out)
    with changing_store(out, say) as db:
        settings = read_settings(config) if config or DEFAULT_FILE.exists() else runs.last_settings(db)
        inputs = {path.resolve() for path in (request.current, request.sequence, settings.export.existing) if path}
        for name in format_named(request.name, request.kind).files:
            if (request.to / name).resolve() not in inputs:
                (request.to / name).unlink(missing_ok=True)
        bins = db.execute("SELECT codes FROM site_locations GROUP BY ALL ORDER BY min(rowid)").fetchall()
        wms = Wms(db, request.name, BinFinder([code for (code,) in bins], settings.export))
        run_id = runs.last_run_id(db)
        db.begin()  # a refused export leaves no record
        change = _change(request, wms, settings, run_id)
        files = write_export(request.name, request.kind, change, request.to)
        if request.kind == "homes":
            record_export(db, run_id, request.name, wms.existing_modified_s)
        if change.log.id_warehouse:
            wms.record.id_warehouses = [change.log.id_warehouse]
        wms.record.save(db, request.name)
        db.commit()
    for notice in change.log.notices + ([] if files else ["There is nothing to import."]):
        say(f"Notice: {notice}")
    return files


def check_nightly_exports(db: Connection, run_id: str, history: SiteHistory) -> None:
    """Tries [publish] exports on the plan in force, so that a night that must stop does so before its work."""
    site, problems = history.site, []
    bins = site.locations.bin_codes
    if not site.settings.publish.exports:
        return
    if site.current is None:
        plan = [(sku, bins[0]) for sku in site.products.codes]
    else:
        plan = [row[:2] for row in plan_rows(site, site.current) if row[1] in site.locations.bin_numbers]
    for name in site.settings.publish.exports:
        try:
            wms = Wms(db, name, BinFinder(bins, site.settings.export))
            change = replace(wms.change(run_id, plan), held=wms.held())
            write_export(name, "homes", change, None)
        except InputError as fault:
            problems.append(str(fault))
    if problems:
        raise InputError("\n".join([*dict.fromkeys(problems), "Or take the format out of [publish] exports."]))


def write_nightly_exports(db: Connection, draft: Draft, result: RunResult) -> None:
    """Writes [publish] exports into the draft.

    A rollback or a forget has the last night's settings, which nobody can mend. So it goes on without such files.
    """
    settings = result.site.settings
    db.execute("DELETE FROM wms_exports WHERE run_id = ?", [draft.run_id])
    for name in settings.publish.exports:
        try:
            wms = Wms(db, name, BinFinder(result.site.locations.bin_codes, settings.export))
            held = wms.held().including(result.previous_homes, is_complete=True)
            change = replace(wms.change(draft.run_id, result.homes), held=held)
            write_export(name, "homes", change, draft.path / "exports" / name)
        except InputError as fault:
            if result.decision.method not in (ROLLBACK, FORGET):
                raise
            result.history.note([f"{fault}\nThen run `pickface export --format {name}`."])
            continue
        record_export(db, draft.run_id, name, wms.existing_modified_s, change.log.id_warehouse)
        result.history.note(change.log.notices)
