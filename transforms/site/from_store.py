"""Rebuilds the last run's site and history from the store, for commands that read no orders."""

from collections.abc import Collection
from dataclasses import fields, replace
from typing import Any

import numpy as np

from pickface.errors import InputError
from pickface.floor.network import Walkways
from pickface.model.geometry import FloorGeometry
from pickface.model.history import SiteHistory
from pickface.model.locations import RESERVE_CODE, Locations
from pickface.model.plan import RESERVE, UNPLACED, on_floor
from pickface.model.products import Products
from pickface.model.site import Site
from pickface.model.work import StockCount
from pickface.moves.progress import ObservedStock
from pickface.settings import Settings
from transforms.database import Connection
from transforms.inputs.bin_finder import BinFinder
from transforms.inputs.catalog import Catalog
from transforms.inputs.placing import with_room_for
from transforms.inputs.stock import BinNumbersBySku, Stock, StockByBin, distrust_cut_row, stock_by_bin
from transforms.reading.sources import Given
from transforms.site.reconciliation import Leftover, ReconciledStock
from transforms.site.stock_evidence import is_given_again, last_stock_file
from transforms.store import order_history, runs
from transforms.store.pick_logs import read_stock_rows


def _stored(db: Connection, kind: Any, table: str) -> Any:
    frame = db.execute(f"FROM {table} ORDER BY rowid").df()
    return kind(**{field.name: frame[field.name].to_numpy(copy=True) for field in fields(kind)})


def last_settings(db: Connection) -> Settings:
    return Settings(**runs.last_summary(db)["settings"])


def stored_site(db: Connection, settings: Settings, without: Collection[str] = ()) -> Site:
    products, locations = _stored(db, Products, "site_products"), _stored(db, Locations, "site_locations")
    site = Site(settings, locations, products[~np.isin(products.codes, list(without))])
    if not settings.layout.walkways:
        return site
    walkways = Walkways.of_columns(db.execute("FROM site_walkways ORDER BY rowid").df())
    return replace(site, geometry=FloorGeometry.of_walkways(settings.layout, locations, walkways))


def _with_locations(site: Site, locations: Locations) -> Site:
    """The same bins with more places, which shift the pins."""
    stored, pinned = site.locations, site.products.pinned
    shifts = (locations.bin_offsets - stored.bin_offsets)[stored.bins_of(pinned)]
    return replace(
        site, locations=locations, products=replace(site.products, pinned=pinned + shifts * on_floor(pinned))
    )


class SiteFromStore:
    """The last run's site, with the `count` that it had, and `without` some SKUs, whose bins are cleared.

    Each way to say how far the crew has come gives a standing, and that a history.
    """

    def __init__(self, db: Connection, count: StockCount, without: Collection[str] = ()) -> None:
        settings = last_settings(db)
        self.site = site = stored_site(db, settings, without)
        order_history.resolve_resent(db, settings.orders)
        spellings, codes = order_history.spellings_by_use(db), site.products.codes
        self.catalog = Catalog(codes, [sku for sku, _ in runs.last_plan(db)] + spellings)
        others = sorted(set(map(self.catalog.sku, spellings)) - set(codes))
        order_history.number_skus(db, spellings, self.catalog, [*codes, *others], settings.orders.sku_pattern)
        all_orders = order_history.read_history(db, "the store", [])
        self.orders = all_orders.with_lines(all_orders.skus < len(codes))
        if not len(self.orders):
            raise InputError("None of the plan's SKUs would have an order left. Start afresh, with another --out.")
        self.counts, self.left_out = all_orders.counts(), order_history.left_out_counts(db)
        self.work = runs.last_run(db, self.catalog, BinFinder(site.locations.bin_codes), count)
        ordered = set(codes[np.unique(self.orders.skus)])
        self.stock_file = last_stock_file(db)
        self.selling = ordered - order_history.dormant_skus(db, self.catalog, settings.orders)
        self.gone = {*without, *(sku for sku, _ in self.work.on_the_way)} - set(codes)

    def _standing(self, found: StockByBin | None, leftover: Leftover = Leftover.KEPT) -> ReconciledStock:
        return ReconciledStock(self.work, found, self.site.locations, self.selling, self.gone, leftover)

    def with_no_step_made(self) -> ReconciledStock:
        """Just as the last run left it."""
        return self._standing(StockByBin(observed=ObservedStock(is_unchanged=True), count=self.work.count))

    def without_stock_file(self) -> ReconciledStock:
        """For a rollback. Only a site that has never shown its stock has the last list taken as made."""
        if not self.stock_file:
            return self._standing(None, Leftover.WITHDRAWN)
        count = self.work.count.without({step.sku for step in self.work.steps})
        return self._standing(StockByBin(count=count), Leftover.WITHDRAWN)

    def as_stock_shows(self, path: Given, settings: Settings) -> tuple[ReconciledStock, Stock]:
        """An SKU that the last run did not know stays where it is."""
        finder = BinFinder(self.site.locations.bin_codes, settings.export)
        stock = read_stock_rows(path, settings)
        if stock.is_log:
            raise InputError(f"{path} is a pick log, which has no quantities in our bins. Give a stock export.")
        replace(stock, problems=stock.unreadable).raise_problems()
        on_floor = {sku for sku, location in self.work.plan if location != RESERVE_CODE}
        distrust_cut_row(stock, self.catalog, finder, self.selling | on_floor)
        found = stock_by_bin(stock, self.catalog, finder)
        found.observed = replace(found.observed, is_unchanged=is_given_again(stock, self.stock_file))
        strangers = found.observed.skus - self.site.products.numbers.keys() - self.gone
        return replace(self._standing(found), strangers=strangers), stock

    def history(self, reconciled: ReconciledStock, room_for: BinNumbersBySku | None = None) -> SiteHistory:
        """With room in its bins for another plan too."""
        locations = reconciled.with_room(self.site.locations)
        site = _with_locations(self.site, with_room_for(room_for or {}, locations))
        current, opening = reconciled.plans(site, np.bincount(self.orders.skus, minlength=len(site.products)))
        site = replace(site, current=np.where(current == UNPLACED, RESERVE, current))
        return SiteHistory(site, self.orders, self.counts, self.left_out, opening)
