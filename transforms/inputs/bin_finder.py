"""Finds the floor's bins under the codes that a WMS gives them: WH/Stock/A-01, or A-01 - MC."""

import re
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from pickface.model.locations import RESERVE_CODE
from pickface.model.plan import RESERVE
from pickface.settings.sections import Export

COMPANY_SUFFIX = re.compile(r"(.*\S)( - [^\s/]{1,10})")  # ERPNext's


class Wrapping(NamedTuple):
    """What stands around a bin's own code."""

    prefix: str = ""
    suffix: str = ""

    @property
    def site(self) -> str:
        """A path starts with its warehouse, and a suffix names a company."""
        return f"{self.prefix.partition('/')[0]}{self.suffix}".removeprefix(" - ")

    @property
    def location_format(self) -> str:
        return f"{self.prefix}{{location}}{self.suffix}"


def unwrappings(code: str) -> list[tuple[Wrapping, str]]:
    """Every way to take a wrapping off, from the least to the most."""
    suffixed = COMPANY_SUFFIX.fullmatch(code)
    found = []
    for body, suffix in [(code, ""), *([suffixed.group(1, 2)] if suffixed else [])]:
        starts = [0, *(slash.end() for slash in re.finditer("/ *", body))]
        found += [(Wrapping(body[:start], suffix), body[start:]) for start in starts]
    return found


def without_zeros(code: str) -> str:
    """What a spreadsheet makes of a long code of digits."""
    return code.lstrip("0") if re.fullmatch("[0-9]{4,}", code) else code


class BinFinder:
    def __init__(self, bin_codes: Iterable[str], export: Export | None = None) -> None:
        self.codes, self.export = list(bin_codes), export or Export()
        self._numbers = {code.casefold(): number for number, code in enumerate(self.codes)}
        self._numbers.setdefault(RESERVE_CODE.casefold(), RESERVE)
        # The floor's own codes may be the wrapped ones, or those that still have their leading zeros.
        bare = {code: unwrappings(code)[-1][1] for code in self._numbers if "/" in code or " - " in code}
        bare |= {code: without_zeros(code) for code in self._numbers if code[:1] == "0" and code.isdigit()}
        uses = Counter(bare.values())
        self._bare = {own: self._numbers[code] for code, own in bare.items() if uses[own] == 1}

    def find(self, code: str) -> tuple[Wrapping, int] | None:
        """The bin's number, or RESERVE for that very word."""
        if (number := self._numbers.get(code.casefold(), self._bare.get(code.casefold()))) is not None:
            return Wrapping(), number
        if code[:1] == "0" and (number := self._numbers.get(without_zeros(code))) is not None:
            return Wrapping(), number
        prefix, _, suffix = self.export.location_format.partition("{location}")
        as_set = Wrapping(prefix, suffix), code.removeprefix(prefix).removesuffix(suffix)
        for wrapping, own in [as_set, *unwrappings(code)]:
            if (number := self._numbers.get(own.casefold(), RESERVE)) != RESERVE:
                return wrapping, number
        return None

    def number(self, code: str) -> int | None:
        return found[1] if (found := self.find(code)) else None

    def own_rows(self, codes: list[str], sites: list[str]) -> tuple[list[int | None], list[str]]:
        """Each row's bin, or None; and the sites that have such bins, ours first.

        Ours is the one that [export] names, or else the one with most rows. Within it, a bin that stands under
        two paths, such as Stock/A-01 and Bulk/A-01, is the one under the commoner path.
        """
        by_code = {code: self.find(code) for code in set(codes)}
        rows = [by_code[code] for code in codes]
        row_sites = [
            " ".join(filter(None, [site, found[0].site])) if found else ""
            for site, found in zip(sites, rows, strict=True)
        ]
        wrappings = Counter(found[0] for found in rows if found)
        site_rows = Counter(site for site, found in zip(row_sites, rows, strict=True) if found and site)
        as_set = {
            site for site, found in zip(row_sites, rows, strict=True) if found and self._is_as_set(found[0], site)
        }
        ranked_sites = sorted(site_rows, key=lambda site: (site not in as_set, -site_rows[site]))
        ours = {"", *ranked_sites[:1]}

        best: dict[int, Wrapping] = {}
        own = {found for site, found in zip(row_sites, rows, strict=True) if found and site in ours}
        for wrapping, number in sorted(own, key=lambda each: (not self._is_as_set(each[0]), -wrappings[each[0]], each)):
            best.setdefault(number, wrapping)
        numbers = [
            found[1] if found and site in ours and found[0] in (Wrapping(), best[found[1]]) else None
            for site, found in zip(row_sites, rows, strict=True)
        ]
        return numbers, ranked_sites

    def _is_as_set(self, wrapping: Wrapping, site: str = "") -> bool:
        named = bool(site) and site.casefold() == (self.export.warehouse or "").casefold()
        return named or (wrapping != Wrapping() and wrapping.location_format == self.export.location_format)
