"""Business Central's bin contents and item reclassification journal."""

from collections import defaultdict
from pathlib import Path

from pickface.errors import InputError, some
from pickface.publishing.exports.change import Change, Home, Rule
from pickface.publishing.tables import write_xlsx

BIN_CONTENT = ("Location Code", "Bin Code", "Item No.", "Variant Code", "Unit of Measure Code", "Fixed", "Default")
LONGEST_CODES = (10, 20, 20)  # of the first three
OF_THE_BIN = {"zone": "Zone Code", "bin_type": "Bin Type Code", "ranking": "Bin Ranking"}
OF_THE_ITEM = {"minQuantity": "Min. Qty.", "maxQuantity": "Max. Qty."}
JOURNAL = {
    "Posting Date": "{today}",
    "Document No.": "PF{today:%y%m%d}-{batch}",
    "Item No.": "{sku}",
    "Location Code": "{warehouse}",
    "Bin Code": "{from_location}",
    "New Location Code": "{warehouse}",
    "New Bin Code": "{to_location}",
    "Quantity": "{quantity}",
    "Unit of Measure Code": "{unit}",
}


def bin_contents(change: Change, folder: Path) -> None:
    """Old rows come first, in a file of their own: a second default bin is rejected."""
    warehouse, rules = change.setting("warehouse", "WH"), change.own_rules("location")
    of_bin, of_item = {rule["location"]: rule for rule in rules}, {rule["sku"]: rule for rule in rules}
    of_home = defaultdict[tuple[str, str], list[Rule]](list)  # a row for each unit and variant
    for rule in rules:
        of_home[rule["sku"], rule["location"]].append(rule)
    bin_roles, item_roles = (
        [r for r in roles if any(rule[r] for rule in rules)] for roles in (OF_THE_BIN, OF_THE_ITEM)
    )

    def rows(home: Home, location: str, fixed: bool, default: bool) -> list[list[str]]:
        code, found, variants = change.spelt(location), [], set()
        old_rows = of_home[home.sku, change.spelt(home.previous_location)] or [of_item.get(home.sku, {})]
        for old in old_rows:
            variant, unit = old.get("variant", ""), old.get("unit") or change.settings.unit
            flags = [str(flag).lower() for flag in (fixed, default and variant not in variants)]
            kept = [of_bin.get(code, {}).get(role, "") for role in bin_roles] + [old.get(r, "") for r in item_roles]
            found.append([warehouse, code, home.sku, variant, unit, *flags, *kept])
            variants.add(variant)
        return found

    later_faces = [home for home in change.kept if home.action == "keep" and home.face > 1]
    old = [row for home in change.left for row in rows(home, home.previous_location, False, False)]
    old += [row for home in later_faces for row in rows(home, home.location, True, False)]
    new = [row for home in change.kept for row in rows(home, home.location, True, home.face == 1)]
    if too_long := {c for row in old + new for c, most in zip(row, LONGEST_CODES, strict=False) if len(c) > most}:
        raise InputError(
            f"Business Central allows 10 characters for a warehouse and 20 for a bin or item: "
            f"shorten {some(sorted(too_long))}."
        )
    if guessed := sorted({home.sku for home in change.homes if not of_item.get(home.sku, {}).get("unit")}):
        change.notices.append(
            f"The unit of {some(guessed)} is taken to be {change.settings.unit}. For each item's own, and for bin "
            "types, rankings, minima and maxima, set [export] existing to an export of Bin Contents."
        )
    if bin_roles and (unknown := sorted({row[1] for row in new} - of_bin.keys())):
        change.notices.append(f"{change.settings.existing} lacks {some(unknown)}. Fill in their type and ranking.")
    header = [*BIN_CONTENT, *map(OF_THE_BIN.get, bin_roles), *map(OF_THE_ITEM.get, item_roles)]
    write_xlsx(folder / "1-retire.xlsx", {"Bin Content": [header, *old]})
    write_xlsx(folder / "2-assign.xlsx", {"Bin Content": [header, *new]})


def reclassification_journal(change: Change, folder: Path) -> None:
    warehouse = change.setting("warehouse", "WH")
    header, rows = change.transfer_table(JOURNAL, ["Lot No.", "New Lot No."], warehouse=warehouse)
    write_xlsx(folder / "transfers.xlsx", {"Item Journal Line": [header, *rows]})


def bin_quantities(change: Change, folder: Path) -> None:
    """Only the key and the two quantities, so that all else in a Bin Content stays."""
    warehouse, rules = change.setting("warehouse", "WH"), change.own_rules("location")
    units = {rule["sku"]: rule["unit"] for rule in rules}
    rows = []
    for sku, location, least, most, _ in change.min_max:
        code = change.spelt(location)
        rows.append([warehouse, code, sku, "", units.get(sku) or change.settings.unit, least, most])
    write_xlsx(folder / "min_max.xlsx", {"Bin Content": [[*BIN_CONTENT[:5], *OF_THE_ITEM.values()], *rows]})


def bin_rankings(change: Change, folder: Path) -> None:
    """The highest ranking comes first."""
    warehouse, count = change.setting("warehouse", "WH"), len(change.sequence)
    rows = [(warehouse, change.spelt(location), count + 1 - turn) for location, turn in change.sequence]
    write_xlsx(folder / "sequence.xlsx", {"Bin": [("Location Code", "Code", "Bin Ranking"), *rows]})
    change.notices.append("Bin Ranking also steers put-aways and replenishment. Keep your bulk bins' below these.")
