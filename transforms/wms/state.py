"""Works out which homes (assigned bins) a WMS may have for each SKU, so that an export can replace all of them.

Nobody tells us which of our files were imported. So it goes by the stored plans, the earlier exports and the WMS's own
files.
"""

from collections.abc import Iterator
from dataclasses import replace

from pickface.model.locations import RESERVE_CODE, STAGING
from pickface.model.plan import RESERVE
from pickface.model.work import Homes
from pickface.publishing.exports.change import Change
from pickface.publishing.exports.homes import WmsHomes
from transforms.database import Connection, sql
from transforms.inputs.bin_finder import BinFinder
from transforms.inputs.stock import floor_codes
from transforms.reading.records import Records
from transforms.store import runs
from transforms.store.export_records import AS_SET, ExportRecord
from transforms.store.wms_codes import stored_codes
from transforms.wms.rules import existing_rules


class Wms:
    """All that the store, the earlier exports and the settings tell of the WMS that imports one format."""

    def __init__(self, db: Connection, name: str, finder: BinFinder) -> None:
        self.db, self.name, self.finder, self.settings = db, name, finder, finder.export
        self.record, self.codes = ExportRecord.read(db, name), stored_codes(db)

    @property
    def existing_modified_s(self) -> float:
        """When the WMS's export of its rules, [export] existing, was written; 0 without one."""
        return self.settings.existing.stat().st_mtime if self.settings.existing else 0.0

    def _in_todays_codes(self, homes: Homes) -> Homes:
        numbers = {location: self.finder.number(location) for location in {location for _, location in homes}}
        codes = {at: self.finder.codes[number] for at, number in numbers.items() if number not in (None, RESERVE)}
        return [(sku, codes.get(location, location)) for sku, location in homes]

    def held(self) -> WmsHomes:
        """Returns the homes that it may hold. Each plan since it last listed them may have been imported, or not."""
        record = self.record
        rows = self.db.execute(sql("queries/possible_homes"), {"since": record.listed_at_run_id or ""}).fetchall()
        possible = self._in_todays_codes([*(row[:2] for row in rows), *record.seen])
        certain = set(self._in_todays_codes([row[:2] for row in rows if row[2]])) if rows else None
        held = WmsHomes(possible, certain, dict(self.db.execute(sql("queries/most_faces")).fetchall()))
        if record.listed_at_run_id is None:
            return held
        with_listed = held.including(self._in_todays_codes(record.listed), is_complete=True)
        return replace(with_listed, possible=possible + with_listed.possible)

    def _later_plans(self, run_id: str) -> Iterator[Homes]:
        """Yields each plan of another run that was exported after [export] existing was written."""
        query = "SELECT run_id, existing_modified_s FROM wms_exports WHERE format = ?"
        exports = self.db.execute(query, [self.name]).fetchall()
        later = sorted({other for other, as_of_s in exports if other != run_id and as_of_s >= self.existing_modified_s})
        query = """SELECT min(run_id) FROM (
            SELECT run_id, bit_xor(hash(sku, location)) AS content FROM plan_history
            WHERE run_id IN (SELECT unnest(?::VARCHAR[])) GROUP BY run_id) GROUP BY content"""
        for (other,) in self.db.execute(query, [later]).fetchall():
            yield self._in_todays_codes(runs.plan_of_run(self.db, other))

    def change(self, run_id: str, plan: Homes) -> Change:
        """Returns what a format's writer needs to bring the WMS to this plan."""
        existing, codes = existing_rules(self.finder, self.codes)
        query = "SELECT id_warehouse FROM wms_exports WHERE format = ? AND id_warehouse <> '' ORDER BY run_id DESC"
        of_nights = [warehouse for (warehouse,) in self.db.execute(query, [self.name]).fetchmany(1)]
        as_set = self.settings.warehouse or "WH"
        of_exports = [as_set if each == AS_SET else each for each in self.record.id_warehouses]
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
            id_warehouses=[*dict.fromkeys(of_exports)] or of_nights,
        )

    def read_homes(self, table: Records, run_id: str, plan: Homes) -> Homes:
        """Notes the homes in a table given as --current, and returns them.

        A table without quantities is the WMS's list of homes, even outside our bins. A stock export only
        shows where goods are, which says nothing of the homes that an earlier import gave them.
        """
        paths = [self.finder.affixes] if self.settings.location_format else self.codes.paths or [("", "")]
        is_listing, planned = not table.has("quantity"), {sku.casefold(): sku for sku, _ in plan}
        own_skus, cells, homes = {sku for sku, _ in plan}, table.cells, set[tuple[str, str]]()
        bins = floor_codes(table, self.finder)
        sites = {"", *(site for site, location in zip(cells["site"], bins, strict=True) if location)}
        for sku, cell, site, location in zip(cells["sku"], cells["location"], cells["site"], bins, strict=True):
            has_our_path = any(cell.startswith(prefix) and cell.endswith(suffix) for prefix, suffix in paths)
            is_here = site in sites and has_our_path
            location = location or (cell if is_listing and is_here and not self.finder.find(cell) else "")
            if sku and location not in ("", STAGING, RESERVE_CODE):
                homes.add((sku if sku in own_skus else planned.get(sku.casefold(), sku), location))
        if is_listing:
            unlisted = own_skus - {sku for sku, _ in homes}  # the table may have been cut short
            self.record.seen = sorted({home for home in self.held().possible if home[0] in unlisted})
            self.record.listed, self.record.listed_at_run_id = sorted(homes), run_id
        else:
            homes = {home for home in homes if home[0] in own_skus}  # the homes of SKUs outside the plan stay untouched
            self.record.seen = sorted({*self.record.seen, *homes} - set(plan))
        return sorted(homes)
