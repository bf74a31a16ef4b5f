"""The files that describe a site, besides its orders."""

from collections.abc import Sequence
from dataclasses import dataclass

from pickface.settings import Inputs, Settings
from transforms.inputs.bin_finder import BinFinder, unwrappings
from transforms.inputs.locations import FloorFiles, read_floor
from transforms.inputs.orders import ORDERS
from transforms.inputs.products import read_products
from transforms.inputs.stock import PLANS, Stock
from transforms.inputs.stock_by_period import read_stock_table
from transforms.reading.codes import unbracketed
from transforms.reading.elsewhere import NOWHERE, Elsewhere, among
from transforms.reading.peeking import possible_codes
from transforms.reading.records import Records
from transforms.reading.sources import Given
from transforms.store.pick_logs import read_stock_rows


@dataclass(frozen=True)
class Files:
    orders: Sequence[Given]
    products: Given | None = None
    current: Given | None = None
    locations: Given | None = None  # these three in place of the paths in the settings
    stock_by_period: Given | None = None
    walkways: Given | None = None

    @property
    def current_is_orders(self) -> bool:
        return self.current is not None and self.current.resolve() in {path.resolve() for path in self.orders}


def skus_in(records: Records | None) -> list[str]:
    return [sku for sku in records.cells["sku"] if sku] if records else []


def not_orders(tables: list[Records]) -> set[Given]:
    """The tables to pass over in a folder of orders. A pick log is orders too."""
    logs = {records.path.resolve() for records in tables if isinstance(records, Stock) and records.is_log}
    return {records.path.resolve() for records in tables} - logs


def read_floor_of(files: Files, settings: Settings, earlier: Elsewhere = NOWHERE) -> FloorFiles:
    """Of two columns that could name the bins, the one counts that the last plan or the stock file goes by."""

    def stocked_bins() -> set[str]:
        codes = possible_codes([files.current] if files.current else [], PLANS, settings.plans, "location")
        return {own for code in codes for _, own in unwrappings(unbracketed(code))}

    elsewhere = earlier.with_codes(location=earlier.codes.get("location") or among(stocked_bins))
    return read_floor(settings, files.locations, files.walkways, elsewhere)


def read_goods(
    files: Files, settings: Inputs, finder: BinFinder | None, earlier: Elsewhere = NOWHERE
) -> tuple[Records | None, Stock | None, Elsewhere]:
    """The product list, the stock, and their codes. The first is held against the orders, and the second against it."""
    ordered = earlier.codes.get("sku") or among(lambda: possible_codes(files.orders, ORDERS, settings.orders, "sku"))
    earlier = earlier.with_codes(location=finder.find if finder else None)
    elsewhere = earlier.with_codes(sku=ordered)
    listed = read_products(files.products, settings, elsewhere) if files.products else None
    elsewhere = elsewhere.with_codes(sku=among(lambda: skus_in(listed)) if listed else None)
    stock = read_stock_rows(files.current, settings, elsewhere, files.current_is_orders) if files.current else None
    named = among(lambda: skus_in(listed) + skus_in(stock)) if listed or stock else None
    return listed, stock, earlier.with_codes(sku=named)


@dataclass(frozen=True)
class SiteFiles:
    floor: FloorFiles
    finder: BinFinder
    listed: Records | None
    stock: Stock | None
    stock_by_period: Records | None
    elsewhere: Elsewhere  # for reading the orders, and plans

    @classmethod
    def read(cls, files: Files, settings: Settings, earlier: Elsewhere = NOWHERE) -> "SiteFiles":
        floor = read_floor_of(files, settings, earlier)
        finder = BinFinder(floor.locations.bin_codes, settings.export)
        listed, stock, elsewhere = read_goods(files, settings, finder, earlier)
        return cls(floor, finder, listed, stock, read_stock_table(settings, files.stock_by_period), elsewhere)

    @property
    def tables(self) -> list[Records]:
        return [records for records in (*self.floor.tables, self.listed, self.stock, self.stock_by_period) if records]
