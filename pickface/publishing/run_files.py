"""Writes a run's plain files, and reads them back."""

import csv
import json
from pathlib import Path

from pickface.model.work import STEP_COLUMNS, Lot, StockCount, quantity_text
from pickface.moves.work_list import PutAway, put_aways
from pickface.numbering.advice import SEQUENCE_HEADER
from pickface.publishing.min_max import MinMax
from pickface.publishing.result import PLAN_HEADER, RunResult, plan_rows
from pickface.spreadsheets import unescaped, write_csv

PLAN, PREVIOUS_PLAN, SUMMARY = "plan.csv", "previous_plan.csv", "summary.json"
MOVES, STOCK = "moves.csv", "stock.csv"
REPLENISHMENT, NEW_SEQUENCE = "replenishment.csv", "sequence.csv"


def write_run_files(folder: Path, result: RunResult) -> None:
    write_csv(folder / PLAN, PLAN_HEADER, plan_rows(result.site, result.plan))
    write_csv(folder / PREVIOUS_PLAN, PLAN_HEADER[:2], result.previous_homes)
    steps = [[*(step.row() | {"quantity": quantity_text(step.quantity)}).values()] for step in result.steps]
    write_csv(folder / MOVES, STEP_COLUMNS, steps)
    if result.history.opening and (count := result.history.opening.count).holdings:
        rows = [(*home, *lot) for home, lots in count.holdings.items() for lot in lots or [Lot("", 0)]]
        uncounted = [(*home, "", "", "", "") for home in sorted(count.unseen)]
        write_csv(folder / STOCK, ("sku", "location", "lot", "quantity", "unit", "variant"), [*rows, *uncounted])
    if result.site.is_replenished:
        write_csv(folder / REPLENISHMENT, MinMax._fields, result.min_max)
    if result.renumbering:
        write_csv(folder / NEW_SEQUENCE, SEQUENCE_HEADER, result.renumbering.rows)
    write_csv(folder / "put_aways.csv", PutAway._fields, put_aways(result.steps))
    write_csv(folder / "freed.csv", PLAN_HEADER[:2], result.freed)
    (folder / SUMMARY).write_text(json.dumps(result.summary(), indent=2, allow_nan=False) + "\n", encoding="utf-8")


def read_own_rows(path: Path) -> list[dict[str, str]]:
    """From a file that pickface wrote, which may have none."""
    with path.open(encoding="utf-8", newline="") as file:
        return [{title: unescaped(cell) for title, cell in row.items()} for row in csv.DictReader(file)]


def read_count(folder: Path | None) -> StockCount:
    """The stock that a run's work list started from."""
    count = StockCount()
    for row in read_own_rows(folder / STOCK) if folder and (folder / STOCK).exists() else ():
        home = row["sku"], row["location"]
        if not row["quantity"]:
            count.unseen.add(home)
            continue
        lot = Lot(row["lot"], float(row["quantity"]), row["unit"], row.get("variant", ""))
        count.holdings.setdefault(home, []).extend([lot] * (lot.quantity > 0))
    return count
