"""Builds the analysts' database, pickface.duckdb, by running the models in sql/marts/ on the store."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from pickface.estimates.site_classes import cheapest_classes
from pickface.model.demand import Demand
from pickface.model.site import SiteHistory
from pickface.publishing.report.page import MartExtract
from pickface.publishing.verified import VerifiedRun
from transforms.database import Connection, literal, set_variables, sql, transaction
from transforms.marts.mining import run_models
from transforms.marts.sets import MIN_ORDERS, frequent_sets

RUN_MODELS = (
    "products",
    "locations",
    "plan",
    "moves",
    "runs",
    "plan_history",
    "move_history",
    "method_results",
    "replenishment",
)


@contextmanager
def _writing(db: Connection, path: Path | None) -> Iterator[None]:
    """Sends new tables to the analysts' file, in a format that older clients and BI tools open, or else to memory."""
    [(store,)] = db.execute("SELECT current_database()").fetchall()
    target = f"{literal(path)} AS analysts (STORAGE_VERSION 'v1.0.0')" if path else "':memory:' AS analysts"
    db.execute(f"ATTACH {target}")
    db.execute(f"SET search_path = 'analysts,{store}'")
    try:
        with transaction(db):
            yield
        db.execute("CHECKPOINT analysts")
    finally:
        db.execute(f"USE {store}; DETACH analysts")


def _build(db: Connection, *models: str) -> None:
    for model in models:
        db.execute(sql(f"marts/{model}"))


def _build_pairs(db: Connection, history: SiteHistory) -> list[str]:
    _build(db, "baskets")
    run_models(db, history.site.settings.mining, "mined_lines", "pairs")
    _build(db, "sku_pairs")
    query = "SELECT (SELECT count(*) FROM numbered_orders) - count(DISTINCT order_number) FROM mined_lines"
    [(unmined,)] = db.execute(query).fetchall()
    return [f"The {unmined:,} longest orders were left out of pairs and sets."] if unmined else []


def _build_sets(db: Connection, history: SiteHistory) -> list[str]:
    products, mining = history.site.products, history.site.settings.mining
    by_sku = Demand.of(history.orders, replace(products, faces=np.ones(len(products), int)))
    sets, support = frequent_sets(by_sku, mining)
    members = [(number, sku, share) for number, (skus, share) in enumerate(sets) for sku in skus]
    found = pd.DataFrame(members, columns=["set_number", "sku_number", "support"])
    db.register("found_sets", found.astype({"sku_number": int}))
    _build(db, "sku_sets")
    if sets and support > mining.min_set_support + MIN_ORDERS / len(history.orders):
        return [f"To bound the time, sku_sets holds only sets in at least {support:.2%} of orders."]
    return []


def _build_classes(db: Connection, history: SiteHistory) -> list[str]:
    products, classes = history.site.products, cheapest_classes(history.site, history.orders)
    columns = {"sku": products.codes, "space": products.space * products.least_faces, "cost_class": classes.numbers()}
    db.register("given_products", pd.DataFrame(columns))
    db.register("given_classes", pd.DataFrame(classes.rows()))
    has_volumes = (products.volume_l > 0).any()
    set_variables(db, coi_unit="litres" if has_volumes else "locations")
    _build(db, "order_lines", "sku_demand")
    run_models(db, history.site.settings.mining, "classes")
    _build(db, "sku_classes", "storage_classes")
    return [] if has_volumes else ["No volumes were given, so COI takes every SKU to need one location."]


DEMAND_MARTS = {"sku_pairs": _build_pairs, "sku_sets": _build_sets, "sku_classes": _build_classes}


def mine(db: Connection, path: Path, history: SiteHistory) -> None:
    """Builds the order lines and their pairs, sets and classes, over the whole history and unweighted."""
    with _writing(db, path):
        _build(db, "skipped_lines", "picks")
        for build in DEMAND_MARTS.values():
            history.note(build(db, history))


def mined_table(db: Connection, history: SiteHistory, name: str, order_by: str) -> tuple[pd.DataFrame, list[str]]:
    """Returns one of DEMAND_MARTS as a DataFrame, and its notices. No file is written."""
    with _writing(db, None):
        notices = DEMAND_MARTS[name](db, history)
        return db.execute(f"FROM {name} ORDER BY {order_by}").df(), notices


def _build_verified(db: Connection) -> list[VerifiedRun]:
    db.execute(sql("queries/published_moves"))
    _build(db, "verified_runs")
    return [VerifiedRun(*row) for row in db.execute("FROM verified_runs").fetchall()]


def verified_table(db: Connection) -> list[VerifiedRun]:
    """Returns the rows of verified_runs. No file is written."""
    with _writing(db, None):
        return _build_verified(db)


def add_runs(db: Connection, path: Path, run_id: str) -> MartExtract:
    """Adds the site, the plans and the runs to the analysts' database, and returns what the report shows of it."""
    set_variables(db, run_id=run_id)
    with _writing(db, path):
        _build(db, *RUN_MODELS)
        pairs, sets, grid = (db.execute(sql(f"queries/{name}")).fetchall() for name in ("pairs", "sets", "grid"))
        return MartExtract(pairs, sets, grid, _build_verified(db))
