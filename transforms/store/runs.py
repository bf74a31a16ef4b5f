"""Records each run in the store, and reads back what later runs need of it: its plan, work list, stock and settings."""

import json
import os
from dataclasses import fields
from functools import cache
from pathlib import Path
from typing import Any

import pandas as pd

from pickface.model.locations import RESERVE_CODE, STAGING
from pickface.model.run_id import started_at
from pickface.model.site import Site
from pickface.model.work import STEP_COLUMNS, STOCK_COLUMNS, Homes, Step, StockCount
from pickface.moves.difference import plan_rows
from pickface.moves.progress import LastRun, by_sku
from pickface.numbering.advice import SEQUENCE_HEADER
from pickface.publishing.result import RunResult, method_rows
from pickface.settings import Settings
from pickface.validation.holdout import TrainingCutoff
from transforms.database import Connection, connect, insert, sql
from transforms.inputs.bin_finder import BinFinder
from transforms.inputs.catalog import Catalog
from transforms.output_folder import ANALYSTS_DATABASE, STORE

ROLLBACK, FORGET = "rollback", "forget"  # stand for the method in the runs of those commands
SUMMARY_COLUMNS = ("published", "method", "reason", "orders", "skus", "moves", "saving_pct", "hours_saved_a_day")
HOME_COLUMNS = ("sku", "location")
CARRIED_OUT_SHARE = 0.1  # with fewer of a run's moves made, the floor owes nothing to that run


def plan_of_run(db: Connection, run_id: str, table: str = "plan_history") -> Homes:
    """Returns a run's plan as pairs of SKU and location, less SKUs in reserve only for want of a known bin."""
    query = f"""SELECT sku, location FROM {table} WHERE run_id = $1
        EXCEPT ALL SELECT sku, '{RESERVE_CODE}' FROM unlocated_skus WHERE run_id = $1 AND location IS NULL
        ORDER BY ALL"""
    return db.execute(query, [run_id]).fetchall()


def last_run_id(db: Connection, published_only: bool = False) -> str:
    """Returns the id of the newest run, or a blank one if there is none."""
    query = "SELECT coalesce(max(run_id), '') FROM runs WHERE published OR NOT ?"
    return db.execute(query, [published_only]).fetchall()[0][0]


def last_plan(db: Connection) -> Homes:
    return plan_of_run(db, last_run_id(db))


def last_skus(db: Connection) -> list[str]:
    return [sku for (sku,) in db.execute("SELECT codes FROM site_products").fetchall()]


def last_classes(db: Connection) -> dict[str, str]:
    """Returns the storage classes that the last run kept each SKU in, of the SKUs that listed none."""
    return dict(db.execute("SELECT codes, default_class FROM site_products WHERE default_class <> ''").fetchall())


def last_run(db: Connection, catalog: Catalog, finder: BinFinder) -> LastRun:
    """Returns what the last run left, in today's spellings of SKUs and bins, and without the bins that are gone."""

    @cache
    def spelt(location: str) -> str:
        if location in (STAGING, RESERVE_CODE):
            return location
        return "" if (number := finder.number(location)) is None else finder.codes[number]

    def homes(rows: Homes) -> Homes:
        return [(catalog.sku(sku), spelt(location)) for sku, location in rows if spelt(location)]

    query = f"SELECT {', '.join(STEP_COLUMNS)} FROM move_history WHERE run_id = ? ORDER BY step"
    steps = []
    for row in db.execute(query, [last_run_id(db)]).fetchall():
        step = Step(*row)
        if (source := spelt(step.from_location)) and (target := spelt(step.to_location)):
            steps.append(step._replace(sku=catalog.sku(step.sku), from_location=source, to_location=target))
    step_ends = homes(db.execute(sql("queries/on_the_way")).fetchall())
    [(must_continue,)] = db.execute(sql("queries/list_is_binding")).fetchall()
    query = "SELECT sku, location FROM unlocated_skus WHERE run_id = ? AND location IS NOT NULL"
    possible = homes(db.execute(query, [last_run_id(db)]).fetchall())
    count = StockCount.of_rows(db.execute("FROM opening_stock ORDER BY rowid").fetchall())
    return LastRun(homes(last_plan(db)), steps, set(step_ends), must_continue, count, by_sku(possible))


def last_summary(db: Connection) -> dict[str, Any]:
    found = db.execute("SELECT summary FROM runs ORDER BY run_id DESC LIMIT 1").fetchall()
    return json.loads(found[0][0]) if found else {}


