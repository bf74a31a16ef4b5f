"""Estimates from a pick log's timestamps what share of picking time a set of moves (SKUs given new bins) saved.

Times are fitted to the days before the moves, and the tours since are compared with their predictions in three ways.

- By shortening: among one picker's tours of one day, did those that the moves shortened most gain as predicted? No
  change of crew or season can enter, since both sides of the comparison share them.
- By moved picks: likewise, but a pick of a moved SKU may take longer, as when pickers must look for it.
- By level: the tours' total time against that predicted in the earlier bins, at each picker's earlier pace. This alone
  sees a delay that hits all tours alike, such as congestion. But it sees the season too.

So the first gives the saving, and the others may only lower it. They are made again with the interruptions left in,
since a long search for a moved SKU would pass for one.
"""

from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pickface.jit import Array
from pickface.simulation.intervals import Estimate
from pickface.time_study import terms
from pickface.time_study.regression import jackknife, jackknife_blocks
from pickface.time_study.robust import WorkingSpans
from pickface.time_study.spans import Spans
from pickface.time_study.study import TimeStudy
from pickface.time_study.tours import group_numbers

# The earlier bins' time is predicted, not observed, and no length of log removes that error. This is the share of a
# saving that times fitted under one plan may miss under another. One timestamp a trip gives a rougher fit.
MODEL_ERROR, MODEL_ERROR_BY_TRIP = 0.05, 0.1
MIN_RETURNING = 0.25  # the share of the time since that must be of pickers who also worked before the moves
LONGEST_DELAY_S = 300  # more than this is a break, whatever was moved
PROOF_MARGINS = 1.5  # times its 95% margin, by which a comparison must be lower to count: some three standard errors
ONE_SIDED = 1.645 / 1.96  # turns a two-sided 95% margin into a one-sided one, for a lower bound
TINY = 1e-9  # in place of a zero that is divided by
MIN_SPREAD = 1e-4  # a covariate that varies less among a day's tours cannot be regressed on


class ReplayedTours(NamedTuple):
    """Holds the work (metres, lines and other counts; a row a tour) of logged tours with and without the moves."""

    numbers: Array  # of the tours in the log
    real: Array  # in the bins that they were picked from
    after: Array  # with these moves, but not those of later runs
    before: Array  # without these moves either
    moved_picks: Array

    def saving_pct(self, seconds: Array) -> float:
        """Returns the predicted saving, given the seconds that one unit of each count takes."""
        return float(100 * (1 - self.after.sum(axis=0) @ seconds / (self.before.sum(axis=0) @ seconds)))


class MeasuredSaving(NamedTuple):
    saving_pct: Estimate
    remark: str = ""
    is_confounded: bool = False  # the season may explain it, so more days would not narrow the interval


class _Estimates(NamedTuple):
    """Holds each comparison's saving in percent, or NaN where it cannot be made."""

    by_shortening: Estimate
    by_moved_picks: Estimate
    by_level: Estimate


class _TourTotals:
    """Sums spans (intervals between two of a picker's timestamps) by tour."""

    def __init__(self, spans: Spans) -> None:
        starts = np.flatnonzero(np.diff(spans.tours, prepend=-1))
        self.work, self.seconds = np.add.reduceat(spans.work, starts), np.add.reduceat(spans.seconds, starts)
        self.tours, self.days = spans.tours[starts], spans.days[starts]
        self.pickers = spans.pickers[starts] + 1  # UNKNOWN counts as picker 0

    def jackknife_masks(self) -> list[Array]:
        numbers = np.arange(len(self.days))
        return [(numbers < start) | (numbers >= stop) for start, stop in pairwise(jackknife_blocks(self.days))]


