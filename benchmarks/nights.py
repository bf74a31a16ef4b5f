"""Whole nights beside release cc34f20, which is taken from git and run with the same dependencies. Takes 20 minutes.

Each night gets the first nine tenths of a history. The plan that it publishes is scored on the last tenth.
"""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from benchmarks.common import JOURNEY_SETTINGS, RETAIL_SETTINGS, journey, measured, retail, table
from pickface import Warehouse
from pickface.model.history import SiteHistory

RELEASE, ROOT = "cc34f20", Path(__file__).parents[1]
HISTORIES = {"Online Retail": (retail, RETAIL_SETTINGS), "Complete Journey": (journey, JOURNEY_SETTINGS)}


class Run(NamedTuple):
    seconds: float
    peak_gb: float


def run(code: Path, *words: object) -> Run:
    """Each release has a cache of its own, which its first run fills."""
    cache = Path(f"cache-{code.name}").absolute()
    os.environ |= {"PYTHONPATH": str(code), "NUMBA_CACHE_DIR": str(cache), "XDG_CACHE_HOME": str(cache)}
    return Run(*measured(sys.executable, "-P", "-c", "from flows.cli import main; main()", *words)[:2])


def lines_of(known: SiteHistory, part: slice) -> pd.DataFrame:
    orders = known.orders[part]
    assert orders.times is not None
    columns = {
        "order_id": orders.ids[orders.line_orders],
        "sku": known.site.products.codes[orders.skus],
        "quantity": orders.quantities,
        "ordered_at": orders.times[orders.line_orders],
    }
    return pd.DataFrame(columns)


def compared(name: str, theirs: Run, ours: Run, metres: str = "") -> list[object]:
    times = f"{theirs.seconds:.0f} → {ours.seconds:.0f}", f"{ours.seconds / theirs.seconds:.0%}"
    return [name, *times, f"{theirs.peak_gb:.2f} → {ours.peak_gb:.2f}", metres]


def nights(name: str, releases: list[Path]) -> Iterator[list[object]]:
    read, settings = HISTORIES[name]
    known = read()
    cut = len(known.orders) * 9 // 10
    unseen = lines_of(known, slice(cut, None))
    lines_of(known, slice(cut)).to_csv("orders.csv", index=False)
    pd.DataFrame({"sku": known.site.products.codes}).to_csv("products.csv", index=False)
    given = "--config", settings, "--products", "products.csv"
    outs = [Path(f"{name} {code.name}") for code in releases]
    runs = [run(code, "run", "orders.csv", *given, "--out", out) for code, out in zip(releases, outs, strict=True)]
    metres = [Warehouse(unseen, settings).score(out / "latest/plan.csv").distance_m.mean() for out in outs]
    yield compared(name, runs[0], runs[1], " → ".join(f"{each:.1f}" for each in metres))
    print(json.loads((outs[1] / "latest/summary.json").read_text())["stage_seconds"], file=sys.stderr)

    unseen[unseen.ordered_at < unseen.ordered_at.min() + pd.Timedelta(days=1)].to_csv("day.csv", index=False)
    following = run(releases[1], "run", "orders.csv", "day.csv", *given, "--out", outs[1], "--max-moves=200")
    yield compared(f"{name}, one day later with 200 moves, against that first night", runs[0], following)
    print(json.loads((outs[1] / "latest/summary.json").read_text())["stage_seconds"], file=sys.stderr)


def rows(releases: list[Path]) -> Iterator[list[object]]:
    for name in ("The first demo, with compiling", "The demo"):
        theirs, ours = (run(code, "demo", "--out", f"{name} {code.name}") for code in releases)
        yield compared(name, theirs, ours)
    for code in releases:  # the demo has a plan in force, and so compiles other kernels than a first night
        sample = ROOT / "sample_data"
        run(code, "run", sample / "orders.csv", "--config", sample / "pickface.toml", "--out", f"warm {code.name}")
    for name in HISTORIES:
        yield from nights(name, releases)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        archive = subprocess.check_output(["git", "-C", ROOT, "archive", f"--prefix={RELEASE}/", RELEASE])
        subprocess.run(["tar", "x"], input=archive, check=True)
        header = ["Run", "Seconds", "Share", "Peak, GB", "Unseen, m an order"]
        table(header, rows([Path(RELEASE).absolute(), ROOT]))
