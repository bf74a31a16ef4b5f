"""Reads the small tables (products, locations, plans, stock) into Python lists. Every row of these must be valid."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache, partial
from itertools import groupby
from typing import Any

import numpy as np

from pickface.errors import InputError, a_few
from pickface.jit import Array
from pickface.resources import scratch_folder
from pickface.settings.reading import FileSettings
from transforms.database import Connection, connect
from transforms.reading.cells import check_codes, distinct_cells, load_cells, refuse_blank
from transforms.reading.codes import BRACKETED, NO_VALUE, clean, code_fault, is_total, sku_keys
from transforms.reading.header_row import HeaderFinder
from transforms.reading.headers import CATEGORIES, plain
from transforms.reading.mapping import map_columns, unmatched_keep
from transforms.reading.numbers import AmbiguousFormatError, decimal_mark, parse_number
from transforms.reading.questions import OpenQuestionsError, Question
from transforms.reading.raw import RawTable, parse
from transforms.reading.sources import PathOrFrame, find_sources
from transforms.reading.table import Table, TableKind
from transforms.reading.units import base_unit_of, is_measure, split_unit, unit_in
from transforms.reading.values import is_number

MAX_LISTED = 30
CODE_ROLES = ("sku", "location", "pinned_location", "aisle", "storage_class")
WORDS_ROLES = ("name", "group", "storage_class", "zone", "look_alike", *CATEGORIES)  # in these, any space is a space
SIGNED_ROLES = ("quantity", "x", "y", "z", "x1", "y1", "x2", "y2")  # a WMS lets stock fall below zero
# The columns that may give a row's units.
UNIT_ROLES = {"kg": "weight_unit", "l": "volume_unit", "cm": "length_unit", "m": "length_unit"}

Row = tuple[str, dict[str, str]]  # its file and row number as text, and its cells by role


@dataclass
class Records:
    """A table's cleaned cells by role (sku, location, …). Problems are gathered, so that one message lists all."""

    path: PathOrFrame
    tables: list[Table] = field(default_factory=list)
    origins: list[str] = field(default_factory=list)  # each row's file and number, for messages
    cells: dict[str, list[str]] = field(default_factory=dict)
    values: dict[str, list[float]] = field(default_factory=dict)  # of the numeric roles; NaN where blank
    hashes: dict[str, str] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)
    details: list[str] = field(default_factory=list)  # routine findings, which only `check` shows
    problems: list[str] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)  # the codes of rows that were dropped after reading

    def has(self, role: str) -> bool:
        return any(self.cells[role])

    def numbers(self, role: str, blank: float = np.nan) -> Array:
        return np.nan_to_num(np.array(self.values[role], float), nan=blank, posinf=np.inf)

    def words(self, role: str, meanings: dict[str, Any], advice: str) -> Array:
        """Translates a role's cells by `meanings`. An unknown word is recorded as a problem, with the `advice`."""
        known = {cell: meanings.get(plain(cell)) for cell in set(self.cells[role])}
        for index, cell in enumerate(self.cells[role]):
            if known[cell] is None:
                self.complain(index, f"{role} '{cell}' is not understood. Write {advice}.")
        return np.array([known[cell] or meanings[""] for cell in self.cells[role]])

    def keep(self, indexes: list[int]) -> None:
        """Drops all rows but these."""
        self.origins = [self.origins[index] for index in indexes]
        self.cells = {role: [cells[index] for index in indexes] for role, cells in self.cells.items()}
        self.values = {role: [values[index] for index in indexes] for role, values in self.values.items()}

    def complain(self, index: int, problem: str) -> None:
        self.problems.append(f"{self.origins[index]}: {problem}")

    def complain_of(self, is_wrong: Array, problem: str) -> None:
        for index in np.flatnonzero(is_wrong).tolist():
            self.complain(index, problem)

    def raise_problems(self) -> None:
        if self.problems:
            listed, more = "\n".join(self.problems[:MAX_LISTED]), len(self.problems) - MAX_LISTED
            raise InputError(f"{listed}\n… and {more:,} more." if more > 0 else listed)


def _refuse_too_many_rows(table: Table, rows_before: int) -> None:
    if most := table.kind.max_rows:
        query = f'SELECT file, "row" FROM cells WHERE filled("{table.kind.required[0]}") NOTNULL LIMIT 1 OFFSET ?'
        for origin in table.raw.db.execute(query, [most - rows_before]).fetchall():
            cure = "Merge some, or leave out those that are not needed."
            raise InputError(f"{table.origin(*origin)}: there may be at most {most:,} {table.kind.section}. {cure}")


