"""Reads where the goods are, from a plan, a stock export or a pick log."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field

from pickface.errors import some
from pickface.model.plan import RESERVE
from pickface.settings import Inputs
from transforms.inputs.bin_finder import BinFinder
from transforms.inputs.catalog import Catalog
from transforms.reading import clues, headers
from transforms.reading.codes import unbracketed
from transforms.reading.numbers import parse_number
from transforms.reading.records import Records, read_rows, tables_in
from transforms.reading.sources import Given
from transforms.reading.table import Kind, Table

Homes = dict[str, list[int]]  # the bins of each SKU: none if it is yet to be put away, or just RESERVE
NONE_THERE = 1e-9  # lots that cancel out may leave rounding


@dataclass
class Stock(Records):
    """Rows of sku, location, quantity and site. A log's come latest first, and old picks have the quantity 0."""

    is_log: bool = False


@dataclass
class Whereabouts:
    homes: Homes = field(default_factory=dict)
    off_floor: list[int] = field(default_factory=list)  # the rows whose location is not on the floor


def _is_log(table: Table) -> bool:
    ids = table.sample_of("order_id")
    return sum(map(bool, ids)) > clues.MOST * len(ids) and "hand" not in headers.plain(table.title("quantity"))


def read_stock_export(
    path: Given, settings: Inputs, finder: BinFinder | None, numeric: Iterable[str] = ()
) -> Stock | None:
    """None for a pick log. The location column is the one with the floor's bins, whatever the others are called."""
    location = clues.LOCATION
    if finder:
        location = location._replace(
            telling=lambda cells: any(map(finder.find, map(unbracketed, set(cells)))), beats_names=True
        )
    kind = Kind("plans", headers.PLANS, ("sku", "location"), clues.PLANS | {"location": location})
    with tables_in(path, kind, settings.plans) as (db, records):
        if records.tables and all(map(_is_log, records.tables)):
            return None
        read_rows(db, records, settings.plans, numeric).raise_problems()
    return Stock(**vars(records))


def _quantity(cell: str) -> float:
    """Only whether lots sum to more than nothing matters, so a cell that cannot be read counts as stock."""
    if headers.plain(cell) == "notstocked":  # Shopify
        return 0.0
    return next((number for mark in ".," if (number := parse_number(cell, mark)) is not None), 1.0)


def whereabouts(stock: Stock, catalog: Catalog, finder: BinFinder) -> Whereabouts:
    """An empty bin is a home only to an SKU that has no other, and only if nothing else is there."""
    bins, sites = finder.own_rows(stock.cells["location"], stock.cells["site"])
    quantities = {cell: _quantity(cell) for cell in set(stock.cells["quantity"])}
    found, held = Whereabouts(), defaultdict[tuple[str, int], float](float)
    logged: set[str] = set()
    rows = zip(stock.cells["sku"], stock.cells["location"], stock.cells["quantity"], bins, strict=True)
    for index, (spelling, code, quantity, bin_number) in enumerate(rows):
        if not spelling:
            continue
        sku = catalog.sku(spelling)
        if bin_number is None and code:
            found.off_floor.append(index)
        elif bin_number is None and quantities[quantity] > 0:
            found.homes.setdefault(sku, [])
        elif bin_number is not None and sku not in logged:
            held[sku, bin_number] += quantities[quantity]
            logged |= {sku} if stock.is_log and bin_number != RESERVE else set()

    stocked = [home for home, quantity in held.items() if quantity > NONE_THERE and home[1] != RESERVE]
    for sku, bin_number in stocked:
        found.homes.setdefault(sku, []).append(bin_number)
    taken = {bin_number for _, bin_number in stocked}
    for sku, bin_number in sorted(held, key=lambda home: home[1] == RESERVE):
        if not found.homes.get(sku) and bin_number not in taken:
            found.homes[sku] = [bin_number]
            taken |= {bin_number} - {RESERVE}

    if found.off_floor:
        codes = dict.fromkeys(stock.cells["location"][index] for index in found.off_floor)
        stock.notices.append(
            f"{stock.path}: {len(found.off_floor):,} rows are in {len(codes):,} locations off the pick floor, "
            f"and were passed over: {some(codes)}."
        )
    if len(sites) > 1:
        stock.notices.append(
            f"{stock.path}: the sites {some(sites)} have bins of the same codes, and only {sites[0]} was read. "
            "To read another, set [export] warehouse, or location_format, to it."
        )
    return found
