import csv
import datetime
import gzip
import io
import zipfile
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd
import pytest
import xlwt

from benchmarks.common import retail
from tests.helpers import needs_public_data, pickface, write
from tests.made_up_files import parse_rows, question_about
from transforms.reading.sources import MAX_BYTES

HEADER = "order_id,sku,quantity,ordered_at"
CLEAN = f"{HEADER}\n1,00420,2,2024-03-15T10:05:00\n1,1E5,1200,2024-03-15T10:05:00\n2,NA,1.5,2024-04-02T14:00:00\n"
ROWS = list(csv.reader(io.StringIO(CLEAN)))


def check(*paths, settings=""):
    if settings:
        write(Path("pickface.toml"), settings)
    return pickface("check", *paths, "--lines")


def lines_of(path):
    """Returns the order lines that the reader finds, as the CSV that `check` prints."""
    rows = [(*row[:2], f"{row[2]:g}", row[3]) for row in parse_rows(path)]
    csv.writer(found := io.StringIO(), lineterminator="\n").writerows([ROWS[0], *rows])
    return found.getvalue()


def lines(text, settings="", encoding="utf-8"):
    if settings:
        write(Path("pickface.toml"), settings)
    return lines_of(write(Path("orders.csv"), text, encoding))


def refusal(text, settings="", encoding="utf-8"):
    result = check(write(Path("orders.csv"), text, encoding), settings=settings)
    assert (result.exit_code, result.stdout) == (2, "")
    return result.stderr


def column_file(name, cells):
    return write(Path("orders.csv"), "\n".join([f"order;sku;{name}", *(f"{n};A;{c}" for n, c in enumerate(cells))]))


def column(name, cells, settings=""):
    """Returns what the reader makes of one column's cells."""
    if settings:
        write(Path("pickface.toml"), settings)
    return [row[name] for row in csv.DictReader(io.StringIO(lines_of(column_file(name, cells))))]


def local_times(cells, settings=""):
    """Offsets from UTC are applied to the whole history, so this takes the command."""
    return [row["ordered_at"] for row in check(column_file("ordered_at", cells), settings=settings).rows]


@needs_public_data
def test_online_retail_reads_as_published():
    assert retail().counts == {"order_lines": 518_383, "orders": 20_538, "skus": 3_808}
    assert retail().left_out["return"] == 10_624
    assert retail().orders.ids[18_484] == "577148"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_encodings_and_line_ends(encoding, line_end):
    text = CLEAN.replace("NA", "CRÈME-àçê")
    assert lines(text.replace("\n", line_end), encoding=encoding) == text


def test_western_code_pages_read_without_settings():
    assert "ŻÓŁĆ-ą" in lines("Nr zamówienia;Indeks;Ilość\n1;ŻÓŁĆ-ą;1\n", encoding="cp1250")
    assert "GRÖßE" in lines("Auftrag;Artikel\n1;GRÖßE\n", encoding="cp1252")
    assert "CAÑA" in lines("order,sku\n1,CAÑA\n", encoding="cp1252")
    assert "CAŃA" in lines("order,sku\n1,CAÑA\n", '[orders]\nencoding = "cp1250"', "cp1252")


def test_a_stray_byte_in_a_utf8_file_changes_no_code_in_silence():
    Path("orders.csv").write_bytes("order,sku,name\n1,Żółw,caf".encode() + b"\xe9\n")
    result = check("orders.csv")
    assert (result.exit_code, "[orders] encoding" in result.stderr) == (2, True)


@pytest.mark.parametrize("name", ['Ruler 12"', '12" ruler', '"Ruler 12"""', '"Ruler 12" long"', '"4"",6"" frame"'])
def test_an_inch_mark_is_ordinary(name):
    rows = "".join(f"{n},A,{name},{n}\n" for n in range(1, 301))
    assert lines(f"order,sku,name,qty\n{rows}") == f"{HEADER}\n" + "".join(f"{n},A,{n},\n" for n in range(1, 301))


