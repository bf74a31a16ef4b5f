import tomllib
from dataclasses import replace
from datetime import timedelta
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from benchmarks.made_up_logs import MadeUpSite, as_table
from pickface import InputError, Warehouse
from pickface.model.orders import Orders
from pickface.model.picks import UNKNOWN, Picks
from pickface.model.plan import RESERVE
from pickface.model.products import Products
from pickface.settings.times import Times
from pickface.simulation.timing import time_orders
from pickface.time_study.terms import configured_seconds
from pickface.time_study.tours import cut_into_tours
from pickface.time_study.work import route_tours, work_of_tours
from sample_data.crew import Line
from tests.helpers import first_quick, made_up_orders, pickface, random_layout, site_of, write
from tests.pickface.time_study.logs import calibrated, errors_pct

PLAIN = {"cart_orders": 1, "corner_s": 0, "moving_off_s": 0, "tiring": 0, "day_noise": 0, "trip_s": 0, "litre_s": 0}
PLAIN |= {"s_per_m": 1.1, "line_s": 9, "unit_s": 1.5, "order_s": 30, "levels_s": (0, 2, 4, 6), "noise": 0.25}


@cache
def plain(days=10, **habits):
    """A site whose crew has no habit that the settings cannot describe, so each term has a true value."""
    made_up = MadeUpSite.drawn(1, picks_a_day=800, **PLAIN | habits).with_crew(paces={"Ann": 0.8, "Bob": 1, "Cy": 1.25})
    return made_up, made_up.log(made_up.orders(range(days)), made_up.homes)


def notes_of(times):
    return " ".join(times.notes)


@pytest.mark.parametrize("routing", first_quick(["s-shape", "sequence", "optimal", "largest-gap"]))
def test_the_terms_sum_to_the_simulators_time(routing):
    rng = np.random.default_rng(0)
    times = {"unit_s": 1.3, "litre_s": 0.4, "trip_s": 17, "each_level_s": [3, 0, 2]}
    layout = random_layout(rng).changed(aisles=6, bays=8, levels=3)
    products = Products.of(range(60), unit_volume_l=rng.uniform(1, 9, 60), weight_kg=rng.uniform(0, 40, 60))
    site = site_of(layout, products=products, times=times, picking={"routing": routing, "cart_orders": 3})
    orders = made_up_orders(0, 90, 60)
    orders = replace(orders, quantities=rng.integers(1, 6, len(orders.skus)).astype(float))
    plan = np.append(rng.permutation(len(site.locations))[:58], [RESERVE, RESERVE])
    lines = orders.line_orders
    scans_s = 10 * np.arange(len(lines))
    tours = cut_into_tours(
        Picks(orders.skus, orders.quantities, plan[orders.skus], lines, lines // 3, 0 * lines, scans_s)
    )

    simulated_s = time_orders(site, plan, orders).unhindered_s.reshape(-1, 3).sum(axis=1)
    assert work_of_tours(site, tours) @ configured_seconds(site) == pytest.approx(simulated_s)
    routed = route_tours(site, tours)
    summed = np.add.reduceat(routed.work, tours.offsets[:-1]) + routed.return_work
    assert summed == pytest.approx(work_of_tours(site, tours))


def test_units_litres_and_trips_take_their_time():
    products = Products.of("AB", unit_volume_l=[2, 0.5])
    orders = replace(Orders.of([[0, 1], [1]]), quantities=np.array([3.0, 4.0, 2.0]))
    without, with_them = (
        time_orders(site_of(products=products, times=times, picking={"cart_orders": 2}), np.array([0, 9]), orders)
        for times in ({}, {"unit_s": 1, "litre_s": 10, "trip_s": 100})
    )
    # 7 units and 8 litres, then 2 units and 1 litre, and half a trip each.
    assert (with_them.unhindered_s - without.unhindered_s).tolist() == pytest.approx([7 + 80 + 50, 2 + 10 + 50])
    assert with_them.holds["free_s"].sum() + with_them.holds["held_s"].sum() == pytest.approx(
        with_them.unhindered_s.sum()
    )


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("0 a 1 10, 0 b 2 20, 0 a 1 30, 0 b 2 40, 0 c 3 50", [4, 1]),
        ("0 a 1 10, 0 a 2 20, 0 b 3 30, 0 a 4 40", [2, 1, 1]),
        ("0 a 1 10, 0 b 1 20, 1 b 1 25", [1, 1, 1]),
        ("0 b 2 60, 0 a 1 0, 0 b 2 120, 0 a 1 60", [2, 2]),
        ("0 a 1 10, 0 a 1 9000", [1, 1]),
        (f"{UNKNOWN} a 1 10, {UNKNOWN} b 2 20, {UNKNOWN} a 1 30", [2, 1]),
    ],
    ids=["totes on one cart", "a cart used again", "an order on three trips", "one minute", "a pause", "no picker"],
)
def test_tours_are_cut_where_no_order_is_open(rows, expected):
    pickers, trips, orders, times_s = np.array(
        [[int(cell, 36) if cell.isalpha() else int(cell) for cell in row.split()] for row in rows.split(", ")]
    ).T
    assert cut_into_tours(Picks(orders, orders, orders, orders, trips, pickers, times_s)).sizes.tolist() == expected


