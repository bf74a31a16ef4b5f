"""Reads the small tables (products, locations, plans, stock), where every row must be right."""

import re
import tempfile
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from pickface.errors import InputError, some
from pickface.jit import Array
from pickface.settings.reading import FileSettings
from transforms.database import Connection, connect
from transforms.reading.codes import clean, code_fault, is_total, note_damage
from transforms.reading.headers import plain
from transforms.reading.numbers import UnsettledError, decimal_mark, parse_number
from transforms.reading.sources import find_sources
from transforms.reading.table import Kind, Table, distinct, find_table, load_cells

MOST_PROBLEMS_LISTED = 30
UNITS = ("kg", "l")  # a role that ends in one may have it in its cells
BLANKS = ("", "-", "na", "n/a", "nan", "null")
CODE_ROLES = ("sku", "location", "pinned_location", "aisle", "storage_class")


@dataclass
class Records:
    """Cleaned cells by role. Problems are gathered, so that one message can list them all."""

    path: Path
    places: list[str] = field(default_factory=list)  # file and row
    cells: dict[str, list[str]] = field(default_factory=dict)
    values: dict[str, list[float]] = field(default_factory=dict)  # of the numeric roles; NaN where blank
    hashes: dict[str, str] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)

    def has(self, role: str) -> bool:
        return any(self.cells[role])

    def numbers(self, role: str, blank: float = np.nan) -> Array:
        return np.nan_to_num(np.array(self.values[role], float), nan=blank, posinf=np.inf)

    def complain(self, index: int, problem: str) -> None:
        self.problems.append(f"{self.places[index]}: {problem}")

    def raise_problems(self) -> None:
        if self.problems:
            more = len(self.problems) - MOST_PROBLEMS_LISTED
            raise InputError("\n".join(self.problems[:MOST_PROBLEMS_LISTED] + [f"… and {more:,} more."] * (more > 0)))


def _data_rows(db: Connection, table: Table, records: Records) -> list[tuple[str, dict[str, str]]]:
    (key, *others), rows = table.kind.required, []
    for rowid, *cells, overflows in db.execute("SELECT rowid, * FROM cells ORDER BY rowid").fetchall():
        row = {role: clean(cell) for role, cell in zip(table.kind.names, cells, strict=True)}
        place = f"{table.source.name}, row {rowid + 1 + table.rows_above_cells}"
        if not any(row.values()) or plain(row[key]) == plain(table.title(key)) or row[key] == "```":
            continue
        if overflows:
            records.problems.append(f"{place}: more cells than headers. Put quotes around cells that hold a separator.")
        rows.append((place, row))
    if rows and not rows[0][1][key] and all(plain(cell) in ("", *UNITS, "pcs") for cell in rows[0][1].values()):
        records.notices.append(f"{rows.pop(0)[0]} was taken for a row of units.")
    last = rows[-1][1] if rows else {}
    if last and (is_total(last[key]) or not last[key]) and not any(last[role] for role in others if role in CODE_ROLES):
        records.notices.append(f"{rows.pop()[0]} was taken for a totals row.")
    return rows


def _add_numbers(records: Records, table: Table, settings: FileSettings, role: str, start: int) -> None:
    unit = next((unit for unit in UNITS if role.endswith(f"_{unit}")), "")
    cells = [re.sub(rf"(?<=\d) ?{unit}$", "", cell.lower()) for cell in records.cells[role][start:]]
    try:
        mark = settings.decimal_mark or decimal_mark(table, list(set(cells)), None) or "."
    except UnsettledError as fault:
        index, mark = min(map(cells.index, fault.examples[:100])), "."
        doubt = f"{role} '{cells[index]}' could have a decimal or a thousands mark."
        records.complain(start + index, f"{doubt} {fault.cure(table)}")
    meanings = {cell: np.nan if cell in BLANKS else parse_number(cell, mark) for cell in set(cells)}
    for index, cell in enumerate(cells, start):
        number = meanings[cell]
        if number is None or number < 0:
            records.complain(index, f"{role} '{cell[:40]}' is not a number of 0 or more. Mend it, or leave it blank.")
        records.values[role].append(np.nan if number is None else number)
    stems = tuple(name.removesuffix(unit) for name in table.kind.names[role])
    for title in table.header if unit and role not in table.columns else ():
        if plain(title).startswith(stems):  # in another unit, perhaps; a limit must not go missing in silence
            records.notices.append(f"{table.source.name}: '{title}' was not read. In {unit}, call it {role}.")


def read_records(path: Path, kind: Kind, settings: FileSettings, numeric: Iterable[str] = ()) -> Records:
    records = Records(path, cells={role: [] for role in kind.names}, values={role: [] for role in numeric})
    with tempfile.TemporaryDirectory(prefix="pickface-") as scratch, connect() as db:
        for source in find_sources([path], Path(scratch), records.notices):
            if not (table := find_table(db, source, kind, settings, Path(scratch))):
                continue
            load_cells(db, table)
            for role in table.columns.keys() & CODE_ROLES:
                note_damage(db, table, role, distinct(db, role))
            records.hashes[source.name], start = source.sha256(), len(records.places)
            records.notices += table.notices
            records.problems += table.problems
            for place, row in _data_rows(db, table, records):
                records.places.append(place)
                for role, cell in row.items():
                    records.cells[role].append(cell)
                    if role in CODE_ROLES and (fault := code_fault(cell)):
                        records.complain(-1, f"{fault} in the {role} column. Mend it.")
            for role in records.values:
                _add_numbers(records, table, settings, role, start)
    if not records.places:
        raise InputError(f"{path} has no rows. It needs a header with {some(kind.required)}, and rows below it.")
    return records
