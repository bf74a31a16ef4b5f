"""Reads where the goods are, from a plan, a stock export or a pick log."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from pickface.errors import some
from pickface.model.locations import RESERVE_CODE, STAGING, Locations
from pickface.model.plan import RESERVE
from pickface.model.work import Count, Home, Lot, summed, units_in
from pickface.moves.progress import Codes, Sighting
from pickface.settings import Inputs
from pickface.settings.reading import FileSettings
from transforms.inputs.bin_finder import BinFinder
from transforms.inputs.catalog import Catalog
from transforms.reading import clues, concerns, headers
from transforms.reading.codes import NO_VALUE
from transforms.reading.elsewhere import Elsewhere, among
from transforms.reading.finding import decided
from transforms.reading.numbers import UnsettledError, decimal_mark, parse_number
from transforms.reading.records import Records, read_rows, rough_tables_in
from transforms.reading.sources import Given
from transforms.reading.table import Kind, Table
from transforms.reading.values import MOST

PLANS = Kind("plans", headers.PLANS, ("sku", "location"), clues.PLANS, concerns=concerns.OF_STOCK)
Homes = dict[str, list[int]]  # the bins of each SKU: none if it is yet to be put away, or just RESERVE


class LoggedPicks(NamedTuple):
    """The picks of one SKU from one location."""

    place: str  # the file and row of the latest
    spelling: str
    location: str
    first: tuple[datetime, int, int]  # time, file and row
    last: tuple[datetime, int, int]
    is_dormant: bool


@dataclass
class Stock(Records):
    """Rows of sku, location, quantity and site. A log's come latest first, and old picks have the quantity 0."""

    picks: list[LoggedPicks] = field(default_factory=list)  # a log's rows
    quantities: dict[str, float] = field(default_factory=dict)  # by cell, for those that can be read
    unreadable: list[str] = field(default_factory=list)  # a message for each row whose quantity cannot

    @property
    def is_log(self) -> bool:
        return bool(self.picks)


@dataclass
class Whereabouts:
    homes: Homes = field(default_factory=dict)
    off_floor: list[int] = field(default_factory=list)  # the rows whose location is not on the floor
    seen: Sighting = field(default_factory=Sighting)
    count: Count = field(default_factory=Count)

    def codes(self, locations: Locations) -> Codes:
        """A plan that says RESERVE means it. In a stock export, goods there may be waiting for their first bin."""
        return {
            sku: [RESERVE_CODE if number == RESERVE else locations.bin_codes[number] for number in own]
            for sku, own in self.homes.items()
            if own != [RESERVE] or not self.seen.has_quantities
        }


def is_log(table: Table) -> bool:
    """Most rows have an order. In a log of all movements, the picks at least do."""
    ids, rules_out = table.sample_of("order_id"), table.kind.clue("order_id").rules_out
    if not any(ids) or "hand" in headers.plain(table.title("quantity")):
        return False
    has_destinations = not set(table.keys).isdisjoint(headers.ORDERS["destination"])
    has_orders = has_destinations or sum(map(bool, ids)) > MOST * len(ids)
    return has_orders and not (rules_out and rules_out(table, table.columns["order_id"]))


def _read_quantities(stock: Stock, settings: FileSettings) -> None:
    cells = [cell for cell in set(stock.cells["quantity"]) if cell.lower() not in NO_VALUE]
    try:
        marks = [settings.decimal_mark or decimal_mark(stock.tables[0], cells, None) or "."]
        problem = "is not a number. Mend it."
    except UnsettledError as fault:
        marks, problem = [".", ","], f"could have a decimal or a thousands mark. {fault.cure(stock.tables[0])}"
    for cell in cells:
        is_none = headers.plain(cell) == "notstocked"  # Shopify
        readings = {0.0 if is_none else parse_number(cell, mark) for mark in marks}
        if len(readings) == 1 and (number := readings.pop()) is not None:
            stock.quantities[cell] = number
    unread = set(cells) - stock.quantities.keys()
    rows = zip(stock.places, stock.cells["quantity"], strict=True)
    stock.unreadable = [f"{place}: quantity '{cell[:40]}' {problem}" for place, cell in rows if cell in unread]


def codes_of_site(skus: Iterable[str], finder: BinFinder) -> Elsewhere:
    return Elsewhere({"sku": among(lambda: skus), "location": finder.find})


def read_stock_export(path: Given, settings: Inputs, elsewhere: Elsewhere) -> Stock | None:
    """None for a pick log."""
    with rough_tables_in(path, PLANS, settings.plans) as (db, records):
        if records.tables and all(map(is_log, records.tables)):
            return None
        records.tables = [decided(table, elsewhere) for table in records.tables]
        read_rows(db, records, settings.plans).raise_problems()
    stock = Stock(**vars(records))
    _read_quantities(stock, settings.plans)
    return stock


def _lacks_last_line_break(stock: Stock) -> bool:
    source = stock.tables[-1].source
    if stock.is_log or source.kind != "text" or not Path(source.name).is_file() or source.path != Path(source.name):
        return False
    with source.path.open("rb") as file:
        file.seek(max(0, source.path.stat().st_size - 2))
        return not file.read().rstrip(b"\0").endswith((b"\n", b"\r"))  # in UTF-16 a zero byte may follow


