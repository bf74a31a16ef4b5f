"""Works a floor out from the bins that some files name: by coordinates, else position columns, else codes."""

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
from transforms.inputs.bin_finder import unwrappings
from transforms.inputs.positions import POSITION, Position, positions_by
from transforms.reading.checks import OFF_FLOOR
from transforms.reading.sources import natural_key
from transforms.survey.bin_codes import forms_of
from transforms.survey.bin_coordinates import Survey, survey
from transforms.survey.code_patterns import settle_patterns, shown_on_codes
from transforms.survey.interview import Interview
from transforms.survey.named_bins import LIMITS, Bins
from transforms.survey.sides import Row, face_odd_and_even, side_numbers

# Numbers stand for themselves while the floor that they span is at most this sparse, or this small.
MOST_STEPS_A_VALUE = 3
FEW_STEPS = {"aisle": 30, "bay": 100, "level": 9}
SKIPPED_BAYS = 30  # numbers that jump by more than this to a new hundred go straight on
SHORTEST_SPUR_M = 0.5
SURVEYED_SHARE = 0.9  # of the bins with an aisle and bay must have coordinates, for those to count instead


class Hints(NamedTuple):
    """What the user says that the files cannot."""

    start: str | None = None
    end: str | None = None
    odd_even: bool = False


@dataclass
class FoundFloor:
    layout: dict[str, object] = field(default_factory=dict)
    export: dict[str, object] = field(default_factory=dict)
    rows: list[Row] = field(default_factory=list)  # of the table of locations
    xy_m: dict[str, list[float]] = field(default_factory=dict)  # by code, of places off the pick floor too
    walkways: Array | None = None  # their ends
    pattern_examples: list[str] = field(default_factory=list)
    assumed: list[str] = field(default_factory=list)


def _away_m(walkways: Array, points: Array) -> tuple[Array, Array]:
    """How far the nearest point on a walkway is, and that point."""
    lines, shares = nearest_on(walkways, points)
    nearest = walkways[lines, 0] + shares[:, None] * (walkways[lines, 1] - walkways[lines, 0])
    return np.hypot(*(points - nearest).T), nearest.round(3)


def _kept(codes: Array, is_storage: Array, found: Survey, assumed: list[str]) -> Array:
    """A stray is kept if a walkway is near, and its coordinates are not the zeros of a blank."""
    is_kept, strays = is_storage.copy(), found.is_stray & is_storage
    is_near = _away_m(found.walkways, found.xy_m[strays])[0] <= FARTHEST_FROM_WALKWAY_M
    is_kept[strays] = is_near & found.xy_m[strays].any(axis=1)
    if len(kept := codes[strays & is_kept]):
        examples = a_few(kept, 12)
        assumed.append(f"{len(kept):,} stray bins stand in no rack, and go with the nearest walkway: {examples}.")
    return is_kept


def _from_coordinates(bins: Bins, floor: FoundFloor) -> dict[str, Position]:
    cells = {code: own.cells for code, own in bins.items()}
    codes = np.array([code for code, said in cells.items() if "x" in said and "y" in said], object)
    points = np.array([[cells[code].get(axis, "nan") for axis in "xyz"] for code in codes], float).reshape(-1, 3)
    is_storage = np.array([not OFF_FLOOR.search(code) for code in codes], bool)
    is_storage |= 2 * is_storage.sum() < len(codes)  # then such a word is the pick floor's name
    in_aisles = sum("aisle" in said and "bay" in said for said in cells.values())
    # Columns that were never filled in hold zeros.
    if len(np.unique(points[is_storage, :2], axis=0)) < 2 or len(codes) < SURVEYED_SHARE * in_aisles:
        return {}
    form = next(forms_of(codes[is_storage], is_first=True), None)
    named = positions_by(form.patterns[:1] if form else (), codes)
    aisle_names, level_names = (
        [(named.get(code, {}) | cells[code]).get(role, "") for code in codes] for role in ("aisle", "level")
    )
    if np.isnan(points[:, 2]).all():
        points[:, 2] = pd.Categorical(level_names, sorted(set(level_names), key=natural_key)).codes
    found = survey(points, is_storage, np.unique(aisle_names, return_inverse=True)[1], "aisle" in cells[codes[0]])
    floor.layout |= found.measures
    floor.walkways, floor.xy_m = found.walkways, dict(zip(codes, found.xy_m.tolist(), strict=True))
    floor.assumed.append(found.assumed)
    rows = zip(codes, found.aisle, found.bay, found.side, found.level, strict=True)
    return {
        code: {"aisle": str(aisle), "bay": str(bay), "side": "LR"[side], "level": str(level)}
        for code, aisle, bay, side, level in compress(rows, _kept(codes, is_storage, found, floor.assumed))
    }


def _positions(bins: Bins, floor: FoundFloor, interview: Interview) -> dict[str, Position]:
    """Columns win, and the rest of a position comes from coordinates or the code."""
    in_columns = [role for role in POSITION if any(role in own.cells for own in bins.values())]
    if not (found := _from_coordinates(bins, floor)) and not {"aisle", "bay"} <= set(in_columns):
        settle_patterns(bins, interview)
        patterns, codes = interview.settings.layout.location_patterns, sorted(bins, key=natural_key)
        floor.pattern_examples = [f"By {each}, {shown_on_codes(each, codes)}." for each in patterns]
        found = positions_by(patterns, bins)
    positions = {
        code: found.get(code, {}) | {role: bins[code].cells[role] for role in in_columns if role in bins[code].cells}
        for code in found or bins
    }
    positions = {code: position for code, position in positions.items() if "aisle" in position and "bay" in position}
    if "aisle" in in_columns:
        _part_aisles_by_zone(positions, bins)
    _restart_bays(positions, floor)
    return positions