@pytest.mark.parametrize("rows_before", [0, 500])
@pytest.mark.parametrize(
    "faulty",
    [
        '1,A,2,"Big mug\n2,B,3,Jug\n3,C,1,Pan\n',
        '1,A,2,"Big mug\n2,B,3\n3,C,1\n',
        '1,A,2,"Big mug\n2,B,3,Rod 5"\n3,C,1,Pan\n',
        '1,A,2,"Big mug\n2,B,3,"Jug, tall"\n3,C,1,Pan\n',
        '"1","Rod 5"","2","x"\n"2","B","3","Jug"\n',
    ],
)
def test_no_row_is_swallowed_by_a_quote_in_silence(faulty, rows_before):
    said = refusal("order,sku,qty,name\n" + "9,Z,1,Cup\n" * rows_before + faulty)
    assert f"orders.csv, row {rows_before + 2}: a quote is not closed" in said


@pytest.mark.parametrize(
    "text",
    [
        "sep=|\n" + CLEAN.replace(",", "|"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace("\n1,", "\n1.0,"),
        CLEAN.replace("ordered_at", "Order time"),
        CLEAN.replace(",", ", "),
        "Orders, March\n\nPrinted by;someone\n" + CLEAN,
        CLEAN.replace("\n", "\n\n \n,,,\n"),
        CLEAN.replace("\n", ",,\n").replace("\n1", "\n,1").replace("\n2", "\n,2").replace(HEADER, "," + HEADER),
        CLEAN.replace("\n2,", f"\n{HEADER}\n2,"),
        CLEAN + "Total,,1203.5,\n",
        CLEAN + ",Razem:,1203.5,\n",
        CLEAN.replace(HEADER, f"{HEADER}\n,,pcs,"),
        "\n".join([HEADER, *(f"{n},{','.join(row)}" for n, row in enumerate(ROWS[1:], 1))]),
        CLEAN.replace("00420", '"=""00420"""').replace("1E5", '="1E5"').replace("NA", " NA\xa0"),
        CLEAN.replace(HEADER, "Numer zamówienia,KOD TOWARU ,Ilość (szt.),Data zamówienia"),
        CLEAN.replace(HEADER, "Auftrags-Nr.,Artikelnummer,Menge,Bestelldatum"),
        CLEAN.replace(HEADER, "N° de commande,Référence,Quantité,Date"),
        CLEAN.replace(HEADER, "Nº de pedido,Código de artículo,Cantidad,Fecha"),
        CLEAN.replace(HEADER, "Order #,Item No.,Qty,OrderDate"),
        CLEAN.replace("at\n", "at,note\n").replace(":00\n", ':00,"two\n\nlines, ""quoted"""\n'),
        CLEAN.replace("at\n", "at,note\n").replace(":00\n", ':00,"Big" 12" box\n'),
        CLEAN.replace("at\n", "at,time\n").replace("T", ","),
    ],
)
def test_ordinary_shapes_read_like_the_clean_file(text):
    assert lines(text) == CLEAN


def test_rows_of_one_sku_are_merged_and_take_their_orders_date():
    text = CLEAN.replace("1,1E5,1200,2024-03-15T10:05:00", "1,1E5,200,\n1,1e5 ,1000,")
    assert check(write(Path("orders.csv"), text)).stdout == CLEAN


def typed_rows():
    return [ROWS[0], *([int(o), s, float(q), datetime.datetime.fromisoformat(t)] for o, s, q, t in ROWS[1:])]


@pytest.mark.parametrize("name", ["o.xlsx", "o.ods", "o.xls", "o.parquet", "o.csv.gz", "o.zip", "text.xls", "a [1]"])
def test_containers(name):
    path, frame = Path(name), pd.DataFrame(typed_rows()[1:], columns=ROWS[0])
    if name in ("o.xlsx", "o.ods"):
        with pd.ExcelWriter(path) as workbook:
            pd.DataFrame({"About": ["an export"]}).to_excel(workbook, sheet_name="Cover")
            frame.to_excel(workbook, sheet_name="Orders", startrow=2)
    elif name == "o.xls":
        sheet = (workbook := xlwt.Workbook()).add_sheet("Orders")
        for (row, col), cell in np.ndenumerate(np.array(typed_rows(), object)):
            sheet.write(row, col, cell, xlwt.easyxf(num_format_str="yyyy-mm-dd hh:mm" if col == 3 else "General"))
        workbook.save(name)
    elif name == "o.parquet":
        duckdb.from_df(frame.astype({"order_id": float})).write_parquet(name)
    elif name == "o.zip":
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("x/o.csv", CLEAN)
            archive.writestr("__MACOSX/._o.csv", "junk")
    elif name == "a [1]":
        write(path / "2024/day 10.csv", f"{HEADER}\n{','.join(ROWS[3])}")
        write(path / "2024/day 9.CSV", "\n".join(map(",".join, ROWS[:3])))
        write(path / "~$lock.xlsx", "junk")
    else:
        path.write_bytes(gzip.compress(CLEAN.encode()) if name.endswith("gz") else CLEAN.encode())
    assert (check(path).stdout if path.is_dir() else lines_of(path)) == CLEAN


def test_workbook_numbers_as_codes_and_the_choice_of_sheet():
    with pd.ExcelWriter("o.xlsx") as workbook:
        pd.DataFrame({"order": [1], "sku": [420], "qty": [1.234]}).to_excel(workbook, sheet_name="May")
        pd.DataFrame({"order": [1], "sku": [123456789012345678.0]}).to_excel(workbook, sheet_name="June")
    assert "[orders] sheet" in check("o.xlsx").stderr
    assert check("o.xlsx", settings='[orders]\nsheet = "may"').stdout == f"{HEADER}\n1,420,1.234,\n"
    assert "rounded numbers, in row 2" in check("o.xlsx", settings='[orders]\nsheet = "June"').stderr


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1,5", "1.234", "1 234,5"], ["1.5", "1234", "1234.5"]),
        (["1.5", "1,234", "1'000", "2e3", "３"], ["1.5", "1234", "1000", "2000", "3"]),
        (["0,125", "1,250"], ["0.125", "1.25"]),
        (["2", "3-", "(4)", "0"], ["2"]),
    ],
)
def test_numbers_are_decided_by_column(cells, expected):
    assert column("quantity", cells) == expected


