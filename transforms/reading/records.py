"""Reads the small tables (products, locations, plans, stock), where every row must be right."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pickface.errors import InputError, some
from pickface.jit import Array
from pickface.resources import scratch_folder
from pickface.settings.reading import FileSettings
from transforms.database import Connection, connect
from transforms.reading.cells import distinct, load_cells
from transforms.reading.codes import BRACKETED, NO_VALUE, clean, code_fault, is_total, note_damage, sku_keys
from transforms.reading.elsewhere import NOWHERE, Elsewhere
from transforms.reading.explaining import unmatched_keep
from transforms.reading.finding import decided, rough_table
from transforms.reading.headers import CATEGORIES, plain
from transforms.reading.numbers import UnsettledError, decimal_mark, parse_number
from transforms.reading.sources import Given, find_sources
from transforms.reading.table import Kind, Table
from transforms.reading.units import FACTORS, own_unit, split_unit, unit_in
from transforms.reading.values import is_number

MOST_PROBLEMS_LISTED = 30
CODE_ROLES = ("sku", "location", "pinned_location", "aisle", "storage_class")
WORDS_ROLES = ("name", "group", "storage_class", *CATEGORIES)  # in these, any space is a space
SIGNED_ROLES = ("quantity", "x", "y", "z", "x1", "y1", "x2", "y2")  # a WMS lets stock fall below nothing
# The columns that may give a row's units.
UNIT_ROLES = {"kg": "weight_unit", "l": "volume_unit", "cm": "length_unit", "m": "length_unit"}


@dataclass
class Records:
    """Cleaned cells by role. Problems are gathered, so that one message can list them all."""

    path: Given
    tables: list[Table] = field(default_factory=list)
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

    def words(self, role: str, meanings: dict[str, Any], cure: str) -> Array:
        known = {cell: meanings.get(plain(cell)) for cell in set(self.cells[role])}
        for index, cell in enumerate(self.cells[role]):
            if known[cell] is None:
                self.complain(index, f"{role} '{cell}' is not understood. Write {cure}.")
        return np.array([known[cell] or meanings[""] for cell in self.cells[role]])

    def keep(self, indexes: list[int]) -> None:
        self.places = [self.places[index] for index in indexes]
        self.cells = {role: [cells[index] for index in indexes] for role, cells in self.cells.items()}
        self.values = {role: [values[index] for index in indexes] for role, values in self.values.items()}

    def complain(self, index: int, problem: str) -> None:
        self.problems.append(f"{self.places[index]}: {problem}")

    def complain_of(self, is_wrong: Array, problem: str) -> None:
        for index in np.flatnonzero(is_wrong).tolist():
            self.complain(index, problem)

    def raise_problems(self) -> None:
        if self.problems:
            more = len(self.problems) - MOST_PROBLEMS_LISTED
            raise InputError("\n".join(self.problems[:MOST_PROBLEMS_LISTED] + [f"… and {more:,} more."] * (more > 0)))


def _is_unit(cell: str) -> bool:
    return plain(cell) in ("", "pcs") or any(split_unit(f"1 {cell.lower()}", own)[1] for own in FACTORS)


def _refuse_too_many_rows(db: Connection, table: Table, rows_before: int) -> None:
    if most := table.kind.most_rows:
        query = f'SELECT rowid FROM cells WHERE filled("{table.kind.required[0]}") NOTNULL ORDER BY 1 LIMIT 1 OFFSET ?'
        for (rowid,) in db.execute(query, [most - rows_before]).fetchall():
            raise InputError(
                f"{table.source.name}, row {table.row_of(rowid)}: there may be at most {most:,} "
                f"{table.kind.section}. Merge some, or leave out those that are not needed."
            )


def _data_rows(db: Connection, table: Table, records: Records, each_once: bool) -> list[tuple[str, dict[str, str]]]:
    key, *other_keys = table.kind.required
    title, rows, words_roles = plain(table.title(key)), [], table.columns.keys() & WORDS_ROLES
    query = "SELECT min(rowid), * FROM cells GROUP BY ALL" if each_once else "SELECT rowid, * FROM cells"
    for rowid, *cells, is_kept, overflows in db.execute(f"{query} ORDER BY 1").fetchall():
        row = {role: clean(cell) if cell else "" for role, cell in zip(table.kind.names, cells, strict=True)}
        row |= {role: row[role].replace("\xa0", " ") for role in words_roles}
        place = f"{table.source.name}, row {table.row_of(rowid)}"
        if not (is_kept and any(row.values())) or (title and plain(row[key]) == title) or row[key] == "```":
            continue
        if overflows:
            records.problems.append(f"{place}: more cells than headers. Put quotes around cells that hold a separator.")
        rows.append((place, row))
    if rows and not any(row[key] for _, row in rows):
        raise InputError(
            f"{table.source.name}: the {'SKU' if key == 'sku' else key} column '{table.title(key)}' is blank in every "
            f"row. Fill it in, or go by another column: {table.setting('columns')} = "
            f'{{ {key} = "{table.title("name") or "its header"}" }}.'
        )
    if rows and not plain(rows[0][1][key]) and all(map(_is_unit, rows[0][1].values())):
        place, table.units = rows.pop(0)
        records.notices.append(f"{place} was taken for a row of units.")
    last = rows[-1][1] if rows else {}
    others = [last[role] for role in other_keys if last and last[role]]
    if last and (all(map(is_number, others)) if is_total(last[key]) else not last[key] and not others):
        records.notices.append(f"{rows.pop()[0]} was taken for a totals row.")
    return rows


def _unwrap_codes(rows: list[dict[str, str]], role: str) -> None:
    """Odoo and Tryton write "[code] Name", and the bare name for a record without a code."""
    found = [BRACKETED.fullmatch(row.get(role, "")) for row in rows]
    if 2 * sum(bool(each and each[2]) for each in found) > sum(bool(row.get(role)) for row in rows):
        for row, each in zip(rows, found, strict=True):
            if each:
                row[role] = each[1].strip()


def _unwrap_skus(rows: list[dict[str, str]]) -> None:
    keys = sku_keys(row["sku"] for row in rows if row.get("sku"))
    for row in rows:
        if row.get("sku"):
            row["sku"], name = keys[row["sku"]]
            row |= {"name": row["name"] or name} if "name" in row else {}


def _factors(records: Records, table: Table, role: str, start: int) -> Iterator[tuple[str, float]]:
    """Each cell without its unit, and the unit's factor: the cell's own, else the header's, else the row's."""
    own = own_unit(role)
    in_header = own and unit_in(table.title_with_unit(role), own)
    for index, cell in enumerate(records.cells[role][start:], start):
        number, factor = split_unit(cell.lower(), own) if own else (cell.lower(), 1.0)
        row_unit = records.cells[UNIT_ROLES[own]][index] if own and UNIT_ROLES[own] in records.cells else ""
        if own and not factor and not in_header and row_unit:
            _, factor = unit_in(row_unit, own) or ("", None)
            if not factor and number not in NO_VALUE:
                records.complain(index, f"the unit '{row_unit[:40]}' is not known. Give {role} in {own}.")
        yield number, factor or (in_header[1] if in_header else 1.0)


def _add_numbers(records: Records, table: Table, settings: FileSettings, role: str, start: int) -> None:
    measures = list(_factors(records, table, role, start))
    cells = [cell for cell, _ in measures]
    try:
        mark = settings.decimal_mark or decimal_mark(table, list(set(cells)), None) or "."
    except UnsettledError as fault:
        index, mark = min(map(cells.index, fault.examples[:100])), "."
        doubt = f"{role} '{cells[index]}' could have a decimal or a thousands mark."
        records.complain(start + index, f"{doubt} {fault.cure(table)}")
    meanings = {cell: np.nan if cell in NO_VALUE else parse_number(cell, mark) for cell in set(cells)}
    for index, (cell, factor) in enumerate(measures, start):
        number = meanings[cell]
        if number is None or (number < 0 and role not in SIGNED_ROLES):
            wanted = "a number" if role in SIGNED_ROLES else "a number of 0 or more"
            records.complain(index, f"{role} '{cell[:40]}' is not {wanted}. Mend it, or leave it blank.")
        records.values[role].append(np.nan if number is None else round(number * factor, 12))


@contextmanager
def rough_tables_in(path: Given, kind: Kind, settings: FileSettings) -> Iterator[tuple[Connection, Records]]:
    records = Records(path, cells={role: [] for role in kind.names})
    with scratch_folder() as scratch, connect() as db:
        sources = list(find_sources([path], scratch, records.notices))
        records.tables = [table for each in sources if (table := rough_table(db, each, kind, settings, scratch))]
        yield db, records


@contextmanager
def tables_in(
    path: Given, kind: Kind, settings: FileSettings, elsewhere: Elsewhere = NOWHERE
) -> Iterator[tuple[Connection, Records]]:
    """Records with their tables' columns decided, and no rows read yet."""
    with rough_tables_in(path, kind, settings) as (db, records):
        records.tables = [decided(table, elsewhere) for table in records.tables]
        yield db, records


