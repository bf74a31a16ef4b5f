"""Least squares for the terms' seconds, none below zero, with intervals that leave out whole days in turn."""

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

MOST_BLOCKS = 20
RIDGE = 1e-10  # lets twins be solved for, and is far too small to move anything else
TWINS_BELOW = 1e-7  # of a term's sum of squares, left over by the others
ALWAYS = (terms.METRES, terms.LINES, terms.ORDERS_BEGUN, terms.ORDERS_ENDED)
IF_SHOWN = (terms.LEVELS_UP, terms.UNITS, terms.LITRES, terms.STOPS, terms.TURNS, terms.REVERSALS, terms.TRIPS)
MOST_BLURRED_SHARE = 0.05  # of all the time: a judgement
LEVEL_MARGINS = 1.5  # single levels are many tries, so each must clear its margin by more


def normal_equations(work: Array, seconds: Array) -> tuple[Array, Array]:
    return work.T @ work, work.T @ seconds


def _steadied(gram: Array) -> Array:
    return gram + np.diag(RIDGE * np.diag(gram) + RIDGE)


def solved(gram: Array, moments: Array) -> Array:
    root = cholesky(_steadied(gram))
    return nnls(root, solve_triangular(root, moments, trans="T"), maxiter=100 * len(moments))[0]


def blocks_of(days: Array) -> Array:
    """Offsets into rising days: of each day, or of runs of days where they are many."""
    offsets = resampled_blocks(np.append(np.unique(days, return_index=True)[1], len(days)))
    return offsets[np.unique(np.linspace(0, len(offsets) - 1, MOST_BLOCKS + 1).round().astype(int))]


def jackknifed(value: float, *samples: Array) -> Estimate:
    """With a 95% interval. Each sample has the value again for each of its blocks left out."""
    variance = sum((len(sample) - 1) * np.var(sample) for sample in samples)
    margin = float(stdtrit(min(map(len, samples)) - 1, 0.975) * np.sqrt(variance))
    return Estimate(value, value - margin, value + margin)


class Regression:
    def __init__(self, spans: Spans, paces: Array, spreads_s: Array) -> None:
        work, seconds = spans.work * (paces / spreads_s)[:, None], spans.seconds / spreads_s
        by_block = [normal_equations(work[a:b], seconds[a:b]) for a, b in pairwise(blocks_of(spans.days))]
        self.grams, self.moments = map(np.array, zip(*by_block, strict=True))  # XᵀX and Xᵀy of each block of days
        self.gram = self.grams.sum(axis=0)
        self.counts_a_second = spans.work.sum(axis=0) / spans.seconds.sum()  # of each term

    def occurs(self, term: int) -> bool:
        return bool(self.gram[term, term])

    def _inverse(self, term: int, beside: Sequence[int]) -> tuple[list[int], Array]:
        used = [term, *(other for other in beside if other != term)]
        return used, np.linalg.inv(_steadied(self.gram[np.ix_(used, used)]))

    def margin_s(self, term: int, beside: Sequence[int]) -> tuple[float, float]:
        """A term's seconds if they might be below zero, and its interval's half. Infinite if it has a twin."""
        used, inverse = self._inverse(term, beside)
        if inverse[0, 0] * self.gram[term, term] > 1 / TWINS_BELOW:
            return 0.0, np.inf
        gram, moments = self.gram[np.ix_(used, used)], self.moments.sum(axis=0)[used]
        left_out = [
            np.linalg.solve(_steadied(gram - own[np.ix_(used, used)]), moments - own_moments[used])[0]
            for own, own_moments in zip(self.grams, self.moments, strict=True)
        ]
        value, _, high = jackknifed(float(inverse[0] @ moments), np.array(left_out))
        return value, high - value

    def likest(self, term: int, beside: Sequence[int]) -> tuple[int, float]:
        """The term whose error mirrors this one's most, and their correlation."""
        used, inverse = self._inverse(term, beside)
        correlations = inverse[0] / np.sqrt(inverse[0, 0] * np.diag(inverse))
        return used[correlations.argmin()], float(correlations.min())

    def is_blurred(self, term: int, margin_s: float) -> bool:
        """Whether, with this margin, much of the time could as well be this term's as another's."""
        return margin_s * self.counts_a_second[term] > MOST_BLURRED_SHARE

    def _clearness(self, term: int, used: Sequence[int]) -> float:
        """Above 1 if the log shows a further term."""
        if term in used or not self.occurs(term):
            return 0.0
        value, margin = self.margin_s(term, used)
        if self.is_blurred(term, margin):
            return 0.0
        return value / max(margin, RIDGE) / (LEVEL_MARGINS if term >= terms.FIRST_LEVEL else 1)

    @cached_property
    def used(self) -> list[int]:
        """The terms that every site has, and then each other that the log shows, from the clearest."""
        used: list[int] = []
        for term in ALWAYS:
            if self.occurs(term) and np.isfinite(self.margin_s(term, used)[1]):
                used.append(term)
        for tier in (IF_SHOWN, range(terms.FIRST_LEVEL, len(self.gram))):
            while (clearest := max((self._clearness(term, used), term) for term in tier))[0] > 1:
                used.append(clearest[1])
        return used

    def seconds(self, without_block: int | None = None) -> Array:
        is_kept = np.arange(len(self.grams)) != without_block
        gram, moments = self.grams[is_kept].sum(axis=0), self.moments[is_kept].sum(axis=0)
        seconds = np.zeros(len(moments))
        seconds[self.used] = solved(gram[np.ix_(self.used, self.used)], moments[self.used])
        return seconds

    def estimate(self, term: int) -> Estimate:
        value, margin = float(self.seconds()[term]), self.margin_s(term, self.used)[1]
        return Estimate(value, max(0.0, value - margin), value + margin)
