"""Reads the site's own table of locations."""

import re

import numpy as np

from pickface.errors import InputError, some
from pickface.jit import Array
from pickface.model.locations import STAGING, Locations
from pickface.settings import Layout, Settings
from pickface.settings.layout import MOST_SKUS_A_LOCATION
from transforms.reading import clues, headers
from transforms.reading.headers import plain
from transforms.reading.records import Records, read_records
from transforms.reading.sources import Given, natural_key
from transforms.reading.table import Kind

LOCATIONS = Kind("locations", headers.LOCATIONS, ("location",), clues.LOCATIONS)
NUMERIC = ("max_weight_kg", "capacity_l", "max_skus")
POSITION = ("aisle", "bay", "side", "level")
SIDES = dict.fromkeys(["", "l", "left", "lewa", "links", "g", "gauche", "i", "izquierda", "1", "a"], 0)
SIDES |= dict.fromkeys(["r", "right", "p", "prawa", "rechts", "d", "droite", "derecha", "2", "b"], 1)
YES_NO = dict.fromkeys(
    ["1", "10", "true", "yes", "y", "x", "tak", "ja", "oui", "si", "wahr", "vrai", "prawda", "verdadero", "blocked"],
    True,
)
YES_NO |= dict.fromkeys(
    ["", "0", "00", "false", "no", "n", "nie", "nein", "non", "falsch", "faux", "falsz", "falso"], False
)


def _apply_pattern(records: Records, pattern: str) -> None:
    for index, code in enumerate(records.cells["location"]):
        if found := re.fullmatch(pattern, code):
            for role in found.groupdict().keys() & POSITION:
                records.cells[role][index] = records.cells[role][index] or found[role] or ""


def _drop_unpositioned(records: Records, layout: Layout) -> None:
    """A dock or a cage is often listed among the bins, with no aisle or bay. It is not on the pick floor."""
    positions = zip(records.cells["aisle"], records.cells["bay"], strict=True)
    positioned = [bool(aisle and bay and (aisle + bay).strip("0.")) for aisle, bay in positions]
    codes = [code for code, known in zip(records.cells["location"], positioned, strict=True) if not known]
    if not any(positioned) and layout.location_pattern:
        raise InputError(
            f"{records.path}: [layout] location_pattern gives no code an aisle and a bay, such as {some(codes)}. "
            "It must match a whole code, with groups of those names."
        )
    if not any(positioned):
        raise InputError(
            f"{records.path} does not say where its locations are. Add the columns aisle and bay, set "
            r"[layout] location_pattern, such as '(?P<aisle>[A-Z]+)-(?P<bay>\d+)-(?P<level>\d)', "
            "or let `pickface init --from` work them out."
        )
    if codes:
        source = "the aisle and bay columns" + " or [layout] location_pattern" * bool(layout.location_pattern)
        records.notices.append(
            f"{records.path}: {len(codes):,} bins get no position from {source}, and are not used: {some(codes)}."
        )
        records.keep(np.flatnonzero(positioned).tolist())


def _room(records: Records, layout: Layout) -> Array:
    room = records.numbers("max_skus", layout.skus_a_location)
    for index in np.flatnonzero((room % 1 > 0) | (room < 1) | (room > MOST_SKUS_A_LOCATION)).tolist():
        records.complain(index, f"max_skus must be a whole number from 1 to {MOST_SKUS_A_LOCATION:,}, or blank.")
    return room.astype(int)


