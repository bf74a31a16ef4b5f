"""Runs the models in sql/mining/, which find pairs of SKUs that sell together, and ABC classes.

The analysts' tables are built on them with the whole history, unweighted. `MINER` runs the same models for the
storage methods, on the training orders with their recency weights.
"""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import pandas as pd

from pickface.jit import Array
from pickface.model.caching import cached_by_demand
from pickface.model.demand import ABC_CUTS, MAX_PAIR_WORK, Demand
from pickface.model.mining import FaceClasses, Miner, Pairs
from pickface.model.site import Site
from pickface.settings.sections import Mining
from transforms.database import Connection, connect, set_variables, sql


def run_models(db: Connection, settings: Mining, *models: str) -> None:
    """Runs these files of sql/mining/. The head of each file names the relations that it reads."""
    set_variables(db, **settings.model_dump(), most_pair_work=MAX_PAIR_WORK, abc_cuts=ABC_CUTS[settings.abc_by])
    for model in models:
        db.execute(sql(f"mining/{model}"))


@contextmanager
def _in_memory(**tables: dict[str, Array]) -> Iterator[Connection]:
    with connect() as db:
        db.execute("SET threads = 1")  # or sums of weights, and so plans, would differ from run to run
        for name, columns in tables.items():
            db.register(name, pd.DataFrame(columns, copy=False))
        yield db


@cached_by_demand
def _pairs(site: Site, demand: Demand) -> Pairs:
    orders = demand.orders
    with _in_memory(
        weighted_orders={"order_number": np.arange(len(orders)), "lines": orders.sizes, "weight": demand.weights},
        basket_lines={"order_number": orders.line_orders, "sku_number": orders.skus},
    ) as db:
        run_models(db, site.settings.mining, "mined_lines", "pairs")
        return Pairs(*db.execute("FROM mined_pairs WHERE weight > 0").fetchnumpy().values())


def _classes(site: Site, demand: Demand) -> FaceClasses:
    space = site.products.space[site.products.face_skus]
    with _in_memory(sku_demand={"face": np.arange(demand.faces), "frequency": demand.frequency, "space": space}) as db:
        run_models(db, site.settings.mining, "classes")
        query = "SELECT strpos('ABC', abc) - 1, coalesce(coi, 'infinity') FROM mined_classes ORDER BY face"
        return FaceClasses(*db.execute(query).fetchnumpy().values())


MINER = Miner(_pairs, _classes)
