"""Finds the floor's bins under the codes that a WMS gives them: WH/Stock/A-01, or A-01 - MC."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from pickface.errors import InputError, a_few
from pickface.model.locations import RESERVE_CODE, STAGING
from pickface.model.plan import RESERVE
from pickface.settings.sections import ExportSettings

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

    @property
    def folded(self) -> "Wrapping":
        return Wrapping(self.prefix.casefold(), self.suffix.casefold())


class _Place(NamedTuple):
    """The site of a row, as its site column and its bin's path name it."""

    column: str = ""
    path: str = ""

    @property
    def name(self) -> str:
        return " ".join(filter(None, self))

    @property
    def folded(self) -> "_Place":
        return _Place(self.column.casefold(), self.path.casefold())

    def may_be(self, other: "_Place") -> bool:
        return all(own == others or not (own and others) for own, others in zip(self.folded, other, strict=True))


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
    def __init__(self, bin_codes: Iterable[str], export: ExportSettings | None = None) -> None:
        self.codes, self.export = list(bin_codes), export or ExportSettings()
        self.wrapping = Wrapping(*self.export.location_format.partition("{location}")[::2])  # as set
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
        prefix, suffix = self.wrapping
        is_as_set = code.startswith(prefix) and code.endswith(suffix)
        as_set = [(self.wrapping, code.removeprefix(prefix).removesuffix(suffix))] if is_as_set else []
        for wrapping, own in [*as_set, *unwrappings(code)]:
            if (number := self._numbers.get(own.casefold(), RESERVE)) != RESERVE:
                return wrapping, number
        return None

    def number(self, code: str) -> int | None:
        return found[1] if (found := self.find(code)) else None

    def own_rows(self, codes: list[str], sites: list[str], source: object) -> list[int | None]:
        """Each row's bin, or None for a row that is off the floor or of another site.

        Where the rows of `source` have our bin codes at several sites, or one bin under two paths such as
        Stock/A-01 and Bulk/A-01, [export] must say which is ours.
        """
        found = {row: own for row in dict.fromkeys(zip(codes, sites, strict=True)) if (own := self.find(row[0]))}
        places = {row: _Place(row[1], wrapping.site) for row, (wrapping, _) in found.items()}
        on_floor = {row for row, (_, number) in found.items() if self._is_on_floor(number)}
        ours = self._own_site([(places[row], found[row][0]) for row in on_floor], source)
        found = {row: own for row, own in found.items() if places[row].may_be(ours)}
        others = self._other_paths(found.values(), source)
        numbers = {row: number for row, (wrapping, number) in found.items() if (wrapping.folded, number) not in others}
        return [numbers.get(row) for row in zip(codes, sites, strict=True)]

    def _is_on_floor(self, number: int) -> bool:
        return number != RESERVE and self.codes[number] not in (STAGING, RESERVE_CODE)

    def _own_site(self, rows: list[tuple[_Place, Wrapping]], source: object) -> _Place:
        """The one site that has our bins and agrees with [export], in lower case."""
        rows, warehouse = [row for row in rows if any(row[0])], (self.export.warehouse or "").casefold()
        named = [row for row in rows if warehouse and warehouse in (*row[0].folded, row[0].folded.name)] or rows
        as_set = [row for row in named if row[1].folded == self.wrapping.folded != Wrapping()] or named
        choices = {place.folded: (place, wrapping) for place, wrapping in sorted(as_set)}
        whole = [place for place in choices if all(place)]  # rows that lack the column or the path belong to these
        choices = {place: row for place, row in choices.items() if all(place) or not any(map(place.may_be, whole))}
        if len(choices) < 2:
            return next(iter(choices), _Place())
        by_column = len({place.column for place in choices}) == len(choices)
        lines = [
            f'location_format = "{wrapping.location_format}"'
            if wrapping.suffix and not place.column
            else f'warehouse = "{place.column if by_column and place.column else place.name}"'
            for place, wrapping in choices.values()
        ]
        or_else = ' If that column names no sites, set [plans] columns = { site = "" }.' if by_column else ""
        raise InputError(
            f"{source}: the sites {a_few((place.name for place, _ in choices.values()), 20)} all have bins with our "
            f"codes. Say which is ours, with one of these lines under [export]: {a_few(lines, 20)}.{or_else}"
        )

    def _other_paths(self, rows: Iterable[tuple[Wrapping, int]], source: object) -> set[tuple[Wrapping, int]]:
        """The paths, in lower case, and bins that only share a code with ours, as the bulk rack above a shelf does."""
        paths = defaultdict[int, dict[Wrapping, Wrapping]](dict)
        for wrapping, number in rows:
            paths[number] |= {wrapping.folded: wrapping} if wrapping != Wrapping() else {}
        of_floor = {path for number, own in paths.items() if self._is_on_floor(number) for path in own}
        others, twin_paths = set[tuple[Wrapping, int]](), set[Wrapping]()
        for number, own in paths.items():
            if len(own) < 2:
                continue
            on_floor = self._is_on_floor(number)
            ours = own.keys() & {self.wrapping.folded} or own.keys() & (set() if on_floor else of_floor)
            if len(ours) != 1:
                lines = [f'location_format = "{wrapping.location_format}"' for wrapping in sorted(own.values())]
                raise InputError(
                    f"{source}: the bin {self.codes[number]} stands under {len(own)} paths. Say which is picked from, "
                    f"with one of these lines under [export]: {a_few(lines, 20)}. Or leave the other's rows out."
                )
            others |= {(path, number) for path in own.keys() - ours}
            twin_paths |= own.keys() - ours if on_floor else set()
        # A bin that is empty has no row, so its twin under the other path must not stand in for it.
        return others | {(path, number) for path in twin_paths for number in paths}
