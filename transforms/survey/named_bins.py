"""Gathers what some tables say of the bins that they name."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from pickface.errors import a_few
from pickface.model.locations import RESERVE_CODE, STAGING
from pickface.settings.reading import FileSettings
from pickface.settings.sections import ExportSettings
from transforms.inputs.bin_columns import drop_line_numbers, points_of
from transforms.inputs.bin_finder import BinFinder, Wrapping, unwrappings, without_zeros
from transforms.inputs.locations import NUMERIC
from transforms.reading import headers, rules
from transforms.reading.mapping import mapped
from transforms.reading.records import Records, read_rows
from transforms.reading.split_keys import storage_type
from transforms.reading.table import Kind, Table
from transforms.reading.units import unit_in

LIMITS = (*NUMERIC, "storage_class", "blocked")
BINS = Kind("locations", headers.BINS, ("location",), rules.LOCATIONS, checks=(storage_type,))
NUMBERED = re.compile(r".*\d.*|(.* )?[^\W\d_]")  # a segment of a path, such as Aisle 1, B2 or Shelf C


class Bin(NamedTuple):
    cells: dict[str, str]  # by role
    skus: set[str]


Bins = dict[str, Bin]  # by code


def as_bins(table: Table, own: FileSettings) -> Table:
    """A pick log or a stock export, mapped as a list of bins. Beside an SKU, a weight or a class is the product's."""
    if table.kind is BINS:
        return table
    bins_column = {"location": tuple(map(table.as_setting, table.parts("location")))}
    keep, ignore = table.settings.keep | own.keep, table.settings.ignore + own.ignore
    reading = own.changed(columns=bins_column | own.columns, columns_required=False, keep=keep, ignore=ignore)
    bins = mapped(table.raw, BINS._replace(unread=LIMITS), reading)
    if "sku" in table.columns:
        bins.columns["sku"], *bins.joined["sku"] = table.parts("sku")
    return bins


def _imperial_unit_m(header: str) -> float:
    """Feet or inches must be named. Any other unit is told later, from the distances, and counts 1 here."""
    _, unit_cm = unit_in(header, "cm") or ("", 1)
    return unit_cm / 100 if math.log10(unit_cm) % 1 else 1


def read_bins(tables: Sequence[Table]) -> Bins:
    """By code, what the tables say of each bin. The first that says something wins."""
    cells, skus = dict[str, dict[str, str]](), defaultdict[str, set[str]](set)
    for table in tables:
        records = read_rows(Records(Path(table.name), [table]), (*NUMERIC, *"xyz"), each_once=True)
        drop_line_numbers(records)
        metres = [_imperial_unit_m(table.title(axis)) for axis in "xyz"]
        records.values |= dict(zip("xyz", (points_of(records) * metres).T.tolist(), strict=True))
        records.raise_problems()
        for role, values in records.values.items():
            records.cells[role] = ["" if math.isnan(value) else f"{value:.12g}" for value in values]
        for index, code in enumerate(records.cells["location"]):
            if code and code.upper() not in (STAGING, RESERVE_CODE):
                said = {role: own[index] for role, own in records.cells.items() if own[index]}
                cells[code.casefold()] = said | cells.get(code.casefold(), {})
                skus[code.casefold()] |= {said["sku"]} if "sku" in said else set()
    padded = {without_zeros(code) for code in cells if without_zeros(code) != code}  # one file has lost them
    return {said["location"]: Bin(said, skus[code]) for code, said in cells.items() if code not in padded}


def _last_part(code: str) -> tuple[Wrapping, str]:
    """A slash or dash between short parts, as in A/01/2, belongs to the code."""
    ways = [way for way in unwrappings(code) if not way[0].prefix or re.search(r"[^\W\d_]{3}", way[0].prefix)]
    ways = [way for way in ways if not way[0].suffix or (" - " not in way[1] and not way[0].suffix[3:].isdigit())]
    return next((way for way in reversed(ways) if len(re.findall(r"\d+|[^\W\d_]+", way[1])) > 1), ways[-1])


def _numbered_part(code: str, suffix: str) -> tuple[Wrapping, str]:
    """Of a path such as Main/Aisle 1/Bay 2/Level 3, all that follows its last plain word."""
    ways = [way for way in unwrappings(code) if way[0].suffix == suffix]
    return next((way for way in ways if all(NUMBERED.fullmatch(each.strip()) for each in way[1].split("/"))), ways[-1])


def _taken_apart(codes: Sequence[str]) -> dict[str, tuple[Wrapping, str]]:
    """Each code's wrapping and own part. That is the path's last part, unless several bins would then become one."""
    found = {code: _last_part(code) for code in codes}
    nested = {code: _numbered_part(code, found[code][0].suffix) for code in codes}
    parents = defaultdict(set)
    for code, (_, own) in found.items():
        is_whole = len(re.findall(r"\d+", own)) > 1 or re.search(r"\b[^\W\d_]{1,2}[-.]\d", own)  # an aisle and a bay
        parents[own].add(nested[code][1] if not is_whole or nested[code][1].count("/") > 1 else own)
    return nested if any(len(own) > 1 for own in parents.values()) else found


def unwrapped(bins: Bins, export: dict[str, object], assumed: list[str], as_set: ExportSettings) -> Bins:
    """Takes off what the WMS puts around most codes. Bins of other warehouses in the same file are left out."""
    found = _taken_apart([*bins])
    numbered = [code for code in bins if re.search(r"\d", found[code][1])]
    wrappings = Counter(found[code][0] for code in numbered)
    # Refuses several sites that have the same bins, and one bin under two paths, unless the settings name ours.
    finder = BinFinder(dict.fromkeys(found[code][1] for code in numbered), as_set)
    if len({(found[code][0].folded, found[code][1]) for code in numbered if any(found[code][0])}) > len(finder.codes):
        ours = finder.own_rows(numbered, [""] * len(numbered), "--from")
        wrappings = Counter(found[code][0] for code, number in zip(numbered, ours, strict=True) if number is not None)
    usual = max(wrappings, key=wrappings.__getitem__, default=Wrapping())
    others = {code for code in bins if usual.site and found[code][0].site not in ("", usual.site)}
    if others:
        examples = a_few(sorted(others))
        assumed.append(f"{len(others):,} locations are not of {usual.site}, and were left out: {examples}.")
    if usual != Wrapping() and {wrapping for wrapping in wrappings if wrapping.site == usual.site} == {usual}:
        export["location_format"] = usual.location_format
        assumed.append(f"Your system spells a bin {usual.location_format}. That is now [export] location_format.")
    usual_last = sorted((code for code in bins if code not in others), key=lambda code: found[code][0] == usual)
    return {found[code][1] if re.search(r"\d", found[code][1]) else code: bins[code] for code in usual_last}
