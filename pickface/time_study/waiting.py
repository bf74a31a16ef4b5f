"""Takes two kinds of waiting out of the clocked time. Neither makes a span stand out, as a break does.

*Idle time between trips* looks like the time to start and end a trip, if it comes before nearly every one. But work
takes a slow picker longer than a quick one, and idling does not, so the pickers' paces can tell them apart.

*Blocking*, the wait for a bay or an aisle that another picker holds, is added by the simulator for each plan. It shows
as time that grows with other pickers' scans at the same place.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pickface.jit import Array
from pickface.settings.times import Times
from pickface.time_study import terms
from pickface.time_study.regression import Regression
from pickface.time_study.robust import Working
from pickface.time_study.spans import FEWEST_SPANS, Spans

# Judgements. Between two trips, more time than this counts as work only if the paces show that it is.
LONGEST_TRIP_S, LONGEST_ORDER_S = 45, 60
MOSTLY = 0.8  # of the time between trips
LEAST_SHOWN = 0.5  # of that time must be shown to be work, for it to be called measured
STANDARD_ERRORS = 2.5


class BetweenTrips(NamedTuple):
    """What became of the fitted time to start and end trips and their orders."""

    share_kept: float  # as work; the rest may be idle time
    is_measured: bool


def _paces_within_trips(working: Working, seconds: Array) -> Array:
    """The pace of each span's picker, from the spans inside trips. It is drawn to 1 as far as it may be chance."""
    spans = working.spans
    is_inside, foretold_s = spans.work[:, terms.TRIPS] == 0, spans.work @ seconds
    pickers = np.unique(spans.pickers, return_inverse=True)[1]

    def totals(values: Array) -> Array:
        return np.bincount(pickers, values * is_inside)

    totals_s = np.maximum(totals(foretold_s), 1)
    slowness = totals(spans.seconds - foretold_s) / totals_s
    noise = totals(working.spreads_s**2) / totals_s**2
    spread = max(np.average(slowness**2 - noise, weights=totals_s), 0)
    return 1 + (slowness * spread / np.maximum(spread + noise, np.finfo(float).tiny))[pickers]


def _share_of_work(working: Working, seconds: Array, between_s: Array) -> tuple[float, float]:
    """The least and the most of the time between trips that grows with the picker's pace, as shares."""
    spans, begins_trip = working.spans, between_s > 0
    paces = _paces_within_trips(working, seconds)
    if begins_trip.sum() < FEWEST_SPANS or not np.ptp(paces[begins_trip]):
        return 0, 1
    left_s = spans.seconds - paces * (spans.work @ seconds - between_s)
    shares, weights = left_s[begins_trip] / between_s[begins_trip], (between_s / working.spreads_s)[begins_trip]
    (slope, _), covariance = np.polyfit(paces[begins_trip] - 1, shares, 1, w=weights, cov=True)
    least, most = np.clip(slope + STANDARD_ERRORS * np.sqrt(covariance[0, 0]) * np.array([-1, 1]), 0, 1).tolist()
    return least, most


def _between_s(spans: Spans, seconds: Array) -> Array:
    return spans.work[:, terms.OF_A_TOUR] @ seconds[terms.OF_A_TOUR]


def between_trips(working: Working, times: Times) -> BetweenTrips:
    """Where pickers may be idle, only so much is kept as is shown to be work, or as the settings say."""
    seconds = working.regression.seconds()
    between_s = _between_s(working.spans, seconds)
    if not between_s.any():
        return BetweenTrips(1, is_measured=True)
    trips, orders = working.spans.work[:, [terms.TRIPS, terms.ORDERS_BEGUN]].sum(axis=0)
    least, most = _share_of_work(working, seconds, between_s)
    is_too_long = between_s.sum() > LONGEST_TRIP_S * trips + LONGEST_ORDER_S * orders
    if least >= MOSTLY or (most >= MOSTLY and not is_too_long):
        return BetweenTrips(1, is_measured=least >= LEAST_SHOWN)
    # What the site has not set is the least that we assume of any site: a walker's time, with no wrapping.
    own = Times.model_validate(times.model_dump(exclude_unset=True) | {"model": "cart"})
    as_set_s = own.trip_s * trips + (own.order_start_s + own.order_end_s) * orders
    return BetweenTrips(min(1, max(least, as_set_s / between_s.sum())), is_measured=False)


def _less(working: Working, all_spans: Spans, waits_s: Array, all_waits_s: Array) -> tuple[Working, Spans]:
    shorter = replace(working.spans, seconds=working.spans.seconds - waits_s)
    return replace(working, spans=shorter), replace(all_spans, seconds=all_spans.seconds - all_waits_s)


def less_idle_time(working: Working, all_spans: Spans, share_kept: float) -> tuple[Working, Spans]:
    idle = (1 - share_kept) * working.regression.seconds()
    return _less(working, all_spans, working.paces * _between_s(working.spans, idle), _between_s(all_spans, idle))


def less_blocking(working: Working, all_spans: Spans) -> tuple[Working, Spans]:
    """Unchanged unless the log clearly shows that pickers hold each other up."""
    spans = working.spans
    with_others = replace(spans, work=np.column_stack([spans.work, spans.others_scans / working.paces]))
    regression = Regression(with_others, working.paces, working.spreads_s)
    wait_s, margin_s = regression.margin_s(spans.work.shape[1], working.regression.used)
    if not (spans.others_scans.any() and wait_s > margin_s):
        return working, all_spans
    return _less(working, all_spans, wait_s * spans.others_scans, wait_s * all_spans.others_scans)
