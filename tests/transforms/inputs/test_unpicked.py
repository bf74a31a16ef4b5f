"""Rows that were never picked, and columns that may hide some. The files are made up."""

from pathlib import Path

import pytest

from tests.helpers import first_quick, pickface, write
from tests.made_up_files import (
    BINS,
    HOMES,
    SKUS,
    answer,
    made_up_lines,
    parse_answering,
    parse_lines,
    read,
    read_answering,
    table,
)
from transforms.reading.questions import toml

LINES = made_up_lines()
CLEAN = sorted(LINES)
EXTRA = [(order, "EXTRA", 2, day) for order, _, _, day in LINES[::7]]


def with_column(header, picked, unpicked):
    rows = sorted([(*line, *picked) for line in LINES] + [(*line, *unpicked) for line in EXTRA])
    return table("orders.csv", f"order,sku,qty,date,{header}", rows)


@pytest.mark.parametrize(
    ("header", "picked", "unpicked"),
    first_quick(
        [
            ("Order status,Line status", ["Shipped", "Shipped"], ["Shipped", "Canceled"]),
            ("Status,Positionsstatus", ["versendet", ""], ["versendet", "storniert"]),
            ("Estado,Estado de la línea", ["Enviado", "Enviado"], ["Enviado", "Anulada"]),
            ("Статус", ["Выполнен"], ["Отменён"]),
            ("주문상태", ["배송완료"], ["주문취소"]),
            ("Stornierte Menge", [0], [2]),
            ("Line cancelled", ["false"], ["true"]),
            ("Voided", ["N"], ["Y"]),
            ("Voided qty", [0], [2]),
            ("Cancelled", ["0.000"], ["1.000"]),
            ("Cancelled at", [""], ["46090.5"]),
            ("Quantité annulée,Qté retournée", ["", ""], [1, 1]),
            ("Cantidad cancelada", ["0,0"], ["2,0"]),
            ("Line type", ["Item"], ["G/L Account"]),
            ("Positionsart", ["Artikel"], ["Versandkosten"]),
            ("Tipo de línea", ["Producto"], ["Servicio"]),
            ("IsVirtual", [0], [1]),
            ("Ist Dienstleistung", ["nein"], ["ja"]),
            ("Requires shipping", ["true"], ["false"]),
            ("Status", ["Cancel rejected"], ["Rejected"]),
            ("Fulfillment channel", ["MFN"], ["AFN"]),
            ("Transaction type", ["Pick"], ["Put-away"]),
        ]
    ),
)
def test_plain_marks_leave_their_rows_out(header, picked, unpicked):
    result = read(with_column(header, picked, unpicked))
    assert (result.lines, result.notices) == (CLEAN, [])


@pytest.mark.parametrize(
    ("header", "picked", "unpicked"),
    first_quick(
        [
            ("Express service", ["no"], ["yes"]),
            ("Requires shipping", ["false"], ["false"]),
            ("Product type", ["Mugs"], ["Service"]),
            ("Cancellable", ["no"], ["yes"]),
            ("State", ["CA"], ["NY"]),
            ("Status,Return status", ["Shipped", ""], ["Shipped", "Cancelled"]),
        ]
    ),
)
def test_lookalikes_leave_nothing_out(header, picked, unpicked):
    result = read(with_column(header, picked, unpicked))
    assert (result.lines, result.notices) == (sorted(LINES + EXTRA), [])


def test_a_reasons_code_is_no_quantity():
    assert parse_lines(table("o.csv", "VBELN,MATNR,KWMENG,ABGRU", [(1, "A", 5, ""), (1, "B", 5, "02")])) == [
        ("1", "A", 5, "")
    ]


def test_what_was_shipped_is_not_cancelled_twice():
    assert (
        parse_lines(table("o.csv", "order,sku,qty shipped,date,qty cancelled", [(*line, 1) for line in LINES])) == CLEAN
    )


@pytest.mark.parametrize(
    ("header", "picked", "unpicked"),
    first_quick(
        [
            ("Status", ["Kiszállítva"], ["Törölve"]),
            ("Order status", [40], [90]),
            ("Status,Pick status", ["Shipped", "Picked"], ["Shipped", "Short"]),
            ("Status", ["Annual order"], ["Cancellation requested"]),
            ("Line type", ["TAN"], ["TAD"]),
        ]
    ),
)
def test_a_status_that_is_not_understood_stops_until_the_settings_say_what_it_means(header, picked, unpicked):
    asked = read(with_column(header, picked, unpicked))
    assert (asked.exit_code, f"'{unpicked[-1]}' in {len(EXTRA)} rows" in asked.stderr) == (2, True)
    answer(asked.stderr, f"{toml({str(unpicked[-1]): False})[2:-2]}")
    result = read("orders.csv") if picked[-1] == "Picked" else read_answering("= true", "orders.csv")
    assert (result.lines, result.notices, f"{len(EXTRA)} × not kept" in result.stderr) == (CLEAN, [], True)


