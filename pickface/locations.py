"""The storage locations of a site, numbered by their place in these arrays."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from pickface.jit import Array
from pickface.settings import Layout

STAGING = "STAGING"  # where an SKU waits while a cycle of moves frees its location


@dataclass(frozen=True, eq=False)
class Locations:
    codes: Array
    aisle: Array
    bay: Array
    side: Array  # 0 left, 1 right
    level: Array
    max_weight_kg: Array  # infinite where there is no limit
    capacity_l: Array
    storage_class: Array
    blocked: Array

    @classmethod
    def grid(cls, layout: Layout) -> "Locations":
        """Every side and level of every bay, under codes such as A07-12-L2."""
        places = [
            (aisle, *place)
            for aisle, bays in enumerate(layout.aisle_bays, start=1)
            for place in product(range(1, bays + 1), (0, 1), range(1, layout.levels + 1))
        ]
        codes = [f"A{aisle:02}-{bay:02}-{'LR'[side]}{level}" for aisle, bay, side, level in places]
        aisle, bay, side, level = np.array(places).T
        unlimited, blank = np.full(len(codes), np.inf), np.full(len(codes), "", object)
        blocked = np.zeros(len(codes), bool)
        return cls(np.array(codes, object), aisle, bay, side, level, unlimited, unlimited, blank, blocked)

    def __len__(self) -> int:
        return len(self.codes)
