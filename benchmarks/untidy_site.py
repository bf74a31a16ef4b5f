"""Complete Journey as a site would bring it: in pages, with a stock export, on a floor that is too small."""

import json
import os
import tempfile
from pathlib import Path

import duckdb
import numpy as np

from benchmarks.common import COMMAND, JOURNEY, measured, table
from pickface import Layout
from pickface.model.locations import Locations
from pickface.spreadsheets import write_csv

PAGE_ROWS = 50_000
LAYOUT = Layout(aisles=38, bays=75, levels=4)  # 22,800 bins for 67,854 SKUs


def write_untidy_site(folder: Path) -> list[tuple[str, str]]:
    """Returns the homes on the floor. The stock is made up: what sold most in the first half, anywhere."""
    orders = duckdb.read_parquet(str(JOURNEY)).df()
    (folder / "pages").mkdir()
    for page, start in enumerate(range(0, len(orders), PAGE_ROWS), start=1):
        duckdb.from_df(orders[start : start + PAGE_ROWS]).write_csv(str(folder / f"pages/page-{page}.csv"))

    rng = np.random.default_rng(0)
    bins = rng.permutation(Locations.grid(LAYOUT).codes)[:-100]
    places = rng.permutation([*bins, *bins[:1000]]).tolist()  # a thousand are shared
    ranked = orders.sku[: len(orders) // 2].astype(str).value_counts().index.tolist()
    homes = sorted(zip(ranked, places, strict=False))
    rows = [
        (f"WH/Stock/{at}", f"[{sku}] Goods", f"L{lot}", 6) for sku, at in homes for lot in range(rng.integers(1, 3))
    ]
    rows += [(f"WH/Reserve/R{number % 500}", f"[{sku}] Goods", "L9", 96) for number, sku in enumerate(ranked[::2])]
    write_csv(folder / "stock.csv", ["Location", "Product", "Lot/Serial Number", "Quantity"], rows)
    floor = f"aisles = {LAYOUT.aisles}\nbays = {LAYOUT.bays}\nlevels = {LAYOUT.levels}"
    (folder / "pickface.toml").write_text(f'[layout]\n{floor}\n[times]\nmodel = "cart"\n[picking]\npickers = 16\n')
    return homes


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        write_untidy_site(Path())
        seconds, peak_gb, _ = measured(COMMAND, "run", "pages", "--current=stock.csv", "--max-moves=200")
        summary = json.loads(Path("out/latest/summary.json").read_text())
        keys = "order_lines", "reserve_skus", "reserve_picks_pct", "method", "moves", "saving_pct"
        header = [
            "Lines",
            "SKUs in reserve",
            "Their picks, %",
            "Method",
            "Moves",
            "Time saved, %",
            "Run, s",
            "Peak, GB",
        ]
        table(header, [[*(summary[key] for key in keys), seconds, peak_gb]])
