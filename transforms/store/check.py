"""Says how each table was read."""

from collections.abc import Iterator
from typing import TextIO

from pickface.errors import some
from pickface.publishing.tables import print_csv
from pickface.settings import Inputs, Settings
from transforms.database import sql
from transforms.inputs.bin_finder import BinFinder
from transforms.inputs.catalog import Catalog, refuse_lost_zeros
from transforms.inputs.orders import OrderFile
from transforms.inputs.stock import whereabouts
from transforms.inputs.stock_by_period import read_stock_table
from transforms.reading.records import Records
from transforms.reading.table import Table
from transforms.reading.units import own_unit, unit_in
from transforms.store import history
from transforms.store.doubts import doubt_history, doubt_tables
from transforms.store.load import load_orders
from transforms.store.opening import open_store
from transforms.store.site_files import Files, not_orders, read_floor_of, read_goods, skus_in

SEPARATORS = {",": "comma", ";": "semicolon", "\t": "tab", "|": "pipe"}


def _column(table: Table, role: str) -> str:
    own = own_unit(role)
    unit = own and unit_in(table.title_with_unit(role), own)
    return f"{role} = {table.title(role)!r}" + (f" (from {unit[0]})" if unit and unit[1] != 1 else "")


def _how_read(table: Table) -> Iterator[str]:
    yield table.source.name
    yield from (f"  {name}: {SEPARATORS.get(value, value)}" for name, value in table.grid.facts.items())
    if table.export:
        yield f"  recognised as: {table.export.system} export"
    yield f"  header: row {table.header_row}" if table.has_header else "  header: none"
    yield f"  columns: {', '.join(_column(table, role) for role in table.columns)}"
    ignored = [repr(table.header[column].strip()) for column in table.unused() if table.header[column].strip()]
    yield f"  ignored: {some(ignored, 200) or 'none'}"


def _conventions(file: OrderFile) -> Iterator[str]:
    example = next(filter(None, file.table.sample_of("ordered_at")), None)
    yield f"  dates: {file.shown.date_order or 'unambiguous'}, such as {example!r}" if example else "  dates: none"
    if file.shown.decimal_mark:
        yield f"  decimal mark: {file.shown.decimal_mark!r}"


class Check:
    """Needs no floor. With one, it also says where the stock is."""

    def __init__(self, files: Files, settings: Inputs) -> None:
        self._db = db = open_store()
        finder, periods, floor_tables = None, None, list[Records]()
        if isinstance(settings, Settings):
            locations, _, floor_tables = read_floor_of(files, settings)
            finder, periods = BinFinder(locations.bin_codes, settings.export), read_stock_table(settings)
        listed, stock, elsewhere = read_goods(files, settings, finder)
        tables = [records for records in (*floor_tables, listed, stock, periods) if records]
        self._loaded = load_orders(db, files.orders, settings.orders, not_orders(tables), elsewhere)

        named = {str(records.path): set(skus_in(records)) for records in (listed, stock) if records}
        refuse_lost_zeros(history.number_like_spellings(db) | named)
        spellings = history.spellings_by_use(db)
        catalog = Catalog(skus_in(listed), spellings)
        codes = sorted(set(map(catalog.sku, spellings)))
        history.number_skus(db, spellings, catalog, codes, settings.orders.sku_pattern)
        self._orders = history.read_history(db, some(files.orders), self._loaded.notices)
        doubts = doubt_history(db, some(files.orders), history.left_out_counts(db), settings.orders)
        doubts += doubt_tables(listed, stock, finder, codes, catalog)

        self._others = []
        for records in tables:
            self._others += [line for table in records.tables for line in _how_read(table)]
            self._others.append(f"  {len(records.places):,} rows")
            if stock and finder and records is stock:
                homes = whereabouts(stock, catalog, finder).homes.values()
                bins = [[number for number in own if number >= 0] for own in homes]
                self._others.append(
                    f"  {sum(map(bool, bins)):,} SKUs in {len(set().union(*bins)):,} bins of the floor"
                    + ", each where it was last picked" * stock.is_log
                )
        notices = [notice for records in tables for notice in records.notices] + self._loaded.notices + doubts
        self.notices = list(dict.fromkeys(notices))

    def description(self) -> Iterator[str]:
        orders = self._orders
        yield from self._others
        for file in self._loaded.read.values():
            yield from _how_read(file.table)
            yield from _conventions(file)
        if orders.times is not None:
            yield f"period: {orders.times[0]} to {orders.times[-1]}"
        yield f"{len(orders.skus):,} order lines, {len(orders):,} orders, {len(set(orders.skus.tolist())):,} SKUs"
        for reason, count, examples in self._db.execute(sql("queries/left_out_examples")).fetchall():
            yield f"left out: {count:,} × {reason}, such as {'; '.join(examples)}"

    def print_lines(self, file: TextIO) -> None:
        rows = self._db.execute(sql("queries/lines_as_read")).fetchall()
        lines = ((id_, sku, int(units) if units.is_integer() else units, time) for id_, sku, units, time in rows)
        print_csv(["order_id", "sku", "quantity", "ordered_at"], lines, file)
