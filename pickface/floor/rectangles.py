"""Converts a layout's rectangles of parallel aisles (a main one, and attached *wings*) into coordinates of walkways."""

from dataclasses import dataclass, replace
from itertools import accumulate, combinations

import numpy as np

from pickface.errors import InputError
from pickface.jit import Array
from pickface.settings.layout import Layout, Rectangle, Wing

Point = tuple[float, float]
Line = tuple[Point, Point]
TOLERANCE_M = 1e-6


@dataclass(frozen=True)
class PlacedRectangle:
    """Holds a rectangle of aisles and its position in the plane. Axis 0 is x and axis 1 is y."""

    layout: Layout
    shape: Rectangle
    origin: Point = (0.0, 0.0)  # the front of its first aisle

    @property
    def aisle_axis(self) -> int:
        return int(self.shape.direction == "vertical")

    @property
    def block_bays(self) -> list[int]:
        """Returns the number of bays in each block. Where they do not divide evenly, the front blocks take one more."""
        each, spare = divmod(self.shape.bays, self.shape.blocks)
        return [each + (block < spare) for block in range(self.shape.blocks)]

    @property
    def cross_aisles_m(self) -> list[float]:
        lengths = (bays * self.layout.bay_length_m + self.layout.cross_aisle_m for bays in self.block_bays)
        return [0.0, *accumulate(lengths)]

    def size_m(self, axis: int) -> float:
        across_m = (self.shape.aisles - 1) * self.layout.aisle_pitch_m
        return self.cross_aisles_m[-1] if axis == self.aisle_axis else across_m

    def margin_m(self, axis: int) -> float:
        """Returns the distance from the outermost centre line to that of a passage beside it; 0 at a cross aisle."""
        return 0.0 if axis == self.aisle_axis else (self.layout.aisle_pitch_m + self.layout.cross_aisle_m) / 2

    def outline_m(self, axis: int) -> tuple[float, float]:
        start_m = self.origin[axis]
        return start_m - self.margin_m(axis), start_m + self.size_m(axis) + self.margin_m(axis)

    def point(self, aisle: int, along_m: float) -> Point:
        x, y = _point(self.aisle_axis, along_m, aisle * self.layout.aisle_pitch_m)
        return _point(0, self.origin[0] + x, self.origin[1] + y)

    def aisles(self) -> list[Line]:
        length_m = self.cross_aisles_m[-1]
        return [(self.point(aisle, 0), self.point(aisle, length_m)) for aisle in range(self.shape.aisles)]

    def stops_xy(self) -> Array:
        blocks_before = np.repeat(np.arange(self.shape.blocks), self.block_bays)
        along_m = (np.arange(self.shape.bays) + 0.5) * self.layout.bay_length_m
        along_m += (blocks_before + 0.5) * self.layout.cross_aisle_m
        fronts = np.array(self.aisles())[:, :1]
        return (fronts + np.outer(along_m, np.eye(2)[self.aisle_axis])).reshape(-1, 2)

    def cross_aisles(self) -> list[Line]:
        return [(self.point(0, m), self.point(self.shape.aisles - 1, m)) for m in self.cross_aisles_m]


def _point(axis: int, on_axis_m: float, off_axis_m: float) -> Point:
    x, y = (off_axis_m, on_axis_m) if axis else (on_axis_m, off_axis_m)
    return round(x, 9), round(y, 9)


def _join(parent: PlacedRectangle, wing: Wing) -> tuple[PlacedRectangle, list[Line]]:
    """Places a wing beside its parent. Returns it, and the lines of a passage along the joint that both open onto."""
    axis, outward = int(wing.side in ("rear", "front")), wing.side in ("right", "rear")
    child = PlacedRectangle(parent.layout, wing)
    joint_m = parent.outline_m(axis)[outward]
    flush_m = parent.size_m(1 - axis) - child.size_m(1 - axis) if wing.align == "end" else 0.0
    beside_m = parent.origin[1 - axis] + flush_m + wing.offset_m
    child = replace(child, origin=_point(axis, joint_m - child.outline_m(axis)[not outward], beside_m))
    stubs = [
        (start, _point(axis, joint_m, start[1 - axis]))
        for part in (parent, child)
        if part.aisle_axis != axis
        for start, _ in part.cross_aisles()
    ]
    reach_m = [part.origin[1 - axis] + m for part in (parent, child) for m in (0, part.size_m(1 - axis))]
    return child, [*stubs, (_point(axis, joint_m, min(reach_m)), _point(axis, joint_m, max(reach_m)))]


def lay_out(layout: Layout) -> tuple[list[PlacedRectangle], list[Line]]:
    """Returns the placed rectangles, and every walkable line that is not an aisle."""
    parts, passages = [PlacedRectangle(layout, layout)], []
    for wing in layout.wings:
        part, joint = _join(parts[wing.joins], wing)
        parts.append(part)
        passages += joint
    for (first, a), (second, b) in combinations(enumerate(parts), 2):
        spans = [(a.outline_m(axis), b.outline_m(axis)) for axis in (0, 1)]
        if all(min(one[1], other[1]) - max(one[0], other[0]) > TOLERANCE_M for one, other in spans):
            raise InputError(f"[layout] wing {second} overlaps rectangle {first}. Change its side, align or offset_m.")
    return parts, passages + [line for part in parts for line in part.cross_aisles()]


def as_walkways(layout: Layout) -> tuple[Array, Array, Array]:
    """Returns the coordinates of all walkways' ends (aisles first), of the pick point at each bay, and of the depot."""
    parts, others = lay_out(layout)
    aisles = [line for part in parts for line in part.aisles()]
    depot = aisles[layout.depot_aisle - 1][layout.depot_side == "rear"]
    return np.array(aisles + others), np.concatenate([part.stops_xy() for part in parts]), np.array(depot)
