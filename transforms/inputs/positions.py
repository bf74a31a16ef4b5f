"""Finds the position (aisle, bay, side and level) of each bin in a table of locations.

A position comes from the table's columns, from a pattern for the bin's code, or from its x and y beside a walkway.
"""

import re
from collections.abc import Collection, Sequence

import numpy as np

from pickface.errors import InputError, a_few
from pickface.floor.stops import aisles_and_bays
from pickface.jit import Array
from pickface.model.geometry import FloorGeometry
from pickface.settings import Layout, Settings
from transforms.inputs.bin_columns import read_points
from transforms.inputs.walkways import place_bins, read_walkways
from transforms.reading import headers
from transforms.reading.records import Records
from transforms.reading.sources import PathOrFrame, natural_key

POSITION = ("aisle", "bay", "side", "level")
SIDES = dict.fromkeys(["", "l", "left", "lewa", "links", "g", "gauche", "i", "izquierda", "1", "a"], 0)
SIDES |= dict.fromkeys(["r", "right", "p", "prawa", "rechts", "d", "droite", "derecha", "2", "b"], 1)
ON_THE_LINE_M = 0.01  # a bin this near its walkway's centre line is on the side that the table says

Position = dict[str, str]  # a bin's aisle, bay, side and level, as far as they are known
Columns = dict[str, Array]  # by field of `Locations`


def parse_codes(patterns: Sequence[str], codes: Collection[str]) -> dict[str, Position]:
    """Returns the position of each code that matches a pattern, from the named groups of the first that it matches."""
    positions: dict[str, Position] = {}
    for pattern in map(re.compile, reversed(patterns)):
        for found in filter(None, map(pattern.fullmatch, codes)):
            positions[found[0]] = {role: part for role, part in found.groupdict().items() if part and role in POSITION}
    return positions


def apply_patterns(records: Records, patterns: Sequence[str]) -> None:
    """Fills blank position cells from the bins' codes. A part such as B gets the value that it has in filled rows."""
    positions = parse_codes(patterns, codes := records.cells["location"])
    for role in POSITION:
        rows = [*zip((positions.get(code, {}).get(role, "") for code in codes), records.cells[role], strict=True)]
        numbers = {part: cell for part, cell in rows if part and cell}
        records.cells[role] = [cell or numbers.get(part, part) for part, cell in rows]


def _keep_only(records: Records, is_used: Array, fault: str) -> None:
    if codes := [records.cells["location"][index] for index in np.flatnonzero(~is_used)]:
        records.details.append(f"{records.path}: {len(codes):,} bins {fault}, and are not used: {a_few(codes)}.")
        records.left_out += codes
        records.keep(np.flatnonzero(is_used).tolist())


def _drop_unpositioned(records: Records, layout: Layout) -> None:
    """Drops the rows, such as a dock's, whose aisle or bay is blank or both are 0: they are off the pick floor."""
    positions = zip(records.cells["aisle"], records.cells["bay"], strict=True)
    positioned = [bool(aisle and bay and (aisle + bay).strip("0.")) for aisle, bay in positions]
    if not any(positioned) and layout.location_pattern:
        raise InputError(
            f"{records.path}: [layout] location_pattern gives no code an aisle and a bay, "
            f"such as {a_few(records.cells['location'])}. It must match a whole code, with groups of those names."
        )
    if not any(positioned):
        raise InputError(
            f"{records.path} does not say where its locations are. Add the columns aisle and bay, set "
            r"[layout] location_pattern, such as '(?P<aisle>[A-Z]+)-(?P<bay>\d+)-(?P<level>\d)', "
            "or let `pickface init --from` work them out."
        )
    or_pattern = " or [layout] location_pattern" if layout.location_pattern else ""
    _keep_only(records, np.array(positioned), f"get no position from the aisle and bay columns{or_pattern}")


