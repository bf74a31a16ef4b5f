"""Reads where the goods are from any table that says so. A pick log goes through a store of its own."""

from pickface.errors import InputError
from pickface.settings import Inputs
from transforms.database import Connection, sql
from transforms.inputs.stock import LoggedPicks, Stock, read_stock_export
from transforms.reading.codes import clean
from transforms.reading.elsewhere import NOWHERE, Elsewhere
from transforms.reading.sources import Given
from transforms.store.load import load_orders
from transforms.store.opening import open_store


def picks_by_bin(db: Connection, settings: Inputs, after_file: int = 0) -> list[LoggedPicks]:
    """The picks of the order files after `after_file`, latest first."""
    given = {"after_file": after_file, "dormant_days": settings.orders.dormant_days}
    rows = db.execute(sql("queries/logged_locations"), given).fetchall()
    return [LoggedPicks(place, spelling, clean(location), *rest) for place, spelling, location, *rest in rows]


def _read_log(path: Given, settings: Inputs, elsewhere: Elsewhere) -> Stock:
    """As the order file that it is: with its dates, and without its cancelled picks."""
    with open_store() as db:
        loaded = load_orders(db, [path], settings.orders.changed(resent="add"), elsewhere=elsewhere)
        picks = picks_by_bin(db, settings)
    if not picks:
        raise InputError(
            f"{path} is an order file, but gives no pick a location. Give a stock export, or name the column: "
            '[orders] columns = { location = "its header" }.'
        )
    cells = {
        "sku": [each.spelling for each in picks],
        "location": [each.location for each in picks],
        "quantity": ["0" if each.is_dormant else "1" for each in picks],
    }
    cells |= {role: [""] * len(picks) for role in ("site", "lot", "unit", "variant")}
    return Stock(
        path,
        loaded.tables,
        [each.place for each in picks],
        cells,
        hashes=loaded.hashes,
        notices=loaded.notices,
        picks=picks,
        quantities={"0": 0, "1": 1},
    )


def read_stock_rows(path: Given, settings: Inputs, elsewhere: Elsewhere = NOWHERE, is_orders: bool = False) -> Stock:
    export = None if is_orders else read_stock_export(path, settings, elsewhere)
    return export or _read_log(path, settings, elsewhere)
