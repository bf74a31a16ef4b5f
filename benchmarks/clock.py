"""Times and savings from made-up pick logs, against the truth that made them."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from benchmarks.common import best_seconds, named_tables
from benchmarks.made_up_logs import CLOCKS, MadeUpSite, as_table, plan_table
from pickface import Warehouse
from pickface.resources import scratch_folder
from pickface.time_study.move_detection import PublishedMove, PublishedRun
from pickface.time_study.study import time_study_of
from pickface.time_study.tours import cut_into_tours
from pickface.time_study.verification import RunCheck, verify_runs
from sample_data.crew import Homes, Line
from transforms.store.timed_picks import Numbering, timed_rows

WEEK = 5  # working days
CHANGES = ("Nothing", "Orders a third smaller", "Half the crew new and quicker", "All 10% quicker", "All 10% slower")


def errors_pct(
    made_up: MadeUpSite, clocks: tuple[str, ...] = CLOCKS, days: int = 6 * WEEK
) -> list[tuple[float, float]]:
    """For each clock: of the hours under a plan that the log never saw, and of that plan's saving."""
    log, later = made_up.log(made_up.orders(range(days)), made_up.homes), made_up.orders(range(days, days + 2))
    plans = made_up.homes, made_up.slotted(swaps=len(made_up.homes) // 4)
    true_before, true_after = (log.pace * made_up.hours(later, plan) for plan in plans)
    to_come = Warehouse(pd.DataFrame(later).drop(columns="unit_litres"), made_up.settings, made_up.products)
    errors = []
    for clock in clocks:
        times = Warehouse(as_table(log, clock), made_up.settings, made_up.products).calibrate()
        measured = to_come.with_settings(times=times)
        before, after = (measured.score(plan_table(plan)).time_s.sum() / 3600 for plan in plans)
        errors.append((100 * (after / true_after - 1), 100 * ((before - after) / (true_before - true_after) - 1)))
    return errors


def calibration(seeds: range = range(1000, 1030)) -> Iterator[list[object]]:
    errors = np.array([errors_pct(MadeUpSite.drawn(seed)) for seed in seeds])
    for clock, own in zip(CLOCKS, errors.transpose(1, 2, 0), strict=True):
        yield [clock, *(figure for each in own for figure in (each.mean(), np.abs(each).max()))]


def checked(made_up: MadeUpSite, log: pd.DataFrame, plans: list[Homes]) -> list[RunCheck]:
    """Of runs that published these plans one after another, without the runs themselves."""
    warehouse = Warehouse(log, made_up.settings, made_up.products)
    numbering = Numbering(site := warehouse._history.site)
    with warehouse._tables.cursor() as db:
        tours = cut_into_tours(numbering.picks(timed_rows(db, site.settings.orders)))
    runs: list[PublishedRun] = []
    for old, new in zip([made_up.homes, *plans], plans, strict=False):
        moved = [sku for sku in new if new[sku] != old[sku]]
        moves = [
            PublishedMove(numbering.sku(sku), numbering.places(old[sku]), numbering.places(new[sku]), 1)
            for sku in moved
        ]
        runs.append(PublishedRun(str(len(runs)), moves, -np.inf, 3))
    return verify_runs(site, tours, time_study_of(site, tours), runs)


def true_saving_pct(made_up: MadeUpSite, lines: list[Line], old: Homes, new: Homes) -> float:
    return 100 * (1 - made_up.hours(lines, new) / made_up.hours(lines, old))


def changed(made_up: MadeUpSite, change: str) -> MadeUpSite:
    paces = list(made_up.crew.paces.items())
    if change == "Half the crew new and quicker":
        return made_up.with_crew(paces=dict(paces[::2]) | {f"new-{name}": 0.8 * pace for name, pace in paces[1::2]})
    if change == "Orders a third smaller":
        return replace(made_up, mean_lines=made_up.mean_lines * 2 / 3)
    factor = {"All 10% quicker": 0.9, "All 10% slower": 1.1}.get(change, 1)
    return made_up.with_crew(paces={name: factor * pace for name, pace in paces})


class Verified(NamedTuple):
    truth_pct: float
    check: RunCheck

    @property
    def holds(self) -> bool:
        low, high = self.check.clocked_low_pct, self.check.clocked_high_pct
        return low is not None and high is not None and low <= self.truth_pct <= high

    @property
    def width_pct(self) -> float:
        low, high = self.check.clocked_low_pct, self.check.clocked_high_pct
        return np.inf if low is None or high is None else high - low


def verified(seed: int, change: str, clock: str = "seconds", picks_a_day: int = 1_000) -> Verified:
    """Three weeks before the moves and three after, with a change besides that must not pass for a saving."""
    before = MadeUpSite.drawn(seed, picks_a_day)
    after, plan = changed(before, change), before.slotted(swaps=int(before.rng.choice([10, 20, 40, 150])))
    since = after.orders(range(3 * WEEK, 6 * WEEK))
    logs = before.log(before.orders(range(3 * WEEK)), before.homes), after.log(since, plan)
    [check] = checked(before, pd.concat([as_table(log, clock) for log in logs]), [plan])
    return Verified(true_saving_pct(after, since, before.homes, plan), check)


def _summary(found: list[Verified]) -> list[object]:
    replay_errors = [abs((each.check.replayed_pct or 0) - each.truth_pct) for each in found]
    widths = np.array([each.width_pct for each in found])
    holding = sum(each.holds for each in found)
    return [len(found), max(replay_errors), holding, float(np.median(widths)), widths.max(), int((widths > 6).sum())]


def verification(seeds: range = range(3000, 3100)) -> Iterator[list[object]]:
    """The first four changes take turns. A crew that slows down cannot be told from moves that slow it."""
    for clock in CLOCKS:
        yield [clock, "Each in turn", *_summary([verified(seed, CHANGES[seed % 4], clock) for seed in seeds])]
    yield ["seconds", CHANGES[-1], *_summary([verified(seed, CHANGES[-1]) for seed in seeds[:25]])]


def speed() -> Iterator[list[object]]:
    made_up = MadeUpSite.drawn(3, picks_a_day=18_000)
    table = as_table(made_up.log(made_up.orders(range(12 * WEEK)), made_up.homes))
    with scratch_folder() as scratch:
        table.to_csv(path := scratch / "picks.csv", index=False)
        loading_s = best_seconds(lambda: Warehouse(path, made_up.settings, made_up.products))
        calibrating_s = best_seconds(Warehouse(path, made_up.settings, made_up.products).calibrate)
    yield [f"{len(table):,}", loading_s, calibrating_s, calibrating_s / loading_s]


TABLES = {
    "calibration": (["Clock", "Hours: mean error %", "Worst", "Saving: mean error %", "Worst"], calibration),
    "verification": (
        ["Clock", "Other change", "Sites", "Replay: worst error", "Truth held", "Median width", "Widest", "Over 6"],
        verification,
    ),
    "speed": (["Picks", "Loading s", "Calibrating s", "Ratio"], speed),
}

if __name__ == "__main__":
    named_tables(TABLES)