def test_each_term_is_found_with_an_interval_that_holds_it():
    made_up, log = plain(interrupted=0, waiting=0)
    times = calibrated(made_up, as_table(log))
    for key, seconds in {"travel_s_per_m": 1.1, "line_s": 9, "unit_s": 1.5, "order_start_s": 30, "level_s": 2}.items():
        low, high = (float(word) for word in times.remarks[key].split()[2::2])
        assert low * 0.99 <= log.pace * seconds <= high * 1.01, key
        assert high - low < 0.2 * seconds
    assert (list(times), "Doubt" in notes_of(times)) == (list(Times.model_fields), False)
    assert all(times[key] == 0 for key in ("wrap_s", "set_down_s", "accelerate_s", "turn_s", "litre_s"))


@pytest.mark.parametrize("seed", first_quick([21, 22, 23, 24]))
def test_times_predict_another_plans_hours_and_saving(seed):
    errors = np.abs(errors_pct(MadeUpSite.drawn(seed), days=15 if seed == 21 else 30))
    assert (errors.max(axis=1) < [5, 10, 15]).all(), errors


@pytest.mark.parametrize(
    "habits",
    first_quick(
        [{"waiting": 0.7}, {"interrupted": 0.1}, {"noise": 0.55}, {"out_of_sequence": 0.3}, {"cart_orders": 5}]
    ),
    ids=str,
)
def test_rough_crews_are_measured_too(habits):
    made_up, _ = plain(**habits)
    assert np.abs(errors_pct(made_up, 10, ["seconds"])).max() < 7


def test_trips_shorter_than_the_timestamps_minute_are_no_bulk():
    made_up, _ = plain(s_per_m=0.5, order_s=5, interrupted=0, waiting=0)
    [errors] = errors_pct(replace(made_up, mean_lines=1, orders_a_day=600), 10, ["minutes"])
    assert np.abs(errors).max() < 10


def test_uneven_levels_are_given_one_by_one():
    made_up, log = plain(levels_s=(4, 0, 1, 6))
    times = calibrated(made_up, as_table(log))
    by_level_s = np.add(times["each_level_s"], times["line_s"]) / log.pace
    assert (times["level_s"], by_level_s) == (0, pytest.approx([13, 9, 10, 15], abs=1))


def test_a_round_tour_may_be_walked_either_way():
    made_up, log = plain(interrupted=0, waiting=0, out_of_sequence=0, line_s=0.01, unit_s=0, levels_s=(0, 0, 0, 0))
    table = as_table(log)
    mirrored = table.picked_at.min() + (table.picked_at.max() - table.picked_at)
    times = calibrated(made_up, table.assign(picked_at=mirrored))
    assert times["travel_s_per_m"] == pytest.approx(1.1 * log.pace, 0.03)
    assert "order of routing" not in notes_of(times)


