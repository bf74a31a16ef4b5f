"""What other files and earlier nights show about a table's columns."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from typing import NamedTuple

from transforms.reading.codes import clean, unbracketed
from transforms.reading.headers import key_of
from transforms.reading.table import Table

Has = Callable[[str], object]  # whether a code is in another file


class Reading(NamedTuple):
    """How a table was read."""

    kind: str
    file: str
    header: list[str]
    columns: dict[str, str]  # the header of each role
    chosen: list[str]  # the roles that no setting fixed

    @classmethod
    def of(cls, table: Table) -> "Reading":
        header = [cell.strip() for cell in table.header]
        return cls(table.kind.title, table.source.name, header, table.titles, [*table.claims])

    def likeness(self, table: Table) -> float:
        """The share of headers that both have."""
        own, others = set(map(key_of, self.header)), set(table.keys)
        return len(own & others) / max(1, len(own | others))


def among(codes: Callable[[], Iterable[str]]) -> Has:
    """The codes are fetched only if a choice of columns comes to depend on them."""
    folded = cache(lambda: {unbracketed(clean(code)).casefold() for code in codes()})
    return lambda code: code.casefold() in folded()


@dataclass(frozen=True)
class Elsewhere:
    codes: Mapping[str, Has] = field(default_factory=dict)  # by role
    readings: Sequence[Reading] = ()  # of earlier nights, latest first

    def with_codes(self, **codes: Has | None) -> "Elsewhere":
        """In place of those that were known for these roles."""
        return replace(self, codes={**self.codes, **{role: has for role, has in codes.items() if has}})

    def shared(self, role: str, values: set[str]) -> int:
        has = self.codes[role]
        return sum(bool(has(unbracketed(clean(value)))) for value in values)

    def nearest(self, table: Table) -> Reading | None:
        own_kind = [reading for reading in self.readings if reading.kind == table.kind.title]
        return max(own_kind, key=lambda reading: reading.likeness(table), default=None)


NOWHERE = Elsewhere()
