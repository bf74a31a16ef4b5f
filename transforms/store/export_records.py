"""What `pickface export` remembers between its calls. It is kept in OUT/exports: only runs write the store."""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from pickface.errors import InputError
from pickface.model.work import Homes
from pickface.publishing.exports.codes import BinName, WmsCodes
from pickface.publishing.exports.odoo import warehouse_in
from pickface.publishing.run_files import read_own_rows
from transforms.database import Connection
from transforms.store.wms_codes import stored_codes


def _read(path: Path) -> dict[str, Any]:
    try:
        return json.loads(path.read_text(encoding="utf-8")) if path.exists() else {}
    except ValueError as fault:
        raise InputError(
            f"{path} cannot be read ({fault}). Restore it, or delete it and give the WMS's homes as --current."
        ) from None


def _write(path: Path, content: dict[str, Any]) -> None:
    path.parent.mkdir(exist_ok=True)
    draft = path.with_suffix(".draft")
    draft.write_text(json.dumps(content), encoding="utf-8")
    draft.replace(path)


def _homes(rows: list[list[str]]) -> Homes:
    return [(sku, location) for sku, location in rows]


def known_codes(db: Connection, out: Path) -> WmsCodes:
    """The codes that nights have read and those that exports have. The newer win."""
    stored, after_run_id = stored_codes(db)
    if not (saved := _read(out / "exports" / ".codes.json")):
        return stored
    bins = {location: BinName(*parts) for location, parts in saved["bins"].items()}
    taught = WmsCodes(bins, saved["skus"], saved["warehouse"])
    return stored.updated(taught) if saved["run_id"] > after_run_id else taught.updated(stored)


def save_codes(codes: WmsCodes, out: Path, run_id: str) -> None:
    _write(out / "exports" / ".codes.json", asdict(codes) | {"run_id": run_id})


@dataclass
class Record:
    """What is known of the WMS that imports one format."""

    listed: Homes | None = None  # all its homes, as a file last listed them
    listed_at_run_id: str = ""  # the plans before this run's can no longer be in it
    seen: Homes = field(default_factory=list)  # further homes that it may hold
    exports: dict[str, float] = field(default_factory=dict)  # by run: when the [export] existing of then was written
    id_warehouses: list[str] = field(default_factory=list)  # that Odoo's external ids may have been made from

    @classmethod
    def read(cls, db: Connection, out: Path, name: str, warehouse: str | None) -> "Record":
        """`warehouse` is today's setting."""
        path = out / "exports" / f".{name}.json"
        if "after" in (saved := _read(path)):  # an earlier release kept only its last export
            record = cls(_homes(saved["before"]), "", _homes(saved["after"]), {saved["run_id"]: path.stat().st_mtime})
            query = "SELECT summary ->> '$.settings.export.warehouse' FROM runs WHERE run_id = ?"
            of_run = [then or "WH" for (then,) in db.execute(query, [saved["run_id"]]).fetchall()]
            record.id_warehouses = list(dict.fromkeys([*of_run, warehouse or "WH"])) * (name == "odoo")
        else:
            record = cls(**saved)
            record.listed, record.seen = record.listed and _homes(saved["listed"]), _homes(saved.get("seen", []))
        if name == "odoo" and ("after" in saved or not record.id_warehouses):
            files = [out / "exports" / name / file for file in ("putaway_rules.csv", "reordering_rules.csv")]
            ids = [row.get("id", "") for file in files if file.exists() for row in read_own_rows(file)[:1]]
            record.id_warehouses = [*filter(None, map(warehouse_in, ids))][:1] or record.id_warehouses
        return record

    def save(self, out: Path, name: str) -> None:
        if self != Record():
            _write(out / "exports" / f".{name}.json", vars(self))
