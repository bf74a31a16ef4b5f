"""Describes the storage locations of a site, as one array for each attribute.

A *bin* is a location with a code, and a *place* is room in it for one SKU. The arrays have a row for each place,
so a shared bin has several consecutive rows. A plan gives a place to each pick location of each SKU.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np

from pickface.errors import InputError
from pickface.jit import Array
from pickface.model.plan import Plan, at_places
from pickface.settings import Layout
from pickface.settings.layout import MAX_LOCATIONS

STAGING = "STAGING"  # where an SKU waits while a cycle of moves frees its location
RESERVE_CODE = "RESERVE"
GRID_CODE = re.compile(r"A([0-9]{2,4})-([0-9]{2,5})-([LR])([0-9]{1,3})")  # as `Locations.grid` writes them


def ranks_by(keys: Sequence[Any]) -> Array:
    """Returns each key's rank in sorted order, from 1."""
    return np.argsort(sorted(range(len(keys)), key=keys.__getitem__)) + 1


def ranks_by_code(codes: Sequence[str]) -> Array:
    """Returns each code's rank as text, as a WMS sorts. But among our own grid codes, bay 100 follows bay 99."""
    ranks = ranks_by(codes)
    matches = enumerate(GRID_CODE.fullmatch(code) for code in codes)
    positions = {row: (int(found[1]), int(found[2]), found[3], int(found[4])) for row, found in matches if found}
    rows = sorted(positions, key=positions.__getitem__)
    ranks[rows] = np.sort(ranks[rows])
    return ranks


@dataclass(frozen=True, eq=False)
class Locations:
    codes: Array
    aisle: Array
    bay: Array
    side: Array  # 0 left, 1 right
    level: Array
    max_weight_kg: Array  # of the whole bin; infinite where there is no limit
    capacity_l: Array
    storage_class: Array
    blocked: Array
    sequence: Array  # the bin's sequence number on pick lists, from 1
    x: Array  # NaN unless the floor is walkways
    y: Array
    width_cm: Array  # inside; infinite where unknown
    depth_cm: Array
    height_cm: Array
    zone: Array  # the team that picks there; blank if none is named

    @classmethod
    def grid(cls, layout: Layout) -> "Locations":
        """Makes a bin for every side and level of every bay, under codes such as A07-12-L2."""
        positions = [
            (aisle, *position)
            for aisle, bays in enumerate(layout.aisle_bays, start=1)
            for position in product(range(1, bays + 1), (0, 1), range(1, layout.levels + 1))
        ]
        codes = [f"A{aisle:02}-{bay:02}-{'LR'[side]}{level}" for aisle, bay, side, level in positions]
        aisle, bay, side, level = np.array(positions).T
        unlimited = np.full(len(codes), np.inf)
        blank = np.full(len(codes), "", object)
        blocked = np.zeros(len(codes), bool)
        nan, sequence = np.full(len(codes), np.nan), np.arange(len(codes)) + 1
        constraints = unlimited, unlimited, blank, blocked
        sides = unlimited, unlimited, unlimited
        grid = cls(np.array(codes, object), aisle, bay, side, level, *constraints, sequence, nan, nan, *sides, blank)
        return grid.with_room(np.full(len(codes), layout.skus_a_location))

    def __len__(self) -> int:
        return len(self.codes)

    @cached_property
    def bins(self) -> Array:
        """Gives the number of each place's bin."""
        return np.concatenate([[0], np.cumsum(self.codes[1:] != self.codes[:-1])])

    @cached_property
    def bin_offsets(self) -> Array:
        """Bin i has the places from `bin_offsets[i]` up to `bin_offsets[i + 1]`."""
        return np.concatenate([[0], np.cumsum(np.bincount(self.bins))])

    @cached_property
    def bin_codes(self) -> Array:
        return self.codes[self.bin_offsets[:-1]]

    @property
    def are_shared(self) -> bool:
        return len(self.bin_codes) < len(self)

    @cached_property
    def bounds(self) -> Array:
        """Gives what each place's whole bin takes, as places × (kg, litres)."""
        return np.column_stack([self.max_weight_kg, self.capacity_l])

    @cached_property
    def sides_cm(self) -> Array:
        """Gives the inside dimensions of each place's bin, as places × 3, shortest first."""
        return np.sort(np.column_stack([self.width_cm, self.depth_cm, self.height_cm]), axis=1)

    @cached_property
    def upright_cm(self) -> Array:
        """Gives those dimensions as places × (shorter side of the base, longer side, height)."""
        return np.column_stack([np.sort(np.column_stack([self.width_cm, self.depth_cm]), axis=1), self.height_cm])

    @cached_property
    def bin_numbers(self) -> dict[str, int]:
        """Maps each bin's code to its number."""
        return {code: number for number, code in enumerate(self.bin_codes.tolist())}

    def places_in(self, bin_number: int) -> range:
        return range(self.bin_offsets[bin_number], self.bin_offsets[bin_number + 1])

    def bins_of(self, plan: Plan) -> Array:
        """Returns the plan with bin numbers instead of places. UNPLACED and RESERVE stay as they are."""
        return np.where(plan < 0, plan, self.bins[np.maximum(plan, 0)])

    def codes_of(self, plan: Plan) -> Array:
        return at_places(self.codes, plan, RESERVE_CODE)

    def with_room(self, skus: Array) -> "Locations":
        """Returns these locations with at least as many places in each bin as `skus` gives for it."""
        places = np.maximum(np.diff(self.bin_offsets), skus)
        if places.sum() > MAX_LOCATIONS:
            problem = f"The bins have room for {places.sum():,} SKUs together, and {MAX_LOCATIONS:,} are allowed."
            raise InputError(f"{problem} Lower [layout] skus_a_location, or the locations' max_skus.")
        return self._at(np.repeat(self.bin_offsets[:-1], places))

    def one_place_a_bin(self) -> "Locations":
        return self._at(self.bin_offsets[:-1])

    def _at(self, rows: Array) -> "Locations":
        return Locations(**{field.name: getattr(self, field.name)[rows] for field in fields(self)})
