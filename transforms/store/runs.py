"""What the store remembers of earlier runs."""

import json
from dataclasses import fields
from functools import cache
from pathlib import Path
from typing import Any

from pickface.model.locations import RESERVE_CODE, STAGING
from pickface.model.run_id import started_at
from pickface.model.site import Site
from pickface.model.work import STEP_COLUMNS, Homes, Step, StockCount
from pickface.moves.progress import LastRun, by_sku
from pickface.publishing.result import RunResult, plan_rows
from pickface.validation.holdout import TrainingCutoff
from transforms.database import Connection, connect, insert, sql
from transforms.inputs.bin_finder import BinFinder
from transforms.inputs.catalog import Catalog

SUMMARY_COLUMNS = ("published", "method", "reason", "orders", "skus", "moves", "saving_pct", "hours_saved_a_day")
CARRIED_OUT_SHARE = 0.1  # with fewer of a run's moves made, the floor owes nothing to that run


def plan_of_run(db: Connection, run_id: str | None, table: str = "plan_history") -> Homes:
    """Without the SKUs that only stood in reserve because nobody knew where they were."""
    query = f"""SELECT sku, location FROM {table} WHERE run_id = $1
        EXCEPT ALL SELECT sku, '{RESERVE_CODE}' FROM unlocated_skus WHERE run_id = $1 AND location IS NULL
        ORDER BY ALL"""
    return db.execute(query, [run_id]).fetchall()


def last_run_id(db: Connection, published_only: bool = False) -> str | None:
    return db.execute("SELECT max(run_id) FROM runs WHERE published OR NOT ?", [published_only]).fetchall()[0][0]


def last_plan(db: Connection) -> Homes:
    return plan_of_run(db, last_run_id(db))


def last_skus(db: Connection) -> list[str]:
    return [sku for (sku,) in db.execute("SELECT codes FROM site_products").fetchall()]


def last_run(db: Connection, catalog: Catalog, finder: BinFinder, count: StockCount) -> LastRun:
    """In today's spellings, and without the bins that are no more."""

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
    on_the_way = homes(db.execute(sql("queries/on_the_way")).fetchall())
    [(is_binding,)] = db.execute(sql("queries/list_is_binding")).fetchall()
    query = "SELECT sku, location FROM unlocated_skus WHERE run_id = ? AND location IS NOT NULL"
    possible = homes(db.execute(query, [last_run_id(db)]).fetchall())
    return LastRun(homes(last_plan(db)), steps, set(on_the_way), is_binding, count, by_sku(possible))


def last_summary(db: Connection) -> dict[str, Any]:
    found = db.execute("SELECT summary FROM runs ORDER BY run_id DESC LIMIT 1").fetchall()
    return json.loads(found[0][0]) if found else {}


def training_cutoff(db: Connection, site: Site) -> TrainingCutoff:
    """The history known to the newest run whose changes show on the floor."""
    standing = set() if site.current is None else {row[:2] for row in plan_rows(site, site.current)}
    published = db.execute("SELECT run_id FROM runs WHERE published AND method <> 'current' ORDER BY 1 DESC").fetchall()
    for (run_id,) in published:
        replaced = plan_of_run(db, run_id, "replaced_plans")
        had_home = {sku for sku, _ in replaced}
        changes = {row for row in set(plan_of_run(db, run_id)) - set(replaced) if row[0] in had_home or not replaced}
        if len(changes & standing) > CARRIED_OUT_SHARE * len(changes):
            # What a file that was later forgotten brought is no part of what the plan has seen.
            query = """SELECT min(orders), min(newest_order_at) FROM runs
                WHERE run_id = $1 OR run_id > $1 AND method = 'forget'"""
            return TrainingCutoff(*db.execute(query, [run_id]).fetchall()[0])
    return TrainingCutoff()


def list_runs(analysts_database: Path) -> list[tuple[object, ...]]:
    with connect(analysts_database, read_only=True) as db:
        query = "SELECT run_id, if(published, 'yes', 'no'), method, orders, moves, saving_pct, reason FROM runs"
        return db.execute(f"{query} ORDER BY run_id").fetchall()


def _columns(table: Any) -> dict[str, Any]:
    return {field.name: getattr(table, field.name) for field in fields(table)}


def record_run(db: Connection, result: RunResult) -> None:
    """In place of what an earlier try recorded of this run."""
    for table in ("runs", "plan_history", "replaced_plans", "move_history", "method_results", "unlocated_skus"):
        db.execute(f"DELETE FROM {table} WHERE run_id = ?", [result.run_id])
    summary, site = result.summary(), result.site
    run = {"run_id": result.run_id}
    row = {key: summary[key] for key in SUMMARY_COLUMNS}
    row["saving_low_pct"], row["saving_high_pct"] = summary["saving_interval_pct"] or (None, None)
    times = result.history.orders.times
    row["newest_order_at"] = None if times is None else times[-1].item()
    insert(db, "runs", [run | row | {"started_at": started_at(result.run_id), "summary": json.dumps(summary)}])
    plans = {"plan_history": result.homes, "replaced_plans": result.replaced_homes * result.decision.published}
    for table, homes in plans.items():
        insert(db, table, run | {"sku": [sku for sku, _ in homes], "location": [location for _, location in homes]})
    insert(db, "move_history", [run | step.row() for step in result.steps])
    unlocated = result.history.opening.unlocated if result.history.opening else {}
    possible = [{"sku": sku, "location": at or None} for sku, own in unlocated.items() for at in own or [""]]
    insert(db, "unlocated_skus", [run | row for row in possible])
    insert(db, "method_results", [run | row for row in result.method_rows()])
    db.execute("DELETE FROM site_products; DELETE FROM site_locations; DELETE FROM site_walkways; DELETE FROM min_max")
    insert(db, "min_max", [row._asdict() for row in result.min_max])
    insert(db, "site_products", _columns(site.products))
    insert(db, "site_locations", _columns(site.locations) | {"depot_m": site.depot_m})
    if site.geometry and site.geometry.walkways:
        insert(db, "site_walkways", site.geometry.walkways.columns())
