"""OpenBoxes' inventory levels, in the eleven-column layout. An import overwrites a product's whole record."""

from pathlib import Path

import xlwt

from pickface.errors import InputError, some
from pickface.publishing.exports.change import Change, number_in

HEADER = ("productCode", "productName", "facility", "status", "internalLocation", "preferredBinLocation")
KEPT = ("replenishmentLocation", "abcClass", "minQuantity", "reorderQuantity", "maxQuantity")
MOST_ROWS = 65_535


def inventory_levels(change: Change, folder: Path) -> None:
    facility = change.setting("warehouse")
    known = {rule["sku"]: rule for rule in change.own_rules() if not rule["internalLocation"]}  # not a bin's own levels
    homes = [home for home in change.kept if home.face == 1]
    inactive = {home.sku for home in homes if known.get(home.sku, {}).get("status", "").upper() == "INACTIVE"}
    if inactive:
        change.notices.append(
            f"Importing INACTIVE deletes a record, so these become SUPPORTED: {some(sorted(inactive))}."
        )
    if change.existing is None:
        change.notices.append("Importing this erases ABC classes and quantities. To keep them, set [export] existing.")
    if unlisted := sorted({home.sku for home in change.homes if home.face > 1 or not home.location}):
        change.notices.append(
            f"OpenBoxes holds one preferred bin, and an import cannot clear it. Check {some(unlisted)}."
        )
    if len(homes) > MOST_ROWS:
        raise InputError(
            f"An .xls sheet holds {MOST_ROWS:,} rows, but there are {len(homes):,}. Export with --changes."
        )
    workbook, as_text = xlwt.Workbook(encoding="utf-8"), xlwt.easyxf(num_format_str="@")
    sheet = workbook.add_sheet("Sheet1")
    rows = [[*HEADER, *KEPT]]
    for home in homes:
        old = known.get(home.sku, {})
        start = [
            home.sku,
            old.get("name", ""),
            facility,
            "SUPPORTED" if home.sku in inactive else old.get("status") or "SUPPORTED",
            "",
            change.spelt(home.location),
        ]
        rows.append(start + [old.get(role, "") for role in KEPT])
    for number, row in enumerate(rows):
        for column, cell in enumerate(row):
            if rows[0][column].endswith("Quantity") and number_in(cell) is not None:  # the importer wants numbers
                sheet.write(number, column, number_in(cell))
            elif cell:
                sheet.write(number, column, cell, as_text)
    workbook.save(str(folder / "inventory_levels.xls"))