def _without_units_and_totals(rows: list[Row], table: Table, records: Records) -> list[Row]:
    """Drops a file's first row if it gives the columns' units, and its last if it gives their totals."""
    key, *other_keys = table.kind.required
    first = rows[0][1]
    if not plain(first[key]) and all(plain(cell) in ("", "pcs") or is_measure(cell) for cell in first.values()):
        origin, table.units = rows.pop(0)
        records.details.append(f"{origin} was taken for a row of units.")
    last = rows[-1][1] if rows else {}
    others = [last[role] for role in other_keys if last and last[role]]
    if last and (all(map(is_number, others)) if is_total(last[key]) else not last[key] and not others):
        records.details.append(f"{rows.pop()[0]} was taken for a totals row.")
    return rows


def _data_rows(table: Table, records: Records, each_once: bool) -> list[Row]:
    key, roles = table.kind.required[0], [*table.columns]
    cells = ", ".join(f'"{role}"' for role in roles)
    query = f"""SELECT min((file, "row")), overflows, {cells} FROM cells WHERE is_kept
        GROUP BY {"" if each_once else "rowid, "}overflows, {cells} ORDER BY 1"""
    blank, title, found = dict.fromkeys(table.kind.names, ""), plain(table.title(key)), []
    for origin, overflows, *texts in table.raw.db.execute(query).fetchall():
        row = blank | {role: clean(cell) for role, cell in zip(roles, texts, strict=True) if cell}
        row |= {role: row[role].replace("\xa0", " ") for role in WORDS_ROLES if role in table.columns}
        if any(row.values()) and not (title and plain(row[key]) == title) and row[key] != "```":
            found.append((origin[0], (table.origin(*origin), row)))
            advice = "more cells than headers. Put quotes around cells that hold a separator."
            records.problems += [f"{table.origin(*origin)}: {advice}"] if overflows else []
    if found and not any(row[key] for _, (_, row) in found):
        refuse_blank(table, key)
    by_file = ([row for _, row in rows] for _, rows in groupby(found, key=lambda each: each[0]))
    return [row for rows in by_file for row in _without_units_and_totals(rows, table, records)]


def _unwrap_codes(rows: list[dict[str, str]]) -> None:
    """Reduces Odoo's and Tryton's "[code] Name" to the code, in place. A record without a code keeps its name."""
    keys = sku_keys(row["sku"] for row in rows if row.get("sku"))
    for row in rows:
        if row.get("sku"):
            row["sku"], name = keys[row["sku"]]
            row |= {"name": row["name"] or name} if "name" in row else {}
    for role in ("location", "site"):
        found = [BRACKETED.fullmatch(row.get(role, "")) for row in rows]
        if 2 * sum(bool(each and each[2]) for each in found) > sum(bool(row.get(role)) for row in rows):
            for row, each in zip(rows, found, strict=True):
                if each:
                    row[role] = each[1].strip()


def _factor(table: Table, role: str, unit: str, base: str) -> float:
    """Returns one `unit` in the role's unit, `base`, such as 0.001 for g in kg. Asks about an unknown unit."""
    given = {plain(name): factor for name, factor in table.settings.units.items() if not isinstance(factor, str)}
    if not (factor := given.get(plain(unit)) or (unit_in(unit, base) or ("", 0.0))[1]):
        answer = table.answer(f"so many {base}", "units", {unit: 0.5})._replace(needs_number=True)
        text = f"the unit {unit[:40]!r} of {table.title(role)!r} is not known. What is one of it in {base}?"
        skip = table.answer("do not read the column", "columns", {role: ""})
        table.ask([Question(f"{table.name}: {text}", [answer, skip])])
    return factor


