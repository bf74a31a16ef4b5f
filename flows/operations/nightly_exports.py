"""Checks and writes the files for a WMS that the setting [publish] exports asks of every run."""

from dataclasses import replace

from pickface.errors import InputError
from pickface.model.history import SiteHistory
from pickface.moves.difference import plan_rows
from pickface.publishing.result import RunResult
from transforms.database import Connection
from transforms.inputs.bin_finder import BinFinder
from transforms.output_folder import Draft
from transforms.store.export_records import record_export
from transforms.store.runs import FORGET, ROLLBACK
from transforms.wms.state import Wms

from .export import write_export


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
