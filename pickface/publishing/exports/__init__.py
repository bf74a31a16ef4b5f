"""Lists the formats in which warehouse management systems import a plan. Each has a module, and an entry in FORMATS."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

from pickface.errors import InputError, suggestion
from pickface.publishing.exports import business_central, dynamics365, erpnext, generic, odoo, openboxes, tryton
from pickface.publishing.exports.change import Change


class Writer:
    """Pairs a function that writes one kind of export into a folder with the names of all files it may write."""

    def __init__(self, write: Callable[[Change, Path], None], *files: str, or_workbooks: bool = False) -> None:
        self.write = write
        self.files = [*files, *(file.replace(".csv", ".xlsx") for file in files if or_workbooks)]


class Format(NamedTuple):
    homes: Writer  # each SKU's assigned bins
    transfers: Writer | None = None  # the stock moves that carry out the plan
    min_max: Writer | None = None  # the restocking levels
    sequence: Writer | None = None  # the order of the bins on pick lists


def _generic(write: Callable[[str, Change, Path], None], suffix: str) -> Format:
    names = "plan", "transfers", "min_max", "sequence"
    return Format(*(Writer(partial(write, name), name + suffix) for name in names))


FORMATS = {
    "csv": _generic(generic.as_csv, ".csv"),
    "xlsx": _generic(generic.as_xlsx, ".xlsx"),
    "json": Format(Writer(generic.as_json, "plan.json")),
    "template": _generic(generic.by_template, ".csv")._replace(
        homes=Writer(generic.homes_by_template, "1-retire.csv", "2-assign.csv")
    ),
    "odoo": Format(
        Writer(odoo.putaway_rules, "putaway_rules.csv", "retire_rules.csv", or_workbooks=True),
        Writer(odoo.pickings, "transfers.csv", or_workbooks=True),
        Writer(odoo.reordering_rules, "reordering_rules.csv", or_workbooks=True),
        Writer(odoo.picking_sequence, "sequence.csv", or_workbooks=True),
    ),
    "dynamics365": Format(
        Writer(dynamics365.fixed_locations, "1-delete.csv", "2-import.csv", or_workbooks=True),
        Writer(dynamics365.transfer_journal, "transfers.csv", or_workbooks=True),
        sequence=Writer(dynamics365.sort_codes, "sequence.csv", or_workbooks=True),
    ),
    "business-central": Format(
        Writer(business_central.bin_contents, "1-retire.xlsx", "2-assign.xlsx"),
        Writer(business_central.reclassification_journal, "transfers.xlsx"),
        Writer(business_central.bin_quantities, "min_max.xlsx"),
        Writer(business_central.bin_rankings, "sequence.xlsx"),
    ),
    "erpnext": Format(
        Writer(erpnext.putaway_rules, "1-update.csv", "2-insert.csv", or_workbooks=True),
        Writer(erpnext.stock_entries, "transfers.csv", or_workbooks=True),
        Writer(erpnext.reorder_levels, "reorder_levels.csv", or_workbooks=True),
    ),
    "openboxes": Format(Writer(openboxes.inventory_levels, "inventory_levels.xls")),
    "tryton": Format(
        Writer(tryton.product_locations, "1-delete.csv", "2-import.csv"), Writer(tryton.stock_moves, "transfers.csv")
    ),
}


def format_named(name: str, kind: str = "homes") -> Writer:
    """Returns the writer for one `kind` of export (a field of Format). Raises InputError if the format has none."""
    if name not in FORMATS:
        raise InputError(f"There is no export format '{name}'. {suggestion(name, FORMATS)}")
    if not (writer := getattr(FORMATS[name], kind)):
        others = [other for other, each in FORMATS.items() if getattr(each, kind)]
        raise InputError(f"The format '{name}' has no {kind.replace('_', ' and ')}. Choose from: {', '.join(others)}.")
    return writer
