"""Web pages and Excel's XML of 2003, which many systems save as .xls, as rows of text."""

import email
import re
from pathlib import Path
from typing import NamedTuple

from lxml import etree

from pickface.errors import InputError

MOST_MARKUP_BYTES = 2**28  # it is read into memory whole, where it takes some twenty times as much
MOST_CELLS = 50_000_000  # with the empty ones, of which a few bytes can claim any number
MARKUP = re.compile(
    r"\s*(<[?!]|<(html|head|meta|body|style|title|link|table|div|center|span|font|br|[pb]|h\d|(\w+:)?workbook)[\s/>])",
    re.IGNORECASE,
)
WEB_ARCHIVE = re.compile(r"\s*(?:.*\n){0,5}MIME-Version:", re.IGNORECASE)
EXCEL = "{urn:schemas-microsoft-com:office:spreadsheet}"

Rows = list[list[str]]


class Document(NamedTuple):
    format: str
    sheets: dict[str, Rows]
    hidden: set[str]


def is_markup(start: str) -> bool:
    return bool(MARKUP.match(start) or WEB_ARCHIVE.match(start))


def _count(text: str | None, unset: int) -> int:
    return int(text) if text and re.fullmatch(r"[1-9][0-9]{0,9}", text) else unset


def _refuse_too_large(name: str, rows: int, columns: int) -> None:
    if rows * columns > MOST_CELLS:
        raise InputError(f"{name} has a table of more than {MOST_CELLS:,} cells. Export it as CSV.")


def _squared(name: str, cells: dict[tuple[int, int], str]) -> Rows:
    """From cells by row and column, both counted from 0."""
    height, width = (1 + max((place[axis] for place in cells), default=-1) for axis in (0, 1))
    _refuse_too_large(name, height, width)
    return [[cells.get((row, column), "") for column in range(width)] for row in range(height)]


def _worksheet(name: str, sheet: etree._Element) -> Rows:
    """Empty rows and cells are left out, and the next one says where it stands."""
    cells, row_number = {}, 0
    for row in sheet.iter(f"{EXCEL}Row"):
        row_number, column_number = _count(row.get(f"{EXCEL}Index"), row_number + 1), 0
        for cell in row.iterfind(f"{EXCEL}Cell"):
            column_number = _count(cell.get(f"{EXCEL}Index"), column_number + 1)
            if (data := cell.find(f"{EXCEL}Data")) is not None:
                cells[row_number - 1, column_number - 1] = "".join(data.itertext())
            column_number += _count(cell.get(f"{EXCEL}MergeAcross"), 0)
    return _squared(name, cells)


def _xml_workbook(name: str, content: bytes) -> Document:
    parser = etree.XMLParser(encoding="utf-8", resolve_entities=False, no_network=True)
    try:
        root = etree.fromstring(content.lstrip(), parser)
    except etree.XMLSyntaxError as fault:
        raise InputError(f"{name} is an XML spreadsheet, but damaged ({fault}). Export it again.") from None
    sheets = {
        sheet.get(f"{EXCEL}Name", str(number)): sheet
        for number, sheet in enumerate(root.iter(f"{EXCEL}Worksheet"), start=1)
    }
    hidden = {
        title for title, sheet in sheets.items() if "Hidden" in sheet.findtext("{*}WorksheetOptions/{*}Visible", "")
    }
    return Document("XML spreadsheet", {title: _worksheet(name, sheet) for title, sheet in sheets.items()}, hidden)


def _html_table(name: str, table: etree._Element) -> Rows:
    """A cell that spans rows stands in each of them, as an order's number does beside its lines."""
    rows = [row for row in table.iter("tr") if next(row.iterancestors("table")) is table]
    is_frame = table.find(".//table") is not None
    cells: dict[tuple[int, int], str] = {}
    for row_number, row in enumerate(rows):
        column = 0
        for cell in row.iterchildren("td", "th"):
            while (row_number, column) in cells:
                column += 1
            text = "" if is_frame and cell.find(".//table") is not None else " ".join("".join(cell.itertext()).split())
            height, width = min(_count(cell.get("rowspan"), 1), len(rows) - row_number), _count(cell.get("colspan"), 1)
            _refuse_too_large(name, len(rows), column + width)
            for below in range(row_number, row_number + height):
                cells[below, column] = text
                for right in range(column + 1, column + width):
                    cells[below, right] = ""
    return _squared(name, cells)


def _goes_on(earlier: Rows, rows: Rows) -> bool:
    """A long list is cut into pages, each a table with the same header or with none."""
    has_own_header = rows[0] not in earlier[:5] and not re.search(r"\d", "".join(rows[0]))
    return len(rows[0]) == len(earlier[0]) and not has_own_header


def _web_page(name: str, content: bytes) -> Document:
    root = etree.fromstring(content, etree.HTMLParser(encoding="utf-8", remove_comments=True, huge_tree=True))
    tables: list[Rows] = []
    for line_break in () if root is None else root.iter("br"):
        line_break.tail = f" {line_break.tail or ''}"
    for table in () if root is None else root.iter("table"):
        if not (rows := _html_table(name, table)):
            continue
        if earlier := next((each for each in reversed(tables) if _goes_on(each, rows)), None):
            earlier += rows
        else:
            tables.append(rows)
    if not tables:
        raise InputError(
            f"{name} is a web page (HTML) or XML, with no table in it. It may be a login or an error page. "
            "Export it again, as CSV or .xlsx."
        )
    return Document("web page", {f"table {number}": rows for number, rows in enumerate(tables, start=1)}, set())


def _pages_in(archive: bytes) -> bytes:
    pages = []
    for part in email.message_from_bytes(archive).walk():
        if part.get_content_type() == "text/html" and isinstance(page := part.get_payload(decode=True), bytes):
            is_packed = part.get("Content-Transfer-Encoding", "").lower() in ("quoted-printable", "base64")
            try:
                pages.append(page.decode(part.get_content_charset("utf-8") if is_packed else "utf-8").encode())
            except (LookupError, UnicodeError):
                pages.append(page)
    return b"".join(pages)


def read_markup(name: str, path: Path) -> Document:
    """The file is UTF-8 by now, whatever it declares."""
    if path.stat().st_size > MOST_MARKUP_BYTES:
        raise InputError(f"{name} is a web page or XML of more than {MOST_MARKUP_BYTES >> 20} MiB. Export it as CSV.")
    content = path.read_bytes()
    if WEB_ARCHIVE.match(content[:2_000].decode(errors="ignore")):
        content = _pages_in(content)
    is_workbook = re.search(rb"<(\w+:)?Workbook\b[^>]*office:spreadsheet", content[:10_000])
    return _xml_workbook(name, content) if is_workbook else _web_page(name, content or b" ")
