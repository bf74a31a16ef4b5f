"""What databases and people write for a missing value reads as a blank cell does. The files are made up."""

from pathlib import Path

import pytest

from tests.helpers import pickface, write
from tests.made_up_files import SKUS, made_up_lines, parse_lines, read, table

LINES = made_up_lines()
DAY = LINES[0][3]


@pytest.mark.parametrize("null", ["NULL", r"\N"])
def test_a_databases_null_is_no_sku_no_order_and_no_bad_date(null):
    rows = [*LINES, ("SO7000", null, 1, DAY), (null, SKUS[0], 1, DAY), ("SO1", SKUS[1], 1, null)]
    result = read(table("orders.csv", "order,sku,qty,date", rows))
    assert [line[:3] for line in result.lines] == sorted([("SO1", SKUS[1], 1), *(line[:3] for line in LINES)])
    assert ("1 × no SKU" in result.stderr, "1 × unreadable: no order id" in result.stderr) == (True, True)


@pytest.mark.parametrize("kept", ["NULL", ""])
def test_keep_may_name_the_null_or_the_blank(kept):
    rows = [*((*line, "NULL") for line in LINES), ("SO1", SKUS[0], 1, DAY, "damaged")]
    write(Path("pickface.toml"), f'[orders]\nkeep = {{ fault = ["{kept}"] }}')
    assert parse_lines(table("orders.csv", "order,sku,qty,date,fault", rows)) == sorted(LINES)


def test_no_table_makes_an_sku_of_it():
    nones = "NULL", "-", "—"
    write(Path("pickface.toml"), "[layout]\naisles = 3\nbays = 6")
    bins = [f"A0{aisle}-0{bay}-{side}1" for aisle in (1, 2, 3) for bay in range(1, 7) for side in "LR"]
    table("orders.csv", "order,sku,qty,date", [*LINES, *(("SO7000", none, 1, DAY) for none in nones)])
    table("products.csv", "sku,name", [(sku, "A thing") for sku in (*nones, *SKUS)])
    table("stock.csv", "sku,location", zip((*nones, *SKUS), bins, strict=False))
    files = "orders.csv", "--products=products.csv", "--current=stock.csv"
    assert sorted(row["sku"] for row in pickface("assign", *files, "--method=within-aisle").rows) == sorted(SKUS)
    assert "24 SKUs in 24 bins" in pickface("check", *files).stdout
