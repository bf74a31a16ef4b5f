"""Turns CSV, workbooks, web pages, Parquet and DataFrames into grids: rows of text, with no header found yet."""

import csv
import glob
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import chain, islice

import duckdb
import pandas as pd
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from pickface.errors import InputError, suggestion
from pickface.settings.reading import FileSettings
from transforms.database import Connection, literal
from transforms.reading.frames import EXACT_BELOW, cell_text
from transforms.reading.markup import Rows, read_markup
from transforms.reading.sources import Source
from transforms.reading.text import encoding_of, open_text

FIRST_ROWS = 120  # the header is among these
LONGEST_CELL = 2_000_000  # characters
SEPARATORS = ",;\t|"
Sheets = Mapping[str, Sequence[Sequence]]  # the rows of each sheet, by its name


@dataclass(frozen=True)
class Grid:
    """One way to see a file as rows of text: a sheet, or the text split at one separator."""

    first_rows: Rows
    facts: dict[str, str]  # such as the encoding, the separator or the sheet
    all_rows: Callable[[], Iterable[Sequence[str]]] = list
    # Parquet and DataFrames have named columns instead, as a query or a frame. Their names are the first row.
    columns: str | pd.DataFrame | None = None


def _text_grids(source: Source, settings: FileSettings, section: str) -> Iterator[Grid]:
    encoding = settings.encoding or encoding_of(source.path)
    opened = partial(open_text, source.path, source.name, encoding, f"Save it as UTF-8, or set [{section}] encoding.")
    with opened() as file:
        start = file.read(-1 if source.kind == "markup" else 2**16)
    if source.kind == "markup":
        form, sheets = read_markup(source.name, start)
        yield from _sheet_grids(source, settings, section, sheets, format=form, encoding=encoding)
        return
    csv.field_size_limit(max(LONGEST_CELL, csv.field_size_limit()))
    escape = "\\" if re.search(r'\\"[^,;\t|\n]', start) else None  # as MySQL and PHP write a quote

    def rows(separator: str) -> Iterator[list[str]]:
        """Yields the file's rows and then an added empty one, which is missing if a quote is still open."""
        with opened() as file:
            reader = csv.reader(chain(file, ["\n"]), delimiter=separator, escapechar=escape, skipinitialspace=True)
            try:
                yield from reader
            except csv.Error:
                problem = f"{source.name}, line {reader.line_num}: a cell has more than {LONGEST_CELL:,} characters."
                raise InputError(f"{problem} Look for a quote before this line that is not closed.") from None

    declared = re.match(r'"?sep=(.)', start, re.IGNORECASE)  # a first line that Excel obeys
    for separator in settings.separator or (declared and declared[1]) or [*filter(start.count, SEPARATORS)] or ",":
        first_rows: Rows = []
        with suppress(InputError):  # under the wrong separator; under the right one, loading meets it again
            first_rows.extend(islice(rows(separator), FIRST_ROWS))
        yield Grid(first_rows, {"encoding": encoding, "separator": separator}, partial(rows, separator))


def _sheet_grids(source: Source, settings: FileSettings, section: str, sheets: Sheets, **facts: str) -> Iterator[Grid]:
    def rows(name: str) -> Iterator[list[str]]:
        return ([*map(cell_text, row)] for row in sheets[name])

    names = [name for name in sheets if name.casefold() == (settings.sheet or name).casefold()]
    if settings.sheet and not names:
        advice = suggestion(settings.sheet, sheets)
        raise InputError(f"{source.name} has no sheet '{settings.sheet}', which [{section}] sheet names. {advice}")
    return (Grid([*islice(rows(name), FIRST_ROWS)], facts | {"sheet": name}, partial(rows, name)) for name in names)


def _workbook_sheets(source: Source, also_hidden: bool) -> Sheets:
    try:
        with source.path.open("rb") as file:
            workbook = CalamineWorkbook.from_filelike(file)
        return {
            sheet.name: workbook.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False)
            for sheet in workbook.sheets_metadata
            if sheet.typ == SheetTypeEnum.WorkSheet and (also_hidden or sheet.visible == SheetVisibleEnum.Visible)
        }
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as fault:  # the Rust reader panics on some damaged files, and a panic is no Exception
        cure = "Save it again, without a password."
        raise InputError(f"{source.name} cannot be opened as a workbook ({fault}). {cure}") from None


def _parquet_cell(number: int, kind: str) -> str:
    text = f"#{number + 1}::VARCHAR"
    if kind in ("DOUBLE", "FLOAT"):  # whole numbers with gaps are often stored as these
        whole = f"regexp_replace(nullif({text}, 'nan'), '\\.0$', '')"
        exact_below = EXACT_BELOW if kind == "DOUBLE" else 2**24
        return f"if(abs(#{number + 1}) BETWEEN {exact_below} AND 1e300, printf('%.5E', #{number + 1}), {whole})"
    return text


def _parquet_grid(db: Connection, source: Source) -> Grid:
    file = f"read_parquet({literal(glob.escape(str(source.path.absolute())))}, hive_partitioning = false)"
    try:
        columns = db.execute(f"DESCRIBE FROM {file}").fetchall()
    except (duckdb.Error, UnicodeError) as fault:
        raise InputError(f"{source.name} cannot be read as Parquet ({fault}). Export it again.") from None
    cells = ", ".join(f"{_parquet_cell(number, kind)} AS c{number}" for number, (_, kind, *_) in enumerate(columns))
    return Grid([[name for name, *_ in columns]], {"format": "Parquet"}, columns=f"SELECT {cells} FROM {file}")


def grids_of(db: Connection, source: Source, settings: FileSettings, section: str) -> list[Grid]:
    """Returns a grid for each sheet or possible separator of a file. Messages name `section` of the settings."""
    if source.frame:
        return [Grid([source.frame.header], {}, columns=source.frame.texts)]
    if source.kind == "parquet":
        return [_parquet_grid(db, source)]
    if source.kind == "workbook":
        return [*_sheet_grids(source, settings, section, _workbook_sheets(source, bool(settings.sheet)))]
    return [*_text_grids(source, settings, section)]
