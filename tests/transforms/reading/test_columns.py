"""Columns under known headers, which a night takes, and under others, about which it asks."""

from pathlib import Path

import pytest

from pickface.settings import Inputs, Settings
from tests.helpers import pickface, write
from tests.made_up_files import answer, mapping, parse_rows
from transforms.inputs.locations import read_floor
from transforms.inputs.products import read_products
from transforms.inputs.stock_by_period import read_stock_table

LINES = "order_id,sku,quantity,ordered_at\n1,A,2,2024-03-15T10:05:00\n1,B,3,2024-03-15T10:05:00\n"
ROWS = [("1", "A", 2, "2024-03-15T10:05:00"), ("1", "B", 3, "2024-03-15T10:05:00")]


def orders_file(text):
    return write(Path("orders.csv"), text.replace("@", "2024-03-15 10:05:00"))


def check(text, *words):
    return pickface("check", orders_file(text), "--lines", *words)


@pytest.mark.parametrize(
    "text",
    [
        "amazon-order-id,merchant-order-id,purchase-date,last-updated-date,order-status,product-name,sku,asin,"
        "item-status,quantity,ship-state\n1,,@,2024-04-01,Shipped,Mug,A,X,Shipped,2,CA\n"
        "1,,@,2024-04-01,Shipped,Jug,B,Y,Shipped,3,CA\n2,,@,2024-04-01,Cancelled,Jug,B,Y,,1,CA",
        "order-id,order-item-id,purchase-date,sku,quantity-purchased\n1,71,@,A,2\n1,72,@,B,3",
        "VBELN;POSNR;MATNR;KWMENG;ERDAT;ERZET;ABGRU\n1;10;A;2,0;20240315;100500;\n1;20;B;3,0;20240315;100500;\n"
        "1;30;C;1,0;20240315;100500;Z1",
        "Order Number,Order Status,Order Date,Item #,SKU,Item Name,Quantity,Quantity (- Refund)\n"
        "1,Completed,@,1,A,Mug,2,2\n1,Completed,@,2,B,Jug,4,3\n2,Cancelled,@,1,A,Mug,1,1",
        "order_id,order_date,status,Product Item 1 SKU,Product Item 1 Quantity,Product Item 2 SKU,"
        "Product Item 2 Quantity,Product Item 3 SKU,Product Item 3 Quantity\n"
        "1,@,completed,A,2,B,3,,\n2,@,failed,A,1,,,,",
    ],
)
def test_known_systems_need_no_settings(text):
    assert parse_rows(orders_file(text)) == ROWS


@pytest.mark.parametrize(
    "text",
    [
        "SalesOrderHeaderId,CatalogItemCode,ShippedQtyEach,QtyBackordered,OrderPlacedUtc,DueDate,FulfilState\n"
        "1,A,2,0,@,2024-05-01,open\n1,B,3,9,@,2024-05-01,open\n2,B,3,9,@,2024-05-01,Cancelled",
        "Kundenauftrags-Nr;Lagerartikel-Nr;Liefermenge;Erfassungsdatum\n1;A;2;@\n1;B;3;@",
        "order,sku,qty,päivä,tila\n1,A,2,@,ok\n1,B,3,@,ok\n2,B,3,@,cancelled",
    ],
)
def test_other_headers_stop_a_night_with_the_lines_to_set(text):
    asked = check(text)
    assert (asked.exit_code, asked.stdout, "(proposed)" in asked.stderr) == (2, "", True)
    answer(asked.stderr, "columns")
    assert parse_rows(orders_file(text)) == ROWS


def test_a_proposal_can_be_refused():
    text = "order,sku,when\n1,A,@\n"
    answer(check(text).stderr, "ignore")
    result = check(text)
    assert (result.rows[0]["ordered_at"], "Notice" in result.stderr) == ("", False)


@pytest.mark.parametrize(("header", "cells"), [("määrä", "3 5"), ("Qty", "few many")])
def test_a_likely_quantity_is_never_passed_over(header, cells):
    result = check(f"order,sku,{header},price\n" + "".join(f"1,{cell}X,{cell},3\n" for cell in cells.split()))
    assert (result.exit_code, f'quantity = "{header}"' in result.stderr, '"price"' in result.stderr) == (2, True, False)


