"""Describes the SKUs of a site, as one array for each attribute. An SKU's number is its index in them.

A face is one pick location of an SKU, and a plan gives each face its place. The reserve is off the pick floor.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from pickface.jit import Array
from pickface.model.plan import RESERVE, UNPLACED, Plan, on_floor

CATEGORY_SEPARATOR = " > "
MAX_CATEGORY_LEVELS = 5
_BETWEEN_LEVELS = re.compile(r"\s*>\s*|\s+[/|]\s+")  # a bare slash, as in "COLD/FLU", is part of a name


@dataclass(frozen=True, eq=False)
class Products:
    codes: Array
    names: Array
    weight_kg: Array  # of what one location holds; NaN where unknown
    volume_l: Array
    unit_volume_l: Array
    unit_weight_kg: Array
    units_a_location: Array
    length_cm: Array  # of one unit
    width_cm: Array
    height_cm: Array
    upright: Array  # whether a unit may not be laid down
    case_units: Array  # single units in a case; NaN where unknown
    pallet_units: Array
    storage_class: Array  # those that the product list names (see `storage_classes`)
    default_class: Array  # where it names none: usually that of the SKU's present bin
    crush_rank: Array  # low is sturdy, and is to be picked first; NaN where unknown
    look_alike: Array  # a group of SKUs that pickers mistake for each other, or blank
    group: Array  # the product group, for the rules that keep groups apart
    category: Array  # a path from the widest level, such as "Food > Dairy"
    pinned: Array  # a place, RESERVE, or UNPLACED if it is not pinned
    faces: Array  # how many faces it has
    is_sized: Array  # whether plans choose its number of faces, up to `faces`, and leave the rest in RESERVE

    @classmethod
    def of(cls, codes: Iterable[object], **known: Any) -> "Products":
        texts = np.array([str(code) for code in codes], object)
        blank, unknown = np.full(len(texts), "", object), np.full(len(texts), np.nan)
        defaults = {"names": blank, "storage_class": blank, "group": blank, "category": blank}
        defaults |= {"weight_kg": unknown, "volume_l": unknown, "unit_volume_l": unknown}
        defaults |= {"unit_weight_kg": unknown, "units_a_location": unknown, "is_sized": np.zeros(len(texts), bool)}
        defaults |= {"length_cm": unknown, "width_cm": unknown, "height_cm": unknown}
        defaults |= {"case_units": unknown, "pallet_units": unknown, "crush_rank": unknown}
        defaults |= {"upright": np.zeros(len(texts), bool), "default_class": blank, "look_alike": blank}
        defaults |= {"pinned": np.full(len(texts), UNPLACED), "faces": np.ones(len(texts), int)}
        given = {name: np.asarray(values, defaults[name].dtype) for name, values in known.items()}
        return cls(codes=texts, **defaults | given)

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, skus: Array) -> "Products":
        return Products(**{field.name: getattr(self, field.name)[skus] for field in fields(self)})

    @cached_property
    def face_skus(self) -> Array:
        """Gives the SKU of each face. Face i is SKU i's first, and the extra faces follow."""
        skus = np.arange(len(self))
        return np.concatenate([skus, np.repeat(skus, self.faces - 1)])

    @cached_property
    def sku_faces(self) -> tuple[Array, Array]:
        """Gives (offsets, faces), such that SKU i has `faces[offsets[i]:offsets[i + 1]]`."""
        return np.concatenate([[0], np.cumsum(self.faces)]), np.argsort(self.face_skus, kind="stable")

    @cached_property
    def face_pins(self) -> Array:
        """Gives the place to which each face is pinned, or UNPLACED. Only an SKU's first face can be pinned."""
        return np.concatenate([self.pinned, np.full(len(self.face_skus) - len(self), UNPLACED)])

    @cached_property
    def face_loads(self) -> Array:
        """Gives faces × (kg, litres), with 0 where unknown. A face holds at least one unit."""
        loads = np.fmax(self.weight_kg, self.unit_weight_kg), np.fmax(self.volume_l, self.unit_volume_l)
        return np.nan_to_num(np.column_stack(loads))[self.face_skus]

    @cached_property
    def face_sides_cm(self) -> Array:
        """Gives a unit's dimensions, as faces × 3, shortest first, with 0 where unknown."""
        sides_cm = np.nan_to_num(np.column_stack([self.length_cm, self.width_cm, self.height_cm]))
        return np.sort(sides_cm, axis=1)[self.face_skus]

    @cached_property
    def face_upright_cm(self) -> Array:
        """Gives faces × (shorter side of the base, longer side, height) of upright goods, and 0 for all others."""
        base_cm = np.sort(np.nan_to_num(np.column_stack([self.length_cm, self.width_cm])), axis=1)
        return (np.column_stack([base_cm, np.nan_to_num(self.height_cm)]) * self.upright[:, None])[self.face_skus]

    @cached_property
    def allowed_classes(self) -> Array:
        """Gives the storage classes of the bins that each SKU may be in."""
        return np.where(self.storage_class == "", self.default_class, self.storage_class)

    def in_whole_cases(self, skus: Array | int, units: Array | float) -> Array:
        """Rounds so many units of each SKU down to whole cases, where it has cases and at least one is full."""
        case_units = self.case_units[skus]
        return np.where(units >= case_units, np.floor(units / case_units + 1e-9) * case_units, units)

    def up_to_whole_cases(self, skus: Array | int, units: Array | float) -> Array:
        case_units = self.case_units[skus]
        return np.where(case_units > 0, np.ceil(units / case_units - 1e-9) * case_units, units)

    @cached_property
    def numbers(self) -> dict[str, int]:
        """Maps each SKU's code to its number."""
        return {code: number for number, code in enumerate(self.codes.tolist())}

    @cached_property
    def reserve_allowed(self) -> Array:
        """Marks the faces that may stay in reserve: not if their SKU is pinned to a bin, or must have several."""
        return ((self.least_faces == 1) & (self.pinned < 0))[self.face_skus] | self.is_spare

    @cached_property
    def least_faces(self) -> Array:
        """Gives the fewest faces that each SKU may have if it is on the pick floor."""
        return np.where(self.is_sized, 1, self.faces)

    @cached_property
    def is_spare(self) -> Array:
        """Marks the faces that a plan may do without."""
        return self.is_sized[self.face_skus] & (np.arange(len(self.face_skus)) >= len(self))

    def floor_faces(self, plan: Plan) -> Array:
        """Returns how many faces each SKU has on the pick floor."""
        return np.bincount(self.face_skus[on_floor(plan)], minlength=len(self))

    def in_use(self, plan: Plan) -> Array:
        """Returns a mask of the faces with a place, and of the first face of each SKU that is wholly in reserve."""
        has_none = np.zeros(len(plan), bool)
        has_none[: len(self)] = self.floor_faces(plan) == 0
        return on_floor(plan) | (has_none & (plan == RESERVE))

    def with_faces(self, faces: Array) -> "Products":
        """Returns these products with a fixed number of faces for each SKU."""
        return replace(self, faces=faces, is_sized=np.zeros(len(self), bool))

    @cached_property
    def category_ids(self) -> Array:
        """Gives SKUs × category levels, widest first: an id for the path down to that level, or -1 past its end."""
        texts, text_of_sku = np.unique(self.category.astype(str), return_inverse=True)
        paths = [tuple(filter(None, _BETWEEN_LEVELS.split(text.casefold())))[:MAX_CATEGORY_LEVELS] for text in texts]
        numbers: dict[tuple[str, ...], int] = {}
        ids = np.full((len(paths), max(map(len, paths), default=0)), -1)
        for row, path in enumerate(paths):
            for level in range(len(path)):
                ids[row, level] = numbers.setdefault(path[: level + 1], len(numbers))
        return ids[text_of_sku]

    @property
    def has_extra_faces(self) -> bool:
        return len(self.face_skus) > len(self)

    @cached_property
    def unit_litres(self) -> Array:
        """Gives each SKU's unit volume: the median where it is unknown, or 0 if none is known."""
        known = self.unit_volume_l > 0
        return np.where(known, self.unit_volume_l, np.median(self.unit_volume_l[known]) if known.any() else 0.0)

    @cached_property
    def space(self) -> Array:
        """Gives a face's litres, for the cube-per-order index: the median where unknown, or 1 if none is known."""
        known = self.volume_l > 0
        return np.where(known, self.volume_l, np.median(self.volume_l[known]) if known.any() else 1.0)
