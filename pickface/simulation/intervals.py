"""Gives 95% confidence intervals by a bootstrap of whole days, since a day's orders share its congestion and season."""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from pickface.jit import Array

MIN_DAYS = 5
FALLBACK_BLOCKS = 10
RESAMPLES = 2000


class Estimate(NamedTuple):
    value: float
    low: float
    high: float

    def __str__(self) -> str:
        return f"{self.value:,.1f} ({self.low:,.1f} to {self.high:,.1f})"


def resampled_blocks(day_offsets: Array) -> Array:
    """Returns the offsets of the days or, where they are too few to resample, of equal runs of consecutive orders."""
    if len(day_offsets) > MIN_DAYS:
        return day_offsets
    return np.unique(np.linspace(0, day_offsets[-1], FALLBACK_BLOCKS + 1).astype(int))


def _ratio(numerators: Array, denominators: Array, day_offsets: Array, comparisons: int = 1) -> Estimate:
    """Returns sum(numerators) / sum(denominators), with a 95% interval.

    The bootstrap gives the standard error, and Student's t the width, which few days need. For the best of several
    comparisons, the interval is widened to hold for all at once (Bonferroni).
    """
    starts = resampled_blocks(day_offsets)[:-1]
    value, days = float(numerators.sum() / denominators.sum()), len(starts)
    if days < 2:
        return Estimate(value, -np.inf, np.inf)
    draws = np.random.default_rng(0).integers(days, size=(RESAMPLES, days))
    top, bottom = (np.add.reduceat(each, starts)[draws].sum(axis=1) for each in (numerators, denominators))
    margin = float(stdtrit(days - 1, 1 - 0.025 / comparisons) * (top / bottom).std() * np.sqrt(days / (days - 1)))
    return Estimate(value, value - margin, value + margin)


def mean(values: Array, day_offsets: Array) -> Estimate:
    """Returns the mean of a figure for each order. `day_offsets` has each day's first order, and then their count."""
    return _ratio(values, np.ones(len(values)), day_offsets)


def saving_pct(before_s: Array, after_s: Array, day_offsets: Array, comparisons: int = 1) -> Estimate:
    """Returns the percentage of time saved on the same orders. The interval allows for so many `comparisons`."""
    return _ratio(100 * (before_s - after_s), before_s, day_offsets, comparisons)


def standard_errors_better(efforts_s: np.ndarray, than_s: np.ndarray) -> float:
    """Returns the paired t statistic: by how many standard errors `efforts_s` is below `than_s`, order by order."""
    gains_s = than_s - efforts_s
    return float(gains_s.mean() / max(gains_s.std() / np.sqrt(len(gains_s)), 1e-12))
