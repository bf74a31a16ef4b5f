"""Plans in the forms that warehouse systems import. A format is one function and one line below."""

from collections.abc import Callable
from pathlib import Path

from pickface.errors import InputError, suggestion
from pickface.publishing.exports import erpnext, generic, microsoft, odoo, openboxes
from pickface.publishing.exports.change import Change

FORMATS: dict[str, Callable[[Change, Path], None]] = {
    "csv": generic.as_csv,
    "xlsx": generic.as_xlsx,
    "json": generic.as_json,
    "template": generic.by_template,
    "odoo": odoo.putaway_rules,
    "dynamics365": microsoft.fixed_locations,
    "business-central": microsoft.bin_contents,
    "erpnext": erpnext.putaway_rules,
    "openboxes": openboxes.inventory_levels,
}


def format_named(name: str) -> Callable[[Change, Path], None]:
    if name not in FORMATS:
        raise InputError(f"There is no export format '{name}'. {suggestion(name, FORMATS)}")
    return FORMATS[name]
