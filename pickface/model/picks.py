"""A pick log: what was taken from where, by whom and when."""

from dataclasses import dataclass, fields

import numpy as np

from pickface.jit import Array

DAY_S = 86_400
LONGEST_PAUSE_S = 1_800  # after a longer one, the same tote or order is on another tour
UNKNOWN = -1


def date_of(day: int) -> str:
    return str(np.datetime64(int(day), "D"))


@dataclass(frozen=True, eq=False)
class Picks:
    """A row for each line picked. Orders, trips and pickers are numbers that only tell them apart."""

    skus: Array  # those that the site no longer has are numbered on from its last
    quantities: Array
    places: Array  # the first of its bin, or RESERVE if that is off the pick floor
    orders: Array
    trips: Array  # the order's, where the log names none
    pickers: Array  # or UNKNOWN
    times_s: Array  # since 1970, by the log's own clock

    def __len__(self) -> int:
        return len(self.skus)

    def __getitem__(self, which: slice | Array) -> "Picks":
        return Picks(**{field.name: getattr(self, field.name)[which] for field in fields(self)})
