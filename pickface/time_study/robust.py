"""Tells the spans that were all work from those with a break, a wait or an interruption, and finds each one's pace.

A robust estimator finds the usual span. But working times are skewed, so the usual one is shorter than the mean, and
hours are sums. So its fit only serves to set the long spans aside, and least squares are then fitted to the rest.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

from pickface.jit import Array
from pickface.time_study import terms
from pickface.time_study.regression import Regression, normal_equations, solved
from pickface.time_study.spans import Spans

ROBUST_SPANS = 20_000  # they settle a dozen terms, and least squares then take all
ROUNDS = 4
SIZE_CLASSES = 8
SPANS_A_CLASS = 200
SPANS_OF_DOUBT = 10  # a picker's pace is drawn to the crew's as by so many spans
# A span is work within so many standard deviations: more for one pick, whose time is the most skewed. On made-up
# logs with other seeds than the benchmark's, the skew lost and the short interruptions let in nearly cancel.
FEWEST_DEVIATIONS = 2.5
MORE_FOR_ONE_PICK = 2.5
# Where so many trips seem to begin with a wait, short ones abound too. Only the quickest cluster is then taken.
MOST_WAITING = 0.25
DEVIATIONS_IF_WAITING = 1.25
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
    def days(self) -> Array:
        return np.unique(self.spans.days)

    @cached_property
    def regression(self) -> Regression:
        return Regression(self.spans, self.paces, self.spreads_s)


def _rounding_s(spans: Spans) -> Array:
    """The standard deviation of the difference of two readings."""
    return np.maximum(spans.ticks_s / np.sqrt(6), 1)


def _spreads_s(spans: Spans, expected_s: Array) -> Array:
    """Standard deviations by the size of the span, from those that were quick: no break makes a span shorter."""
    shortfalls_s = np.maximum(expected_s - spans.seconds, 0)
    classes = np.array_split(np.argsort(expected_s), np.clip(len(spans) // SPANS_A_CLASS, 1, SIZE_CLASSES))
    sizes_s = np.array([expected_s[own].mean() for own in classes])
    shares = np.array([np.sqrt(2 * np.mean(shortfalls_s[own] ** 2)) for own in classes]) / sizes_s
    shares = np.minimum(shares, WIDEST_SPREAD * np.median(shares))
    return np.maximum(expected_s * np.interp(expected_s, sizes_s, shares), _rounding_s(spans))


def _predict_s(spans: Spans, seconds: Array) -> Array:
    return np.maximum(spans.work @ seconds, 1)


def evenly_spread(spans: Spans) -> slice:
    return slice(None, None, math.ceil(len(spans) / ROBUST_SPANS))


def _robust_seconds(spans: Spans, paces: Array, seconds: Array, spreads_s: Array, loss: str) -> Array:
    sample = evenly_spread(spans)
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


def rough_seconds(spans: Spans) -> Array:
    """A walker's, to start from."""
    seconds = np.zeros(spans.work.shape[1])
    seconds[[terms.METRES, terms.LINES]] = 1, 10
    return seconds


def _robust_fit(spans: Spans) -> tuple[Array, Array]:
    """Paces, and the crew's time for each span.

    Huber's loss has one minimum. From there, Cauchy's gives the long spans up altogether.
    """
    seconds = rough_seconds(spans)
    spreads_s = np.maximum(np.sqrt(_predict_s(spans, seconds)), spans.ticks_s)
    seconds = _robust_seconds(spans, np.ones(len(spans)), seconds, spreads_s, "huber")
    expected_s = _predict_s(spans, seconds)
    paces = _median_paces(spans, expected_s)
    usual_spread = np.median(_spreads_s(spans, paces * expected_s) / expected_s)
    # Pickers may wait before most of their trips. From below, the fit meets those that they began at once.
    seconds[terms.OF_A_TOUR] = 0
    sharpness = np.sqrt(1 + spans.work[:, terms.TRIPS])  # a trip's start is two ways and a handling, which even out
    for _ in range(2):
        spreads_s = usual_spread * _predict_s(spans, seconds) / sharpness
        seconds = _robust_seconds(spans, paces, seconds, np.maximum(spreads_s, _rounding_s(spans)), "cauchy")
    return paces, _predict_s(spans, seconds)


def _deviations(spans: Spans, usual_s: Array) -> Array:
    deviations = FEWEST_DEVIATIONS + MORE_FOR_ONE_PICK / np.sqrt(np.maximum(spans.work[:, terms.LINES], 1))
    is_long = spans.seconds - usual_s > deviations * _spreads_s(spans, usual_s)
    begins_trip = spans.work[:, terms.TRIPS] > 0
    if is_long[begins_trip].sum() > MOST_WAITING * begins_trip.sum():
        deviations[begins_trip] = DEVIATIONS_IF_WAITING
    return deviations


def working_spans(spans: Spans) -> Working:
    paces, crews_s = _robust_fit(spans)
    deviations = _deviations(spans, paces * crews_s)
    for _ in range(ROUNDS):
        spreads_s = _spreads_s(spans, paces * crews_s)
        is_work = np.abs(spans.seconds - paces * crews_s) <= deviations * spreads_s
        paces, weights = _mean_paces(spans, crews_s, is_work), is_work / spreads_s
        seconds = solved(*normal_equations(spans.work * (paces * weights)[:, None], spans.seconds * weights))
        crews_s = _predict_s(spans, seconds)
    return Working(spans, paces, spreads_s)[is_work]
