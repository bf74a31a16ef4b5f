"""Gathers what some files say of the bins that they name."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from pickface.errors import InputError, some
from pickface.model.locations import RESERVE_CODE, STAGING
from pickface.settings import Inputs
from pickface.settings.reading import FileSettings
from pickface.settings.sections import Export
from transforms.inputs.bin_columns import points_of
from transforms.inputs.bin_finder import BinFinder, Wrapping, unwrappings, without_zeros
from transforms.inputs.locations import NUMERIC
from transforms.reading import clues, concerns, headers
from transforms.reading.codes import unbracketed
from transforms.reading.elsewhere import Elsewhere, among
from transforms.reading.explaining import as_setting, setting_line
from transforms.reading.finding import decided
from transforms.reading.peeking import possible_codes
from transforms.reading.records import read_rows, rough_tables_in
from transforms.reading.table import Kind, Table
from transforms.reading.values import is_consecutive

LIMITS = (*NUMERIC, "storage_class", "blocked")
CROWDED = 8  # SKUs a bin, on average; a judgement
BINS = Kind(
    "locations",
    headers.BINS,
    ("location",),
    clues.LOCATIONS | {"sku": clues.SKU._replace(quiet=True)},
    concerns=(concerns.storage_type,),
)
Bins = dict[str, dict[str, str]]  # by code and role


def _reading(settings: Inputs) -> FileSettings:
    """A file may be a pick log, a stock export or a list of bins, so all three sections count."""
    orders, plans, own = settings.orders, settings.plans, settings.locations
    columns = {role: parts for role, parts in (orders.columns | plans.columns).items() if role == "location"}
    keep, ignore = orders.keep | plans.keep | own.keep, orders.ignore + plans.ignore + own.ignore
    return own.changed(columns=columns | own.columns, keep=keep, ignore=ignore)


def _bins_of(paths: Sequence[Path], reading: FileSettings) -> Elsewhere:
    def bare(code: str) -> str:
        return unwrappings(unbracketed(code))[-1][1]

    has = among(lambda: map(bare, possible_codes(paths, BINS, reading, "location")))
    return Elsewhere({"location": lambda code: has(bare(code))})


def _refuse_record_ids(table: Table) -> None:
    """Their digits would be cut into aisles and bays."""
    has_positions = any({*roles} <= table.columns.keys() for roles in (("aisle", "bay"), ("x", "y"), ("xy",)))
    if "location" in table.claims and not has_positions and is_consecutive(codes := table.sample_of("location")):
        own_line = setting_line(table, "columns", {"location": as_setting(table, table.columns["location"])})
        raise InputError(
            f"{table.source.name}: '{table.title('location')}' only numbers the bins, as "
            f"{some(dict.fromkeys(codes), 3)}. Export their codes too, or their aisles and bays. "
            f"If these numbers are the codes, set {own_line}."
        )


def _decided(rough: Table, elsewhere: Elsewhere) -> Table:
    """Beside an SKU, a weight or a class is the product's."""
    table = decided(rough, elsewhere, BINS._replace(unread=LIMITS if "sku" in rough.columns else ()))
    skus, bins = (len(set(table.sample_of(role))) for role in ("sku", "location"))
    if bins and skus > CROWDED * bins:
        table.notices.append(
            f"{table.source.name} has {skus:,} SKUs in {bins:,} bins. If '{table.title('location')}' holds sites or "
            f"zones, name the column of bins in {table.setting('columns')}."
        )
    table.columns.pop("sku", None)
    _refuse_record_ids(table)
    return table


def read_bins(paths: Sequence[Path], settings: Inputs, notices: list[str], taken: list[str]) -> Bins:
    """By code, what the files say of each bin. The first that says something wins. `taken` gets their columns."""
    reading = _reading(settings)
    bins: Bins = {}
    for path in paths:
        with rough_tables_in(path, BINS, reading) as (db, records):
            elsewhere = _bins_of([other for other in paths if other != path], reading)
            records.tables = [_decided(table, elsewhere) for table in records.tables]
            taken += [f"{table.title('location')!r} of {Path(table.source.name).name!r}" for table in records.tables]
            read_rows(db, records, reading, (*NUMERIC, *"xyz"), each_once=True)
        records.values |= dict(zip("xyz", points_of(records).T.tolist(), strict=True))
        records.raise_problems()
        notices += records.notices
        for role, values in records.values.items():
            records.cells[role] = ["" if math.isnan(value) else f"{value:.12g}" for value in values]
        turns = set(zip(records.cells["location"], records.cells["sequence"], strict=True))
        if len(turns) > len(dict(turns)):  # in a pick log, it counts an order's lines
            del records.cells["sequence"]
        for index, code in enumerate(records.cells["location"]):
            if code and code.upper() not in (STAGING, RESERVE_CODE):
                said = {role: cells[index] for role, cells in records.cells.items() if cells[index]}
                bins[code.casefold()] = said | bins.get(code.casefold(), {})
    padded = {without_zeros(code) for code in bins if without_zeros(code) != code}  # one file has lost them
    return {said["location"]: said for code, said in bins.items() if code not in padded}


def unwrapped(bins: Bins, export: dict[str, object], notices: list[str], as_set: Export) -> Bins:
    """Take off what the WMS puts around most codes. Bins of other warehouses in the same file are left out."""

    def bare(code: str) -> tuple[Wrapping, str]:
        """A slash or dash between short parts, as in A/01/2, belongs to the code."""
        ways = [way for way in unwrappings(code) if not way[0].prefix or re.search(r"[^\W\d_]{3}", way[0].prefix)]
        ways = [way for way in ways if not way[0].suffix or (" - " not in way[1] and not way[0].suffix[3:].isdigit())]
        return next((way for way in reversed(ways) if len(re.findall(r"\d+|[^\W\d_]+", way[1])) > 1), ways[-1])

    found = {code: bare(code) for code in bins}
    wrappings = Counter(wrapping for wrapping, own in found.values() if re.search(r"\d", own))
    # Refuses several sites that have the same bins, unless the settings name one.
    numbered = [code for code in bins if re.search(r"\d", found[code][1])]
    finder = BinFinder(dict.fromkeys(found[code][1] for code in numbered), as_set)
    has_twins = len({(found[code][0].site, found[code][1]) for code in numbered}) > len(finder.codes)
    if has_twins:
        ours = finder.own_rows(numbered, [""] * len(numbered), "--from")
        wrappings = Counter(found[code][0] for code, number in zip(numbered, ours, strict=True) if number is not None)
    usual = max(wrappings, key=wrappings.__getitem__, default=Wrapping())
    own = {code: found[code] for code in bins if found[code][0].site in ("", usual.site)}
    if others := sorted(set(bins) - set(own)):
        notices.append(f"{len(others):,} locations are not of {usual.site}, and were left out: {some(others)}.")
    if usual != Wrapping() and {wrapping for wrapping in wrappings if wrapping.site == usual.site} == {usual}:
        export["location_format"] = usual.location_format
        notices.append(f"Your system spells a bin {usual.location_format}. That is now [export] location_format.")
    usual_last = sorted(own, key=lambda code: own[code][0] == usual)
    return {own[code][1]: bins[code] for code in usual_last}
