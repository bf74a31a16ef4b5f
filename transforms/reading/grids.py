"""Text, workbooks and Parquet as grids of text cells, before anything is known of their meaning."""

import csv
import io
import re
import shutil
import statistics
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import islice
from pathlib import Path

import duckdb
import pandas as pd
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from pickface.errors import InputError, some, suggestion
from pickface.settings.reading import FileSettings
from transforms.database import Connection, literal
from transforms.reading.encoding import chunks, to_utf8
from transforms.reading.frames import Frame, cell_text
from transforms.reading.quotes import mend_quotes
from transforms.reading.sources import Source, scratch_file

HEAD_ROWS = 200
MOST_COLUMNS = 2_000
MOST_ROW_BYTES = 2_000_000
SEPARATORS = ",;\t|"

# Makes the table `cells`, one row for each of the file's. Takes a function that writes the select
# list for a grid of some width, over the columns c0, c1, …, and returns any notices.
Loader = Callable[[Connection, Callable[[int], str]], list[str]]


@dataclass(frozen=True)
class Grid:
    """One way to see a source: a sheet, or the text split at one separator."""

    head: list[list[str]]
    load: Loader
    facts: dict[str, str] = field(default_factory=dict)
    header_in_cells: bool = True
    letters_certain: bool = True
    first_row: int = 1  # what the user calls the first row of `cells`


def _create(db: Connection, select: str, relation: str) -> None:
    db.execute(f"CREATE OR REPLACE TEMP TABLE cells AS SELECT {select} FROM {relation}")


def _read_text(path: Path, separator: str, width: int, db: Connection, select: Callable[[int], str]) -> str | None:
    """Strict and parallel first. Returns the line at fault, if there is one."""
    parallel = True
    while True:
        columns = ", ".join(f"c{number}: 'VARCHAR'" for number in range(width))
        relation = (
            f"read_csv({literal(path)}, columns = {{{columns}}}, auto_detect = false, header = false, "
            f"delim = {literal(separator)}, quote = '\"', escape = '\"', new_line = '\\n', "
            f"null_padding = true, parallel = {parallel}, max_line_size = {MOST_ROW_BYTES})"
        )
        try:
            _create(db, select(width), relation)
            return None
        except (duckdb.IOException, duckdb.OutOfMemoryException):
            raise
        except duckdb.Error as fault:
            if "parallel=false" in str(fault) and parallel:
                parallel = False
            elif "Expected Number of Columns" in str(fault) and width <= MOST_COLUMNS:
                width = 2 * width + 8
            else:
                return "".join(re.findall(r"on Line: (\d+)", str(fault))[:1]) or "?"


def _is_plain(path: Path, rows: int) -> bool:
    """Each line was a row, and no quote has a backslash before it."""
    counts = [(chunk.count(b"\n"), b'\\"' in chunk) for chunk in chunks(path)]
    return rows >= sum(lines for lines, _ in counts) and not any(escapes for _, escapes in counts)


def _load_text(
    name: str, path: Path, separator: str, head: list[list[str]], db: Connection, select: Callable[[int], str]
) -> list[str]:
    """Quotes get a second look if DuckDB refuses them, or if they may have misled it."""
    room = max(map(len, head), default=0) + 1
    faulty_line = _read_text(path, separator, room, db, select)
    if not faulty_line and _is_plain(path, db.execute("SELECT count(*) FROM cells").fetchall()[0][0]):
        return []
    mended_path, usual_width = path.with_name("mended"), statistics.mode([len(row) for row in head if row[1:]] or [1])
    mended, unclosed = mend_quotes(path, separator, usual_width, mended_path)
    if mended:
        faulty_line = _read_text(mended_path, separator, room, db, select)
    if faulty_line:
        raise InputError(
            f"{name}, row {faulty_line}: a row may have at most {MOST_COLUMNS:,} cells and {MOST_ROW_BYTES:,} "
            "bytes. Check that this is a table, and export it again."
        )
    notice = f"{name}, row {some(unclosed)}: a quote is not closed, so it was taken as part of the text."
    return [notice] if unclosed else []


