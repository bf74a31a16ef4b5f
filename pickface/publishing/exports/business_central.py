"""Business Central's bin contents and item reclassification journal."""

from collections import defaultdict
from pathlib import Path

from pickface.errors import a_few
from pickface.publishing.exports.change import Change, Rule, is_no, is_yes, number_in
from pickface.publishing.exports.homes import Home
from pickface.spreadsheets import write_xlsx

WAREHOUSE = "warehouse", "its Location Code in Business Central"
BIN_CONTENT = ("Location Code", "Bin Code", "Item No.", "Variant Code", "Unit of Measure Code", "Fixed", "Default")
LONGEST_CODES = (10, 20, 20)  # of the first three
OF_THE_BIN = {"zone": "Zone Code", "bin_type": "Bin Type Code", "ranking": "Bin Ranking"}
OF_THE_ITEM = {"minQuantity": "Min. Qty.", "maxQuantity": "Max. Qty."}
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
    """The existing Bin Contents, from which a home takes the rest of its key: variant and unit."""

    def __init__(self, change: Change) -> None:
        self.change, self.rules = change, change.own_rules(location="Bin Code")
        self._of_home = defaultdict[tuple[str, str], list[Rule]](list)  # a row for each unit and variant
        self._picked_from: dict[str, str] = {}  # by item
        for rule in sorted(self.rules, key=lambda rule: not is_yes(rule["default"])):
            if rule["bin"]:  # a bulk bin's pallets are no unit for a pick face
                self._of_home[rule["sku"], rule["bin"]].append(rule)
                self._picked_from.setdefault(rule["sku"], rule["bin"])
        self.unitless: set[str] = set()

    def of(self, home: Home, location: str) -> list[Rule]:
        """The item's rows in that bin, or else in the bin that it leaves, or else in another on the pick floor."""
        bins = location, home.previous_location, self._picked_from.get(home.sku, "")
        rows = next((own for code in bins if (own := self._of_home.get((home.sku, code)))), [{"variant": ""}])
        rows = [row | {"unit": row.get("unit") or self.change.settings.unit or ""} for row in rows]
        self.unitless |= {home.sku for row in rows if not row["unit"]}
        return rows

    def may_hold(self, home: Home) -> bool:
        """Whether an old home can have a row. An item that has no unit and no row there never got one from us."""
        return not self.change.existing or bool(self.change.settings.unit) or home.sku in self._picked_from

    def need_units(self) -> None:
        if self.unitless:
            self.change.refuse(
                "Set [export] existing to a fresh export of Bin Contents, or [export] unit for items that it lacks. "
                f"A unit is part of a row's key, and none is known for {a_few(sorted(self.unitless))}."
            )


def _level(cell: str) -> object:
    return cell if number_in(cell) is None else number_in(cell)


def bin_contents(change: Change, folder: Path) -> None:
    """Old rows come first, in a file of their own: a second default bin is rejected."""
    warehouse, contents = change.setting(*WAREHOUSE), _Contents(change)
    change.need_old_homes()
    fixed_or_default = [rule for rule in contents.rules if not is_no(rule["fixed"]) or is_yes(rule["default"])]
    change = change.with_homes_of(fixed_or_default)
    of_bin = {rule["bin"]: rule for rule in contents.rules}
    bin_roles = [role for role in OF_THE_BIN if any(rule[role] not in ("", "0") for rule in contents.rules)]
    item_roles = [role for role in OF_THE_ITEM if any(rule[role] for rule in contents.rules)]
    retired = [
        home for home in change.left if contents.may_hold(home) and (home.previous_location in of_bin or not bin_roles)
    ]
    unknown = {home.location for home in change.kept} - of_bin.keys()
    if bin_roles and (names := sorted({change.spelt(location) for location in unknown})):
        change.refuse(  # an imported row takes none of these from its bin
            f"{change.settings.existing} does not show the zone, type and ranking of {a_few(names)}. "
            "Add a row for each from the list of Bins, with - as its item."
        )

    def rows(home: Home, location: str, fixed: bool, default: bool) -> list[list[object]]:
        code, found, variants = change.spelt(location), list[list[object]](), set()
        for old in contents.of(home, location):
            flags = [str(flag).lower() for flag in (fixed, default and old["variant"] not in variants)]
            of_the_bin = [of_bin.get(location, {}).get(role, "") for role in bin_roles]
            numbers = [_level(old.get(role, "")) for role in item_roles]
            found.append([warehouse, code, home.sku, old["variant"], old["unit"], *flags, *of_the_bin, *numbers])
            variants.add(old["variant"])
        return found

    skus, possible = {home.sku for home in change.kept}, set(change.with_wms_skus(change.held.possible))
    later_faces = [home for home in change.kept if home.face > 1 and (home.sku, home.location) in possible]
    old = [row for home in retired for row in rows(home, home.previous_location, False, False)]
    old += [row for home in later_faces for row in rows(home, home.location, True, False)]
    for rule in contents.rules:
        if rule["sku"] in skus and is_yes(rule["default"]) and not rule["bin"]:  # off the floor, so all else stays
            key = [warehouse, rule["location"], rule["sku"], rule["variant"], rule["unit"]]
            others = [*(rule[role] for role in bin_roles), *(_level(rule[role]) for role in item_roles)]
            old.append([*key, str(not is_no(rule["fixed"])).lower(), "false", *others])
    new = [row for home in change.kept for row in rows(home, home.location, True, home.face == 1)]
    cells = ((str(cell), most) for row in old + new for cell, most in zip(row, LONGEST_CODES, strict=False))
    if too_long := {cell for cell, most in cells if len(cell) > most}:
        change.refuse(
            f"Business Central allows 10 characters for a warehouse and 20 for a bin or item: "
            f"shorten {a_few(sorted(too_long))}."
        )
    contents.need_units()
    header = [*BIN_CONTENT, *map(OF_THE_BIN.get, bin_roles), *map(OF_THE_ITEM.get, item_roles)]
    write_xlsx(folder / "1-retire.xlsx", {"Bin Content": [header, *old]}, OF_THE_ITEM.values())
    write_xlsx(folder / "2-assign.xlsx", {"Bin Content": [header, *new]}, OF_THE_ITEM.values())


