"""What the clock shows of a saving. Times are fitted before the moves, and the tours since are compared in three ways.

- *By shortening*: among one picker's tours of one day, did those that the moves shortened most gain as foretold?
  No change of crew or season can enter, since both sides of the comparison share them.
- *By moved picks*: the same, but a pick of a moved SKU may take longer, as when pickers must look for it.
- *By level*: the tours' time against that foretold in the earlier bins, at each picker's earlier pace. This alone sees
  a delay that hits all tours alike, such as crowding. But it sees the season too.

So the first gives the saving, and the others may only take from it. They are made again with the interruptions left
in, since a long search for a moved SKU would pass for one.
"""

from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pickface.jit import Array
from pickface.simulation.intervals import Estimate
from pickface.time_study import terms
from pickface.time_study.reading import TimeStudy
from pickface.time_study.regression import blocks_of, jackknifed
from pickface.time_study.robust import Working
from pickface.time_study.spans import Spans
from pickface.time_study.tours import numbered

# The earlier bins' time is foretold, not clocked, and no length of log removes that error. This is the share of a
# saving that times fitted under one plan may miss under another. One time a trip tells the terms less well apart.
MODEL_ERROR, MODEL_ERROR_BY_TRIP = 0.05, 0.1
FEWEST_KNOWN = 0.25  # of the time since must be of pickers who worked before, for their earlier pace to tell anything
LONGEST_DELAY_S = 300  # more than this is a break, whatever was moved
PROOF_MARGINS = 1.5  # of a 95% interval: some three standard errors, since four comparisons get a try
ONE_SIDED = 1.645 / 1.96  # of a 95% margin: a cost that went unseen can only put the truth below the interval
TINY = 1e-9  # in place of a zero that is divided by
LEAST_SPREAD = 1e-4  # of a trait among the tours of a day, for the clock to be held against it


class Replay(NamedTuple):
    """The work of some tours, which are those that `numbers` has from the log."""

    numbers: Array
    real: Array  # in the bins that they were picked from
    after: Array  # the same, but for the moves of later runs
    before: Array
    moved_picks: Array

    def saving_pct(self, seconds: Array) -> float:
        return float(100 * (1 - self.after.sum(axis=0) @ seconds / (self.before.sum(axis=0) @ seconds)))


class Clocked(NamedTuple):
    saving_pct: Estimate
    remark: str = ""
    is_disputed: bool = False  # more days would not narrow it


class _Savings(NamedTuple):
    """In percent. NaN where a comparison cannot be made."""

    by_shortening: Estimate
    by_moved_picks: Estimate
    by_level: Estimate


class _Timed:
    """Spans, summed by tour."""

    def __init__(self, spans: Spans) -> None:
        starts = np.flatnonzero(np.diff(spans.tours, prepend=-1))
        self.work, self.seconds = np.add.reduceat(spans.work, starts), np.add.reduceat(spans.seconds, starts)
        self.tours, self.days = spans.tours[starts], spans.days[starts]
        self.pickers = spans.pickers[starts] + 1  # UNKNOWN counts as picker 0

    def jackknife_masks(self) -> list[Array]:
        numbers = np.arange(len(self.days))
        return [(numbers < start) | (numbers >= stop) for start, stop in pairwise(blocks_of(self.days))]


