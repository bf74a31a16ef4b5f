"""What the store remembers, between exports, of the WMS that imports one format."""

from dataclasses import dataclass, field

from pickface.model.work import Homes
from transforms.database import Connection, insert

AS_SET = ""  # among `id_warehouses`: whichever warehouse the settings name now


@dataclass
class ExportRecord:
    """The homes (pairs of SKU and bin) that the WMS's own files have shown, and how its records' ids were made."""

    listed: Homes = field(default_factory=list)  # all its homes, as a file last listed them
    listed_at_run_id: str | None = None  # the plans before this run's can no longer be in it; None without such a file
    seen: Homes = field(default_factory=list)  # further homes that it may hold
    id_warehouses: list[str] = field(default_factory=list)  # that Odoo's external ids may have been made from

    @classmethod
    def read(cls, db: Connection, name: str) -> "ExportRecord":
        query = "SELECT sku, location FROM wms_homes WHERE format = ? AND is_listed = ? ORDER BY rowid"
        listed, seen = (db.execute(query, [name, is_listed]).fetchall() for is_listed in (True, False))
        query = "SELECT listed_at_run_id, id_warehouses FROM wms_formats WHERE format = ?"
        listed_at_run_id, id_warehouses = db.execute(query, [name]).fetchone() or (None, [])
        return cls(listed, listed_at_run_id, seen, id_warehouses)

    def save(self, db: Connection, name: str) -> None:
        for table in ("wms_homes", "wms_formats"):
            db.execute(f"DELETE FROM {table} WHERE format = ?", [name])
        db.execute("INSERT INTO wms_formats VALUES (?, ?, ?)", [name, self.listed_at_run_id, self.id_warehouses])
        for homes, is_listed in ((self.listed, True), (self.seen, False)):
            rows = [{"format": name, "sku": sku, "location": at, "is_listed": is_listed} for sku, at in homes]
            insert(db, "wms_homes", rows)


def record_export(db: Connection, run_id: str, name: str, existing_modified_s: float, id_warehouse: str = "") -> None:
    """Records that a run's plan was exported, and how old the WMS's export of its rules was at that time."""
    db.execute("INSERT INTO wms_exports VALUES (?, ?, ?, ?)", [run_id, name, existing_modified_s, id_warehouse])