def reclassification_journal(change: Change, folder: Path) -> None:
    header, rows = change.transfer_table(
        JOURNAL,
        ["Lot No.", "New Lot No."],
        number=change.list_number,
        template=change.setting("transfer_type", "the template of the item reclassification journal"),
        journal_batch=change.setting("journal_batch", "a batch of that journal which nothing else uses"),
        warehouse=change.setting(*WAREHOUSE),
    )
    write_xlsx(folder / "transfers.xlsx", {"Item Journal Line": [header, *rows]})
    change.notify(
        "Import into an empty batch, since lines of the same numbers are overwritten. A location with directed "
        "put-away and pick takes no such journal: make these moves in its movement worksheet."
    )
    if any(transfer.lot for transfer in change.transfers):
        change.notify("The batch needs Item Tracking on Lines, or the lots are cleared.")


def bin_quantities(change: Change, folder: Path) -> None:
    """Only the key and the two quantities, so that all else in a Bin Content stays.

    The levels are for the whole bin and in single units, so of an item's several rows there, one gets them.
    """
    warehouse, contents = change.setting(*WAREHOUSE), _Contents(change)
    homes, rows, shared = {(home.sku, home.location): home for home in change.kept}, [], set()
    for code, location, least, most, _ in change.min_max:
        sku = change.sku(code)
        own = contents.of(homes[sku, location], location)
        row = min(own, key=lambda row: (row["unit"] != change.settings.unit, row["unit"].upper() not in PIECES))
        rows.append([warehouse, change.spelt(location), sku, row["variant"], row["unit"], least, most])
        shared |= {f"{sku} ({' '.join(filter(None, [row['variant'], row['unit']]))})"} if own[1:] else set()
    contents.need_units()
    if shared:
        change.notify(
            f"Of several units or variants in a bin, one row gets the levels: {a_few(sorted(shared))}. "
            "If orders count another unit, set [export] unit to it."
        )
    header = [*BIN_CONTENT[:5], *OF_THE_ITEM.values()]
    write_xlsx(folder / "min_max.xlsx", {"Bin Content": [header, *rows]}, OF_THE_ITEM.values())


def bin_rankings(change: Change, folder: Path) -> None:
    """A pick list is sorted by rising ranking, so the rankings rise along the walk.

    Goods are taken from an item's highest bin, and a bin is refilled only from lower ones. So all of these must stay
    above the bulk bins'.
    """
    warehouse = change.setting(*WAREHOUSE)
    others = [number_in(rule["ranking"]) or 0 for rule in change.own_rules() if not rule["bin"]]
    lowest = int(max([LOWEST_RANKING, *others]))
    rows = [(warehouse, location, lowest + number) for location, number in change.wms_sequence()]
    write_xlsx(folder / "sequence.xlsx", {"Bin": [("Location Code", "Code", "Bin Ranking"), *rows]})
