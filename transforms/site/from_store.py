"""Rebuilds the last run's site from the store, for commands that read no orders: rollback, forget, export, verify."""

from collections.abc import Collection
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from pickface.errors import InputError
from pickface.floor.network import Walkways
from pickface.model.geometry import FloorGeometry
from pickface.model.locations import Locations
from pickface.model.orders import Orders
from pickface.model.plan import RESERVE, UNPLACED, on_floor
from pickface.model.products import Products
from pickface.model.site import Site
from pickface.model.work import OpeningStock
from pickface.moves.progress import LastRun, ObservedStock
from pickface.settings import Settings
from transforms.database import Connection
from transforms.inputs.bin_finder import BinFinder
from transforms.inputs.catalog import Catalog
from transforms.inputs.stock import Stock, StockByBin
from transforms.reading.sources import PathOrFrame
from transforms.site.builder import SiteBuilder
from transforms.site.reconciliation import CarryOver, ReconciledStock
from transforms.site.stock_evidence import is_given_again, last_stock_file
from transforms.store import order_history, runs
from transforms.store.pick_logs import read_stock_rows
from transforms.store.sku_packs import stored_packs


def _from_columns(kind: Any, frame: Any) -> Any:
    return kind(**{field.name: frame[field.name].to_numpy(copy=True) for field in fields(kind)})


def stored_site(db: Connection, settings: Settings, without: Collection[str] = ()) -> Site:
    """Returns the last run's floor and products, `without` some SKUs and with no plan."""
    products = db.execute("FROM site_products ORDER BY rowid").df()
    products = products[~products.codes.isin(without)]
    locations = _from_columns(Locations, db.execute("FROM site_locations ORDER BY rowid").df())
    stock = np.stack(products.stock_by_period) if products.stock_by_period.notna().any() else None
    site = Site(settings, locations, _from_columns(Products, products), stock=stock)
    if not settings.layout.walkways:
        return site
    walkways = Walkways.of_columns(db.execute("FROM site_walkways ORDER BY rowid").df())
    return replace(site, geometry=FloorGeometry.of_walkways(settings.layout, locations, walkways))


@dataclass
class SiteFromStore(SiteBuilder):
    """Builds the stored site. Pass `build` the result of a `reconciled_…` method, which says how far the crew came."""

    site: Site
    without: Collection[str] = ()  # SKUs that were left out of `site`, whose bins are to be cleared

    @classmethod
    def of(cls, db: Connection, without: Collection[str] = ()) -> "SiteFromStore":
        settings = runs.last_settings(db)
        order_history.resolve_resent(db, settings.orders)
        return cls(db, settings, stored_site(db, settings, without), without)

    @cached_property
    def codes(self) -> list[str]:
        return self.site.products.codes.tolist()

    @cached_property
    def catalog(self) -> Catalog:
        return Catalog(self.codes, [sku for sku, _ in self.last_plan] + self.spellings)

    @cached_property
    def last_run(self) -> LastRun:
        return runs.last_run(self.db, self.catalog, BinFinder(self.site.locations.bin_codes))

    def read_orders(self) -> Orders:
        orders = order_history.read_history(self.db, "the store", [])
        if orders.skus.min() >= len(self.codes):
            raise InputError("None of the plan's SKUs would have an order left. Start afresh, with another --out.")
        return orders

    def site_with(self, locations: Locations) -> Site:
        stored, pinned = self.site.locations, self.site.products.pinned
        shifts = (locations.bin_offsets - stored.bin_offsets)[stored.bins_of(pinned)]  # more places move the pins
        products = replace(self.site.products, pinned=pinned + shifts * on_floor(pinned))
        return replace(self.site, locations=locations, products=products)

    def with_plan(self, site: Site, reconciled: ReconciledStock) -> tuple[Site, OpeningStock | None]:
        """Also leaves each SKU without a bin in reserve, since no slotting method will run to place it."""
        site, opening = super().with_plan(site, reconciled)
        return replace(site, current=np.where(site.current == UNPLACED, RESERVE, site.current_plan)), opening

    def _reconciled(self, by_bin: StockByBin | None, carry_over: CarryOver = CarryOver.KEPT) -> ReconciledStock:
        discontinued = {*self.without, *(sku for sku, _ in self.last_run.step_ends)}.difference(self.codes)
        selling = self.selling.intersection(self.codes)
        return ReconciledStock(self.last_run, by_bin, self.site.locations, selling, discontinued, carry_over)

    def reconciled_as_left(self) -> ReconciledStock:
        """Returns the stock just as the last run left it, with none of its steps made."""
        return self._reconciled(StockByBin(observed=ObservedStock(is_unchanged=True), count=self.last_run.count))

    def reconciled_without_export(self) -> ReconciledStock:
        """Withdraws the last work list. Only at a site that has never shown its stock is it taken as made."""
        if not last_stock_file(self.db):
            return self._reconciled(None, CarryOver.WITHDRAWN)
        count = self.last_run.count.without({step.sku for step in self.last_run.steps})
        return self._reconciled(StockByBin(count=count), CarryOver.WITHDRAWN)

    def reconciled_with(self, export: PathOrFrame, settings: Settings) -> tuple[ReconciledStock, Stock]:
        """Returns the stock as an export shows it, and that export. SKUs that the last run did not know stay put."""
        stock = read_stock_rows(export, settings, stored_packs(self.db))
        if stock.is_log:
            raise InputError(f"{export} is a pick log, which has no quantities in our bins. Give a stock export.")
        replace(stock, problems=stock.unreadable).raise_problems()
        by_bin = self.stock_in(stock, BinFinder(self.site.locations.bin_codes, settings.export))
        by_bin.observed = replace(by_bin.observed, is_unchanged=is_given_again(stock, last_stock_file(self.db)))
        reconciled = self._reconciled(by_bin)
        export_only = by_bin.observed.skus.difference(self.codes, reconciled.discontinued)
        return replace(reconciled, export_only_skus=export_only), stock