@pytest.mark.parametrize("end", ["start", "last pick"])
def test_a_trips_one_time_may_be_taken_anywhere(end):
    made_up, log = plain(days=20, interrupted=0, waiting=0, noise=0.1)
    table = as_table(log, "trips" if end == "start" else "seconds")
    stamps = table.groupby(["picker", "trip"]).picked_at.max().sort_values()
    if end == "start":
        stamps = stamps.groupby("picker").shift()
    times = calibrated(made_up, table.drop(columns="picked_at").merge(stamps.dropna().reset_index()))
    assert (f"at its {end}" in notes_of(times), times["travel_s_per_m"]) == (True, pytest.approx(1.1 * log.pace, 0.05))


def _at_the_desk(table):
    """A few seconds a line, at the end of each picker's day."""
    by_day = table.sort_values("picked_at").groupby(["picker", "ordered_at"]).picked_at
    pauses_s = pd.Series(np.random.default_rng(0).integers(3, 7, len(table)), table.index)
    keyed_s = pauses_s.loc[by_day.obj.index].groupby([table.picker, table.ordered_at]).cumsum()
    return by_day.transform("max") + pd.to_timedelta(keyed_s, "s")


def _late(table):
    lags_s = dict(zip(table.trip, np.random.default_rng(0).integers(600, 9000, len(table)).tolist(), strict=True))
    return table.groupby("trip").picked_at.transform("max") + pd.to_timedelta(table.trip.map(lags_s), "s")


def _day_end(table):
    return table.groupby(["picker", "ordered_at"]).picked_at.transform("max")


IN_BULK = {
    "each picker's day": _day_end,
    "within a minute": lambda table: _day_end(table) + pd.to_timedelta(np.arange(len(table)) % 59, "s"),
    "each day, in minutes": lambda table: _day_end(table).dt.floor("min"),
    "every hour": lambda table: table.picked_at.dt.ceil("h"),
    "every 20 minutes": lambda table: table.picked_at.dt.ceil("20min") + timedelta(seconds=7),
    "at the desk": _at_the_desk,
    "each trip, late": _late,
}


@pytest.mark.parametrize("way", IN_BULK)
def test_a_log_confirmed_in_bulk_is_refused_with_that_cause(way):
    made_up, log = plain()
    table = as_table(log)
    with pytest.raises(InputError, match="confirmed in bulk"):
        calibrated(made_up, table.assign(picked_at=IN_BULK[way](table)))


def test_one_picker_who_confirms_in_bulk_is_left_out():
    made_up, log = plain()
    table = as_table(log)
    times = calibrated(made_up, table.assign(picked_at=table.picked_at.where(table.picker != "Cy", _day_end(table))))
    assert "were confirmed in bulk, and were left out" in notes_of(times)
    assert times["travel_s_per_m"] == pytest.approx(1.1 * 0.89, 0.04)  # the mean pace of the other two


@pytest.mark.parametrize(
    ("spoilt", "cause"),
    [
        (lambda table: table.drop(columns=["picked_at", "picker", "trip"]), "no pick has both a bin and a time"),
        (lambda table: table.drop(columns="location"), "no pick has both a bin and a time"),
        (lambda table: table.assign(picked_at=table.picked_at.dt.date, ordered_at=None), "a time of day"),
        (lambda table: table.assign(location="X" + table.location), "from no bin of the floor"),
        (lambda table: table.sort_values("picked_at")[:60], "Give a longer log"),
        (lambda table: table.assign(picked_at=_day_end(table)), "orders gives no times: .*confirmed in bulk"),
    ],
)
def test_a_log_that_cannot_tell_says_why(spoilt, cause):
    made_up, log = plain(days=1)
    with pytest.raises(InputError, match=cause):
        Warehouse(spoilt(as_table(log)), made_up.settings).calibrate()


