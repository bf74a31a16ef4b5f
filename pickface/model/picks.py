"""Stores a pick log: what was taken from where, by whom and when."""

from dataclasses import dataclass, fields

import numpy as np

from pickface.jit import Array

DAY_S = 86_400
LONGEST_PAUSE_S = 1_800  # after a longer pause, the same tote or order counts as being on another tour
UNKNOWN = -1


def date_of(day: int) -> str:
    return str(np.datetime64(int(day), "D"))


@dataclass(frozen=True, eq=False)
class Picks:
    """Has a row for each line picked. Orders, trips and pickers are numbers that only tell them apart."""

    skus: Array  # SKUs that the site no longer has get numbers after its last
    quantities: Array
    places: Array  # the first row of its bin in `Locations`, or RESERVE if the bin is off the pick floor
    orders: Array
    trips: Array  # the order stands for the trip where the log names none
    pickers: Array  # UNKNOWN where the log names none
    times_s: Array  # since 1970, by the log's own timestamps

    def __len__(self) -> int:
        return len(self.skus)

    def __getitem__(self, which: slice | Array) -> "Picks":
        return Picks(**{field.name: getattr(self, field.name)[which] for field in fields(self)})
