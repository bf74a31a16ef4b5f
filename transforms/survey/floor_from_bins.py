"""Gives each bin an aisle, bay, side and level, from its coordinates, its position columns or its code."""

import math
import re
from collections import defaultdict
from dataclasses import dataclass, field
from itertools import compress, pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from pickface.errors import InputError, a_few
from pickface.floor.network import nearest_on
from pickface.jit import Array
from pickface.settings.layout import FARTHEST_FROM_WALKWAY_M
from transforms.inputs.bin_finder import affix_splits
from transforms.inputs.positions import POSITION, Position, parse_codes
from transforms.reading.checks import OFF_FLOOR
from transforms.reading.sources import natural_key
from transforms.survey.bin_codes import code_formats
from transforms.survey.bin_coordinates import InferredLayout, infer_layout
from transforms.survey.bin_records import CONSTRAINTS, Bins
from transforms.survey.code_patterns import choose_patterns, describe_pattern
from transforms.survey.interview import Interview
from transforms.survey.sides import Row, face_odd_and_even, side_numbers

# Numbers stand for themselves while the floor that they span is at most this sparse, or this small.
MAX_STEPS_A_VALUE = 3
FEW_STEPS = {"aisle": 30, "bay": 100, "level": 9}
SKIPPED_BAYS = 30  # numbers that jump by more than this to a new hundred go straight on
SHORTEST_SPUR_M = 0.5
MIN_SHARE_WITH_XY = 0.9  # of the bins with an aisle and bay must have coordinates, for those to count instead


class FloorHints(NamedTuple):
    """Holds the options of `init`: the bins where tours start and end, and whether odd bays face even ones."""

    start: str | None = None
    end: str | None = None
    odd_even: bool = False


@dataclass
class InferredFloor:
    """Holds what `init` has inferred: [layout] and [export] settings, bins, walkways, and notes for the user."""

    layout: dict[str, object] = field(default_factory=dict)
    export: dict[str, object] = field(default_factory=dict)
    rows: list[Row] = field(default_factory=list)  # of the table of locations
    xy_m: dict[str, list[float]] = field(default_factory=dict)  # by code, of places off the pick floor too
    walkways: Array | None = None  # their end points
    pattern_examples: list[str] = field(default_factory=list)
    assumed: list[str] = field(default_factory=list)


def _away_m(walkways: Array, points: Array) -> tuple[Array, Array]:
    """Returns each point's distance from the nearest point on a walkway, and that point."""
    lines, shares = nearest_on(walkways, points)
    nearest = walkways[lines, 0] + shares[:, None] * (walkways[lines, 1] - walkways[lines, 0])
    return np.hypot(*(points - nearest).T), nearest.round(3)


def _is_kept(codes: Array, is_storage: Array, found: InferredLayout, assumed: list[str]) -> Array:
    """Returns which bins to keep. An outlier is kept if a walkway is near, and its x and y are not both 0."""
    is_kept, outliers = is_storage.copy(), found.is_outlier & is_storage
    is_near = _away_m(found.walkways, found.xy_m[outliers])[0] <= FARTHEST_FROM_WALKWAY_M
    is_kept[outliers] = is_near & found.xy_m[outliers].any(axis=1)
    if len(kept := codes[outliers & is_kept]):
        examples = a_few(kept, 12)
        assumed.append(f"{len(kept):,} stray bins stand in no rack, and go with the nearest walkway: {examples}.")
    return is_kept


def _from_coordinates(bins: Bins, floor: InferredFloor) -> dict[str, Position]:
    """Returns the positions that coordinates give, or none if too few bins have them. Sets the floor's walkways."""
    cells = {code: record.cells for code, record in bins.items()}
    codes = np.array([code for code, row in cells.items() if "x" in row and "y" in row], object)
    points = np.array([[cells[code].get(axis, "nan") for axis in "xyz"] for code in codes], float).reshape(-1, 3)
    is_storage = np.array([not OFF_FLOOR.search(code) for code in codes], bool)
    is_storage |= 2 * is_storage.sum() < len(codes)  # then such a word is the pick floor's name
    in_aisles = sum("aisle" in row and "bay" in row for row in cells.values())
    # Columns that were never filled in hold zeros.
    if len(np.unique(points[is_storage, :2], axis=0)) < 2 or len(codes) < MIN_SHARE_WITH_XY * in_aisles:
        return {}
    group = next(code_formats(codes[is_storage], is_first=True), None)
    named = parse_codes(group.patterns[:1] if group else (), codes)
    known = [named.get(code, {}) | cells[code] for code in codes]
    aisle_names, level_names = ([row.get(role, "") for row in known] for role in ("aisle", "level"))
    if np.isnan(points[:, 2]).all():
        points[:, 2] = pd.Categorical(level_names, sorted(set(level_names), key=natural_key)).codes
    found = infer_layout(points, is_storage, np.unique(aisle_names, return_inverse=True)[1], "aisle" in cells[codes[0]])
    floor.layout |= found.measures
    floor.walkways, floor.xy_m = found.walkways, dict(zip(codes, found.xy_m.tolist(), strict=True))
    floor.assumed.append(found.assumed)
    rows = zip(codes, found.aisle, found.bay, found.side, found.level, strict=True)
    return {
        code: {"aisle": str(aisle), "bay": str(bay), "side": "LR"[side], "level": str(level)}
        for code, aisle, bay, side, level in compress(rows, _is_kept(codes, is_storage, found, floor.assumed))
    }


