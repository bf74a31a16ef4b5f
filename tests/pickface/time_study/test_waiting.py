"""Idle time between trips, and waits for other pickers, are not measured as work."""

from dataclasses import replace
from datetime import timedelta
from functools import cache
from itertools import groupby

import numpy as np
import pandas as pd
import pytest
import simpy

from benchmarks.clock import true_saving_pct
from benchmarks.made_up_logs import MadeUpSite, as_table
from sample_data.crew import HEADER, Log
from tests.helpers import first_quick
from tests.pickface.time_study.logs import calibrated, checked, predicted_hours

IDLING = {
    "a minute or two": lambda rng, count: rng.uniform(60, 120, count),
    "always five minutes": lambda rng, count: np.full(count, 300),
    "three minutes on average": lambda rng, count: rng.exponential(180, count),
}
PACES = ("Ann", 0.85), ("Bob", 1), ("Cy", 1.15)


def with_idling(log, idle_s):
    """The same work, with a wait before every trip."""
    table = pd.DataFrame(log.rows, columns=HEADER)
    waits_s = pd.Series(idle_s(np.random.default_rng(0), len(table)).round() * ~table.trip.duplicated())
    delays = pd.to_timedelta(waits_s.groupby([table.picker, table.ordered_at]).cumsum(), "s")
    rows = table.assign(picked_at=table.picked_at + delays).itertuples(index=False)
    return Log(list(rows), list(pd.Series(log.trip_ends) + delays), log.pace)


def without_volumes(made_up):
    return replace(made_up, litres=dict.fromkeys(made_up.litres, 0))


@cache
def site_and_log(days=10, paces=PACES, order_s=25):
    made_up = MadeUpSite.drawn(1, 600, cart_orders=1, order_s=order_s, trip_s=0, paces=dict(paces))
    lines = made_up.orders(range(days))
    return without_volumes(made_up), lines, made_up.log(lines, made_up.homes)


def between_trips_s(times):
    return sum(times[key] for key in ("trip_s", "order_start_s", "wrap_s", "set_down_s"))


def hours(made_up, lines, times):
    return predicted_hours(made_up, lines, made_up.homes, times)


@pytest.mark.parametrize(
    ("idling", "clock"), first_quick([(idling, clock) for idling in IDLING for clock in ("seconds", "trips")])
)
def test_idling_before_each_trip_raises_neither_its_time_nor_the_hours(idling, clock):
    made_up, lines, log = site_and_log()
    busy, idle = (calibrated(made_up, as_table(each, clock)) for each in (log, with_idling(log, IDLING[idling])))
    assert between_trips_s(idle) <= between_trips_s(busy)
    # With one time a trip, idling that varies widely blurs the time of a metre too.
    most = 1.05 if (idling, clock) == ("three minutes on average", "trips") else 1.01
    assert 0.87 < hours(made_up, lines, idle) / hours(made_up, lines, busy) < most
    assert ("seem to wait" in str(busy), "seem to wait" in str(idle), "not measured" in str(idle)) == (
        False,
        True,
        True,
    )


def test_where_one_picker_idles_the_time_between_trips_is_as_the_site_set_it():
    made_up, _, log = site_and_log(days=5, paces=(("Ann", 1),))
    table = as_table(with_idling(log, IDLING["a minute or two"]))
    times = calibrated(made_up, table, times={"order_start_s": 10, "wrap_s": 20})
    assert between_trips_s(times) == pytest.approx(30, abs=2)


def test_long_work_between_trips_is_measured_since_slow_pickers_take_longer_over_it():
    made_up, _, log = site_and_log(days=30, paces=(("Ann", 0.7), ("Bob", 1), ("Cy", 1.4)), order_s=150)
    times = calibrated(made_up, as_table(log))
    assert (between_trips_s(times), "not measured" in str(times)) == (pytest.approx(150 * log.pace, 0.06), False)


