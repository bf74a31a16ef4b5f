"""Holds each published run against the picks that followed it."""

import math
from collections.abc import Sequence
from datetime import datetime
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pickface.jit import Array
from pickface.model.plan import on_floor
from pickface.model.site import Site
from pickface.routing.choice import Options, choose
from pickface.simulation.intervals import FEWEST_DAYS
from pickface.time_study import terms
from pickface.time_study.clocked import Replay, clocked_saving
from pickface.time_study.reading import TimeStudy
from pickface.time_study.robust import Working
from pickface.time_study.sightings import MoveObservation, PublishedRun, Trails, sightings
from pickface.time_study.spans import FEWEST_SPANS
from pickface.time_study.tours import Tours
from pickface.time_study.work import work_of_tours

# A run is judged on the days next to its moves, as far as it takes to have both. This bounds a night's work.
ENOUGH_DAYS = 20
ENOUGH_PICKS = 100_000
WIDEST_PCT = 6  # a wider interval is too little evidence


class RunCheck(NamedTuple):
    """What the log cannot tell is None, and the remark says why."""

    run_id: str
    moves_seen: int
    replayed_pct: float | None = None
    clocked_pct: float | None = None
    clocked_low_pct: float | None = None
    clocked_high_pct: float | None = None
    net_hours: float | None = None
    first_seen_at: datetime | None = None
    remark: str = ""


class _Period(NamedTuple):
    """Around a run's first move."""

    moved_at_s: int
    first_day: int
    moved_day: int
    last_day: int
    is_since: Array  # for each tour, up to the log's end


def _enough(days: Array, picks_a_day: Array) -> int:
    """The day on which there is, or else the last."""
    is_enough = (np.arange(len(days)) + 1 >= ENOUGH_DAYS) & (np.cumsum(picks_a_day) >= ENOUGH_PICKS)
    return int(days[is_enough.argmax() if is_enough.any() else -1])


def _period(tours: Tours, seen: list[MoveObservation]) -> _Period:
    moved_at_s = min(each.at_s for each in seen)
    is_since = tours.ends_s >= moved_at_s
    days, day_numbers = np.unique(tours.days, return_inverse=True)
    picks_a_day, moved = np.bincount(day_numbers, tours.sizes), day_numbers[is_since].min()
    first_day = _enough(days[:moved][::-1], picks_a_day[:moved][::-1]) if moved else int(days[0])
    return _Period(moved_at_s, first_day, int(days[moved]), _enough(days[moved:], picks_a_day[moved:]), is_since)


def _undone(site: Site, tours: Tours, seen: list[MoveObservation], is_judged: Array) -> Array:
    """The picks' places, had these moves not been made. Among several earlier bins, pickers choose as the site's do."""
    picks, places = tours.picks, tours.picks.places.copy()
    homes: dict[int, list[int]] = {}  # by pick, where it has several
    candidates = np.flatnonzero(np.isin(picks.skus, [each.move.sku for each in seen]) & is_judged[tours.pick_tours])
    for move, at_s, _ in seen:
        own = candidates[picks.skus[candidates] == move.sku]
        own = own[(picks.times_s[own] >= at_s) & np.isin(picks.places[own], list(move.after))]
        places[own] = max(move.before)  # RESERVE only if it had no bin
        if len(bins := sorted(place for place in move.before if place >= 0)) > 1:
            homes |= dict.fromkeys(own.tolist(), bins)
    if not homes:
        return places
    has_choice = np.isin(np.arange(len(tours)), tours.pick_tours[list(homes)])
    lines = np.flatnonzero(has_choice[tours.pick_tours] & on_floor(places))
    on_offer = [homes.get(line, [place]) for line, place in zip(lines.tolist(), places[lines].tolist(), strict=True)]
    offered, picking = np.concatenate(on_offer), site.settings.picking
    tour_offsets = np.append(np.unique(tours.pick_tours[lines], return_index=True)[1], len(lines))
    options = Options(tour_offsets, np.cumsum([0, *map(len, on_offer)]), site.routing_graph.stops[offered])
    places[lines] = offered[choose(site.routing_graph.floor, site.routing, options, picking.pick_from, seed=0)]
    return places


def _more_days(count: int) -> str:
    return "1 more working day" if count == 1 else f"{count:,} more working days"


def _days_lacking(working: Working) -> int:
    days = len(working.days)
    for_spans = math.ceil(FEWEST_SPANS * days / len(working.spans)) if days else 0
    return max(FEWEST_DAYS, for_spans) - days