def last_settings(db: Connection) -> Settings:
    """Returns the settings that the last run had, less any that this release no longer has."""
    return Settings.model_validate(last_summary(db)["settings"], extra="ignore")


def training_cutoff(db: Connection, site: Site) -> TrainingCutoff:
    """Returns how far the history went for the newest run whose moves show in the plan in force."""
    in_force = set() if site.current is None else {row[:2] for row in plan_rows(site, site.current)}
    published = db.execute("SELECT run_id FROM runs WHERE published AND method <> 'current' ORDER BY 1 DESC").fetchall()
    for (run_id,) in published:
        replaced = plan_of_run(db, run_id, "replaced_plans")
        had_home = {sku for sku, _ in replaced}
        changes = {row for row in set(plan_of_run(db, run_id)) - set(replaced) if row[0] in had_home or not replaced}
        if len(changes & in_force) > CARRIED_OUT_SHARE * len(changes):
            # What a file that was later forgotten brought is no part of what the plan has seen.
            query = """SELECT min(orders), min(newest_order_at) FROM runs
                WHERE run_id = $1 OR run_id > $1 AND method = 'forget'"""
            return TrainingCutoff(*db.execute(query, [run_id]).fetchall()[0])
    return TrainingCutoff()


def list_runs(run: Path) -> list[tuple[object, ...]]:
    """Returns a row for each run up to the one in this folder. Who may not read the store gets the analysts' copy."""
    with connect(run / (STORE if os.access(run / STORE, os.R_OK) else ANALYSTS_DATABASE), read_only=True) as db:
        query = "SELECT run_id, if(published, 'yes', 'no'), method, orders, moves, saving_pct, reason FROM runs"
        return db.execute(f"{query} ORDER BY run_id").fetchall()


def _columns(table: Any) -> dict[str, Any]:
    return {field.name: getattr(table, field.name) for field in fields(table)}


def _record_site(db: Connection, result: RunResult) -> None:
    """Replaces the tables that hold only the last run's state, from which later commands build its site again."""
    site, opening, renumbering = result.site, result.history.opening, result.renumbering
    tables = {
        "site_products": _columns(site.products) | ({} if site.stock is None else {"stock_by_period": [*site.stock]}),
        "site_locations": _columns(site.locations) | {"depot_m": site.depot_m},
        "site_walkways": site.geometry.walkways.columns() if site.geometry and site.geometry.walkways else [],
        "opening_stock": pd.DataFrame(opening.count.rows() if opening else [], columns=STOCK_COLUMNS),
        "min_max": result.min_max,
        "proposed_sequence": pd.DataFrame(renumbering.rows if renumbering else [], columns=SEQUENCE_HEADER),
    }
    for table, rows in tables.items():
        db.execute(f"DELETE FROM {table}")
        insert(db, table, rows)


def record_run(db: Connection, result: RunResult, summary: dict[str, Any]) -> None:
    """Adds a run to the store, in place of anything that an earlier try recorded of it."""
    run_id, times, opening = summary["run_id"], result.history.orders.times, result.history.opening
    run = {key: summary[key] for key in SUMMARY_COLUMNS}
    run["saving_low_pct"], run["saving_high_pct"] = summary["saving_interval_pct"] or (None, None)
    run["newest_order_at"] = None if times is None else times[-1].item()
    unlocated = opening.unlocated if opening else {}
    possible = [(sku, at or None) for sku, bins in unlocated.items() for at in bins or [""]]
    replaced = result.replaced_homes if result.decision.published else []
    tables = {
        "runs": [run | {"started_at": started_at(run_id), "summary": json.dumps(summary)}],
        "plan_history": pd.DataFrame(result.homes, columns=HOME_COLUMNS),
        "replaced_plans": pd.DataFrame(replaced, columns=HOME_COLUMNS),
        "move_history": pd.DataFrame(result.steps, columns=Step._fields)[[*STEP_COLUMNS]],
        "unlocated_skus": pd.DataFrame(possible, columns=HOME_COLUMNS),
        "method_results": method_rows(result.evaluations),
    }
    for table, rows in tables.items():
        db.execute(f"DELETE FROM {table} WHERE run_id = ?", [run_id])
        insert(db, table, pd.DataFrame(rows).assign(run_id=run_id))
    _record_site(db, result)
