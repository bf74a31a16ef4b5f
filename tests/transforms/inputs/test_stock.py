"""Stock exports and pick logs as the plan in force. The values are made up."""

import tomllib
from dataclasses import replace
from functools import cache
from pathlib import Path

import pytest

from pickface import InputError
from pickface.moves.difference import plan_rows
from pickface.settings import Settings
from pickface.settings.reading import OrderSettings
from tests.helpers import pickface, write
from transforms.site.files import Files, SiteFiles
from transforms.site.from_files import SiteFromFiles
from transforms.store.load import load_orders
from transforms.store.opening import open_store

A, B, C = "A01-01-L1", "A01-02-L1", "A02-01-L1"
ORDERS = "order,sku,date\n1,CUP,2024-06-01\n1,POT,2024-06-01\n2,CUP,2024-06-02\n"


@cache
def store_with(orders):
    """Loading the orders takes most of a test's time, so those with the same orders share one store."""
    db = open_store()
    return db, load_orders(db, [write(Path("orders.csv"), orders)], OrderSettings())


def read(stock, orders=ORDERS, products=None, **given):
    files = Files([write(Path("orders.csv"), orders)], products, stock and write(Path("stock.csv"), stock))
    settings = Settings(**{"layout": {"aisles": 2, "bays": 2}} | given)
    db, loaded = store_with(orders)
    loaded = replace(loaded, notices=[*loaded.notices])  # a site adds its own
    db.begin()
    try:
        return SiteFromFiles(db, settings, SiteFiles.read(db, files, settings), loaded).history()
    finally:
        db.rollback()


def homes_in(history):
    return [row[:2] for row in plan_rows(history.site, history.site.current)]


def homes(stock, **given):
    return homes_in(read(stock, **given))


# CUP has two lots in A and one in reserve; POT has stock in B and none in C.
ROWS = [("CUP", A, 2), ("CUP", A, 3), ("CUP", "BULK-7", 90), ("POT", B, 1), ("POT", C, 0)]
SYSTEMS = {
    "Odoo": (
        "Location,Product,Lot/Serial Number,Inventoried Quantity,Reserved Quantity,Unit",
        "WH/Stock/Pick/{bin},[{sku}] A thing,L1,{n},4,Units",
    ),
    "ERPNext": ("Item,Item Name,Item Group,Warehouse,Stock UOM,Balance Qty", "{sku},Thing,All,{bin} - MC,Nos,{n}"),
    "Business Central": (
        "Location Code,Bin Code,Item No.,Unit of Measure Code,Default,Fixed,Bin Type Code,Bin Ranking,Min. Qty.,"
        "Max. Qty.,Quantity,Quantity (Base)",
        "WHITE,{bin},{sku},PCS,Yes,Yes,PICK,100,5,50,{n},{n}",
    ),
    "Dynamics 365": (
        "Item number,Site,Warehouse,Location,Physical inventory,Available physical",
        "{sku},1,11,{bin},{n},0",
    ),
    "OpenBoxes": (
        "Code,Product,Serial / Lot Number,Zone,Bin Location,Quantity,Quantity ATP",
        "{sku},A thing,L1,Z,{bin},{n},0",
    ),
    "SAP": ("LGNUM;LGTYP;LGPLA;MATNR;CHARG;VERME;MEINS", "001;005;{bin};{sku};L1;{n},000;ST"),
    "NetSuite": ("item,binNumber,location,quantityOnHand", "{sku},{bin},Boston,{n}"),
    "Shopify": (
        "Handle,SKU,Location,Bin name,Available (not editable),On hand (current),On hand (new)",
        "h,{sku},Main,{bin},0,{n},",
    ),
}


@pytest.mark.parametrize("system", SYSTEMS)
def test_every_systems_export_needs_no_settings(system):
    header, form = SYSTEMS[system]
    stock = "\n".join([header, *(form.format(sku=sku, bin=bin_, n=n) for sku, bin_, n in ROWS)])
    history = read(stock)
    assert (homes_in(history), history.notices) == ([("CUP", A), ("POT", B)], [])


def test_an_empty_row_is_a_home_only_for_want_of_another_and_in_a_vacant_bin():
    stock = f"sku,bin,qty\nCUP,{A},5\nCUP,{B},4\nCUP,{B},-4\nPOT,{C},0\nPOT,DOCK,9\nLID,{A},0\nJUG,{C},0\n"
    assert homes(stock) == [("CUP", A), ("POT", C)]


@pytest.mark.parametrize(
    ("form", "lines"),
    [
        ("{sku},{site}/Stock/{bin},", 'warehouse = "W2", warehouse = "WH"'),
        ("{sku},{bin},{site}", 'warehouse = "W2", warehouse = "WH"'),
        ("{sku},{bin} - {site},", 'location_format = "{location} - W2", location_format = "{location} - WH"'),
    ],
)
def test_of_several_sites_with_our_bin_codes_the_settings_must_name_ours(form, lines):
    rows = [("CUP", A, "WH"), ("POT", B, "WH"), ("CUP", C, "W2")]
    stock = "\n".join(["sku,bin,warehouse", *(form.format(sku=sku, bin=at, site=site) for sku, at, site in rows)])
    with pytest.raises(InputError) as refusal:
        read(stock)
    assert "stock.csv: the sites W2, WH" in str(refusal.value) and lines in str(refusal.value)
    assert [homes(stock, export=tomllib.loads(line)) for line in lines.split(", ")] == [
        [("CUP", C)],
        [("CUP", A), ("POT", B)],
    ]
    with pytest.raises(InputError, match="Say which is ours"):
        read(stock, export={"warehouse": "W3"})


