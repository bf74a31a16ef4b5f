"""Checks how well picking times predict the hours in a pick log: the fitted times, and those in the settings."""

import numpy as np

from pickface.jit import Array
from pickface.model.picks import date_of
from pickface.simulation.intervals import Estimate
from pickface.time_study import terms
from pickface.time_study.regression import jackknife, jackknife_blocks
from pickface.time_study.robust import WorkingSpans
from pickface.time_study.spans import MIN_SPANS
from pickface.time_study.study import TimeStudy

HELD_OUT_SHARE = 0.2
RECENT_DAYS = 10  # counting only days with picks
# The thresholds for a notice are judgements.
MAX_DRIFT_PCT = 10
MAX_TRAVEL_DRIFT = 0.2


def _error_pct(working: WorkingSpans, seconds: Array) -> Estimate:
    """Returns by how much these seconds for each term overstate the actual hours, with a 95% interval."""
    spans = working.spans
    starts = jackknife_blocks(spans.days)[:-1]
    predicted_s, actual_s = np.add.reduceat(spans.work @ seconds, starts), np.add.reduceat(spans.seconds, starts)
    left_out = (predicted_s.sum() - predicted_s) / (actual_s.sum() - actual_s)
    return jackknife(float(100 * (predicted_s.sum() / actual_s.sum() - 1)), 100 * left_out)


def held_out_check(study: TimeStudy) -> str:
    """Returns a note on how well times fitted to the log's older days predict its newest fifth."""
    days = study.working.days
    first_held_out = len(days) - max(1, round(HELD_OUT_SHARE * len(days)))
    older = study.working.on_days(days[0], days[first_held_out] - 1)
    newer = study.working.on_days(days[first_held_out], days[-1])
    if len(older.spans) < MIN_SPANS or len(newer.spans) < 2:
        return "Doubt: the log is too short to check the times on held-out days. Give a week or more."
    fitted_pct = _error_pct(newer, older.regression.seconds()).value
    configured_pct = _error_pct(newer, terms.configured_seconds(study.site)).value
    hours = newer.spans.seconds.sum() / 3600
    held_out = f"{hours:,.1f} hours from {date_of(days[first_held_out])} on"
    errors = f"{fitted_pct:+.1f}% off them, and the times as now set {configured_pct:+.1f}%"
    return f"Check: the {held_out} were held out. Times fitted to the earlier days are {errors}."


def drift_notices(study: TimeStudy) -> list[str]:
    """Returns a notice if the newest days clearly differ from `[times]`: in all, or in travel, which drives savings."""
    working = study.without_blocking().working
    recent = working.on_days(working.days[-RECENT_DAYS:][0], working.days[-1])
    if len(recent.spans) < MIN_SPANS:
        return []
    times, found = study.site.settings.times, []
    error_pct = _error_pct(recent, terms.configured_seconds(study.site))
    if abs(error_pct.value) > MAX_DRIFT_PCT and not error_pct.low < 0 < error_pct.high:
        extra_pct = 100 * (100 / (100 + error_pct.value) - 1)
        found.append(f"picking took {abs(extra_pct):.0f}% {'more' if extra_pct > 0 else 'less'} time than they give")
    travel = recent.regression.estimate(terms.METRES)
    if not travel.low * (1 - MAX_TRAVEL_DRIFT) < times.travel_s_per_m < travel.high * (1 + MAX_TRAVEL_DRIFT):
        found.append(f"a metre took {travel.value:.2f} s, not {times.travel_s_per_m:.2f}")
    if not found:
        return []
    source = "measured" if times.are_measured else "assumed"
    drift = f"since {date_of(recent.spans.days[0])}, {', and '.join(found)}"
    remedy = "To measure the times, append what `pickface calibrate` prints to the settings."
    return [f"The clock has drifted from the {source} [times]: {drift}. Nothing was changed. {remedy}"]
