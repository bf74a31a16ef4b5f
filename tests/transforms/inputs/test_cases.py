"""Small files in the shapes of real exports. Their values are made up."""

import shutil
from pathlib import Path

import pytest

from tests.helpers import ROOT, pickface, write
from tests.made_up_files import parse_lines, read


@pytest.fixture
def case(tmp_path):
    return lambda name: shutil.copytree(ROOT / "tests/cases" / name, tmp_path, dirs_exist_ok=True)


def counts(*names):
    """Lines, orders, SKUs, units, and the first and last day. Only several files take the command, to join them."""
    is_one_file = len(names) == 1 and Path(names[0]).is_file()
    orders, skus, units, days = zip(*(parse_lines(Path(*names)) if is_one_file else read(*names).lines), strict=True)
    return len(orders), len(set(orders)), len(set(skus)), sum(units), min(days), max(days)


def walks(*words):
    result = pickface("score", *words)
    assert result.exit_code == 0, result.stderr
    return [float(row["distance_m"]) for row in result.rows], result.stderr


@pytest.mark.parametrize(
    ("folder", "files", "expected"),
    [
        ("unknown-columns", "date.csv", (5, 3, 3, 8, "2024-03-14", "2024-03-20")),
        ("unknown-columns", "tienda.csv", (4, 3, 2, 10, "2024-03-17", "2024-03-19")),
        ("unknown-columns", "vbap.csv", (5, 3, 3, 24, "2024-03-17", "2024-03-19")),
        ("odoo-line-paths", "sale.order.csv", (5, 3, 3, 11, "2024-03-17", "2024-03-19")),
        ("two-columns-or-files", "order_details.csv order_heads.csv", (5, 4, 3, 10, "2024-03-14", "2024-03-19")),
        ("two-columns-or-files", "order_heads.csv order_details.csv", (5, 4, 3, 10, "2024-03-14", "2024-03-19")),
        ("quotes", "backslash.csv", (5, 4, 4, 8, "", "")),
        ("dotted-dates", "orders.csv", (5, 4, 3, 10, "2024-03-04", "2024-03-06")),
        ("paged", ".", (5, 3, 3, 5, "", "")),
    ],
)
def test_orders_read_without_settings(case, folder, files, expected):
    case(folder)
    assert counts(*files.split()) == expected


def test_a_weight_in_grams_is_kept_out_of_weak_bins(case):
    case("weight-in-grams")
    result = pickface("assign", "orders.csv", "--products", "olist.csv", "--method", "within-aisle")
    homes = {row["sku"]: row["location"] for row in result.rows}
    assert (homes["CUP"], {homes["POT"], homes["PAN"]}) == ("L3", {"L1", "L2"})
    assert "'product_weight_g' (from g)" in pickface("check", "orders.csv", "--products", "olist.csv").stdout


def test_an_unclosed_quote_is_refused_with_its_row(case):
    case("quotes")
    result = pickface("check", "unclosed.csv")
    assert (result.exit_code, "unclosed.csv, row 2: a quote is not closed" in result.stderr) == (2, True)


def test_a_blank_sku_column_is_named_and_its_cure_works(case, tmp_path):
    case("blank-skus")
    orders, products = (
        pickface("check", "orders_export.csv"),
        pickface("check", "orders.csv", "--products", "products_export.csv"),
    )
    assert (orders.exit_code, products.exit_code, "sku_pattern" in orders.stderr) == (2, 2, False)
    assert "sku column 'Lineitem sku' is blank" in orders.stderr
    assert "sku column 'Variant SKU' is blank" in products.stderr
    cure = 'columns = { sku = "Lineitem name" }'
    assert cure in orders.stderr
    write(tmp_path / "pickface.toml", f"[orders]\n{cure}")
    assert counts("orders_export.csv")[:3] == (5, 5, 3)


def test_a_file_without_a_header_takes_columns_by_number(case, tmp_path):
    case("no-header")
    said = pickface("check", "orders.csv").stderr
    assert ("has no header" in said, "'column 4' ('Tea', 'Bun', 'Basket'): [orders] columns = { sku = 4 }" in said) == (
        True,
        True,
    )
    write(tmp_path / "pickface.toml", "[orders]\ncolumns = { order_id = 3, sku = 4, ordered_at = 1, time = 2 }")
    assert counts("orders.csv") == (5, 4, 3, 5, "2024-03-17", "2024-03-18")
    assert pickface("check", "orders.csv", "--lines").rows[1]["ordered_at"] == "2024-03-17T09:05:00"


def test_an_sku_of_two_columns(case, tmp_path):
    case("two-columns-or-files")
    write(tmp_path / "pickface.toml", '[orders]\ncolumns = { sku = ["Reference", "Size (US)"] }')
    assert counts("shoes.csv") == (5, 2, 4, 16, "2024-03-17", "2024-03-18")


@pytest.mark.parametrize(
    ("export", "metres", "notice"),
    [
        ("shared-bins.csv", [4, 20, 4], ""),
        ("off-the-floor.csv", [6, 20, 4], "2 rows are in 2 locations off the pick floor"),
        ("shopify.csv", [6, 20, 4], ""),
        ("zero.csv", [20, 16, 16], ""),
    ],
)
def test_stock_exports_as_plans(case, export, metres, notice):
    case("stock-exports")
    found, said = walks("orders.csv", "--plan", export)
    assert (found, said) == (metres, "")
    assert not notice or notice in pickface("check", "orders.csv", "--plan", export).stdout


def test_a_bin_without_a_position_is_left_out(case, tmp_path):
    case("bin-without-position")
    write(tmp_path / "products.csv", "sku\nLID\n")
    result = pickface("assign", "orders.csv", "--products", "products.csv", "--method", "random")
    assert {row["location"] for row in result.rows} == {"XA1A", "XA2A", "XB1A", "XB2A"}
    assert "are not used: SUELO" in pickface("check", "orders.csv").stdout


def test_a_pick_log_is_orders_plan_and_locations(case):
    case("pick-log")
    assert walks("picks.csv", "--plan", "picks.csv")[0] == [6, 20, 4]
    assert "picks.csv: 3 rows" in pickface("check", "picks.csv").stdout


def test_a_shortage_names_its_true_cause_and_a_cure_that_works(case, tmp_path):
    case("shortage")
    words = "assign", "orders.csv", "--products", "products.csv", "--method", "coi"
    result = pickface(*words)
    assert (result.exit_code, "only 1 of the 3 pallet locations can take their weight" in result.stderr) == (2, True)
    write(
        tmp_path / "products.csv",
        "sku,storage type,weight,pinned_location\nCUP,shelf,5,\nPOT,pallet,500,\nPAN,pallet,600,RESERVE",
    )
    assert {row["sku"]: row["location"] for row in pickface(*words).rows} == {
        "CUP": "L2",
        "PAN": "RESERVE",
        "POT": "L1",
    }
