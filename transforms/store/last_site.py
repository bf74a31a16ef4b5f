"""Rebuilds the last run's site and history from the store, for commands that read no orders."""

from collections.abc import Collection
from dataclasses import fields, replace
from typing import Any

import numpy as np

from pickface.errors import InputError
from pickface.floor.network import Walkways
from pickface.model.history import SiteHistory
from pickface.model.locations import Locations
from pickface.model.plan import RESERVE, UNPLACED, on_floor
from pickface.model.premises import Premises
from pickface.model.products import Products
from pickface.model.site import Site
from pickface.model.work import Count, Step
from pickface.moves.loading import loaded
from pickface.moves.progress import unmade_steps
from pickface.settings import Settings
from transforms.database import Connection
from transforms.inputs.bin_finder import BinFinder
from transforms.inputs.catalog import Catalog
from transforms.inputs.placing import with_room_for
from transforms.inputs.stock import Homes, Whereabouts, codes_of_site, read_stock_export, whereabouts
from transforms.reading.sources import Given
from transforms.store import history, runs
from transforms.store.standing import Standing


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
    return replace(site, premises=Premises.of_walkways(settings.layout, locations, walkways))


def _with_locations(site: Site, locations: Locations) -> Site:
    """The same bins with more places, which shift the pins."""
    stored, pinned = site.locations, site.products.pinned
    shifts = (locations.bin_offsets - stored.bin_offsets)[stored.bins_of(pinned)]
    return replace(
        site, locations=locations, products=replace(site.products, pinned=pinned + shifts * on_floor(pinned))
    )


class LastSite:
    """The last run's site, with the `count` that it had, and `without` some SKUs, whose bins are cleared.

    Each way to say how far the crew has come gives a standing, and that a history.
    """

    def __init__(self, db: Connection, count: Count, without: Collection[str] = ()) -> None:
        settings = last_settings(db)
        self.site = site = stored_site(db, settings, without)
        history.resolve_resent(db, settings.orders)
        spellings, codes = history.spellings_by_use(db), site.products.codes
        self.catalog = Catalog(codes, [sku for sku, _ in runs.last_plan(db)] + spellings)
        others = sorted(set(map(self.catalog.sku, spellings)) - set(codes))
        history.number_skus(db, spellings, self.catalog, [*codes, *others], settings.orders.sku_pattern)
        all_orders = history.read_history(db, "the store", [])
        self.orders = all_orders.with_lines(all_orders.skus < len(codes))
        if not len(self.orders):
            raise InputError("None of the plan's SKUs would have an order left. Start afresh, with another --out.")
        self.counts, self.left_out = all_orders.counts(), history.left_out_counts(db)
        self.work = runs.last_work(db, self.catalog, BinFinder(site.locations.bin_codes), count)
        self.gone = {*without, *(sku for sku, _ in self.work.on_the_way)} - set(codes)

    def _standing(self, unmade: list[Step], found: Whereabouts) -> Standing:
        return Standing.of(self.work, unmade, True, found, self.site.locations, self.gone)

    def with_no_step_made(self) -> Standing:
        return self._standing(self.work.steps, Whereabouts(count=self.work.count))

    def with_all_steps_made(self) -> Standing:
        known = self.history(self.with_no_step_made())
        assert known.outset
        _, left = loaded(known.site, known.outset, self.work.steps)
        return self._standing([], Whereabouts(count=Count(left, self.work.count.unseen - left.keys())))

    def as_stock_shows(self, path: Given, settings: Settings) -> tuple[Standing, list[str]]:
        """With notices. An SKU that the last run did not know stays where it is."""
        finder = BinFinder(self.site.locations.bin_codes, settings.export)
        stock = read_stock_export(path, settings, codes_of_site(self.site.products.codes, finder))
        if stock is None:
            raise InputError(f"{path} is a pick log, which has no quantities in our bins. Give a stock export.")
        replace(stock, problems=stock.unreadable).raise_problems()
        found = whereabouts(stock, self.catalog, finder)
        standing = self._standing(unmade_steps(self.work, found.seen)[0], found)
        ours = [sku for sku in standing.staged if sku in self.site.products.numbers or sku in self.gone]
        return replace(standing, staged=ours), stock.notices

    def history(self, standing: Standing, room_for: Homes | None = None) -> SiteHistory:
        """With room in its bins for another plan too."""
        locations = standing.with_room(self.site.locations)
        site = _with_locations(self.site, with_room_for(room_for or {}, locations))
        current, outset = standing.plans(site, np.bincount(self.orders.skus, minlength=len(site.products)))
        site = replace(site, current=np.where(current == UNPLACED, RESERVE, current))
        return SiteHistory(site, self.orders, self.counts, self.left_out, outset)
