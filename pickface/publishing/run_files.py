"""Writes a run's plain files: the plan, the work list and the other CSV tables, and summary.json.

They are views for people and other systems. Nothing in pickface reads them back.
"""

import json
from pathlib import Path
from typing import Any

from pickface.model.work import STEP_COLUMNS, STOCK_COLUMNS, quantity_text
from pickface.moves.difference import PLAN_HEADER, plan_rows
from pickface.moves.work_list import PutAway, put_aways
from pickface.numbering.advice import SEQUENCE_HEADER
from pickface.publishing.min_max import MinMax
from pickface.publishing.result import RunResult
from pickface.spreadsheets import write_csv


def write_run_files(folder: Path, result: RunResult, summary: dict[str, Any]) -> None:
    write_csv(folder / "plan.csv", PLAN_HEADER, plan_rows(result.site, result.plan))
    write_csv(folder / "previous_plan.csv", PLAN_HEADER[:2], result.previous_homes)
    steps = [[*(step.row() | {"quantity": quantity_text(step.quantity)}).values()] for step in result.steps]
    write_csv(folder / "moves.csv", STEP_COLUMNS, steps)
    if result.history.opening and (stock := result.history.opening.count.rows()):
        write_csv(folder / "stock.csv", STOCK_COLUMNS, stock)
    if result.site.is_replenished:
        write_csv(folder / "replenishment.csv", MinMax._fields, result.min_max)
    if result.renumbering:
        write_csv(folder / "sequence.csv", SEQUENCE_HEADER, result.renumbering.rows)
    write_csv(folder / "put_aways.csv", PutAway._fields, put_aways(result.steps))
    write_csv(folder / "freed.csv", PLAN_HEADER[:2], result.freed)
    (folder / "summary.json").write_text(json.dumps(summary, indent=2, allow_nan=False) + "\n", encoding="utf-8")
