"""Makes a time study from a pick log: a regression of elapsed time on metres, lines and other counts (terms).

The observations are spans: intervals between two of a picker's timestamps, each with the work done in it.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.stats import spearmanr

from pickface.jit import Array
from pickface.model.site import Site
from pickface.time_study import terms
from pickface.time_study.regression import Regression
from pickface.time_study.robust import WorkingSpans, even_sample, initial_seconds, remove_breaks
from pickface.time_study.spans import IN_BULK, MIN_SPANS, LogSpans, Spans, UnfitLogError, cut_into_spans
from pickface.time_study.tours import Tours
from pickface.time_study.waiting import BetweenTrips, assess_between_trips, subtract_blocking, subtract_idle_time
from pickface.time_study.work import route_tours

# Spearman's, of work and time. In a grocer's real log, work explained a fifth of the variance: a correlation of 0.44.
MIN_CORRELATION = 0.15
QUICKEST_S_PER_M = 0.1  # no picker travels at 36 km/h
LIKELY_CAUSES = "Its picks were probably confirmed in bulk, after the work; or else [layout] is not this floor."


@dataclass(frozen=True, eq=False)
class TimeStudy:
    """Holds a log's spans and the times fitted to them, from which calibration and verification both start."""

    site: Site
    tours: Tours
    log_spans: LogSpans
    interpretation: str  # the key in `log_spans.interpretations` that fits best
    working: WorkingSpans
    all_spans: Spans  # including those with a break
    between_trips: BetweenTrips

    def without_blocking(self) -> "TimeStudy":
        """Removes waits for other pickers. The simulator adds those to `[times]`, but a realised saving bears them."""
        working, all_spans = subtract_blocking(self.working, self.all_spans)
        return replace(self, working=working, all_spans=all_spans)

    @property
    def regression(self) -> Regression:
        return self.working.regression

    def fill_unobserved(self, seconds: Array) -> Array:
        """Returns `seconds` with the configured time for each term that no span has, since it need not be zero."""
        levels = [terms.LEVELS_UP] if self.site.locations.level.max() > 1 else []
        possible = [*terms.OF_A_TOUR, terms.LITRES, terms.FROM_RESERVE, *levels]
        unobserved = [term for term in possible if not self.regression.occurs(term)]
        seconds = seconds.copy()
        seconds[unobserved] = np.maximum(terms.configured_seconds(self.site)[unobserved], 0)
        return seconds


def _median_error_s(spans: Spans, working: WorkingSpans) -> float:
    return float(np.median(np.abs(spans.seconds - spans.work @ working.regression.seconds())))


def _correlates_with_work(spans: Spans) -> bool:
    """Tests all spans before any fit, since a fit that may drop outliers finds a pattern in mere noise."""
    sample = spans[even_sample(spans)]
    rough_s = sample.work @ initial_seconds(sample)
    if not np.ptp(rough_s):  # nothing varies, so nothing speaks against it
        return True
    return bool(np.ptp(sample.seconds) and spearmanr(rough_s, sample.seconds).statistic > MIN_CORRELATION)


def _require_travel_time(regression: Regression) -> None:
    """Raises UnfitLogError unless the time for a metre is plausible and clearly above zero."""
    others = [*regression.selected, terms.LINES]
    value, margin = regression.value_and_margin_s(terms.METRES, others)
    if value - margin > 0 and value > QUICKEST_S_PER_M:
        return
    if value + margin < 2 * QUICKEST_S_PER_M:
        raise UnfitLogError(f"its times do not grow with the way between bins. {LIKELY_CAUSES} {IN_BULK}")
    collinear = terms.NAMES[min(regression.most_collinear(terms.METRES, others)[0], terms.LEVELS_UP)]
    remedy = "If not, give a longer log, with short and long ways between its picks."
    raise UnfitLogError(f"it cannot tell travel_s_per_m from {collinear}, or from nothing. {LIKELY_CAUSES} {remedy}")


def time_study_of(site: Site, tours: Tours) -> TimeStudy:
    """Fits times to the tours, or raises UnfitLogError with the reason why the log gives none."""
    log_spans = cut_into_spans(site, route_tours(site, tours))
    options = log_spans.interpretations
    if (count := min(map(len, options.values()))) < MIN_SPANS:
        problem = f"it has {count} usable gaps between one picker's times, and {MIN_SPANS} are needed."
        raise UnfitLogError(f"{problem} Give a longer log.")
    fits = {name: remove_breaks(spans) for name, spans in options.items() if _correlates_with_work(spans)}
    if not fits:
        raise UnfitLogError(f"its times do not follow the work. {LIKELY_CAUSES} {IN_BULK}")
    best = min(fits, key=lambda name: _median_error_s(options[name], fits[name]))
    _require_travel_time(fits[best].regression)
    between = assess_between_trips(fits[best], site.settings.times)
    working, all_spans = subtract_idle_time(fits[best], options[best], between.share_kept)
    return TimeStudy(site, tours, log_spans, best, working, all_spans, between)
