"""Brings the store's orders, the product list and a plan together as a site and its history."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pickface.errors import InputError, some
from pickface.jit import Array
from pickface.model.history import SiteHistory
from pickface.model.orders import Orders
from pickface.model.plan import RESERVE, UNPLACED
from pickface.model.site import Site
from pickface.replenishment.sizing import with_spare_faces
from pickface.settings import Settings
from transforms.database import Connection
from transforms.inputs.catalog import Catalog, refuse_lost_zeros
from transforms.inputs.placing import homes_from_rows, plan_of, with_overflow_in_reserve, with_room_for
from transforms.inputs.products import products_of, with_faces_given
from transforms.inputs.stock import Homes, Whereabouts, whereabouts
from transforms.inputs.stock_by_period import stock_levels
from transforms.store import history, runs
from transforms.store.load import Loaded, load_orders
from transforms.store.site_files import Files, SiteFiles, not_orders, skus_in
from transforms.store.site_notices import refuse_mismatch, shortage_notices, site_notices, unlocated_notices


def _only_given_faces(site: Site) -> Site:
    """An SKU that the plan gives none is picked from reserve."""
    plan = site.plan_as_given
    first_faces = np.arange(len(plan)) < len(site.products)
    kept = first_faces | (plan != UNPLACED)
    products = replace(site.products, faces=np.bincount(site.products.face_skus[kept]))
    return replace(site, products=products, current=np.where(plan == UNPLACED, RESERVE, plan)[kept])


@dataclass
class Assembly:
    """Each step is worked out once, when a later one asks for it. `result` is the last."""

    db: Connection
    settings: Settings
    given: SiteFiles
    loaded: Loaded
    as_given: bool = False  # the plan is to be measured, not changed, so every order keeps every line

    @cached_property
    def listed(self) -> list[str]:
        return skus_in(self.given.listed)

    @cached_property
    def last_plan(self) -> list[tuple[str, str]]:
        return runs.last_plan(self.db)

    @property
    def has_plan(self) -> bool:
        return bool(self.given.stock or self.last_plan)

    @cached_property
    def spellings(self) -> list[str]:
        return history.spellings_by_use(self.db)

    @cached_property
    def goods(self) -> list[str]:
        """The ordered spellings that are not fees or postage."""
        return [each for each in self.spellings if history.is_goods(each, self.settings.orders.sku_pattern)]

    @cached_property
    def catalog(self) -> Catalog:
        tables = filter(None, [self.given.listed, self.given.stock])
        named = {str(records.path): set(skus_in(records)) for records in tables}
        refuse_lost_zeros(history.number_like_spellings(self.db) | named)
        planned = [sku for sku, _ in self.last_plan]
        return Catalog(self.listed, [*skus_in(self.given.stock), *planned, *self.goods])

    @cached_property
    def whereabouts(self) -> Whereabouts:
        if self.given.stock:
            return whereabouts(self.given.stock, self.catalog, self.given.finder)
        return Whereabouts(homes_from_rows(self.last_plan, self.catalog, self.given.finder))

    @property
    def homes(self) -> Homes:
        return self.whereabouts.homes

    @cached_property
    def present(self) -> set[str]:
        """The SKUs that are listed, on the floor, or waiting to be put away."""
        return {*self.listed, *(sku for sku, own in self.homes.items() if own != [RESERVE])}

    @cached_property
    def named(self) -> set[str]:
        return self.present | set(map(self.catalog.sku, self.goods))

    @cached_property
    def retired(self) -> list[str]:
        """Dropped from the product list."""
        dropped = set(map(self.catalog.sku, runs.retired_skus(self.db, self.listed or None)))
        return sorted((self.named & dropped) - set(self.listed))

    @cached_property
    def not_ordered_lately(self) -> set[str]:
        can_tell = self.has_plan or self.listed
        return history.dormant_skus(self.db, self.catalog, self.settings.orders) if can_tell else set()

    @cached_property
    def dormant(self) -> list[str]:
        return [] if self.as_given else sorted(self.not_ordered_lately - self.present - set(self.retired))

    @cached_property
    def codes(self) -> list[str]:
        """The SKUs that need a location. An SKU's number is its place here."""
        return sorted(self.named - {*self.retired, *self.dormant})

    @cached_property
    def all_orders(self) -> Orders:
        all_codes = [*self.codes, *self.retired, *self.dormant]
        history.number_skus(self.db, self.spellings, self.catalog, all_codes, self.settings.orders.sku_pattern)
        return history.read_history(self.db, some(self.loaded.given), self.loaded.notices)

    @cached_property
    def orders(self) -> Orders:
        orders = self.all_orders.with_lines(self.all_orders.skus < len(self.codes))
        if not len(orders):
            source = self.given.listed.path if self.given.listed else "An earlier product list"
            raise InputError(f"{source} has dropped every SKU that was ever ordered. Check that file.")
        return orders

    @cached_property
    def picks(self) -> Array:
        return np.bincount(self.orders.skus, minlength=len(self.codes))

    def _site(self) -> Site:
        locations = with_room_for(self.homes, self.given.floor.locations)
        described = history.described(self.db, self.goods, self.catalog)
        products = products_of(self.codes, self.given.listed, described, self.homes, locations)
        periods = self.given.stock_by_period
        stock = stock_levels(periods, self.catalog, self.codes) if periods else None
        site = Site(self.settings, locations, products, stock=stock, premises=self.given.floor.premises)
        if site.is_replenished and not self.as_given:
            is_free = ~np.isin(products.codes, with_faces_given(self.given.listed)) & (products.pinned == UNPLACED)
            products = with_spare_faces(site, self.orders, is_free)
            site = replace(site, products=products)
        if not self.has_plan:
            return site
        current = plan_of(self.homes, products, locations)
        if self.as_given:
            return _only_given_faces(replace(site, current=current))
        return replace(site, current=with_overflow_in_reserve(current, products, locations, self.picks))

    def _drifted(self) -> list[str]:
        """The SKUs that the stock export has elsewhere than the last plan."""
        drifted = set()
        for sku, code in self.last_plan if self.given.stock else ():
            if self.given.finder.number(code) not in (self.homes.get(self.catalog.sku(sku)) or [RESERVE]):
                drifted.add(sku)
        return sorted(drifted)

    def result(self) -> SiteHistory:
        given, orders = self.given, self.orders
        site = self._site()
        if given.stock:
            picks = zip(self.codes, self.picks.tolist(), strict=True)
            recent_picks = {sku: count for sku, count in picks if sku not in self.not_ordered_lately}
            refuse_mismatch(given.stock, self.whereabouts, recent_picks, site, whole=self.as_given)
        drifted = self._drifted()
        notices = [notice for records in given.tables for notice in records.notices]
        notices += self.loaded.notices + site_notices(site, self.listed, self.dormant, drifted)
        notices += unlocated_notices(site, self.picks) if self.as_given else shortage_notices(site)
        freed = [(sku, number) for sku in self.retired for number in self.homes.get(sku, ()) if number != RESERVE]
        return SiteHistory(
            site=site,
            orders=orders,
            counts=self.all_orders.counts(),
            left_out=history.left_out_counts(self.db),
            freed=[(sku, site.locations.bin_codes[number]) for sku, number in freed],
            drift=len(drifted) if given.stock and self.last_plan else None,
            hashes=self.loaded.hashes | {name: sha for records in given.tables for name, sha in records.hashes.items()},
            notices=list(dict.fromkeys(notices)),
        )


def assemble(db: Connection, files: Files, settings: Settings) -> SiteHistory:
    """Load the orders into the store. The plan in force is `files.current`, or else the store's last."""
    given = SiteFiles.read(files, settings)
    loaded = load_orders(db, files.orders, settings.orders, not_orders(given.tables))
    return Assembly(db, settings, given, loaded).result()