def test_an_open_decimal_mark_is_asked_for():
    assert "[orders] decimal_mark" in question_about(column_file("quantity", ["1.234", "2"]))
    assert column("quantity", ["1.234", "2"], '[orders]\ndecimal_mark = ","') == ["1234", "2"]


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["01/02/2024", "13/02/2024"], ["02-01T00:00", "02-13T00:00"]),
        (["1/2/24 12:05 AM", "2/13/24 1:05:00 pm"], ["01-02T00:05", "02-13T13:05"]),
        (["31.01.2024 8:00", "1.2.2024 9:30"], ["01-31T08:00", "02-01T09:30"]),
        (["24-03-01", "24-03-15", "24-04-29"], ["03-01T00:00", "03-15T00:00", "04-29T00:00"]),
        (["5-Mar-24", "Tue, March 5th, 2024 3 PM"], ["03-05T00:00", "03-05T15:00"]),
        (
            ["5 października 2024", "5. März 2024", "mardi 2 juillet 2024", "5 de enero de 2024"],
            ["10-05T00:00", "03-05T00:00", "07-02T00:00", "01-05T00:00"],
        ),
        (["45356", "45356,75"], ["03-05T00:00", "03-05T18:00"]),
        (["02/02/2024"], ["02-02T00:00"]),
    ],
)
def test_dates_are_decided_by_column(cells, expected):
    assert column("ordered_at", cells) == [f"2024-{moment}:00" for moment in expected]