def test_a_nights_error_shows_no_values_of_a_column_that_may_be_anything():
    result = pickface(
        "score",
        write(Path("o.csv"), "order,Ship to\n1,Ann Lee\n1,Ann Lee\n"),
        "--plan",
        "o.csv",
        "--config",
        write(Path("s.toml"), "[layout]\naisles = 1\nbays = 1"),
    )
    assert ('sku = "Ship to"' in result.stderr, "Ann Lee" in result.stderr) == (True, False)


def test_keys_are_never_drawn_by_lot():
    result = check("order,old product no,new product no\n1,A,B\n")
    assert (result.exit_code, 'sku = "old product no"' in result.stderr) == (2, True)


def test_lines_without_an_sku_column_are_not_taken_for_order_headers():
    write(Path("lines.csv"), "order,sku\n1,A\n")
    result = check("order,thing,date\n7,A,@\n8,B,@\n", "lines.csv")
    assert (result.exit_code, 'sku = "thing"' in result.stderr) == (2, True)


def test_numbers_name_columns_under_a_header_too():
    write(Path("pickface.toml"), "[orders]\ncolumns = { order_id = 2, sku = 1 }")
    assert [row[1] for row in parse_rows(orders_file("vare,kvittering\nA,17\nB,18\n"))] == ["A", "B"]
    assert [row[1] for row in parse_rows(orders_file("A,O17\nB,O18\n"))] == ["A", "B"]


@pytest.mark.parametrize(
    ("headers", "cells", "kg", "litres"),
    [
        ("Weight (lbs),Volume (m3)", "10,0.002", 4.5359237, 2),
        ("Variant Grams,Variant Weight Unit,volume_ml", "500,lb,330", 0.5, 0.33),
        ("Net weight,Gross weight [oz],Cube ft³", "1,16,1", 0.45359237, 28.316846592),
        ("BRGEW,GEWEI,VOLUM,VOLEH", "250,G,750,CCM", 0.25, 0.75),
        ("Gewicht,Volumen", "750 g,2 m3", 0.75, 2000),
        ("weightInGrams,volume_cm3", "20,500", 0.02, 0.5),
    ],
)
def test_units_are_read_wherever_they_stand(headers, cells, kg, litres):
    listed = read_products(write(Path("p.csv"), f"sku,{headers}\nA,{cells}\n"), Inputs())
    assert [*listed.numbers("weight_kg"), *listed.numbers("volume_l")] == pytest.approx([kg, litres])


def test_capacities_of_bins_have_units_too():
    bins = write(Path("b.csv"), "bin,aisle,bay,Max load (lb),Capacity (m3),max_skus\nX,1,1,100,0.5,3\nY,1,2,,,\n")
    locations, *_ = read_floor(Settings(layout={"aisles": 1, "bays": 2, "locations": bins, "skus_a_location": 2}))
    assert locations.codes.tolist() == ["X", "X", "X", "Y", "Y"]
    assert locations.bounds[0] == pytest.approx([45.359237, 500])


def test_check_shows_every_table():
    write(Path("pickface.toml"), "[layout]\naisles = 1\nbays = 2")
    products = write(Path("p.csv"), "sku,weight (g),colour\nA,5,red\n")
    stock = write(Path("s.csv"), "sku,bin,on hand,lot\nA,A01-01-L1,5,7\nA,DOCK,5,8\n")
    result = check(LINES, "--products", products, "--current", stock)
    assert (mapping(result)["lot"], mapping(result)["ordered_at"]) == ("lot", "ordered_at")
    expected = "'weight (g)' (from g)  '5'", "not used: 'colour'", "'bin'      'A01-01-L1', 'DOCK'", "1 SKUs in 1 bins"
    assert [part for part in expected if part not in result.stderr] == []


def test_a_total_is_no_row_and_n_a_is_no_sequence_number():
    stock = write(Path("periods.csv"), "sku,period,stock\nA,W1,2\nB,W1,3\nTotal,,5\n")
    bins = write(Path("b.csv"), "bin,aisle,bay,sequence\nX,1,1,n/a\nY,1,2,10\nZ,1,3,9\n")
    settings = Settings(layout={"aisles": 1, "bays": 3, "locations": bins})
    assert read_stock_table(settings, stock).cells["sku"] == ["A", "B"]
    assert read_floor(settings).locations.sequence.argsort().tolist() == [2, 1, 0]
