"""Intervals that resample whole days, since orders of one day share its crowding and its season."""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from pickface.jit import Array

FEWEST_DAYS = 5
STAND_IN_BLOCKS = 10
RESAMPLES = 2000


class Estimate(NamedTuple):
    value: float
    low: float
    high: float

    def __str__(self) -> str:
        return f"{self.value:,.1f} ({self.low:,.1f} to {self.high:,.1f})"


def resampled_blocks(day_offsets: Array) -> Array:
    """The days or, where they are too few to resample, equal runs of consecutive orders."""
    if len(day_offsets) > FEWEST_DAYS:
        return day_offsets
    return np.unique(np.linspace(0, day_offsets[-1], STAND_IN_BLOCKS + 1).astype(int))


def ratio(top: Array, bottom: Array, day_offsets: Array, contenders: int = 1) -> Estimate:
    """sum(top) / sum(bottom), with a 95% interval.

    The bootstrap gives the standard error, and Student's t the width, which few days need.
    For the best of several contenders, the interval is widened to hold for all at once (Bonferroni).
    """
    starts = resampled_blocks(day_offsets)[:-1]
    value, days = float(top.sum() / bottom.sum()), len(starts)
    if days < 2:
        return Estimate(value, -np.inf, np.inf)
    draws = np.random.default_rng(0).integers(days, size=(RESAMPLES, days))
    ratios = np.add.reduceat(top, starts)[draws].sum(axis=1) / np.add.reduceat(bottom, starts)[draws].sum(axis=1)
    margin = float(stdtrit(days - 1, 1 - 0.025 / contenders) * ratios.std() * np.sqrt(days / (days - 1)))
    return Estimate(value, value - margin, value + margin)


def mean(values: Array, day_offsets: Array) -> Estimate:
    return ratio(values, np.ones(len(values)), day_offsets)


def saving_pct(before_s: Array, after_s: Array, day_offsets: Array, contenders: int = 1) -> Estimate:
    """The share of time saved on the same orders."""
    return ratio(100 * (before_s - after_s), before_s, day_offsets, contenders)
