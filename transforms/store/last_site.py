"""Rebuilds the last run's site and history from the store alone, for runs that read no files."""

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
from pickface.settings import Settings
from transforms.database import Connection
from transforms.inputs.bin_finder import BinFinder
from transforms.inputs.catalog import Catalog
from transforms.inputs.placing import homes_from_rows, plan_of, with_room_for
from transforms.store import history, runs


def _stored(db: Connection, kind: Any, table: str) -> Any:
    frame = db.execute(f"FROM {table} ORDER BY rowid").df()
    return kind(**{field.name: frame[field.name].to_numpy(copy=True) for field in fields(kind)})


def last_settings(db: Connection) -> Settings:
    return Settings(**runs.last_summary(db)["settings"])


def last_history(
    db: Connection, without: Collection[str] = (), room_for: Collection[tuple[str, str]] = ()
) -> tuple[SiteHistory, Catalog]:
    """`without` some SKUs, whose locations are freed, and with room in its bins for another plan too."""
    settings, last_plan = last_settings(db), runs.last_plan(db)
    products, stored = _stored(db, Products, "site_products"), _stored(db, Locations, "site_locations")
    products = products[~np.isin(products.codes, list(without))]
    history.resolve_resent(db, settings.orders)
    spellings = history.spellings_by_use(db)
    catalog, finder = Catalog(products.codes, spellings), BinFinder(stored.bin_codes)
    others = sorted(set(map(catalog.sku, spellings)) - set(products.codes))
    history.number_skus(db, spellings, catalog, [*products.codes, *others], settings.orders.sku_pattern)
    all_orders = history.read_history(db, "the store", [])
    if not len(orders := all_orders.with_lines(all_orders.skus < len(products))):
        raise InputError("None of the plan's SKUs would have an order left. Start afresh, with another --out.")

    still_there = [row for row in room_for if finder.find(row[1])]
    locations = with_room_for(homes_from_rows(still_there, catalog, finder), stored)
    shifts = (locations.bin_offsets - stored.bin_offsets)[stored.bins_of(products.pinned)]
    products = replace(products, pinned=products.pinned + shifts * on_floor(products.pinned))
    current = plan_of(homes_from_rows(last_plan, catalog, finder), products, locations)
    site = Site(settings, locations, products, np.where(current == UNPLACED, RESERVE, current))
    if settings.layout.walkways:
        walkways = Walkways.of_columns(db.execute("FROM site_walkways ORDER BY rowid").df())
        site = replace(site, premises=Premises.of_walkways(settings.layout, locations, walkways))
    freed = [(sku, code) for sku, code in last_plan if sku in without and finder.number(code) != RESERVE]
    return SiteHistory(site, orders, all_orders.counts(), history.left_out_counts(db), freed), catalog
