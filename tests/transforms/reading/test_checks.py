"""Results that are more likely misread than true stop a night, until the settings answer. The files are made up."""

from contextlib import nullcontext
from itertools import product
from pathlib import Path

import pytest

from pickface.errors import InputError
from tests.helpers import first_quick, pickface, write
from tests.made_up_files import (
    HOMES,
    SKUS,
    answer,
    empty_store,
    made_up_lines,
    parse_answering,
    parse_lines,
    question_about,
    read,
    read_answering,
    table,
)
from transforms.inputs.products import read_products
from transforms.inputs.settings_file import read_input_settings, read_settings
from transforms.reading.questions import toml
from transforms.site.files import Files
from transforms.site.from_files import load_site
from transforms.store.pick_logs import read_stock_rows

LINES = made_up_lines()
FLOOR = "[layout]\naisles = 5\nbays = 10\n"


def night(*orders, db=None, **files):
    with nullcontext(db) if db else empty_store() as store:
        return load_site(store, Files(orders, **files), read_settings(None))


def refusal(*orders, **given):
    with pytest.raises(InputError) as raised:
        night(*orders, **given)
    return str(raised.value)


def lists_of(day, clock=""):
    """Three pick lists, numbered from 1."""
    return [(1 + n // 2, SKUS[(7 * day + n) % 24], f"2026-03-{day:02}{clock}") for n in range(6)]


@pytest.mark.parametrize(("clock", "cure"), first_quick([("", '["Datum"'), ("", "= true"), (" 09:30", "= true")]))
def test_numbers_that_start_again_each_day(clock, cure):
    picks = table("picks.csv", "Beleg,Artikel,Datum", [row for day in range(1, 6) for row in lists_of(day, clock)])
    assert len({line[0] for line in read_answering(cure, picks).lines}) == 15


def test_numbers_that_start_again_are_seen_across_nights_and_the_answer_mends_the_history(db):
    write(Path("pickface.toml"), FLOOR)
    monday, tuesday = (table(f"{day}.csv", "order,sku,date", lists_of(day)) for day in (2, 3))
    night(monday, db=db)
    answer(refusal(tuesday, db=db), "= true")
    assert len(night(tuesday, db=db).orders) == 6


def test_orders_that_span_days_can_be_confirmed_and_a_night_shift_or_a_resent_order_needs_no_answer():
    picks = table("picks.csv", "order,sku,date", lists_of(2) + lists_of(3))
    assert len({line[0] for line in read_answering("= false", picks).lines}) == 3
    Path("pickface.toml").unlink()
    assert read(table("shift.csv", "order,sku,date", lists_of(2, " 23:50") + lists_of(3, " 00:10"))).exit_code == 0
    again = [(order, sku, "2026-03-03") for order, sku, _ in lists_of(2)]
    assert read(table("a.csv", "order,sku,date", lists_of(2)), table("b.csv", "order,sku,date", again)).exit_code == 0


@pytest.mark.parametrize(("cure", "orders"), [('"Kiste"', 40), ("max_lines_an_order", 4)])
def test_few_and_large_orders(cure, orders):
    rows = [(f"W{n // 50}", f"K{1000 + n // 5}", f"SKU-{n % 61}") for n in range(200)]
    assert len({line[0] for line in read_answering(cure, table("o.csv", "Auftrag,Kiste,SKU", rows)).lines}) == orders


@pytest.mark.parametrize(
    ("places", "bays", "said"),
    first_quick(
        [
            ([(1, bay, level) for bay, level in product((1, 2), (11, 12, 58, 59))], 2, "is on level 59"),
            ([(1 + n % 2, 1, 1) for n in range(200)], 1, "has 100 bins"),
            ([(aisle, bay, 1) for aisle, bay in product((1, 2), range(101, 131))], 130, "only 30 have a bin"),
        ]
    ),
)
def test_an_implausible_floor(places, bays, said):
    table("bins.csv", "location,aisle,bay,level", [(f"B{n}", *place) for n, place in enumerate(places)])
    write(Path("pickface.toml"), f'[layout]\naisles = 2\nbays = {bays}\nlocations = "bins.csv"\n')
    orders = table("o.csv", "order,sku", [(1, "A")])
    asked = refusal(orders)
    assert said in asked
    answer(asked, "max_")
    assert len(night(orders).site.locations.bin_codes) == len(places)


def test_a_pattern_that_drops_many_bins():
    table("bins.csv", "bin", zip([*HOMES.values(), *(f"MEZZ {n}" for n in range(1, 11))]))
    patterns = [r"(?P<aisle>[A-C])-(?P<bay>\d+)-(?P<level>\d)", r"(?P<aisle>MEZZ) (?P<bay>\d+)"]
    write(Path("pickface.toml"), f"{FLOOR}locations = 'bins.csv'\nlocation_pattern = '{patterns[0]}'\n")
    orders = table("o.csv", "order,sku,qty,date", LINES)
    asked = refusal(orders)
    assert "10 of 34 locations have no position" in asked
    answer(asked, "off_floor")
    assert len(night(orders).site.locations.bin_codes) == 24
    write(Path("pickface.toml"), f"{FLOOR}locations = 'bins.csv'\nlocation_pattern = {toml(patterns)}\n")
    assert len(night(orders).site.locations.bin_codes) == 34


@pytest.mark.parametrize(("elsewhere", "stops"), [("KARDEX-{}", True), ("Receiving dock", False)])
def test_skus_that_the_floor_leaves_unplaced(elsewhere, stops):
    write(Path("pickface.toml"), FLOOR)
    homes = [
        (sku, f"A01-{1 + n // 2:02}-{'LR'[n % 2]}1" if n < 18 else elsewhere.format(n)) for n, sku in enumerate(SKUS)
    ]
    orders, stock = table("o.csv", "order,sku,qty,date", LINES), table("stock.csv", "sku,bin", homes)
    if stops:
        asked = refusal(orders, current=stock)
        assert "of 24 SKUs would become put-aways" in asked
        answer(asked, r"off_floor = ['KARDEX-\d+']")
    assert len(night(orders, current=stock).site.products) == 24


@pytest.mark.parametrize(
    ("header", "cells", "pieces"),
    first_quick(
        [
            ("UOM,Conversion Factor", ["Box,12", "Nos,1"], 25),
            ("Unit of Measure Code,Qty. per Unit of Measure", ["PAL,480", "PCS,"], 961),
            ("Einheit,Basismenge", ["KAR,48", "ST,1"], 49),
            ("unit", ["Dozen", "each"], 25),
        ]
    ),
)
def test_a_rows_own_factor_or_base_quantity_converts_it(header, cells, pieces):
    orders = write(Path("o.csv"), f"order,sku,qty,{header}\n1,A,2,{cells[0]}\n1,A,1,{cells[1]}\n")
    assert parse_lines(orders) == [("1", "A", pieces, "")]
    text = f"sku,bin,qty,{header}\nA,B1,2,{cells[0]}\nA,B1,1,{cells[1]}\n"
    stock = read_stock_rows(write(Path("s.csv"), text), read_input_settings(None))
    assert sum(map(stock.quantities.get, stock.cells["quantity"])) == pieces


@pytest.mark.parametrize("header", ["UOM", "Yksikkö"])
def test_different_units_are_never_summed(header):
    orders = table("o.csv", f"order,sku,qty,{header}", [(1, "A", 2, "CS"), (1, "A", 1, "EA")])
    if header != "UOM":
        answer(question_about(orders), "unit =")
    assert parse_answering("units = { CS = 12 }", orders) == [("1", "A", 25, "")]


def test_a_base_quantity_is_not_converted_again():
    write(Path("pickface.toml"), '[orders]\ncolumns = { quantity = "Stock Qty" }')
    orders = table("o.csv", "order,sku,Qty,UOM,Conversion Factor,Stock Qty", [(1, "A", 2, "Box", 6, 12)])
    assert parse_lines(orders)[0][2] == 12


def test_packs_in_stock_are_asked_about_but_an_skus_own_unit_is_not():
    settings = read_input_settings(None)
    with pytest.raises(InputError, match="has the unit 'PAL'"):
        read_stock_rows(table("s.csv", "sku,bin,qty,UOM", [("A", "B1", 2, "PAL")]), settings)
    for header, unit in (("Stock UOM", "Box"), ("Unit", "kg")):
        assert read_stock_rows(table("s.csv", f"sku,bin,qty,{header}", [("A", "B1", 2, unit)]), settings).cells[
            "unit"
        ] == [unit]


@pytest.mark.parametrize(
    ("header", "cells", "cure", "kg"),
    [("Weight,Einh.", "500,g", "weight_unit", 0.5), ("Weight,Weight unit", "4,stone", "stone = 0.5", 2)],
)
def test_a_weights_unit_is_never_taken_to_be_kg_in_silence(header, cells, cure, kg):
    listed = write(Path("p.csv"), f"sku,{header}\nA,{cells}\n")
    answer(pickface("check", table("o.csv", "order,sku", [(1, "A")]), "--products", listed).stderr, cure)
    assert read_products(listed, read_input_settings(None)).numbers("weight_kg").tolist() == [kg]


@pytest.mark.parametrize(
    ("header", "usual", "odd"),
    [
        ("Order Type", "Sale", "Return"),
        ("Doc Type", "Invoice", "Credit Note"),
        ("Activity", "PICK", "REPLEN"),
        ("Direction", "OUT", "IN"),
        ("Return", "No", "Yes"),
        ("Cancel Date", "", "2026-03-02"),
        ("Cancel Reason", "", "Out of stock"),
    ],
)
def test_an_unknown_column_that_marks_rows_as_not_picked_is_asked_about(header, usual, odd):
    rows = [(n // 2, SKUS[n], 2, odd if n < 4 else usual) for n in range(20)]
    assert len(parse_answering(header, table("o.csv", f"order,sku,qty,{header}", rows))) == 16


@pytest.mark.parametrize("header", ["Total Qty", "Order Qty (Line)", "No. of Items", "Eaches"])
@pytest.mark.parametrize("others", first_quick(["order,sku", "Sales Document,Material"]))
def test_a_quantity_under_an_unusual_header_is_asked_about(others, header):
    rows = [(n // 2, SKUS[n % 7], 1 + n % 5) for n in range(20)]
    assert sum(line[2] for line in parse_answering(header, table("o.csv", f"{others},{header}", rows))) == 60


def test_a_status_on_an_orders_first_row_holds_for_all_its_rows():
    rows = [(n // 2, SKUS[n], "" if n % 2 else "Shipped" if n else "Cancelled") for n in range(10)]
    assert len(parse_lines(table("o.csv", "order,sku,status", rows))) == 8


def test_a_status_that_marks_single_rows_does_not_hold_for_their_orders():
    rows = [(n // 2, SKUS[n], "" if n else "Cancelled") for n in range(10)]
    assert len(parse_lines(table("o.csv", "order,sku,status", rows))) == 9


def test_a_bare_unit_beside_a_weight_is_asked_about():
    products = table("p.csv", "SKU,Weight,Unit", [(sku, 450, "g") for sku in SKUS])
    asked = pickface("check", table("o.csv", "order,sku", [(1, SKUS[0])]), "--products", products)
    assert (asked.exit_code, 'weight_unit = "Unit"' in asked.stderr) == (2, True)


def test_the_example_for_several_questions_invents_no_answer():
    rows = [(n, SKUS[n], 1, unit) for n, unit in enumerate(["Box", "Tray"])]
    assert "as in" not in pickface("check", table("o.csv", "order,sku,qty,uom", rows)).stderr


def test_a_file_with_statuses_and_no_orders_is_asked_about():
    asked = pickface("check", table("o.csv", "sku,status", [(sku, "Shipped") for sku in SKUS]))
    assert (asked.exit_code, "which column is the order_id?" in asked.stderr) == (2, True)


def test_an_amount_in_whole_numbers_is_asked_about_and_one_in_money_is_not():
    priced = [(order, sku, f"{units * 1.95:.2f}", day) for order, sku, units, day in LINES]
    assert {line[2] for line in parse_lines(table("money.csv", "order,sku,Amount,date", priced))} == {1}
    counted = table("units.csv", "order,sku,Amount,date", LINES)
    assert parse_answering('quantity = "Amount"', counted) == sorted(LINES)
