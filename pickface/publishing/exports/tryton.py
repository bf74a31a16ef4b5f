"""Tryton's product locations (`stock.product.location`) and moves (`stock.move`)."""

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
    """A record has no key but its id and no active flag, so an SKU's records are rewritten, and the rest deleted."""
    warehouse = change.setting("warehouse", "the warehouse's code in Tryton")
    columns = {"id": "ID", "sku": "Product", "site": "Warehouse", "location": "Storage Location"}
    rules = change.needed_rules("Tryton's product locations", "add second homes", **columns)
    spare = defaultdict[str, list[Rule]](list)
    for rule in rules:
        if rule["bin"]:
            spare[rule["sku"]].append(rule)
    change = change.with_homes_of(rules)
    skus = dict.fromkeys(home.sku for home in change.homes)
    change.refuse_stale_rules(sku for plan in change.later_plans for sku in skus if len(plan[sku]) != len(spare[sku]))
    rows: list[Row] = []
    for home in change.kept:
        record = spare[home.sku].pop(0)["id"] if spare[home.sku] else ""
        rows.append((record, home.sku, home.sku, warehouse, change.spelt(home.location), home.face))
    left = [(rule["id"], rule["sku"], rule["location"]) for sku in skus for rule in spare[sku]]
    change.write_if_any(folder / "1-delete.csv", ("id", "product", "location"), left, NO_WORKBOOKS)
    change.write_if_any(folder / "2-import.csv", HEADER, rows, NO_WORKBOOKS)


def stock_moves(change: Change, folder: Path) -> None:
    company = change.setting("company", "the company's name in Tryton")
    header, rows = change.transfer_table(MOVE, ["lot"], needs_units=True, company=company)
    change.write_if_any(folder / "transfers.csv", header, rows, NO_WORKBOOKS)
