"""Absurd results, and nights that read otherwise than the last. The files are made up."""

import tomllib
from pathlib import Path

import pytest

from pickface.errors import InputError
from pickface.settings import Settings
from tests.helpers import pickface, write
from tests.made_up_files import BINS, HOMES, SKUS, made_up_lines, parse_lines, read, read_answering, table
from transforms.inputs.settings_file import read_settings
from transforms.site.files import Files
from transforms.site.from_files import load_site

LINES = made_up_lines()
LATER = [(f"N{order}", *rest) for order, *rest in made_up_lines(1)]
FLOOR = Settings(layout={"aisles": 5, "bays": 10})
HEADER = "order,sku,qty,date"


def night(db, orders, settings=FLOOR, **files):
    history = load_site(db, Files([orders], **files), settings)
    return set(history.site.products.codes), "\n".join(history.notices)


@pytest.mark.parametrize(
    ("header", "rows", "said"),
    [
        ("order,sku,location", [(*line[:2], "A-01") for line in LINES], "the floor would have one bin"),
        ("sku,location_id", [(sku, 1001 + n) for n, sku in enumerate(SKUS)], "'location_id' only numbers the bins"),
    ],
)
def test_init_refuses_a_false_floor(header, rows, said):
    result = pickface("init", "--from", table("bins.csv", header, rows))
    assert (result.exit_code, said in result.stderr, Path("pickface.toml").exists()) == (2, True, False)


def test_init_warns_of_a_floor_of_two_crowded_bins():
    stock = table("stock.csv", "sku,location", [(sku, f"000{1 + n % 2}") for n, sku in enumerate(SKUS)])
    assert "'location' has 24 SKUs in 2 bins" in pickface("init", "--from", stock).stderr


def test_one_bin_for_all_picks_is_refused(db):
    log = table("picks.csv", f"{HEADER},location", [(*line, "0001") for line in LINES])
    settings = Settings(layout={"aisles": 1, "bays": 1, "locations": write(Path("b.csv"), "bin,aisle,bay\n0001,1,1")})
    with pytest.raises(InputError, match="SKUs in one bin, '0001'"):
        night(db, log, settings, current=log)
    assert read(log, "--current", log).exit_code == 2


def test_files_that_share_no_skus_are_refused(db):
    orders, listed = table("o.csv", HEADER, LINES), table("p.csv", "sku,bin", [(f"X{n}", BINS[n]) for n in range(9)])
    with pytest.raises(InputError, match=r"p\.csv shares no SKUs with the orders"):
        night(db, orders, products=listed)
    assert "p.csv shares no SKUs" in read(orders, "--current", listed).stderr


@pytest.mark.parametrize(("every", "status"), [(1, 0), (2, 0), (4, 2)])
def test_most_rows_left_out_are_refused(every, status):
    rows = [(o, sku * (n % every == 0), *rest) for n, (o, sku, *rest) in enumerate(LINES[:64])]
    result = read(table("o.csv", HEADER, rows))
    assert (result.exit_code, "of 64 rows" in result.stderr) == (status, every > 2)
    write(Path("pickface.toml"), "[orders]\nmax_left_out_pct = 80")
    assert read("o.csv").exit_code == 0


def test_a_later_night_asks_before_it_leaves_its_column_for_a_better_name(db):
    assert night(db, table("1.csv", "order,Item,qty,date", LINES))[1] == ""
    later = table("2.csv", "order,Item,qty,date,SKU", [(*line, f"NEW-{line[1]}") for line in LATER])
    with pytest.raises(InputError, match=r"the sku is now 'SKU', but in 1\.csv on an earlier night it was 'Item'"):
        night(db, later)
    assert night(db, later, FLOOR.overridden(orders={"columns": {"sku": "Item"}}))[0] <= set(SKUS)


