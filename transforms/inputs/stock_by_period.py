"""Reads the optional table of each SKU's stock level in each period, which class-based storage can use."""

import numpy as np

from pickface.errors import InputError, a_few
from pickface.jit import Array
from pickface.settings import Settings
from transforms.inputs.catalog import Catalog
from transforms.reading import headers
from transforms.reading.records import Records, read_records
from transforms.reading.sources import PathOrFrame
from transforms.reading.table import TableKind

STOCK = TableKind("products", headers.STOCK, ("sku", "period", "stock"))


def read_stock_table(settings: Settings, table: PathOrFrame | None = None) -> Records | None:
    """Returns the rows of `table`, or else of the file that [classes] stock names, or None if there is neither."""
    if not (path := table or settings.classes.stock):
        return None
    return read_records(path, STOCK, settings.products.changed(columns={}, aliases={}, keep={}), ("stock",))


def stock_levels(records: Records, catalog: Catalog, codes: list[str]) -> Array:
    """Returns the stock as an array of SKUs (in the order of `codes`) × periods. An unlisted period has none."""
    numbers = {code: number for number, code in enumerate(codes)}
    skus = [*map(catalog.sku, records.cells["sku"])]
    periods = np.unique(records.cells["period"], return_inverse=True)[1]
    stock = np.full((len(codes), periods.max() + 1), np.nan)
    for index, (sku, period, level) in enumerate(zip(skus, periods, records.numbers("stock"), strict=True)):
        if np.isnan(level):
            records.complain(index, "the stock is blank. Write 0 if there was none.")
        elif sku in numbers:
            if not np.isnan(stock[numbers[sku], period]):
                records.complain(index, f"SKU {sku} has this period twice. Keep one row.")
            stock[numbers[sku], period] = level
    records.raise_problems()
    if lacking := sorted(set(codes) - set(skus)):
        fault = f"{records.path} has no stock for {len(lacking):,} SKUs: {a_few(lacking)}."
        raise InputError(f"{fault} Add a row for each.")
    return np.nan_to_num(stock)
