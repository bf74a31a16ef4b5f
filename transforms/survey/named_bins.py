"""Gathers what some files say of the bins that they name."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from pickface.errors import some
from pickface.model.locations import RESERVE_CODE, STAGING
from pickface.settings import Inputs
from transforms.inputs.bin_columns import points_of
from transforms.inputs.bin_finder import Wrapping, unwrappings
from transforms.inputs.locations import NUMERIC
from transforms.reading import clues, headers
from transforms.reading.records import read_rows, tables_in
from transforms.reading.table import Kind

LIMITS = (*NUMERIC, "storage_class", "blocked")
BINS = Kind("locations", headers.BINS, ("location",), clues.LOCATIONS | {"sku": clues.SKU._replace(quiet=True)})
Bins = dict[str, dict[str, str]]  # by code and role


def read_bins(paths: Sequence[Path], settings: Inputs, notices: list[str]) -> Bins:
    """By code, what the files say of each bin. The first that says something wins."""
    mapped = settings.orders.columns | settings.plans.columns
    columns = {role: mapped[role] for role in ("location",) if role in mapped} | settings.locations.columns
    reading = settings.locations.changed(columns=columns)
    bins: Bins = {}
    for path in paths:
        with tables_in(path, BINS, reading) as (db, records):
            for table in records.tables:
                # Beside an SKU, a weight or a class is the product's.
                for role in ("sku", *LIMITS) if "sku" in table.columns else ():
                    table.columns.pop(role, None)
                    table.notices = [notice for notice in table.notices if f" as {role}" not in notice]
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
    return {said["location"]: said for said in bins.values()}


def unwrapped(bins: Bins, export: dict[str, object], notices: list[str]) -> Bins:
    """Take off what the WMS puts around most codes. Bins of other warehouses in the same file are left out."""

    def bare(code: str) -> tuple[Wrapping, str]:
        """A slash or dash between short parts, as in A/01/2, belongs to the code."""
        ways = [way for way in unwrappings(code) if not way[0].prefix or re.search(r"[^\W\d_]{3}", way[0].prefix)]
        ways = [way for way in ways if not way[0].suffix or (" - " not in way[1] and not way[0].suffix[3:].isdigit())]
        return next((way for way in reversed(ways) if len(re.findall(r"\d+|[^\W\d_]+", way[1])) > 1), ways[-1])

    found = {code: bare(code) for code in bins}
    wrappings = Counter(wrapping for wrapping, own in found.values() if re.search(r"\d", own))
    usual = max(wrappings, key=wrappings.__getitem__, default=Wrapping())
    own = {code: found[code] for code in bins if found[code][0].site in ("", usual.site)}
    if others := sorted(set(bins) - set(own)):
        notices.append(f"{len(others):,} locations are not of {usual.site}, and were left out: {some(others)}.")
    if usual != Wrapping():
        export["location_format"] = usual.location_format
        notices.append(f"Your system spells a bin {usual.location_format}. That is now [export] location_format.")
    usual_last = sorted(own, key=lambda code: own[code][0] == usual)
    return {own[code][1]: bins[code] for code in usual_last}
