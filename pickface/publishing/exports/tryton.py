"""Writes import files for Tryton: SKUs' assigned bins (`stock.product.location`) and transfers (`stock.move`)."""

from collections import defaultdict
from pathlib import Path

from pickface.publishing.exports.change import Change, Rule
from pickface.spreadsheets import Row

HEADER = ("id", "template", "product", "warehouse", "location", "sequence")
NO_WORKBOOKS = "Tryton imports only CSV, so give them other codes there."
MOVE = {
    "product": "{sku}",
    "unit": "{unit}",
    "quantity": "{quantity}",
    "from_location": "{from_location}",
    "to_location": "{to_location}",
    "company": "{company}",
}


def product_locations(change: Change, folder: Path) -> None:
    """Rewrites each SKU's records and lists the rest to delete, as they have no active flag and no key but an id."""
    warehouse = change.required_setting("warehouse", "the warehouse's code in Tryton")
    columns = {"id": "ID", "sku": "Product", "site": "Warehouse", "location": "Storage Location"}
    rules = change.required_rules("Tryton's product locations", "add second homes", **columns)
    unused = defaultdict[str, list[Rule]](list)
    for rule in rules:
        if rule["bin"]:
            unused[rule["sku"]].append(rule)
    change = change.with_homes_of(rules)
    skus = dict.fromkeys(home.sku for home in change.homes)
    change.refuse_stale_rules(sku for plan in change.later_plans for sku in skus if len(plan[sku]) != len(unused[sku]))
    rows: list[Row] = []
    for home in change.assigned:
        record = unused[home.sku].pop(0)["id"] if unused[home.sku] else ""
        rows.append((record, home.sku, home.sku, warehouse, change.wms_bin(home.location), home.face))
    surplus = [(rule["id"], rule["sku"], rule["location"]) for sku in skus for rule in unused[sku]]
    change.write_if_any(folder / "1-delete.csv", ("id", "product", "location"), surplus, NO_WORKBOOKS)
    change.write_if_any(folder / "2-import.csv", HEADER, rows, NO_WORKBOOKS)


def stock_moves(change: Change, folder: Path) -> None:
    company = change.required_setting("company", "the company's name in Tryton")
    header, rows = change.transfer_table(MOVE, ["lot"], needs_units=True, company=company)
    change.write_if_any(folder / "transfers.csv", header, rows, NO_WORKBOOKS)
