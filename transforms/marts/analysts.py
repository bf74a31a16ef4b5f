"""Builds the analysts' database from the models in sql/marts/."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from pickface.estimates.site_classes import cheapest_classes
from pickface.model.demand import ABC_CUTS, MOST_PAIR_WORK, Demand
from pickface.model.history import SiteHistory
from pickface.publishing.report.findings import Findings
from transforms.database import Connection, literal, sql
from transforms.marts.sets import frequent_sets

DEMAND_MODELS = (
    "order_lines",
    "skipped_lines",
    "mined_orders",
    "sku_pairs",
    "sku_sets",
    "sku_classes",
    "storage_classes",
)
RUN_MODELS = ("products", "locations", "plan", "moves", "runs", "plan_history", "move_history", "method_results")


@contextmanager
def _writing(db: Connection, path: Path, **variables: object) -> Iterator[None]:
    """Tables are made in the analysts' file, in a format that older clients and BI tools open."""
    for name, value in variables.items():
        db.execute(f"SET VARIABLE {name} = ?", [value])
    db.execute(f"ATTACH {literal(path)} AS analysts (STORAGE_VERSION 'v1.0.0'); SET search_path = 'analysts,store'")
    try:
        yield
        db.execute("CHECKPOINT analysts")
    finally:
        db.execute("USE store; DETACH analysts")


def mine(db: Connection, path: Path, known: SiteHistory) -> None:
    """Pairs, sets and classes, over the whole history and unweighted."""
    site, mining = known.site, known.site.settings.mining
    products = site.products
    demand = Demand.of(known.orders, replace(products, faces=np.ones(len(products), int)))
    sets, support = frequent_sets(demand, mining)
    classes = cheapest_classes(site, known.orders)
    members = [(number, sku, share) for number, (skus, share) in enumerate(sets) for sku in skus]
    given = {
        "found_sets": pd.DataFrame(members, columns=["set_number", "sku_number", "support"]).astype(
            {"sku_number": int}
        ),
        "given_products": pd.DataFrame(
            {"sku": products.codes, "space": products.space * products.faces, "cost_class": classes.numbers()}
        ),
        "given_classes": pd.DataFrame(classes.rows()),
    }
    for name, frame in given.items():
        db.register(name, frame)
    has_volumes = (products.volume_l > 0).any()
    fixed = {"most_pair_work": MOST_PAIR_WORK, "abc_cuts": ABC_CUTS[mining.abc_by]}
    with _writing(db, path, **mining.model_dump(), **fixed, coi_unit="litres" if has_volumes else "locations"):
        for model in DEMAND_MODELS:
            db.execute(sql(f"marts/{model}"))
    unmined = db.execute(
        "SELECT (SELECT count(*) FROM numbered_orders) - count(DISTINCT order_number) FROM mined_lines"
    )
    if count := unmined.fetchall()[0][0]:
        known.notices.append(f"The {count:,} longest orders were left out of pairs and sets.")
    if sets and support > mining.min_set_support + 3 / len(known.orders):
        known.notices.append(f"To bound the time, sku_sets holds only sets in at least {support:.2%} of orders.")
    if not has_volumes:
        known.notices.append("No volumes were given, so COI takes every SKU to need one location.")


def add_runs(db: Connection, path: Path, run_id: str) -> Findings:
    """Finish the analysts' database, and fetch from it what the report shows."""
    with _writing(db, path, run_id=run_id):
        for model in RUN_MODELS:
            db.execute(sql(f"marts/{model}"))
        return Findings(*(db.execute(sql(f"queries/{name}")).fetchall() for name in Findings._fields))
