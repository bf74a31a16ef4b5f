"""Verifies what each published run's moves (SKUs given other bins) saved, from the pick log that followed.

The replayed saving routes the logged tours with and without the moves. The clocked saving compares the tours'
timestamps with what times fitted before the moves predict. A span is the time between two of a picker's timestamps,
and a step is one row of the crew's work list.
"""

import math
from collections.abc import Sequence
from datetime import datetime
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pickface.jit import Array
from pickface.model.plan import on_floor
from pickface.model.site import Site
from pickface.routing.choice import Options, choose_options
from pickface.simulation.intervals import MIN_DAYS
from pickface.time_study import terms
from pickface.time_study.measured_saving import ReplayedTours, measure_saving
from pickface.time_study.move_detection import MoveObservation, PicksBySku, PublishedRun, detect_moves
from pickface.time_study.robust import WorkingSpans
from pickface.time_study.spans import MIN_SPANS
from pickface.time_study.study import TimeStudy
from pickface.time_study.tours import Tours
from pickface.time_study.work import work_of_tours

# A run is judged on just enough days on each side of its moves to reach both numbers. This bounds a night's work.
ENOUGH_DAYS = 20
ENOUGH_PICKS = 100_000
WIDEST_PCT = 6  # a wider interval is too little evidence


class RunCheck(NamedTuple):
    """Holds what the log shows of one run. What it cannot show is None, and the remark says why."""

    run_id: str
    moves_seen: int
    replayed_pct: float | None = None
    clocked_pct: float | None = None
    clocked_low_pct: float | None = None
    clocked_high_pct: float | None = None
    net_hours: float | None = None
    first_seen_at: datetime | None = None
    remark: str = ""


class _Window(NamedTuple):
    """Gives the days around a run's first move on which the run is judged."""

    moved_at_s: int
    first_day: int
    moved_day: int
    last_day: int
    is_since: Array  # whether each tour of the log ended after the first move


def _day_with_enough(days: Array, picks_a_day: Array) -> int:
    """Returns the day on which enough days and picks have been counted, or else the last."""
    is_enough = (np.arange(len(days)) + 1 >= ENOUGH_DAYS) & (np.cumsum(picks_a_day) >= ENOUGH_PICKS)
    return int(days[is_enough.argmax() if is_enough.any() else -1])


def _window_around(tours: Tours, observed: list[MoveObservation]) -> _Window:
    moved_at_s = min(each.at_s for each in observed)
    is_since = tours.ends_s >= moved_at_s
    days, day_numbers = np.unique(tours.days, return_inverse=True)
    picks_a_day, moved = np.bincount(day_numbers, tours.sizes), day_numbers[is_since].min()
    first_day = _day_with_enough(days[:moved][::-1], picks_a_day[:moved][::-1]) if moved else int(days[0])
    last_day = _day_with_enough(days[moved:], picks_a_day[moved:])
    return _Window(moved_at_s, first_day, int(days[moved]), last_day, is_since)


def _places_without_moves(site: Site, tours: Tours, observed: list[MoveObservation], is_judged: Array) -> Array:
    """Returns the picks' places had these moves not been made. Among several bins, the site's `pick_from` chooses."""
    picks, places = tours.picks, tours.picks.places.copy()
    earlier_bins: dict[int, list[int]] = {}  # by pick, where it has several
    candidates = np.flatnonzero(np.isin(picks.skus, [each.move.sku for each in observed]) & is_judged[tours.pick_tours])
    for move, at_s, _ in observed:
        its_picks = candidates[picks.skus[candidates] == move.sku]
        its_picks = its_picks[(picks.times_s[its_picks] >= at_s) & np.isin(picks.places[its_picks], list(move.after))]
        places[its_picks] = max(move.before)  # RESERVE only if it had no bin
        if len(bins := sorted(place for place in move.before if place >= 0)) > 1:
            earlier_bins |= dict.fromkeys(its_picks.tolist(), bins)
    if not earlier_bins:
        return places
    has_choice = np.isin(np.arange(len(tours)), tours.pick_tours[list(earlier_bins)])
    lines = np.flatnonzero(has_choice[tours.pick_tours] & on_floor(places))
    on_offer = [earlier_bins.get(line, [int(places[line])]) for line in lines.tolist()]
    offered, picking = np.concatenate(on_offer), site.settings.picking
    tour_offsets = np.append(np.unique(tours.pick_tours[lines], return_index=True)[1], len(lines))
    options = Options(tour_offsets, np.cumsum([0, *map(len, on_offer)]), site.routing_graph.stops[offered])
    places[lines] = offered[choose_options(site.routing_graph.floor, site.routing, options, picking.pick_from, seed=0)]
    return places


def _more_days(count: int) -> str:
    return "1 more working day" if count == 1 else f"{count:,} more working days"


def _days_lacking(working: WorkingSpans) -> int:
    days = len(working.days)
    for_spans = math.ceil(MIN_SPANS * days / len(working.spans)) if days else 0
    return max(MIN_DAYS, for_spans) - days