def _text_grids(source: Source, settings: FileSettings, section: str, scratch: Path) -> Iterator[Grid]:
    path = scratch_file(scratch)
    encoding = to_utf8(source, settings.encoding, section, path)
    with path.open("rb") as file:
        start = file.read(MOST_ROW_BYTES).decode(errors="ignore")
    declared = re.match(r'"?sep=(.)', start, re.IGNORECASE)
    for separator in settings.separator or (declared[1] if declared else SEPARATORS):
        head: list[list[str]] = []
        try:
            head.extend(islice(csv.reader(io.StringIO(start), delimiter=separator, skipinitialspace=True), HEAD_ROWS))
        except (csv.Error, ValueError):
            head += [[]]  # the rows before an overlong cell are enough to find the header
        facts = {"encoding": encoding.name, "separator": separator}
        load = partial(_load_text, source.name, path, separator, head)
        yield Grid(head, load, facts, letters_certain=encoding.certain)


def _load_texts(texts: pd.DataFrame, db: Connection, select: Callable[[int], str]) -> list[str]:
    db.register("sheet", texts)
    _create(db, select(len(texts.columns)), "(SELECT COLUMNS(*)::VARCHAR FROM sheet)")
    db.unregister("sheet")
    return []


def _load_rows(rows: list[list[object]], db: Connection, select: Callable[[int], str]) -> list[str]:
    texts = {f"c{number}": [*map(cell_text, cells)] for number, cells in enumerate(zip(*rows, strict=True))}
    return _load_texts(pd.DataFrame(texts, dtype=object), db, select)


def _frame_grid(frame: Frame) -> Grid:
    head = [frame.header, *frame.texts[:HEAD_ROWS].to_numpy().tolist()]
    return Grid(head, partial(_load_texts, frame.texts), header_in_cells=False, first_row=0)


def _workbook_grids(source: Source, settings: FileSettings, section: str, scratch: Path) -> Iterator[Grid]:
    try:
        with source.path.open("rb") as file:
            workbook = CalamineWorkbook.from_filelike(file)
        sheets = [sheet for sheet in workbook.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        names = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
        if settings.sheet:
            names = [sheet.name for sheet in sheets if sheet.name.casefold() == settings.sheet.casefold()]
        contents = {name: workbook.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in names}
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as fault:  # the Rust reader panics on some damaged files, and a panic is no Exception
        raise InputError(
            f"{source.name} cannot be opened as a workbook ({fault}). Save it again, without a password."
        ) from None
    if settings.sheet and not names:
        cure = suggestion(settings.sheet, workbook.sheet_names)
        raise InputError(f"{source.name} has no sheet '{settings.sheet}', which [{section}] sheet names. {cure}")
    for name, rows in contents.items():
        head = [[*map(cell_text, row)] for row in rows[:HEAD_ROWS]]
        yield Grid(head, partial(_load_rows, list(map(list, rows))), {"sheet": name})


def _parquet_grid(db: Connection, source: Source, scratch: Path) -> Grid:
    path = scratch_file(scratch)
    shutil.copyfile(source.path, path)

    def as_text(number: int, kind: str) -> str:
        text = f"#{number + 1}::VARCHAR"
        if kind in ("DOUBLE", "FLOAT"):  # whole numbers with gaps are often stored as these
            whole = f"regexp_replace(nullif({text}, 'nan'), '\\.0$', '')"
            exact_below = 1e15 if kind == "DOUBLE" else 2**24
            return f"if(abs(#{number + 1}) BETWEEN {exact_below} AND 1e300, printf('%.5E', #{number + 1}), {whole})"
        return text

    def load(db: Connection, select: Callable[[int], str]) -> list[str]:
        _create(db, select(len(columns)), relation)
        return []

    try:
        columns = db.execute(f"DESCRIBE FROM read_parquet({literal(path)})").fetchall()
        texts = ", ".join(f"{as_text(number, kind)} AS c{number}" for number, (_, kind, *_) in enumerate(columns))
        relation = f"(SELECT {texts} FROM read_parquet({literal(path)}))"
        rows = db.execute(f"FROM {relation} LIMIT {HEAD_ROWS}").fetchall()
    except (duckdb.Error, UnicodeError) as fault:
        raise InputError(f"{source.name} cannot be read as Parquet ({fault}). Export it again.") from None
    head = [[name for name, *_ in columns], *([cell or "" for cell in row] for row in rows)]
    return Grid(head, load, {"format": "Parquet"}, header_in_cells=False, first_row=2)


def grids_of(db: Connection, source: Source, settings: FileSettings, section: str, scratch: Path) -> list[Grid]:
    if source.frame:
        return [_frame_grid(source.frame)]
    if source.kind == "parquet":
        return [_parquet_grid(db, source, scratch)]
    return list((_text_grids if source.kind == "text" else _workbook_grids)(source, settings, section, scratch))
