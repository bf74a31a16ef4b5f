"""Tells the spans that were all work from those with a break, a wait or an interruption, and finds each one's pace.

A robust estimator finds the usual span. But working times are skewed, so the usual one is shorter than the mean, and
hours are sums. So its fit only serves to set the long spans aside, and least squares are then fitted to the rest.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

from pickface.clock import terms
from pickface.clock.regression import Regression, normal_equations, solved
from pickface.clock.spans import Spans
from pickface.jit import Array

ROBUST_SPANS = 20_000  # evenly spread. They settle a dozen terms, and least squares then take all.
ROUNDS = 4
SIZE_CLASSES = 8
SPANS_A_CLASS = 200
SPANS_OF_DOUBT = 10  # a picker's pace is drawn to the crew's as by so many spans
# A span is work within so many standard deviations: more for one pick, whose time is the most skewed. Chosen on
# made-up logs with other seeds than the benchmark's, to lose as much of the skew as is gained in short interruptions.
FEWEST_DEVIATIONS = 2.5
MORE_FOR_ONE_PICK = 2.5
WIDEST_SPREAD = 1.5  # times the usual, as shares of the span. Else waits between trips would pass for noise.


@dataclass(frozen=True, eq=False)
class Working:
    """Spans with no break in them."""

    spans: Spans
    paces: Array  # of each one's picker: 1 is the crew's, and 1.1 takes a tenth longer
    spreads_s: Array

    def __getitem__(self, which: slice | Array) -> "Working":
        return Working(self.spans[which], self.paces[which], self.spreads_s[which])

    def on_days(self, first_day: int, last_day: int) -> "Working":
        start, stop = np.searchsorted(self.spans.days, [first_day, last_day + 1])
        return self[start:stop]

    @cached_property
    def regression(self) -> Regression:
        return Regression.of(self.spans, self.paces, self.spreads_s)


def _spreads_s(spans: Spans, expected_s: Array) -> Array:
    """Standard deviations by the size of the span, from those that were quick: no break makes a span shorter."""
    shortfalls_s = np.maximum(expected_s - spans.seconds, 0)
    classes = np.array_split(np.argsort(expected_s), np.clip(len(spans) // SPANS_A_CLASS, 1, SIZE_CLASSES))
    sizes_s = np.array([expected_s[own].mean() for own in classes])
    shares = np.array([np.sqrt(2 * np.mean(shortfalls_s[own] ** 2)) for own in classes]) / sizes_s
    shares = np.minimum(shares, WIDEST_SPREAD * np.median(shares))
    rounding_s = spans.ticks_s / np.sqrt(6)  # of the difference of two readings
    return np.maximum(expected_s * np.interp(expected_s, sizes_s, shares), np.maximum(rounding_s, 1))


def _at_least_a_second(seconds: Array) -> Array:
    return np.maximum(seconds, 1)


def _robust_seconds(spans: Spans, paces: Array, seconds: Array, spreads_s: Array, loss: str) -> Array:
    sample = slice(None, None, -(-len(spans) // ROBUST_SPANS))
    work = spans.work[sample] * (paces / spreads_s)[sample, None]
    clocked = (spans.seconds / spreads_s)[sample]
    used = np.flatnonzero(work[:, : terms.FIRST_LEVEL].any(axis=0))
    work, fitted = work[:, used], np.zeros(len(seconds))
    fitted[used] = least_squares(
        lambda own: work @ own - clocked,
        np.maximum(seconds[used], 0.01),  # from the bound itself, the solver would not move
        jac=lambda own: work,
        bounds=(0, np.inf),
        loss=loss,
        x_scale="jac",
        ftol=1e-4,
    ).x
    return fitted


def _median_paces(spans: Spans, expected_s: Array) -> Array:
    by_picker = pd.Series(spans.seconds / expected_s).groupby(spans.pickers)
    medians, counts = by_picker.transform("median").to_numpy(), by_picker.transform("size").to_numpy()
    return (medians * counts + SPANS_OF_DOUBT) / (counts + SPANS_OF_DOUBT)


def _mean_paces(spans: Spans, expected_s: Array, is_work: Array) -> Array:
    pickers, doubt_s = spans.pickers + 1, SPANS_OF_DOUBT * expected_s.mean()  # UNKNOWN is one picker more
    clocked_s, foretold_s = (np.bincount(pickers, each * is_work) + doubt_s for each in (spans.seconds, expected_s))
    paces = (clocked_s / foretold_s)[pickers]
    return paces / np.average(paces, weights=expected_s)


def _usual_s(spans: Spans) -> Array:
    """The robust fit. Huber's loss has one minimum; Cauchy's then gives the long spans up altogether."""
    seconds = np.zeros(spans.work.shape[1])
    seconds[[terms.METRES, terms.LINES]] = 1, 10  # a walker's, as a start
    expected_s = _at_least_a_second(spans.work @ seconds)
    paces = np.ones(len(spans))
    seconds = _robust_seconds(spans, paces, seconds, np.maximum(np.sqrt(expected_s), spans.ticks_s), "huber")
    expected_s = _at_least_a_second(spans.work @ seconds)
    paces = _median_paces(spans, expected_s)
    # Pickers may wait before most of their trips. From below, the fit meets those that they began at once.
    seconds[[terms.TRIPS, terms.ORDERS]] = 0
    for _ in range(2):
        seconds = _robust_seconds(spans, paces, seconds, _spreads_s(spans, paces * expected_s), "cauchy")
        expected_s = _at_least_a_second(spans.work @ seconds)
    return paces * expected_s


def working_spans(spans: Spans) -> Working:
    deviations = FEWEST_DEVIATIONS + MORE_FOR_ONE_PICK / np.sqrt(np.maximum(spans.work[:, terms.LINES], 1))
    own_s = crews_s = _usual_s(spans)
    for round_number in range(ROUNDS):
        spreads_s = _spreads_s(spans, own_s)
        is_work = np.abs(spans.seconds - own_s) <= deviations * spreads_s
        paces = _mean_paces(spans, crews_s, is_work) if round_number else np.ones(len(spans))
        weights = is_work / spreads_s
        seconds = solved(*normal_equations(spans.work * (paces * weights)[:, None], spans.seconds * weights))
        crews_s = _at_least_a_second(spans.work @ seconds)
        own_s = crews_s * _mean_paces(spans, crews_s, is_work)
    return Working(spans, paces, spreads_s)[is_work]
