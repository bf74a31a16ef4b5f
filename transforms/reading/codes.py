"""Cleans cells that hold codes, such as SKUs and bins. Codes stay text, and lose only what exports wrap them in."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable

from pickface.spreadsheets import unescaped
from transforms.reading.headers import plain

MAX_CODE_LENGTH = 200
NO_VALUE = ("", "-", "na", "n/a", "nan", "null")
SPACES = " \t\n\0\x1a\xa0\u202f\u200b\ufeff\u3000"
ROUNDED_NUMBER = re.compile(r"\d[.,]\d+E\+\d\d+|\dE\+\d\d+", re.IGNORECASE)
TOTALS = re.compile(
    r"(grand|sub)?totals?(general|geral)?|sum(me|a)?|gesamt(summe|ergebnis)?|zwischensumme|razem|ogolem|lacznie|soustotal"
)
BRACKETED = re.compile(r"\[([^\]]+)\] ?(.*)", re.DOTALL)  # Odoo: [SKU] Name
SPREADSHEET_ERRORS = {"#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NV", "#BEZUG!", "#WERT!", "#N/D", "#N/D!"}


def clean(cell: str | None) -> str:
    """Returns a cell in Unicode NFC, without outer spaces or the escapes of spreadsheets, such as ="007"."""
    if cell and cell.isascii() and cell[0].isalnum() and cell[-1].isalnum():  # most are, and the rest of this is slow
        return cell
    text = unicodedata.normalize("NFC", (cell or "").strip(SPACES))
    if wrapped := re.fullmatch(r'="(.*)"', text):
        return wrapped[1].strip(SPACES)
    return unescaped(text)


def as_example(cell: str, max_length: int) -> str:
    """Quotes the start of a cell for a message. E-mail addresses, which may be customers', are hidden."""
    return repr(("(e-mail address)" if "@" in cell else cell)[:max_length])


def is_total(cell: str) -> bool:
    return bool(TOTALS.fullmatch(plain(cell)))


def code_fault(code: str) -> str | None:
    """Returns why a code cannot be used, or None if it can."""
    if len(code) > MAX_CODE_LENGTH:
        return f"a code of more than {MAX_CODE_LENGTH} characters"
    if "\n" in code:
        return "a line break in a code"
    return "a spreadsheet error for a code" if code in SPREADSHEET_ERRORS else None


def sku_keys(cells: Iterable[str], is_odoo: bool = False) -> dict[str, tuple[str, str]]:
    """Returns the SKU and the product's name for each cleaned cell of an SKU column, in any kind of table.

    Odoo and Tryton write "[code] Name". A product without a code has only its name, which is then its SKU.
    """
    found = {cell: BRACKETED.fullmatch(cell) for cell in cells}
    keys = {cell: (each[1].strip(), each[2].strip()) for cell, each in found.items() if each and each[2]}
    bare = {cell: cell if cell.strip("-–—") else "" for cell in found}  # a dash is how people write "none"
    if is_odoo:  # a line's description goes on below the product's name
        return {cell: keys.get(cell, (bare[cell].partition("\n")[0].strip(), "")) for cell in found}
    # Among plain codes, a bracket that several share is a mere tag, as in "[old] 17" and "[old] 18".
    uses = Counter(code for code, _ in keys.values() if 2 * len(keys) <= len(found))
    return {cell: keys[cell] if cell in keys and uses[keys[cell][0]] < 2 else (bare[cell], "") for cell in found}


def unbracketed(cell: str) -> str:
    """Returns the code in "[code] Name", as Odoo and Tryton write a record. Any other cell stays whole."""
    return found[1].strip() if (found := BRACKETED.fullmatch(cell)) else cell
