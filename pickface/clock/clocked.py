"""What the clock shows of a saving. Times are fitted before the moves, and the tours since are compared in three ways.

- *By shortening*: among one picker's tours of one day, did those that the moves shortened most gain as foretold?
  No change of crew or season can enter, since both sides of the comparison share them.
- *By moved picks*: the same, but a pick of a moved SKU may take longer, as when pickers must look for it.
- *By level*: the tours' time against that foretold in the earlier bins, at each picker's earlier pace. This alone sees
  a delay that hits all tours alike, such as crowding. But it sees the season too.

So the first gives the saving, and the others may only take from it.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pickface.clock import terms
from pickface.clock.reading import Clock
from pickface.clock.regression import blocks_of, jackknifed
from pickface.clock.robust import Working
from pickface.clock.tours import numbered
from pickface.jit import Array
from pickface.simulation.intervals import Estimate

# The earlier bins' time is foretold, not clocked, and no length of log removes that error. This is the share of a
# saving that times fitted under one plan may miss under another.
MODEL_ERROR = 0.05
FEWEST_KNOWN = 0.25  # of the time since must be of pickers who worked before, for their earlier pace to tell anything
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


@dataclass(frozen=True, eq=False)
class _Timed:
    """Working spans, summed by tour."""

    tours: Array
    work: Array
    seconds: Array
    pickers: Array
    days: Array

    @classmethod
    def of(cls, working: Working) -> "_Timed":
        spans = working.spans
        starts = np.flatnonzero(np.diff(spans.tours, prepend=-1))
        work, seconds = np.add.reduceat(spans.work, starts), np.add.reduceat(spans.seconds, starts)
        return cls(spans.tours[starts], work, seconds, spans.pickers[starts] + 1, spans.days[starts])

    def each_block_left_out(self) -> list[Array]:
        numbers = np.arange(len(self.days))
        return [(numbers < start) | (numbers >= stop) for start, stop in pairwise(blocks_of(self.days))]


@dataclass(frozen=True, eq=False)
class _Comparison:
    earlier: _Timed
    since: _Timed
    replay: Replay  # of the tours of `since`, in that order
    shifts: Array  # a number for each picker and day

    def _excess_shares(self, foretold_s: Array, traits: Array, is_counted: Array) -> Array:
        """The share of the clocked time that each trait adds to what is foretold. NaN if no tours differ in it."""
        weights = foretold_s * is_counted

        def off_their_shift(values: Array) -> Array:
            means = np.bincount(self.shifts, weights * values) / np.maximum(np.bincount(self.shifts, weights), 1e-9)
            return values - means[self.shifts]

        paces = self.since.seconds / foretold_s
        slowness = off_their_shift(paces) / np.maximum(paces - off_their_shift(paces), 1e-9)
        roots = np.sqrt(weights / weights.sum())
        design = np.column_stack([off_their_shift(trait) * roots for trait in traits])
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

    def savings_pct(self, seconds: Array, counted_earlier: Array, counted_since: Array) -> Array:
        """By shortening, by moved picks and by level."""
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


def _credited(by_shortening: Estimate, by_moved_picks: Estimate, by_level: Estimate) -> Clocked:
    """The surer of the other two bounds what the first cannot see. Either stands if it proves the first too high."""
    checks = [check for check in (by_moved_picks, by_level) if np.isfinite(check.low)]
    lowest = min(checks, key=lambda check: check.high - check.low, default=by_shortening).low
    found = Clocked(by_shortening._replace(low=min(by_shortening.low, lowest)))
    if by_moved_picks.high < by_shortening.value:
        found = Clocked(by_moved_picks, "Moved SKUs take longer to pick than their bins explain.")
    if by_level.high < found.saving_pct.low or (by_level.high < by_shortening.low and not found.remark):
        slower_pct = 100 * ((100 - by_level.value) / (100 - found.saving_pct.value) - 1)
        remark = (
            f"All trips take {slower_pct:.0f}% longer than before. The log cannot tell whether that is the season or "
            f"the moves, so it is charged to the moves; without it they saved {found.saving_pct.value:.1f}%."
        )
        return Clocked(by_level._replace(high=found.saving_pct.high), remark, is_disputed=True)
    if by_level.low > found.saving_pct.high and not found.remark:
        return found._replace(
            remark="The crew has also become quicker on trips that no move touched. That is not counted."
        )
    return found


def clocked_saving(clock: Clock, earlier: Working, since: Working, replay: Replay) -> Clocked | None:
    """None if the moves changed all tours alike, or none."""
    regression, timed = earlier.regression, _Timed.of(since)
    own = np.searchsorted(replay.numbers, timed.tours)
    replay = Replay(*(each[own] for each in replay))
    comparison = _Comparison(_Timed.of(earlier), timed, replay, numbered(timed.pickers, timed.days))
    seconds = clock.completed(regression.seconds())
    all_earlier, all_since = np.ones(len(comparison.earlier.days), bool), np.ones(len(timed.days), bool)

    values = comparison.savings_pct(seconds, all_earlier, all_since)
    less_earlier = [
        comparison.savings_pct(clock.completed(regression.seconds(without_block=block)), is_counted, all_since)
        for block, is_counted in enumerate(comparison.earlier.each_block_left_out())
    ]
    less_since = [comparison.savings_pct(seconds, all_earlier, each) for each in timed.each_block_left_out()]
    estimates = []
    for value, *samples in zip(values.tolist(), np.transpose(less_earlier), np.transpose(less_since), strict=True):
        _, low, high = jackknifed(value, *samples)
        margin = float(np.hypot((high - low) / 2, MODEL_ERROR * value))
        estimates.append(Estimate(value, value - margin, value + margin))
    return _credited(*estimates) if np.isfinite(estimates[0].low) else None
