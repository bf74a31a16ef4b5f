"""`pickface check`: reads a site's files as a night would, and reports how they were read. Nothing is stored."""

from collections.abc import Callable, Iterator
from typing import TextIO, TypeVar

from pickface.errors import a_few
from pickface.settings import Inputs, Settings
from pickface.spreadsheets import print_csv
from transforms.database import sql
from transforms.inputs.bin_finder import BinFinder
from transforms.inputs.catalog import Catalog, refuse_lost_zeros
from transforms.inputs.locations import FloorFiles, read_floor
from transforms.inputs.packs import listed_packs
from transforms.inputs.products import read_products
from transforms.inputs.stock import Stock, stock_by_bin
from transforms.inputs.stock_by_period import read_stock_table
from transforms.reading.describing import describe_mapping
from transforms.reading.questions import OpenQuestionsError, Question
from transforms.reading.records import Records
from transforms.reading.table import Table
from transforms.site.files import Files, current_stock, non_order_paths, skus_in
from transforms.store import order_history
from transforms.store.load import LoadResult, load_orders
from transforms.store.opening import open_store
from transforms.store.pick_logs import read_stock_rows
from transforms.store.quality_checks import check_left_out_of_history, check_results, check_tables, skus_off_the_floor

Result = TypeVar("Result")


class Check:
    """Reads the files when it is made, and gathers the `questions` that would stop a night, and its `notices`.

    It needs no floor; with one, it also says where the stock is. A question about one file does not hide those about
    the others.
    """

    def __init__(self, files: Files, settings: Inputs) -> None:
        self._db, self._files, self._settings = open_store(), files, settings
        self._tables: list[Table] = []
        self._findings: list[str] = []
        self.questions: list[Question] = []
        floor = periods = None
        if isinstance(settings, Settings):
            floor, periods = self._tried(lambda: read_floor(settings)), self._tried(lambda: read_stock_table(settings))
        listed = stock = None
        if products := files.products:
            listed = self._tried(lambda: read_products(products, settings))
        packs = listed_packs(listed)
        if (current := files.current) and not files.current_is_orders:
            stock = self._tried(lambda: read_stock_rows(current, settings, packs))
        others = [each for each in (*(floor.tables if floor else ()), listed, stock, periods) if each]
        unread = {each.resolve() for each in (files.products, files.current) if each and self.questions}
        loaded = self._tried(
            lambda: load_orders(self._db, files.orders, settings.orders, non_order_paths(others) | unread, packs)
        )
        self._tables += [table for each in (*others, loaded) if each for table in each.tables]
        self.notices = [notice for each in (*others, loaded) if each for notice in each.notices]
        if loaded and not self.questions:
            self._tried(lambda: self._cross_check(loaded, floor, listed, stock))
        for each in others:
            self._findings += [f"{each.path}: {len(each.origins):,} rows", *each.details]

    def _tried(self, step: Callable[[], Result]) -> Result | None:
        """Returns the step's result or, if it raises questions, notes them and returns None."""
        try:
            return step()
        except OpenQuestionsError as fault:
            self._tables += fault.tables
            self.questions += fault.questions
            return None

    def _cross_check(
        self, loaded: LoadResult, floor: FloorFiles | None, listed: Records | None, stock: Stock | None
    ) -> None:
        """Runs the checks that need several files: whether orders, products, stock and floor agree."""
        db, settings, given = self._db, self._settings, a_few(self._files.orders)
        stock = stock or current_stock(db, self._files, settings, loaded, listed_packs(listed))
        refuse_lost_zeros(order_history.number_like_spellings(db), listed, stock)
        spellings = order_history.spellings_by_use(db)
        catalog = Catalog(skus_in(listed), [*spellings, *skus_in(stock)])
        codes = sorted(set(map(catalog.sku, spellings)))
        order_history.number_skus(db, spellings, catalog, codes, settings.orders)
        self._findings += self._orders_found(loaded)
        self.notices += check_left_out_of_history(db, given, order_history.left_out_counts(db), settings.orders)
        finder = None
        if floor and isinstance(settings, Settings):
            finder = BinFinder(floor.locations.bin_codes, settings.export)
        self.notices += check_tables(listed, stock, finder, codes, catalog, loaded.tables)
        off_floor = {}
        if stock and finder:
            found = stock_by_bin(stock, catalog, finder)
            bins = [[number for number in own if number >= 0] for own in found.homes.values()]
            self.notices += stock.notices
            finding = f"{stock.path}: {sum(map(bool, bins)):,} SKUs in {len(set().union(*bins)):,} bins of the floor"
            self._findings.append(f"{finding}, each where it was last picked" if stock.is_log else finding)
            off_floor = skus_off_the_floor(stock, found, catalog, finder, set(codes))
        check_results(db, given, loaded.tables, settings, floor, stock, off_floor)

    def _orders_found(self, loaded: LoadResult) -> Iterator[str]:
        orders = order_history.read_history(self._db, a_few(self._files.orders), self.notices)
        for file in loaded.read:
            shown = [f"{key.replace('_', ' ')}: {value}" for key, value in vars(file.detected).items() if value]
            if "sku" not in file.table.columns:
                shown.append("read as order heads, for dates and statuses")
            if shown:
                yield f"{file.table.name}: {'; '.join(shown)}"
        if orders.times is not None:
            yield f"period: {orders.times[0]} to {orders.times[-1]}"
        yield f"{len(orders.skus):,} order lines, {len(orders):,} orders, {len(set(orders.skus.tolist())):,} SKUs"
        for reason, count, examples in self._db.execute(sql("queries/left_out_examples")).fetchall():
            yield f"left out: {count:,} × {reason}, such as {'; '.join(examples)}"

    def description(self) -> Iterator[str]:
        """Yields the lines that say how each table's columns were mapped, and what was found in it."""
        for table in dict.fromkeys(self._tables):
            yield from (*describe_mapping(table), "")
        yield from self._findings

    def print_lines(self, file: TextIO) -> None:
        rows = self._db.execute(sql("queries/lines_as_read")).fetchall()
        lines = ((id_, sku, int(units) if units.is_integer() else units, time) for id_, sku, units, time in rows)
        print_csv(["order_id", "sku", "quantity", "ordered_at"], lines, file)
