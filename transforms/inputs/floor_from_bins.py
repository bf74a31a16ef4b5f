"""Works a floor out from the bins that some files name: by position columns, else coordinates, else codes."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from pickface.errors import InputError, some
from pickface.model.locations import RESERVE_CODE, STAGING
from pickface.settings import Inputs
from transforms.inputs.bin_codes import Position, read_codes
from transforms.inputs.bin_coordinates import survey
from transforms.inputs.bin_finder import Wrapping, unwrappings
from transforms.inputs.locations import NUMERIC, POSITION, SIDES
from transforms.reading import clues, headers
from transforms.reading.numbers import parse_number
from transforms.reading.records import read_rows, tables_in
from transforms.reading.sources import natural_key
from transforms.reading.table import Kind

LIMITS = (*NUMERIC, "storage_class", "blocked")
# Numbers stand for themselves while the floor that they span is at most this sparse, or this small.
MOST_STEPS_A_VALUE = 3
FEW_STEPS = {"aisle": 30, "bay": 100, "level": 9}

BINS = Kind("locations", headers.BINS, ("location",), clues.LOCATIONS | {"sku": clues.SKU._replace(quiet=True)})


@dataclass
class FoundFloor:
    layout: dict[str, object] = field(default_factory=dict)
    export: dict[str, object] = field(default_factory=dict)
    rows: list[dict[str, object]] = field(default_factory=list)  # of the table of locations
    notices: list[str] = field(default_factory=list)


def _read_bins(paths: Sequence[Path], settings: Inputs, notices: list[str]) -> dict[str, dict[str, str]]:
    """By code, what the files say of each bin. The first that says something wins."""
    mapped = settings.orders.columns | settings.plans.columns
    columns = {role: mapped[role] for role in ("location",) if role in mapped} | settings.locations.columns
    reading = settings.locations.changed(columns=columns)
    bins: dict[str, dict[str, str]] = {}
    for path in paths:
        with tables_in(path, BINS, reading) as (db, records):
            for table in records.tables:
                # Beside an SKU, a weight or a class is the product's.
                for role in ("sku", *LIMITS) if "sku" in table.columns else ():
                    table.columns.pop(role, None)
                    table.notices = [notice for notice in table.notices if f" as {role}" not in notice]
            read_rows(db, records, reading, NUMERIC, each_once=True).raise_problems()
        notices += records.notices
        for role, values in records.values.items():
            records.cells[role] = ["" if math.isnan(value) else f"{value:.12g}" for value in values]
        for index, code in enumerate(records.cells["location"]):
            if code and code.upper() not in (STAGING, RESERVE_CODE):
                said = {role: cells[index] for role, cells in records.cells.items() if cells[index]}
                bins[code.casefold()] = said | bins.get(code.casefold(), {})
    return {said["location"]: said for said in bins.values()}


def _unwrapped(bins: dict[str, dict[str, str]], floor: FoundFloor) -> dict[str, dict[str, str]]:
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
        floor.notices.append(f"{len(others):,} locations are not of {usual.site}, and were left out: {some(others)}.")
    if usual != Wrapping():
        floor.export["location_format"] = usual.location_format
        floor.notices.append(f"Your system spells a bin {usual.location_format}. That is now [export] location_format.")
    usual_last = sorted(own, key=lambda code: own[code][0] == usual)
    return {own[code][1]: bins[code] for code in usual_last}


def _coordinates(said: dict[str, str]) -> list[float] | None:
    cells = [said["x"], said["y"]] if "x" in said and "y" in said else re.findall(r"-?[\d.]+", said.get("xy", ""))
    numbers = [parse_number(cell, "," if "," in cell else ".") for cell in cells[:2]]
    return [number for number in numbers if number is not None] if len(numbers) == 2 and None not in numbers else None


def _from_coordinates(bins: dict[str, dict[str, str]], floor: FoundFloor) -> dict[str, Position]:
    points = {code: point for code, said in bins.items() if (point := _coordinates(said))}
    if len({tuple(point) for point in points.values()}) < 2:  # columns that were never filled in hold zeros
        return {}
    found = survey(*np.array(list(points.values())).T)
    floor.layout |= found.measures
    floor.notices.append(found.assumed)
    heights = {code: parse_number(bins[code].get("z", "0").replace(",", "."), ".") or 0.0 for code in points}
    levels = {height: number for number, height in enumerate(sorted(set(heights.values())), start=1)}
    return {
        code: {"aisle": str(aisle), "bay": str(bay), "side": "LR"[side], "level": str(levels[heights[code]])}
        for code, aisle, bay, side in zip(points, found.aisle, found.bay, found.side, strict=True)
    }


def _positions(bins: dict[str, dict[str, str]], floor: FoundFloor) -> dict[str, Position]:
    """Columns win, and the rest of a position comes from coordinates or the code."""
    in_columns = [role for role in POSITION if any(role in said for said in bins.values())]
    if in_columns:
        floor.notices.append(f"The {', '.join(in_columns)} of each bin came from the columns.")
    inferred: dict[str, Position] = {}
    if not {"aisle", "bay"} <= set(in_columns) and not (inferred := _from_coordinates(bins, floor)):
        inferred, assumed = read_codes(list(bins))
        floor.notices += [assumed] * bool(assumed)
    positions = {}
    for code, said in bins.items():
        position = {role: value for role, value in inferred.get(code, {}).items() if role not in in_columns}
        position |= {role: said[role] for role in in_columns if role in said}
        if "aisle" in position and "bay" in position:
            positions[code] = position
    return positions


def _numbered(role: str, names: set[str], floor: FoundFloor) -> dict[str, int]:
    """Numbers keep their spacing where that is plausible, so that unseen aisles and bays keep their room."""
    ranked = sorted(names, key=lambda name: (len(name) * name.isalpha(), natural_key(name)))
    most_steps = max(FEW_STEPS[role], MOST_STEPS_A_VALUE * len(names))
    numbers = {name: rank for rank, name in enumerate(ranked, start=1)}
    if all(re.fullmatch(r"[0-9]{1,9}([.,]0+)?", name) for name in names):
        values = {name: int(re.split("[.,]", name)[0]) for name in names}
        lowest = min(values.values())
        step = math.gcd(*values.values()) if len(names) > 2 else 1
        step = step if step and step % 5 == 0 else 1  # 10, 20, 30 leave room for bins to come
        if lowest > 0 and step == 1 and max(values.values()) <= most_steps:
            return values
        if (max(values.values()) - lowest) // step < most_steps:
            numbers = {name: (value - lowest) // step + 1 for name, value in values.items()}
    if len(names) > 1:
        floor.notices.append(f"{role.capitalize()}s were numbered in this order: {some(ranked, 12)}.")
    return numbers


def floor_from_bins(paths: Sequence[Path], settings: Inputs) -> FoundFloor:
    floor = FoundFloor()
    bins = _unwrapped(_read_bins(paths, settings, floor.notices), floor)
    if not (positions := _positions(bins, floor)):
        raise InputError(
            f"{some(paths)}: no aisle and bay could be told from codes such as {some(bins)}. Add the columns aisle "
            "and bay, or x and y; if another column has the bins, name it in [locations] columns of the settings file."
        )
    if others := [code for code in bins if code not in positions]:
        floor.notices.append(f"{len(others):,} locations have no position, and are off the pick floor: {some(others)}.")

    numbers = {}
    for role in FEW_STEPS:
        names = {position[role].upper() for position in positions.values() if role in position}
        numbers[role] = _numbered(role, names, floor) if names else {}
    limits = [role for role in LIMITS if any(role in bins[code] for code in positions)]
    for code in sorted(positions, key=natural_key):
        position = positions[code]
        aisle, bay, level = (numbers[role].get(position.get(role, "").upper(), 1) for role in FEW_STEPS)
        side = "LR"[SIDES.get(headers.plain(position.get("side", "")), 0)]
        row = {"location": code, "aisle": aisle, "bay": bay, "side": side, "level": level}
        floor.rows.append(row | {role: bins[code].get(role, "") for role in limits})
    floor.layout = {f"{role}s": max(numbers[role].values(), default=1) for role in FEW_STEPS} | floor.layout
    return floor