def _measures(records: Records, table: Table, role: str, start: int) -> Iterator[tuple[str, float]]:
    """Yields each cell without its unit, and the factor of the cell's unit, else the header's, else the row's."""
    cells = [cell.lower() for cell in records.cells[role][start:]]
    if not (base := base_unit_of(role)):
        yield from ((cell, 1.0) for cell in cells)
        return
    title = f"{table.title(role)} {table.units.get(role, '')}"
    in_header = (unit_in(title, base) or re.findall(r"[(\[]([^\W\d]+)[)\]]", title) or [""])[0]
    row_units = records.cells.get(UNIT_ROLES[base], [""] * len(records.origins))[start:]
    factor_of = cache(partial(_factor, table, role, base=base))
    for cell, row_unit in zip(cells, row_units, strict=True):
        number, factor = split_unit(cell, base)
        unit = number not in NO_VALUE and (in_header or row_unit)
        yield number, factor or (factor_of(unit) if unit else 1.0)


def decimal_mark_of(records: Records, table: Table, role: str, cells: Sequence[str]) -> str:
    """Returns the decimal mark of a role's cells, and raises a question if it is ambiguous."""
    try:
        return table.settings.decimal_mark or decimal_mark(table.raw, list(set(cells)), None) or "."
    except AmbiguousFormatError as fault:
        where = f"{table.name}, column '{table.title(role)}', as in {a_few(map(repr, sorted(fault.examples)), 3)}"
        raise OpenQuestionsError([fault.question(table.kind.section, where)], records.tables) from None


def _add_numbers(records: Records, table: Table, role: str, start: int) -> None:
    if role not in table.columns:
        records.values[role] += [np.nan] * (len(records.origins) - start)
        return
    measures = list(_measures(records, table, role, start))
    cells = [cell for cell, _ in measures]
    mark = decimal_mark_of(records, table, role, cells)
    meanings = {cell: np.nan if cell in NO_VALUE else parse_number(cell, mark) for cell in set(cells)}
    for index, (cell, factor) in enumerate(measures, start):
        number = meanings[cell]
        if number is None or (number < 0 and role not in SIGNED_ROLES):
            wanted = "a number" if role in SIGNED_ROLES else "a number of 0 or more"
            records.complain(index, f"{role} '{cell[:40]}' is not {wanted}. Mend it, or leave it blank.")
        records.values[role].append(np.nan if number is None else round(number * factor, 12))


def raw_tables(db: Connection, path: PathOrFrame, finder: HeaderFinder, notices: list[str]) -> list[RawTable]:
    with scratch_folder() as scratch:
        return parse(db, find_sources([path], scratch, notices), finder, notices)


def read_rows(records: Records, numeric: Iterable[str] = (), each_once: bool = False) -> Records:
    """Fills `records` from its tables, parsing the `numeric` roles. With `each_once`, equal rows count as one."""
    records.values = {role: [] for role in numeric}
    records.notices += unmatched_keep(records.tables)
    for table in records.tables:
        load_cells(table)
        _refuse_too_many_rows(table, len(records.origins))
        for role in table.columns.keys() & CODE_ROLES:
            check_codes(table, role, distinct_cells(table.raw.db, role))
        records.hashes |= {source.name: source.sha256 for source in table.raw.sources.values()}
        records.problems += table.problems
        start, rows = len(records.origins), _data_rows(table, records, each_once)
        _unwrap_codes([row for _, row in rows])
        records.origins += [origin for origin, _ in rows]
        for role in table.kind.names:
            records.cells.setdefault(role, []).extend(row[role] for _, row in rows)
        for role in table.columns.keys() & CODE_ROLES:
            for index, cell in enumerate(records.cells[role][start:], start):
                if fault := code_fault(cell):
                    records.complain(index, f"{fault} in the {role} column. Mend it.")
        for role in records.values:
            _add_numbers(records, table, role, start)
    return records


def refuse_no_rows(records: Records, kind: TableKind) -> None:
    if not records.origins:
        kept = f" that [{kind.section}] keep keeps" if any(table.kept for table in records.tables) else ""
        required = a_few(kind.required)
        raise InputError(f"{records.path} has no rows{kept}. It needs a header with {required}, and rows below it.")


def read_records(
    path: PathOrFrame, kind: TableKind, settings: FileSettings, numeric: Iterable[str] = (), each_once: bool = False
) -> Records:
    """Reads a file, folder or DataFrame as this kind of table. `numeric` and `each_once` are as in `read_rows`."""
    records = Records(path)
    with connect() as db:
        raws = raw_tables(db, path, kind.header_finder(settings), records.notices)
        records.tables = [map_columns(raw, kind, settings) for raw in raws]
        read_rows(records, numeric, each_once)
    if not kind.may_be_empty:
        refuse_no_rows(records, kind)
    return records
