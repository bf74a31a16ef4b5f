"""Cuts a pick log into spans: intervals from one usable timestamp of a picker to the next, with the work in each.

With timestamps in seconds, a span is mostly one pick; in minutes, a few; and with one timestamp a trip, a whole tour.
Picks that were confirmed in bulk, after the work, are left out.
"""

from dataclasses import dataclass, fields, replace
from typing import NamedTuple

import numpy as np

from pickface.errors import InputError
from pickface.jit import Array
from pickface.model.picks import LONGEST_PAUSE_S, UNKNOWN
from pickface.model.plan import on_floor
from pickface.model.site import Site
from pickface.time_study.terms import FROM_RESERVE
from pickface.time_study.tours import Tours, group_numbers
from pickface.time_study.work import RoutedTours

# Judgements: no real log was at hand to fit them to.
QUICKEST_PICK_S = 2  # lines that follow each other faster were confirmed, not picked
MAX_IN_BULK = 0.4  # of the picks. Two trips to each confirmation give a half.
BATCH_EVERY_S, BATCH_TAKES_S = 300, 10  # a job that posts picks does so at some multiple of five minutes
MIN_SPANS = 100
NEARLY_ALL = 0.9
LONGEST_SPAN_S = 4 * 3600  # a longer one lies between shifts
PICKS_A_SPAN = 3  # with timestamps in minutes: about one minute's worth
LONGEST_HOLD_S = 90  # from one picker's scan to that of another, who had to wait for the first to leave

IN_BULK = (
    "Export the time of each scan, not that of the posting, or name its column: [orders] columns = { picked_at = … }."
)


class UnfitLogError(InputError):
    """Says why a log gives no times. The message is written to follow the log's name."""


@dataclass(frozen=True, eq=False)
class Spans:
    """Holds a row for each span, oldest first."""

    work: Array  # a column for each term: metres, lines and so on
    seconds: Array
    ticks_s: Array  # the resolution of the timestamps
    tours: Array
    pickers: Array
    days: Array
    others_scans: Array  # by other pickers, at the bays or aisles that it enters, at about that time

    def __len__(self) -> int:
        return len(self.seconds)

    def __getitem__(self, which: slice | Array) -> "Spans":
        return Spans(**{field.name: getattr(self, field.name)[which] for field in fields(self)})


class LogSpans(NamedTuple):
    """Holds a log's spans under each possible meaning of its timestamps. The fit chooses among those."""

    interpretations: dict[str, Spans]  # by a description
    share_in_bulk: float
    share_in_sequence: float  # of the picks, in the order that the site's routing policy gives

    @property
    def are_by_trip(self) -> bool:
        return len(self.interpretations) > 1


