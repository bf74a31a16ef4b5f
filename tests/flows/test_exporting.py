"""Exports, transfers and the move sheet of real runs."""

import io
import shutil
from collections import Counter
from pathlib import Path

import pytest
import zxingcpp
from PIL import Image
from playwright.sync_api import sync_playwright
from python_calamine import CalamineWorkbook

from pickface.publishing.report.move_sheet import bars
from tests.helpers import CHROMIUM, SAMPLE, pickface, read_csv, write

LATEST = Path("out/latest")
EXPORT = """
[export]
warehouse = "WH"
location_format = "WH/Stock/{location}"
company = "Co"
transfer_type = "MOVE"
journal_batch = "SLOT"
site = "1"
template = { Art = "{sku}", Von = "{from_location}", Nach = "{location}", Menge = "{quantity}", Charge = "{lot}" }
"""


def succeed(*words):
    result = pickface(*words)
    assert result.exit_code == 0, result.stderr
    return result


def homes(path):
    return {(row["sku"], f"WH/Stock/{row['location']}") for row in read_csv(path)}


def stock_at(path):
    """Two lots of each SKU."""
    return Counter(
        {(*home, lot): int(home[0]) + extra for home in homes(path) for lot, extra in (("A", 0), ("B", 0.5))}
    )


@pytest.fixture(scope="module")
def night(prefect_server, tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path_factory.mktemp("night"))
        write(Path("pickface.toml"), (SAMPLE / "pickface.toml").read_text() + EXPORT)
        rows = [
            f"[{sku}] Thing,{at},{lot},{count},Units"
            for (sku, at, lot), count in stock_at(SAMPLE / "current.csv").items()
        ]
        write(Path("stock.csv"), "\n".join(["Product,Location,Lot/Serial Number,On Hand Quantity,Unit", *rows]))
        given = "--current", "stock.csv", "--method", "mod2"
        succeed("run", SAMPLE / "orders.csv", *given)
        return Path.cwd()


@pytest.fixture(autouse=True)
def _a_copy_of_the_night(night, _in_an_empty_folder):
    shutil.copytree(night, ".", symlinks=True, dirs_exist_ok=True)


@pytest.mark.parametrize(
    ("name", "columns"),
    [
        ("csv", "sku,from_location,to_location,quantity,lot"),
        ("xlsx", "sku,from_location,to_location,quantity,lot"),
        ("template", "Art,Von,Nach,Menge,Charge"),
        ("odoo", "move_ids/product_id,location_id,location_dest_id,move_ids/product_uom_qty,move_ids/lot_ids"),
        ("erpnext", "Item Code (Items),Source Warehouse (Items),Target Warehouse (Items),Qty (Items),Batch No (Items)"),
        ("business-central", "Item No.,Bin Code,New Bin Code,Quantity,New Lot No."),
        (
            "dynamics365",
            "ItemNumber,SourceWarehouseLocationId,DestinationWarehouseLocationId,InventoryQuantity,SourceItemBatchNumber",
        ),
        ("tryton", "product,from_location,to_location,quantity,lot"),
    ],
)
def test_transfers_in_their_order_bring_every_lot_to_its_new_home(name, columns):
    file = Path(succeed("export", "--format", name, "--transfers").stdout.split()[0])
    if file.suffix == ".csv":
        rows = read_csv(file)
    else:
        header, *cells = CalamineWorkbook.from_path(file).get_sheet_by_index(0).to_python()
        rows = [dict(zip(header, row, strict=True)) for row in cells]
    stock = stock_at(SAMPLE / "current.csv")
    for sku, source, target, quantity, lot in ([row[title] for title in columns.split(",")] for row in rows):
        assert stock[sku, source, lot] == float(quantity)
        stock[sku, target, lot] += stock.pop((sku, source, lot))
    assert rows and stock == stock_at(LATEST / "plan.csv")


def test_transfers_need_quantities_and_name_the_steps_that_have_none():
    assert (
        "has no quantities"
        in pickface("export", "--format", "csv", "--transfers", "--current", SAMPLE / "current.csv").stderr
    )
    assert "has no transfers" in pickface("export", "--format", "openboxes", "--transfers").stderr
    first = read_csv(LATEST / "moves.csv")[0]
    fresh = write(Path("fresh.csv"), f"sku,bin,qty\n{first['sku']},{first['from_location']},7\n")
    assert "steps have no transfer" in succeed("export", "--format", "csv", "--transfers", "--current", fresh).stderr
    assert {row["quantity"] for row in read_csv(Path("out/exports/csv/transfers.csv"))} == {"7"}
    write(fresh, f"sku,bin,qty\n{first['sku']},{first['from_location']},seven\n")
    assert "row 2: quantity 'seven'" in pickface("export", "--format", "csv", "--transfers", "--current", fresh).stderr


def changes(*words):
    succeed("export", "--format", "csv", "--changes", *words)
    return {
        (row["sku"], row["previous_location"], row["location"]) for row in read_csv(Path("out/exports/csv/plan.csv"))
    }


def test_what_the_wms_holds_is_read_in_its_own_spelling():
    moved = changes()
    assert changes("--current", "stock.csv") == moved
    rows = [f"{sku},{location}" for sku, location in homes(SAMPLE / "current.csv")]
    held = write(Path("held.csv"), "\n".join(["sku,location", *rows, "GONE,WH/Stock/OLD-1", "FAR,WH2/Stock/OLD-1"]))
    assert changes("--current", held) == moved | {("GONE", "WH/Stock/OLD-1", "")}


@pytest.mark.slow
def test_an_export_repeats_what_may_not_have_been_imported_until_the_wms_lists_its_homes():
    there = changes()
    assert there and changes() == there
    rows = [f"{sku},{location}" for sku, location in homes(LATEST / "plan.csv")]
    succeed("rollback", "--current", write(Path("made.csv"), "\n".join(["sku,location", *rows])))
    assert changes() == {(sku, new, old) for sku, old, new in there}
    succeed("rollback", "--current", "stock.csv")
    assert changes() == there
    assert changes("--current", "made.csv") == changes() == set()


@pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed")
def test_the_move_sheet_is_linked_and_its_barcodes_scan():
    steps = read_csv(LATEST / "moves.csv")

    def scanned(element):
        return {found.text for found in zxingcpp.read_barcodes(Image.open(io.BytesIO(element.screenshot())))}

    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=CHROMIUM).new_page(device_scale_factor=3)
        page.goto((LATEST / "report.html").absolute().as_uri())
        assert [text for *_, text in page.evaluate("floor.aisles")][:2] == ["A01", "A02"]
        page.click("text=move sheet")
        page.wait_for_url("**/moves.html")
        page.emulate_media(media="print")
        first, row = steps[0], page.locator("tbody tr").first
        assert scanned(row) == {first["sku"], first["from_location"], first["to_location"]}
        assert f"{int(first['sku']) + 0.5} Units, lot B" in row.inner_text()
        assert page.get_by_role("checkbox").count() == len(steps)
        assert page.locator("table").count() == int(steps[-1]["batch"])

        for code in ("9912", "99", "007", "1234567", "a<b>&'c", "x 99001"):
            modules, path = bars(code)
            page.set_content(f'<svg viewBox="0 0 {modules} 1" preserveAspectRatio="none"><path d="{path}"/></svg>')
            assert scanned(page.locator("svg")) == {code}
    assert bars("żółć") is None
