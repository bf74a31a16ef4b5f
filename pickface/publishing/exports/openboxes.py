"""Writes each SKU's preferred bin for OpenBoxes, as inventory levels in its eleven-column layout."""

from pathlib import Path

import xlwt

from pickface.errors import a_few
from pickface.publishing.exports.change import Change, number_in

HEADER = ("productCode", "productName", "facility", "status", "internalLocation", "preferredBinLocation")
KEPT = ("replenishmentLocation", "abcClass", "minQuantity", "reorderQuantity", "maxQuantity")
ERASED_IF_BLANK = {
    "status": "Status",
    "abcClass": "ABC Class",
    "minQuantity": "Min Quantity",
    "reorderQuantity": "Reorder Quantity",
    "maxQuantity": "Max Quantity",
}
MAX_ROWS = 65_535


def inventory_levels(change: Change, folder: Path) -> None:
    """Writes the .xls file. An import overwrites a product's whole record, so its other values are copied over."""
    facility = change.required_setting("warehouse", "the facility's name in OpenBoxes")
    rules = change.required_rules("the inventory levels", "erase classes and quantities", **ERASED_IF_BLANK)
    known = {rule["sku"]: rule for rule in rules if not rule["internalLocation"]}  # not a bin's own levels
    inactive = {home.sku for home in change.assigned if known.get(home.sku, {}).get("status", "").upper() == "INACTIVE"}
    homes = [home for home in change.assigned if home.face == 1 and home.sku not in inactive]
    if inactive:
        left_out = a_few(sorted(inactive))
        change.notify(f"An import would delete the records that are INACTIVE, so these are left out: {left_out}.")
    gone = {home.sku for home in change.homes} - {home.sku for home in change.assigned}
    with_several = {home.sku for home in change.assigned if home.face > 1}
    if unlisted := with_several | {sku for sku in gone & known.keys() if known[sku]["bin"]}:
        to_check = a_few(sorted(unlisted))
        change.notify(f"OpenBoxes holds one preferred bin, and an import cannot clear it. Check {to_check}.")
    if len(homes) > MAX_ROWS:
        change.refuse(f"An .xls sheet holds {MAX_ROWS:,} rows, but there are {len(homes):,}. Export with --changes.")
        return
    workbook, as_text = xlwt.Workbook(encoding="utf-8"), xlwt.easyxf(num_format_str="@")
    sheet = workbook.add_sheet("Sheet1")
    rows = [[*HEADER, *KEPT]]
    for home in homes:
        old = known.get(home.sku, {})
        status = old.get("status") or "SUPPORTED"
        start = [home.sku, old.get("name", ""), facility, status, "", change.wms_bin(home.location)]
        rows.append(start + [old.get(role, "") for role in KEPT])
    for number, row in enumerate(rows):
        for column, cell in enumerate(row):
            if rows[0][column].endswith("Quantity") and number_in(cell) is not None:  # the importer wants numbers
                sheet.write(number, column, number_in(cell))
            elif cell:
                sheet.write(number, column, cell, as_text)
    workbook.save(str(folder / "inventory_levels.xls"))
