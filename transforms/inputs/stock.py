"""Reads where the goods are from a plan, a stock export or a pick log, and derives each SKU's homes (its bins)."""

import math
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from pickface.errors import a_few
from pickface.model.locations import RESERVE_CODE, STAGING, Locations
from pickface.model.plan import RESERVE
from pickface.model.work import Home, Lot, StockCount, merge_lots, units_in
from pickface.moves.progress import BinsBySku, ObservedStock
from transforms.inputs.bin_finder import BinFinder
from transforms.inputs.catalog import Catalog
from transforms.inputs.packs import Packs, pieces_a_unit
from transforms.reading import headers, rules
from transforms.reading.codes import NO_VALUE
from transforms.reading.numbers import parse_number
from transforms.reading.records import Records, decimal_mark_of, read_rows, refuse_no_rows
from transforms.reading.split_keys import check_area, check_variant
from transforms.reading.table import Table, TableKind
from transforms.reading.units import is_measure

PLANS = TableKind("plans", headers.PLANS, ("sku", "location"), rules.PLANS, checks=(check_area, check_variant))
BinNumbersBySku = dict[str, list[int]]  # the bins of each SKU: none if it is yet to be put away, or just RESERVE


class LoggedPicks(NamedTuple):
    """Sums up a pick log's picks of one SKU from one location."""

    origin: str  # the file and row of the latest
    spelling: str
    location: str
    first: tuple[datetime, int, int]  # time, file and row
    last: tuple[datetime, int, int]
    is_dormant: bool


@dataclass
class Stock(Records):
    """Holds rows of sku, location, quantity and site. A pick log's come latest first, with quantity 0 if dormant."""

    picks: list[LoggedPicks] = field(default_factory=list)  # a log's rows
    quantities: dict[str, float] = field(default_factory=dict)  # by cell, for those that can be read
    unreadable: list[str] = field(default_factory=list)  # a message for each row whose quantity cannot

    @property
    def is_log(self) -> bool:
        return bool(self.picks)


@dataclass
class StockByBin:
    """Holds stock rows that were matched to the floor: the homes, which bins hold goods, and the counted lots."""

    homes: BinNumbersBySku = field(default_factory=dict)
    off_floor: list[int] = field(default_factory=list)  # the rows whose location is not on the floor
    observed: ObservedStock = field(default_factory=ObservedStock)
    count: StockCount = field(default_factory=StockCount)

    def codes(self, locations: Locations) -> BinsBySku:
        """Returns the homes as bin codes. RESERVE counts only in a table without quantities, which is a plan."""
        return {
            sku: [RESERVE_CODE if number == RESERVE else locations.bin_codes[number] for number in numbers]
            for sku, numbers in self.homes.items()
            if numbers != [RESERVE] or not self.observed.has_quantities
        }


def _pieces_a_unit(stock: Stock, table: Table, numbers: dict[str, float], packs: Packs) -> list[float]:
    """Returns each row's pieces per unit. A measure such as kg, or a unit under a header like Stock UOM, counts 1."""
    cells = stock.cells
    factors = [
        abs(numbers.get(base, 0) / (numbers.get(quantity) or math.inf)) or numbers.get(factor, 0)
        for quantity, base, factor in zip(cells["quantity"], cells["base_quantity"], cells["unit_factor"], strict=True)
    ]
    is_base = headers.plain(table.title("unit")) in headers.BASE_UNITS
    rows = [*zip(cells["sku"], cells["unit"], strict=True)]
    measures = set(filter(is_measure, set(cells["unit"])))
    to_convert = [
        (sku, unit)
        for (sku, unit), quantity, factor in zip(rows, cells["quantity"], factors, strict=True)
        if sku and numbers.get(quantity) and not (factor or is_base or unit in measures)
    ]
    pieces = pieces_a_unit(table, to_convert, packs)
    return [factor or pieces.get(row, 1) for row, factor in zip(rows, factors, strict=True)]


def _read_quantities(stock: Stock, packs: Packs) -> None:
    """Fills `stock.quantities`, in pieces. A row that is converted loses its unit."""
    table, roles = stock.tables[0], ("quantity", "base_quantity", "unit_factor")
    cells = [cell for cell in {cell for role in roles for cell in stock.cells[role]} if cell.lower() not in NO_VALUE]
    mark = decimal_mark_of(stock, table, "quantity", cells)
    # Shopify writes "not stocked" for none.
    numbers = {cell: 0.0 if headers.plain(cell) == "notstocked" else parse_number(cell, mark) for cell in cells}
    stock.quantities = {cell: number for cell, number in numbers.items() if number is not None}
    for index, pieces in enumerate(_pieces_a_unit(stock, table, stock.quantities, packs)):
        if (cell := stock.cells["quantity"][index]) not in stock.quantities and cell in numbers:
            stock.unreadable.append(f"{stock.origins[index]}: quantity '{cell[:40]}' is not a number. Mend it.")
        elif cell in numbers and pieces != 1:
            stock.cells["quantity"][index], stock.cells["unit"][index] = f"{cell} × {pieces}", ""
            stock.quantities[f"{cell} × {pieces}"] = round(stock.quantities[cell] * pieces, 6)


def read_stock_export(records: Records, packs: Packs) -> Stock:
    """Reads the rows and quantities of `records`, whose tables have their columns mapped already."""
    read_rows(records).raise_problems()
    refuse_no_rows(records, PLANS)
    stock = Stock(**vars(records))
    _read_quantities(stock, packs)
    return stock


def _lacks_last_line_break(stock: Stock) -> bool:
    *_, source = stock.tables[-1].raw.sources.values()
    if source.kind != "text" or not Path(source.name).is_file() or source.path != Path(source.name):
        return False
    with source.path.open("rb") as file:
        file.seek(max(0, source.path.stat().st_size - 2))
        return not file.read().rstrip(b"\0").endswith((b"\n", b"\r"))  # in UTF-16 a zero byte may follow


