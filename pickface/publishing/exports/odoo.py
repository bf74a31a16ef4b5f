"""Writes import files for Odoo: putaway rules (SKUs' assigned bins), transfers, reordering rules and bin sequence."""

import re
from collections import Counter
from dataclasses import replace
from pathlib import Path

from pickface.model.locations import RESERVE_CODE, STAGING
from pickface.publishing.exports.change import Change
from pickface.publishing.exports.codes import BinName

HEADER = ("id", "product_id", "location_in_id", "location_out_id", "sequence", "active")
FIRST_SEQUENCE = -100  # the lowest wins, and rules made by hand start at 0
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
    """Returns the id of the rule for an SKU's nth bin: never from the bin, so that a move updates the rule."""
    parts = (re.sub("[^A-Za-z0-9]", lambda found: f"_{ord(found[0]):x}_", part) for part in (warehouse, sku))
    return f"pickface_{'-'.join(parts)}-{face}"  # escaped, since Odoo allows no dots or spaces in an id


def warehouse_in(external_id: str) -> str | None:
    """Returns the warehouse that one of our external ids was made from, or None for any other id."""
    found = re.match(r"pickface_(\w+)-", external_id)
    return found and re.sub("_([0-9a-f]+)_", lambda code: chr(int(code[1], 16)), found[1])


def _with_paths(change: Change) -> tuple[Change, str]:
    """Returns a copy of `change` that names bins by their whole paths, as Odoo does, and the paths' warehouse."""
    if change.settings.location_format == "{location}":
        change = replace(change, settings=change.settings.changed(location_format=""))
    warehouse, form = change.settings.warehouse or "", change.settings.location_format
    has_prefix = form or change.codes.paths  # such as WH/Stock/, from the settings or a stock export
    # Without one, our own code is a path if it starts with the warehouse, or has a word as its second part.
    start = re.compile(".+/" if has_prefix else rf"{re.escape(warehouse)}/|[^/]+/[^\W\d_]{{3}}[^/]*/")
    paths = sorted(name for name in map(change.name_of, change.bins) if name and start.match(name))
    if not paths and not warehouse:
        change.refuse(
            "Nothing tells Odoo's warehouse. Give --current a stock export with the bins' whole paths, or set "
            '[export] location_format to their form, such as "LEEDS/Stock/{location}", or warehouse to its short name.'
        )
    if not paths and not has_prefix:
        settings = change.settings.changed(location_format=f"{warehouse}/Stock/{{location}}")
        return replace(change, settings=settings), warehouse
    if not has_prefix and len(parents := {path.rpartition("/")[0] for path in paths}) == 1:  # our codes are paths
        off_floor = {code: BinName(f"{min(parents)}/", code, "") for code in (STAGING, RESERVE_CODE)}
        change = replace(change, codes=replace(change.codes, bins=off_floor | change.codes.bins))
    return change, paths[0].partition("/")[0] if paths else warehouse


def _id_warehouse(change: Change, warehouse: str) -> str:
    """Returns the warehouse for our external ids. It stays that of the first export, or every rule would be doubled."""
    if len(change.id_warehouses) > 1 and not change.existing:
        change.refuse(
            f"Earlier exports may have made their ids from {' or '.join(change.id_warehouses)}. Set [export] existing "
            "to an export of Odoo's putaway rules, with External ID and Store to sublocation, so that none is doubled."
        )
    rules = change.existing.rules if change.existing else []
    in_odoo = [warehouse_in(rule["id"].rpartition(".")[2]) for rule in rules if rule["bin"]]
    known = change.id_warehouses if len(change.id_warehouses) == 1 else [*filter(None, in_odoo), *change.id_warehouses]
    change.log.id_warehouse = next(iter(known), change.settings.warehouse or warehouse)
    return change.log.id_warehouse


def _arrival_location(path: str, warehouse: str) -> str:
    """Returns where receipts for a bin arrive: the warehouse's stock location, however deep below it the bin is."""
    parents = path.split("/")[:-1]
    depth = parents.index("Stock") + 1 if "Stock" in parents else 2
    return "/".join(parents[:depth]) or f"{warehouse}/Stock"


