"""Web pages and XML under the name .xls, and text in code pages beyond the Western ones. All made up."""

import quopri
from pathlib import Path

import pytest

from tests.helpers import first_quick, write
from tests.made_up_files import parse_lines, read, table

LINES = [("1", "00420", 2, "2026-03-09"), ("1", "R&D Ü", 1200, "2026-03-09"), ("2", "00420", 3, "2026-03-10")]
HEAD = "<tr><th>Order</th><th>SKU</th><th>Qty</th><th>Order<br>date</th></tr>"
FIRST = (
    "<tr><td rowspan=2>1<td><b>004</b>20<td>2<td rowspan='2'>2026-03-09"
    "<TR><TD>R&amp;D&nbsp;Ü</TD><TD>\n  1,200.00 <!-- units --></TD></TR>"
)
LAST = "<tr><td>2</td><td>00420</td><td>3</td><td>2026-03-10</td></tr>"
PAGE = f"<table><tr><td colspan=4>Orders</td></tr>{HEAD}{FIRST}{LAST}</table>"
WORKBOOK = """<?xml version="1.0" encoding="{encoding}"?>
<?mso-application progid="Excel.Sheet"?>
<Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet" xmlns:ss="urn:schemas-microsoft-com:office:spreadsheet">
<Worksheet ss:Name="Cover"><Table><Row><Cell><Data ss:Type="String">An export</Data></Cell></Row></Table></Worksheet>
<Worksheet ss:Name="Orders"><Table>
<Row ss:Index="3"><Cell ss:MergeAcross="1"><Data>Order</Data></Cell><Cell><Data>SKU</Data></Cell>
<Cell><Data>Qty</Data></Cell><Cell><Data>Date</Data></Cell></Row>
{rows}</Table></Worksheet></Workbook>"""
ROW = (
    '<Row><Cell><Data>{}</Data></Cell><Cell ss:Index="3"><Data>{}</Data><Comment><Data>a note</Data></Comment></Cell>'
    '<Cell><Data ss:Type="Number">{}.000</Data></Cell>'
    '<Cell><Data ss:Type="DateTime">{}T00:00:00.000</Data></Cell></Row>'
)


def workbook(encoding):
    return WORKBOOK.format(encoding=encoding, rows="".join(ROW.format(*line) for line in LINES).replace("&", "&amp;"))


def archive():
    body = quopri.encodestring(f"<html><body>{PAGE}".encode("cp1252")).decode()
    return (
        'MIME-Version: 1.0\nContent-Type: multipart/related; boundary="next"\n\n--next\n'
        f'Content-Transfer-Encoding: quoted-printable\nContent-Type: text/html; charset="windows-1252"\n\n'
        f"{body}\n--next--"
    )


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (PAGE, "utf-8"),
        (f"\n<!DOCTYPE html><html><body><table><tr><td>Logo<td>{PAGE}</table>", "utf-16"),
        (f'<html><meta charset="iso-8859-1"><table>{HEAD}{FIRST}</table><table>{HEAD}{LAST}</table>', "cp1252"),
        (f"<div><table>{HEAD}</table><table>{FIRST}{LAST}</table><table><tr><td>Printed today</table>", "utf-8-sig"),
        (f"<table><thead>{HEAD}</thead><tbody>{FIRST}</tbody><tfoot>{LAST}</tfoot></table>", "utf-8"),
        (archive(), "ascii"),
        (workbook("UTF-8"), "utf-8"),
        (workbook("UTF-16"), "utf-16"),
        (workbook("windows-1252"), "cp1252"),
    ],
    ids=range(9),
)
def test_markup_reads_like_the_clean_file(text, encoding):
    assert parse_lines(write(Path("orders.xls"), text, encoding)) == LINES


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("<html><body><h1>Please log in</h1></body></html>", "is a web page (HTML) or XML, with no table"),
        ('<?xml version="1.0"?><orders><order id="1"/></orders>', "is a web page (HTML) or XML, with no table"),
        (workbook("UTF-8")[:-40], "is an XML spreadsheet, but damaged"),
        (workbook("UTF-8").replace('Row ss:Index="3"', 'Row ss:Index="999999999"'), "more cells than a table may have"),
        ("<table><tr><td colspan=999999999>Order</table>", "more cells than a table may have"),
        (PAGE + PAGE.replace("<tr><td colspan=4>Orders", "<tr><td colspan=5>Returns"), "[orders] sheet"),
    ],
    ids=range(6),
)
def test_markup_that_cannot_be_read_is_called_what_it_is(text, said):
    result = read(write(Path("orders.xls"), text))
    assert (result.exit_code, said in result.stderr) == (2, True), result.stderr


def test_xml_cannot_bring_in_another_file():
    secret = write(Path("other.txt"), "SECRET").resolve()
    entity = f'<!DOCTYPE Workbook [<!ENTITY other SYSTEM "{secret.as_uri()}">]>\n<Workbook'
    result = read(write(Path("o.xls"), workbook("UTF-8").replace("<Workbook", entity).replace("R&amp;D", "&other;")))
    assert (len(result.lines), "SECRET" in result.output) == (3, False)


@pytest.mark.parametrize(
    ("header", "sku", "encoding"),
    first_quick(
        [
            ("Номер заказа,Артикул,Количество", "КРУЖКА-1", "cp1251"),
            ("Заказ,Код товара,Кол-во", "ЧАЙНИК-2", "koi8_r"),
            ("Αριθμός παραγγελίας,Κωδικός είδους,Ποσότητα", "ΚΟΥΠΑ-1", "cp1253"),
            ("Sipariş No,Ürün Kodu,Miktar", "ŞİŞE-1", "cp1254"),
            ("注文番号,商品コード,数量", "マグ-1", "shift_jis"),
            ("订单号,商品编码,数量", "杯子-1", "gbk"),
            ("주문번호,상품코드,수량", "컵-1", "euc_kr"),
        ]
    ),
)
def test_a_code_page_is_told_by_the_headers(header, sku, encoding):
    result = read(table("orders.csv", header, [(1, sku, 2)], ";", encoding))
    assert (result.lines, result.notices) == ([("1", sku, 2, "")], [])


@pytest.mark.parametrize(
    ("header", "encoding"), first_quick([("הזמנה,פריט", "cp1255"), ("單據,料號", "big5"), ("ใบสั่ง,สินค้า", "cp874")])
)
def test_unknown_headers_name_the_encoding_and_can_be_mapped(header, encoding):
    orders = table("orders.csv", header, [("O1", "A"), ("O1", "B")], encoding=encoding)
    result = read(orders)
    assert (result.exit_code, "It was read as" in result.stderr, "set [orders] encoding" in result.stderr) == (
        2,
        True,
        True,
    )
    order, sku = header.split(",")
    write(Path("pickface.toml"), f'[orders]\ncolumns = {{ order_id = "{order}", sku = "{sku}" }}')
    assert [line[1] for line in parse_lines(orders)] == ["A", "B"]
    write(Path("pickface.toml"), f'[orders]\nencoding = "{encoding}"')
    assert f"'{order}'" in read(orders).stderr


def test_a_guessed_code_page_never_decides_a_code():
    rows = [(1, "A", "Кружка белая большая", "Выполнен"), (2, "B", "Чайник заварочный", "Отменен")]
    result = read(table("orders.csv", "order,sku,description,status", rows, encoding="cp1251"))
    assert (len(result.lines), result.notices) == (1, [])
    result = read(table("orders.csv", "order,description,sku,status", rows, encoding="cp1251"))
    assert (result.exit_code, '[orders] encoding = "windows-1251"' in result.stderr) == (2, True)
