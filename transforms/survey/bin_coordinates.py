"""Infers aisles, bays, sides, levels and walkways from the coordinates of bins.

Bins are clustered into straight lines (racks), and the gaps between racks show which of them share an aisle.
"""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from pickface.floor.network import nearest_on
from pickface.jit import Array
from transforms.survey import rack_lines
from transforms.survey.cross_aisles import infer_walkways
from transforms.survey.rack_lines import METRES_A_UNIT, WIDEST_BACK_TO_BACK_M, cluster_lines, narrow_gaps

NARROWEST_AISLE_M = 0.9
WIDEST_EVEN_GAP_M = 2.5  # evenly spaced lines that are closer than this are racks, and not aisles
BY_NAME = "bins share an aisle if their codes or columns say so"
USUAL_PITCH_M, USUAL_BAY_M = 4.0, 1.0


class InferredLayout(NamedTuple):
    """Holds each bin's position, and the walkways. An outlier, which is in no rack, has its nearest bin's position."""

    aisle: Array
    bay: Array
    side: Array  # 0 left, 1 right
    level: Array
    xy_m: Array
    is_outlier: Array
    walkways: Array  # their end points, starting with the front of the first aisle
    measures: dict[str, float]  # the aisle pitch and the bay length, as [layout] settings
    assumed: str


def _number_lines(lines: Array) -> tuple[Array, float | None]:
    """Returns each line's number from 1, skipping numbers where a line seems missing, and the lines' spacing."""
    if len(lines) < 2:
        return np.ones(len(lines), int), None
    gaps = np.diff(lines)
    counts = np.maximum(1, np.round(gaps / np.median(gaps))).astype(int)
    return np.cumsum([1, *counts]), max(0.01, round(float(np.median(gaps / counts)), 2))


def _named_pairs(racks: Array, names: Array) -> Array | None:
    """Returns which neighbouring racks share an aisle name, or None if the names do not tell racks apart."""
    pairs = np.unique(np.column_stack([racks, names]), axis=0)
    if len(pairs) > racks.max() + 1 or np.bincount(pairs[:, 1]).max() > 2:
        return None
    return np.diff(pairs[:, 1]) == 0


def _aisle_gaps(gaps_m: Array, named_pairs: Array | None, is_one_sided: bool) -> tuple[Array, str]:
    """Returns which gaps between lines of bins are aisles, and why. If none is, each line is an aisle itself."""
    if (is_narrow := narrow_gaps(gaps_m)) is not None:
        narrow_m, wide_m = np.median(gaps_m[is_narrow]), np.median(gaps_m[~is_narrow])
        # Were these the middles of racks, the narrow gap would be their depth, and the rest of the wide one the aisle.
        are_middles = narrow_m <= WIDEST_BACK_TO_BACK_M and wide_m - narrow_m >= NARROWEST_AISLE_M
        if not are_middles and narrow_m >= NARROWEST_AISLE_M and is_narrow[0] and is_narrow[-1]:
            return is_narrow, f"racks face each other across the gaps of {narrow_m:.3g} m"
        return ~is_narrow, f"racks that are {narrow_m:.3g} m apart stand back to back"
    if is_one_sided and len(gaps_m) == 1 and NARROWEST_AISLE_M <= gaps_m[0] <= USUAL_PITCH_M:
        return np.ones(1, bool), "its two racks face each other"
    if named_pairs is not None:
        return named_pairs, BY_NAME
    if is_one_sided and len(gaps_m) % 2 and gaps_m.max() <= WIDEST_EVEN_GAP_M:
        return np.arange(len(gaps_m)) % 2 == 0, "the first rack faces the second, the third the fourth, and so on"
    return np.zeros(len(gaps_m), bool), "each line of bins is an aisle"


def _aisles(racks_m: Array, is_aisle: Array) -> tuple[Array, Array]:
    """Returns the centre line of the aisle that each rack faces, and the rack's side of it."""
    centres_m, sides = racks_m.copy(), np.zeros(len(racks_m), int)
    if not is_aisle.any():
        return centres_m, sides
    gaps_m = np.diff(racks_m)
    usual_m = np.median(gaps_m[is_aisle])
    rack = 0
    while rack < len(racks_m):
        has_room = is_aisle[rack] if rack < len(gaps_m) else not is_aisle[-1]  # on its right
        if has_room and rack < len(gaps_m) and gaps_m[rack] <= 2 * usual_m:
            centres_m[rack : rack + 2], sides[rack + 1] = racks_m[rack] + gaps_m[rack] / 2, 1
            rack += 2
        else:
            centres_m[rack], sides[rack] = racks_m[rack] + (usual_m if has_room else -usual_m) / 2, not has_room
            rack += 1
    return centres_m.round(3), sides