class _Verifier:
    def __init__(self, site: Site, tours: Tours, clock: TimeStudy | None) -> None:
        self.site, self.tours, self.clock, self.trails = site, tours, clock, Trails(tours.picks)

    @cached_property
    def real_work(self) -> Array:
        return work_of_tours(self.site, self.tours)

    def unmade(self, run: PublishedRun) -> RunCheck:
        if not run.moves:
            return RunCheck(run.run_id, 0, remark="It moved no SKU from a known bin.")
        if any(self.trails.is_picked_after(sku, old | new, run.newest_order_s) for sku, old, new, _ in run.moves):
            return RunCheck(run.run_id, 0, 0.0, net_hours=0.0, remark="The log shows none of its moves as made.")
        return RunCheck(run.run_id, 0, remark="The log has no pick of its SKUs since.")

    def _replay(self, is_judged: Array, after: Array, before: Array) -> Replay:
        work_after, work_before = (work_of_tours(self.site, self.tours.at(each)[is_judged]) for each in (after, before))
        moved_picks = self.tours.totals((after != before) & (after == self.tours.picks.places))
        numbers = np.flatnonzero(is_judged)
        return Replay(numbers, self.real_work[numbers], work_after, work_before, moved_picks[numbers])

    def _with_clock(self, check: RunCheck, clock: TimeStudy, period: _Period, replay: Replay) -> RunCheck:
        earlier = clock.working.on_days(period.first_day, period.moved_day - 1)
        since = clock.working.on_days(period.moved_day, period.last_day)
        since = since[period.is_since[since.spans.tours]]
        lacking = _days_lacking(earlier)
        seconds = clock.completed((clock.working if lacking > 0 else earlier).regression.seconds())
        check = check._replace(replayed_pct=replay.saving_pct(seconds))
        too_little = "There is too little evidence for the clock"
        if lacking > 0:
            return check._replace(remark=f"{too_little}: it needs {_more_days(lacking)} from before the moves.")
        if (lacking := _days_lacking(since)) > 0:
            return check._replace(remark=f"{too_little}: it needs at least {_more_days(lacking)}.")
        if not (clocked := clocked_saving(clock, earlier, since, replay)):
            return check._replace(remark=f"{too_little}: it needs trips that the moves change by different amounts.")
        (value, low, high), remark = clocked.saving_pct, clocked.remark
        if high - low > WIDEST_PCT and not clocked.is_disputed:
            more_days = math.ceil(len(since.days) * (((high - low) / WIDEST_PCT) ** 2 - 1))
            remark += f" {too_little} to be sure: about {_more_days(more_days)} would narrow it to {WIDEST_PCT} points."
        return check._replace(clocked_pct=value, clocked_low_pct=low, clocked_high_pct=high, remark=remark.strip())

    def _moving_hours(self, run: PublishedRun, seen: list[MoveObservation], first_s: int) -> float:
        """An SKU that was not picked since may well have been moved, and is paid for."""
        seen_skus = {each.move.sku for each in seen}
        steps = 0
        for move in run.moves:
            if move.sku in seen_skus or not self.trails.is_picked_after(move.sku, move.before - move.after, first_s):
                steps += move.steps
        return steps * run.minutes_a_step / 60

    def made(
        self, run: PublishedRun, seen: list[MoveObservation], period: _Period, after: Array, before: Array
    ) -> RunCheck:
        replay = self._replay(period.is_since & (self.tours.days <= period.last_day), after, before)
        clock, first_seen_at = self.clock, np.datetime64(period.moved_at_s, "s").item()
        seconds = clock.completed(clock.regression.seconds()) if clock else terms.seconds_as_set(self.site)
        remark = "The log has no clock that can be used, so the orders were replayed with the times as set."
        check = RunCheck(run.run_id, len(seen), replay.saving_pct(seconds), first_seen_at=first_seen_at, remark=remark)
        if clock:
            check = self._with_clock(check, clock, period, replay)

        saving_pct = check.replayed_pct if check.clocked_pct is None else check.clocked_pct
        real_s = self.real_work @ seconds
        all_to_judged = real_s[period.is_since].sum() / real_s[replay.numbers].sum()
        unmoved_hours = (replay.before @ seconds).sum() * all_to_judged / 3600
        moving_hours = self._moving_hours(run, seen, period.moved_at_s)
        return check._replace(net_hours=unmoved_hours * (saving_pct or 0) / 100 - moving_hours)


def checks_of(site: Site, tours: Tours, clock: TimeStudy | None, runs: Sequence[PublishedRun]) -> list[RunCheck]:
    """Moves are undone from the newest run back, so each run gets its own changes, and no saving counts twice."""
    verifier = _Verifier(site, tours, clock)
    seen_by_run = sightings(runs, verifier.trails)
    periods = {number: _period(tours, seen) for number, seen in enumerate(seen_by_run) if seen}
    checks, after = [], tours.picks.places
    for number in reversed(range(len(runs))):
        if number not in periods:
            checks.append(verifier.unmade(runs[number]))
            continue
        last_day = max(period.last_day for older, period in periods.items() if older <= number)
        before = _undone(site, tours.at(after), seen_by_run[number], tours.days <= last_day)
        checks.append(verifier.made(runs[number], seen_by_run[number], periods[number], after, before))
        after = before
    return checks[::-1]
