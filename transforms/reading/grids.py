"""Text, workbooks, web pages and Parquet as grids of text cells, before anything is known of their meaning."""

import csv
import io
import re
import shutil
import statistics
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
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
from transforms.reading.markup import Rows, is_markup, read_markup
from transforms.reading.quotes import mend_quotes
from transforms.reading.sources import Source, scratch_file

HEAD_ROWS = 200
# A sorted file starts with one bin or one day, so columns are also judged by stretches from all over it.
STRETCHES = 8
STRETCH_ROWS = 500
STRETCH_BYTES = 2**16
MOST_COLUMNS = 2_000
MOST_ROW_BYTES = 2_000_000
SEPARATORS = ",;\t|"

# Makes the table `cells`, one row for each of the file's. Takes a function that writes the select
# list for a grid of some width, over the columns c0, c1, …, and returns any notices.
Loader = Callable[[Connection, Callable[[int], str]], list[str]]


@dataclass(frozen=True)
class Grid:
    """One way to see a source: a sheet, or the text split at one separator."""

    head: Rows
    further_rows: Callable[[], Rows]  # all of them, or stretches of many
    load: Loader
    facts: dict[str, str] = field(default_factory=dict)
    header_in_cells: bool = True
    letters_certain: bool = True
    has_typed_numbers: bool = True  # so that a point in one is a decimal point
    first_row: int = 1  # what the user calls the first row of `cells`


