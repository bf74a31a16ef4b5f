"""What the benchmarks share: the public data, timing, and Markdown tables."""

import gzip
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cache, partial
from operator import itemgetter
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
import psutil

from assign.selection import fitting
from assign.selection.fitting import Fitted
from pickface import Layout
from pickface.cost.scoring import distances_m
from pickface.model.orders import Orders
from pickface.model.site import Site, SiteHistory
from transforms.inputs.settings_file import read_settings
from transforms.marts.mining import MINER
from transforms.site.files import Files
from transforms.site.in_memory import InMemorySite

PUBLIC_DATA = Path(os.environ.get("PICKFACE_DATA") or Path(__file__).parents[2] / "shared" / "data")
RETAIL, RETAIL_SETTINGS = PUBLIC_DATA / "online_retail.csv.gz", PUBLIC_DATA / "online_retail.toml"
JOURNEY, JOURNEY_SETTINGS = PUBLIC_DATA / "complete_journey.parquet", PUBLIC_DATA / "complete_journey.toml"
JOURNEY_PRODUCTS = PUBLIC_DATA / "complete_journey_products.csv.gz"
LAYOUT_KEYS = ("aisles", "bays", "depot_aisle", "depot_side")
JOURNEY_CUT = 126_852
CUT, SCORED = 18_484, 2_054
UNWEIGHTED: dict[str, object] = {"half_life": "off"}
COMMAND = str(Path(sys.executable).with_name("pickface"))

fit = partial(fitting.fit, MINER)


@cache
def retail() -> SiteHistory:
    return InMemorySite.read(Files([RETAIL]), read_settings(RETAIL_SETTINGS)).history()


@cache
def journey() -> SiteHistory:
    return InMemorySite.read(Files([JOURNEY], products=JOURNEY_PRODUCTS), read_settings(JOURNEY_SETTINGS)).history()


def histories() -> Iterator[tuple[str, SiteHistory, int]]:
    """Each with its name and the cut that the benchmarks report."""
    yield "Complete Journey", journey(), JOURNEY_CUT
    yield "Online Retail", retail(), CUT


@cache
def published_instances() -> list[dict[str, Any]]:
    with gzip.open(PUBLIC_DATA / "routing_optima.jsonl.gz", "rt") as lines:
        instances = [json.loads(line) for line in lines]
    return sorted(instances, key=itemgetter(*LAYOUT_KEYS))  # so that each floor is built once


def published_layout(instance: dict[str, Any], blocks: int = 1) -> Layout:
    keys = {key: instance[key] for key in LAYOUT_KEYS}
    return Layout(**keys, blocks=blocks, aisle_pitch_m=3, bay_length_m=1, cross_aisle_m=1)


def unseen_m(site: Site, orders: Orders, method: str, cut: int = CUT, scored: int = SCORED) -> float:
    """Fit to the orders before the cut; the mean tour of those that follow."""
    return float(distances_m(site, fit(site, orders[:cut], method).plan, orders[cut : cut + scored]).mean())


def with_foresight(site: Site, seen: Orders, unseen: Orders) -> Fitted:
    """Search, told how often each SKU will be ordered. No forecast of frequencies can do better."""
    frequencies = np.bincount(unseen.skus, minlength=len(site.products)) / len(unseen)
    with patch("assign.forecast.expected_frequencies", return_value=frequencies):
        return fit(site, seen, "search")


def best_seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The fastest of some runs, which leaves out compiling and most noise."""
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return min(times)


def measured(*command: object) -> tuple[float, float, str]:
    """Seconds, the peak memory in GB of the command and its child processes together, and the output."""
    began, peak_bytes = time.perf_counter(), 0
    with tempfile.TemporaryFile("w+") as output:
        process = psutil.Popen([*map(str, command)], stdout=output, stderr=subprocess.DEVNULL)
        while process.poll() is None:
            with suppress(psutil.NoSuchProcess, psutil.TimeoutExpired):
                family = [process, *process.children(recursive=True)]
                peak_bytes = max(peak_bytes, sum(member.memory_info().rss for member in family))
                process.wait(0.1)
        seconds = time.perf_counter() - began
        assert not process.returncode, command
        output.seek(0)
        return seconds, peak_bytes / 1e9, output.read()


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Printed row by row, as they are measured."""
    print(f"\n| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(f'{cell:,.1f}' if isinstance(cell, float) else str(cell) for cell in row)} |", flush=True)


def named_tables(tables: Mapping[str, tuple[Sequence[str], Callable[[], Iterable[Sequence[object]]]]]) -> None:
    """Those that the command line names, or else all."""
    for name in sys.argv[1:] or tables:
        header, rows = tables[name]
        table(header, rows())
