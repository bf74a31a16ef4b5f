"""A few stray or missing dates change nothing, and a history that truly has gaps keeps its dates."""

from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pytest

from pickface import Layout
from pickface.model.arrivals import orders_a_day
from pickface.settings import Settings
from tests.helpers import write
from transforms.site.files import Files
from transforms.site.from_files import load_site

SETTINGS = Settings(layout=Layout(aisles=2, bays=3), orders={"dormant_days": 25})
START = datetime(2024, 1, 5, 8)


def times_on(days, orders_a_day=20):
    return [START + timedelta(days=day, minutes=5 * number) for day in days for number in range(orders_a_day)]


def rows_of(times):
    """Two lines an order. Only order 200 has the SKU `RARE`."""
    return [[f"O{order}", sku, at] for order, at in enumerate(times) for sku in ("A", "RARE" if order == 200 else "B")]


def history(rows, db, **orders):
    text = "order_id,sku,ordered_at\n" + "".join("{},{},{}\n".format(*row) for row in rows)
    files = Files([write(Path("orders.csv"), text)], write(Path("products.csv"), "sku\nA\n"))
    return load_site(db, files, SETTINGS.overridden(orders=orders))


STRAYS = {
    "two months ahead": dict.fromkeys((400, 401), "2024-03-15 08:00:00"),
    "in the future": dict.fromkeys((400, 401), "2094-01-15 08:00:00"),
    "1970": dict.fromkeys((400, 401), "1970-01-01 00:00:00"),
    "two months behind": dict.fromkeys((400, 401), "2023-11-15 08:00:00"),
    "a mistyped year in the first row": dict.fromkeys((0, 1), "2023-01-05 08:00:00"),
    "one line": {401: "2024-03-15 08:00:00"},
    "several": {row: f"{2020 + row // 2 % 6}-09-01 08:00:00" for row in range(400, 412)},
    "a day's worth in 1970": dict.fromkeys(range(402, 438), "1970-01-01 00:00:00"),
    "blank": dict.fromkeys((400, 401, 500, 501), ""),
}


@pytest.mark.parametrize("case", STRAYS)
def test_stray_dates_move_nothing_and_are_named(db, case):
    times = times_on(range(20))
    rows = rows_of(times)
    for row, date in STRAYS[case].items():
        rows[row][2] = date
    loaded = history(rows, db, keep_days=30)
    orders = loaded.orders
    assert loaded.counts == orders.counts() == {"orders": 400, "order_lines": 800, "skus": 3}
    assert (orders.times[-1].item(), orders.times[0].item().date()) == (times[-1], START.date())
    assert orders_a_day(orders, SETTINGS.simulation) == 20
    assert orders.ids[-40:].tolist() == [f"O{order}" for order in range(360, 400)]
    [notice] = [notice for notice in loaded.notices if " date" in notice]
    assert rows[min(STRAYS[case])][0] in notice


@pytest.mark.parametrize(
    "times",
    [
        times_on([*range(20), 45]),
        times_on(range(0, 330, 11), 1) + times_on([360], 1),
        times_on([0, 30, 90], 1) + times_on(range(200, 220)),
        times_on(range(5)) + times_on(range(200, 300)),
    ],
    ids=["after a holiday", "sparse", "a slow start", "an earlier season"],
)
def test_true_gaps_keep_their_dates(db, times):
    loaded = history(rows_of(times), db, dormant_days=999)
    assert np.array_equal(loaded.orders.times, np.array(times, "datetime64[s]"))
    assert not any(" date" in notice for notice in loaded.notices)


def test_a_first_order_after_a_holiday_gets_its_date_once_others_follow(db):
    rows = rows_of(times := times_on([*range(20), 45]))
    assert history(rows[:802], db).orders.times[-1].item() == times[399]
    assert history(rows[802:], db, dormant_days=999).orders.times[400].item() == times[400]


def test_a_corrected_date_replaces_its_order_and_a_reused_number_does_not(db):
    rows = rows_of(times_on(range(20)))
    history([*rows[:400], *([*row[:2], "2042-01-15"] for row in rows[400:402]), *rows[402:]], db)
    assert history(rows[400:402], db).counts["order_lines"] == 800
    assert history([["O1", "A", "2025-01-02"], ["O1", "C", "2025-01-02"]], db).counts["order_lines"] == 802


def test_a_run_that_recorded_a_stray_date_recovers(db):
    times = times_on(range(20))
    db.execute("INSERT INTO runs VALUES ('1', now(), true, '', '', 300, '2024-03-15', 3, 0, 0, 0, 0, 0, '{}')")
    history(rows_of(times), db)
    assert db.execute("SELECT newest_order_at FROM runs").fetchall() == [(times[299],)]
