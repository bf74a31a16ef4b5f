"""Brings into the store what releases up to store version 8 kept in files beside it. It runs once, when it is migrated.

Those files are the last run's stock.csv and sequence.csv, and a hidden record of each format under exports/.
"""

import csv
import json
from pathlib import Path

from pickface.errors import InputError
from pickface.publishing.exports.odoo import warehouse_in
from pickface.spreadsheets import unescaped
from transforms.database import Connection, insert
from transforms.output_folder import output_folder_of
from transforms.store.export_records import AS_SET, ExportRecord, record_export


def _rows(path: Path) -> list[dict[str, str]]:
    if not path.exists():
        return []
    with path.open(encoding="utf-8", newline="") as file:
        return [{title: unescaped(cell) for title, cell in row.items()} for row in csv.DictReader(file)]


def _odoo_id_warehouses(db: Connection, folder: Path, run_id: str | None) -> list[str]:
    """Returns the warehouse in the ids of Odoo's files or, if they are gone, each that an export may have used."""
    ids = [row.get("id", "") for name in ("putaway", "reordering") for row in _rows(folder / f"{name}_rules.csv")[:1]]
    query = "SELECT [coalesce(summary ->> '$.settings.export.warehouse', 'WH'), ?] FROM runs WHERE run_id = ?"
    [possible] = db.execute(query, [AS_SET, run_id]).fetchone() or [[AS_SET] if run_id else []]
    return [*filter(None, map(warehouse_in, ids))][:1] or possible


def import_old_files(db: Connection, run: Path) -> None:
    """Reads the files of the run in the folder `run`, and those of its output folder's exports."""
    stock = [{"variant": ""} | row | {"quantity": row["quantity"] or None} for row in _rows(run / "stock.csv")]
    insert(db, "opening_stock", stock)
    insert(db, "proposed_sequence", _rows(run / "sequence.csv"))
    exports, odoo_run_id = output_folder_of(run) / "exports", None
    for path in exports.glob(".*.json"):
        name = path.stem.removeprefix(".")
        try:
            saved = json.loads(path.read_text(encoding="utf-8"))
        except ValueError as fault:
            raise InputError(f"{path} cannot be read ({fault}). Restore it, or delete it.") from None
        if "after" in saved:  # the homes before and after the last export, which the WMS may or may not have imported
            ExportRecord(saved["before"], "", saved["after"]).save(db, name)
            record_export(db, saved["run_id"], name, path.stat().st_mtime)
            odoo_run_id = saved["run_id"] if name == "odoo" else odoo_run_id
    odoo = ExportRecord.read(db, "odoo")
    odoo.id_warehouses = _odoo_id_warehouses(db, exports / "odoo", odoo_run_id)
    odoo.save(db, "odoo")