def test_a_saving_is_a_share_of_the_work_and_not_of_the_idle_time():
    made_up = MadeUpSite.drawn(1, 600, cart_orders=1, order_s=25, trip_s=0, paces=dict(PACES))
    plan, since = made_up.slotted(swaps=150), made_up.orders(range(10, 20))
    logs = made_up.log(made_up.orders(range(10)), made_up.homes), made_up.log(since, plan)
    table = pd.concat([as_table(with_idling(log, IDLING["always five minutes"])) for log in logs])
    [check] = checked(made_up, table, [plan])
    truth_pct = true_saving_pct(made_up, since, made_up.homes, plan)
    assert check.replayed_pct == pytest.approx(truth_pct, 0.1)
    assert check.clocked_low_pct < truth_pct < check.clocked_high_pct


def crowded_log(made_up, lines, pickers, blocking):
    """A crew in SimPy, which holds a bay or an aisle at a time. Also gives its hours of work, and of waiting."""
    floor, rng, rows, ends, spent_s = made_up.floor, np.random.default_rng(0), [], {}, {"work": 0, "waiting": 0}

    def work(seconds):
        seconds *= rng.lognormal(-0.02, 0.2)
        spent_s["work"] += seconds
        return clock.timeout(seconds)

    def picker(name):
        for _, order in orders:
            order, held, turn = list(order), None, None
            codes = [made_up.homes[line.sku][0] for line in order]
            picks = [(order[number], codes[number]) for number in floor.pick_order(codes)]
            for way, (line, code) in zip(floor.paths([code for _, code in picks]), [*picks, (None, "")], strict=True):
                legs_m = np.abs(np.diff(way, axis=0)).sum(axis=1)
                place = code[:3] if blocking == "narrow" else code[:6]
                if place != held:
                    out_m, in_m = (legs_m[0], legs_m[-1] * bool(line)) if blocking == "narrow" else (0, 0)
                    yield work(out_m)
                    if held:
                        places[held].release(turn)
                    yield work(legs_m.sum() - out_m - in_m)
                    legs_m, held, began_s = np.array([in_m]), place, clock.now
                    if line:
                        yield (turn := places.setdefault(place, simpy.Resource(clock)).request())
                    spent_s["waiting"] += clock.now - began_s
                yield work(legs_m.sum() + 20)  # for a line, or to end the order
                now = day + timedelta(seconds=int(clock.now))
                rows.extend([(*line[:4], code, name, line.order_id, now)] if line else [])
            ends[order[0].order_id] = now

    for day, of_the_day in groupby(lines, key=lambda line: line.ordered_at):  # noqa: B007
        clock, places, orders = simpy.Environment(), {}, groupby(of_the_day, key=lambda line: line.order_id)
        for name in range(pickers):
            clock.process(picker(f"picker-{name}"))
        clock.run()
    return Log(rows, [ends[row[0]] for row in rows], 1), spent_s["work"] / 3600, spent_s["waiting"] / 3600


@cache
def crowded(blocking, pickers):
    made_up = MadeUpSite.drawn(1, 1000, cart_orders=1)
    homes = made_up.slotted(swaps=150) if blocking == "wide" else made_up.homes  # there, only busy bays are crowded
    made_up = replace(made_up, floor=made_up.floor._replace(routing="s-shape"), homes=homes)
    lines = made_up.orders(range(10))
    return without_volumes(made_up), lines, *crowded_log(made_up, lines, pickers, blocking)


@pytest.mark.parametrize(
    ("blocking", "pickers", "clock"),
    first_quick([("narrow", 5, "minutes"), ("narrow", 5, "seconds"), ("narrow", 5, "trips"), ("wide", 10, "minutes")]),
)
def test_waits_for_other_pickers_are_in_the_times_only_where_the_simulator_adds_none(blocking, pickers, clock):
    made_up, lines, log, work_h, waiting_h = crowded(blocking, pickers)
    table, picking = as_table(log, clock), made_up.settings["picking"] | {"pickers": pickers}
    without_h, with_them_h = (
        hours(made_up, lines, calibrated(made_up, table, picking=picking | {"blocking": each}))
        for each in (blocking, "none")
    )
    assert without_h == pytest.approx(work_h, 0.03)
    assert work_h * 1.03 < with_them_h < work_h + waiting_h
