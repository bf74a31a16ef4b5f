"""Least squares for the terms' seconds, none below zero, with intervals that leave out whole days in turn."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy.linalg import cholesky, solve_triangular
from scipy.optimize import nnls
from scipy.special import stdtrit

from pickface.clock import terms
from pickface.jit import Array
from pickface.simulation.intervals import Estimate, resampled_blocks

MOST_BLOCKS = 20
RIDGE = 1e-10  # lets twins be solved for, and is far too small to move anything else
TWINS_BELOW = 1e-7  # of a term's sum of squares, left over by the others
ALWAYS = (terms.METRES, terms.LINES, terms.ORDERS)
IF_SHOWN = (terms.LEVELS_UP, terms.UNITS, terms.LITRES, terms.STOPS, terms.TURNS, terms.REVERSALS, terms.TRIPS)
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


@dataclass(frozen=True, eq=False)
class Regression:
    grams: Array  # of each block
    moments: Array

    @classmethod
    def of(cls, work: Array, seconds: Array, days: Array) -> "Regression":
        blocks = [normal_equations(work[start:stop], seconds[start:stop]) for start, stop in pairwise(blocks_of(days))]
        return cls(*map(np.array, zip(*blocks, strict=True)))

    @cached_property
    def gram(self) -> Array:
        return self.grams.sum(axis=0)

    def occurs(self, term: int) -> bool:
        return bool(self.gram[term, term])

    def _inverse(self, used: Sequence[int]) -> Array:
        return np.linalg.inv(_steadied(self.gram[np.ix_(used, used)]))

    def margin_s(self, term: int, beside: Sequence[int]) -> tuple[float, float]:
        """A term's seconds if they might be below zero, and its interval's half. Infinite if it has a twin."""
        used = [term, *(other for other in beside if other != term)]
        if self._inverse(used)[0, 0] * self.gram[term, term] > 1 / TWINS_BELOW:
            return 0.0, np.inf
        gram, moments = self.gram[np.ix_(used, used)], self.moments.sum(axis=0)[used]
        left_out = [
            np.linalg.solve(_steadied(gram - own[np.ix_(used, used)]), moments - own_moments[used])[0]
            for own, own_moments in zip(self.grams, self.moments, strict=True)
        ]
        value, _, high = jackknifed(float(self._inverse(used)[0] @ moments), np.array(left_out))
        return value, high - value

    def likest(self, term: int, beside: Sequence[int]) -> tuple[int, float]:
        """The term whose error mirrors this one's most, and their correlation."""
        used = [term, *(other for other in beside if other != term)]
        inverse = self._inverse(used)
        correlations = inverse[0] / np.sqrt(inverse[0, 0] * np.diag(inverse))
        return used[correlations.argmin()], float(correlations.min())

    def _margins_clear(self, term: int, beside: Sequence[int]) -> float:
        value, margin = self.margin_s(term, beside)
        return value / max(margin, RIDGE) / (LEVEL_MARGINS if term >= terms.FIRST_LEVEL else 1)

    @cached_property
    def used(self) -> list[int]:
        """The terms that every site has, and then each other that the log shows, from the clearest."""
        used: list[int] = []
        for term in filter(self.occurs, ALWAYS):
            used += [term] * bool(np.isfinite(self.margin_s(term, used)[1]))
        for tier in (IF_SHOWN, range(terms.FIRST_LEVEL, len(self.gram))):
            while clear := {term: self._margins_clear(term, used) for term in tier if self._may_join(term, used)}:
                if max(clear.values()) < 1:
                    break
                used.append(max(clear, key=clear.__getitem__))
        return used

    def _may_join(self, term: int, used: Sequence[int]) -> bool:
        return self.occurs(term) and term not in used

    def seconds(self, without_block: int | None = None) -> Array:
        is_kept = np.arange(len(self.grams)) != without_block
        gram, moments = self.grams[is_kept].sum(axis=0), self.moments[is_kept].sum(axis=0)
        seconds = np.zeros(len(moments))
        seconds[self.used] = solved(gram[np.ix_(self.used, self.used)], moments[self.used])
        return seconds

    def estimate(self, term: int) -> Estimate:
        value, margin = float(self.seconds()[term]), self.margin_s(term, self.used)[1]
        return Estimate(value, max(0.0, value - margin), value + margin)
