"""Reads how much of which lot each bin holds, from a stock export."""

import math
from collections import defaultdict
from collections.abc import Sequence

from pickface.model.history import Holdings, Lot
from pickface.model.plan import RESERVE
from pickface.settings import Settings
from transforms.inputs.bin_finder import BinFinder
from transforms.inputs.catalog import Catalog
from transforms.inputs.stock import NONE_THERE, read_stock_export
from transforms.reading.sources import Given


def read_holdings(path: Given, settings: Settings, bin_codes: Sequence[str], catalog: Catalog) -> Holdings:
    """Empty for a pick log, or a plan without quantities."""
    finder = BinFinder(bin_codes, settings.export)
    stock = read_stock_export(path, settings, finder, numeric=["quantity"])
    if stock is None:
        return {}
    cells = stock.cells
    bins, _ = finder.own_rows(cells["location"], cells["site"])
    totals = defaultdict[tuple[str, str, str, str], float](float)
    rows = zip(cells["sku"], bins, cells["lot"], cells["unit"], stock.values["quantity"], strict=True)
    for sku, bin_number, lot, unit, quantity in rows:
        if sku and bin_number is not None and bin_number != RESERVE and not math.isnan(quantity):
            totals[catalog.sku(sku), bin_codes[bin_number], lot, unit] += quantity
    holdings: Holdings = {}
    for (sku, location, lot, unit), quantity in totals.items():
        if quantity > NONE_THERE:
            holdings.setdefault((sku, location), []).append(Lot(lot, quantity, unit))
    return holdings