def _stretches(first: int, end: int, length: int) -> list[range]:
    if end - first <= STRETCHES * length:
        return [range(first, end)]
    starts = (first + (end - length - first) * number // (STRETCHES - 1) for number in range(STRETCHES))
    return [range(start, start + length) for start in starts]


def _further_places(rows: int) -> list[int]:
    return [row for stretch in _stretches(HEAD_ROWS, rows, STRETCH_ROWS) for row in stretch]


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


def _usual_width(head: Rows) -> int:
    return statistics.mode([len(row) for row in head if row[1:]] or [1])


def _load_text(
    name: str, path: Path, separator: str, head: list[list[str]], db: Connection, select: Callable[[int], str]
) -> list[str]:
    """Quotes get a second look if DuckDB refuses them, or if they may have misled it."""
    room = max(map(len, head), default=0) + 1
    faulty_line = _read_text(path, separator, room, db, select)
    if not faulty_line and _is_plain(path, db.execute("SELECT count(*) FROM cells").fetchall()[0][0]):
        return []
    mended_path, usual_width = path.with_name("mended"), _usual_width(head)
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


def _split(text: io.StringIO, separator: str) -> Iterator[list[str]]:
    """The rows before an overlong cell are enough to go by."""
    with suppress(csv.Error, ValueError):
        yield from csv.reader(text, delimiter=separator, skipinitialspace=True)


def _further_lines(path: Path, separator: str, width: int, first_byte: int) -> Rows:
    rows: Rows = []
    with path.open("rb") as file:
        for stretch in _stretches(first_byte, path.stat().st_size, STRETCH_BYTES):
            file.seek(stretch.start)
            if stretch.start > first_byte:
                file.readline()  # the end of a line
            lines = b"".join(file.readlines(max(1, stretch.stop - file.tell())))
            # It may begin inside a quoted cell.
            ways = [list(_split(io.StringIO(start + lines.decode(errors="ignore")), separator)) for start in ("", '"')]
            rows += max(ways, key=lambda way: sum(len(row) == width for row in way))
    return [rows[place] for stretch in _stretches(0, len(rows), STRETCH_ROWS) for place in stretch]


def _text_grids(name: str, path: Path, start: str, separators: str | None) -> Iterator[Grid]:
    declared = re.match(r'"?sep=(.)', start, re.IGNORECASE)
    for separator in separators or (declared[1] if declared else SEPARATORS):
        text = io.StringIO(start)
        head = list(islice(_split(text, separator), HEAD_ROWS))
        further_rows = partial(_further_lines, path, separator, _usual_width(head), len(start[: text.tell()].encode()))
        load = partial(_load_text, name, path, separator, head)
        yield Grid(head, further_rows, load, {"separator": separator}, has_typed_numbers=False)


def _decoded_grids(
    source: Source, settings: FileSettings, section: str, scratch: Path, headers: Collection[str]
) -> Iterator[Grid]:
    path = scratch_file(scratch)
    encoding = to_utf8(source, settings.encoding, section, path, headers)
    with path.open("rb") as file:
        start = file.read(MOST_ROW_BYTES).decode(errors="ignore")
    facts, is_typed = {"encoding": encoding.name}, False
    if is_markup(start[:2_000]):
        document = read_markup(source.name, path)
        names = _wanted_sheets(source, settings, section, document.sheets, document.hidden)
        grids = _sheet_grids({name: document.sheets[name] for name in names})
        facts, is_typed = facts | {"format": document.format}, document.format != "web page"
    else:
        grids = _text_grids(source.name, path, start, settings.separator)
    for grid in grids:
        yield replace(grid, facts=facts | grid.facts, letters_certain=encoding.certain, has_typed_numbers=is_typed)


def _load_texts(texts: pd.DataFrame, db: Connection, select: Callable[[int], str]) -> list[str]:
    db.register("sheet", texts)
    _create(db, select(len(texts.columns)), "(SELECT COLUMNS(*)::VARCHAR FROM sheet)")
    db.unregister("sheet")
    return []


def _load_rows(rows: Sequence[Sequence[object]], db: Connection, select: Callable[[int], str]) -> list[str]:
    texts = {f"c{number}": [*map(cell_text, cells)] for number, cells in enumerate(zip(*rows, strict=True))}
    return _load_texts(pd.DataFrame(texts, dtype=object), db, select)


def _frame_grid(frame: Frame) -> Grid:
    def further_rows() -> Rows:
        return frame.texts.iloc[_further_places(len(frame.texts))].to_numpy().tolist()

    head = [frame.header, *frame.texts[:HEAD_ROWS].to_numpy().tolist()]
    return Grid(head, further_rows, partial(_load_texts, frame.texts), header_in_cells=False, first_row=0)


def _sheet_grids(sheets: Mapping[str, Sequence[Sequence[object]]]) -> Iterator[Grid]:
    def further_rows(rows: Sequence[Sequence[object]]) -> Rows:
        return [[*map(cell_text, rows[place])] for place in _further_places(len(rows))]

    for name, rows in sheets.items():
        head = [[*map(cell_text, row)] for row in rows[:HEAD_ROWS]]
        yield Grid(head, partial(further_rows, rows), partial(_load_rows, rows), {"sheet": name})


def _wanted_sheets(
    source: Source, settings: FileSettings, section: str, names: Collection[str], hidden: Collection[str]
) -> list[str]:
    if not settings.sheet:
        return [name for name in names if name not in hidden]
    if named := [name for name in names if name.casefold() == settings.sheet.casefold()]:
        return named
    cure = suggestion(settings.sheet, names)
    raise InputError(f"{source.name} has no sheet '{settings.sheet}', which [{section}] sheet names. {cure}")


def _workbook_grids(source: Source, settings: FileSettings, section: str) -> Iterator[Grid]:
    try:
        with source.path.open("rb") as file:
            workbook = CalamineWorkbook.from_filelike(file)
        sheets = [sheet for sheet in workbook.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        hidden = [sheet.name for sheet in sheets if sheet.visible != SheetVisibleEnum.Visible]
        names = _wanted_sheets(source, settings, section, [sheet.name for sheet in sheets], hidden)
        contents = {name: workbook.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in names}
    except (KeyboardInterrupt, SystemExit, InputError):
        raise
    except BaseException as fault:  # the Rust reader panics on some damaged files, and a panic is no Exception
        raise InputError(
            f"{source.name} cannot be opened as a workbook ({fault}). Save it again, without a password."
        ) from None
    return _sheet_grids(contents)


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
        [(count,)] = db.execute(f"SELECT count(*) FROM read_parquet({literal(path)})").fetchall()
        rows = [
            [cell or "" for cell in row]
            for stretch in [range(HEAD_ROWS), *_stretches(HEAD_ROWS, count, STRETCH_ROWS)]
            for row in db.execute(f"FROM {relation} LIMIT {len(stretch)} OFFSET {stretch.start}").fetchall()
        ]
    except (duckdb.Error, UnicodeError) as fault:
        raise InputError(f"{source.name} cannot be read as Parquet ({fault}). Export it again.") from None
    head = [[name for name, *_ in columns], *rows[:HEAD_ROWS]]
    return Grid(head, lambda: rows[HEAD_ROWS:], load, {"format": "Parquet"}, header_in_cells=False, first_row=2)


def grids_of(
    db: Connection, source: Source, settings: FileSettings, section: str, scratch: Path, headers: Collection[str]
) -> list[Grid]:
    """`headers` are those that the source may have, made plain."""
    if source.frame:
        return [_frame_grid(source.frame)]
    if source.kind == "parquet":
        return [_parquet_grid(db, source, scratch)]
    if source.kind == "workbook":
        return list(_workbook_grids(source, settings, section))
    return list(_decoded_grids(source, settings, section, scratch, headers))
