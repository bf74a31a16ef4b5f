"""Codes stay text. This takes off only what spreadsheets wrap around them."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable

from pickface.spreadsheets import unescaped
from transforms.reading.headers import plain

MOST_CODE_LENGTH = 200
NO_VALUE = ("", "-", "na", "n/a", "nan", "null")
SPACES = " \t\n\0\x1a\xa0\u202f\u200b\ufeff\u3000"
RUINED = re.compile(r"\d[.,]\d+E\+\d\d+|\dE\+\d\d+", re.IGNORECASE)
TOTALS = re.compile(
    r"(grand|sub)?totals?(general|geral)?|sum(me|a)?|gesamt(summe|ergebnis)?|zwischensumme|razem|ogolem|lacznie|soustotal"
)
BRACKETED = re.compile(r"\[([^\]]+)\] ?(.*)", re.DOTALL)  # Odoo: [SKU] Name
SPREADSHEET_ERRORS = {"#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NV", "#BEZUG!", "#WERT!", "#N/D", "#N/D!"}


def clean(cell: str | None) -> str:
    if cell and cell.isascii() and cell[0].isalnum() and cell[-1].isalnum():  # most are, and the rest of this is slow
        return cell
    text = unicodedata.normalize("NFC", (cell or "").strip(SPACES))
    if wrapped := re.fullmatch(r'="(.*)"', text):
        return wrapped[1].strip(SPACES)
    return unescaped(text)


def as_example(cell: str, most_characters: int) -> str:
    """For a message, which must never show a customer's address."""
    return repr(("(e-mail address)" if "@" in cell else cell)[:most_characters])


def is_total(cell: str) -> bool:
    return bool(TOTALS.fullmatch(plain(cell)))


def code_fault(code: str) -> str | None:
    if len(code) > MOST_CODE_LENGTH:
        return f"a code of more than {MOST_CODE_LENGTH} characters"
    if "\n" in code:
        return "a line break in a code"
    return "a spreadsheet error for a code" if code in SPREADSHEET_ERRORS else None


def sku_keys(cells: Iterable[str], is_odoo: bool = False) -> dict[str, tuple[str, str]]:
    """The SKU and the product's name in each cleaned cell of an SKU column, for orders, stock and products alike.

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
    """The code in "[code] Name", which is how Odoo and Tryton write a record."""
    return found[1].strip() if (found := BRACKETED.fullmatch(cell)) else cell