def _part_aisles_by_zone(positions: dict[str, Position], bins: Bins) -> None:
    """If many positions stand in two zones, each zone numbers its aisles afresh."""
    zones = defaultdict(set)
    for code, position in positions.items():
        zones[*map(position.get, POSITION)].add(bins[code].cells.get("zone", ""))
    if sum(len(own - {""}) > 1 for own in zones.values()) > len(zones) / 5:
        for code, position in positions.items():
            position["aisle"] = f"{bins[code].cells.get('zone', '')} {position['aisle']}"


def _restart_bays(positions: dict[str, Position], floor: FoundFloor) -> None:
    """Where bay numbers run on from aisle to aisle, as 101 to 112 and 201 to 212, each aisle starts at 1 or 2."""
    if not all(position["bay"].isdecimal() for position in positions.values()):
        return
    bays = defaultdict(set)
    for position in positions.values():
        bays[position["aisle"]].add(int(position["bay"]))
    spans = sorted((min(own), max(own)) for own in bays.values())
    if len(bays) > 2 and min(map(len, bays.values())) > 2 and all(a[1] < b[0] for a, b in pairwise(spans)):
        shifts = {aisle: (min(own) - 1) // 2 * 2 for aisle, own in bays.items()}  # odd numbers stay odd
        for position in positions.values():
            position["bay"] = str(int(position["bay"]) - shifts[position["aisle"]])
        floor.assumed.append("Bay numbers run on from aisle to aisle, and were counted afresh in each.")


def _closed_up(values: dict[str, int]) -> dict[str, int]:
    """Bays 101 to 130 and 201 to 230 become 1 to 60. Odd numbers stay odd."""
    shifts, shift = {}, 0
    for before, value in pairwise([0, *sorted(set(values.values()))]):
        if value - before > SKIPPED_BAYS and value % 100 <= 10:
            shift += (value - before - 1) // 2 * 2
        shifts[value] = shift
    return {name: value - shifts[value] for name, value in values.items()}


def _name_order(name: str) -> tuple[object, ...]:
    """1, 2, 10, then A to Z, then A1, A2, B1, then AA, and at last whole words."""
    letters = len(re.split(r"[\W\d]", name)[0])
    return min(letters, 3), not name.isalpha(), natural_key(name)


def _numbered(role: str, names: set[str], floor: FoundFloor) -> dict[str, int]:
    """Numbers keep their spacing where that is plausible, so that unseen aisles and bays keep their room."""
    ranked = sorted(names, key=_name_order)
    most_steps = max(FEW_STEPS[role], MOST_STEPS_A_VALUE * len(names))
    numbers = {name: rank for rank, name in enumerate(ranked, start=1)}
    if all(re.fullmatch(r"[0-9]{1,9}([.,]0+)?", name) for name in names):
        values = {name: int(re.split("[.,]", name)[0]) for name in names}
        values = _closed_up(values) if role == "bay" else values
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


def _set_terminal(floor: FoundFloor, key: str, given: str) -> None:
    """One that is off the pick floor, such as a packing bench, gets a walkway of its own."""
    codes = {code.casefold(): code for code in [*floor.xy_m, *(str(row["location"]) for row in floor.rows)]}
    if not (code := next((codes[own] for _, own in unwrappings(given.strip().casefold()) if own in codes), None)):
        examples = a_few(codes.values(), 3)
        raise InputError(f"--{key}: no bin '{given}' has a position. Name one beside it, such as {examples}.")
    floor.layout[key] = code
    if floor.walkways is not None and not any(row["location"] == code for row in floor.rows):
        floor.layout[key] = point = floor.xy_m[code]
        [away_m], [nearest] = _away_m(floor.walkways, np.array([point]))
        if away_m > SHORTEST_SPUR_M:
            floor.walkways = np.concatenate([floor.walkways, [[nearest, point]]])


def _rows(bins: Bins, positions: dict[str, Position], floor: FoundFloor) -> list[Row]:
    numbers: dict[str, dict[str, int]] = {}
    for role in FEW_STEPS:
        names = {position[role].upper() for position in positions.values() if role in position}
        lettered = set(filter(str.isalpha, names)) if role == "level" else set()  # A to C may stand beside 1 to 4
        numbers[role] = {}
        for own in filter(None, (names - lettered, lettered)):
            numbers[role] |= _numbered(role, own, floor)
    sides = side_numbers({position.get("side", "") for position in positions.values()}, floor.assumed)
    copied = [role for role in (*LIMITS, "sequence") if any(role in bins[code].cells for code in positions)]
    rows = []
    for code in sorted(positions, key=natural_key):
        position = positions[code]
        aisle, bay, level = (numbers[role].get(position.get(role, "").upper(), 1) for role in FEW_STEPS)
        side = "LR"[sides[position.get("side", "")]]
        row = {"location": code, "aisle": aisle, "bay": bay, "side": side, "level": level}
        row |= dict(zip("xy", floor.xy_m.get(code, ()), strict=False))
        rows.append(row | {role: bins[code].cells.get(role, "") for role in copied})
    return rows


def lay_out_bins(floor: FoundFloor, bins: Bins, picks: pd.DataFrame, hints: Hints, interview: Interview) -> None:
    """Fills in `floor`. It has no rows if no bin gets a position."""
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
