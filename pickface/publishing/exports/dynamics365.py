"""Dynamics 365 Supply Chain Management's fixed locations, transfer journals and sort codes."""

from pathlib import Path

from pickface.errors import some
from pickface.publishing.exports.change import Change
from pickface.publishing.tables import write_csv, write_xlsx

FIXED_LOCATIONS = ("ItemNumber", "WarehouseId", "WarehouseLocationId")
SORT_CODES = ("WarehouseId", "WarehouseLocationId", "SortOrderCode", "IsSortOrderCodeManual")
JOURNAL = {
    "JournalNumber": "PF{today:%y%m%d}",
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


def fixed_locations(change: Change, folder: Path) -> None:
    """The entity has no active flag, so old homes go on a list to delete."""
    warehouse = change.setting("warehouse")
    old = [(home.sku, warehouse, change.spelt(home.previous_location)) for home in change.left]
    new = [(home.sku, warehouse, change.spelt(home.location)) for home in change.kept]
    if unsafe := sorted({cell for row in old + new for cell in row if "," in cell or '"' in cell}):
        change.notices.append(
            f"Dynamics 365 takes no comma or quote in a CSV value, so import the workbook: {some(unsafe)}."
        )
    write_csv(folder / "1-delete.csv", FIXED_LOCATIONS, old)
    write_csv(folder / "2-import.csv", FIXED_LOCATIONS, new)
    write_xlsx(folder / "2-import.xlsx", {"Fixed product locations V2": [FIXED_LOCATIONS, *new]})


def transfer_journal(change: Change, folder: Path) -> None:
    header, rows = change.transfer_table(
        JOURNAL,
        ["SourceItemBatchNumber", "DestinationItemBatchNumber"],
        journal=change.setting("transfer_type"),
        site=change.setting("site"),
        warehouse=change.setting("warehouse"),
    )
    write_csv(folder / "transfers.csv", header, rows)
    write_xlsx(folder / "transfers.xlsx", {"Transfer journal entries": [header, *rows]})


def sort_codes(change: Change, folder: Path) -> None:
    warehouse = change.setting("warehouse")
    rows = [(warehouse, change.spelt(location), turn, "Yes") for location, turn in change.sequence]
    write_csv(folder / "sequence.csv", SORT_CODES, rows)
    write_xlsx(folder / "sequence.xlsx", {"Warehouse locations": [SORT_CODES, *rows]})
