"""Writes a run's plain files."""

import json
from pathlib import Path

from pickface.moves.listing import PutAway, Step
from pickface.numbering.advice import SEQUENCE_HEADER
from pickface.publishing.min_max import MinMax
from pickface.publishing.result import PLAN_HEADER, Result, plan_rows
from pickface.publishing.tables import write_csv

PLAN, PREVIOUS_PLAN, SUMMARY = "plan.csv", "previous_plan.csv", "summary.json"
MOVES, STOCK = "moves.csv", "stock.csv"
REPLENISHMENT, NEW_SEQUENCE = "replenishment.csv", "sequence.csv"


def write_run_files(folder: Path, result: Result) -> None:
    write_csv(folder / PLAN, PLAN_HEADER, plan_rows(result.site, result.plan))
    write_csv(folder / PREVIOUS_PLAN, PLAN_HEADER[:2], result.previous_homes)
    write_csv(folder / MOVES, Step._fields, result.move_list.steps)
    if holdings := result.known.holdings:
        rows = [(*home, *lot) for home, lots in holdings.items() for lot in lots]
        write_csv(folder / STOCK, ("sku", "location", "lot", "quantity", "unit"), rows)
    if result.site.is_replenished:
        write_csv(folder / REPLENISHMENT, MinMax._fields, result.min_max)
    if result.renumbering:
        write_csv(folder / NEW_SEQUENCE, SEQUENCE_HEADER, result.renumbering.rows)
    write_csv(folder / "put_aways.csv", PutAway._fields, result.move_list.put_aways)
    write_csv(folder / "freed.csv", PLAN_HEADER[:2], result.known.freed)
    (folder / SUMMARY).write_text(json.dumps(result.summary(), indent=2, allow_nan=False) + "\n", encoding="utf-8")
