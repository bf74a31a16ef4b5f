"""Whether times foretell the clock: the fitted ones on held-out days, and the settings' on the newest."""

import numpy as np

from pickface.jit import Array
from pickface.model.picks import date_of
from pickface.simulation.intervals import Estimate
from pickface.time_study import terms
from pickface.time_study.reading import TimeStudy
from pickface.time_study.regression import blocks_of, jackknifed
from pickface.time_study.robust import Working
from pickface.time_study.spans import FEWEST_SPANS

HELD_OUT_SHARE = 0.2
RECENT_DAYS = 10  # with picks
# Judgements of what is worth a notice.
MOST_DRIFT_PCT = 10
MOST_TRAVEL_DRIFT = 0.2


def _off_pct(working: Working, seconds: Array) -> Estimate:
    """By how much these seconds overstate the clock's hours."""
    spans = working.spans
    starts = blocks_of(spans.days)[:-1]
    foretold_s, clocked_s = np.add.reduceat(spans.work @ seconds, starts), np.add.reduceat(spans.seconds, starts)
    left_out = (foretold_s.sum() - foretold_s) / (clocked_s.sum() - clocked_s)
    return jackknifed(float(100 * (foretold_s.sum() / clocked_s.sum() - 1)), 100 * left_out)


def held_out_check(clock: TimeStudy) -> str:
    days = clock.working.days
    first_held_out = len(days) - max(1, round(HELD_OUT_SHARE * len(days)))
    older = clock.working.on_days(days[0], days[first_held_out] - 1)
    newer = clock.working.on_days(days[first_held_out], days[-1])
    if len(older.spans) < FEWEST_SPANS or len(newer.spans) < 2:
        return "Doubt: the log is too short to check the times on held-out days. Give a week or more."
    fitted_pct = _off_pct(newer, older.regression.seconds()).value
    as_set_pct = _off_pct(newer, terms.seconds_as_set(clock.site)).value
    hours = newer.spans.seconds.sum() / 3600
    return (
        f"Check: the {hours:,.1f} hours from {date_of(days[first_held_out])} on were held out. Times fitted to the "
        f"earlier days are {fitted_pct:+.1f}% off them, and the times as now set {as_set_pct:+.1f}%."
    )


def drift_notices(clock: TimeStudy) -> list[str]:
    """Where the newest days are clearly off the settings: in all, or in travel, on which savings hang."""
    working = clock.without_blocking().working
    recent = working.on_days(working.days[-RECENT_DAYS:][0], working.days[-1])
    if len(recent.spans) < FEWEST_SPANS:
        return []
    times, found = clock.site.settings.times, []
    off_pct = _off_pct(recent, terms.seconds_as_set(clock.site))
    if abs(off_pct.value) > MOST_DRIFT_PCT and not off_pct.low < 0 < off_pct.high:
        extra_pct = 100 * (100 / (100 + off_pct.value) - 1)
        found.append(f"picking took {abs(extra_pct):.0f}% {'more' if extra_pct > 0 else 'less'} time than they give")
    travel = recent.regression.estimate(terms.METRES)
    if not travel.low * (1 - MOST_TRAVEL_DRIFT) < times.travel_s_per_m < travel.high * (1 + MOST_TRAVEL_DRIFT):
        found.append(f"a metre took {travel.value:.2f} s, not {times.travel_s_per_m:.2f}")
    if not found:
        return []
    return [
        f"The clock has drifted from the {'measured' if times.are_measured else 'assumed'} [times]: since "
        f"{date_of(recent.spans.days[0])}, {', and '.join(found)}. Nothing was changed. "
        "To measure the times, append what `pickface calibrate` prints to the settings."
    ]