def test_one_column_may_have_several_offsets_or_none():
    cells = ["2024-03-05T23:30:00.250Z", "2024-03-05 23:30:00 -0500", "20240305"]
    assert local_times(cells) == [f"2024-03-05T{clock}:00" for clock in ("18:30", "23:30", "00:00")]


def test_offsets_are_converted_on_request():
    assert local_times(["2024-07-01T23:30Z"], '[orders]\ntimezone = "Europe/Warsaw"') == ["2024-07-02T01:30:00"]


@pytest.mark.parametrize(
    "cells", [["01/02/2024", "03/02/2024"], ["01-02-03"], ["13/01/2024", "01/14/2024", "01/02/2024"]]
)
def test_open_or_mixed_dates_name_the_setting(cells):
    assert "[orders] date_order" in question_about(column_file("ordered_at", cells))


def test_a_file_of_the_same_form_settles_the_dates_and_another_form_does_not():
    write(Path("drop/a.csv"), "order,sku,date\n1,A,01/02/2024\n")
    write(Path("drop/b.csv"), "order,item,date\n2,A,01/13/2024\n")
    assert check("drop").exit_code == 2
    write(Path("drop/c.csv"), "order,sku,date\n3,A,13/01/2024\n")
    assert check("drop").rows[0]["ordered_at"] == "2024-02-01T00:00:00"


EXPORTS = {
    "Shopify": """Name,Financial Status,Created at,Lineitem quantity,Lineitem name,Lineitem sku,Cancelled at,Id
#1,paid,2024-03-15 10:05:00 +0100,2,Mug,A,,55
#1,,2024-03-15 10:05:00 +0100,3,Jug,B,,
#1,,2024-03-15 10:05:00 +0100,1,Tip,,,
#2,paid,2024-03-15 11:00:00 +0100,1,Mug,A,2024-03-16 09:00:00 +0100,56
#2,,,1,Jug,B,,
#3,refunded,2024-03-15 11:00:00 +0100,1,Mug,A,,57
#3,,,1,Jug,B,,""",
    "WooCommerce": """order_id,order_number,order_date,status,item_sku,item_quantity,item_refunded_qty
#1,#1,2024-03-15 10:05:00,completed,A,2,0
#1,#1,2024-03-15 10:05:00,completed,B,4,-1
#1,#1,2024-03-15 10:05:00,completed,C,1,1
#2,#2,2024-03-15 10:05:00,cancelled,A,2,0""",
    "Odoo": """Order Reference,Order Date,Status,Order Lines/Product,Order Lines/Quantity
#1,2024-03-15 10:05:00,Sales Order,,0
,,,[A] Mug,2.0
,,,[B] Jug [large],3.0
,,,Delivery,1.0
#2,2024-03-15 11:00:00,Cancelled,[A] Mug,1.0
,,,[B] Jug [large],1.0
#3,2024-03-15 11:00:00,Quotation Sent,[A] Mug,1.0""",
    "Odoo lines": """Order Reference,Product,Quantity,Order Reference/Order Date,Order Status
#1,[A] Mug,2,2024-03-15 10:05:00,Sales Order
#1,[B] Jug,3,2024-03-15 10:05:00,Sales Order
#2,[B] Jug,3,2024-03-15 10:05:00,Cancelled""",
    "Odoo moves": """Transfer,Source Document,Product,Demand,Quantity Done,Date Scheduled,Status,Origin return move
#1,S1,[A] Mug,2,0,2024-03-15 10:05:00,Ready,
#1,S1,[B] Jug,3,0,2024-03-15 10:05:00,Ready,
WH/IN/7,P1,[A] Mug,9,9,2024-03-15 10:05:00,Done,
WH/OUT/8,P1,[A] Mug,1,1,2024-03-15 10:05:00,Done,WH/IN/7""",
    "ERPNext": """ID,Date,Status,ID (Items),Item Code (Items),Quantity (Items),\
Qty as per Stock UOM (Items),Returned Qty (Items)
#1,2024-03-15 10:05,To Bill,x1,A,1,2,0
,,,x2,B,1,3,0
,,,,,,,
#2,2024-03-15 10:05,Draft,x3,A,1,1,0
,,,x4,B,1,1,0""",
}