def _positions(bins: Bins, floor: InferredFloor, interview: Interview) -> dict[str, Position]:
    """Returns each bin's position. Its columns win, and the rest comes from its coordinates or its code."""
    in_columns = [role for role in POSITION if any(role in record.cells for record in bins.values())]
    if not (found := _from_coordinates(bins, floor)) and not {"aisle", "bay"} <= set(in_columns):
        choose_patterns(bins, interview)
        patterns, codes = interview.settings.layout.location_patterns, sorted(bins, key=natural_key)
        floor.pattern_examples = [f"By {each}, {describe_pattern(each, codes)}." for each in patterns]
        found = parse_codes(patterns, bins)
    positions = {
        code: found.get(code, {}) | {role: bins[code].cells[role] for role in in_columns if role in bins[code].cells}
        for code in found or bins
    }
    positions = {code: position for code, position in positions.items() if "aisle" in position and "bay" in position}
    if "aisle" in in_columns:
        _split_aisles_by_zone(positions, bins)
    _restart_bays(positions, floor)
    return positions


def _split_aisles_by_zone(positions: dict[str, Position], bins: Bins) -> None:
    """Adds the zone to the aisles' names if many positions occur in two zones, which then number their own aisles."""
    zones = defaultdict(set)
    for code, position in positions.items():
        zones[*map(position.get, POSITION)].add(bins[code].cells.get("zone", ""))
    if sum(len(names - {""}) > 1 for names in zones.values()) > len(zones) / 5:
        for code, position in positions.items():
            position["aisle"] = f"{bins[code].cells.get('zone', '')} {position['aisle']}"


