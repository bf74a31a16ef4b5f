"""Plans in the forms that warehouse systems import. A format is one module and one line below."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from pickface.errors import InputError, suggestion
from pickface.publishing.exports import business_central, dynamics365, erpnext, generic, odoo, openboxes, tryton
from pickface.publishing.exports.change import Change

Writer = Callable[[Change, Path], None]


class Format(NamedTuple):
    homes: Writer
    transfers: Writer | None = None
    min_max: Writer | None = None
    sequence: Writer | None = None


FORMATS = {
    "csv": Format(generic.as_csv, generic.transfers_as_csv, generic.min_max_as_csv, generic.sequence_as_csv),
    "xlsx": Format(generic.as_xlsx, generic.transfers_as_xlsx, generic.min_max_as_xlsx, generic.sequence_as_xlsx),
    "json": Format(generic.as_json),
    "template": Format(
        generic.by_template, generic.transfers_by_template, generic.min_max_by_template, generic.sequence_by_template
    ),
    "odoo": Format(odoo.putaway_rules, odoo.pickings, odoo.reordering_rules, odoo.picking_sequence),
    "dynamics365": Format(dynamics365.fixed_locations, dynamics365.transfer_journal, sequence=dynamics365.sort_codes),
    "business-central": Format(
        business_central.bin_contents,
        business_central.reclassification_journal,
        business_central.bin_quantities,
        business_central.bin_rankings,
    ),
    "erpnext": Format(erpnext.putaway_rules, erpnext.stock_entries, erpnext.reorder_levels),
    "openboxes": Format(openboxes.inventory_levels),
    "tryton": Format(tryton.product_locations, tryton.stock_moves),
}


def format_named(name: str, what: str = "homes") -> Writer:
    """`what` is a field of Format."""
    if name not in FORMATS:
        raise InputError(f"There is no export format '{name}'. {suggestion(name, FORMATS)}")
    if not (writer := getattr(FORMATS[name], what)):
        others = [other for other, each in FORMATS.items() if getattr(each, what)]
        raise InputError(f"The format '{name}' has no {what.replace('_', ' and ')}. Choose from: {', '.join(others)}.")
    return writer
