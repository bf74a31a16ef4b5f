"""Says how order files were read."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TextIO

from pickface.errors import some
from pickface.publishing.tables import print_csv
from pickface.settings import Inputs
from transforms import history
from transforms.catalog import Catalog, refuse_lost_zeros
from transforms.database import sql
from transforms.load import load_orders
from transforms.products import read_products
from transforms.reading.orders import OrderFile
from transforms.store import open_store

SEPARATORS = {",": "comma", ";": "semicolon", "\t": "tab", "|": "pipe"}


def _how_read(file: OrderFile) -> Iterator[str]:
    table, facts = file.table, file.table.grid.facts
    yield table.source.name
    yield from (f"  {name}: {SEPARATORS.get(value, value)}" for name, value in facts.items())
    yield from [f"  recognised as: {table.export.system} export"] if table.export else []
    yield f"  header: row {table.header_row}"
    yield f"  columns: {', '.join(f'{role} = {table.title(role)!r}' for role in table.columns)}"
    dates = table.sample(table.columns["ordered_at"]) if "ordered_at" in table.columns else []
    example = next(filter(None, dates), None)
    yield (f"  dates: {file.shown.date_order or 'unambiguous'}, such as {example!r}" if example else "  dates: none")
    yield from [f"  decimal mark: {file.shown.decimal_mark!r}"] if file.shown.decimal_mark else []


class Check:
    def __init__(self, orders: Sequence[Path], products: Path | None, settings: Inputs) -> None:
        self._db = db = open_store()
        listed = read_products(products, settings).cells["sku"] if products else []
        self._loaded = load_orders(db, orders, settings.orders, {products.resolve()} if products else ())
        self.notices = self._loaded.notices
        refuse_lost_zeros(history.number_like_spellings(db) | {str(products): set(listed)})
        spellings = history.spellings_by_use(db)
        catalog = Catalog(listed, spellings)
        history.number_skus(
            db, spellings, catalog, sorted(set(map(catalog.sku, spellings))), settings.orders.sku_pattern
        )
        self._orders = history.read_history(db, some(orders), self.notices)

    def description(self) -> Iterator[str]:
        orders = self._orders
        for file in self._loaded.read.values():
            yield from _how_read(file)
        if orders.times is not None:
            yield f"period: {orders.times[0]} to {orders.times[-1]}"
        yield f"{len(orders.skus):,} order lines, {len(orders):,} orders, {len(set(orders.skus.tolist())):,} SKUs"
        for reason, count, examples in self._db.execute(sql("queries/left_out_examples")).fetchall():
            yield f"left out: {count:,} × {reason}, such as {'; '.join(examples)}"

    def print_lines(self, file: TextIO) -> None:
        rows = self._db.execute(sql("queries/lines_as_read")).fetchall()
        lines = ((id_, sku, int(units) if units.is_integer() else units, time) for id_, sku, units, time in rows)
        print_csv(["order_id", "sku", "quantity", "ordered_at"], lines, file)
