"""Builds a `SiteHistory`, which is a site with its order history. SKU codes become integers here.

The two subclasses differ only in where the floor, the products and the stock come from: `SiteFromFiles` reads the
users' files, and `SiteFromStore` reads what the last run left in the store (the project's database).
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pickface.jit import Array
from pickface.model.locations import RESERVE_CODE, Locations
from pickface.model.orders import Orders
from pickface.model.site import Site, SiteHistory
from pickface.model.work import Homes, OpeningStock
from pickface.settings import Settings
from transforms.database import Connection
from transforms.inputs.bin_finder import BinFinder
from transforms.inputs.catalog import Catalog
from transforms.inputs.placing import with_room_for
from transforms.inputs.stock import BinNumbersBySku, Stock, StockByBin, drop_truncated_row, stock_by_bin
from transforms.site.reconciliation import ReconciledStock
from transforms.store import order_history, runs


@dataclass
class SiteBuilder(ABC):
    """Computes each part of a site once, when it is first needed. `build` puts the parts together."""

    db: Connection
    settings: Settings

    @cached_property
    @abstractmethod
    def catalog(self) -> Catalog:
        """The catalog, which maps each spelling of a code to its SKU."""

    @cached_property
    @abstractmethod
    def codes(self) -> list[str]:
        """The SKUs that need a location. An SKU's number is its index here."""

    @abstractmethod
    def site_with(self, locations: Locations) -> Site:
        """Returns the site with these locations and its products, still without a plan."""

    @abstractmethod
    def read_orders(self) -> Orders:
        """Returns the store's orders once the SKUs are numbered, and refuses them if no SKU of `codes` is in any."""

    @cached_property
    def last_plan(self) -> Homes:
        return runs.last_plan(self.db)

    @cached_property
    def spellings(self) -> list[str]:
        return order_history.spellings_by_use(self.db)

    @cached_property
    def goods_spellings(self) -> list[str]:
        """The spellings in the orders that name goods, and not fees or postage."""
        return [each for each in self.spellings if self.settings.orders.is_goods(each)]

    @cached_property
    def ordered(self) -> set[str]:
        return set(map(self.catalog.sku, self.goods_spellings))

    @cached_property
    def not_ordered_lately(self) -> set[str]:
        return order_history.dormant_skus(self.db, self.catalog, self.settings.orders)

    @cached_property
    def selling(self) -> set[str]:
        return self.ordered - self.not_ordered_lately

    @cached_property
    def all_orders(self) -> Orders:
        """The orders, including the lines of SKUs that need no location. Those SKUs are numbered last."""
        codes = [*self.codes, *sorted(self.ordered.difference(self.codes))]
        order_history.number_skus(self.db, self.spellings, self.catalog, codes, self.settings.orders)
        return self.read_orders()

    @cached_property
    def orders(self) -> Orders:
        return self.all_orders.with_lines(self.all_orders.skus < len(self.codes))

    @cached_property
    def picks(self) -> Array:
        return np.bincount(self.orders.skus, minlength=len(self.codes))

    def stock_in(self, stock: Stock, finder: BinFinder) -> StockByBin:
        """Returns what a stock export shows in the floor's bins, without a last row that was cut short."""
        on_floor = {self.catalog.sku(sku) for sku, location in self.last_plan if location != RESERVE_CODE}
        drop_truncated_row(stock, self.catalog, finder, self.selling | on_floor)
        return stock_by_bin(stock, self.catalog, finder)

    def with_plan(self, site: Site, reconciled: ReconciledStock) -> tuple[Site, OpeningStock | None]:
        """Returns the site with its plan in force, and the stock from which a work list starts."""
        current, opening = reconciled.plans(site, self.picks)
        return replace(site, current=current), opening

    def build(self, reconciled: ReconciledStock, room_for: BinNumbersBySku | None = None) -> SiteHistory:
        """Returns the site, its orders and its opening stock. `room_for` is another plan that the bins must fit."""
        orders, locations = self.orders, with_room_for(room_for or {}, reconciled.locations_with_room())
        site, opening = self.with_plan(self.site_with(locations), reconciled)
        return SiteHistory(site, orders, self.all_orders.counts(), order_history.left_out_counts(self.db), opening)
