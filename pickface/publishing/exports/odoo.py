"""Odoo's `stock.putaway.rule`, `stock.picking` and `stock.warehouse.orderpoint`."""

import re
from collections import Counter
from dataclasses import replace
from pathlib import Path

from pickface.publishing.exports.change import Change
from pickface.publishing.tables import write_csv

HEADER = ("id", "product_id", "location_in_id", "location_out_id", "sequence", "active")
# No warehouse_id: Odoo matches it by its long name, and since 16 works it out from the location.
ORDERPOINT = ("id", "product_id", "location_id", "product_min_qty", "product_max_qty", "trigger")
PICKING = {
    "origin": "pickface batch {batch}, step {step}",
    "picking_type_id": "{operation}",
    "location_id": "{from_location}",
    "location_dest_id": "{to_location}",
    "move_ids/name": "{sku}",
    "move_ids/product_id": "{sku}",
    "move_ids/product_uom_qty": "{quantity}",
    "move_ids/product_uom": "{unit}",
    "move_ids/location_id": "{from_location}",
    "move_ids/location_dest_id": "{to_location}",
}


def _external_id(warehouse: str, sku: str, face: int) -> str:
    """Never from the bin, so that a move updates the rule. Odoo allows no dots or spaces in it."""
    parts = (re.sub("[^A-Za-z0-9]", lambda found: f"_{ord(found[0]):x}_", part) for part in (warehouse, sku))
    return f"pickface_{'-'.join(parts)}-{face}"


def _with_paths(change: Change, warehouse: str) -> Change:
    """Odoo names a location by its whole path."""
    if change.settings.location_format != "{location}" or any(code.startswith(f"{warehouse}/") for code in change.bins):
        return change
    return replace(change, settings=change.settings.changed(location_format=f"{warehouse}/Stock/{{location}}"))


def _arrival(path: str, warehouse: str) -> str:
    """Receipts come to the warehouse's stock location, however deep below it the bin is."""
    parents = path.split("/")[:-1]
    depth = parents.index("Stock") + 1 if "Stock" in parents else 2
    return "/".join(parents[:depth]) or f"{warehouse}/Stock"


def _retire_others(change: Change, rows: list[tuple[str, ...]], folder: Path) -> None:
    """Rules for the same SKUs that we do not write, in the same warehouse."""
    ours, skus = {row[0] for row in rows}, {home.sku for home in change.homes}
    roots = tuple({arrival.rpartition("/")[0] + "/" if "/" in arrival else f"{arrival}/" for _, _, arrival, *_ in rows})
    rules, ids = change.own_rules("id"), []
    if not (has_places := any(rule["location"] or rule["arrival"] for rule in rules)):
        change.notices.append(
            f"{change.settings.existing} has no location column, so all its rules were taken for this warehouse's. "
            "If you have others, export it again with location_out_id before you import retire_rules.csv."
        )
    for rule in rules:
        place = rule["location"] or rule["arrival"]
        is_here = not has_places or place.startswith(roots) or place in change.bins
        if (
            is_here
            and re.sub(r"^\[(.*?)\].*", r"\1", rule["sku"]) in skus
            and rule["id"].rpartition(".")[2] not in ours
        ):
            ids.append(rule["id"])
    of_database = bool(rules) and all(rule["id"].isdecimal() for rule in rules)
    if of_database:
        change.notices.append("Without External IDs our own rules cannot be told apart: import retire_rules.csv first.")
    write_csv(folder / "retire_rules.csv", (".id" if of_database else "id", "active"), [(id_, "False") for id_ in ids])


def putaway_rules(change: Change, folder: Path) -> None:
    warehouse = change.setting("warehouse", "WH")
    change, rows = _with_paths(change, warehouse), list[tuple[str, ...]]()
    for home in change.homes:
        rule_id = _external_id(warehouse, home.sku, home.face)
        path, active = change.spelt(home.location or home.previous_location), bool(home.location)
        rows.append((rule_id, home.sku, _arrival(path, warehouse), path, str(home.face), str(active)))
    write_csv(folder / "putaway_rules.csv", HEADER, rows)
    if change.existing is None:
        change.notices.append("Rules made by hand in Odoo stay active. To retire them, set [export] existing.")
        change.not_needed.append(folder / "retire_rules.csv")
    else:
        _retire_others(change, rows, folder)


def pickings(change: Change, folder: Path) -> None:
    """A picking for each step and lot. Bare moves have no screen on which to import or validate them."""
    change = _with_paths(change, change.setting("warehouse", "WH"))
    operation = change.setting("transfer_type", "Internal Transfers")
    write_csv(folder / "transfers.csv", *change.transfer_table(PICKING, ["move_ids/lot_ids"], operation=operation))
    change.notices.append(
        "Import this as Transfers, and validate them in their order. In Odoo 19, leave move_ids/name unmapped."
    )
    if any(transfer.lot for transfer in change.transfers):
        change.notices.append("Odoo 18 passes over move_ids/lot_ids, and reserves lots itself. Check each transfer's.")


def reordering_rules(change: Change, folder: Path) -> None:
    warehouse = change.setting("warehouse", "WH")
    change, faces, rows = _with_paths(change, warehouse), Counter[str](), []
    for sku, location, least, most, _ in change.min_max:
        faces[sku] += 1
        rule_id = f"{_external_id(warehouse, sku, faces[sku])}-min-max"
        rows.append((rule_id, sku, change.spelt(location), least, most, "manual"))
    write_csv(folder / "reordering_rules.csv", ORDERPOINT, rows)
    change.notices.append(
        "These rules have the trigger manual, so that none buys anything. Give them a route from reserve before you "
        "make them automatic, and from then on leave that column unmapped. Archive the rules of faces given up."
    )


def picking_sequence(change: Change, folder: Path) -> None:
    """The field of OCA's shopfloor module. It sorts as text, so the numbers are padded."""
    change, digits = _with_paths(change, change.setting("warehouse", "WH")), len(str(len(change.sequence)))
    rows = [(change.spelt(location), f"{turn:0{digits}}") for location, turn in change.sequence]
    write_csv(folder / "sequence.csv", ("complete_name", "shopfloor_picking_sequence"), rows)
    change.notices.append(
        "Odoo updates locations only by id. Export yours with External ID and Full Location Name, "
        "look each one's sequence up in sequence.csv, and import that. The field needs OCA's shopfloor module."
    )
