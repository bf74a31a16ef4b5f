"""Finds the straight lines of racks in bins' coordinates, and with them the unit and the direction of the aisles."""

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
ISOLATION_RATIO = 2.5  # an isolated bin is this many times as far from its neighbours as nearly all bins are
FEW_BINS = 2  # so few make no rack, where the usual one has five times as many
SAMPLED_BINS = 3_000
MIN_ALIGNMENT_GAIN = 1.15
WIDEST_BACK_TO_BACK_M = 1.6  # between the middles of two pallet racks


class Clusters(NamedTuple):
    """Holds values along one axis, clustered into lines: each line's position, and each value's line number."""

    positions: Array
    labels: Array

    @property
    def gaps(self) -> Array:
        return np.diff(self.positions)

    @property
    def is_sparse(self) -> Array:
        """Returns, for each value, whether it is almost alone on its line."""
        sizes = np.bincount(self.labels)[self.labels]
        return (sizes <= FEW_BINS) & (5 * sizes <= np.median(sizes))


class AisleAxes(NamedTuple):
    """Converts between a file's coordinates and metres across and along the aisles."""

    unit: str
    axes: Array  # rows: across, along

    def to_aisle_axes_m(self, points: Array) -> Array:
        return points @ self.axes.T * METRES_A_UNIT[self.unit]

    def to_file_axes_m(self, points: Array) -> Array:
        return (points @ self.axes).round(3) + 0.0

    @property
    def direction(self) -> str:
        degrees = np.degrees(np.arctan2(*self.axes[1, ::-1]))
        return {0.0: "along x", 90.0: "along y"}.get(degrees, f"at {degrees:.1f}° to the x axis")


def _usual_gap(values: Array) -> float:
    """Returns the median gap weighted by length, so that the many tiny gaps of inexact measures do not count."""
    gaps = np.sort(np.diff(np.unique(values)))
    return float(gaps[np.searchsorted(np.cumsum(gaps), gaps.sum() / 2)]) if len(gaps) else np.inf


def cluster_lines(values_m: Array) -> Clusters:
    """Clusters positions on one axis into lines, with a new line after each clear gap (single linkage)."""
    distinct, labels = np.unique(values_m, return_inverse=True)
    is_apart = np.diff(distinct) > min(SAME_LINE_M, 0.3 * _usual_gap(distinct))
    lines = np.cumsum([0, *is_apart])[labels]
    return Clusters((np.bincount(lines, values_m) / np.bincount(lines)).round(3), lines)


def is_isolated(points: Array) -> Array:
    """Returns which of these distinct points are far from all but at most one of the others."""
    if len(points) <= 5 * FEW_BINS:
        return np.zeros(len(points), bool)
    apart = KDTree(points).query(points, [FEW_BINS + 1])[0][:, 0]
    return apart > ISOLATION_RATIO * np.quantile(apart, 0.9)


def _rotation(degrees: float) -> Array:
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return np.array([[cos, sin], [-sin, cos]])


def _aligned_pairs(points: Array, width: float, degrees: float) -> int:
    """Counts the pairs of points that are within `width` of one line at this angle, or at right angles to it."""
    sides = np.sort(points @ _rotation(degrees).T, axis=0).T
    return sum(int((np.searchsorted(side, side + width) - np.arange(len(side))).sum()) for side in sides)


def _tilt_degrees(points: Array) -> float:
    """Returns the angle from -45 to 45 at which most points line up: found on a patch, refined on the whole floor."""
    if len(points) <= 5 * FEW_BINS:
        return 0.0
    shuffled = np.random.default_rng(0).permutation(points - points[0])
    patch = shuffled[np.argsort(np.hypot(*(shuffled - shuffled[0]).T))[:SAMPLED_BINS]]
    width = np.ptp(patch, axis=0).max() / 500
    rough = max(np.arange(-45, 45, 0.25), key=partial(_aligned_pairs, patch, width))

    aligned_at = partial(_aligned_pairs, shuffled[:SAMPLED_BINS], width / 2)
    angles = rough + np.arange(-0.3, 0.3, 0.002)
    scores = np.array([*map(aligned_at, angles)])
    is_tilted = scores.max() > MIN_ALIGNMENT_GAIN * aligned_at(0)
    return float(angles[scores >= 0.99 * scores.max()].mean()) if is_tilted else 0.0


def narrow_gaps(gaps_m: Array) -> Array | None:
    """Returns which gaps are narrow, or None unless narrow and wide ones alternate, as across pairs of racks."""
    if len(gaps_m) < 2:
        return None
    low_m, high_m = np.quantile(gaps_m, [0.2, 0.8], method="nearest")
    is_narrow = gaps_m < max(1.15 * low_m, min(WIDEST_BACK_TO_BACK_M, 0.6 * high_m))
    alternate = 0.25 <= is_narrow.mean() <= 0.7 and (is_narrow[1:] & is_narrow[:-1]).mean() <= 0.1
    return is_narrow if alternate else None


def _across_score(values_m: Array) -> tuple[bool, float]:
    """Returns a key that is larger for the axis across the aisles, where gaps alternate, or are wider and fewer."""
    lines = cluster_lines(values_m[~cluster_lines(values_m).is_sparse])
    if not len(lines.gaps):
        return False, np.inf
    return narrow_gaps(lines.gaps) is not None, float(np.median(lines.gaps) / len(lines.positions) ** 0.25)


def _unit_of(rotated: Array) -> str:
    """Returns the likeliest unit of the points, which are rotated so that the racks run along an axis."""
    bay, extent = min(map(_usual_gap, rotated.T)), np.ptp(rotated, axis=0).max()
    if bay <= LONGEST_BAY_M or extent < 100 * SMALLEST_FLOOR_M:
        return "metres"
    aisle = max(gap for gap in map(_usual_gap, rotated.T) if np.isfinite(gap))
    could_be_centimetres = bay <= 100 * LONGEST_BAY_M and (aisle <= 100 * WIDEST_AISLE_M or bay < 1000 * SHORTEST_BAY_M)
    return "centimetres" if could_be_centimetres or extent < 1000 * SMALLEST_FLOOR_M else "millimetres"


def infer_axes(points: Array) -> AisleAxes:
    """Infers the unit of the points, and the direction in which the aisles run."""
    axes = _rotation(_tilt_degrees(points))
    rotated = points @ axes.T
    unit = _unit_of(rotated)
    first, second = map(_across_score, rotated.T * METRES_A_UNIT[unit])
    return AisleAxes(unit, axes if first >= second else axes[::-1])
