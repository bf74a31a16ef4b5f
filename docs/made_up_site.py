"""Stands in for a warehouse's WMS and crew in the walk-through, by writing made-up exports into the working folder.

Before the first run, it writes a product list, a stock export and a pick log. After a run, the crew makes its moves
and picks for four more weeks, which gives a fresh stock export and a second log.
"""

import runpy
import shutil
from pathlib import Path

import pandas as pd

SAMPLE = Path(__file__).parents[1] / "sample_data"
PLAN = Path("out/latest/plan.csv")

if PLAN.exists():
    plan, log, working_days = PLAN, Path("drop/picks-2.csv"), slice(-20, None)
else:
    plan, log, working_days = SAMPLE / "current.csv", Path("drop/picks-1.csv"), slice(-60, -20)

log.parent.mkdir(exist_ok=True)
runpy.run_path(str(SAMPLE / "crew.py"))["write_log"](log, SAMPLE / "orders.csv", plan, working_days)
shutil.copyfile(SAMPLE / "products.csv", "products.csv")
stock = pd.read_csv(plan, dtype=str)[["sku", "location"]]
stock.assign(quantity=5 + stock.sku.astype(int) % 12).to_csv("stock.csv", index=False)
print(f"Wrote {log}, stock.csv and products.csv")
