"""Writes import files for ERPNext, where each bin is a Warehouse with at most one Putaway Rule for an item."""

from collections import defaultdict
from pathlib import Path

from pickface.errors import a_few
from pickface.publishing.exports.change import Change, Rule, is_no, is_yes, number_in
from pickface.publishing.exports.homes import home_bins_by_sku
from pickface.spreadsheets import Row

INSERT = ("Item", "Warehouse", "Company", "Capacity", "Capacity in Stock UOM", "Priority")
UPDATE = ("ID", "Item", "Warehouse", "Disable", "Priority")
PRIORITY = 1  # for all rules: among equals the emptiest bin gets a receipt, and a lower priority would never get any
ENTRY = {"Stock Entry Type": "Material Transfer", "Company": "{company}"}
REORDER = {
    "location": "Request for (Reorder level based on Warehouse)",
    "level": "Re-order Level (Reorder level based on Warehouse)",
    "quantity": "Re-order Qty (Reorder level based on Warehouse)",
    "request": "Material Request Type (Reorder level based on Warehouse)",
}
ITEMS = {
    "Item Code (Items)": "{sku}",
    "Qty (Items)": "{quantity}",
    "UOM (Items)": "{unit}",
    "Source Warehouse (Items)": "{from_location}",
    "Target Warehouse (Items)": "{to_location}",
}


def _differs(rule: Rule, wanted: bool) -> bool:
    """Returns whether a rule needs an update. The importer takes a row that changes nothing for an error."""
    return is_yes(rule["disable"]) == wanted or (wanted and number_in(rule["priority"]) not in (None, PRIORITY))


def putaway_rules(change: Change, folder: Path) -> None:
    """Writes each SKU's assigned bins: updates that enable or disable existing rules, and inserts for new ones."""
    company, capacity = change.required_setting("company", "the company's name in ERPNext"), change.settings.capacity
    columns = {"id": "ID", "sku": "Item", "location": "Warehouse", "disable": "Disable"}
    ours = [rule for rule in change.required_rules("the Putaway Rules", "add second homes", **columns) if rule["bin"]]
    for cell in sorted({rule["disable"] for rule in ours} - {""}):
        if not (is_yes(cell) or is_no(cell)):
            change.refuse(f"{change.settings.existing}: Disable '{cell}' is not understood. Write 0 or 1.")
    active = [rule for rule in ours if not is_yes(rule["disable"])]
    change, rules = change.with_homes_of(active), {(rule["sku"], rule["bin"]): rule for rule in ours}
    skus, wanted = {home.sku for home in change.homes}, dict.fromkeys(home[:2] for home in change.assigned)
    before, after = home_bins_by_sku((rule["sku"], rule["bin"]) for rule in active), home_bins_by_sku(wanted)
    change.refuse_stale_rules(
        sku for plan in change.later_plans for sku in skus if set(plan[sku]) not in (set(before[sku]), set(after[sku]))
    )
    updates = [
        (rule["id"], rule["sku"], rule["location"], int(home not in wanted), PRIORITY)
        for home, rule in rules.items()
        if rule["sku"] in skus and _differs(rule, home in wanted)
    ]
    new = [home for home in wanted if home not in rules]
    inserts = [(sku, change.wms_bin(location), company, capacity, capacity, PRIORITY) for sku, location in new]
    change.write_if_any(folder / "1-update.csv", UPDATE, updates)
    change.write_if_any(folder / "2-insert.csv", INSERT, inserts)


def stock_entries(change: Change, folder: Path) -> None:
    """Writes a Stock Entry for each move, with a row for each lot. An entry takes all goods out before any go in."""
    company = change.required_setting("company", "the company's name in ERPNext")
    header, rows = change.transfer_table(ENTRY | ITEMS, ["Batch No (Items)"], company=company)
    for index in range(1, len(rows)):
        if change.transfers[index].step == change.transfers[index - 1].step:
            rows[index] = [""] * len(ENTRY) + [*rows[index][len(ENTRY) :]]
    change.write_if_any(folder / "transfers.csv", header, rows)


def reorder_levels(change: Change, folder: Path) -> None:
    """Writes min/max levels. An import replaces all reorder rows of an Item, so its other rows are written again.

    ERPNext has no maximum, so the quantity is what fills the bin from its minimum.
    """
    items = change.existing_items
    if not items or not items.titles.keys() >= {*REORDER, "group"}:
        change.refuse(
            "Give --current a fresh export of the Items, with ID and all columns of their reorder "
            f"rows, such as {a_few(REORDER.values(), 1)}. Without it an import would erase the rows for buying."
        )
        return
    roles, by_sku = [*REORDER, "group"], defaultdict[str, list[Row]](list)
    groups = {(change.wms_sku(rule["sku"]), rule["location"]): rule["group"] for rule in items.rules}
    for sku, location, minimum, maximum, _ in change.wms_min_max():
        by_sku[sku].append((location, minimum, maximum - minimum, "Transfer", groups.get((sku, location), "")))
    for rule in items.rules:
        is_replaced = rule["bin"] and rule["request"] == "Transfer"
        if rule["location"] and not is_replaced and (sku := change.wms_sku(rule["sku"])) in by_sku:
            by_sku[sku].append([rule[role] for role in roles])
    rows = [("" if index else sku, *row) for sku, item_rows in by_sku.items() for index, row in enumerate(item_rows)]
    change.write_if_any(folder / "reorder_levels.csv", ("ID", *(items.titles[role] for role in roles)), rows)