@pytest.mark.parametrize(
    ("header", "said"),
    [
        ("order,Item code,qty,date", "the sku is now 'Item code', but in 1.csv on an earlier night it was 'sku'"),
        ("order,sku,price,date", "the quantity is now no column, but in 1.csv on an earlier night it was 'qty'"),
    ],
)
def test_a_later_night_says_once_what_it_reads_otherwise(db, header, said):
    night(db, table("1.csv", HEADER, LINES))
    assert f"2.csv: {said}." in night(db, table("2.csv", header, LATER))[1]
    assert "earlier night" not in night(db, table("3.csv", header, [("Z1", *LINES[0][1:])]))[1]


def test_a_setting_that_is_taken_out_no_longer_counts(db):
    orders = table("1.csv", f"{HEADER},price", [(*line, 99) for line in LINES])
    night(db, orders, FLOOR.overridden(orders={"columns": {"quantity": "price"}}))
    night(db, orders)
    assert db.sql("SELECT max(quantity) FROM input_lines").fetchall() == [(8,)]


def test_a_file_of_the_mapped_form_that_has_lost_a_column_stops_the_night(db):
    columns = {"order_id": "order", "sku": "sku", "ordered_at": "date", "quantity": "Kpl"}
    settings = FLOOR.overridden(orders={"columns": columns, "columns_required": False})
    with pytest.raises(InputError, match=r"which column is the quantity\? It has no 'Kpl'"):
        night(db, table("1.csv", "order,sku,price,date", LINES), settings)


def test_a_later_product_list_in_another_unit_is_named(db):
    orders = table("o.csv", HEADER, LINES)
    night(db, orders, products=table("p.csv", "sku,Weight (g)", [(sku, 500) for sku in SKUS]))
    _, said = night(db, orders, products=table("p.csv", "sku,Weight", [(sku, 500) for sku in SKUS]))
    assert "weight_kg is now 'Weight', but in p.csv on an earlier night it was 'Weight (g)'" in said


def test_the_same_files_get_no_more_notices_on_a_later_night(db):
    orders = table("o.csv", "order,sku,Order time", [(*line[:2], line[3]) for line in LINES])
    products = table("p.csv", "sku,Weight,group", [("-", "g", "-"), *((sku, 500, "dry\xa0goods") for sku in SKUS)])
    history = load_site(db, Files([orders], products), FLOOR)
    assert (set(history.site.products.weight_kg), set(history.site.products.group)) == ({0.5}, {"dry goods"})
    later = table("later.csv", "order,sku,Order time", [(*line[:2], line[3]) for line in LATER])
    assert night(db, later, products=products)[1] == ""


def test_other_codes_or_dates_under_the_same_headers_are_named(db):
    night(db, table("1.csv", HEADER, [(*line[:3], "13/01/2026") for line in LINES]))
    _, said = night(db, table("2.csv", HEADER, [(o, f"X{sku}", units, "01/14/2026") for o, sku, units, _ in LATER]))
    assert "SKUs of 2.csv was ever ordered before" in said
    assert "date_order was 'day-first', and is now 'month-first'" in said


def test_init_decides_once_and_other_files_still_read(db):
    log = table("picks.csv", "Pick list,Item,Qty,Date,From loc", [(*line, HOMES[line[1]]) for line in LINES])
    stock = table("stock.csv", "Material,Storage Bin,Stock", [(*home, 9) for home in HOMES.items()])
    assert pickface("init", "--from", log, stock).exit_code == 0
    written = tomllib.loads(Path("pickface.toml").read_text())
    assert written["plans"]["columns"] == {"sku": "Material", "location": "Storage Bin", "quantity": "Stock"}
    assert {*written["orders"]["columns"].values()} == {"Pick list", "Item", "Qty", "Date", "From loc"}
    assert night(db, log, read_settings(None), current=log)[1] == ""

    rows = [(*line, HOMES[line[1]], "X" + line[1]) for line in LINES]
    assert parse_lines(table("more.csv", "Pick list,Item,Qty,Date,From loc,SKU", rows)) == sorted(LINES)
    shop = read(table("shop.csv", HEADER, LINES), "--plan", table("plan.csv", "sku,location", HOMES.items()))
    assert (shop.lines, len(shop.notices)) == (sorted(LINES), 0)
    second_form = table("web.csv", "order,Tuote,qty,date", LATER)
    assert read_answering("aliases", log, second_form).lines == sorted(LINES + LATER)