def test_a_column_that_names_no_sites_can_be_passed_over_and_a_blank_one_names_no_other():
    stock = f"sku,bin,warehouse\nCUP,{A},dry\nPOT,{B},cold\n"
    with pytest.raises(InputError, match=r'columns = { site = "" }'):
        read(stock)
    assert homes(stock, plans={"columns": {"site": ""}}) == [("CUP", A), ("POT", B)]
    assert homes(f"sku,bin,warehouse\nCUP,WH/Stock/{A},Leeds\nPOT,WH/Stock/{B},\n") == [("CUP", A), ("POT", B)]


def test_a_site_that_shares_only_a_staging_area_is_not_asked_about():
    stock = f"Location,Product\nWH/Stock/{A},CUP\nwh/stock/{B},POT\nW2/Stock/STAGING,CUP\n"
    assert homes(stock) == [("CUP", A), ("POT", B)]


def test_of_two_paths_to_one_bin_code_the_settings_must_name_ours():
    stock = f"Location,Product\nWH/Stock/{A},CUP\nWH/Stock/{B},POT\nWH/Bulk/{A},POT\nWH/Bulk/{C},CUP\n"
    with pytest.raises(InputError, match=f'{A} stands under 2 paths.*"WH/Bulk/{{location}}".*"WH/Stock/{{location}}"'):
        read(stock)
    assert homes(stock, export={"location_format": "WH/Stock/{location}"}) == [("CUP", A), ("POT", B)]


def test_the_cure_names_the_column_that_holds_the_floors_bins():
    stock = f"sku,bin,location\nCUP,7,{A}\nPOT,8,{B}\n"
    with pytest.raises(InputError, match='location = "location"'):
        read(stock)
    assert homes(stock, plans={"columns": {"location": "location"}}) == [("CUP", A), ("POT", B)]


@pytest.mark.parametrize(
    ("stock", "cause"),
    [
        (f"sku,bin\nCUP,1-1\nPOT,{B}\n", "row 2: there is no location '1-1'"),
        (f"sku,bin\n4711,{A}\n4712,{B}\n", "Its own SKUs are such as 4711"),
    ],
)
def test_codes_that_do_not_match_stop_the_run(stock, cause):
    with pytest.raises(InputError, match=f"codes probably do not match.*{cause}"):
        read(stock)


def test_a_plan_that_lacks_a_few_skus_has_them_picked_from_reserve():
    read(f"sku,bin\nCUP,{A}\nPOT,DOCK\n")
    write(Path("pickface.toml"), '[layout]\naisles = 2\nbays = 2\n[times]\nmodel = "cart"')
    result = pickface("score", "orders.csv", "--plan", "stock.csv")
    assert [(row["distance_m"], row["time_s"]) for row in result.rows] == [("4.0", "113.0"), ("4.0", "16.0")]
    assert "1 lines are picked from reserve" in result.stderr
    assert [row["location"] for row in pickface("route", "orders.csv", "--plan", "stock.csv", "--order", 1).rows] == [
        A,
        "RESERVE",
    ]


def test_in_a_log_the_latest_location_on_the_floor_is_home():
    log = f"""order,sku,bin,date,status
    5,CUP,{B},2024-06-03,\n1,CUP,{A},2024-06-01,\n6,CUP,BULK,2024-06-04,\n7,CUP,{C},2024-06-05,cancelled
    2,POT,{C},2024-06-01,\n3,POT,{A},2024-06-01,\n0,OLD,{A},2023-01-01,\n0,SLOW,{C},2023-01-01,"""
    assert homes(log) == [("CUP", B), ("POT", A), ("SLOW", C)]


def test_dormant_skus_need_no_location():
    orders = ORDERS + "0,OLD,2024-01-01\n0,KEPT,2024-01-01\n0,LISTED,2024-01-01\n9,CUP,2099-01-01\n"
    stock, listed = f"sku,bin\nCUP,{A}\nKEPT,{B}\nOLD,BULK\n", write(Path("p.csv"), "sku\nLISTED\n")
    warehouse = read(stock, orders, listed)
    assert warehouse.site.products.codes.tolist() == ["CUP", "KEPT", "LISTED", "POT"]
    assert (warehouse.counts["skus"], "1 SKUs are dormant" in " ".join(warehouse.notices)) == (5, True)
    assert "OLD" in read(None, orders).site.products.codes


def test_on_a_full_floor_the_most_picked_new_skus_are_put_away():
    orders = ORDERS + "3,PAN,2024-06-03\n4,PAN,2024-06-03\n5,CUP,2024-06-03\n6,CUP,2024-06-03\n"
    layout = {"aisles": 1, "bays": 1}
    assert homes(f"sku,bin\nCUP,{A}\n", orders=orders, layout=layout) == [("CUP", A), ("POT", "RESERVE")]


def test_skus_pinned_to_one_shared_bin_both_get_it():
    write(Path("pickface.toml"), "[layout]\naisles = 2\nbays = 2\nskus_a_location = 2")
    write(Path("p.csv"), f"sku,pinned\nCUP,{C}\nPOT,{C}\n")
    rows = pickface("assign", write(Path("o.csv"), ORDERS), "--products", "p.csv", "--method", "coi").rows
    assert [row["location"] for row in rows] == [C, C]
