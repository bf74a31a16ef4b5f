"""Writes CSV files and workbooks so that users' text stays text, and no spreadsheet runs a cell as a formula."""

import csv
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from pathlib import Path
from typing import TextIO

Row = Sequence[object]
# After a sign, only a function call, DDE or a link to another file can do anything: -A12 and +5V cannot.
_RUNS = re.compile(r"[=@\t\r]|[+-].*[(|![{=@\\'\t\r\n]", re.DOTALL)
_ESCAPED = re.compile(r"'+([=+\-@\t\r]|[0-9]+$)")


def could_run(cell: object) -> bool:
    """Whether a spreadsheet that finds this cell in a CSV file could run it as a formula that does something."""
    return isinstance(cell, str) and bool(_RUNS.match(cell))


def escaped(cell: object) -> object:
    """Puts an apostrophe before text that could run. A code's own apostrophe is doubled, so that it reads back."""
    return f"'{cell}" if could_run(cell) or (isinstance(cell, str) and _ESCAPED.match(cell)) else cell


def unescaped(text: str) -> str:
    """Takes off the apostrophe that `escaped` put on."""
    return text[1:] if _ESCAPED.match(text) else text


def print_csv(header: Row, rows: Iterable[Row], file: TextIO) -> None:
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(map(escaped, header))
    writer.writerows(map(escaped, row) for row in rows)


def write_csv(path: Path, header: Row, rows: Iterable[Row]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        print_csv(header, rows, file)


def write_xlsx(path: Path, sheets: Mapping[str, Sequence[Row]], numeric: Collection[str] = ()) -> None:
    """Writes a workbook. Only columns with `numeric` titles hold numbers; the rest is text, to keep its zeros."""
    import xlsxwriter

    with path.open("wb") as file, xlsxwriter.Workbook(file) as workbook:
        as_text = workbook.add_format({"num_format": "@"})
        as_number = workbook.add_format({"num_format": "General"})
        for name, rows in sheets.items():
            sheet = workbook.add_worksheet(name)
            sheet.set_column(0, len(rows[0]) - 1, 20, as_text)
            for number, row in enumerate(rows):
                for column, cell in enumerate(row):
                    if rows[0][column] in numeric and isinstance(cell, int | float):
                        sheet.write_number(number, column, cell, as_number)
                    else:
                        sheet.write_string(number, column, str(cell), as_text)