class _SavingEstimator:
    """Makes the three comparisons between the spans from before the moves and those since."""

    def __init__(self, earlier: Spans, since: Spans, replay: ReplayedTours) -> None:
        self.earlier, self.since = _TourTotals(earlier), _TourTotals(since)
        rows = np.searchsorted(replay.numbers, self.since.tours)
        self.replay = ReplayedTours(*(each[rows] for each in replay))  # row for row with `self.since`
        self.shifts = group_numbers(self.since.pickers, self.since.days)

    def _excess_shares(self, predicted_s: Array, covariates: Array, is_counted: Array) -> Array:
        """Returns the share of the actual time that each covariate adds to the prediction, or NaN if none varies."""
        weights = predicted_s * is_counted
        shift_weights = np.maximum(np.bincount(self.shifts, weights), TINY)

        def of_their_shift(values: Array) -> Array:
            return (np.bincount(self.shifts, weights * values) / shift_weights)[self.shifts]

        paces = self.since.seconds / predicted_s
        slowness = paces / np.maximum(of_their_shift(paces), TINY) - 1
        roots = np.sqrt(weights / weights.sum())
        design = np.column_stack([(covariate - of_their_shift(covariate)) * roots for covariate in covariates])
        slopes, _, _, spreads = np.linalg.lstsq(design, slowness * roots)
        means = np.average(covariates, axis=1, weights=weights)
        return slopes * means if spreads.min() > MIN_SPREAD else np.full(len(covariates), np.nan)

    def _pace_ratio(self, seconds: Array, counted_earlier: Array, counted_since: Array) -> float:
        """Returns how long the pickers take now, as a multiple of what they took before."""
        pickers = max(self.earlier.pickers.max(), self.since.pickers.max()) + 1
        then_s, predicted_then_s, now_s, predicted_now_s = (
            np.bincount(timed.pickers, each * is_counted, pickers)
            for timed, is_counted in ((self.earlier, counted_earlier), (self.since, counted_since))
            for each in (timed.seconds, timed.work @ seconds)
        )
        is_returning = then_s > 0
        if now_s[is_returning].sum() < MIN_RETURNING * now_s.sum():
            return np.nan
        paces_then = then_s[is_returning] / predicted_then_s[is_returning]
        return float(now_s[is_returning].sum() / (paces_then @ predicted_now_s[is_returning]))

    def _savings_pct(self, seconds: Array, counted_earlier: Array, counted_since: Array) -> Array:
        replay = self.replay
        predicted_s, real_s = np.maximum(self.since.work @ seconds, 1), np.maximum(replay.real @ seconds, 1)
        before_s, after_s = replay.before @ seconds, replay.after @ seconds
        # Lines are a covariate too, or a season that slows all handling would be charged to the moves.
        covariates = np.array([before_s - after_s, replay.moved_picks, replay.real[:, terms.LINES]]) / real_s
        by_shortening = self._excess_shares(predicted_s, covariates[:1], counted_since).sum()
        by_moved_picks = self._excess_shares(predicted_s, covariates, counted_since)[:2].sum()
        level = self._pace_ratio(seconds, counted_earlier, counted_since)
        slowdowns = np.array([1 / (1 - by_shortening), 1 / (1 - by_moved_picks), level])
        return 100 * (1 - slowdowns * (after_s @ counted_since) / (before_s @ counted_since))

    def savings(self, seconds: Array, seconds_less_a_block: list[Array], model_error: float) -> _Estimates:
        all_earlier, all_since = np.ones(len(self.earlier.days), bool), np.ones(len(self.since.days), bool)
        values = self._savings_pct(seconds, all_earlier, all_since)
        refits = zip(seconds_less_a_block, self.earlier.jackknife_masks(), strict=True)
        less_earlier = np.array([self._savings_pct(refitted, is_counted, all_since) for refitted, is_counted in refits])
        less_since = np.array([self._savings_pct(seconds, all_earlier, kept) for kept in self.since.jackknife_masks()])
        estimates = []
        for value, *samples in zip(values.tolist(), less_earlier.T, less_since.T, strict=True):
            margin = float(np.hypot(jackknife(value, *samples).high - value, model_error * value))
            estimates.append(Estimate(value, value - margin, value + margin))
        return _Estimates(*estimates)


def _is_clearly_lower(check: Estimate, saving: Estimate) -> bool:
    return saving.value - check.value > PROOF_MARGINS * (check.high - check.value)


def _lower_bound_pct(savings: _Estimates) -> float:
    """Bounds the saving from below by the comparisons by moved picks and by level, pooled by inverse variance."""
    checks = [check for check in (savings.by_moved_picks, savings.by_level) if np.isfinite(check.low)]
    if not checks:
        return np.inf
    weights = np.array([max(check.high - check.value, TINY) ** -2 for check in checks])
    pooled_pct, margin_pct = np.average([check.value for check in checks], weights=weights), weights.sum() ** -0.5
    return float(pooled_pct - ONE_SIDED * margin_pct)


def _combine(working: _Estimates, interrupted: _Estimates) -> MeasuredSaving:
    """Returns the saving by shortening, unless another comparison shows a clearly lower one."""
    saving, remark = working.by_shortening, ""
    for by_moved_picks in (working.by_moved_picks, interrupted.by_moved_picks):
        if _is_clearly_lower(by_moved_picks, saving):
            saving, remark = by_moved_picks, "Moved SKUs take longer to pick than their bins explain."
    for by_level in (working.by_level, interrupted.by_level):
        if _is_clearly_lower(by_level, saving):
            slower_pct = 100 * ((100 - by_level.value) / (100 - saving.value) - 1)
            remark = (
                f"All trips take {slower_pct:.0f}% longer than before. The log cannot tell whether that is the season "
                f"or the moves, so it is charged to the moves; without it they saved {saving.value:.1f}%."
            )
            return MeasuredSaving(by_level._replace(high=saving.high), remark, is_confounded=True)
    if working.by_level.low > saving.high and not remark:
        remark = "The crew has also become quicker on all trips alike. That is not counted."
    return MeasuredSaving(saving._replace(low=min(saving.low, _lower_bound_pct(working))), remark)


def _with_interruptions(study: TimeStudy, working: Spans, seconds: Array) -> Spans:
    """Returns all spans of the days of `working`, with each delay capped at LONGEST_DELAY_S."""
    spans = study.all_spans[np.isin(study.all_spans.days, np.unique(working.days))]
    return replace(spans, seconds=np.minimum(spans.seconds, spans.work @ seconds + LONGEST_DELAY_S))


def measure_saving(
    study: TimeStudy, earlier: WorkingSpans, since: WorkingSpans, replay: ReplayedTours
) -> MeasuredSaving | None:
    """Returns the saving with its 95% interval, or None if the moves changed all tours alike, or none."""
    regression = earlier.regression
    seconds = study.fill_unobserved(regression.seconds())
    blocks = range(len(regression.grams))  # of days, which the jackknife leaves out in turn
    refits = [study.fill_unobserved(regression.seconds(without_block=block)) for block in blocks]
    model_error = MODEL_ERROR_BY_TRIP if study.log_spans.are_by_trip else MODEL_ERROR
    working = _SavingEstimator(earlier.spans, since.spans, replay).savings(seconds, refits, model_error)
    if np.isnan(working.by_shortening.low):
        return None
    all_earlier, all_since = (_with_interruptions(study, each.spans, seconds) for each in (earlier, since))
    all_since = all_since[np.isin(all_since.tours, replay.numbers)]
    return _combine(working, _SavingEstimator(all_earlier, all_since, replay).savings(seconds, refits, model_error))