def drop_truncated_row(stock: Stock, catalog: Catalog, finder: BinFinder, expected: Collection[str]) -> None:
    """Discards the last row's quantity if the file lacks both some `expected` SKUs and its final line break.

    Such a file may have been cut within that row. The whole row goes unless its code can only mean one bin.
    """
    if len(stock.origins) < 2 or stock.is_log or not _lacks_last_line_break(stock):
        return
    found = finder.find(code := stock.cells["location"][-1])
    bin_code = finder.codes[found[1]].casefold() if found and found[1] != RESERVE else None
    rows = stock.cells["sku"] if bin_code or code == RESERVE_CODE else stock.cells["sku"][:-1]
    sku_is_cut = not code and catalog.sku(stock.cells["sku"][-1]) not in expected
    if not sku_is_cut and {catalog.sku(spelling) for spelling in rows if spelling}.issuperset(expected):
        return
    last_row = stock.origins[-1]
    stock.notices.append(f"{last_row}: the file may have been cut short within this row, so it is not trusted.")
    if not bin_code or sum(other.casefold().startswith(bin_code) for other in finder.codes) > 1:
        stock.keep([*range(len(stock.origins) - 1)])
    stock.cells["quantity"][-1] = ""  # even if that is now the row before: its SKU may have more lots in that bin


def _net_lots(lots: list[Lot]) -> list[Lot]:
    """Sums the rows of each lot, and deducts negative lots from the others."""
    left, net = units_in(lots), []
    for lot in merge_lots(lots):
        if (quantity := round(min(lot.quantity, left), 6)) > 0:
            net.append(lot._replace(quantity=quantity))
            left -= quantity
    return net


def _homes(stocked: list[Home], listed: list[Home], finder: BinFinder) -> BinNumbersBySku:
    """Returns each SKU's bins. An empty bin counts only for an SKU that has no other, and if nothing else is there."""
    homes = BinNumbersBySku()
    numbers = {RESERVE_CODE: RESERVE} | {code: number for number, code in enumerate(finder.codes)}
    for sku, location in stocked:
        if numbers.get(location, RESERVE) != RESERVE:
            homes.setdefault(sku, []).append(numbers[location])
    homes |= {sku: [] for sku, location in stocked if location == STAGING and sku not in homes}
    taken = {location for _, location in stocked} - {RESERVE_CODE} | {STAGING}
    for sku, location in sorted(listed, key=lambda home: home[1] == RESERVE_CODE):
        if not homes.get(sku) and location not in taken and (sku not in homes or location != RESERVE_CODE):
            homes[sku] = [numbers[location]]
            taken |= {location} - {RESERVE_CODE}
    return homes


def floor_codes(records: Records, finder: BinFinder) -> list[str]:
    """Returns the floor's code for each row's bin. It is blank for a row off the floor, or of another site."""
    finder = finder.with_staging_and_reserve()
    numbers = finder.bins_of_rows(records.cells["location"], records.path, records.cells["site"])
    return ["" if number is None else finder.codes[number] for number in numbers]


def stock_by_bin(stock: Stock, catalog: Catalog, finder: BinFinder) -> StockByBin:
    """Matches the stock rows to SKUs and bins. A row without a quantity means goods that were not counted."""
    cells, bins = stock.cells, floor_codes(stock, finder)
    found, rows = StockByBin(), defaultdict[Home, list[Lot]](list)
    skus, logged, vacant, unplaced, uncounted = set[str](), set[str](), set[str](), list[str](), list[str]()
    for index, (spelling, code, bin_code) in enumerate(zip(cells["sku"], cells["location"], bins, strict=True)):
        if not spelling:
            vacant |= {bin_code} if bin_code else set()
            continue
        skus.add(sku := catalog.sku(spelling))
        quantity = stock.quantities.get(cells["quantity"][index], math.nan)
        if code and not bin_code:
            found.off_floor.append(index)
        elif not bin_code:
            unplaced += [] if quantity <= 0 else [sku]
        elif sku not in logged:
            lot = Lot(cells["lot"][index], quantity, cells["unit"][index], cells["variant"][index])
            rows[sku, bin_code].append(lot)
            logged |= {sku} if stock.is_log and bin_code not in (STAGING, RESERVE_CODE) else set()
            uncounted += [f"{stock.origins[index]} ({sku})"] if math.isnan(quantity) else []

    counted = {home: _net_lots(lots) for home, lots in rows.items() if not math.isnan(units_in(lots))}
    stocked = [home for home in rows if counted.get(home, True)]
    found.homes = {sku: [] for sku in unplaced} | _homes(stocked, [*rows], finder)
    empty = rows.keys() - stocked
    found.observed = ObservedStock(set(stocked), empty, skus, stock.has("quantity"), vacant, is_fresh=not stock.is_log)
    if counted and not stock.is_log:
        found.count = StockCount(counted, rows.keys() - counted.keys())

    if uncounted and stock.has("quantity"):
        stock.notices.append(
            f"{len(uncounted):,} rows have no quantity that can be read: {a_few(uncounted)}. Their bins count as "
            f"taken, but their steps get no quantity and no transfer. {''.join(stock.unreadable[:1])}".strip()
        )
    if found.off_floor:
        codes = dict.fromkeys(stock.cells["location"][index] for index in found.off_floor)
        finding = f"{len(found.off_floor):,} rows are in {len(codes):,} locations off the pick floor"
        stock.details.append(f"{stock.path}: {finding}, and were passed over: {a_few(codes)}.")
    return found
