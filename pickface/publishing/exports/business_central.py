"""Writes import files for Business Central: homes (SKUs' assigned bins), transfers, min/max levels and bin rankings."""

from collections import defaultdict
from pathlib import Path

from pickface.errors import a_few
from pickface.publishing.exports.change import Change, Rule, is_no, is_yes, number_in
from pickface.publishing.exports.homes import HomeChange
from pickface.spreadsheets import write_xlsx

WAREHOUSE = "warehouse", "its Location Code in Business Central"
BIN_CONTENT = ("Location Code", "Bin Code", "Item No.", "Variant Code", "Unit of Measure Code", "Fixed", "Default")
LONGEST_CODES = (10, 20, 20)  # characters allowed in the first three of those columns
BIN_COLUMNS = {"zone": "Zone Code", "bin_type": "Bin Type Code", "ranking": "Bin Ranking"}
ITEM_COLUMNS = {"minQuantity": "Min. Qty.", "maxQuantity": "Max. Qty."}
PIECES = ("PCS", "PC", "EA", "EACH", "STK", "STÜCK", "SZT")  # usual codes for the single unit
LOWEST_RANKING = 1_000_000  # of the pick floor: far above the rankings that people give to bulk bins
JOURNAL = {
    "Journal Template Name": "{template}",
    "Journal Batch Name": "{journal_batch}",
    "Line No.": "{line}0000",
    "Entry Type": "Transfer",
    "Posting Date": "{today}",
    "Document No.": "{number}-{batch}",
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
    """Indexes the existing Bin Contents, from which a home takes the rest of its key: variant and unit."""

    def __init__(self, change: Change) -> None:
        self.change, self.rules = change, change.existing_rules(location="Bin Code")
        self._of_home = defaultdict[tuple[str, str], list[Rule]](list)  # a row for each unit and variant
        self._picked_from: dict[str, str] = {}  # by item
        for rule in sorted(self.rules, key=lambda rule: not is_yes(rule["default"])):
            if rule["bin"]:  # a bulk bin's pallets are no unit for a pick face
                self._of_home[rule["sku"], rule["bin"]].append(rule)
                self._picked_from.setdefault(rule["sku"], rule["bin"])
        self.unitless: set[str] = set()

    def of(self, home: HomeChange, location: str) -> list[Rule]:
        """Returns the item's rows in that bin, or else in the bin that it leaves, or else in another pick bin."""
        bins = location, home.previous_location, self._picked_from.get(home.sku, "")
        rows = next((found for code in bins if (found := self._of_home.get((home.sku, code)))), [{"variant": ""}])
        rows = [row | {"unit": row.get("unit") or self.change.settings.unit or ""} for row in rows]
        self.unitless |= {home.sku for row in rows if not row["unit"]}
        return rows

    def may_hold(self, home: HomeChange) -> bool:
        """Whether Business Central may have a row for this old bin. We write none for an item whose unit is unknown."""
        return not self.change.existing or bool(self.change.settings.unit) or home.sku in self._picked_from

    def require_units(self) -> None:
        if self.unitless:
            self.change.refuse(
                "Set [export] existing to a fresh export of Bin Contents, or [export] unit for items that it lacks. "
                f"A unit is part of a row's key, and none is known for {a_few(sorted(self.unitless))}."
            )


def _level(cell: str) -> object:
    return cell if number_in(cell) is None else number_in(cell)


def bin_contents(change: Change, folder: Path) -> None:
    """Writes the homes as Bin Contents. Old rows come first, in their own file: a second default bin is rejected."""
    warehouse, contents = change.required_setting(*WAREHOUSE), _Contents(change)
    change.require_old_homes()
    fixed_or_default = [rule for rule in contents.rules if not is_no(rule["fixed"]) or is_yes(rule["default"])]
    change = change.with_homes_of(fixed_or_default)
    of_bin = {rule["bin"]: rule for rule in contents.rules}
    bin_roles = [role for role in BIN_COLUMNS if any(rule[role] not in ("", "0") for rule in contents.rules)]
    item_roles = [role for role in ITEM_COLUMNS if any(rule[role] for rule in contents.rules)]
    retired = [home for home in change.vacated if contents.may_hold(home)]
    retired = [home for home in retired if home.previous_location in of_bin or not bin_roles]
    unknown = {home.location for home in change.assigned} - of_bin.keys()
    if bin_roles and (names := sorted({change.wms_bin(location) for location in unknown})):
        change.refuse(  # an imported row takes none of these from its bin
            f"{change.settings.existing} does not show the zone, type and ranking of {a_few(names)}. "
            "Add a row for each from the list of Bins, with - as its item."
        )

    def rows(home: HomeChange, location: str, fixed: bool, default: bool) -> list[list[object]]:
        code, found, variants = change.wms_bin(location), list[list[object]](), set()
        for old in contents.of(home, location):
            flags = [str(flag).lower() for flag in (fixed, default and old["variant"] not in variants)]
            bin_cells = [of_bin.get(location, {}).get(role, "") for role in bin_roles]
            numbers = [_level(old.get(role, "")) for role in item_roles]
            found.append([warehouse, code, home.sku, old["variant"], old["unit"], *flags, *bin_cells, *numbers])
            variants.add(old["variant"])
        return found

    # An item may have one default bin. So the first file takes that flag from every other row that may have it: its
    # old bins, its further new ones, and its bins off the pick floor, which keep their other values.
    skus, possible = {home.sku for home in change.assigned}, set(change.with_wms_skus(change.held.possible))
    extra_faces = [home for home in change.assigned if home.face > 1 and (home.sku, home.location) in possible]
    old = [row for home in retired for row in rows(home, home.previous_location, False, False)]
    old += [row for home in extra_faces for row in rows(home, home.location, True, False)]
    for rule in contents.rules:
        if rule["sku"] in skus and is_yes(rule["default"]) and not rule["bin"]:
            key = [warehouse, rule["location"], rule["sku"], rule["variant"], rule["unit"]]
            others = [*(rule[role] for role in bin_roles), *(_level(rule[role]) for role in item_roles)]
            old.append([*key, str(not is_no(rule["fixed"])).lower(), "false", *others])
    new = [row for home in change.assigned for row in rows(home, home.location, True, home.face == 1)]
    cells = ((str(cell), most) for row in old + new for cell, most in zip(row, LONGEST_CODES, strict=False))
    if too_long := {cell for cell, most in cells if len(cell) > most}:
        limits = "10 characters for a warehouse and 20 for a bin or item"
        change.refuse(f"Business Central allows {limits}: shorten {a_few(sorted(too_long))}.")
    contents.require_units()
    header = [*BIN_CONTENT, *map(BIN_COLUMNS.get, bin_roles), *map(ITEM_COLUMNS.get, item_roles)]
    write_xlsx(folder / "1-retire.xlsx", {"Bin Content": [header, *old]}, ITEM_COLUMNS.values())
    write_xlsx(folder / "2-assign.xlsx", {"Bin Content": [header, *new]}, ITEM_COLUMNS.values())


def reclassification_journal(change: Change, folder: Path) -> None:
    header, rows = change.transfer_table(
        JOURNAL,
        ["Lot No.", "New Lot No."],
        number=change.document_number,
        template=change.required_setting("transfer_type", "the template of the item reclassification journal"),
        journal_batch=change.required_setting("journal_batch", "a batch of that journal which nothing else uses"),
        warehouse=change.required_setting(*WAREHOUSE),
    )
    write_xlsx(folder / "transfers.xlsx", {"Item Journal Line": [header, *rows]})
    change.notify(
        "Import into an empty batch, since lines of the same numbers are overwritten. A location with directed "
        "put-away and pick takes no such journal: make these moves in its movement worksheet."
    )
    if any(transfer.lot for transfer in change.transfers):
        change.notify("The batch needs Item Tracking on Lines, or the lots are cleared.")


def bin_quantities(change: Change, folder: Path) -> None:
    """Writes min/max levels, with only the key and the two quantities, so that all else in a Bin Content stays.

    The levels are for the whole bin and in single units, so of an item's several rows there, one gets them.
    """
    warehouse, contents = change.required_setting(*WAREHOUSE), _Contents(change)
    homes, rows, shared = {(home.sku, home.location): home for home in change.assigned}, [], set()
    for code, location, minimum, maximum, _ in change.min_max:
        sku = change.wms_sku(code)
        item_rows = contents.of(homes[sku, location], location)
        row = min(item_rows, key=lambda row: (row["unit"] != change.settings.unit, row["unit"].upper() not in PIECES))
        rows.append([warehouse, change.wms_bin(location), sku, row["variant"], row["unit"], minimum, maximum])
        shared |= {f"{sku} ({' '.join(filter(None, [row['variant'], row['unit']]))})"} if item_rows[1:] else set()
    contents.require_units()
    if shared:
        caveat = f"Of several units or variants in a bin, one row gets the levels: {a_few(sorted(shared))}."
        change.notify(f"{caveat} If orders count another unit, set [export] unit to it.")
    header = [*BIN_CONTENT[:5], *ITEM_COLUMNS.values()]
    write_xlsx(folder / "min_max.xlsx", {"Bin Content": [header, *rows]}, ITEM_COLUMNS.values())


def bin_rankings(change: Change, folder: Path) -> None:
    """Writes Bin Rankings that rise along the pick path, since a pick list is sorted by rising ranking.

    Goods are taken from an item's highest bin, and a bin is refilled only from lower ones. So all of these must stay
    above the bulk bins'.
    """
    warehouse = change.required_setting(*WAREHOUSE)
    others = [number_in(rule["ranking"]) or 0 for rule in change.existing_rules() if not rule["bin"]]
    lowest = int(max([LOWEST_RANKING, *others]))
    rows = [(warehouse, location, lowest + number) for location, number in change.wms_sequence()]
    write_xlsx(folder / "sequence.xlsx", {"Bin": [("Location Code", "Code", "Bin Ranking"), *rows]})
