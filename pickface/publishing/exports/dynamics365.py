"""Writes import files for Dynamics 365 Supply Chain Management: fixed locations, transfer journals and sort codes."""

from collections.abc import Sequence
from pathlib import Path

from pickface.publishing.exports.change import Change
from pickface.spreadsheets import Row, write_xlsx

WAREHOUSE = "warehouse", "its id in Dynamics 365"
FIXED_LOCATIONS = ("ItemNumber", "WarehouseId", "WarehouseLocationId")
SORT_CODES = ("WarehouseId", "WarehouseLocationId", "SortOrderCode", "IsSortOrderCodeManual")
JOURNAL = {
    "JournalNumber": "{number}",
    "LineNumber": "{line}",
    "JournalNameId": "{journal}",
    "TransactionDate": "{today}",
    "ItemNumber": "{sku}",
    "InventoryQuantity": "{quantity}",
    "SourceInventorySiteId": "{site}",
    "SourceWarehouseId": "{warehouse}",
    "SourceWarehouseLocationId": "{from_location}",
    "DestinationInventorySiteId": "{site}",
    "DestinationWarehouseId": "{warehouse}",
    "DestinationWarehouseLocationId": "{to_location}",
}


def _write(change: Change, path: Path, entity: str, header: Row, rows: Sequence[Row]) -> None:
    """Writes a workbook, and also CSV unless a value has a comma or a quote, which that importer does not take."""
    if not any("," in str(cell) or '"' in str(cell) for row in rows for cell in row):
        change.write_csv(path.with_suffix(".csv"), header, rows)
    write_xlsx(path, {entity: [header, *rows]})


def fixed_locations(change: Change, folder: Path) -> None:
    """Writes each SKU's assigned bins. The entity has no active flag, so old ones go on a list to delete."""
    warehouse = change.required_setting(*WAREHOUSE)
    change.require_old_homes()
    change = change.with_homes_of(change.existing_rules(location="WarehouseLocationId"))
    old = [(home.sku, warehouse, change.wms_bin(home.previous_location)) for home in change.vacated]
    new = [(home.sku, warehouse, change.wms_bin(home.location)) for home in change.assigned]
    change.write_csv(folder / "1-delete.csv", FIXED_LOCATIONS, old)
    _write(change, folder / "2-import.xlsx", "Fixed product locations V2", FIXED_LOCATIONS, new)


def transfer_journal(change: Change, folder: Path) -> None:
    """Writes the transfers under a number of their own, since journal and line number are a line's key."""
    header, rows = change.transfer_table(
        JOURNAL,
        ["SourceItemBatchNumber", "DestinationItemBatchNumber"],
        number=change.document_number,
        journal=change.required_setting("transfer_type", "the name of the transfer journal"),
        site=change.required_setting("site", "the site that the warehouse is in"),
        warehouse=change.required_setting(*WAREHOUSE),
    )
    _write(change, folder / "transfers.xlsx", "Transfer journal entries", header, rows)
    change.notify(
        f"This is the journal {change.document_number}. It takes the place of any earlier PF journal of this warehouse "
        "that is not posted yet: delete that."
    )


def sort_codes(change: Change, folder: Path) -> None:
    warehouse = change.required_setting(*WAREHOUSE)
    rows = [(warehouse, location, number, "Yes") for location, number in change.wms_sequence()]
    _write(change, folder / "sequence.xlsx", "Warehouse locations", SORT_CODES, rows)
