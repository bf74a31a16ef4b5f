"""Works out aisles, bays and sides from bins' coordinates."""

from typing import NamedTuple

import numpy as np

from pickface.jit import Array

# Coordinates seldom name their unit. It is the first of these that makes a bay no longer than LONGEST_BAY_M.
METRES_A_UNIT = {"metres": 1.0, "centimetres": 0.01, "millimetres": 0.001}
LONGEST_BAY_M = 6.0
SAME_RACK = 0.02  # of the wider gaps: lines closer than this are one, measured twice
BACK_TO_BACK = 0.7  # of the gaps across aisles, at most


class Survey(NamedTuple):
    aisle: Array
    bay: Array
    side: Array  # 0 left, 1 right
    measures: dict[str, float]  # settings of [layout]
    assumed: str


def _lines(values: Array) -> tuple[Array, Array]:
    """The distinct positions along an axis, and the one of each value."""
    distinct = np.unique(values)
    gaps = np.diff(distinct)
    typical = np.quantile(gaps, 0.9) if len(gaps) else 0
    lines = distinct[np.concatenate([[True], gaps > SAME_RACK * typical])]
    return lines, np.searchsorted(lines, values, side="right") - 1


def _steps(lines: Array) -> tuple[Array, float | None]:
    """Each line's number from 1, with unseen ones left out, and the step between them."""
    if len(lines) < 2:
        return np.ones(len(lines), int), None
    gaps = np.diff(lines)
    step = float(np.median(gaps))
    counts = np.maximum(1, np.round(gaps / step)).astype(int)
    return np.cumsum([1, *counts]), float(gaps.sum() / counts.sum())


def _aisles(racks: Array) -> tuple[Array, Array, Array]:
    """Centre lines, and each rack's aisle and side. Where gaps alternate, two racks face across each wide one."""
    gaps = np.diff(racks)
    for first_wide in (0, 1):
        wide, narrow = gaps[first_wide::2], gaps[1 - first_wide :: 2]
        if len(narrow) and len(wide) and narrow.max() <= BACK_TO_BACK * wide.min():
            aisle, side = np.divmod(np.arange(len(racks)) + first_wide, 2)
            centres = racks + np.where(side, -0.5, 0.5) * np.median(wide)
            return np.bincount(aisle, centres) / np.bincount(aisle), aisle, side
    return racks, np.arange(len(racks)), np.zeros(len(racks), int)


def survey(x: Array, y: Array) -> Survey:
    """Aisles are taken to run along the axis on which bins stand closer together."""
    axes = {"x": _lines(x), "y": _lines(y)}

    def spacing(name: str) -> tuple[float, int]:
        lines = axes[name][0]
        return (float(np.ptp(lines) / (len(lines) - 1)) if len(lines) > 1 else np.inf), -len(lines)

    along, across = sorted("yx", key=spacing)
    centres, rack_aisles, rack_sides = _aisles(axes[across][0])
    aisle_numbers, pitch = _steps(centres)
    bay_numbers, bay_length = _steps(axes[along][0])
    unit = next((name for name, m in METRES_A_UNIT.items() if (bay_length or 1) * m <= LONGEST_BAY_M), "millimetres")
    steps = {"aisle_pitch_m": pitch, "bay_length_m": bay_length}
    measures = {key: max(0.01, round(step * METRES_A_UNIT[unit], 2)) for key, step in steps.items() if step}
    racks = axes[across][1]
    facing = "two racks face each aisle" if rack_sides.any() else f"each {across} is an aisle"
    assumed = f"Coordinates were taken to be {unit}: aisles run along {along}, and {facing}."
    return Survey(aisle_numbers[rack_aisles[racks]], bay_numbers[axes[along][1]], rack_sides[racks], measures, assumed)
