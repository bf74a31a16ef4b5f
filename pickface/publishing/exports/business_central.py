"""Business Central's bin contents and item reclassification journal."""

from collections import defaultdict
from pathlib import Path

from pickface.errors import InputError, some
from pickface.publishing.exports.change import Change, Home, Rule, number_in
from pickface.publishing.tables import write_xlsx

BIN_CONTENT = ("Location Code", "Bin Code", "Item No.", "Variant Code", "Unit of Measure Code", "Fixed", "Default")
LONGEST_CODES = (10, 20, 20)  # of the first three
OF_THE_BIN = {"zone": "Zone Code", "bin_type": "Bin Type Code", "ranking": "Bin Ranking"}
OF_THE_ITEM = {"minQuantity": "Min. Qty.", "maxQuantity": "Max. Qty."}
PIECES = ("PCS", "PC", "EA", "EACH", "STK", "STÜCK", "SZT")  # usual codes for the single unit
JOURNAL = {
    "Journal Template Name": "{template}",
    "Journal Batch Name": "{journal_batch}",
    "Line No.": "{line}0000",
    "Entry Type": "Transfer",
    "Posting Date": "{today}",
    "Document No.": "PF{today:%y%m%d}-{batch}",
    "Item No.": "{sku}",
    "Variant Code": "{variant}",
    "Location Code": "{warehouse}",
    "Bin Code": "{from_location}",
    "New Location Code": "{warehouse}",
    "New Bin Code": "{to_location}",
    "Quantity": "{quantity}",
    "Unit of Measure Code": "{unit}",
}


class _Contents:
    """The existing Bin Contents, from which a home takes the rest of its key: variant and unit."""

    def __init__(self, change: Change) -> None:
        self.change, self.rules = change, change.own_rules("location")
        self._of_home = defaultdict[tuple[str, str], list[Rule]](list)  # a row for each unit and variant
        self._picked_from: dict[str, str] = {}  # by item
        bins = set(map(change.spelt, change.bins))
        for rule in sorted(self.rules, key=lambda rule: rule["default"].lower() not in ("true", "yes", "1")):
            self._of_home[rule["sku"], rule["location"]].append(rule)
            if rule["location"] in bins:  # a bulk bin's pallets are no unit for a pick face
                self._picked_from.setdefault(rule["sku"], rule["location"])
        self.unitless: set[str] = set()

    def of(self, home: Home, location: str) -> list[Rule]:
        """The item's rows in that bin, or else in the bin that it leaves, or else in another on the pick floor."""
        bins = *map(self.change.spelt, (location, home.previous_location)), self._picked_from.get(home.sku, "")
        rows = next((own for code in bins if (own := self._of_home.get((home.sku, code)))), [{"variant": ""}])
        rows = [row | {"unit": row.get("unit") or self.change.settings.unit or ""} for row in rows]
        self.unitless |= {home.sku for row in rows if not row["unit"]}
        return rows

    def note_unitless(self) -> None:
        if self.unitless:
            self.change.notices.append(
                f"The unit of {some(sorted(self.unitless))} is not known, and is left blank. It is part of the key: "
                "set [export] existing to an export of Bin Contents, or [export] unit, before you import this."
            )


