"""Reads web pages and Excel's XML of 2003, which many systems save as .xls, as rows of text."""

import email
import email.policy
import io
import re
from collections import defaultdict

import pandas as pd
from lxml import etree

from pickface.errors import InputError

EXCEL = "{urn:schemas-microsoft-com:office:spreadsheet}"
# A few bytes could otherwise claim billions of empty cells.
HUGE_SPAN = re.compile(r"""(colspan|MergeAcross|Cell\b[^>]*Index)\s*=\W*\d{5}|(rowspan|Index)\s*=\W*\d{8}""", re.I)

Rows = list[list[str]]


class _EveryColumnAsText(defaultdict):
    """Converters for pandas. A plain defaultdict would carry one table's columns over to the next."""

    def __missing__(self, column: object) -> type:
        return str


def _worksheet(sheet: etree._Element) -> Rows:
    """Returns a sheet's rows. The XML omits empty rows and cells, and gives the next one its number as Index."""
    rows: Rows = []
    for row in sheet.iter(f"{EXCEL}Row"):
        cells: list[str] = []
        for cell in row.iterfind(f"{EXCEL}Cell"):
            cells += [""] * (int(cell.get(f"{EXCEL}Index", 0)) - 1 - len(cells))
            cells.append("".join(text for data in cell.iterfind(f"{EXCEL}Data") for text in data.itertext()))
            cells += [""] * int(cell.get(f"{EXCEL}MergeAcross", 0))
        rows += [[]] * (int(row.get(f"{EXCEL}Index", 0)) - 1 - len(rows)) + [cells]
    return rows


def _xml_workbook(name: str, text: str) -> dict[str, Rows]:
    parser = etree.XMLParser(encoding="utf-8", resolve_entities=False, no_network=True)
    try:
        sheets = etree.fromstring(text.lstrip().encode(), parser).iter(f"{EXCEL}Worksheet")
        visible = [each for each in sheets if "Hidden" not in each.findtext("{*}WorksheetOptions/{*}Visible", "")]
        return {sheet.get(f"{EXCEL}Name", str(number)): _worksheet(sheet) for number, sheet in enumerate(visible, 1)}
    except (etree.XMLSyntaxError, ValueError) as fault:
        raise InputError(f"{name} is an XML spreadsheet, but damaged ({fault}). Export it again.") from None


def _web_page(name: str, text: str) -> dict[str, Rows]:
    """Returns a page's tables. Those of the same width are joined, since a long list is cut into pages."""
    # lxml would stop at the first </html>, and pandas would take header rows out of their order.
    text = re.sub(r"(?i)(</?t)h\b", r"\1d", text)
    text = re.sub(r"(?i)<\?xml.*?>|</?(html|body|thead|tbody|tfoot)\b[^>]*>", "", text)
    as_text = {"converters": _EveryColumnAsText(), "keep_default_na": False, "thousands": None}
    try:
        frames = pd.read_html(io.StringIO(text), flavor="lxml", displayed_only=False, **as_text)
    except (ValueError, etree.XMLSyntaxError):
        problem = f"{name} is a web page (HTML) or XML, with no table in it. It may be a login or an error page."
        raise InputError(f"{problem} Export it again, as CSV or .xlsx.") from None
    by_width = defaultdict[int, Rows](list)
    for frame in frames:
        by_width[frame.shape[1]] += [[cell.replace("\xa0", " ") for cell in row] for row in frame.fillna("").to_numpy()]
    return {f"table {number}": rows for number, rows in enumerate(by_width.values(), start=1)}


def read_markup(name: str, text: str) -> tuple[str, dict[str, Rows]]:
    """Returns the name of the format, and the rows of each sheet or table."""
    if re.match(r"(.*\n){0,5}MIME-Version:", text[:2_000], re.IGNORECASE):  # a web archive, with a part for each page
        parts = email.message_from_string(text, policy=email.policy.default).walk()
        text = "".join(part.get_content() for part in parts if part.get_content_type() == "text/html")
    if found := HUGE_SPAN.search(text):
        raise InputError(f"{name} claims more cells than a table may have ({found[0][-30:]}…). Export it as CSV.")
    if re.search(r"<(\w+:)?Workbook\b[^>]*office:spreadsheet", text[:10_000]):
        return "XML spreadsheet", _xml_workbook(name, text)
    return "web page", _web_page(name, text)
