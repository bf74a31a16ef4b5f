from pathlib import Path

import duckdb
import pytest

from pickface.settings import Settings
from tests.helpers import pickface, write
from transforms.site.files import Files
from transforms.site.from_files import load_site
from transforms.store.load import load_orders

FLOOR = Settings(layout={"aisles": 3, "bays": 4})


def order_files(orders):
    return [write(Path(f"orders{number}.csv"), text) for number, text in enumerate(orders.split("\n\n"))]


def read(db, lines, products=None, **settings):
    files = Files(order_files(lines), products and write(Path("products.csv"), products))
    return load_site(db, files, FLOOR.overridden(**settings))


@pytest.mark.parametrize(
    "orders",
    [
        "order,sku,CustomerID\n1,A,17850\n2,A,9\n3,B,17850.0\n4,A,\n",
        "Name,Email,Lineitem sku\n#1,Ann@example.com,A\n#1,,B\n#2,bo@example.com,A\n#3, ann@example.com,B\n#4,,A\n",
        "ID,Customer,Item Code (Items)\nS1,Ann,A\n,,B\nS2,Bo,A\nS3,Ann,B\nS4,Guest,A\n",
        "order_id,customer_id,item_sku\n1,7,A\n2,8,A\n3,7,B\n4,0,A\n",
        "VBELN,MATNR\n1,A\n2,A\n3,B\n4,A\n\nVBELN,KUNNR\n1,K1\n2,K2\n3,K1\n",
    ],
    ids=["plain", "Shopify", "ERPNext", "WooCommerce", "SAP"],
)
def test_a_customer_column_is_known_and_taken_for_no_other_role(db, orders):
    assert any("customer_id" in table.columns for table in load_orders(db, order_files(orders), FLOOR.orders).tables)
    query = "SELECT count(DISTINCT order_id), list_sort(list(DISTINCT spelling)), count(picker) FROM history_lines"
    assert db.execute(query).fetchall() == [(4, ["A", "B"], 0)]


def test_settings_may_name_the_customer_column(db):
    history = read(db, "order,sku,who\n1,A,Ann\n", orders={"columns": {"customer_id": "who"}})
    assert history.orders.ids.tolist() == ["1"]


@pytest.mark.parametrize(
    "products",
    [
        "sku,department,category\nA,Food,Tea\nB,Food,Tea\nC,Food,Cold/Flu\nD,,\n",
        "Internal Reference,Product Category\nA,All / Tea\nB,All / Tea\nC,All / Cold/Flu\nD,\n",
        "SKU,Categories\nA,Food > Tea\nB,food > TEA\nC,Food > Cold/Flu\nD,\n",
    ],
)
def test_categories_have_levels(db, products):
    assert read(db, "order,sku\n1,A\n", products).site.products.category_ids.tolist() in (
        [[0, 1], [0, 1], [0, 2], [-1, -1]],
        [[0, 2], [0, 2], [0, 1], [-1, -1]],
    )


def test_order_files_give_categories_that_the_product_list_lacks_and_a_category_is_still_a_group(db):
    products = read(
        db, "order,sku,Category,Sub-Category\n1,A,Food,Tea\n1,B,Food,Jam\n", "sku,category\nA,Fuel\nB,\n"
    ).site.products
    assert (products.category.tolist(), products.group.tolist()) == (["Fuel", "Food > Jam"], ["fuel", ""])


def test_no_address_reaches_a_file_or_the_log(prefect_server):
    rows = [f"{order},{'ABC'[order % 3]},1,buyer{order % 5}@example.com" for order in range(100)]
    slipped = ["100,A,buyer1@example.com,", "101,buyer2@example.com,1,", "buyer3@example.com,A,x,"]
    write(Path("orders.csv"), "\n".join(["order,sku,quantity,email", *rows, *slipped]))
    write(Path("pickface.toml"), "[layout]\naisles = 2\nbays = 2\n[assign]\nmethods = ['within-aisle']")
    run, check = pickface("run", "orders.csv", "--routing", "s-shape"), pickface("check", "orders.csv")
    assert (run.exit_code, "example.com" in run.output + check.output) == (0, False)
    for path in Path("out").rglob("*.*"):
        assert path.is_dir() or b"example.com" not in path.read_bytes(), path
        if path.suffix == ".duckdb":  # which may compress its text
            with duckdb.connect(path, read_only=True) as db:
                tables = {name: db.execute(f"FROM {name}").df() for (name,) in db.execute("SHOW TABLES").fetchall()}
            assert not any("example.com" in table.to_csv() for table in tables.values())
