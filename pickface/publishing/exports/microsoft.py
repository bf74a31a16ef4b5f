"""Dynamics 365 Supply Chain Management's fixed locations, and Business Central's bin contents."""

from pathlib import Path

from pickface.errors import InputError, some
from pickface.publishing.exports.change import Change
from pickface.publishing.tables import write_csv, write_xlsx

FIXED_LOCATIONS = ("ItemNumber", "WarehouseId", "WarehouseLocationId")
BIN_CONTENT = ("Location Code", "Bin Code", "Item No.", "Variant Code", "Unit of Measure Code", "Fixed", "Default")


def fixed_locations(change: Change, folder: Path) -> None:
    """The entity has no active flag, so old homes go on a list to delete."""
    warehouse = change.setting("warehouse", "WH")
    old = [(home.sku, warehouse, change.spelt(home.previous_location)) for home in change.left]
    new = [(home.sku, warehouse, change.spelt(home.location)) for home in change.kept]
    if unsafe := sorted({cell for row in old + new for cell in row if "," in cell or '"' in cell}):
        change.notices.append(
            f"Dynamics 365 takes no comma or quote in a CSV value, so import the workbook: {some(unsafe)}."
        )
    write_csv(folder / "1-delete.csv", FIXED_LOCATIONS, old)
    write_csv(folder / "2-import.csv", FIXED_LOCATIONS, new)
    write_xlsx(folder / "2-import.xlsx", {"Fixed product locations V2": [FIXED_LOCATIONS, *new]})


def bin_contents(change: Change, folder: Path) -> None:
    """Old rows come first, in a file of their own: a second default bin is rejected."""
    warehouse, unit = change.setting("warehouse", "WH"), change.settings.unit

    def row(sku: str, location: str, fixed: bool, default: bool) -> tuple[str, ...]:
        return warehouse, change.spelt(location), sku, "", unit, str(fixed).lower(), str(default).lower()

    old = [row(home.sku, home.previous_location, False, False) for home in change.left]
    old += [
        row(home.sku, home.location, True, False) for home in change.kept if home.action == "keep" and home.face > 1
    ]
    new = [row(home.sku, home.location, True, home.face == 1) for home in change.kept]
    too_long = {
        cell for cells in old + new for cell, most in zip(cells, (10, 20, 20), strict=False) if len(cell) > most
    }
    if too_long:
        raise InputError(
            f"Business Central allows 10 characters for a warehouse and 20 for a bin or item: "
            f"shorten {some(sorted(too_long))}."
        )
    write_xlsx(folder / "1-retire.xlsx", {"Bin Content": [BIN_CONTENT, *old]})
    write_xlsx(folder / "2-assign.xlsx", {"Bin Content": [BIN_CONTENT, *new]})