class _Verifier:
    def __init__(self, site: Site, tours: Tours, study: TimeStudy | None) -> None:
        self.site, self.tours, self.study, self.by_sku = site, tours, study, PicksBySku(tours.picks)

    @cached_property
    def real_work(self) -> Array:
        return work_of_tours(self.site, self.tours)

    def check_unmade(self, run: PublishedRun) -> RunCheck:
        """Reports on a run none of whose moves shows in the log."""
        if not run.moves:
            return RunCheck(run.run_id, 0, remark="It moved no SKU from a known bin.")
        if any(self.by_sku.is_picked_after(sku, old | new, run.newest_order_s) for sku, old, new, _ in run.moves):
            return RunCheck(run.run_id, 0, 0.0, net_hours=0.0, remark="The log shows none of its moves as made.")
        return RunCheck(run.run_id, 0, remark="The log has no pick of its SKUs since.")

    def _replay(self, is_judged: Array, after: Array, before: Array) -> ReplayedTours:
        work_after = work_of_tours(self.site, self.tours.with_places(after)[is_judged])
        work_before = work_of_tours(self.site, self.tours.with_places(before)[is_judged])
        moved_picks = self.tours.totals((after != before) & (after == self.tours.picks.places))
        numbers = np.flatnonzero(is_judged)
        return ReplayedTours(numbers, self.real_work[numbers], work_after, work_before, moved_picks[numbers])

    def _add_clocked(self, check: RunCheck, study: TimeStudy, window: _Window, replay: ReplayedTours) -> RunCheck:
        earlier = study.working.on_days(window.first_day, window.moved_day - 1)
        since = study.working.on_days(window.moved_day, window.last_day)
        since = since[window.is_since[since.spans.tours]]
        lacking = _days_lacking(earlier)
        seconds = study.fill_unobserved((study.working if lacking > 0 else earlier).regression.seconds())
        check = check._replace(replayed_pct=replay.saving_pct(seconds))
        too_little = "There is too little evidence for the clock"
        if lacking > 0:
            return check._replace(remark=f"{too_little}: it needs {_more_days(lacking)} from before the moves.")
        if (lacking := _days_lacking(since)) > 0:
            return check._replace(remark=f"{too_little}: it needs at least {_more_days(lacking)}.")
        if not (measured := measure_saving(study, earlier, since, replay)):
            return check._replace(remark=f"{too_little}: it needs trips that the moves change by different amounts.")
        (value, low, high), remark = measured.saving_pct, measured.remark
        if high - low > WIDEST_PCT and not measured.is_confounded:
            more_days = math.ceil(len(since.days) * (((high - low) / WIDEST_PCT) ** 2 - 1))
            remark += f" {too_little} to be sure: about {_more_days(more_days)} would narrow it to {WIDEST_PCT} points."
        return check._replace(clocked_pct=value, clocked_low_pct=low, clocked_high_pct=high, remark=remark.strip())

    def _moving_hours(self, run: PublishedRun, observed: list[MoveObservation], first_s: int) -> float:
        """Returns the labour of the moves. It includes SKUs not picked since, which may well have been moved."""
        observed_skus, steps = {each.move.sku for each in observed}, 0
        for sku, old, new, its_steps in run.moves:
            if sku in observed_skus or not self.by_sku.is_picked_after(sku, old - new, first_s):
                steps += its_steps
        return steps * run.minutes_a_step / 60

    def check_made(
        self, run: PublishedRun, observed: list[MoveObservation], window: _Window, after: Array, before: Array
    ) -> RunCheck:
        """Reports on a run with observed moves. `after` and `before` are the picks' places with and without them."""
        replay = self._replay(window.is_since & (self.tours.days <= window.last_day), after, before)
        study, seen_at = self.study, np.datetime64(window.moved_at_s, "s").item()
        seconds = study.fill_unobserved(study.regression.seconds()) if study else terms.configured_seconds(self.site)
        remark = "The log has no clock that can be used, so the orders were replayed with the times as set."
        check = RunCheck(run.run_id, len(observed), replay.saving_pct(seconds), first_seen_at=seen_at, remark=remark)
        if study:
            check = self._add_clocked(check, study, window, replay)

        saving_pct = check.replayed_pct if check.clocked_pct is None else check.clocked_pct
        real_s = self.real_work @ seconds
        all_to_judged = real_s[window.is_since].sum() / real_s[replay.numbers].sum()
        unmoved_hours = (replay.before @ seconds).sum() * all_to_judged / 3600
        moving_hours = self._moving_hours(run, observed, window.moved_at_s)
        return check._replace(net_hours=unmoved_hours * (saving_pct or 0) / 100 - moving_hours)


def verify_runs(site: Site, tours: Tours, study: TimeStudy | None, runs: Sequence[PublishedRun]) -> list[RunCheck]:
    """Returns a check for each run. Moves are undone from the newest run back, so that no saving counts twice."""
    verifier = _Verifier(site, tours, study)
    observed_by_run = detect_moves(runs, verifier.by_sku)
    windows = {number: _window_around(tours, observed) for number, observed in enumerate(observed_by_run) if observed}
    checks, after = [], tours.picks.places
    for number in reversed(range(len(runs))):
        if number not in windows:
            checks.append(verifier.check_unmade(runs[number]))
            continue
        last_day = max(window.last_day for older, window in windows.items() if older <= number)
        before = _places_without_moves(site, tours.with_places(after), observed_by_run[number], tours.days <= last_day)
        checks.append(verifier.check_made(runs[number], observed_by_run[number], windows[number], after, before))
        after = before
    return checks[::-1]