class _Comparison:
    def __init__(self, earlier: Spans, since: Spans, replay: Replay) -> None:
        self.earlier, self.since = _Timed(earlier), _Timed(since)
        rows = np.searchsorted(replay.numbers, self.since.tours)
        self.replay = Replay(*(each[rows] for each in replay))  # row for row with `self.since`
        self.shifts = numbered(self.since.pickers, self.since.days)

    def _excess_shares(self, foretold_s: Array, traits: Array, is_counted: Array) -> Array:
        """The share of the clocked time that each trait adds to what is foretold. NaN if no tours differ in it."""
        weights = foretold_s * is_counted
        shift_weights = np.maximum(np.bincount(self.shifts, weights), TINY)

        def of_their_shift(values: Array) -> Array:
            return (np.bincount(self.shifts, weights * values) / shift_weights)[self.shifts]

        paces = self.since.seconds / foretold_s
        slowness = paces / np.maximum(of_their_shift(paces), TINY) - 1
        roots = np.sqrt(weights / weights.sum())
        design = np.column_stack([(trait - of_their_shift(trait)) * roots for trait in traits])
        slopes, _, _, spreads = np.linalg.lstsq(design, slowness * roots)
        means = np.average(traits, axis=1, weights=weights)
        return slopes * means if spreads.min() > LEAST_SPREAD else np.full(len(traits), np.nan)

    def _level(self, seconds: Array, counted_earlier: Array, counted_since: Array) -> float:
        """How long the pickers take now, as a multiple of what they took before."""
        pickers = max(self.earlier.pickers.max(), self.since.pickers.max()) + 1
        then_s, foretold_then_s, now_s, foretold_now_s = (
            np.bincount(timed.pickers, each * is_counted, pickers)
            for timed, is_counted in ((self.earlier, counted_earlier), (self.since, counted_since))
            for each in (timed.seconds, timed.work @ seconds)
        )
        is_known = then_s > 0
        if now_s[is_known].sum() < FEWEST_KNOWN * now_s.sum():
            return np.nan
        return float(now_s[is_known].sum() / (then_s[is_known] / foretold_then_s[is_known] @ foretold_now_s[is_known]))

    def _savings_pct(self, seconds: Array, counted_earlier: Array, counted_since: Array) -> Array:
        replay = self.replay
        foretold_s, real_s = np.maximum(self.since.work @ seconds, 1), np.maximum(replay.real @ seconds, 1)
        before_s, after_s = replay.before @ seconds, replay.after @ seconds
        # Lines stand beside moved picks, or a season that slows all handling would be charged to the moves.
        traits = np.array([before_s - after_s, replay.moved_picks, replay.real[:, terms.LINES]]) / real_s
        by_shortening = self._excess_shares(foretold_s, traits[:1], counted_since).sum()
        by_moved_picks = self._excess_shares(foretold_s, traits, counted_since)[:2].sum()
        level = self._level(seconds, counted_earlier, counted_since)
        stretches = np.array([1 / (1 - by_shortening), 1 / (1 - by_moved_picks), level])
        return 100 * (1 - stretches * (after_s @ counted_since) / (before_s @ counted_since))

    def savings(self, seconds: Array, seconds_less_a_block: list[Array], model_error: float) -> _Savings:
        all_earlier, all_since = np.ones(len(self.earlier.days), bool), np.ones(len(self.since.days), bool)
        values = self._savings_pct(seconds, all_earlier, all_since)
        refits = zip(seconds_less_a_block, self.earlier.jackknife_masks(), strict=True)
        less_earlier = np.array([self._savings_pct(refitted, is_counted, all_since) for refitted, is_counted in refits])
        less_since = np.array([self._savings_pct(seconds, all_earlier, kept) for kept in self.since.jackknife_masks()])
        estimates = []
        for value, *samples in zip(values.tolist(), less_earlier.T, less_since.T, strict=True):
            margin = float(np.hypot(jackknifed(value, *samples).high - value, model_error * value))
            estimates.append(Estimate(value, value - margin, value + margin))
        return _Savings(*estimates)


def _proves_lower(check: Estimate, saving: Estimate) -> bool:
    return saving.value - check.value > PROOF_MARGINS * (check.high - check.value)


def _lowest_pct(savings: _Savings) -> float:
    """What shortening cannot see is ruled out only as far as the other two reach, each weighed by how sure it is."""
    checks = [check for check in (savings.by_moved_picks, savings.by_level) if np.isfinite(check.low)]
    if not checks:
        return np.inf
    weights = np.array([max(check.high - check.value, TINY) ** -2 for check in checks])
    pooled_pct, margin_pct = np.average([check.value for check in checks], weights=weights), weights.sum() ** -0.5
    return float(pooled_pct - ONE_SIDED * margin_pct)


def _credited(working: _Savings, interrupted: _Savings) -> Clocked:
    saving, remark = working.by_shortening, ""
    for by_moved_picks in (working.by_moved_picks, interrupted.by_moved_picks):
        if _proves_lower(by_moved_picks, saving):
            saving, remark = by_moved_picks, "Moved SKUs take longer to pick than their bins explain."
    for by_level in (working.by_level, interrupted.by_level):
        if _proves_lower(by_level, saving):
            slower_pct = 100 * ((100 - by_level.value) / (100 - saving.value) - 1)
            remark = (
                f"All trips take {slower_pct:.0f}% longer than before. The log cannot tell whether that is the season "
                f"or the moves, so it is charged to the moves; without it they saved {saving.value:.1f}%."
            )
            return Clocked(by_level._replace(high=saving.high), remark, is_disputed=True)
    if working.by_level.low > saving.high and not remark:
        remark = "The crew has also become quicker on all trips alike. That is not counted."
    return Clocked(saving._replace(low=min(saving.low, _lowest_pct(working))), remark)


def _with_interruptions(clock: TimeStudy, working: Spans, seconds: Array) -> Spans:
    """All spans of the same days."""
    spans = clock.all_spans[np.isin(clock.all_spans.days, np.unique(working.days))]
    return replace(spans, seconds=np.minimum(spans.seconds, spans.work @ seconds + LONGEST_DELAY_S))


def clocked_saving(clock: TimeStudy, earlier: Working, since: Working, replay: Replay) -> Clocked | None:
    """None if the moves changed all tours alike, or none."""
    regression = earlier.regression
    seconds = clock.completed(regression.seconds())
    refits = [clock.completed(regression.seconds(without_block=block)) for block in range(len(regression.grams))]
    model_error = MODEL_ERROR_BY_TRIP if clock.readings.are_by_trip else MODEL_ERROR
    working = _Comparison(earlier.spans, since.spans, replay).savings(seconds, refits, model_error)
    if np.isnan(working.by_shortening.low):
        return None
    all_earlier, all_since = (_with_interruptions(clock, each.spans, seconds) for each in (earlier, since))
    all_since = all_since[np.isin(all_since.tours, replay.numbers)]
    return _credited(working, _Comparison(all_earlier, all_since, replay).savings(seconds, refits, model_error))
