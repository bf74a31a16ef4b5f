"""Decides which spellings of SKU codes, across all input files, mean the same SKU."""

import re
from collections import defaultdict
from collections.abc import Iterable

from pickface.errors import InputError
from transforms.reading.records import Records


class Catalog:
    """Maps spellings to SKU codes. Those that differ only in case are one SKU, unless the product list has both."""

    def __init__(self, listed: Iterable[str], others: Iterable[str]) -> None:
        """An SKU is spelt as in the product list, `listed`, or else as it first appears in `others`."""
        self._listed = set(listed)
        self._spelt: dict[str, list[str]] = defaultdict(list)
        for code in sorted(self._listed):
            self._spelt[code.casefold()].append(code)
        for code in others:
            self._spelt.setdefault(code.casefold(), [code])

    def sku(self, spelling: str) -> str:
        matches = [spelling] if spelling in self._listed else self._spelt.get(spelling.casefold(), [spelling])
        if len(matches) > 1:
            cure = "Spell it as one of them, or add it to the list."
            raise InputError(f"SKU '{spelling}' could be {' or '.join(map(repr, matches))} of the product list. {cure}")
        return matches[0]


def refuse_lost_zeros(ordered: dict[str, set[str]], *tables: Records | None) -> None:
    """Raises InputError if one file has SKU 00420, another 420, and none has both. `ordered` has codes by file name."""
    files = ordered | {str(records.path): set(records.cells["sku"]) for records in tables if records}
    files_with: dict[str, dict[str, set[str]]] = defaultdict(lambda: defaultdict(set))
    for name, codes in files.items():
        for code in codes:
            if number := re.fullmatch(r"0*([0-9]+?)(?:\.0)?", code):  # the group is what a spreadsheet keeps
                files_with[number[1]][code].add(name)
    conflicts = [
        " but ".join(f"'{code}' in {min(names)}" for code, names in sorted(spellings.items()))
        for spellings in files_with.values()
        if len(spellings) > 1 and not set.intersection(*spellings.values())
    ]
    if conflicts:
        raise InputError(
            f"{len(conflicts):,} SKU codes seem to have lost their leading zeros in one file: "
            f"{'; '.join(sorted(conflicts)[:5])}. "
            "Export that file again with the codes as text. If these are different SKUs, list both in --products."
        )