def read_rows(
    db: Connection,
    records: Records,
    settings: FileSettings,
    numeric: Iterable[str] = (),
    each_once: bool = False,
    may_be_empty: bool = False,
) -> Records:
    """With `each_once`, rows that agree in every column that is read count as one."""
    records.values = {role: [] for role in numeric}
    records.notices += unmatched_keep(records.tables)
    for table in records.tables:
        load_cells(db, table)
        _refuse_too_many_rows(db, table, len(records.places))
        for role in table.columns.keys() & CODE_ROLES:
            note_damage(db, table, role, distinct(db, role))
        records.hashes[table.source.name] = table.source.sha256()
        records.notices += table.notices
        records.problems += table.problems
        start, rows = len(records.places), _data_rows(db, table, records, each_once)
        _unwrap_skus([row for _, row in rows])
        for role in ("location", "site"):
            _unwrap_codes([row for _, row in rows], role)
        for place, row in rows:
            records.places.append(place)
            for role, cell in row.items():
                records.cells[role].append(cell)
                if role in CODE_ROLES and (fault := code_fault(cell)):
                    records.complain(-1, f"{fault} in the {role} column. Mend it.")
        for role in records.values:
            _add_numbers(records, table, settings, role, start)
    if not records.places and not may_be_empty:
        needed = some(records.tables[0].kind.required) if records.tables else "its columns' names"
        kept = f" that {records.tables[0].setting('keep')} keeps" if records.tables and records.tables[0].kept else ""
        raise InputError(f"{records.path} has no rows{kept}. It needs a header with {needed}, and rows below it.")
    return records


def read_records(
    path: Given,
    kind: Kind,
    settings: FileSettings,
    numeric: Iterable[str] = (),
    each_once: bool = False,
    elsewhere: Elsewhere = NOWHERE,
) -> Records:
    with tables_in(path, kind, settings, elsewhere) as (db, records):
        return read_rows(db, records, settings, numeric, each_once)