def _aisle_numbers(records: Records, layout: Layout) -> Array:
    """Returns each row's aisle number. Numbers that fit the floor are kept, and names are ranked as A, …, Z, AA."""
    cells, aisles = [cell.casefold() for cell in records.cells["aisle"]], len(layout.aisle_bays)
    names = [name.casefold() for name in layout.aisle_names]
    counts = {cell: _to_number(cell, letters=False) for cell in set(cells) - {""}}
    if not names and not all(1 <= count <= aisles for count in counts.values()):
        names = sorted(counts, key=lambda name: (len(name) if name.isalpha() else 0, natural_key(name)))
        records.details.append(
            f"{records.path}: aisles were placed from left to right as {a_few(map(str.upper, names), 12)}. "
            "If that is wrong, set [layout] aisle_names."
        )
    numbers = {name: number for number, name in enumerate(names, start=1)} or counts
    if len(numbers) > aisles:
        raise InputError(f"{records.path} has {len(numbers)} aisles, but [layout] has {aisles}. Raise [layout] aisles.")
    for index, cell in enumerate(cells):
        if cell not in numbers:
            records.complain(index, f"aisle '{cell}' is blank, or not in [layout] aisle_names.")
    return np.array([numbers.get(cell, 1) for cell in cells])


def _to_number(cell: str, letters: bool) -> int:
    """Returns the cell as a whole number, or 0 if it is none. With `letters`, A is 1, B is 2, and so on."""
    if letters and re.fullmatch("[A-Za-z]", cell):
        return ord(cell.upper()) - ord("A") + 1
    found = re.fullmatch(r"([0-9]{1,6})(?:[.,]0+)?", cell)
    return int(found[1]) if found else 0


def aisle_positions(records: Records, layout: Layout) -> Columns:
    """Returns the bins' aisle, bay and side on a rectangular floor, as columns of `Locations`. x and y are NaN."""
    _drop_unpositioned(records, layout)
    aisle = _aisle_numbers(records, layout)
    bay = np.array([_to_number(cell, letters=False) for cell in records.cells["bay"]])
    bays = np.array(layout.aisle_bays)[aisle - 1]
    for index in np.flatnonzero((bay < 1) | (bay > bays)).tolist():
        cell = records.cells["bay"][index]
        records.complain(index, f"bay '{cell}' is not from 1 to {bays[index]}. Mend it, or raise [layout] bays.")
    nowhere = np.full(len(bay), np.nan)
    return {"aisle": aisle, "bay": bay, "side": records.words("side", SIDES, "L or R"), "x": nowhere, "y": nowhere}


def _coordinates(records: Records) -> Array:
    """Returns the bins' x and y, and drops the rows that have none."""
    xy = read_points(records)[:, :2]
    lacks_x, lacks_y = np.isnan(xy).T
    if lacks_x.all() and lacks_y.all():
        raise InputError(f"{records.path} needs the columns x and y, since [layout] has walkways. Add them.")
    records.complain_of(lacks_x != lacks_y, "x or y is blank. Give both, or neither for a bin not in use.")
    records.raise_problems()
    _keep_only(records, ~lacks_x, "have no x and y")
    return xy[~lacks_x]


def walkway_positions(
    records: Records, settings: Settings, table: PathOrFrame
) -> tuple[Columns, FloorGeometry, Records]:
    """Reads the walkways in `table`, and returns the bins' position columns, the geometry and the walkways' rows."""
    walkways, walkway_table = read_walkways(settings, table)
    xy = _coordinates(records)
    floor, stops, away_m = place_bins(settings, walkways, walkway_table, records, xy)
    aisle, bay = aisles_and_bays(floor, stops)
    as_written = [SIDES.get(headers.plain(cell), 0) for cell in records.cells["side"]]
    side = np.where(np.abs(away_m) < ON_THE_LINE_M, as_written, away_m > 0)
    positions = {"aisle": aisle, "bay": bay, "side": side, "x": xy[:, 0], "y": xy[:, 1]}
    return positions, FloorGeometry(floor, walkways), walkway_table


def read_levels(records: Records) -> Array:
    """Returns each row's level, counted from 1. The table may use letters, or count from 0."""
    levels = [cell or "1" for cell in records.cells["level"]]
    is_zero = np.array([bool(re.fullmatch(r"0+([.,]0+)?", cell)) for cell in levels])
    written = np.array([_to_number(cell, letters=True) for cell in levels])
    level = written + 1 if is_zero.any() else written
    if is_zero.any():
        records.details.append(f"{records.path}: levels count from 0, so level 0 was taken as the ground.")
    for index in np.flatnonzero(~is_zero & ((written == 0) | (level > 100))).tolist():
        records.complain(index, f"level '{levels[index]}' is neither a number up to 100 nor a letter. Mend it.")
    return level
