"""Reads where the goods are from any table that says so. A pick log goes through a store of its own."""

from pickface.errors import InputError
from pickface.settings import Inputs
from transforms.database import sql
from transforms.inputs.stock import Stock, read_stock_export
from transforms.reading.codes import clean
from transforms.reading.elsewhere import NOWHERE, Elsewhere
from transforms.reading.sources import Given
from transforms.store.load import load_orders
from transforms.store.opening import open_store


def _read_log(path: Given, settings: Inputs, elsewhere: Elsewhere) -> Stock:
    """As the order file that it is: with its dates, and without its cancelled picks."""
    with open_store() as db:
        loaded = load_orders(db, [path], settings.orders.changed(resent="add"), elsewhere=elsewhere)
        rows = db.execute(sql("queries/logged_locations"), {"dormant_days": settings.orders.dormant_days}).fetchall()
    if not rows:
        raise InputError(
            f"{path} is an order file, but gives no pick a location. Give a stock export, or name the column: "
            '[orders] columns = { location = "its header" }.'
        )
    places, skus, codes, recent = zip(*rows, strict=True)
    cells = {"sku": [*skus], "location": [*map(clean, codes)], "quantity": [str(int(each)) for each in recent]}
    cells |= {role: [""] * len(rows) for role in ("site", "lot", "unit", "variant")}
    return Stock(
        path,
        loaded.tables,
        [*places],
        cells,
        hashes=loaded.hashes,
        notices=loaded.notices,
        is_log=True,
        quantities={"0": 0, "1": 1},
    )


def read_stock_rows(path: Given, settings: Inputs, elsewhere: Elsewhere = NOWHERE, is_orders: bool = False) -> Stock:
    export = None if is_orders else read_stock_export(path, settings, elsewhere)
    return export or _read_log(path, settings, elsewhere)
