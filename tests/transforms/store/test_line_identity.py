"""Which rows are the same line, which lines one order, and which cells one SKU."""

from pathlib import Path

import pytest

from pickface.settings.reading import OrderSettings
from tests.helpers import pickface, write
from tests.made_up_files import parse_rows, trial_of
from transforms.store.load import load_orders
from transforms.store.opening import open_store

LOG = "order_id,sku,quantity,location,picked_at,status\n"
ORDERS = "order_id,sku,quantity,ordered_at,status\n"
MONDAY = LOG + "7,MUG,2,A1,2026-12-28 10:00:10,\n7,JUG,2,A2,2026-12-28 10:01:10,\n7,PAN,2,A3,2026-12-28 10:02:10,\n"
TUESDAY = LOG + "7,PAN,1,A3,2026-12-29 09:00:10,\n"


def nights(db, *texts, **settings):
    for text in texts:
        path = write(Path(f"{len([*Path().glob('*.csv')])}.csv"), text)
        load_orders(db, [path], OrderSettings(**settings))


@pytest.fixture(scope="module")
def mondays_store(tmp_path_factory):
    with open_store() as store:
        load_orders(store, [write(tmp_path_factory.mktemp("logs") / "monday.csv", MONDAY)], OrderSettings())
        yield store


def units(db, view="history_lines WHERE reason IS NULL"):
    return dict(db.execute(f"SELECT spelling, sum(quantity) FROM {view} GROUP BY ALL").fetchall())


def orders(db):
    query = "SELECT order_id, string_agg(spelling, '' ORDER BY spelling) FROM history_lines WHERE reason IS NULL"
    return dict(db.execute(f"{query} GROUP BY ALL").fetchall())


@pytest.mark.parametrize(
    ("later", "expected"),
    [
        ([TUESDAY], (2, 2, 3)),
        ([TUESDAY, MONDAY + TUESDAY.removeprefix(LOG)], (2, 2, 3)),
        ([LOG + "7,PAN,2,A3,2026-12-28 10:02:10,\n7,MUG,5,A1,2026-12-28 10:09:00,\n"], (7, 2, 2)),
        ([LOG + "7,JUG,1,A2,2026-12-28 10:01:10,\n"], (2, 1, 2)),
        ([TUESDAY, TUESDAY.replace(",\n", ",cancelled\n")], (2, 2, 2)),
        ([MONDAY.replace(":10,", ",")], (2, 2, 2)),
    ],
    ids=["second pick", "sent again", "window cuts the order", "amended", "one cancelled", "seconds lost"],
)
def test_picks_at_different_times_add_and_a_copy_counts_once(mondays_store, later, expected):
    with trial_of(mondays_store) as db:
        nights(db, *later)
        assert units(db) == units(db, "logged_picks") == dict(zip(("MUG", "JUG", "PAN"), expected, strict=True))


def test_a_log_with_one_timestamp_adds_a_second_pick_too(db):
    nights(db, *(text.replace("picked_at", "date") for text in (MONDAY, TUESDAY)))
    assert units(db) == {"MUG": 2, "JUG": 2, "PAN": 3}


def test_an_export_of_orders_and_their_picks_count_once_and_the_export_can_cancel(db):
    export = ORDERS + "7,MUG,2,2026-12-27,\n7,JUG,2,2026-12-27,\n7,PAN,3,2026-12-27,\n"
    for text in (export, MONDAY, export + "\n", TUESDAY):
        nights(db, text)
        assert units(db) == {"MUG": 2, "JUG": 2, "PAN": 2 if text is MONDAY else 3}
    nights(db, export.replace(",\n", ",cancelled\n"))
    assert (units(db), units(db, "logged_picks")) == ({}, {"MUG": 2, "JUG": 2, "PAN": 3})


def test_surplus_copies_go_but_equal_picks_on_other_days_stay(db):
    nights(db, *(f"{MONDAY}8,CUP,1,A4,2026-12-{day} 08:00:05,\n" for day in range(20, 26)))
    assert units(db) == {"MUG": 2, "JUG": 2, "PAN": 2, "CUP": 6}
    assert db.execute("SELECT count(*) FROM input_lines WHERE order_id = '7'").fetchall() == [(9,)]


YEARS = [
    "1,A,1,2025-01-02,\n1,B,1,2025-01-06,\n2,C,1,2025-01-03,\n",
    "1,A,1,2026-01-02,\n1,D,1,2026-01-02,\n2,E,1,2026-01-03,\n",
]
FOUR_ORDERS = {"1": "AB", "2": "C", "1 (2026-01-02)": "AD", "2 (2026-01-03)": "E"}


@pytest.mark.parametrize("texts", [YEARS, YEARS[::-1], ["".join(YEARS)], [*YEARS, YEARS[1] + "\n"]])
def test_one_number_on_distant_dates_is_two_orders(db, texts):
    nights(db, *(ORDERS + text for text in texts))
    assert orders(db) == FOUR_ORDERS


