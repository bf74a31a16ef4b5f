"""ERPNext's Putaway Rules. Each bin is a Warehouse there, and an item may have only one rule for it."""

from pathlib import Path

from pickface.publishing.exports.change import Change
from pickface.publishing.tables import write_csv

INSERT = ("Item", "Warehouse", "Company", "Capacity", "Capacity in Stock UOM", "Priority")
UPDATE = ("ID", "Item", "Warehouse", "Disable")


def putaway_rules(change: Change, folder: Path) -> None:
    company, capacity = change.setting("company", "My Company"), change.settings.capacity
    wanted = {(home.sku, change.spelt(home.location)): home.face for home in change.kept}
    skus = {home.sku for home in change.homes}
    ids = {(r["sku"], r["location"]): r["id"] for r in change.existing_with("id", "location") if r["sku"] in skus}
    if change.existing is None and change.left:
        ids = {(home.sku, change.spelt(home.previous_location)): "" for home in change.left}
        change.notices.append("ERPNext retires rules by ID: set [export] existing, or fill in the IDs in 1-update.csv.")
    write_csv(folder / "1-update.csv", UPDATE, [(id_, *rule, int(rule not in wanted)) for rule, id_ in ids.items()])
    new = [(*rule, company, capacity, capacity, face) for rule, face in wanted.items() if rule not in ids]
    write_csv(folder / "2-insert.csv", INSERT, new)