@pytest.mark.parametrize("system", EXPORTS)
def test_shop_and_erp_exports_need_no_settings(system):
    result = check(write(Path("export.csv"), EXPORTS[system]))
    assert result.stdout == f"{HEADER}\n#1,A,2,2024-03-15T10:05:00\n#1,B,3,2024-03-15T10:05:00\n"
    assert f"recognised as: {system.split()[0]}" in result.stderr


def test_the_plainest_header_wins_a_tie_is_asked_about_and_settings_choose():
    text = "Pick list,Order No,Item,SKU\nP1,1,Mug,A\nP1,2,Jug,B\n"
    assert [row["order_id"] for row in check(write(Path("o.csv"), text)).rows] == ["1", "2"]
    assert 'columns = { sku = "SKU" }' in refusal("order,sku,SKU\n1,A,B\n")
    assert lines(text, '[orders.columns]\norder_id = "pick list"') == f"{HEADER}\nP1,A,1,\nP1,B,1,\n"


def test_case_merges_unless_the_product_list_has_both():
    orders = write(Path("o.csv"), "order,sku\n1,ab\n2,AB\n3,AB\n")
    assert [row["sku"] for row in check(orders).rows] == ["AB"] * 3
    both = write(Path("p.csv"), "sku\nab\nAB\n")
    assert [row["sku"] for row in check(orders, "--products", both).rows] == ["ab", "AB", "AB"]


def test_lost_zeros_are_noticed_across_files():
    files = write(Path("a.csv"), "order,sku\n1,00420\n"), write(Path("b.csv"), "order,sku\n2,420\n")
    assert "'00420' in a.csv but '420' in b.csv" in check(*files).stderr
    assert check(*files, "--products", write(Path("p.csv"), "sku\n420\n00420\n")).exit_code == 0


