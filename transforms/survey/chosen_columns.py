"""Decides how the nights are to read a site's pick log and stock export, for `init` to write into the settings."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

from pickface.errors import InputError
from pickface.settings import Inputs
from transforms.inputs.orders import ORDERS
from transforms.inputs.stock import PLANS, is_log
from transforms.reading.elsewhere import Elsewhere, among
from transforms.reading.explaining import as_setting
from transforms.reading.finding import decided
from transforms.reading.peeking import possible_codes
from transforms.reading.records import rough_tables_in
from transforms.reading.table import Kind, Table

Keys = dict[str, Any]  # of one section of the settings


def _told(settings: Inputs, section: str) -> Keys:
    """What [locations] said about reading the file goes with it, since locations.csv needs none of that."""
    for_bins, own = (getattr(settings, name).model_dump(exclude_unset=True) for name in ("locations", section))
    bins_column = {role: parts for role, parts in for_bins.get("columns", {}).items() if role == "location"}
    return for_bins | own | {"columns": bins_column | own.get("columns", {})}


def _rough(path: Path, kind: Kind, settings: Inputs) -> Table | None:
    reading = getattr(settings, kind.section).changed(**_told(settings, kind.section))
    with rough_tables_in(path, kind, reading) as (_, records):
        return next((table for table in records.tables if "sku" in table.columns), None)


def _headers(table: Table) -> dict[str, str]:
    """A column's number would be taken for granted in other files, so only those with a header of their own."""
    chosen = {role: as_setting(table, table.columns[role]) for role in table.claims if not table.kind.clue(role).quiet}
    return {role: header for role, header in chosen.items() if isinstance(header, str)}


def chosen_columns(paths: Sequence[Path], settings: Inputs, of_bins: Elsewhere, notices: list[str]) -> dict[str, Keys]:
    """By section; the first file of each kind counts. A file's faults are only told, since the floor can do without."""
    sections: dict[str, Keys] = {}
    for path in paths:
        others = [other for other in paths if other != path]
        skus = among(partial(possible_codes, others, PLANS, settings.plans, "sku"))
        try:
            if not (rough := _rough(path, PLANS, settings)):
                continue  # a list of bins
            rough = (is_log(rough) and _rough(path, ORDERS, settings)) or rough
            table = decided(rough, of_bins.with_codes(sku=skus))
        except InputError as fault:
            notices.append(f"A night will not read this file as it is. {fault}")
            continue
        notices += [notice for notice in table.notices if " as location" not in notice]
        keys = _told(settings, table.kind.section)
        keys["columns"] = _headers(table) | keys["columns"]
        sections.setdefault(table.kind.section, {"columns_required": False} | keys)
    return sections
