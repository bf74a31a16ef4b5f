"""Finds the straight lines of racks in a cloud of bins' coordinates: their unit, their direction, and the strays."""

from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from pickface.jit import Array

# Coordinates seldom name their unit. It is the first of these under which bays and aisles have a likely size.
METRES_A_UNIT = {"metres": 1.0, "centimetres": 0.01, "millimetres": 0.001}
SHORTEST_BAY_M, LONGEST_BAY_M = 0.3, 6.0
WIDEST_AISLE_M = 10.0
SMALLEST_FLOOR_M = 2.0
SAME_LINE_M = 0.15  # closer positions are one, measured twice
LONELY = 2.5  # times as far from its neighbours as nearly all bins are
FEW_BINS = 2  # make no rack, where the usual one has five times as many
SAMPLED_BINS = 3_000
CLEARLY_SHARPER = 1.15
WIDEST_BACK_TO_BACK_M = 1.6  # between the middles of two pallet racks


class Lines(NamedTuple):
    """The distinct positions along one axis."""

    positions: Array
    of_values: Array

    @property
    def gaps(self) -> Array:
        return np.diff(self.positions)

    @property
    def is_thin(self) -> Array:
        """For each value, whether it is all but alone on its line."""
        company = np.bincount(self.of_values)[self.of_values]
        return (company <= FEW_BINS) & (5 * company <= np.median(company))


class Frame(NamedTuple):
    """From the file's coordinates to metres across and along the aisles."""

    unit: str
    axes: Array  # rows: across, along

    def inward(self, points: Array) -> Array:
        return points @ self.axes.T * METRES_A_UNIT[self.unit]

    def outward_m(self, points: Array) -> Array:
        return (points @ self.axes).round(3) + 0.0

    @property
    def direction(self) -> str:
        degrees = np.degrees(np.arctan2(*self.axes[1, ::-1]))
        return {0.0: "along x", 90.0: "along y"}.get(degrees, f"at {degrees:.1f}° to the x axis")


def _usual_gap(values: Array) -> float:
    """Weighted by length, so that the many tiny gaps of inexact measures do not count."""
    gaps = np.sort(np.diff(np.unique(values)))
    return float(gaps[np.searchsorted(np.cumsum(gaps), gaps.sum() / 2)]) if len(gaps) else np.inf


def lines_of(values_m: Array) -> Lines:
    distinct, of_values = np.unique(values_m, return_inverse=True)
    is_apart = np.diff(distinct) > min(SAME_LINE_M, 0.3 * _usual_gap(distinct))
    lines = np.cumsum([0, *is_apart])[of_values]
    return Lines((np.bincount(lines, values_m) / np.bincount(lines)).round(3), lines)


def lonely(points: Array) -> Array:
    """Of distinct points: those far from all others but one."""
    if len(points) <= 5 * FEW_BINS:
        return np.zeros(len(points), bool)
    apart = KDTree(points).query(points, [FEW_BINS + 1])[0][:, 0]
    return apart > LONELY * np.quantile(apart, 0.9)


def _turned(degrees: float) -> Array:
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return np.array([[cos, sin], [-sin, cos]])


def _sharpness(points: Array, width: float, degrees: float) -> int:
    """The pairs of points that share a line at this angle, or square to it."""
    sides = np.sort(points @ _turned(degrees).T, axis=0).T
    return sum(int((np.searchsorted(side, side + width) - np.arange(len(side))).sum()) for side in sides)


def _tilt_degrees(points: Array) -> float:
    """The angle at which most points line up, from -45 to 45: roughly on a patch, and then on the whole floor."""
    if len(points) <= 5 * FEW_BINS:
        return 0.0
    shuffled = np.random.default_rng(0).permutation(points - points[0])
    patch = shuffled[np.argsort(np.hypot(*(shuffled - shuffled[0]).T))[:SAMPLED_BINS]]
    width = np.ptp(patch, axis=0).max() / 500
    rough = max(np.arange(-45, 45, 0.25), key=partial(_sharpness, patch, width))

    on_the_whole, near = partial(_sharpness, shuffled[:SAMPLED_BINS], width / 2), rough + np.arange(-0.3, 0.3, 0.002)
    sharp = np.array([*map(on_the_whole, near)])
    return float(near[sharp >= 0.99 * sharp.max()].mean()) if sharp.max() > CLEARLY_SHARPER * on_the_whole(0) else 0.0


def narrow_gaps(gaps_m: Array) -> Array | None:
    """Which gaps are narrow, if narrow and wide ones take turns, as they do across racks that stand in pairs."""
    if len(gaps_m) < 2:
        return None
    low_m, high_m = np.quantile(gaps_m, [0.2, 0.8], method="nearest")
    is_narrow = gaps_m < max(1.15 * low_m, min(WIDEST_BACK_TO_BACK_M, 0.6 * high_m))
    take_turns = 0.25 <= is_narrow.mean() <= 0.7 and (is_narrow[1:] & is_narrow[:-1]).mean() <= 0.1
    return is_narrow if take_turns else None


def _acrossness(values_m: Array) -> tuple[bool, float]:
    """Across aisles, gaps take turns, or else they are wider and fewer."""
    lines = lines_of(values_m[~lines_of(values_m).is_thin])
    if not len(lines.gaps):
        return False, np.inf
    return narrow_gaps(lines.gaps) is not None, float(np.median(lines.gaps) / len(lines.positions) ** 0.25)


def _unit_of(squared: Array) -> str:
    """Of points whose racks run along an axis."""
    bay, extent = min(map(_usual_gap, squared.T)), np.ptp(squared, axis=0).max()
    if bay <= LONGEST_BAY_M or extent < 100 * SMALLEST_FLOOR_M:
        return "metres"
    aisle = max(gap for gap in map(_usual_gap, squared.T) if np.isfinite(gap))
    could_be_centimetres = bay <= 100 * LONGEST_BAY_M and (aisle <= 100 * WIDEST_AISLE_M or bay < 1000 * SHORTEST_BAY_M)
    return "centimetres" if could_be_centimetres or extent < 1000 * SMALLEST_FLOOR_M else "millimetres"


def frame_of(points: Array) -> Frame:
    axes = _turned(_tilt_degrees(points))
    squared = points @ axes.T
    unit = _unit_of(squared)
    first, second = map(_acrossness, squared.T * METRES_A_UNIT[unit])
    return Frame(unit, axes if first >= second else axes[::-1])