def _restart_bays(positions: dict[str, Position], floor: InferredFloor) -> None:
    """Restarts each aisle's bays at 1 or 2 if their numbers run on across aisles, as 101 to 112 and 201 to 212."""
    if not all(position["bay"].isdecimal() for position in positions.values()):
        return
    bays = defaultdict(set)
    for position in positions.values():
        bays[position["aisle"]].add(int(position["bay"]))
    spans = sorted((min(numbers), max(numbers)) for numbers in bays.values())
    if len(bays) > 2 and min(map(len, bays.values())) > 2 and all(a[1] < b[0] for a, b in pairwise(spans)):
        shifts = {aisle: (min(numbers) - 1) // 2 * 2 for aisle, numbers in bays.items()}  # odd numbers stay odd
        for position in positions.values():
            position["bay"] = str(int(position["bay"]) - shifts[position["aisle"]])
        floor.assumed.append("Bay numbers run on from aisle to aisle, and were counted afresh in each.")


def _close_gaps(values: dict[str, int]) -> dict[str, int]:
    """Renumbers bays such as 101 to 130 and 201 to 230 as 1 to 60. Odd numbers stay odd."""
    shifts, shift = {}, 0
    for before, value in pairwise([0, *sorted(set(values.values()))]):
        if value - before > SKIPPED_BAYS and value % 100 <= 10:
            shift += (value - before - 1) // 2 * 2
        shifts[value] = shift
    return {name: value - shifts[value] for name, value in values.items()}


def _name_order(name: str) -> tuple[object, ...]:
    """Returns a key that sorts 1, 2, 10, then A to Z, then A1, A2, B1, then AA, and at last whole words."""
    letters = len(re.split(r"[\W\d]", name)[0])
    return min(letters, 3), not name.isalpha(), natural_key(name)


def _number_names(role: str, names: set[str], floor: InferredFloor) -> dict[str, int]:
    """Numbers aisles, bays or levels. Numbers keep their spacing where plausible, to leave room for unseen ones."""
    ranked = sorted(names, key=_name_order)
    most_steps = max(FEW_STEPS[role], MAX_STEPS_A_VALUE * len(names))
    numbers = {name: rank for rank, name in enumerate(ranked, start=1)}
    if all(re.fullmatch(r"[0-9]{1,9}([.,]0+)?", name) for name in names):
        values = {name: int(re.split("[.,]", name)[0]) for name in names}
        values = _close_gaps(values) if role == "bay" else values
        lowest = min(values.values())
        step = math.gcd(*values.values()) if len(names) > 2 else 1
        step = step if step and step % 5 == 0 else 1  # 10, 20, 30 leave room for bins to come
        if lowest > 0 and step == 1 and max(values.values()) <= most_steps:
            numbers = values
        elif (max(values.values()) - lowest) // step < most_steps:
            numbers = {name: (value - lowest) // step + 1 for name, value in values.items()}
    if len(names) > 1 and any(name.lstrip("0") != str(number) for name, number in numbers.items()):
        floor.assumed.append(f"{role.capitalize()}s were numbered in this order: {a_few(ranked, 12)}.")
    return numbers


def _set_terminal(floor: InferredFloor, key: str, given: str) -> None:
    """Sets where tours start or end. A point off the pick floor, such as a packing station, gets its own walkway."""
    codes = {code.casefold(): code for code in [*floor.xy_m, *(str(row["location"]) for row in floor.rows)]}
    if not (code := next((codes[bare] for _, bare in affix_splits(given.strip().casefold()) if bare in codes), None)):
        examples = a_few(codes.values(), 3)
        raise InputError(f"--{key}: no bin '{given}' has a position. Name one beside it, such as {examples}.")
    floor.layout[key] = code
    if floor.walkways is not None and not any(row["location"] == code for row in floor.rows):
        floor.layout[key] = point = floor.xy_m[code]
        [away_m], [nearest] = _away_m(floor.walkways, np.array([point]))
        if away_m > SHORTEST_SPUR_M:
            floor.walkways = np.concatenate([floor.walkways, [[nearest, point]]])


def _rows(bins: Bins, positions: dict[str, Position], floor: InferredFloor) -> list[Row]:
    numbers: dict[str, dict[str, int]] = {}
    for role in FEW_STEPS:
        names = {position[role].upper() for position in positions.values() if role in position}
        lettered = set(filter(str.isalpha, names)) if role == "level" else set()  # A to C may stand beside 1 to 4
        numbers[role] = {}
        for group in filter(None, (names - lettered, lettered)):
            numbers[role] |= _number_names(role, group, floor)
    sides = side_numbers({position.get("side", "") for position in positions.values()}, floor.assumed)
    copied = [
        role for role in (*CONSTRAINTS, "zone", "sequence") if any(role in bins[code].cells for code in positions)
    ]
    rows = []
    for code in sorted(positions, key=natural_key):
        position = positions[code]
        aisle, bay, level = (numbers[role].get(position.get(role, "").upper(), 1) for role in FEW_STEPS)
        side = "LR"[sides[position.get("side", "")]]
        row = {"location": code, "aisle": aisle, "bay": bay, "side": side, "level": level}
        row |= dict(zip("xy", floor.xy_m.get(code, ()), strict=False))
        rows.append(row | {role: bins[code].cells.get(role, "") for role in copied})
    return rows


def lay_out_bins(
    floor: InferredFloor, bins: Bins, picks: pd.DataFrame, hints: FloorHints, interview: Interview
) -> None:
    """Fills in the rows, walkways and layout of `floor`. It gets no rows if no bin has a position."""
    if not (positions := _positions(bins, floor, interview)):
        return
    if others := [code for code in bins if code not in positions]:
        fault = "have no position, or a stray one" if floor.xy_m.keys() & others else "have no position"
        floor.assumed.append(f"{len(others):,} locations {fault}, and are off the pick floor: {a_few(others, 12)}.")
    floor.rows = _rows(bins, positions, floor)
    if floor.walkways is None:
        sides = {position.get("side", "") for position in positions.values()}
        floor.assumed += filter(None, [face_odd_and_even(floor.rows, sides, picks, hints.odd_even)])
    else:
        floor.layout["start"] = floor.walkways[0, 0].tolist()
    floor.layout |= {f"{role}s": max(row[role] for row in floor.rows) for role in FEW_STEPS}
    for key, code in (("start", hints.start), ("end", hints.end)):
        if code:
            _set_terminal(floor, key, code)