def _aisle_numbers(records: Records, layout: Layout) -> Array:
    """Numbers that fit the floor stand for themselves. Other names go in natural order: A, B, …, Z, AA."""
    cells, aisles = [cell.casefold() for cell in records.cells["aisle"]], len(layout.aisle_bays)
    names = [name.casefold() for name in layout.aisle_names]
    counts = {cell: _count(cell, letters=False) for cell in set(cells) - {""}}
    if not names and all(1 <= count <= aisles for count in counts.values()):
        numbers = counts
    else:
        if not names:
            names = sorted(counts, key=lambda name: (len(name) * name.isalpha(), natural_key(name)))
            records.notices.append(
                f"{records.path}: aisles were placed from left to right as {some(map(str.upper, names), 12)}. "
                "If that is wrong, set [layout] aisle_names."
            )
        numbers = {name: number for number, name in enumerate(names, start=1)}
    if len(numbers) > aisles:
        raise InputError(f"{records.path} has {len(numbers)} aisles, but [layout] has {aisles}. Raise [layout] aisles.")
    for index, cell in enumerate(cells):
        if cell not in numbers:
            records.complain(index, f"aisle '{cell}' is blank, or not in [layout] aisle_names.")
    return np.array([numbers.get(cell, 1) for cell in cells])


def _count(cell: str, letters: bool) -> int:
    """A whole number, or where allowed a letter with A as 1; else 0."""
    if letters and re.fullmatch("[A-Za-z]", cell):
        return ord(cell.upper()) - ord("A") + 1
    found = re.fullmatch(r"([0-9]{1,6})(?:[.,]0+)?", cell)
    return int(found[1]) if found else 0


def _words(records: Records, role: str, meanings: dict, cure: str) -> Array:
    for index, cell in enumerate(records.cells[role]):
        if plain(cell) not in meanings:
            records.complain(index, f"{role} '{cell}' is not understood. Write {cure}.")
    return np.array([meanings.get(plain(cell), meanings[""]) for cell in records.cells[role]])


def read_locations(settings: Settings, table: Given | None = None) -> tuple[Locations, Records | None]:
    layout = settings.layout
    if not (table := table or layout.locations):
        return Locations.grid(layout), None
    records = read_records(table, LOCATIONS, settings.locations, NUMERIC, each_once=True)
    if layout.location_pattern:
        _apply_pattern(records, layout.location_pattern)
    _drop_unpositioned(records, layout)
    aisle = _aisle_numbers(records, layout)
    bay = np.array([_count(cell, letters=False) for cell in records.cells["bay"]])
    levels = [cell or "1" for cell in records.cells["level"]]
    from_zero = [bool(re.fullmatch(r"0+([.,]0+)?", cell)) for cell in levels]
    level = np.array([_count(cell, letters=True) for cell in levels]) + any(from_zero)
    if any(from_zero):
        records.notices.append(f"{records.path}: levels count from 0, so level 0 was taken as the ground.")
    first_row: dict[str, int] = {}
    bays = np.array(layout.aisle_bays)[aisle - 1]
    for index, code in enumerate(records.cells["location"]):
        if not code or code.upper() == STAGING or first_row.setdefault(code.casefold(), index) != index:
            records.complain(
                index,
                f"location '{code}' is blank, in two rows that differ, or the reserved {STAGING}. Rename or remove it.",
            )
        if not 1 <= bay[index] <= bays[index]:
            records.complain(
                index,
                f"bay '{records.cells['bay'][index]}' is not from 1 to {bays[index]}. Mend it, or raise [layout] bays.",
            )
        if not (from_zero[index] or any(from_zero) < level[index] <= 100):
            records.complain(index, f"level '{levels[index]}' is neither a number up to 100 nor a letter. Mend it.")
    columns = {
        "codes": np.array(records.cells["location"], object),
        "aisle": aisle,
        "bay": bay,
        "side": _words(records, "side", SIDES, "L or R"),
        "level": level,
        "max_weight_kg": records.numbers("max_weight_kg", np.inf),
        "capacity_l": records.numbers("capacity_l", np.inf),
        "storage_class": np.array([cell.casefold() for cell in records.cells["storage_class"]], object),
        "blocked": _words(records, "blocked", YES_NO, "yes or no"),
    }
    room = _room(records, layout)
    records.raise_problems()
    order = np.lexsort([columns[name] for name in ("codes", "level", "side", "bay", "aisle")])
    return Locations(**{name: column[order] for name, column in columns.items()}).with_room(room[order]), records
