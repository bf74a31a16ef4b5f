"""The files that describe a site, besides its orders."""

from collections.abc import Sequence
from dataclasses import dataclass

from pickface.settings import Settings
from transforms.inputs.bin_finder import BinFinder
from transforms.inputs.locations import FloorFiles, read_floor
from transforms.inputs.products import read_products
from transforms.inputs.stock import Stock
from transforms.inputs.stock_by_period import read_stock_table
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


@dataclass(frozen=True)
class SiteFiles:
    floor: FloorFiles
    finder: BinFinder
    listed: Records | None
    stock: Stock | None
    stock_by_period: Records | None

    @classmethod
    def read(cls, files: Files, settings: Settings) -> "SiteFiles":
        floor = read_floor(settings, files.locations, files.walkways)
        finder = BinFinder(floor.locations.bin_codes, settings.export)
        listed = read_products(files.products, settings) if files.products else None
        stock = read_stock_rows(files.current, settings, finder, files.current_is_orders) if files.current else None
        return cls(floor, finder, listed, stock, read_stock_table(settings, files.stock_by_period))

    @property
    def tables(self) -> list[Records]:
        return [records for records in (*self.floor.tables, self.listed, self.stock, self.stock_by_period) if records]
