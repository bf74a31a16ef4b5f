"""Fits the seconds for each term of picking time (a metre, a line, a turn, ...) by non-negative least squares.

The observations are spans: intervals between two of a picker's timestamps. Optional terms enter by forward selection.
Intervals come from a jackknife that leaves out blocks of whole days.
"""

from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy.linalg import cholesky, solve_triangular
from scipy.optimize import nnls
from scipy.special import stdtrit

from pickface.jit import Array
from pickface.simulation.intervals import Estimate, resampled_blocks
from pickface.time_study import terms
from pickface.time_study.spans import Spans

MAX_BLOCKS = 20
RIDGE = 1e-10  # lets collinear terms be solved for, and is far too small to move anything else
COLLINEAR_BELOW = 1e-7  # the share of a term's sum of squares that the other terms leave unexplained
BASE_TERMS = (terms.METRES, terms.LINES, terms.ORDERS_BEGUN, terms.ORDERS_ENDED)
OPTIONAL_TERMS = (terms.LEVELS_UP, terms.UNITS, terms.LITRES, terms.STOPS, terms.TURNS, terms.REVERSALS, terms.TRIPS)
MAX_UNCERTAIN_SHARE = 0.05  # of all the time: a judgement
LEVEL_MARGINS = 1.5  # times its 95% margin, which a rack level's time must exceed, since many levels are tested


def normal_equations(work: Array, seconds: Array) -> tuple[Array, Array]:
    return work.T @ work, work.T @ seconds


def _with_ridge(gram: Array) -> Array:
    return gram + np.diag(RIDGE * np.diag(gram) + RIDGE)


def solve_nonnegative(gram: Array, moments: Array) -> Array:
    """Returns the least-squares coefficients, none below zero, from the normal equations XᵀX and Xᵀy."""
    root = cholesky(_with_ridge(gram))
    return nnls(root, solve_triangular(root, moments, trans="T"), maxiter=100 * len(moments))[0]


def jackknife_blocks(days: Array) -> Array:
    """Returns offsets that cut sorted day numbers into blocks: single days, or runs of days where they are many."""
    offsets = resampled_blocks(np.append(np.unique(days, return_index=True)[1], len(days)))
    return offsets[np.unique(np.linspace(0, len(offsets) - 1, MAX_BLOCKS + 1).round().astype(int))]


def jackknife(value: float, *samples: Array) -> Estimate:
    """Returns `value` with a 95% interval. Each sample holds the value recomputed with each of its blocks left out."""
    variance = sum((len(sample) - 1) * np.var(sample) for sample in samples)
    margin = float(stdtrit(min(map(len, samples)) - 1, 0.975) * np.sqrt(variance))
    return Estimate(value, value - margin, value + margin)


class Regression:
    """Fits seconds ≈ pace × work @ coefficients to spans, each weighted by the inverse of its variance."""

    def __init__(self, spans: Spans, paces: Array, std_devs_s: Array) -> None:
        """`paces` has, for each span, how long its picker takes relative to the crew."""
        work, seconds = spans.work * (paces / std_devs_s)[:, None], spans.seconds / std_devs_s
        by_block = [normal_equations(work[a:b], seconds[a:b]) for a, b in pairwise(jackknife_blocks(spans.days))]
        self.grams, self.moments = map(np.array, zip(*by_block, strict=True))  # XᵀX and Xᵀy of each block of days
        self.gram = self.grams.sum(axis=0)
        self.counts_a_second = spans.work.sum(axis=0) / spans.seconds.sum()  # of each term

    def occurs(self, term: int) -> bool:
        return bool(self.gram[term, term])

    def _inverse(self, term: int, others: Sequence[int]) -> tuple[list[int], Array]:
        used = [term, *(other for other in others if other != term)]
        return used, np.linalg.inv(_with_ridge(self.gram[np.ix_(used, used)]))

    def value_and_margin_s(self, term: int, others: Sequence[int]) -> tuple[float, float]:
        """Returns a term's unconstrained seconds and their 95% margin, which is infinite if `others` are collinear."""
        used, inverse = self._inverse(term, others)
        if inverse[0, 0] * self.gram[term, term] > 1 / COLLINEAR_BELOW:
            return 0.0, np.inf
        gram, moments = self.gram[np.ix_(used, used)], self.moments.sum(axis=0)[used]
        left_out = [
            np.linalg.solve(_with_ridge(gram - block[np.ix_(used, used)]), moments - block_moments[used])[0]
            for block, block_moments in zip(self.grams, self.moments, strict=True)
        ]
        value, _, high = jackknife(float(inverse[0] @ moments), np.array(left_out))
        return value, high - value

    def most_collinear(self, term: int, others: Sequence[int]) -> tuple[int, float]:
        """Returns the term whose error correlates most negatively with this term's, and that correlation."""
        used, inverse = self._inverse(term, others)
        correlations = inverse[0] / np.sqrt(inverse[0, 0] * np.diag(inverse))
        return used[correlations.argmin()], float(correlations.min())

    def is_imprecise(self, term: int, margin_s: float) -> bool:
        """Returns whether, with this margin, much of the total time could as well belong to another term."""
        return margin_s * self.counts_a_second[term] > MAX_UNCERTAIN_SHARE

    def _significance(self, term: int, used: Sequence[int]) -> float:
        """Returns a score that is above 1 if the log supports adding this term."""
        if term in used or not self.occurs(term):
            return 0.0
        value, margin = self.value_and_margin_s(term, used)
        if self.is_imprecise(term, margin):
            return 0.0
        return value / max(margin, RIDGE) / (LEVEL_MARGINS if term >= terms.FIRST_LEVEL else 1)

    @cached_property
    def selected(self) -> list[int]:
        """Returns the base terms, and then each optional one that is significant, from the most significant down."""
        used: list[int] = []
        for term in BASE_TERMS:
            if self.occurs(term) and np.isfinite(self.value_and_margin_s(term, used)[1]):
                used.append(term)
        for tier in (OPTIONAL_TERMS, range(terms.FIRST_LEVEL, len(self.gram))):
            while (best := max((self._significance(term, used), term) for term in tier))[0] > 1:
                used.append(best[1])
        return used

    def seconds(self, without_block: int | None = None) -> Array:
        """Returns the fitted seconds for every term, with 0 for those not selected."""
        is_kept = np.arange(len(self.grams)) != without_block
        gram, moments = self.grams[is_kept].sum(axis=0), self.moments[is_kept].sum(axis=0)
        seconds = np.zeros(len(moments))
        seconds[self.selected] = solve_nonnegative(gram[np.ix_(self.selected, self.selected)], moments[self.selected])
        return seconds

    def estimate(self, term: int) -> Estimate:
        value, margin = float(self.seconds()[term]), self.value_and_margin_s(term, self.selected)[1]
        return Estimate(value, max(0.0, value - margin), value + margin)