def test_a_few_unreadable_rows_are_listed_and_many_stop_the_run():
    bad = "\n3,A,lots,2024-01-01\n4,A,1,2024-02-30\n,A,1,2024-01-01\n5,A,B,1,2024-01-01\n"
    result = check(write(Path("o.csv"), CLEAN + bad + "9,A,1,2024-01-01\n" * 100))
    listing = "row 6: quantity 'lots', row 7: date '2024-02-30', row 8: no order id, row 9: more cells than headers"
    assert (result.exit_code, listing in result.stderr) == (0, True)
    said = refusal(CLEAN + bad + "6,4.71E+12,1,2024-01-01\n")
    assert (listing in said, "rounded numbers, in row 10" in said) == (True, True)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no usable rows"),
        (HEADER, "no usable rows"),
        ("order,sku,qty\n1,A,-1\n", "1 × return"),
        ("order,thing\n1,A\n", "which column is the sku"),
        ("order,sku\n1,A\n2,4.71E+12\n", "rounded numbers, in row 3 ('4.71E+12')"),
        ("order,sku\n1,A\nsku,order\nB,2\n", "another order starts in row 3"),
        ("order,sku" + ",x" * 2001 + "\n1,A\n", "more than 2,000 columns"),
        ("order,sku\n1," + "A" * 3_000_000, "2,000,000 characters"),
        ("order,sku\n" + "".join(f"1,S{n}\n" for n in range(50_001)), "more than 50,000 SKUs"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals_name_the_file_and_the_cause(text, message):
    said = refusal(text)
    assert message in said
    assert "orders.csv" in said


def test_an_archive_that_unpacks_too_far_is_refused(monkeypatch):
    monkeypatch.setitem(MAX_BYTES, "archive", 1000)
    Path("o.gz").write_bytes(gzip.compress(CLEAN.encode() * 100))
    assert "o.gz holds more than" in check("o.gz").stderr


@pytest.mark.parametrize(("start", "gib"), [(b"order,sku\n", 9), (b"<html>", 1), (b"\xd0\xcf\x11\xe0", 2)])
def test_a_file_past_its_limit_is_refused_from_its_size(start, gib, monkeypatch):
    with Path("huge.xls").open("wb") as file:
        file.write(start)
        file.truncate(gib * 2**30)  # takes no room on the disk
    monkeypatch.delattr("hashlib.file_digest")  # so it cannot have been read
    assert "huge.xls holds more than" in check("huge.xls").stderr


def test_an_archive_within_an_archive_is_named():
    with zipfile.ZipFile("o.zip", "w") as archive:
        archive.writestr("o.csv.gz", gzip.compress(CLEAN.encode()))
    assert "o.zip/o.csv.gz is an archive within an archive" in check("o.zip").stderr


@pytest.mark.parametrize("seed", range(25))
def test_random_tables_in_random_dialects_read_back_equal(seed):
    rng = np.random.default_rng(seed)
    separator, mark = rng.choice(list(",;\t|")), rng.choice([".", ","])
    form = rng.choice(["%d.%m.%Y %H:%M", "%m/%d/%y %I:%M %p", "%Y-%m-%d %H:%M:%S", "%d %b %Y %H:%M"])
    truth = [
        [
            f"{n:04}",
            f"{n}{''.join(rng.choice(list('Ż0,;| é' + chr(34)), 4))}X",
            int(rng.integers(1, 9000)) + 0.5,
            datetime.datetime(2024, 1, 13) + datetime.timedelta(minutes=int(n * rng.integers(99_999))),
        ]
        for n in range(rng.integers(1, 30))
    ]
    table = [[*ROWS[0], "note"]]
    table += [
        [o, s, f"{q:,}".translate({44: " ", 46: mark}), f"{t:{form}}", rng.choice(["", 'a\n"b"', ";,"])]
        for o, s, q, t in truth
    ]
    text, order = io.StringIO(), rng.permutation(5)
    dialect = {
        "lineterminator": rng.choice(["\n", "\r\n"]),
        "quoting": int(rng.choice([csv.QUOTE_ALL, csv.QUOTE_MINIMAL])),
    }
    csv.writer(text, delimiter=separator, **dialect).writerows([row[i] for i in order] for row in table)
    read = lines("A title\n" * rng.integers(2) + text.getvalue(), encoding=rng.choice(["utf-8", "utf-8-sig", "utf-16"]))
    assert list(csv.reader(io.StringIO(read)))[1:] == [[o, s, str(q), t.isoformat()] for o, s, q, t in truth]


def damaged(content, rng):
    data = bytearray(content)
    for _ in range(rng.integers(1, 6)):
        at = int(rng.integers(len(data) + 1))
        junk = [rng.bytes(3), b'"', b"\n", b",", b"\0", b"9" * 30, b"", b"\xff\xfe", b"/", b"e999"][rng.integers(10)]
        data[at : at + rng.integers(4)] = junk
    return bytes(data[: rng.integers(len(data) + 1)] if rng.random() < 0.1 else data)


@pytest.mark.slow
def test_damaged_files_give_only_clear_errors(rounds=120):
    frame, rng = pd.DataFrame(typed_rows()[1:], columns=ROWS[0]), np.random.default_rng(0)
    frame.to_excel("o.xlsx")
    duckdb.from_df(frame).write_parquet("o.parquet")
    texts = [CLEAN.encode(), CLEAN.encode("utf-16"), gzip.compress(CLEAN.encode(), mtime=0), EXPORTS["Odoo"].encode()]
    originals = [*texts, Path("o.xlsx").read_bytes(), Path("o.parquet").read_bytes()]
    for number in range(rounds):
        Path("damaged").write_bytes(damaged(originals[number % len(originals)], rng))
        result = check("damaged")
        assert result.exit_code == 0 or (result.exit_code == 2 and "damaged" in result.stderr.partition("Error:")[2]), (
            result.stderr
        )
