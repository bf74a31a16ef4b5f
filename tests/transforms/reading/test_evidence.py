"""Twins of the cases, in other words and languages: columns that their headers alone would mistake."""

from collections import Counter
from pathlib import Path

import duckdb
import pandas as pd
import pytest

from tests.helpers import first_quick, pickface, read_csv, write
from tests.made_up_files import (
    BINS,
    HOMES,
    SKUS,
    answer,
    made_up_lines,
    mapping,
    parse_answering,
    parse_lines,
    read,
    read_answering,
    table,
)

LINES = made_up_lines()
CLEAN = sorted(LINES)
TOTALS = Counter()
for order, _, units, _ in LINES:
    TOTALS[order] += units


def right_or_asked(header, *words):
    """The lines: as read at once, or after the answer that takes this column, which a question must then offer."""
    result = read(*words)
    return result.lines if result.exit_code == 0 else read_answering(f'= "{header}"', *words).lines


def floor(*files):
    result = pickface("init", "--from", *files)
    assert result.exit_code == 0, result.stderr
    rows = read_csv(Path("locations.csv"))
    return {row["location"]: (int(row["aisle"]), int(row["bay"]), int(row["level"])) for row in rows}, result


@pytest.mark.parametrize(
    "header",
    [
        "order_id,sku,quantity,ordered_at,price,description,country,status,line no,customer,trip,picker,bin",
        "Auftragsnummer,Artikelnummer,Menge,Bestelldatum,Preis,Bezeichnung,Land,Status,Pos,Kunde,Tour,Name,Lagerplatz",
    ],
)
def test_a_clean_file_gets_no_notice(header):
    rows = [
        (
            order,
            sku,
            units,
            day,
            "4.95",
            f"A {sku}",
            "UK",
            ("Shipped", "Done")[n % 2],
            n,
            "Ann",
            order,
            "P1",
            HOMES[sku],
        )
        for n, (order, sku, units, day) in enumerate(LINES)
    ]
    stock = table(
        "stock.csv", "sku,location,quantity,lot", [(*home, 5, f"L{n}") for n, home in enumerate(HOMES.items())]
    )
    products = table("products.csv", "sku,name,weight_kg,colour", [(sku, "Thing", 1, sku[0]) for sku in SKUS])
    result = read(table("orders.csv", header, rows), "--current", stock, "--products", products)
    assert (result.lines, result.notices) == (CLEAN, [])


@pytest.mark.parametrize(
    ("wrong", "value", "right"),
    first_quick(
        [
            ("bin_id", lambda n: 500 + n, "bin_label"),
            ("Location ID", lambda n: 90_000 + 37 * n * n, "Location Barcode"),
            ("slot_id", lambda n: f"{n * 7919**5:032x}", "Hylla"),
            ("Lagerort", lambda n: "0001", "Von-Platz"),
            ("Ubicación", lambda n: ("Madrid", "Norte")[n % 2], "Hueco"),
            ("Location", lambda n: BINS[n][0], "Endereço"),
            ("Warehouse", lambda n: "Main", "Posição"),
        ]
    ),
)
def test_the_bin_is_told_by_its_values(wrong, value, right):
    rows = [(value(n), code, sku) for n, (sku, code) in enumerate(HOMES.items())]
    positions, said = floor(table("stock.csv", [wrong, right, "sku"], rows))
    assert (list(positions), positions["C-04-2"]) == (BINS, (3, 4, 2))
    assert mapping(said)["location"] == right


def test_a_sorted_file_is_judged_by_more_than_its_start():
    rows = [("A-01-1", "Main", f"S{n}") for n in range(300)] + [(code, "North", "S1") for code in BINS]
    assert list(floor(table("stock.csv", "Fack,Location,sku", rows))[0]) == BINS


