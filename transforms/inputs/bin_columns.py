"""Reads two optional columns of a table of bins: coordinates, and sequence numbers (the order on a pick list)."""

import numpy as np

from pickface.errors import a_few
from pickface.jit import Array
from pickface.model.locations import ranks_by, ranks_by_code
from transforms.reading.codes import NO_VALUE
from transforms.reading.numbers import parse_number, parse_point
from transforms.reading.records import Records, decimal_mark_of


def read_points(records: Records) -> Array:
    """Returns each row's (x, y, z), from separate columns or else from one cell. A blank is NaN."""
    blank = [np.nan] * len(records.origins)
    points = np.array([records.values.get(axis, blank) for axis in "xyz"], float).T
    for index, cell in enumerate(records.cells["xy"]):
        if cell.lower() not in NO_VALUE and np.isnan(points[index, :2]).all():
            if point := parse_point(cell):
                points[index, : len(point)] = point
            else:
                records.complain(index, f"'{cell[:40]}' is no pair of coordinates. Write it as [12.5, 3].")
    return points


def drop_line_numbers(records: Records) -> None:
    """Blanks a sequence column that gives a bin several numbers, as a pick log's line numbers do, and merges rows."""
    pairs = set(zip(records.cells["location"], records.cells["sequence"], strict=True))
    if len(pairs) > len(dict(pairs)):
        records.cells["sequence"] = [""] * len(records.origins)
        records.keep([*{row: index for index, row in enumerate(zip(*records.cells.values(), strict=True))}.values()])
        records.details.append(f"{records.path} gives a bin several sequence numbers, so that column was not read.")


def sequence_of(records: Records) -> Array:
    """Ranks the bins by the sequence column: as numbers if most are, else as text. Ties go by code, blanks last."""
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
    elif texts:  # a word such as "tbd" is no sequence number, but "10A" may be meant as one
        for cell in sorted(cell for cell in texts if any(map(str.isdigit, cell))):
            records.complain(cells.index(cell), f"sequence '{cell[:40]}' is no number, as most others are. Mend it.")
        cells = ["" if cell in texts else cell for cell in cells]
    if blanks := [code for code, cell in zip(codes, cells, strict=True) if not cell]:
        notice = f"{records.path}: {len(blanks):,} bins have no sequence, and come last: {a_few(blanks)}."
        records.notices.append(notice)
    return ranks_by([(not cell, numbers.get(cell, 0), cell, rank) for cell, rank in zip(cells, by_code, strict=True)])
