"""Rows that were never picked, and columns that may hide some. The files are made up."""

from pathlib import Path

import pytest

from tests.helpers import first_quick, pickface, write
from tests.made_up_files import BINS, HOMES, SKUS, follow_cure, made_up_lines, read, table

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
            ("Transaction type", ["Pick"], ["Put-away"]),
        ]
    ),
)
def test_plain_marks_leave_their_rows_out(header, picked, unpicked):
    result = read(with_column(header, picked, unpicked))
    assert (result.lines, "not understood" in result.stderr) == (CLEAN, False)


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
    assert (result.lines, "not understood" in result.stderr) == (sorted(LINES + EXTRA), False)


def test_a_reasons_code_is_no_quantity():
    assert read(table("o.csv", "VBELN,MATNR,KWMENG,ABGRU", [(1, "A", 5, ""), (1, "B", 5, "02")])).lines == [
        ("1", "A", 5, "")
    ]


def test_what_was_shipped_is_not_cancelled_twice():
    assert (
        read(table("o.csv", "order,sku,qty shipped,date,qty cancelled", [(*line, 1) for line in LINES])).lines == CLEAN
    )


@pytest.mark.parametrize(
    ("header", "picked", "unpicked", "said"),
    first_quick(
        [
            (
                "Status",
                ["Kiszállítva"],
                ["Törölve"],
                f"'Kiszállítva' ({len(LINES)} rows), 'Törölve' ({len(EXTRA)} rows)",
            ),
            ("Order status", [40], [90], f"'90' ({len(EXTRA)} rows)"),
            ("Status,Pick status", ["Shipped", "Picked"], ["Shipped", "Short"], "'Pick status' looks like a status"),
            ("Returned", ["no"], ["yes"], "'Returned' looks like"),
            ("PSTYV", ["TAN"], ["TAD"], "'PSTYV' looks like a kind of line"),
            ("Item type", ["FERT"], ["DIEN"], "'Item type' looks like a kind of line"),
        ]
    ),
)
def test_values_that_are_not_understood_are_named_and_the_settings_say_which_count(header, picked, unpicked, said):
    result = read(with_column(header, picked, unpicked))
    assert (len(result.lines), said in result.stderr) == (len(LINES + EXTRA), True)
    follow_cure(result.stderr, "keep")
    settings = Path("pickface.toml").read_text()
    write(Path("pickface.toml"), settings.replace(f', "{unpicked[-1]}"', "").replace(f'"{unpicked[-1]}", ', ""))
    result = read("orders.csv")
    assert (result.lines, result.notices, f"{len(EXTRA)} × not kept" in result.stderr) == (CLEAN, [], True)


def test_keep_beats_our_own_reading_fills_down_and_may_be_in_the_heads():
    write(Path("pickface.toml"), '[orders]\nfill_down = true\nkeep = { status = ["Refunded", "o\'k"] }')
    orders = write(Path("o.csv"), "order,sku,status\n1,A,refunded\n,B,\n2,C,paid\n,D,\n3,E,O'k\n")
    assert [line[1] for line in read(orders).lines] == ["A", "B", "E"]
    lines = write(Path("lines.csv"), "order,sku\n1,A\n1,B\n2,C\n")
    result = read(lines, write(Path("heads.csv"), "order,status\n1,refunded\n2,paid\n"))
    assert ([line[1] for line in result.lines], "there is no column" in result.stderr) == (["A", "B"], False)
    assert "there is no column 'status', which [orders] keep names" in read(lines).stderr


def test_unread_returns_are_named_and_either_cure_works():
    result = read(with_column("Rejected", [0], [2]))
    assert "'Rejected' looks like cancelled or returned units" in result.stderr
    follow_cure(result.stderr, "columns")
    assert read("orders.csv").lines == CLEAN
    follow_cure(result.stderr, "ignore")
    assert read("orders.csv").notices == []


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
    assert read(table("orders.csv", f"order,qty,date,{header}", rows)).lines == CLEAN


def test_the_parent_has_the_cancellation_and_a_kit_is_picked_as_its_parts():
    header = "order,item_id,parent_item_id,sku,qty,Cancelled"
    assert read(table("o.csv", header, [(1, 5, "", "A", 3, 2), (1, 6, 5, "A", 3, 0)])).lines == [("1", "A", 1, "")]
    kit = table("o.csv", "order,sku,Item type", [(1, "SET", "Kit"), (1, "A", "Component"), (2, "BOX", "Kit")])
    assert [line[1] for line in read(kit).lines] == ["A", "BOX"]


def test_a_parent_without_children_is_picked():
    rows = [(*line, ("configurable", "simple")[n % 2], line[1][:3] * (n % 2)) for n, line in enumerate(LINES)]
    assert read(table("orders.csv", "order,sku,qty,date,product_type,Parent SKU", rows)).lines == CLEAN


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
    result = read(*words)
    assert (result.exit_code, f"'{header}' went unread" in result.stderr) == (2, True)
    follow_cure(result.stderr, "columns")
    assert (len({line[1] for line in read(*words).lines}), read(*words).notices) == (24, [])


def test_a_variant_is_named_under_any_header_and_without_bins():
    goods = [(SKUS[n // 3], f"V{n % 3}", code) for n, code in enumerate(BINS)]
    result = read(table("picks.csv", "order,sku,Versio,bin", [(n // 2, *each) for n, each in enumerate(goods)]))
    assert (result.exit_code, "'Versio' went unread" in result.stderr) == (0, True)
    result = read(table("o.csv", "order,sku,Farbe", [(n // 2, *each[:2]) for n, each in enumerate(goods)]))
    assert (result.exit_code, 'sku = ["sku", "Farbe"]' in result.stderr) == (0, True)


@pytest.mark.parametrize(
    ("header", "status"), first_quick([("Storage type", 2), ("Lagerbereich", 2), ("Zona", 2), ("Alue", 0)])
)
def test_one_code_in_two_areas_is_named(header, status):
    rows = [(f"{sku}{area}", area, code) for sku, code in HOMES.items() for area in ("P", "R")]
    result = pickface("init", "--from", table("stock.csv", f"sku,{header},bin", rows))
    assert (result.exit_code, f"'{header}' went unread, but the bins" in result.stderr) == (status, True)


def test_a_shops_branches_and_a_picks_destinations_are_no_areas():
    branches = [(*line, f"Shop {line[0][-1]}", int(line[0][2:]) % 3) for line in LINES]
    assert read(table("o.csv", "order,sku,qty,date,Location,Sales area", branches)).notices == []
    picks = [(*line, HOMES[line[1]], 916 + n % 2) for n, line in enumerate(LINES)]
    assert read(table("o.csv", "order,sku,qty,date,Lagerplatz,Nachlagertyp", picks)).notices == []
