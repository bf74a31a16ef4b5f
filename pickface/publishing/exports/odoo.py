"""Odoo's putaway rules (`stock.putaway.rule`)."""

import re
from pathlib import Path

from pickface.publishing.exports.change import Change
from pickface.publishing.tables import write_csv

HEADER = ("id", "product_id", "location_in_id", "location_out_id", "sequence", "active")


def _external_id(warehouse: str, sku: str, face: int) -> str:
    """Never from the bin, so that a move updates the rule. Odoo allows no dots or spaces in it."""
    parts = (re.sub("[^A-Za-z0-9]", lambda found: f"_{ord(found[0]):x}_", part) for part in (warehouse, sku))
    return f"pickface_{'-'.join(parts)}-{face}"


def putaway_rules(change: Change, folder: Path) -> None:
    warehouse = change.setting("warehouse", "WH")
    parent = change.settings.location_format.partition("{location}")[0].rstrip("/") or f"{warehouse}/Stock"
    rows = []
    for home in change.homes:
        location = home.location or home.previous_location
        full_name = f"{parent}/{location}" if change.spelt(location) == location else change.spelt(location)
        active = str(bool(home.location))
        rows.append((_external_id(warehouse, home.sku, home.face), home.sku, parent, full_name, home.face, active))
    write_csv(folder / "putaway_rules.csv", HEADER, rows)
    if change.existing is None:
        change.notices.append("Rules made by hand in Odoo stay active. To retire them, set [export] existing.")
        return
    ours, skus = {row[0] for row in rows}, {home.sku for home in change.homes}
    others = [
        (rule["id"], "False")
        for rule in change.existing_with("id")
        if re.sub(r"^\[(.*?)\].*", r"\1", rule["sku"]) in skus and rule["id"].rpartition(".")[2] not in ours
    ]
    write_csv(folder / "retire_rules.csv", ("id", "active"), others)