def distrust_cut_row(stock: Stock, catalog: Catalog, finder: BinFinder, expected: Collection[str]) -> None:
    """A file that lacks some of the `expected` SKUs and its last line break may have been cut within its last row.

    That row's quantity is then dropped, and so is the whole row unless it can only mean the bin that it names.
    """
    if len(stock.places) < 2 or not _lacks_last_line_break(stock):
        return
    found = finder.find(code := stock.cells["location"][-1])
    own = finder.codes[found[1]].casefold() if found and found[1] != RESERVE else None
    rows = stock.cells["sku"] if own or code == RESERVE_CODE else stock.cells["sku"][:-1]
    has_stub = not code and catalog.sku(stock.cells["sku"][-1]) not in expected
    if not has_stub and {catalog.sku(spelling) for spelling in rows if spelling}.issuperset(expected):
        return
    stock.notices.append(f"{stock.places[-1]}: the file may have been cut short within this row, so it is not trusted.")
    stock.cells["quantity"][-1] = ""
    if not own or sum(other.casefold().startswith(own) for other in finder.codes) > 1:
        stock.keep([*range(len(stock.places) - 1)])


def _net_lots(lots: list[Lot]) -> list[Lot]:
    """Rows of one lot are summed. A lot below nothing is owed by the others."""
    left, net = units_in(lots), []
    for lot in summed(lots):
        if (quantity := round(min(lot.quantity, left), 6)) > 0:
            net.append(lot._replace(quantity=quantity))
            left -= quantity
    return net


def _homes(stocked: list[Home], listed: list[Home], finder: BinFinder) -> Homes:
    """An empty bin is a home only to an SKU that has no other, and only if nothing else is there."""
    homes, numbers = Homes(), {RESERVE_CODE: RESERVE} | {code: number for number, code in enumerate(finder.codes)}
    for sku, location in stocked:
        if numbers.get(location, RESERVE) != RESERVE:
            homes.setdefault(sku, []).append(numbers[location])
    for sku, location in stocked:
        if location == STAGING:
            homes.setdefault(sku, [])
    taken = {location for _, location in stocked} - {RESERVE_CODE} | {STAGING}
    for sku, location in sorted(listed, key=lambda home: home[1] == RESERVE_CODE):
        if not homes.get(sku) and location not in taken and (sku not in homes or location != RESERVE_CODE):
            homes[sku] = [numbers[location]]
            taken |= {location} - {RESERVE_CODE}
    return homes


def whereabouts(stock: Stock, catalog: Catalog, finder: BinFinder) -> Whereabouts:
    """A row without a quantity counts as goods that were not counted."""
    cells, ours = stock.cells, [*finder.codes, STAGING, RESERVE_CODE]
    numbers = BinFinder(ours, finder.export).own_rows(cells["location"], cells["site"], stock.path)
    found, rows = Whereabouts(), defaultdict[Home, list[Lot]](list)
    skus, logged, unplaced, uncounted = set[str](), set[str](), list[str](), list[str]()
    vacant = set[str]()
    for index, (spelling, code, number) in enumerate(zip(cells["sku"], cells["location"], numbers, strict=True)):
        if not spelling:
            vacant |= set() if number is None else {ours[number]}
            continue
        skus.add(sku := catalog.sku(spelling))
        quantity = stock.quantities.get(cells["quantity"][index], math.nan)
        if number is None and code:
            found.off_floor.append(index)
        elif number is None:
            unplaced += [] if quantity <= 0 else [sku]
        elif sku not in logged:
            lot = Lot(cells["lot"][index], quantity, cells["unit"][index], cells["variant"][index])
            rows[sku, ours[number]].append(lot)
            logged |= {sku} if stock.is_log and number < len(finder.codes) else set()
            uncounted += [f"{stock.places[index]} ({sku})"] * math.isnan(quantity)

    counted = {home: _net_lots(lots) for home, lots in rows.items() if not math.isnan(units_in(lots))}
    stocked = [home for home in rows if counted.get(home, True)]
    found.homes = {sku: [] for sku in unplaced} | _homes(stocked, [*rows], finder)
    found.seen = Sighting(set(stocked), rows.keys() - stocked, skus, stock.has("quantity"), vacant, not stock.is_log)
    if counted and not stock.is_log:
        found.count = Count(counted, rows.keys() - counted.keys())

    if uncounted and stock.has("quantity"):
        stock.notices.append(
            f"{len(uncounted):,} rows have no quantity that can be read: {some(uncounted)}. Their bins count as taken, "
            f"but their steps get no quantity and no transfer. {''.join(stock.unreadable[:1])}".strip()
        )
    if found.off_floor:
        codes = dict.fromkeys(stock.cells["location"][index] for index in found.off_floor)
        stock.notices.append(
            f"{stock.path}: {len(found.off_floor):,} rows are in {len(codes):,} locations off the pick floor, "
            f"and were passed over: {some(codes)}."
        )
    return found