def bin_contents(change: Change, folder: Path) -> None:
    """Old rows come first, in a file of their own: a second default bin is rejected."""
    warehouse, contents = change.setting("warehouse"), _Contents(change)
    of_bin = {rule["location"]: rule for rule in contents.rules}
    bin_roles, item_roles = (
        [role for role in roles if any(rule[role] for rule in contents.rules)] for roles in (OF_THE_BIN, OF_THE_ITEM)
    )

    def rows(home: Home, location: str, fixed: bool, default: bool) -> list[list[object]]:
        code, found, variants = change.spelt(location), list[list[object]](), set()
        for old in contents.of(home, location):
            flags = [str(flag).lower() for flag in (fixed, default and old["variant"] not in variants)]
            of_the_bin = [of_bin.get(code, {}).get(role, "") for role in bin_roles]
            levels = [old.get(role, "") for role in item_roles]
            numbers = [cell if number_in(cell) is None else number_in(cell) for cell in levels]
            found.append([warehouse, code, home.sku, old["variant"], old["unit"], *flags, *of_the_bin, *numbers])
            variants.add(old["variant"])
        return found

    later_faces = [home for home in change.kept if home.action == "keep" and home.face > 1]
    old = [row for home in change.left for row in rows(home, home.previous_location, False, False)]
    old += [row for home in later_faces for row in rows(home, home.location, True, False)]
    new = [row for home in change.kept for row in rows(home, home.location, True, home.face == 1)]
    cells = ((str(cell), most) for row in old + new for cell, most in zip(row, LONGEST_CODES, strict=False))
    if too_long := {cell for cell, most in cells if len(cell) > most}:
        raise InputError(
            f"Business Central allows 10 characters for a warehouse and 20 for a bin or item: "
            f"shorten {some(sorted(too_long))}."
        )
    contents.note_unitless()
    if bin_roles and (unknown := sorted({change.spelt(home.location) for home in change.kept} - of_bin.keys())):
        change.notices.append(f"{change.settings.existing} lacks {some(unknown)}. Fill in their type and ranking.")
    header = [*BIN_CONTENT, *map(OF_THE_BIN.get, bin_roles), *map(OF_THE_ITEM.get, item_roles)]
    write_xlsx(folder / "1-retire.xlsx", {"Bin Content": [header, *old]}, OF_THE_ITEM.values())
    write_xlsx(folder / "2-assign.xlsx", {"Bin Content": [header, *new]}, OF_THE_ITEM.values())


def reclassification_journal(change: Change, folder: Path) -> None:
    header, rows = change.transfer_table(
        JOURNAL,
        ["Lot No.", "New Lot No."],
        template=change.setting("transfer_type"),
        journal_batch=change.setting("journal_batch"),
        warehouse=change.setting("warehouse"),
    )
    write_xlsx(folder / "transfers.xlsx", {"Item Journal Line": [header, *rows]})
    change.notices.append(
        "Import into an empty batch, since lines of the same numbers are overwritten. A location with directed "
        "put-away and pick takes no such journal: make these moves in its movement worksheet."
    )
    if any(transfer.lot for transfer in change.transfers):
        change.notices.append("The batch needs Item Tracking on Lines, or the lots are cleared.")


def bin_quantities(change: Change, folder: Path) -> None:
    """Only the key and the two quantities, so that all else in a Bin Content stays.

    The levels are for the whole bin and in single units, so of an item's several rows there, one gets them.
    """
    warehouse, contents = change.setting("warehouse"), _Contents(change)
    homes, rows, shared = {(home.sku, home.location): home for home in change.kept}, [], set()
    for sku, location, least, most, _ in change.min_max:
        own = contents.of(homes[sku, location], location)
        row = min(own, key=lambda row: (row["unit"] != change.settings.unit, row["unit"].upper() not in PIECES))
        rows.append([warehouse, change.spelt(location), sku, row["variant"], row["unit"], least, most])
        shared |= {f"{sku} ({' '.join(filter(None, [row['variant'], row['unit']]))})"} if own[1:] else set()
    contents.note_unitless()
    if shared:
        change.notices.append(
            f"Of several units or variants in a bin, one row gets the levels: {some(sorted(shared))}. "
            "If orders count another unit, set [export] unit to it."
        )
    header = [*BIN_CONTENT[:5], *OF_THE_ITEM.values()]
    write_xlsx(folder / "min_max.xlsx", {"Bin Content": [header, *rows]}, OF_THE_ITEM.values())


def bin_rankings(change: Change, folder: Path) -> None:
    """The highest ranking comes first."""
    warehouse, count = change.setting("warehouse"), len(change.sequence)
    rows = [(warehouse, change.spelt(location), count + 1 - turn) for location, turn in change.sequence]
    write_xlsx(folder / "sequence.xlsx", {"Bin": [("Location Code", "Code", "Bin Ranking"), *rows]})
    change.notices.append("Bin Ranking also steers put-aways and replenishment. Keep your bulk bins' below these.")
