"""Reads the WMS's own export of its putaway or reordering rules, and finds our bins in it.

An import must keep those rules' ids and other values, or it would double or overwrite them.
"""

from itertools import pairwise
from pathlib import Path

from pickface.errors import InputError, a_few
from pickface.publishing.exports.change import ExistingRules, Rule
from pickface.publishing.exports.codes import WmsCodes
from pickface.publishing.exports.erpnext import REORDER
from pickface.settings.reading import FileSettings
from transforms.inputs.bin_finder import Affixes, BinFinder
from transforms.reading import headers
from transforms.reading.codes import unbracketed
from transforms.reading.headers import plain
from transforms.reading.questions import OpenQuestionsError
from transforms.reading.records import read_records
from transforms.reading.table import TableKind
from transforms.store.wms_codes import bin_names

RULES = TableKind("export", headers.WMS_RULES, ("sku",), may_be_empty=True)
_GROUP_LABELS = "Check in (group)", "Check Availability in Warehouse"
ITEMS = TableKind(
    "export",
    {role: {plain(title): 0} for role, title in REORDER.items()}
    | headers.by_priority(
        sku="id", group=",".join(f"{label} (Reorder level based on Warehouse)" for label in _GROUP_LABELS)
    ),
    ("sku", "location"),
    may_be_empty=True,
)


def _read(path: Path, kind: TableKind) -> tuple[list[Rule], dict[str, str]]:
    """Returns the file's rows, and the titles of the columns that all its tables have."""
    try:
        records = read_records(path, kind, FileSettings())
    except OpenQuestionsError:  # no setting maps these files
        required = " or ".join(kind.required)
        raise InputError(f"{path} lacks a column for {required}. Export it from the WMS again.") from None
    if not records.tables:
        raise InputError(f"{path} is empty. Export it from the WMS again, with its header even if it has no rows.")
    records.raise_problems()
    cells, first = records.cells, records.tables[0]
    titles = {role: first.title(role) for role in first.columns if all(role in each.columns for each in records.tables)}
    rows = [dict(zip(cells, row, strict=True)) for row in zip(*cells.values(), strict=True)]
    return [row | {"sku": unbracketed(row["sku"])} for row in rows], titles


def _own(rules: list[Rule], role: str, key: str, ours: str, path: Path) -> tuple[list[Rule], str]:
    """Returns the rules of our warehouse or company, and its name. The rules tell that name if they all agree."""
    named = sorted({rule[role].casefold(): rule[role] for rule in reversed(rules) if rule[role]}.values())
    ours = ours or (named[0] if len(named) == 1 else "")
    if named and ours.casefold() not in map(str.casefold, named):
        or_else = f", or export the rules of '{ours}'" if ours else ""
        raise InputError(f"{path} has rules of {a_few(named)}. Set [export] {key} to yours{or_else}.")
    return [rule for rule in rules if rule[role].casefold() in ("", ours.casefold())], ours


def _with_bins(rules: list[Rule], finder: BinFinder, codes: WmsCodes, path: Path) -> list[Rule]:
    """Adds our bin's code to each rule. A rule is for our bin only under the path that is set or was read, if any."""
    paths = {Affixes(*path).folded for path in ([finder.affixes] if any(finder.affixes) else codes.paths)}
    sites, warehouse = {path.site for path in paths}, (finder.export.warehouse or "").casefold()

    def may_be_ours(cell: str) -> bool:
        if not (found := finder.find(cell)) or found[1] < 0:
            return False
        wrapping, name = found[0].folded, codes.bins.get(finder.codes[found[1]])
        if not paths:
            return not (wrapping.prefix and warehouse) or wrapping.site == warehouse
        if len(paths) > 1:
            return wrapping in (Affixes(), Affixes(*name.path).folded) if name else wrapping.site in {"", *sites}
        return wrapping in (Affixes(), *paths)

    cells = [rule["location"] if may_be_ours(rule["location"]) else "" for rule in rules]
    bins = ["" if number is None else finder.codes[number] for number in finder.bins_of_rows(cells, path)]
    return [rule | {"bin": code} for rule, code in zip(rules, bins, strict=True)]


def existing_rules(finder: BinFinder, codes: WmsCodes) -> tuple[ExistingRules | None, WmsCodes]:
    """Returns the rules in the file that [export] existing names, and `codes` with the names that they add."""
    settings = finder.export
    if not (path := settings.existing):
        return None, codes
    rules, titles = _read(path, RULES)
    try:
        rules, warehouse = _own(rules, "site", "warehouse", settings.warehouse or codes.warehouse, path)
        rules, company = _own(rules, "company", "company", settings.company or "", path)
        rules = _with_bins(rules, finder, codes, path)
    except InputError as fault:  # only some exports need the rules
        return ExistingRules([], titles, problems=[str(fault)]), codes
    bins = bin_names([(rule["bin"], rule["location"]) for rule in rules], finder)
    skus = {rule["sku"].casefold(): rule["sku"] for rule in rules if rule["sku"]}
    # Odoo's rules come for all warehouses at once, and have no column that tells them apart.
    locations = [] if bins or "arrival" in titles else [rule["location"] for rule in rules]
    others = [location for location in locations if finder.find(location)]
    problems = [
        f"{path} has our bin codes only under other names, such as {name}. Set [export] location_format to their "
        "form if they are ours, or else leave those rules out."
        for name in others[:1]
    ]
    of_rules = WmsCodes().updated(WmsCodes(bins, skus, warehouse))
    return ExistingRules(rules, titles, company, problems), of_rules.updated(codes)


def existing_items(path: Path, finder: BinFinder, codes: WmsCodes) -> ExistingRules:
    """Reads ERPNext's Items with their reorder rows. An Item's ID stands only on its first row."""
    rules, titles = _read(path, ITEMS)
    for above, rule in pairwise(rules):
        rule["sku"] = rule["sku"] or above["sku"]
    return ExistingRules(_with_bins(rules, finder, codes, path), titles)