def test_a_cancellation_and_keep_days_take_only_their_own_order(db):
    nights(db, *(ORDERS + text for text in YEARS), ORDERS + "2,E,1,2026-01-03,cancelled\n")
    assert orders(db) == {"1": "AB", "2": "C", "1 (2026-01-02)": "AD"}
    nights(db, ORDERS + "3,F,1,2026-01-04,\n", keep_days=30)
    assert orders(db) == {"1": "AD", "3": "F"}


def test_headers_tell_apart_the_orders_of_lines_without_dates(db):
    for year, lines, status in ((2025, "1,A\n1,B\n2,C\n", ""), (2026, "1,A\n1,D\n2,E\n", "cancelled")):
        heads = f"order_id,ordered_at,status\n1,{year}-01-02,\n2,{year}-01-03,{status}\n"
        files = write(Path(f"lines{year}.csv"), f"order_id,sku\n{lines}"), write(Path(f"heads{year}.csv"), heads)
        load_orders(db, files, OrderSettings())
    assert orders(db) == {"1": "AB", "2": "C", "1 (2026-01-02)": "AD"}


def picked(db):
    return [str(at) for (at,) in db.execute('SELECT picked_at FROM logged_picks ORDER BY file_id, "row"').fetchall()]


def log_of(*times, first=0):
    return LOG + "".join(f"{number},A,1,A1,2026-10-25T{time},\n" for number, time in enumerate(times, first))


def test_times_with_offsets_are_instants_near_local_time(db):
    nights(db, log_of("02:58:00+02:00", "02:59:30+02:00", "02:00:40+01:00", "01:03:00Z"))
    nights(db, log_of("01:04:00Z", "01:05:00Z", first=4), log_of("02:06:00+0100", first=6))
    clocks = "02:58:00", "02:59:30", "03:00:40", "03:03:00", "03:04:00", "03:05:00", "03:06:00"
    assert picked(db) == [f"2026-10-25 {clock}" for clock in clocks]


def test_a_pick_is_known_under_another_offset_and_without_one(db):
    """The first file stands for rows of an older release, which dropped the offsets."""
    nights(db, log_of("01:58:10", "09:00:10"), log_of("01:58:10+02:00", "09:00:10+01:00"))
    assert units(db) == {"A": 2}
    nights(db, log_of("08:00:10Z", first=1))
    assert units(db) == {"A": 2}


def test_dates_at_midnight_keep_their_day_across_a_change_of_the_clocks(db):
    nights(db, ORDERS + "1,A,1,2026-10-24T00:00:00+02:00,\n2,A,1,2026-10-26T00:00:00+01:00,\n")
    assert db.execute("SELECT hour(ordered_at) FROM history_lines").fetchall() == [(0,), (0,)]


ODOO = "Order Reference,Order Date,{},Order Lines/Quantity\nS1,2026-12-21 08:00:00,"
ODOO_ORDERS = {
    "product": ODOO.format("Order Lines/Product") + "Oak tray,1\n,,,0\n,,[S1] Mug,1\n,,Elm tray,1\n,,Delivery,1\n",
    "description": ODOO.format("Order Lines/Description")
    + f'"Oak tray\nOiled",1\n,,Kitchen,0\n,,"{"A long note. " * 20}\nThanks",\n,,[S1] Mug,1\n,,Elm tray,1\n',
    "reference": ODOO.format("Order Lines/Product/Internal Reference,Order Lines/Product")
    + ",Oak tray,1\n,,S1,[S1] Mug,1\n,,,Elm tray,1\n,,,,0\n",
    "plain": "order,sku\nS1,Oak tray\nS1,S1\nS1,Elm tray\n",
}


@pytest.mark.parametrize("orders", ODOO_ORDERS)
def test_orders_stock_and_products_have_one_key_for_a_product_without_a_reference(orders):
    write(Path("orders.csv"), ODOO_ORDERS[orders])
    write(Path("pickface.toml"), "[layout]\naisles = 2\nbays = 2")
    write(Path("products.csv"), "Internal Reference,Name\n,Oak tray\nS1,Mug\n,Elm tray\n,Delivery\n")
    rows = "A01-01-L1,Oak tray,9", "A01-02-L1,[S1] Mug,9", "A02-01-L1,Elm tray,9"
    write(Path("stock.csv"), "Location,Product,On Hand Quantity\n" + "".join(f"WH/Stock/{row}\n" for row in rows))
    assert [row[1] for row in parse_rows(Path("orders.csv"))] == ["Oak tray", "S1", "Elm tray"]
    words = "--products", "products.csv", "--current", "stock.csv", "--max-moves", 0, "--method", "within-aisle"
    plan = pickface("assign", "orders.csv", *words)
    homes = {row["sku"]: row["location"] for row in plan.rows}
    assert homes == {"Oak tray": "A01-01-L1", "S1": "A01-02-L1", "Elm tray": "A02-01-L1"}, plan.stderr


def test_a_tag_in_brackets_merges_no_skus(db):
    nights(db, "order,sku\n1,[old] 17\n1,[old] 18\n1,19\n1,20\n1,21\n")
    assert set(units(db)) == {"[old] 17", "[old] 18", "19", "20", "21"}
