"""Drops a pick log's spans that hold a break, a wait or an interruption, and estimates each picker's pace.

A span is an interval between two of a picker's timestamps. A robust regression finds its typical length. But working
times are skewed, so that is below the mean, which hours depend on. So the robust fit only serves to find the outliers,
and least squares are then fitted to the rest.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

from pickface.jit import Array
from pickface.time_study import terms
from pickface.time_study.regression import Regression, normal_equations, solve_nonnegative
from pickface.time_study.spans import Spans

ROBUST_SPANS = 20_000  # enough for a dozen terms; least squares then use all spans
ROUNDS = 4
SIZE_CLASSES = 8
SPANS_A_CLASS = 200
PRIOR_SPANS = 10  # shrinks a picker's pace towards the crew's with the weight of so many spans
# A span is work within so many standard deviations: more for one pick, whose time is the most skewed. On made-up
# logs with other seeds than the benchmark's, the skew lost and the short interruptions let in nearly cancel.
MIN_DEVIATIONS = 2.5
MORE_FOR_ONE_PICK = 2.5
# Where so many trips seem to begin with a wait, short ones abound too. Only the quickest cluster is then taken.
MAX_WAITING = 0.25
DEVIATIONS_IF_WAITING = 1.25
WIDEST_SPREAD = 1.5  # times the median coefficient of variation. Else waits between trips would pass for noise.


@dataclass(frozen=True, eq=False)
class WorkingSpans:
    """Holds the spans with no break in them, oldest first."""

    spans: Spans
    paces: Array  # of each span's picker: 1 is the crew's, and 1.1 takes a tenth longer
    std_devs_s: Array

    def __getitem__(self, which: slice | Array) -> "WorkingSpans":
        return WorkingSpans(self.spans[which], self.paces[which], self.std_devs_s[which])

    def on_days(self, first_day: int, last_day: int) -> "WorkingSpans":
        start, stop = np.searchsorted(self.spans.days, [first_day, last_day + 1])
        return self[start:stop]

    @cached_property
    def days(self) -> Array:
        return np.unique(self.spans.days)

    @cached_property
    def regression(self) -> Regression:
        return Regression(self.spans, self.paces, self.std_devs_s)


def _rounding_s(spans: Spans) -> Array:
    """Returns the standard deviation that rounding gives the difference of two timestamps, but at least a second."""
    return np.maximum(spans.ticks_s / np.sqrt(6), 1)


def _std_devs_s(spans: Spans, expected_s: Array) -> Array:
    """Estimates each span's standard deviation from quick spans of its size, since no break makes a span shorter."""
    shortfalls_s = np.maximum(expected_s - spans.seconds, 0)
    classes = np.array_split(np.argsort(expected_s), np.clip(len(spans) // SPANS_A_CLASS, 1, SIZE_CLASSES))
    sizes_s = np.array([expected_s[members].mean() for members in classes])
    shares = np.array([np.sqrt(2 * np.mean(shortfalls_s[members] ** 2)) for members in classes]) / sizes_s
    shares = np.minimum(shares, WIDEST_SPREAD * np.median(shares))
    return np.maximum(expected_s * np.interp(expected_s, sizes_s, shares), _rounding_s(spans))


def _predict_s(spans: Spans, seconds: Array) -> Array:
    return np.maximum(spans.work @ seconds, 1)


def even_sample(spans: Spans) -> slice:
    """Returns a slice that takes at most ROBUST_SPANS of the spans, evenly spaced."""
    return slice(None, None, math.ceil(len(spans) / ROBUST_SPANS))


def _robust_seconds(spans: Spans, paces: Array, seconds: Array, std_devs_s: Array, loss: str) -> Array:
    sample = even_sample(spans)
    work = spans.work[sample] * (paces / std_devs_s)[sample, None]
    measured = (spans.seconds / std_devs_s)[sample]
    used = np.flatnonzero(work[:, : terms.FIRST_LEVEL].any(axis=0))
    work, fitted = work[:, used], np.zeros(len(seconds))
    fitted[used] = least_squares(
        lambda guess: work @ guess - measured,
        np.maximum(seconds[used], 0.01),  # from the bound itself, the solver would not move
        jac=lambda _: work,
        bounds=(0, np.inf),
        loss=loss,
        x_scale="jac",
        ftol=1e-4,
    ).x
    return fitted


def _median_paces(spans: Spans, expected_s: Array) -> Array:
    by_picker = pd.Series(spans.seconds / expected_s).groupby(spans.pickers)
    medians, counts = by_picker.transform("median").to_numpy(), by_picker.transform("size").to_numpy()
    return (medians * counts + PRIOR_SPANS) / (counts + PRIOR_SPANS)


def _mean_paces(spans: Spans, expected_s: Array, is_work: Array) -> Array:
    pickers, prior_s = spans.pickers + 1, PRIOR_SPANS * expected_s.mean()  # UNKNOWN is one picker more
    actual_s, predicted_s = (np.bincount(pickers, each * is_work) + prior_s for each in (spans.seconds, expected_s))
    paces = (actual_s / predicted_s)[pickers]
    return paces / np.average(paces, weights=expected_s)


def initial_seconds(spans: Spans) -> Array:
    """Returns a first guess at the seconds for each term: 1 for a metre and 10 for a line."""
    seconds = np.zeros(spans.work.shape[1])
    seconds[[terms.METRES, terms.LINES]] = 1, 10
    return seconds


def _robust_fit(spans: Spans) -> tuple[Array, Array]:
    """Returns each span's pace and its time at the crew's pace.

    Huber's loss has one minimum. From there, Cauchy's loss ignores the long spans altogether.
    """
    seconds = initial_seconds(spans)
    std_devs_s = np.maximum(np.sqrt(_predict_s(spans, seconds)), spans.ticks_s)
    seconds = _robust_seconds(spans, np.ones(len(spans)), seconds, std_devs_s, "huber")
    expected_s = _predict_s(spans, seconds)
    paces = _median_paces(spans, expected_s)
    usual_spread = np.median(_std_devs_s(spans, paces * expected_s) / expected_s)
    # Pickers may wait before most of their trips. Starting from zero, the fit finds the trips with no wait.
    seconds[terms.OF_A_TOUR] = 0
    sharpness = np.sqrt(1 + spans.work[:, terms.TRIPS])  # a trip's start is two legs and a handling, which even out
    for _ in range(2):
        std_devs_s = usual_spread * _predict_s(spans, seconds) / sharpness
        seconds = _robust_seconds(spans, paces, seconds, np.maximum(std_devs_s, _rounding_s(spans)), "cauchy")
    return paces, _predict_s(spans, seconds)


def _deviations(spans: Spans, usual_s: Array) -> Array:
    """Returns how many standard deviations each span may lie from its prediction and still count as work."""
    deviations = MIN_DEVIATIONS + MORE_FOR_ONE_PICK / np.sqrt(np.maximum(spans.work[:, terms.LINES], 1))
    is_long = spans.seconds - usual_s > deviations * _std_devs_s(spans, usual_s)
    begins_trip = spans.work[:, terms.TRIPS] > 0
    if is_long[begins_trip].sum() > MAX_WAITING * begins_trip.sum():
        deviations[begins_trip] = DEVIATIONS_IF_WAITING
    return deviations


def remove_breaks(spans: Spans) -> WorkingSpans:
    """Returns the spans that were all work, by refitting and dropping outliers for a few rounds."""
    paces, crews_s = _robust_fit(spans)
    deviations = _deviations(spans, paces * crews_s)
    for _ in range(ROUNDS):
        std_devs_s = _std_devs_s(spans, paces * crews_s)
        is_work = np.abs(spans.seconds - paces * crews_s) <= deviations * std_devs_s
        paces, weights = _mean_paces(spans, crews_s, is_work), is_work / std_devs_s
        seconds = solve_nonnegative(*normal_equations(spans.work * (paces * weights)[:, None], spans.seconds * weights))
        crews_s = _predict_s(spans, seconds)
    return WorkingSpans(spans, paces, std_devs_s)[is_work]
