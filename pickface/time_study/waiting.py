"""Subtracts two kinds of waiting from a pick log's spans (intervals between two of a picker's timestamps).

Unlike breaks, they make no outliers. Idle time before nearly every trip looks like the time to start and end one. But
work takes a slow picker longer than a quick one, and idling does not, so the pickers' paces can tell them apart.

Blocking, the wait for a bay or an aisle that another picker holds, is added by the simulator for each plan. It shows as
time that grows with other pickers' scans at the same spot.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pickface.jit import Array
from pickface.settings.times import Times
from pickface.time_study import terms
from pickface.time_study.regression import Regression
from pickface.time_study.robust import WorkingSpans
from pickface.time_study.spans import MIN_SPANS, Spans

# Judgements. Between two trips, more time than this counts as work only if the paces show that it is.
LONGEST_TRIP_S, LONGEST_ORDER_S = 45, 60
MOSTLY = 0.8  # of the time between trips
MIN_SHOWN = 0.5  # of that time must be shown to be work, for it to be called measured
STANDARD_ERRORS = 2.5


class BetweenTrips(NamedTuple):
    """Says how much of the fitted time to start and end trips and their orders counts as work."""

    share_kept: float  # as work; the rest may be idle time
    is_measured: bool


def _paces_within_trips(working: WorkingSpans, seconds: Array) -> Array:
    """Returns the pace of each span's picker from the spans inside trips, shrunk towards 1 as far as it is noise."""
    spans = working.spans
    is_inside, predicted_s = spans.work[:, terms.TRIPS] == 0, spans.work @ seconds
    pickers = np.unique(spans.pickers, return_inverse=True)[1]

    def totals(values: Array) -> Array:
        return np.bincount(pickers, values * is_inside)

    totals_s = np.maximum(totals(predicted_s), 1)
    slowness = totals(spans.seconds - predicted_s) / totals_s
    noise = totals(working.std_devs_s**2) / totals_s**2
    spread = max(np.average(slowness**2 - noise, weights=totals_s), 0)
    return 1 + (slowness * spread / np.maximum(spread + noise, np.finfo(float).tiny))[pickers]


def _share_of_work(working: WorkingSpans, seconds: Array, between_s: Array) -> tuple[float, float]:
    """Returns bounds on the share of the time between trips that grows with the picker's pace."""
    spans, begins_trip = working.spans, between_s > 0
    paces = _paces_within_trips(working, seconds)
    if begins_trip.sum() < MIN_SPANS or not np.ptp(paces[begins_trip]):
        return 0, 1
    left_s = spans.seconds - paces * (spans.work @ seconds - between_s)
    shares, weights = left_s[begins_trip] / between_s[begins_trip], (between_s / working.std_devs_s)[begins_trip]
    (slope, _), covariance = np.polyfit(paces[begins_trip] - 1, shares, 1, w=weights, cov=True)
    least, most = np.clip(slope + STANDARD_ERRORS * np.sqrt(covariance[0, 0]) * np.array([-1, 1]), 0, 1).tolist()
    return least, most


def _between_s(spans: Spans, seconds: Array) -> Array:
    return spans.work[:, terms.OF_A_TOUR] @ seconds[terms.OF_A_TOUR]


def assess_between_trips(working: WorkingSpans, times: Times) -> BetweenTrips:
    """Decides how much time between trips is work. If pickers may idle, it is what the paces or the settings show."""
    seconds = working.regression.seconds()
    between_s = _between_s(working.spans, seconds)
    if not between_s.any():
        return BetweenTrips(1, is_measured=True)
    trips, orders = working.spans.work[:, [terms.TRIPS, terms.ORDERS_BEGUN]].sum(axis=0)
    least, most = _share_of_work(working, seconds, between_s)
    is_too_long = between_s.sum() > LONGEST_TRIP_S * trips + LONGEST_ORDER_S * orders
    if least >= MOSTLY or (most >= MOSTLY and not is_too_long):
        return BetweenTrips(1, is_measured=least >= MIN_SHOWN)
    # What the site has not set is the least that we assume of any site: a walker's time, with no wrapping.
    configured = Times.model_validate(times.model_dump(exclude_unset=True) | {"model": "cart"})
    configured_s = configured.trip_s * trips + (configured.order_start_s + configured.order_end_s) * orders
    return BetweenTrips(min(1, max(least, configured_s / between_s.sum())), is_measured=False)


def _subtract(working: WorkingSpans, all_spans: Spans, wait_s: Array, all_wait_s: Array) -> tuple[WorkingSpans, Spans]:
    shorter = replace(working.spans, seconds=working.spans.seconds - wait_s)
    return replace(working, spans=shorter), replace(all_spans, seconds=all_spans.seconds - all_wait_s)


def subtract_idle_time(working: WorkingSpans, all_spans: Spans, share_kept: float) -> tuple[WorkingSpans, Spans]:
    """Returns both sets of spans with only `share_kept` of the fitted time between trips left in."""
    idle = (1 - share_kept) * working.regression.seconds()
    return _subtract(working, all_spans, working.paces * _between_s(working.spans, idle), _between_s(all_spans, idle))


def subtract_blocking(working: WorkingSpans, all_spans: Spans) -> tuple[WorkingSpans, Spans]:
    """Returns both sets of spans less the waits for other pickers, if the log clearly shows any."""
    spans = working.spans
    with_others = replace(spans, work=np.column_stack([spans.work, spans.others_scans / working.paces]))
    regression = Regression(with_others, working.paces, working.std_devs_s)
    wait_s, margin_s = regression.value_and_margin_s(spans.work.shape[1], working.regression.selected)
    if not (spans.others_scans.any() and wait_s > margin_s):
        return working, all_spans
    return _subtract(working, all_spans, wait_s * spans.others_scans, wait_s * all_spans.others_scans)
