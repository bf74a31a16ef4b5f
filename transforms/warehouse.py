"""Brings the store's orders, the product list and a plan together as a site and its history."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from pickface.errors import InputError, some
from pickface.limits.breaches import breaches
from pickface.locations import Locations
from pickface.plan import UNPLACED
from pickface.publishing.result import Warehouse
from pickface.publishing.tables import escaped
from pickface.routing.policies import exactness_notice
from pickface.settings import Settings
from pickface.site import Site
from transforms import history, runs
from transforms.catalog import Catalog, refuse_lost_zeros
from transforms.database import Connection
from transforms.load import load_orders
from transforms.locations import read_locations
from transforms.plans import Homes, homes_from_rows, homes_in, plan_of, read_plan
from transforms.products import products_of, read_products
from transforms.reading.records import Records
from transforms.stock import read_stock
from transforms.store import open_store


@dataclass(frozen=True)
class Files:
    orders: Sequence[Path]
    products: Path | None = None
    current: Path | None = None


def _skus(records: Records | None) -> list[str]:
    return [sku for sku in records.cells["sku"] if sku] if records else []


def _notices(site: Site, listed: list[str]) -> list[str]:
    notices = [exactness_notice(site.floor, site.settings.picking.routing)]
    if formulas := [code for code in (*site.products.codes, *site.locations.codes) if escaped(code) != code]:
        notices.append(f"Spreadsheets would run these codes, so CSV files give them a leading ': {some(formulas, 20)}.")
    if site.current is not None and (broken := breaches(site, site.current)):
        codes = site.products.codes[site.products.face_skus]
        examples = some(f"{codes[face]} is {fault}" for face, fault in broken.items())
        notices.append(f"The plan in force breaks a limit in {len(broken):,} places: {examples}.")
    if listed and (unlisted := sorted(set(site.products.codes) - set(listed))):
        notices.append(f"{len(unlisted):,} SKUs are not in the product list, and get a location too: {some(unlisted)}.")
    return [notice for notice in notices if notice]


def _drift(
    last_plan: list[tuple[str, str]], homes: Homes, catalog: Catalog, locations: Locations, notices: list[str]
) -> int:
    standing = {(sku, locations.codes[at]) for sku, own in homes.items() for at in own}
    drifted = sorted({sku for sku, location in last_plan if (catalog.sku(sku), location) not in standing})
    if drifted:
        notices.append(
            f"Drift: {len(drifted):,} SKUs are not where the last plan put them ({some(drifted)}). --current wins."
        )
    return len(drifted)


def assemble(db: Connection, files: Files, settings: Settings) -> Warehouse:
    """Load the orders into the store. The plan in force is `files.current`, or else the store's last."""
    locations, location_table = read_locations(settings)
    listed = read_products(files.products, settings) if files.products else None
    given = read_plan(files.current, settings) if files.current else None
    tables = [records for records in (location_table, listed, given) if records]
    loaded = load_orders(db, files.orders, settings.orders, {records.path.resolve() for records in tables})
    notices = loaded.notices

    last_plan, spellings = runs.last_plan(db), history.spellings_by_use(db)
    goods = [spelling for spelling in spellings if history.is_goods(spelling, settings.orders.sku_pattern)]
    named = {str(records.path): set(_skus(records)) for records in (listed, given) if records}
    refuse_lost_zeros(history.number_like_spellings(db) | named)
    catalog = Catalog(_skus(listed), [*_skus(given), *(sku for sku, _ in last_plan), *goods])
    homes = homes_in(given, catalog, locations) if given else homes_from_rows(last_plan, catalog, locations)

    known = {*_skus(listed), *homes, *map(catalog.sku, goods)}
    retired = known & set(map(catalog.sku, runs.retired_skus(db, _skus(listed) if listed else None)))
    retired -= set(_skus(listed))
    codes = sorted(known - retired)
    history.number_skus(db, spellings, catalog, codes + sorted(retired), settings.orders.sku_pattern)
    orders = history.read_history(db, some(files.orders), notices)
    counts = {"orders": len(orders), "order_lines": len(orders.skus), "skus": len(np.unique(orders.skus))}
    if retired and not len(orders := orders.with_lines(orders.skus < len(codes))):
        raise InputError(f"{files.products} has dropped every SKU that was ever ordered. Check that file.")

    names = {catalog.sku(spelling): name for spelling, name in history.names(db, goods)}
    products = products_of(codes, listed, names, homes, locations)
    current = plan_of(homes, products) if given or last_plan else None
    site = Site(settings, locations, products, current, read_stock(settings, catalog, codes))
    drift = _drift(last_plan, homes, catalog, locations, notices) if given and last_plan else None
    return Warehouse(
        site=site,
        orders=orders,
        counts=counts,
        left_out=history.left_out_counts(db),
        freed=[(sku, locations.codes[at]) for sku in sorted(retired) for at in homes.get(sku, ())],
        drift=drift,
        hashes=loaded.hashes | {name: sha for records in tables for name, sha in records.hashes.items()},
        notices=[notice for records in tables for notice in records.notices] + notices + _notices(site, _skus(listed)),
    )


def read_warehouse(files: Files, settings: Settings) -> Warehouse:
    """For commands that remember nothing."""
    with open_store() as db:
        return assemble(db, files, settings)


def placed_as_given(warehouse: Warehouse, plan: Path) -> Site:
    """The site with just the faces that the plan gives. Every ordered SKU must have one."""
    site = warehouse.site
    assert site.current is not None
    ordered = np.unique(warehouse.orders.skus)
    if len(lacking := ordered[site.current[ordered] == UNPLACED]):
        raise InputError(
            f"{plan} has no location for {len(lacking):,} ordered SKUs: {some(site.products.codes[lacking])}. "
            "Add them to the plan, or leave them out with [orders] sku_pattern."
        )
    kept = (site.current != UNPLACED) | (np.arange(len(site.current)) < len(site.products))
    faces = np.bincount(site.products.face_skus[kept])
    return replace(site, products=replace(site.products, faces=faces), current=site.current[kept])