def _move_towards_aisles(points: Array, centres_m: Array, aisles: Array, walkways: Array) -> Array:
    """Moves bins towards their aisle until it is their nearest walkway, since that is where they are picked from."""
    points, misplaced = points.copy(), np.arange(len(points))
    for _ in range(8):
        misplaced = misplaced[nearest_on(walkways, points[misplaced])[0] != aisles[misplaced]]
        points[misplaced, 0] = (points[misplaced, 0] + centres_m[aisles[misplaced]]) / 2
    return points


def infer_layout(bins_xyz: Array, is_storage: Array, aisle_names: Array, are_names_sure: bool) -> InferredLayout:
    """Infers the layout from the bins' coordinates, which may be in metres, centimetres or millimetres.

    `is_storage` is false for docks and the like. `aisle_names` has a number for each bin's aisle name. Names from a
    column are sure, but one from a code may as well name a double rack.
    """
    distinct, firsts, of_bins = np.unique(bins_xyz[:, :2], axis=0, return_index=True, return_inverse=True)
    of_bins = of_bins.ravel()
    is_outlier = rack_lines.is_isolated(distinct) | ~is_storage[firsts]
    axes = rack_lines.infer_axes(distinct[~is_outlier])
    points = axes.to_aisle_axes_m(distinct)
    is_outlier[~is_outlier] = cluster_lines(points[~is_outlier, 0]).is_sparse
    racks, bays = map(cluster_lines, points[~is_outlier].T)
    levels = cluster_lines(np.nan_to_num(bins_xyz[:, 2]) * METRES_A_UNIT[axes.unit]).labels

    bins_a_point = np.unique(np.column_stack([of_bins, levels]), axis=0, return_counts=True)[1]
    named_pairs = _named_pairs(racks.labels, aisle_names[firsts[~is_outlier]])
    is_aisle, facing = _aisle_gaps(racks.gaps, named_pairs, np.bincount(bins_a_point).argmax() % 2 == 1)
    if are_names_sure and named_pairs is not None and (named_pairs.any() or len(named_pairs) == 1):
        is_aisle, facing = named_pairs, BY_NAME
    faced_m, rack_sides = _aisles(racks.positions, is_aisle)
    centres_m, rack_aisles = np.unique(faced_m, return_inverse=True)
    aisles = rack_aisles[racks.labels]

    (aisle_numbers, pitch_m), (bay_numbers, bay_m) = _number_lines(centres_m), _number_lines(bays.positions)
    measures = {"aisle_pitch_m": pitch_m or USUAL_PITCH_M, "bay_length_m": bay_m or USUAL_BAY_M}
    bins_a_level = np.bincount(levels[is_storage])
    lowest = np.argmax(4 * bins_a_level > bins_a_level.max())  # a few bins may lie lower than the racks' first level
    # Pickers walk under upper shelves, and need not cross a rack along the outer wall.
    is_solid = np.isin(np.arange(len(distinct)), of_bins[levels <= lowest])[~is_outlier]
    snapped = np.column_stack([racks.positions[racks.labels], bays.positions[bays.labels]])
    if len(centres_m) > 1 and is_aisle.any():
        is_solid &= (centres_m[0] < snapped[:, 0]) & (snapped[:, 0] < centres_m[-1])
    walkways, crossing = infer_walkways(centres_m, aisles, bays, is_solid, *measures.values())
    points[~is_outlier] = _move_towards_aisles(snapped, centres_m, aisles, walkways)

    nearest = KDTree(distinct[~is_outlier]).query(distinct)[1][of_bins]
    return InferredLayout(
        aisle=aisle_numbers[aisles[nearest]],
        bay=bay_numbers[bays.labels[nearest]],
        side=rack_sides[racks.labels[nearest]],
        level=levels + 1,
        xy_m=axes.to_file_axes_m(points)[of_bins],
        is_outlier=is_outlier[of_bins],
        walkways=axes.to_file_axes_m(walkways),
        measures=measures,
        assumed=f"Coordinates were taken to be {axes.unit}: aisles run {axes.direction}, and {facing}. {crossing}",
    )
