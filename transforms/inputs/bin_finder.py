"""Matches the location codes in a WMS's files to the bins of the pick floor.

A WMS may put affixes around a bin's code: a path before it (WH/Stock/A-01), or a company after it (A-01 - MC).
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from itertools import zip_longest
from typing import NamedTuple

from pickface.errors import InputError, a_few
from pickface.model.locations import RESERVE_CODE, STAGING
from pickface.model.plan import RESERVE
from pickface.settings.sections import ExportSettings

COMPANY_SUFFIX = re.compile(r"(.*\S)( - [^\s/]{1,10})")  # ERPNext appends the company's abbreviation


class Affixes(NamedTuple):
    """Holds the prefix and the suffix that a WMS puts around a bin's code."""

    prefix: str = ""
    suffix: str = ""

    @property
    def site(self) -> str:
        """Returns the site that the affixes name: a path starts with its warehouse, and a suffix is a company."""
        return f"{self.prefix.partition('/')[0]}{self.suffix}".removeprefix(" - ")

    @property
    def location_format(self) -> str:
        return f"{self.prefix}{{location}}{self.suffix}"

    @property
    def folded(self) -> "Affixes":
        return Affixes(self.prefix.casefold(), self.suffix.casefold())


class _SiteName(NamedTuple):
    """Holds the names that a row's site column and its bin's affixes give to its site. Either may be blank."""

    column: str = ""
    path: str = ""

    @property
    def name(self) -> str:
        return " ".join(filter(None, self))

    @property
    def folded(self) -> "_SiteName":
        return _SiteName(self.column.casefold(), self.path.casefold())

    def may_be(self, other: "_SiteName") -> bool:
        return all(mine == theirs or not (mine and theirs) for mine, theirs in zip(self.folded, other, strict=True))


def affix_splits(code: str) -> list[tuple[Affixes, str]]:
    """Returns every way to split a code into affixes and a bare code, starting with no affixes."""
    suffixed = COMPANY_SUFFIX.fullmatch(code)
    found = []
    for body, suffix in [(code, ""), *([suffixed.group(1, 2)] if suffixed else [])]:
        starts = [0, *(slash.end() for slash in re.finditer("/ *", body))]
        found += [(Affixes(body[:start], suffix), body[start:]) for start in starts]
    return found


def without_leading_zeros(code: str) -> str:
    """Strips the leading zeros from a code of four or more digits, as a spreadsheet does."""
    return code.lstrip("0") if re.fullmatch("[0-9]{4,}", code) else code


