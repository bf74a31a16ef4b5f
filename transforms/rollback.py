"""Rebuilds the last run's warehouse from the store alone, with an earlier plan to go back to."""

import json
from dataclasses import fields, replace
from typing import Any

import numpy as np

from pickface.demand import Demand
from pickface.errors import InputError
from pickface.limits.settle import settle
from pickface.locations import Locations
from pickface.moves.difference import aligned
from pickface.plan import UNPLACED, Plan
from pickface.products import Products
from pickface.publishing.result import Result, Warehouse
from pickface.settings import Settings
from pickface.site import Site
from pickface.validation.gate import Verdict
from transforms import history, runs
from transforms.catalog import Catalog
from transforms.database import Connection
from transforms.plans import homes_from_rows, location_numbers, plan_of


def _stored(db: Connection, kind: Any, table: str) -> Any:
    frame = db.execute(f"FROM {table} ORDER BY rowid").df()
    return kind(**{field.name: frame[field.name].to_numpy(copy=True) for field in fields(kind)})


def _last_warehouse(db: Connection) -> tuple[Warehouse, Catalog]:
    summary = json.loads(db.execute("SELECT summary FROM runs ORDER BY run_id DESC LIMIT 1").fetchall()[0][0])
    settings = Settings(**summary["settings"])
    products, locations = _stored(db, Products, "site_products"), _stored(db, Locations, "site_locations")
    spellings = history.spellings_by_use(db)
    catalog = Catalog(products.codes, spellings)
    others = sorted(set(map(catalog.sku, spellings)) - set(products.codes))
    history.number_skus(db, spellings, catalog, [*products.codes, *others], settings.orders.sku_pattern)
    orders = history.read_history(db, "the store", [])
    current = plan_of(homes_from_rows(runs.last_plan(db), catalog, locations), products)
    counts = {key: summary[key] for key in ("orders", "order_lines", "skus")}
    site = Site(settings, locations, products, current)
    return Warehouse(site, orders.with_lines(orders.skus < len(products)), counts, summary["skipped"]), catalog


def _restored(warehouse: Warehouse, catalog: Catalog, rows: list[tuple[str, str]]) -> Plan:
    """The earlier plan for today's SKUs. A newer SKU stays put unless its location is needed."""
    site = warehouse.site
    assert site.current is not None
    known = location_numbers(site.locations)
    homes = homes_from_rows([row for row in rows if row[1].casefold() in known], catalog, site.locations)
    faces = dict(zip(site.products.codes, site.products.faces, strict=True))
    wished = plan_of({sku: own[: faces[sku]] for sku, own in homes.items() if sku in faces}, site.products)
    wished = np.where((wished == UNPLACED) & ~np.isin(site.current, wished), site.current, wished)
    priority = Demand.of(warehouse.orders, site.products).by_frequency
    return aligned(site, site.current, settle(replace(site, current=wished), wished, priority, keep_valid=True))


def rolled_back(db: Connection, run_id: str, to_run: str | None) -> Result:
    """To the plan that a run left, or by default to the one that the last published run replaced."""
    undone = runs.last_run_id(db, published_only=True)
    if not (rows := runs.plan_of_run(db, to_run) if to_run else runs.plan_of_run(db, undone, "replaced_plans")):
        problem = f"There is no run '{to_run}'" if to_run else "There is no earlier plan to go back to"
        raise InputError(f"{problem}. `pickface runs` lists the runs that --to can name.")
    warehouse, catalog = _last_warehouse(db)
    reason = f"Rolled back to the plan {f'of run {to_run}' if to_run else f'in force before run {undone}'}."
    return Result(run_id, warehouse, Verdict(True, reason, "rollback"), _restored(warehouse, catalog, rows))
