"""Names and reads the input files that describe a site: its orders, floor, products and stock."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from pickface.settings import Inputs, Settings
from transforms.database import Connection
from transforms.inputs.bin_finder import BinFinder
from transforms.inputs.locations import FloorFiles, read_floor
from transforms.inputs.packs import Packs, listed_packs
from transforms.inputs.products import read_products
from transforms.inputs.stock import Stock
from transforms.inputs.stock_by_period import read_stock_table
from transforms.reading.records import Records
from transforms.reading.sources import PathOrFrame
from transforms.store.load import LoadResult, load_orders
from transforms.store.pick_logs import read_stock_rows, stock_of_log
from transforms.store.sku_packs import stored_packs


@dataclass(frozen=True)
class Files:
    orders: Sequence[PathOrFrame]
    products: PathOrFrame | None = None
    current: PathOrFrame | None = None  # where the goods are: a stock export, a plan or a pick log
    locations: PathOrFrame | None = None  # this and the next two override the paths in the settings
    stock_by_period: PathOrFrame | None = None
    walkways: PathOrFrame | None = None

    @property
    def current_is_orders(self) -> bool:
        return self.current is not None and self.current.resolve() in {path.resolve() for path in self.orders}


def skus_in(records: Records | None) -> list[str]:
    return [sku for sku in records.cells["sku"] if sku] if records else []


def non_order_paths(tables: list[Records]) -> set[PathOrFrame]:
    """Returns the paths of these tables, to skip in a folder of orders. Pick logs are orders too, and not skipped."""
    logs = {records.path.resolve() for records in tables if isinstance(records, Stock) and records.is_log}
    return {records.path.resolve() for records in tables} - logs


def current_stock(db: Connection, files: Files, settings: Inputs, loaded: LoadResult, packs: Packs) -> Stock | None:
    """Returns the stock rows of `files.current`. If it is one of the order files, its picks come from the store."""
    if not files.current or not files.current_is_orders:
        return read_stock_rows(files.current, settings, packs) if files.current else None
    logs = [str(each) for each in files.orders if each.resolve() == files.current.resolve()]
    hashes = {name: sha for name, sha in loaded.hashes.items() if any(map(Path(name).is_relative_to, logs))}
    return stock_of_log(db, files.current, settings, replace(loaded, hashes=hashes, notices=[]))


@dataclass(frozen=True)
class SiteFiles:
    """The contents of a site's files, except its orders."""

    floor: FloorFiles
    finder: BinFinder
    listed: Records | None  # the product list
    stock: Stock | None
    stock_by_period: Records | None
    packs: Packs

    @classmethod
    def read(cls, db: Connection, files: Files, settings: Settings) -> "SiteFiles":
        """Reads the files. If the stock is to come from the orders, it is left for `with_stock`."""
        floor = read_floor(settings, files.locations, files.walkways)
        listed = read_products(files.products, settings) if files.products else None
        packs = {**stored_packs(db), **listed_packs(listed)}
        return cls(
            floor,
            BinFinder(floor.locations.bin_codes, settings.export),
            listed,
            read_stock_rows(files.current, settings, packs) if files.current and not files.current_is_orders else None,
            read_stock_table(settings, files.stock_by_period),
            packs,
        )

    @property
    def tables(self) -> list[Records]:
        return [records for records in (*self.floor.tables, self.listed, self.stock, self.stock_by_period) if records]

    def with_stock(self, db: Connection, files: Files, settings: Settings, loaded: LoadResult) -> "SiteFiles":
        return self if self.stock else replace(self, stock=current_stock(db, files, settings, loaded, self.packs))


def read_all(
    db: Connection, files: Files, settings: Settings, ignore: Collection[PathOrFrame] = ()
) -> tuple[SiteFiles, LoadResult]:
    """Loads the orders into the store, and reads the other files. Files in `ignore` are not loaded as orders."""
    given = SiteFiles.read(db, files, settings)
    loaded = load_orders(db, files.orders, settings.orders, non_order_paths(given.tables).union(ignore), given.packs)
    return given.with_stock(db, files, settings, loaded), loaded
