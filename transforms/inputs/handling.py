"""Reads how a product list's goods are packed and handled: cases and pallets, stacking order, and look-alikes."""

import numpy as np

from pickface.errors import a_few
from pickface.jit import Array
from transforms.reading.codes import NO_VALUE
from transforms.reading.headers import plain
from transforms.reading.numbers import parse_number
from transforms.reading.questions import Question
from transforms.reading.records import Records
from transforms.reading.statuses import YES_NO

PACK_NUMBERS = (
    "case_units",
    "pallet_units",
    "pallet_cases",
    *(f"{pack}_{measure}" for pack in ("case", "pallet") for measure in ("weight_kg", "volume_l")),
)
WEIGHT_WORDS = {"heavy": 1.0, "h": 1.0, "sturdy": 1.0, "medium": 2.0, "med": 2.0, "m": 2.0, "light": 3.0, "l": 3.0}
WEIGHT_WORDS |= {"fragile": 4.0}
MAX_LOOK_ALIKES = 500  # in one group, whose pairs grow with the square


def _read_packs(records: Records) -> None:
    """Completes `pallet_units` from the cases on a pallet, and one unit's weight and volume from a pack's."""
    # A WMS writes 0 for a pack that an SKU does not have.
    given = {role: np.where(records.numbers(role) > 0, records.numbers(role), np.nan) for role in records.values}
    given["pallet_units"] = np.where(
        given["pallet_units"] > 0, given["pallet_units"], given["pallet_cases"] * given["case_units"]
    )
    is_swapped = given["pallet_units"] < given["case_units"]
    records.complain_of(is_swapped, "pallet_units is less than case_units. Give both in single units.")
    for pack in ("case", "pallet"):
        units = given[f"{pack}_units"]
        records.values[f"{pack}_units"] = units.tolist()
        for measure in ("weight_kg", "volume_l"):
            of_unit, of_pack = records.numbers(f"unit_{measure}"), given[f"{pack}_{measure}"]
            is_wanted = ~(of_unit > 0) & (of_pack > 0)
            records.values[f"unit_{measure}"] = np.where(is_wanted & (units > 0), of_pack / units, of_unit).tolist()
            if unsized := [records.cells["sku"][row] for row in np.flatnonzero(is_wanted & np.isnan(units))]:
                finding = f"{len(unsized):,} SKUs have a {pack}_{measure} but no {pack}_units, so it is not used"
                records.notices.append(f"{records.path}: {finding}: {a_few(unsized)}.")


def _ranks_of_weight_classes(records: Records) -> Array:
    """Ranks the classes from the heaviest. Some sites number them up and some down, so the weights must show which."""
    classes = np.array([plain(cell) for cell in records.cells["weight_class"]])
    names = set(classes) - {"", *map(plain, NO_VALUE)}
    if names <= WEIGHT_WORDS.keys():
        return np.array([WEIGHT_WORDS.get(name, np.nan) for name in classes])
    unit_kg = records.numbers("unit_weight_kg") * records.numbers("case_units", 1)
    weights_kg = unit_kg if (unit_kg > 0).any() else records.numbers("weight_kg")
    known_kg = {name: weights_kg[(classes == name) & (weights_kg > 0)] for name in names}
    if not all(map(len, known_kg.values())):
        table = next(table for table in records.tables if "weight_class" in table.columns)
        column = table.columns["weight_class"]
        text = f"{table.name}: {table.header[column]!r} has the classes {table.examples(column)}. Which is heaviest?"
        as_rank = table.answer("the lowest", "columns", {"crush_rank": table.as_setting(column)})
        cure = "If it is not the lowest, give each class some weights, or write heavy, medium and light."
        table.ask([Question(f"{text} {cure}", [as_rank, table.ignore_answer(column)])])
    ranks = {name: rank for rank, name in enumerate(sorted(names, key=lambda name: -np.median(known_kg[name])), 1)}
    return np.array([ranks.get(name, np.nan) for name in classes], float)


def _crush_ranks(records: Records) -> Array:
    """Returns each row's rank: its crush_rank, or else its weight class's. Fragile goods without one come last."""
    ranks = _ranks_of_weight_classes(records)
    if records.has("crush_rank"):
        cells = records.cells["crush_rank"]
        meanings = {
            cell: WEIGHT_WORDS.get(plain(cell)) or parse_number(cell.replace(",", "."), ".") for cell in {*cells}
        }
        meanings |= {cell: np.nan for cell in meanings if cell.lower() in NO_VALUE}
        for index, cell in enumerate(cells):
            if meanings[cell] is None:
                records.complain(index, f"crush_rank '{cell[:40]}' is not a number. Write 1 for the sturdiest goods.")
        ranks = np.array([meanings[cell] for cell in cells], float)
    is_fragile = records.words("fragile", YES_NO | {"fragile": True, "crushable": True}, "yes or no")
    if np.isnan(ranks).all():
        return 1.0 + is_fragile if records.has("fragile") else ranks
    keeps_rank = ~np.isnan(ranks) & records.has("crush_rank")
    return np.where(is_fragile & ~keeps_rank, np.nanmax(ranks) + 1, ranks)


def _read_look_alikes(records: Records) -> None:
    """Merges the names of groups that differ only in case or punctuation, and blanks those that mean "none"."""
    spelt = dict.fromkeys([*map(plain, NO_VALUE), *(word for word, is_yes in YES_NO.items() if not is_yes)], "")
    groups = np.array([spelt.setdefault(plain(cell), cell) for cell in records.cells["look_alike"]])
    records.cells["look_alike"] = groups.tolist()
    names, firsts, sizes = np.unique(groups, return_index=True, return_counts=True)
    for name, first, size in zip(names, firsts, sizes, strict=True):
        if name and size > MAX_LOOK_ALIKES:
            problem = f"the look_alike group '{name[:40]}' has {size:,} SKUs, and {MAX_LOOK_ALIKES} are allowed."
            records.complain(first, f"{problem} Name a group for each set of SKUs that are mistaken for each other.")


def read_handling(records: Records) -> None:
    """Puts the packs, the sizes of one unit, `crush_rank` and `upright` into the values of a product list."""
    _read_packs(records)
    _read_look_alikes(records)
    records.values["crush_rank"] = _crush_ranks(records).tolist()
    records.values["upright"] = records.words("upright", YES_NO | {"upright": True}, "yes or no").tolist()