def test_keep_answers_for_a_whole_column_and_an_answered_status_leaves_the_known_ones_alone():
    rows = [(1, "A", "Kész"), (2, "B", "Cancelled"), (3, "C", "Shipped")]
    orders = table("orders.csv", "order,sku,status", rows)
    assert [line[1] for line in parse_answering("= true", orders)] == ["A", "C"]
    write(Path("pickface.toml"), '[orders]\nkeep = { status = ["Shipped"] }')
    assert [line[1] for line in parse_lines(orders)] == ["C"]


@pytest.mark.parametrize(
    ("header", "usual", "rare", "role"),
    first_quick(
        [
            ("Fulfilment Line Status", "Shipped", "Cancelled", None),
            ("Is Voided", "", "yes", None),
            ("Rivin tila", "ok", "Cancelled", "status"),
            ("Voided by system", "", "yes", "cancelled"),
            ("Is digital", "no", "yes", "line_kind"),
        ]
    ),
)
def test_a_few_unpicked_rows_in_a_long_file_are_seen(header, usual, rare, role):
    rows = [(n // 3, SKUS[n % 24], rare if 7_010 <= n < 7_022 else usual) for n in range(30_000)]
    orders = table("orders.csv", ["order", "sku", header], rows)
    assert len((read_answering(f"{role} = ", orders) if role else read(orders)).lines) == 29_988


def test_lines_that_never_have_a_quantity_are_charges_and_a_missing_one_is_a_fault():
    charges = [(order, name, "", day) for order, *_, day in LINES for name in ("Porto", "MwSt 19%")]
    result = read(table("orders.csv", "order,sku,qty,date", [*LINES, *charges, ("X", SKUS[0], "", "2026-03-02")]))
    assert (result.lines, f"{len(charges)} × not goods" in result.stderr) == (CLEAN, True)
    assert "1 of 259 rows cannot be read" in result.notices[0]


def test_keep_beats_our_own_reading_fills_down_and_may_be_in_the_order_headers():
    write(Path("pickface.toml"), '[orders]\nfill_down = true\nkeep = { status = ["Refunded", "o\'k"] }')
    orders = write(Path("o.csv"), "order,sku,status\n1,A,refunded\n,B,\n2,C,paid\n,D,\n3,E,O'k\n")
    assert [line[1] for line in parse_lines(orders)] == ["A", "B", "E"]
    lines = write(Path("lines.csv"), "order,sku\n1,A\n1,B\n2,C\n")
    result = read(lines, write(Path("heads.csv"), "order,status\n1,refunded\n2,paid\n"))
    assert ([line[1] for line in result.lines], "there is no column" in result.stderr) == (["A", "B"], False)
    assert "there is no column 'status', which [orders] keep names" in read(lines).stderr


@pytest.mark.parametrize(("cure", "lines"), [("returned", CLEAN), ("ignore", sorted(LINES + EXTRA))])
def test_unread_returns_are_asked_about_and_either_answer_works(cure, lines):
    assert parse_answering(cure, with_column("Rejected", [0], [2])) == lines


@pytest.mark.parametrize(
    ("header", "parent", "child"),
    first_quick(
        [
            (
                "sku,Pos-ID,Vaterposition",
                lambda n, sku: ("MODEL", 2 * n + 1, ""),
                lambda n, sku: (sku, 2 * n + 2, 2 * n + 1),
            ),
            ("sku,Parent SKU", lambda n, sku: (sku[:3] + sku[-1], ""), lambda n, sku: (sku, sku[:3] + sku[-1])),
            ("sku,parent_id", lambda n, sku: (sku, 0), lambda n, sku: (sku, 900 + n)),
            ("sku,Item type", lambda n, sku: (sku, "variable"), lambda n, sku: (sku, "variation")),
        ]
    ),
)
def test_a_product_and_its_variant_are_one_line(header, parent, child):
    rows = [(o, units, day, *row(n, sku)) for n, (o, sku, units, day) in enumerate(LINES) for row in (parent, child)]
    assert parse_lines(table("orders.csv", f"order,qty,date,{header}", rows)) == CLEAN


def test_the_parent_has_the_cancellation_and_a_kit_is_picked_as_its_parts():
    header = "order,item_id,parent_item_id,sku,qty,Cancelled"
    assert parse_lines(table("o.csv", header, [(1, 5, "", "A", 3, 2), (1, 6, 5, "A", 3, 0)])) == [("1", "A", 1, "")]
    kit = table("o.csv", "order,sku,Item type", [(1, "SET", "Kit"), (1, "A", "Component"), (2, "BOX", "Kit")])
    assert [line[1] for line in parse_lines(kit)] == ["A", "BOX"]


def test_a_parent_without_children_is_picked():
    rows = [(*line, ("configurable", "simple")[n % 2], line[1][:3] * (n % 2)) for n, line in enumerate(LINES)]
    assert parse_lines(table("orders.csv", "order,sku,qty,date,product_type,Parent SKU", rows)) == CLEAN


@pytest.mark.parametrize(
    "header",
    first_quick(
        [
            "Delivery,Material,Qty,Date,Source Storage Bin,Dest.Storage Bin",
            "Lieferung,Material,Menge,Datum,Vonlagerplatz,Nachlagerplatz",
            "TANUM,MATNR,VSOLM,QDATU,VLPLA,NLPLA",
        ]
    ),
)
def test_put_aways_are_no_picks(header):
    picks = [(*line, HOMES[line[1]], "0080000001") for line in LINES]
    ids = [f"T{n}" * header.startswith("TANUM") for n in range(40)]
    put_aways = [
        (id_, line[1], 120, "2026-03-30", "4500001234", HOMES[line[1]]) for id_, line in zip(ids, LINES, strict=False)
    ]
    result = read(log := table("log.csv", header, picks + put_aways))
    assert (result.lines, "40 × not outgoing" in result.stderr) == (CLEAN, True)
    assert pickface("init", "--from", log).exit_code == 0
    assert "each where it was last picked" in read(table("o.csv", "order,sku", [(1, SKUS[0])]), "--current", log).stderr


@pytest.mark.parametrize(
    ("header", "sizes"), first_quick([("Size (US)", "7 8 9.5"), ("Talla", "38 39 40"), ("Koko", "S M XL")])
)
@pytest.mark.parametrize("is_log", [True, False])
def test_sizes_in_different_bins_stop_the_run_and_the_cure_works(header, sizes, is_log):
    goods = [(SKUS[n // 3], sizes.split()[n % 3], code) for n, code in enumerate(BINS)]
    if is_log:
        words = [table("picks.csv", f"order,sku,{header},bin", [(n // 2, *each) for n, each in enumerate(goods)])]
    else:
        orders = table("o.csv", "order,sku", [(n, f"{sku}-{size}") for n, (sku, size, _) in enumerate(goods)])
        words = [orders, "--current", table("stock.csv", f"sku,{header},bin", goods)]
    result = read_answering(f'sku = ["sku", "{header}"]', *words)
    assert (len({line[1] for line in result.lines}), result.notices) == (24, [])


def test_a_variant_is_asked_about_without_bins_too():
    rows = [(n // 2, SKUS[n // 3], f"V{n % 3}") for n in range(24)]
    assert len({line[1] for line in read_answering("ignore", table("o.csv", "order,sku,Farbe", rows)).lines}) == 8


@pytest.mark.parametrize("header", first_quick(["Storage type", "Lagerbereich", "Zona"]))
def test_one_code_in_two_areas_is_asked_about(header):
    rows = [(f"{sku}{area}", area, code) for sku, code in HOMES.items() for area in ("P", "R")]
    result = pickface("init", "--from", table("stock.csv", f"sku,{header},bin", rows))
    assert (result.exit_code, f"'{header}' is not read, but the bins" in result.stderr) == (2, True)


def test_a_shops_branches_and_a_picks_destinations_are_no_areas():
    branches = [(*line, f"Shop {line[0][-1]}", int(line[0][2:]) % 3) for line in LINES]
    assert read(table("o.csv", "order,sku,qty,date,Location,Sales area", branches)).notices == []
    picks = [(*line, HOMES[line[1]], 916 + n % 2) for n, line in enumerate(LINES)]
    assert read(table("o.csv", "order,sku,qty,date,Lagerplatz,Nachlagertyp", picks)).notices == []