def _retire_others(change: Change, rows: list[tuple[str, ...]], folder: Path) -> None:
    """Writes a file that archives the other rules for the same SKUs in the same warehouse."""
    ours, skus = {row[0] for row in rows}, {home.sku for home in change.homes}
    roots = tuple({arrival.rpartition("/")[0] + "/" if "/" in arrival else f"{arrival}/" for _, _, arrival, *_ in rows})
    rules, ids = change.existing_rules(id="External ID", location="Store to sublocation"), []
    for rule in rules:
        is_here = rule["bin"] or (rule["location"] or rule["arrival"]).startswith(roots)
        if is_here and rule["sku"] in skus and rule["id"].rpartition(".")[2] not in ours:
            ids.append((rule["id"], "False"))
    has_database_ids = bool(rules) and all(rule["id"].isdecimal() for rule in rules)
    if has_database_ids:
        change.notify("Without External IDs our own rules cannot be told apart: import retire_rules.csv first.")
    change.write_csv(folder / "retire_rules.csv", (".id" if has_database_ids else "id", "active"), ids)


def putaway_rules(change: Change, folder: Path) -> None:
    """Writes a `stock.putaway.rule` for each bin of an SKU, and an inactive one for each further bin it ever had."""
    change, warehouse = _with_paths(change)
    id_warehouse, rows = _id_warehouse(change, warehouse), list[tuple[str, ...]]()
    our_codes = {change.wms_sku(sku): sku for sku, _ in change.plan}  # ids keep our spelling, should the WMS's change

    def add(code: str, face: int, location: str, is_active: bool) -> None:
        path, rule_id = change.wms_bin(location), _external_id(id_warehouse, code, face)
        sequence = str(FIRST_SEQUENCE + face)
        rows.append((rule_id, change.wms_sku(code), _arrival_location(path, warehouse), path, sequence, str(is_active)))

    for home in change.assigned:
        add(our_codes[home.sku], home.face, home.location, True)
    faces = Counter(our_codes[home.sku] for home in change.assigned)
    last_bins = {home.sku: home.location or home.previous_location for home in change.homes}
    for code, most in change.held.most_faces.items():
        for face in range(faces[code] + 1, most + 1) if change.wms_sku(code) in last_bins else ():
            add(code, face, last_bins[change.wms_sku(code)], False)
    change.write_csv(folder / "putaway_rules.csv", HEADER, rows)
    if change.existing:
        _retire_others(change, rows, folder)


def pickings(change: Change, folder: Path) -> None:
    """Writes a `stock.picking` for each step and lot. Bare moves have no screen on which to import or validate them."""
    change, _ = _with_paths(change)
    meaning = 'this warehouse\'s operation type, such as "Leeds: Internal Transfers"'
    operation = change.required_setting("transfer_type", meaning)
    header, rows = change.transfer_table(PICKING, ["move_ids/lot_ids"], operation=operation)
    change.write_csv(folder / "transfers.csv", header, rows)
    change.notify(
        "Import this as Transfers, and validate them in their order. In Odoo 19, leave move_ids/name unmapped."
    )
    if any(transfer.lot for transfer in change.transfers):
        change.notify("Odoo 18 passes over move_ids/lot_ids, and reserves lots itself. Check each transfer's.")


def reordering_rules(change: Change, folder: Path) -> None:
    change, warehouse = _with_paths(change)
    id_warehouse, faces, rows = _id_warehouse(change, warehouse), Counter[str](), []
    for sku, location, minimum, maximum, _ in change.min_max:
        faces[sku] += 1
        rule_id = f"{_external_id(id_warehouse, sku, faces[sku])}-min-max"
        rows.append((rule_id, change.wms_sku(sku), change.wms_bin(location), minimum, maximum, "manual"))
    change.write_csv(folder / "reordering_rules.csv", ORDERPOINT, rows)
    change.notify(
        "These rules have the trigger manual, so that none buys anything. Give them a route from reserve before you "
        "make them automatic, and from then on leave that column unmapped. Archive the rules of faces given up."
    )


def picking_sequence(change: Change, folder: Path) -> None:
    """Writes the sequence field of OCA's shopfloor module. It sorts as text, so the numbers are padded."""
    (change, _), digits = _with_paths(change), len(str(len(change.sequence)))
    rows = [(location, f"{number:0{digits}}") for location, number in change.wms_sequence()]
    change.write_csv(folder / "sequence.csv", ("complete_name", "shopfloor_picking_sequence"), rows)
    change.notify(
        "Odoo updates locations only by id. Export yours with External ID and Full Location Name, "
        "look each one's sequence up in sequence.csv, and import that. The field needs OCA's shopfloor module."
    )
