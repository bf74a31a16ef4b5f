"""Whole nights, stage by stage. Given a commit, also each night's time against that code's, in the same run.

A first night gets nine tenths of a history. The next gets too few new orders to judge, and the third a day's.
They have s-shape routing set. A first night is also timed with no routing set.
"""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from benchmarks.common import JOURNEY_SETTINGS, RETAIL_SETTINGS, journey, measured, retail, table
from pickface.model.site import SiteHistory

ROOT = Path(__file__).parents[1]
HISTORIES = {"Online Retail": (retail, RETAIL_SETTINGS), "Complete Journey": (journey, JOURNEY_SETTINGS)}
STAGES = ("load", "mine", "verify", "assign", "simulate", "refit", "audit", "write")


def run(code: Path, out: str, *words: object) -> tuple[float, float]:
    """Seconds and peak GB. Each code has its own output folder, and a cache that its first run fills."""
    cache = Path(f"cache-{code.name}").absolute()
    os.environ |= {"PYTHONPATH": str(code), "NUMBA_CACHE_DIR": str(cache), "XDG_CACHE_HOME": str(cache)}
    command = sys.executable, "-P", "-c", "from flows.cli import main; main()"
    return measured(*command, *words, "--out", f"{out} {code.name}")[:2]


def row(name: str, codes: list[Path], out: str, *words: object) -> list[object]:
    (seconds, peak_gb), *others = (run(code, out, *words) for code in codes)
    summary = json.loads(Path(f"{out} {ROOT.name}/latest/summary.json").read_text())
    stages_s = [summary["stage_seconds"][stage] for stage in STAGES]
    ratios = [f"{seconds / other_s:.2f}" for other_s, _ in others]
    return [
        name,
        round(seconds),
        *(round(each, 1) for each in stages_s),
        round(seconds - sum(stages_s)),
        peak_gb,
        *ratios,
    ]


def lines_of(history: SiteHistory, part: slice) -> pd.DataFrame:
    orders = history.orders[part]
    assert orders.times is not None
    columns = {
        "order_id": orders.ids[orders.line_orders],
        "sku": history.site.products.codes[orders.skus],
        "quantity": orders.quantities,
        "ordered_at": orders.times[orders.line_orders],
    }
    return pd.DataFrame(columns)


def nights(name: str, codes: list[Path]) -> Iterator[list[object]]:
    read, settings = HISTORIES[name]
    history = read()
    cut = len(history.orders) * 9 // 10
    lines_of(history, slice(cut)).to_csv("orders.csv", index=False)
    later = lines_of(history, slice(cut, None))
    later[later.ordered_at < later.ordered_at.min() + pd.Timedelta(days=1)].to_csv("day.csv", index=False)
    pd.DataFrame({"sku": history.site.products.codes}).to_csv("products.csv", index=False)
    lines_of(history, slice(cut, cut + 30)).to_csv("few.csv", index=False)
    unset = "run", "--config", settings, "--products", "products.csv", "orders.csv"
    given = *unset, "--routing=s-shape"
    yield row(name, codes, name, *given)
    yield row("A night with too few new orders", codes, name, *given, "few.csv")
    yield row("The next night, with 200 moves", codes, name, *given, "day.csv", "--max-moves=200")
    yield row("A first night with no routing set", codes[:1], f"{name} unset", *unset) + [""] * len(codes[1:])


def rows(codes: list[Path]) -> Iterator[list[object]]:
    for name in ("The first demo, with compiling", "The demo"):
        yield row(name, codes, name, "demo")
    sample = ROOT / "sample_data"
    for code in codes:  # the demo has sizes and a plan in force, and so compiles other kernels than these nights
        for plan in ([], ["--current", sample / "current.csv"]):
            run(code, "warm", "run", sample / "orders.csv", "--config", sample / "pickface.toml", *plan)
    for name in HISTORIES:
        yield from nights(name, codes)


if __name__ == "__main__":
    commits = sys.argv[1:]
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        for commit in commits:
            archive = subprocess.check_output(["git", "-C", ROOT, "archive", f"--prefix={commit}/", commit])
            subprocess.run(["tar", "x"], input=archive, check=True)
        against = [f"Against {other}" for other in commits]
        header = ["Night", "Seconds", *STAGES, "The rest", "Peak, GB", *against]
        table(header, rows([ROOT, *(Path(commit).absolute() for commit in commits)]))
