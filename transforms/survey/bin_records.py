"""Collects a record for each bin from bin lists, stock exports and pick logs, under the bin's bare code.

A bare code lacks the affixes that a WMS adds: a path before it (WH/Stock/A-01), or a company after it (A-01 - MC).
"""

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
from transforms.inputs.bin_columns import drop_line_numbers, read_points
from transforms.inputs.bin_finder import Affixes, BinFinder, affix_splits, without_leading_zeros
from transforms.inputs.locations import NUMERIC
from transforms.reading import headers, rules
from transforms.reading.mapping import map_columns
from transforms.reading.records import Records, read_rows
from transforms.reading.split_keys import check_area
from transforms.reading.table import Table, TableKind
from transforms.reading.units import unit_in

CONSTRAINTS = (*NUMERIC, "storage_class", "blocked")
BINS = TableKind("locations", headers.BINS, ("location",), rules.LOCATIONS, checks=(check_area,))
NUMBERED = re.compile(r".*\d.*|(.* )?[^\W\d_]")  # a segment of a path, such as Aisle 1, B2 or Shelf C


class BinRecord(NamedTuple):
    cells: dict[str, str]  # by role, such as aisle or x
    skus: set[str]


Bins = dict[str, BinRecord]  # by code


def as_bins(table: Table, options: FileSettings) -> Table:
    """Maps a pick log or stock export as a list of bins, without sizes and weights, which there describe SKUs."""
    if table.kind is BINS:
        return table
    bins_column = {"location": tuple(map(table.as_setting, table.parts("location")))}
    keep, ignore = table.settings.keep | options.keep, table.settings.ignore + options.ignore
    reading = options.changed(columns=bins_column | options.columns, columns_required=False, keep=keep, ignore=ignore)
    bins = map_columns(table.raw, BINS._replace(unread=CONSTRAINTS), reading)
    rack_types = headers.ranked(storage_class=headers.RACK_TYPE)["storage_class"]  # these can only describe the bin
    for column in [column for column in bins.unexplained() if bins.keys[column] in rack_types][:1]:
        bins.columns["storage_class"] = column
    if "sku" in table.columns:
        bins.columns["sku"], *bins.joined["sku"] = table.parts("sku")
    return bins


def _imperial_unit_m(header: str) -> float:
    """Returns the metres in a unit if the header names feet or inches, or else 1: metric units are inferred later."""
    _, unit_cm = unit_in(header, "cm") or ("", 1)
    return unit_cm / 100 if math.log10(unit_cm) % 1 else 1


def read_bins(tables: Sequence[Table]) -> Bins:
    """Returns each bin's cells and SKUs, by code. Where rows disagree, the first that has a value wins."""
    cells, skus = dict[str, dict[str, str]](), defaultdict[str, set[str]](set)
    for table in tables:
        records = read_rows(Records(Path(table.name), [table]), (*NUMERIC, *"xyz"), each_once=True)
        drop_line_numbers(records)
        metres = [_imperial_unit_m(table.title(axis)) for axis in "xyz"]
        records.values |= dict(zip("xyz", (read_points(records) * metres).T.tolist(), strict=True))
        records.raise_problems()
        for role, values in records.values.items():
            records.cells[role] = ["" if math.isnan(value) else f"{value:.12g}" for value in values]
        for index, code in enumerate(records.cells["location"]):
            if code and code.upper() not in (STAGING, RESERVE_CODE):
                row = {role: column[index] for role, column in records.cells.items() if column[index]}
                cells[code.casefold()] = row | cells.get(code.casefold(), {})
                skus[code.casefold()] |= {row["sku"]} if "sku" in row else set()
    stripped = {short for code in cells if (short := without_leading_zeros(code)) != code}  # in one of the files
    return {row["location"]: BinRecord(row, skus[code]) for code, row in cells.items() if code not in stripped}


def _last_part(code: str) -> tuple[Affixes, str]:
    """Splits a code into affixes and its last part. A slash or dash between short parts, as in A/01/2, is no split."""
    ways = [way for way in affix_splits(code) if not way[0].prefix or re.search(r"[^\W\d_]{3}", way[0].prefix)]
    ways = [way for way in ways if not way[0].suffix or (" - " not in way[1] and not way[0].suffix[3:].isdigit())]
    return next((way for way in reversed(ways) if len(re.findall(r"\d+|[^\W\d_]+", way[1])) > 1), ways[-1])


def _numbered_part(code: str, suffix: str) -> tuple[Affixes, str]:
    """Splits a path such as Main/Aisle 1/Bay 2/Level 3 after its last plain word."""
    ways = [way for way in affix_splits(code) if way[0].suffix == suffix]
    return next((way for way in ways if all(NUMBERED.fullmatch(each.strip()) for each in way[1].split("/"))), ways[-1])


def _split_codes(codes: Sequence[str]) -> dict[str, tuple[Affixes, str]]:
    """Returns each code's affixes and bare code: the path's last part, unless several bins would then become one."""
    found = {code: _last_part(code) for code in codes}
    nested = {code: _numbered_part(code, found[code][0].suffix) for code in codes}
    parents = defaultdict(set)
    for code, (_, bare) in found.items():
        is_whole = len(re.findall(r"\d+", bare)) > 1 or re.search(r"\b[^\W\d_]{1,2}[-.]\d", bare)  # an aisle and a bay
        parents[bare].add(nested[code][1] if not is_whole or nested[code][1].count("/") > 1 else bare)
    return nested if any(len(paths) > 1 for paths in parents.values()) else found


def strip_affixes(bins: Bins, export: dict[str, object], assumed: list[str], as_set: ExportSettings) -> Bins:
    """Returns the bins by bare code, without other warehouses' bins. The usual affixes are noted in `export`."""
    found = _split_codes([*bins])
    numbered = [code for code in bins if re.search(r"\d", found[code][1])]
    counts = Counter(found[code][0] for code in numbered)
    # Refuses several sites that have the same bins, and one bin under two paths, unless the settings name ours.
    finder = BinFinder(dict.fromkeys(found[code][1] for code in numbered), as_set)
    if len({(found[code][0].folded, found[code][1]) for code in numbered if any(found[code][0])}) > len(finder.codes):
        ours = finder.bins_of_rows(numbered, "--from")
        counts = Counter(found[code][0] for code, number in zip(numbered, ours, strict=True) if number is not None)
    usual = max(counts, key=counts.__getitem__, default=Affixes())
    others = {code for code in bins if usual.site and found[code][0].site not in ("", usual.site)}
    if others:
        examples = a_few(sorted(others))
        assumed.append(f"{len(others):,} locations are not of {usual.site}, and were left out: {examples}.")
    if usual != Affixes() and {each for each in counts if each.site == usual.site} == {usual}:
        export["location_format"] = usual.location_format
        assumed.append(f"Your system spells a bin {usual.location_format}. That is now [export] location_format.")
    usual_last = sorted((code for code in bins if code not in others), key=lambda code: found[code][0] == usual)
    return {found[code][1] if re.search(r"\d", found[code][1]) else code: bins[code] for code in usual_last}
