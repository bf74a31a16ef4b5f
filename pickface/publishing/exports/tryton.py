"""Tryton's product locations (`stock.product.location`) and moves (`stock.move`)."""

from collections import defaultdict
from pathlib import Path

from pickface.publishing.exports.change import Change
from pickface.publishing.tables import Row

HEADER = ("id", "template", "product", "warehouse", "location", "sequence")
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
    warehouse, bins = change.setting("warehouse", "WH"), set(map(change.spelt, change.bins))
    skus, spare = {home.sku for home in change.homes}, defaultdict(list)
    for rule in change.own_rules("id", "location"):
        if rule["sku"] in skus and rule["location"] in bins:
            spare[rule["sku"]].append(rule)
    rows: list[Row] = []
    for home in change.kept:
        record = spare[home.sku].pop(0)["id"] if spare[home.sku] else ""
        rows.append((record, home.sku, home.sku, warehouse, change.spelt(home.location), home.face))
    if change.existing is None:
        left = [("", home.sku, change.spelt(home.previous_location)) for home in change.left]
        change.notices.append("Tryton updates records by id. Set [export] existing, or importing adds a second home.")
    else:
        left = [(rule["id"], rule["sku"], rule["location"]) for rules in spare.values() for rule in rules]
    change.write_if_any(folder / "1-delete.csv", ("id", "product", "location"), left)
    change.write_if_any(folder / "2-import.csv", HEADER, rows)


def stock_moves(change: Change, folder: Path) -> None:
    company = change.setting("company")
    change.write_if_any(
        folder / "transfers.csv", *change.transfer_table(MOVE, ["lot"], needs_units=True, company=company)
    )
