"""Decides which spellings, across all files, are one SKU."""

import re
from collections import defaultdict
from collections.abc import Iterable

from pickface.errors import InputError


class Catalog:
    """Spellings that differ only in case are one SKU, unless the product list has both."""

    def __init__(self, listed: Iterable[str], others: Iterable[str]) -> None:
        """An SKU is spelt as in the product list, or else as the first of the `others`."""
        self._listed = set(listed)
        self._spelt: dict[str, list[str]] = defaultdict(list)
        for code in sorted(self._listed):
            self._spelt[code.casefold()].append(code)
        for code in others:
            self._spelt.setdefault(code.casefold(), [code])

    def sku(self, spelling: str) -> str:
        matches = [spelling] if spelling in self._listed else self._spelt.get(spelling.casefold(), [spelling])
        if len(matches) > 1:
            raise InputError(
                f"SKU '{spelling}' could be {' or '.join(map(repr, matches))} of the product list. "
                "Spell it as one of them, or add it to the list."
            )
        return matches[0]


def refuse_lost_zeros(files: dict[str, set[str]]) -> None:
    """Stop where one file has 00420 and another 420, unless some file has both."""
    holders: dict[str, dict[str, set[str]]] = defaultdict(lambda: defaultdict(set))
    for name, codes in files.items():
        for code in codes:
            if number := re.fullmatch(r"0*([0-9]+?)(?:\.0)?", code):  # the group is what a spreadsheet keeps
                holders[number[1]][code].add(name)
    twins = [
        " but ".join(f"'{code}' in {min(names)}" for code, names in sorted(spellings.items()))
        for spellings in holders.values()
        if len(spellings) > 1 and not set.intersection(*spellings.values())
    ]
    if twins:
        raise InputError(
            f"{len(twins):,} SKU codes seem to have lost their leading zeros in one file: "
            f"{'; '.join(sorted(twins)[:5])}. "
            "Export that file again with the codes as text. If these are different SKUs, list both in --products."
        )