def test_caveats_are_named():
    made_up, log = plain()
    table = as_table(log)
    twins = calibrated(replace(made_up, litres=dict.fromkeys(made_up.litres, 2)), table)
    assert "cannot tell unit_s and litre_s apart" in notes_of(twins).replace("litre_s and unit_s", "unit_s and litre_s")
    assert twins["unit_s"] + 2 * twins["litre_s"] == pytest.approx(1.5 * log.pace, 0.1)

    off_floor = table.assign(location=table.location.where(~table.sku.str.endswith("3"), "BULK"))
    alone = calibrated(made_up, off_floor.drop(columns="picker"), times={"model": "cart"})
    assert ("names no picker" in notes_of(alone), "off the floor" in notes_of(alone)) == (True, True)
    assert (alone["order_start_s"], alone["travel_s_per_m"]) == (5, pytest.approx(1.1 * log.pace, 0.05))

    elsewise = notes_of(calibrated(made_up, table, picking={"routing": "s-shape", "cart_orders": 4}))
    assert ("in the order of routing s-shape" in elsewise, "cart_orders is 4" in elsewise) == (True, True)


def test_the_section_can_be_appended_to_any_settings_and_again():
    made_up, log = plain(days=1)
    as_table(log).to_csv("picks.csv", index=False)
    floor = "".join(f"{key} = {value}\n" for key, value in made_up.settings["layout"].items())
    write(Path("pickface.toml"), f'[times]\nline_s = 99\n[picking]\nrouting = "sequence"\n[layout]\n{floor}'.strip())
    for _ in range(2):
        printed = pickface("calibrate", "picks.csv")
        with Path("pickface.toml").open("a") as settings:
            settings.write(printed.stdout)
    warehouse = Warehouse("picks.csv")
    times = warehouse._history.site.settings.times
    assert times == Times(**tomllib.loads(printed.stdout)["times"]) == Times(**warehouse.calibrate())
    assert (times.are_measured, printed.stdout.isascii(), "Ann" in printed.output) == (True, True, False)

    write(Path("pickface.toml"), Path("pickface.toml").read_text() + "[times]\nline_s = 3\n")
    refused = pickface("calibrate", "picks.csv")
    assert (refused.exit_code, "twice" in refused.stderr) == (2, True)


def test_init_measures_the_times_where_it_can():
    made_up, log = plain(days=3)
    table = as_table(log)
    table.to_csv("picks.csv", index=False)
    assert "times were measured" in pickface("init", "--from", "picks.csv").stderr
    assert tomllib.loads(Path("pickface.toml").read_text())["times"]["model"] == "measured"
    scored_hours = Warehouse("picks.csv").score("picks.csv").time_s.sum() / 3600  # on a floor of guessed sizes
    lines = [Line(*row[:4]) for row in sorted(log.rows)]
    assert scored_hours == pytest.approx(log.pace * made_up.hours(lines, made_up.homes), 0.05)

    table.assign(picked_at=_day_end(table)).to_csv("bulk.csv", index=False)
    result = pickface("init", "--from", "bulk.csv", "--config", "bulk.toml")
    assert (result.exit_code, "The times are assumed" in result.stderr, "in bulk" in result.stderr) == (0, True, True)
    assert not tomllib.loads(Path("bulk.toml").read_text())["times"]


def test_another_sites_picks_from_bins_of_the_same_codes_are_not_ours():
    made_up, log = plain(days=1)
    table = as_table(log)
    ours = table.assign(location="LEEDS/Stock/" + table.location)
    theirs = ours.assign(
        location="YORK/Stock/" + table.location[::-1].to_numpy(),
        **{key: "york" + table[key].astype(str) for key in ("order_id", "picker", "trip")},
    )
    both = pd.concat([ours, theirs])
    with pytest.raises(InputError, match='warehouse = "LEEDS"'):
        Warehouse(both, made_up.settings).calibrate()
    times = Warehouse(both, made_up.settings | {"export": {"warehouse": "LEEDS"}}, made_up.products).calibrate()
    assert times["travel_s_per_m"] == pytest.approx(calibrated(made_up, table)["travel_s_per_m"], 0.03)