def _ticks_s(tours: Tours) -> Array:
    """Returns the resolution of each tour's timestamps, 1 or 60. It goes by day, as a site may change its system."""
    times_s = tours.picks.times_s
    if np.bincount(times_s % BATCH_EVERY_S // BATCH_TAKES_S).max() > max(len(times_s) / 2, MIN_SPANS):
        evidence = f"its times go in steps of {BATCH_EVERY_S // 60} minutes or more"
        raise UnfitLogError(f"{evidence}, so its picks were confirmed in bulk, after the work. {IN_BULK}")
    days = np.unique(tours.days, return_inverse=True)[1]
    share_on_the_minute = np.bincount(days, tours.totals(times_s % 60 == 0)) / np.bincount(days, tours.sizes)
    return np.where(share_on_the_minute > NEARLY_ALL, 60, 1)[days]


def _has_previous_tour(tours: Tours) -> Array:
    """Returns whether each tour is known to have the same picker as the tour before it."""
    return (np.diff(tours.pickers, prepend=UNKNOWN) == 0) & (tours.pickers != UNKNOWN)


def _is_at_once(tours: Tours) -> Array:
    return tours.ends_s - tours.starts_s <= QUICKEST_PICK_S * (tours.sizes - 1)


def _is_in_bulk(site: Site, tours: Tours, ticks_s: Array) -> Array:
    """Flags tours that took no time since the one before, and many trips confirmed at once that look like one tour."""
    took_no_time = _has_previous_tour(tours) & (np.diff(tours.ends_s, prepend=0) <= QUICKEST_PICK_S * tours.sizes)
    # Two short trips may well end in one minute, but hardly three.
    took_no_time &= (ticks_s == 1) | np.roll(took_no_time, 1) | np.roll(took_no_time, -1)
    is_merged = tours.count_distinct(tours.picks.trips) > max(2, site.settings.picking.cart_orders)
    return took_no_time | (is_merged & _is_at_once(tours))


def _is_in_sequence(tours: Tours) -> Array:
    """Flags the picks whose timestamps agree with their position on the pick path."""
    since_start_s = tours.picks.times_s - tours.starts_s[tours.pick_tours]
    rising = since_start_s + tours.pick_tours * (since_start_s.max() + 1)
    return (rising == np.maximum.accumulate(rising)) & (rising == np.minimum.accumulate(rising[::-1])[::-1])


def _span_ends(tours: Tours, ticks_s: Array, is_in_sequence: Array) -> Array:
    """Returns the picks whose timestamps end a span. Each tour's last pick is one."""
    times_s = tours.picks.times_s
    picks_left = tours.offsets[1:][tours.pick_tours] - 1 - np.arange(len(times_s))
    # In minutes, spans are a fixed count of picks. Cutting by time would pair full minutes with whatever fell in them.
    is_counted_off = picks_left % PICKS_A_SPAN == 0
    is_scanned_alone = np.diff(times_s, append=0) > QUICKEST_PICK_S
    is_usable = np.where(ticks_s[tours.pick_tours] > 1, is_counted_off, is_scanned_alone)
    return np.flatnonzero((picks_left == 0) | (is_usable & is_in_sequence & on_floor(tours.picks.places)))


def _others_scans(site: Site, tours: Tours, times_s: Array, blur_s: int) -> Array:
    """Counts, for each pick that enters a bay or a narrow aisle, other pickers' scans there just before.

    A pick may have been made up to `blur_s` before or after its time in `times_s`.
    """
    picks, picking = tours.picks, site.settings.picking
    if picking.blocking == "none" or max(site.crews) == 1:  # the simulator adds no waits, so the times keep them
        return np.zeros(len(picks))
    stops = site.stops[np.maximum(picks.places, 0)]
    spots = site.floor.stops["segment"][stops] if picking.blocking == "narrow" else stops
    spots, times_s = np.where(on_floor(picks.places), spots, -1), times_s - times_s.min()

    def scans_within(groups: Array) -> Array:
        moments = groups.astype(np.int64) * (times_s.max() + 2 * (LONGEST_HOLD_S + blur_s)) + times_s
        order = np.argsort(moments)
        first, last = np.searchsorted(moments[order], moments[order] + [[-LONGEST_HOLD_S - blur_s], [blur_s]])
        return (last - first)[np.argsort(order)]

    same_picker = group_numbers(spots, picks.pickers, tours.pick_tours * (picks.pickers == UNKNOWN))
    enters = (np.diff(spots, prepend=-1) != 0) | (np.diff(tours.pick_tours, prepend=-1) > 0)
    return (scans_within(spots) - scans_within(same_picker)) * enters


def _spans(routed: RoutedTours, span_ends: Array, ticks_s: Array, others_scans: Array) -> Spans:
    """Returns the spans that end at these picks, by tour. Where the start is not known, seconds are infinite."""
    tours, span_tours = routed.tours, routed.tours.pick_tours[span_ends]
    starts_tour = np.diff(span_tours, prepend=-1) > 0
    ends_tour = np.diff(span_tours, append=len(tours)) > 0
    work, scans = (np.add.reduceat(each, np.append(0, span_ends[:-1] + 1)) for each in (routed.work, others_scans))
    work[starts_tour] += np.roll(routed.return_work, 1, axis=0)
    seconds = np.diff(np.where(ends_tour, tours.ends_s[span_tours], tours.picks.times_s[span_ends]), prepend=0)
    seconds = np.where(starts_tour & ~_has_previous_tour(tours)[span_tours], np.inf, seconds)
    pickers, days = tours.pickers[span_tours], tours.days[span_tours]
    return Spans(work, seconds, ticks_s[span_tours], span_tours, pickers, days, scans)


def _trip_interpretations(site: Site, routed: RoutedTours, ticks_s: Array) -> dict[str, Spans]:
    """Returns spans for each moment at which a system may take a trip's one timestamp, as the log does not say."""
    tours = routed.tours
    gaps_s = np.diff(tours.ends_s, prepend=0)
    gaps_s *= _has_previous_tour(tours) & (gaps_s < LONGEST_PAUSE_S)
    # The picks are taken to be evenly spread over their trip, give or take a fifth of the usual trip.
    shares = (np.arange(len(tours.picks)) + 1 - tours.offsets[tours.pick_tours]) / (tours.sizes + 1)[tours.pick_tours]
    if_at_end_s = tours.picks.times_s - (1 - shares) * gaps_s[tours.pick_tours]
    if_at_start_s = tours.picks.times_s + shares * np.roll(gaps_s, -1)[tours.pick_tours]
    blur_s = int(np.median(gaps_s) / 5)
    to_last_pick = _spans(routed, tours.offsets[1:] - 1, ticks_s, _others_scans(site, tours, if_at_end_s, blur_s))
    to_depot = replace(to_last_pick, work=np.add.reduceat(routed.work, tours.offsets[:-1]) + routed.return_work)
    scans = tours.totals(_others_scans(site, tours, if_at_start_s, blur_s))
    from_start = replace(to_depot, seconds=np.append(to_depot.seconds[1:], np.inf), others_scans=scans)
    return {
        "one time a trip, at its end": to_depot,
        "one time a trip, at its last pick": to_last_pick,
        "one time a trip, at its start": from_start,
    }


def _usable(spans: Spans, tours: Tours, is_in_bulk: Array) -> Spans:
    """Drops spans that are too long, were confirmed in bulk, or include the unknown way to reserve; sorts the rest."""
    is_usable = (spans.seconds < LONGEST_SPAN_S) & (spans.work[:, FROM_RESERVE] == 0) & ~is_in_bulk[spans.tours]
    usable = np.flatnonzero(is_usable)
    return spans[usable[np.argsort(tours.starts_s[spans.tours[usable]], kind="stable")]]


def cut_into_spans(site: Site, routed: RoutedTours) -> LogSpans:
    """Returns the usable spans of the tours, or raises UnfitLogError if their timestamps cannot time the work."""
    tours = routed.tours
    ticks_s = _ticks_s(tours)
    is_in_bulk = _is_in_bulk(site, tours, ticks_s)
    if (share_in_bulk := float(np.average(is_in_bulk, weights=tours.sizes))) > MAX_IN_BULK:
        evidence = f"{share_in_bulk:.0%} are of trips that took no time since the picker's last"
        remedy = "If those orders shared a cart, give the log a column trip."
        raise UnfitLogError(f"its picks were confirmed in bulk, after the work: {evidence}. {IN_BULK} {remedy}")
    steps, is_in_sequence = tours.sizes - 1, _is_in_sequence(tours)
    if steps @ _is_at_once(tours) <= steps.sum() / 2:
        name = "a clock in minutes" if np.median(ticks_s) > 1 else "a clock in seconds"
        others_scans = _others_scans(site, tours, tours.picks.times_s, int(ticks_s.max()))
        interpretations = {name: _spans(routed, _span_ends(tours, ticks_s, is_in_sequence), ticks_s, others_scans)}
    elif _has_previous_tour(tours).any():
        interpretations = _trip_interpretations(site, routed, ticks_s)
    else:
        raise UnfitLogError(
            "it has one time for each trip, and no picker, so nothing shows how long a trip took. "
            f"Give it a column picker. If its picks were confirmed in bulk, that will not do. {IN_BULK}"
        )
    usable = {interpretation: _usable(spans, tours, is_in_bulk) for interpretation, spans in interpretations.items()}
    return LogSpans(usable, share_in_bulk, float(is_in_sequence.mean()))