class BinFinder:
    """Looks up a bin's number (its index in `bin_codes`), ignoring case, affixes and lost leading zeros."""

    def __init__(self, bin_codes: Iterable[str], export: ExportSettings | None = None) -> None:
        self.codes, self.export = list(bin_codes), export or ExportSettings()
        self.affixes = Affixes(*self.export.location_format.partition("{location}")[::2])  # from the settings
        self._numbers = {code.casefold(): number for number, code in enumerate(self.codes)}
        self._numbers.setdefault(RESERVE_CODE.casefold(), RESERVE)
        # The floor's own codes may have affixes or leading zeros that a file's codes lack.
        bare = {code: affix_splits(code)[-1][1] for code in self._numbers if "/" in code or " - " in code}
        bare |= {code: without_leading_zeros(code) for code in self._numbers if code[:1] == "0" and code.isdigit()}
        uses = Counter(bare.values())
        self._bare = {short: self._numbers[code] for code, short in bare.items() if uses[short] == 1}

    def find(self, code: str) -> tuple[Affixes, int] | None:
        """Returns the code's affixes and its bin's number (RESERVE for that word), or None for an unknown code."""
        if (number := self._numbers.get(code.casefold(), self._bare.get(code.casefold()))) is not None:
            return Affixes(), number
        if code[:1] == "0" and (number := self._numbers.get(without_leading_zeros(code))) is not None:
            return Affixes(), number
        prefix, suffix = self.affixes
        is_as_set = code.startswith(prefix) and code.endswith(suffix)
        as_set = [(self.affixes, code.removeprefix(prefix).removesuffix(suffix))] if is_as_set else []
        for affixes, bare in [*as_set, *affix_splits(code)]:
            if (number := self._numbers.get(bare.casefold(), RESERVE)) != RESERVE:
                return affixes, number
        return None

    def number(self, code: str) -> int | None:
        return found[1] if (found := self.find(code)) else None

    def with_staging_and_reserve(self) -> "BinFinder":
        return BinFinder([*self.codes, STAGING, RESERVE_CODE], self.export)

    def bins_of_rows(self, codes: Iterable[str], source: object, sites: Iterable[str] = ()) -> list[int | None]:
        """Returns each row's bin number, or None for a row that is off the floor or belongs to another site.

        If the rows have our bin codes at several sites, or one bin under two paths such as Stock/A-01 and Bulk/A-01,
        the [export] settings must say which is ours. `source` names the file in the error.
        """
        rows = list(zip_longest(codes, sites, fillvalue=""))
        found = {row: match for row in dict.fromkeys(rows) if (match := self.find(row[0]))}
        names = {row: _SiteName(row[1], affixes.site) for row, (affixes, _) in found.items()}
        on_floor = {row for row, (_, number) in found.items() if self._is_on_floor(number)}
        ours = self._our_site([(names[row], found[row][0]) for row in on_floor], source)
        found = {row: match for row, match in found.items() if names[row].may_be(ours)}
        others = self._other_paths(found.values(), source)
        numbers = {row: number for row, (affixes, number) in found.items() if (affixes.folded, number) not in others}
        return [numbers.get(row) for row in rows]

    def _is_on_floor(self, number: int) -> bool:
        return number != RESERVE and self.codes[number] not in (STAGING, RESERVE_CODE)

    def _our_site(self, rows: list[tuple[_SiteName, Affixes]], source: object) -> _SiteName:
        """Returns, in lower case, the one site that has our bins and agrees with the [export] settings."""
        rows, warehouse = [row for row in rows if any(row[0])], (self.export.warehouse or "").casefold()
        named = [row for row in rows if warehouse and warehouse in (*row[0].folded, row[0].folded.name)] or rows
        as_set = [row for row in named if row[1].folded == self.affixes.folded != Affixes()] or named
        choices = {site.folded: (site, affixes) for site, affixes in sorted(as_set)}
        whole = [site for site in choices if all(site)]  # rows that lack the column or the path belong to these
        choices = {site: row for site, row in choices.items() if all(site) or not any(map(site.may_be, whole))}
        if len(choices) < 2:
            return next(iter(choices), _SiteName())
        by_column = len({site.column for site in choices}) == len(choices)
        lines = [
            f'location_format = "{affixes.location_format}"'
            if affixes.suffix and not site.column
            else f'warehouse = "{site.column if by_column and site.column else site.name}"'
            for site, affixes in choices.values()
        ]
        or_else = ' If that column names no sites, set [plans] columns = { site = "" }.' if by_column else ""
        raise InputError(
            f"{source}: the sites {a_few((site.name for site, _ in choices.values()), 20)} all have bins with our "
            f"codes. Say which is ours, with one of these lines under [export]: {a_few(lines, 20)}.{or_else}"
        )

    def _other_paths(self, rows: Iterable[tuple[Affixes, int]], source: object) -> set[tuple[Affixes, int]]:
        """Returns the (lower-case affixes, bin) pairs that only share a code with our bin, as a bulk rack may."""
        paths = defaultdict[int, dict[Affixes, Affixes]](dict)
        for affixes, number in rows:
            paths[number] |= {affixes.folded: affixes} if affixes != Affixes() else {}
        of_floor = {path for number, seen in paths.items() if self._is_on_floor(number) for path in seen}
        others, other_paths = set[tuple[Affixes, int]](), set[Affixes]()
        for number, seen in paths.items():
            if len(seen) < 2:
                continue
            on_floor = self._is_on_floor(number)
            ours = seen.keys() & {self.affixes.folded} or seen.keys() & (set() if on_floor else of_floor)
            if len(ours) != 1:
                lines = [f'location_format = "{affixes.location_format}"' for affixes in sorted(seen.values())]
                raise InputError(
                    f"{source}: the bin {self.codes[number]} stands under {len(seen)} paths. Say which is picked from, "
                    f"with one of these lines under [export]: {a_few(lines, 20)}. Or leave the other's rows out."
                )
            others |= {(path, number) for path in seen.keys() - ours}
            other_paths |= seen.keys() - ours if on_floor else set()
        # A bin that is empty has no row, so its namesake under the other path must not stand in for it.
        return others | {(path, number) for path in other_paths for number in paths}