@pytest.mark.parametrize("name", first_quick(["o.csv", "o.parquet", "o.xlsx"]))
def test_cancellations_far_down_a_long_file_are_seen(name):
    rows = [(n // 2, SKUS[n % 24], "two\nlines, " * 6, "cancelled" if n >= 8_900 else "ok") for n in range(9_000)]
    frame = pd.DataFrame(rows, columns=["order", "sku", "note", "läge"])
    if name.endswith("parquet"):
        duckdb.from_df(frame).write_parquet(name)
    else:
        (frame.to_csv if name.endswith("csv") else frame.to_excel)(name, index=False)
    assert len(parse_answering("läge", Path(name))) == 8_900


@pytest.mark.parametrize(
    ("wrong", "right"),
    first_quick(
        [
            ("Product ID", "Seller SKU"),
            ("Artikelnummer", "Händler-Code"),
            ("N° article", "Réf vendeur"),
            ("Item", "Shop SKU"),
        ]
    ),
)
def test_the_sellers_code_beats_a_listings_number(wrong, right):
    rows = [(*line, 3350012300 + SKUS.index(line[1]) // 3) for line in LINES]
    assert right_or_asked(right, table("orders.csv", ["order", right, "qty", "date", wrong], rows)) == CLEAN


def test_the_sellers_own_id_is_no_sku():
    rows = [(order, 30_000 + SKUS.index(sku), f"S{SKUS.index(sku) % 4}", order[-1]) for order, sku, *_ in LINES]
    assert (
        len(
            {
                line[1]
                for line in right_or_asked("product_id", table("o.csv", "order,product_id,Seller code,seller_id", rows))
            }
        )
        > 20
    )


def test_a_row_of_data_with_a_headers_words_is_no_header():
    rows = [("Order", "Item", "PCS", *line) for line in LINES]
    assert parse_lines(table("lines.csv", "Document Type,Type,Unit,Document No.,No.,Quantity,Date", rows)) == CLEAN


def test_a_template_with_labels_beside_its_header():
    rows = [
        ("Mandatory:", *["Yes"] * 5),
        *(("", o, day, f"h{n}", sku, units) for n, (o, sku, units, day) in enumerate(LINES)),
    ]
    result = read(table("o.csv", "Column Labels:,ID,Date,ID,Item Code,Quantity", rows))
    assert (result.lines, result.notices) == (CLEAN, [])


def test_a_line_number_is_no_sku_and_a_row_id_no_order():
    numbers = Counter()
    rows = [(n, numbers.update([line[0]]) or numbers[line[0]], *line) for n, line in enumerate(LINES)]
    assert parse_lines(table("orders.csv", "Order ID,Item No,Order Number,Product,qty,date", rows)) == CLEAN


@pytest.mark.parametrize(
    ("wrong", "value", "right"),
    first_quick(
        [
            ("Menge", lambda line: TOTALS[line[0]], "Positionsmenge"),
            ("Cantidad", lambda line: TOTALS[line[0]], "Cantidad línea"),
            ("Qty", lambda line: TOTALS[line[0]], "Kpl"),
            ("Order units", lambda line: TOTALS[line[0]], "Line qty"),
            ("Pieces", lambda line: 6 + SKUS.index(line[1]), "Sold qty"),
            ("Units", lambda line: "EA", "Qty out"),
        ]
    ),
)
def test_the_quantity_is_the_one_that_varies(wrong, value, right):
    orders = table("orders.csv", [wrong, "order", "sku", right, "date"], [(value(line), *line) for line in LINES])
    assert right_or_asked(right, orders) == CLEAN


@pytest.mark.parametrize("tour", first_quick(["waveNumber", "batch_id", "colli", "Tote"]))
def test_a_tour_may_be_named_as_the_order_where_there_is_none(tour):
    log = table("picks.csv", [tour, "sku", "qty", "date", "bin"], [(*line, HOMES[line[1]]) for line in LINES])
    assert parse_answering(tour, log) == CLEAN
    floor(log)
    assert "each where it was last picked" in read(log, "--current", log).stderr


def test_a_lot_is_no_tour():
    stock = table(
        "stock.csv", "batch_id,sku,bin,qty", [(f"B{n % 3}", *home, 4) for n, home in enumerate(HOMES.items())]
    )
    said = read(table("orders.csv", "order,sku,qty,date", LINES), "--current", stock)
    assert (said.exit_code, mapping(said)["lot"]) == (0, "batch_id")


@pytest.mark.parametrize(
    ("header", "role"),
    first_quick(
        [
            ("order,Product code A,qty,date,Product code B", "sku"),
            ("order,sku,Qty 1,date,Qty 2", "quantity"),
            ("order,sku,qty,date,SKU", "sku"),
        ]
    ),
)
def test_even_evidence_is_asked_about_and_the_answer_works(header, role):
    others = [(line[1] if role == "sku" else line[2]) for line in reversed(LINES)]
    orders = table("orders.csv", header, [(*line, other) for line, other in zip(LINES, others, strict=True)])
    asked = read(orders)
    assert (asked.exit_code, f"is the {role}?" in asked.stderr) == (2, True)
    answer(asked.stderr, "columns")
    assert parse_lines(orders) == CLEAN


def other_code(sku):
    return f"X{SKUS.index(sku) * 7}Q"


def test_the_answer_names_the_orders_column_that_has_the_listed_codes():
    orders = table("orders.csv", "order,Nimike,qty,date,Item Number", [(*line, other_code(line[1])) for line in LINES])
    assert read_answering("", orders, "--products", table("products.csv", "sku", zip(SKUS))).lines == CLEAN


@pytest.mark.parametrize("option", ["--products", "--current"])
def test_the_answer_names_the_lists_column_that_has_the_ordered_codes(option):
    listed = table("list.csv", "Item code,Tunnus,bin", [(other_code(sku), sku, HOMES[sku]) for sku in SKUS])
    assert read_answering("", table("orders.csv", "order,sku,qty,date", LINES), option, listed).lines == CLEAN
    assert 'sku = "Tunnus"' in Path("pickface.toml").read_text()


@pytest.mark.parametrize("stocked_by", ["location_id", "location_name"])
def test_the_answer_names_the_floors_column_that_has_the_stocks_bins(stocked_by):
    rows = [(100 + n, code, "ABC".index(code[0]) + 1, int(code[2:4])) for n, code in enumerate(BINS)]
    table("bins.csv", "location_id,location_name,aisle,bay", rows)
    write(Path("pickface.toml"), '[layout]\naisles = 3\nbays = 4\nlocations = "bins.csv"')
    homes = [(sku, row[stocked_by == "location_name"]) for sku, row in zip(SKUS, rows, strict=True)]
    words = table("o.csv", "order,sku,qty,date", LINES), "--current", table("stock.csv", "sku,location", homes)
    result = read_answering("location_id", *words) if stocked_by == "location_id" else read(*words)
    assert "24 SKUs in 24 bins" in result.stderr


@pytest.mark.parametrize(
    ("header", "cells"),
    first_quick(
        [
            ("order_id,order_number,eval_set", lambda n, order: (order, n % 3, "prior")),
            ("order_id,Référence,Units", lambda n, order: (order, f"WEB{n * 31}", TOTALS[order])),
            ("Order,Code,Location,Item count", lambda n, order: (order, "SPRING10", "Shop", 2)),
        ]
    ),
)
def test_order_headers_join_whatever_their_other_columns(header, cells):
    days = {order: day for order, *_, day in LINES}
    heads = table("heads.csv", f"{header},date", [(*cells(n, order), days[order]) for n, order in enumerate(days)])
    lines = table("lines.csv", "order_id,product_id,qty", [line[:3] for line in LINES])
    assert read(heads, lines).lines == CLEAN


@pytest.mark.parametrize(
    ("form", "sizes", "written"),
    first_quick(
        [
            ("{a:02}{b:02}{v}", (11, 4, 2), lambda code: code.lstrip("0")),
            ("{a:02}{b:02}{v}0", (3, 4, 2), lambda code: code.lstrip("0")),
            ("{a:02}{b:02}", (12, 3, 1), lambda code: code.lstrip("0")),
            ("{aisle}-{b:02}-{v}", (5, 4, 2), lambda code: code if code < "B" else code[:4]),
            ("{aisle}{b}{level}", (4, 6, 3), lambda code: code if code < "D" else code[:2]),
            ("R{aisle}{b}{v}B", (2, 4, 5), str),
        ]
    ),
)
def test_uneven_codes_make_one_floor(form, sizes, written):
    places = [(a + 1, b + 1, v + 1) for a in range(sizes[0]) for b in range(sizes[1]) for v in range(sizes[2])]
    codes = {}
    for a, b, v in places:
        codes.setdefault(written(form.format(a=a, b=b, v=v, aisle=chr(64 + a), level=chr(64 + v))), (a, b, v))
    assert floor(table("bins.csv", "bin", zip(codes)))[0] == codes


def test_a_bin_is_found_without_its_leading_zero():
    codes = [f"{a:02}{b:02}10" for a in (1, 2, 11) for b in (1, 2)]
    stock = table("stock.csv", "sku,bin", [(sku, code.lstrip("0")) for sku, code in zip(SKUS, codes, strict=False)])
    assert list(floor(table("bins.csv", "bin", zip(codes)), stock)[0]) == codes
    assert "6 SKUs in 6 bins" in read(table("o.csv", "order,sku", [(1, SKUS[0])]), "--current", stock).stderr
