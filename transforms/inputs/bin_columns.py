"""Two things that any table of bins may say: where each is, and its turn on a pick list."""

import numpy as np

from pickface.errors import a_few
from pickface.jit import Array
from pickface.model.locations import ranks_by, ranks_by_code
from transforms.reading.codes import NO_VALUE
from transforms.reading.numbers import parse_number
from transforms.reading.points import parse_point
from transforms.reading.records import Records, decimal_mark_of


def points_of(records: Records) -> Array:
    """Rows × (x, y, z), from columns of their own or else from one. NaN where blank."""
    blank = [np.nan] * len(records.places)
    points = np.array([records.values.get(axis, blank) for axis in "xyz"], float).T
    for index, cell in enumerate(records.cells["xy"]):
        if cell.lower() not in NO_VALUE and np.isnan(points[index, :2]).all():
            if point := parse_point(cell):
                points[index, : len(point)] = point
            else:
                records.complain(index, f"'{cell[:40]}' is no pair of coordinates. Write it as [12.5, 3].")
    return points


def drop_line_numbers(records: Records) -> None:
    """A sequence that gives a bin several turns numbers the lines of a pick log. Rows that differ only in it merge."""
    turns = set(zip(records.cells["location"], records.cells["sequence"], strict=True))
    if len(turns) > len(dict(turns)):
        records.cells["sequence"] = [""] * len(records.places)
        records.keep([*{row: index for index, row in enumerate(zip(*records.cells.values(), strict=True))}.values()])
        records.details.append(f"{records.path} gives a bin several sequence numbers, so that column was not read.")


def sequence_of(records: Records) -> Array:
    """Each bin's turn: by numbers if most are, or else by text. Ties go by the code, and blanks come last."""
    cells = ["" if cell.lower() in NO_VALUE else cell for cell in records.cells["sequence"]]
    codes = records.cells["location"]
    given = sorted(set(cells) - {""})
    by_code = ranks_by_code(codes)
    if not given:
        return by_code
    mark = decimal_mark_of(records, records.tables[0], "sequence", given)
    numbers = {cell: parse_number(cell, mark) for cell in given}
    texts = {cell for cell in given if numbers[cell] is None}
    if 2 * len(texts) >= len(given):
        numbers = {}
    elif texts:  # a word such as "tbd" is no turn, but "10A" may be meant as one
        for cell in sorted(cell for cell in texts if any(map(str.isdigit, cell))):
            records.complain(cells.index(cell), f"sequence '{cell[:40]}' is no number, as most others are. Mend it.")
        cells = ["" if cell in texts else cell for cell in cells]
    if blanks := [code for code, cell in zip(codes, cells, strict=True) if not cell]:
        records.notices.append(
            f"{records.path}: {len(blanks):,} bins have no sequence, and come last: {a_few(blanks)}."
        )
    return ranks_by([(not cell, numbers.get(cell, 0), cell, turn) for cell, turn in zip(cells, by_code, strict=True)])
