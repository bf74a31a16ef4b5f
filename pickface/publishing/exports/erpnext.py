"""ERPNext's Putaway Rules and Stock Entries. Each bin is a Warehouse there, with at most one rule for an item."""

from pathlib import Path

from pickface.publishing.exports.change import Change, Rule, number_in

INSERT = ("Item", "Warehouse", "Company", "Capacity", "Capacity in Stock UOM", "Priority")
UPDATE = ("ID", "Item", "Warehouse", "Disable", "Priority")
PRIORITY = 1  # for every face: among equals the emptiest bin gets an arrival, and a lower one would never get any
ENTRY = {"Stock Entry Type": "Material Transfer", "Company": "{company}"}
REORDER_FIELDS = ("Request for", "Re-order Level", "Re-order Qty", "Material Request Type")
REORDER = ("ID", *(f"{field} (Reorder level based on Warehouse)" for field in REORDER_FIELDS))
ITEMS = {
    "Item Code (Items)": "{sku}",
    "Qty (Items)": "{quantity}",
    "UOM (Items)": "{unit}",
    "Source Warehouse (Items)": "{from_location}",
    "Target Warehouse (Items)": "{to_location}",
}


def _differs(rule: Rule, wanted: bool, stays: bool) -> bool:
    """The importer takes a row that changes nothing for an error. Without a Disable column, the plan must tell."""
    says_on = number_in(rule["disable"]) == 0 or rule["disable"].lower() in ("no", "false")
    was_on = says_on if rule["disable"] else stays or not wanted
    return was_on != wanted or (wanted and number_in(rule["priority"]) not in (None, PRIORITY))


def putaway_rules(change: Change, folder: Path) -> None:
    company, capacity = change.setting("company"), change.settings.capacity
    stays = {(home.sku, change.spelt(home.location)): home.action == "keep" for home in change.kept}
    skus, bins = {home.sku for home in change.homes}, set(map(change.spelt, change.bins))
    rules = {(rule["sku"], rule["location"]): rule for rule in change.own_rules("id", "location")}
    updates = [
        (rule["id"], *home, int(home not in stays), PRIORITY)
        for home, rule in rules.items()
        if rule["sku"] in skus and rule["location"] in bins and _differs(rule, home in stays, stays.get(home, False))
    ]
    if rules and not any(rule["location"] in bins for rule in rules.values()):
        change.notices.append(f"No rule in {change.settings.existing} is for our bins. Check [export] location_format.")
    new = [home for home in stays if home not in rules]
    if change.existing is None:
        updates = [("", home.sku, change.spelt(home.previous_location), 1, PRIORITY) for home in change.left]
        new = [home for home in new if not (change.changes_only and stays[home])]
    if change.existing is None and updates:
        change.notices.append("ERPNext retires rules by ID: set [export] existing, or fill in the IDs in 1-update.csv.")
    inserts = [(*home, company, capacity, capacity, PRIORITY) for home in new]
    change.write_if_any(folder / "1-update.csv", UPDATE, updates)
    change.write_if_any(folder / "2-insert.csv", INSERT, inserts)


def stock_entries(change: Change, folder: Path) -> None:
    """An entry a step, since an entry takes all its goods out before it puts any in. Further lots are child rows."""
    company = change.setting("company")
    header, rows = change.transfer_table(ENTRY | ITEMS, ["Batch No (Items)"], company=company)
    for index in range(1, len(rows)):
        if change.transfers[index].step == change.transfers[index - 1].step:
            rows[index] = [""] * len(ENTRY) + [*rows[index][len(ENTRY) :]]
    change.write_if_any(folder / "transfers.csv", header, rows)


def reorder_levels(change: Change, folder: Path) -> None:
    """Child rows of each Item. ERPNext has no maximum, so the quantity is what fills the bin from its minimum."""
    rows, last_sku = [], None
    for sku, location, least, most, _ in change.min_max:
        rows.append(("" if sku == last_sku else sku, change.spelt(location), least, most - least, "Transfer"))
        last_sku = sku
    change.write_if_any(folder / "reorder_levels.csv", REORDER, rows)
    change.notices.append(
        "An import may replace an Item's other reorder rows, such as those for buying. Try one Item first."
    )
