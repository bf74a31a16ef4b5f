"""Parses each file once, into a DuckDB table of text. Files with the same header share one table."""

import statistics
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import chain, count, islice
from typing import Any

import duckdb
import numpy as np
import pandas as pd

from pickface.errors import InputError
from transforms.database import Connection, literal
from transforms.reading.grids import Grid, grids_of
from transforms.reading.header_row import Header, HeaderFinder
from transforms.reading.sources import Source

SAMPLE_ROWS = 1_000
CHUNK_ROWS = 200_000
JOINER = "\x1f\x02"  # rows go to DuckDB as one text each, which is far quicker than cell by cell
BLANKS = ("", "NULL", "\\N")  # SQL Server and MySQL write the last two for a missing value
_table_numbers = count()


@dataclass(eq=False)
class RawTable:
    """The rows below a header as text, in the columns file, row, overflows and c0, c1, … Blank cells are NULL.

    `overflows` says that the row has more cells than the header.
    """

    db: Connection
    relation: str
    header: Header
    sources: dict[int, Source]  # by the value of `file`
    _results: dict[str, list[Any]] = field(default_factory=dict, init=False)
    filled: list[int] = field(init=False)  # for each column, how many rows have a cell in it
    sample: list[list[str]] = field(init=False)  # for each column, its cells in stretches of rows from all over

    def __post_init__(self) -> None:
        [(row_count, *self.filled)] = self.query("SELECT count(*), count(COLUMNS('^c[0-9]')) FROM raw")
        step = 1 + row_count // SAMPLE_ROWS  # one block of 50 rows is taken in every so many
        rows = self.query(f'FROM raw WHERE (file + "row" // 50) % {step} = 0 LIMIT {2 * SAMPLE_ROWS}')
        header = [cell.strip() for cell in self.header.cells]
        rows = [cells for row in rows if (cells := [(cell or "").strip() for cell in row[3:]]) != header]
        self.sample = [[row[column] for row in rows] for column in range(len(header))]

    @property
    def name(self) -> str:
        first, *others = self.sources.values()
        return f"{first.name} and {len(others):,} more" if others else first.name

    def query(self, select: str) -> list[Any]:
        """Returns the rows of a query in which the table is called `raw`. Results are cached."""
        if select not in self._results:
            self._results[select] = self.db.execute(f"WITH raw AS (FROM {self.relation}) FROM ({select})").fetchall()
        return self._results[select]

    def by_file(self) -> Iterator["RawTable"]:
        for file, source in self.sources.items():
            yield replace(self, relation=f"(FROM {self.relation} WHERE file = {file})", sources={file: source})


def _has_unclosed_quote(text: str, separator: str, width: int) -> bool:
    """Returns whether a quoted cell has swallowed the next cell, or lines that look like rows of `width` cells."""
    first, *later = (line.count(separator) + 1 for line in text.replace(JOINER, separator).strip().split("\n"))
    cells = text.count(JOINER) + 1
    if not later:
        return cells < width and f'"{separator}' in text
    separated = [count for count in later if count > 1]
    are_mostly_whole = bool(separated) and later.count(width) >= len(separated) / 2
    return first >= width and (are_mostly_whole or (cells != width and max(later) >= width))


def _rows(file: int, source: Source, header: Header) -> Iterator[tuple[int, int, str]]:
    """Yields the file's number, the row's number and the joined cells, for each row below the header."""
    separator, texts = header.grid.facts.get("separator"), map(JOINER.join, header.grid.all_rows())
    from_header = header.grid.first_rows[max(0, header.rows_before_data - 1) :]
    width = statistics.mode([len(row) for row in from_header if row] or [1])
    row, text = 0, ""
    for row, text in islice(enumerate(texts, start=1), header.rows_before_data, None):
        if separator and ("\n" in text or '"' in text) and _has_unclosed_quote(text, separator, width):
            break
        yield file, row, text
    if separator and text:  # `grids` adds an empty last row, so the loop broke off or a quote swallowed that row
        raise InputError(
            f"{source.name}, row {row}: a quote is not closed, so it swallows the cells or rows after it. "
            'Close it. Within a quoted cell, write a quote twice, as in "Ruler 12""".'
        )


def _insert_rows(db: Connection, relation: str, width: int, rows: Iterator[tuple[int, int, str]]) -> None:
    blanks = ", ".join(map(literal, BLANKS))
    cells = ", ".join(f"if(cells[{number}] IN ({blanks}), NULL, cells[{number}])" for number in range(1, width + 1))
    overflows = f"len(cells) > {width} AND trim(array_to_string(cells[{width + 1}:], '')) <> ''"
    while len(chunk := np.fromiter(islice(rows, CHUNK_ROWS), [("file", int), ("row", int), ("text", object)])):
        db.register("chunk", {name: np.ascontiguousarray(chunk[name]) for name in ("file", "row", "text")})
        db.execute(
            f"""INSERT INTO {relation} SELECT file, "row", {overflows}, {cells}
            FROM (SELECT *, string_split(text, {literal(JOINER)}) AS cells FROM chunk)
            WHERE regexp_matches(text, '[^\\s{JOINER}]')"""
        )
        db.unregister("chunk")


def _insert_columns(db: Connection, relation: str, file: int, source: Source, columns: str | pd.DataFrame) -> None:
    """Inserts a DataFrame, whose rows count from 0, or Parquet, whose rows count from 2 as if it had a header."""
    db.register("chunk", db.sql(columns) if isinstance(columns, str) else columns)
    row = f"row_number() OVER () + {-1 if source.frame else 1}"
    try:
        db.execute(f"INSERT INTO {relation} SELECT {file}, {row}, false, nullif(COLUMNS(*)::VARCHAR, '') FROM chunk")
    except duckdb.OutOfMemoryException:
        raise
    except duckdb.Error as fault:
        raise InputError(f"{source.name} is damaged ({fault}). Export it again.") from None
    db.unregister("chunk")


def _load(db: Connection, files: list[tuple[Source, Header]]) -> RawTable:
    relation, header = f"raw_{next(_table_numbers)}", files[0][1]
    cells = ", ".join(f"c{number} VARCHAR" for number in range(len(header.cells)))
    db.execute(f'CREATE TEMP TABLE {relation} (file INTEGER, "row" BIGINT, overflows BOOLEAN, {cells})')
    for file, (source, its_header) in enumerate(files):
        if its_header.grid.columns is not None:
            _insert_columns(db, relation, file, source, its_header.grid.columns)
    rows = chain.from_iterable(_rows(file, *each) for file, each in enumerate(files))
    _insert_rows(db, relation, len(header.cells), rows)
    header = header._replace(grid=Grid([], header.grid.facts))  # a workbook's cells are no longer needed
    return RawTable(db, relation, header, {file: source for file, (source, _) in enumerate(files)})


def parse(db: Connection, sources: Iterable[Source], finder: HeaderFinder, notices: list[str]) -> list[RawTable]:
    """Loads the files, and returns one table for each distinct header and format. Empty files get a notice."""
    groups = defaultdict[tuple[object, ...], list[tuple[Source, Header]]](list)
    for source in sources:
        if header := finder.find(source.name, grids_of(db, source, finder.settings, finder.section)):
            facts = (value for fact, value in header.grid.facts.items() if fact != "sheet")
            groups[source.kind, *facts, *header.cells].append((source, header))
        else:
            notices.append(f"{source.name} is empty. Check the export that wrote it.")
    return [_load(db, files) for files in groups.values()]
