"""A log's clock, read on a site: the one thing that calibration and verification both start from."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.stats import spearmanr

from pickface.jit import Array
from pickface.model.site import Site
from pickface.time_study import terms
from pickface.time_study.regression import Regression
from pickface.time_study.robust import Working, evenly_spread, rough_seconds, working_spans
from pickface.time_study.spans import FEWEST_SPANS, IN_BULK, Readings, Spans, UnfitLogError, readings_of
from pickface.time_study.tours import Tours
from pickface.time_study.waiting import BetweenTrips, between_trips, less_blocking, less_idle_time
from pickface.time_study.work import walked

# Of ranks. On the real log of a grocer, work explained a fifth of the variance, which is a correlation of 0.44.
LEAST_CORRELATION = 0.15
QUICKEST_S_PER_M = 0.1  # no picker travels at 36 km/h
LIKELY_CAUSES = "Its picks were probably confirmed in bulk, after the work; or else [layout] is not this floor."


@dataclass(frozen=True, eq=False)
class TimeStudy:
    site: Site
    tours: Tours
    readings: Readings
    way: str  # of `readings`
    working: Working
    all_spans: Spans  # with those that had a break
    between_trips: BetweenTrips

    def without_blocking(self) -> "TimeStudy":
        """For `[times]`, to which the simulator adds each plan's own blocking. A realised saving must bear it."""
        working, all_spans = less_blocking(self.working, self.all_spans)
        return replace(self, working=working, all_spans=all_spans)

    @property
    def regression(self) -> Regression:
        return self.working.regression

    def completed(self, seconds: Array) -> Array:
        """A term that no span has keeps its setting: the log cannot say that it is zero."""
        levels = [terms.LEVELS_UP] if self.site.locations.level.max() > 1 else []
        possible = [*terms.OF_A_TOUR, terms.LITRES, terms.FROM_RESERVE, *levels]
        unseen = [term for term in possible if not self.regression.occurs(term)]
        seconds = seconds.copy()
        seconds[unseen] = np.maximum(terms.seconds_as_set(self.site)[unseen], 0)
        return seconds


def _misfit_s(spans: Spans, working: Working) -> float:
    return float(np.median(np.abs(spans.seconds - spans.work @ working.regression.seconds())))


def _follows_the_work(spans: Spans) -> bool:
    """Asked of all spans, and before any fit: one that may choose its spans finds a pattern in mere noise."""
    sample = spans[evenly_spread(spans)]
    rough_s = sample.work @ rough_seconds(sample)
    if not np.ptp(rough_s):  # nothing varies, so nothing speaks against it
        return True
    return bool(np.ptp(sample.seconds) and spearmanr(rough_s, sample.seconds).statistic > LEAST_CORRELATION)


def _refuse_without_travel(regression: Regression) -> None:
    value, margin = regression.margin_s(terms.METRES, [*regression.used, terms.LINES])
    if value - margin > 0 and value > QUICKEST_S_PER_M:
        return
    if value + margin < 2 * QUICKEST_S_PER_M:
        raise UnfitLogError(f"its times do not grow with the way between bins. {LIKELY_CAUSES} {IN_BULK}")
    twin = terms.NAMES[min(regression.likest(terms.METRES, [*regression.used, terms.LINES])[0], terms.LEVELS_UP)]
    raise UnfitLogError(
        f"it cannot tell travel_s_per_m from {twin}, or from nothing. {LIKELY_CAUSES} If not, give a longer log, "
        "with short and long ways between its picks."
    )


def time_study_of(site: Site, tours: Tours) -> TimeStudy:
    """Raises UnfitLogError, with the cause."""
    readings = readings_of(site, walked(site, tours))
    if (count := min(map(len, readings.ways.values()))) < FEWEST_SPANS:
        raise UnfitLogError(
            f"it has {count} usable gaps between one picker's times, and {FEWEST_SPANS} are needed. Give a longer log."
        )
    by_way = {way: working_spans(spans) for way, spans in readings.ways.items() if _follows_the_work(spans)}
    if not by_way:
        raise UnfitLogError(f"its times do not follow the work. {LIKELY_CAUSES} {IN_BULK}")
    way = min(by_way, key=lambda way: _misfit_s(readings.ways[way], by_way[way]))
    working, all_spans = by_way[way], readings.ways[way]
    _refuse_without_travel(working.regression)
    between = between_trips(working, site.settings.times)
    return TimeStudy(site, tours, readings, way, *less_idle_time(working, all_spans, between.share_kept), between)
