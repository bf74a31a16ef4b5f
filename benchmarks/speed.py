"""Speed and memory, each beside a baseline from the same run."""

import os
import sys
import tempfile
from pathlib import Path

import duckdb
import numpy as np

from benchmarks.common import COMMAND, best_seconds, measured, table
from pickface import Layout, tour_lengths

LAYOUT = Layout(aisles=10, bays=30)
MADE_UP_LINES = """COPY (
    SELECT 100000 + i // 10 AS order_id, printf('%05d', hash(i) % 20000) AS sku, 1 + hash(i, 1) % 9 AS quantity,
        TIMESTAMP '2025-01-01' + to_seconds(i // 10 * 60) AS ordered_at
    FROM range(5000000) AS lines(i)
) TO 'lines.csv'"""
TIMED = "import time; {}; began = time.perf_counter(); {}; db.close(); print(time.perf_counter() - began)"
BARE_LOAD = TIMED.format(
    "import duckdb; db = duckdb.connect('bare.duckdb')", "db.sql(\"CREATE TABLE t AS FROM read_csv('lines.csv')\")"
)
OUR_LOAD = TIMED.format(
    "from pathlib import Path; from transforms.store.load import *; from transforms.store.opening import open_store; "
    "db = open_store(Path('store.duckdb'))",
    "load_orders(db, [Path('lines.csv')], OrderSettings())",
)


def plain_python_m(picks: list[list[int]]) -> float:
    """The same program as `one_block_m`, for LAYOUT, without numba."""
    length_m, depths_m = 33.0, [list[float]() for _ in range(max(aisle for aisle, _ in picks))]
    for aisle, bay in sorted(picks):
        depths_m[aisle - 1].append(bay + 1.0)
    odd = joined = split = far = float("inf")
    near = 0.0
    for own in depths_m:
        front_m, rear_m = (2 * own[-1], 2 * (length_m - own[0])) if own else (0, 0)
        both_m = min(front_m, rear_m, *(2 * (length_m - b + a) for a, b in zip(own, own[1:], strict=False)))  # noqa: RUF007
        even = min(near, far, split)
        odd, joined = (
            min(odd + both_m, min(even, joined) + length_m),
            min(odd + length_m, joined + both_m, even + 2 * length_m),
        )
        near, far = min(near + front_m, joined) + 8, min(far + rear_m, joined) + 8
        odd, joined, split = odd + 8, joined + 16, even + both_m + 16
    return min(near, far) - 8


def tours() -> list[object]:
    rng, count, few = np.random.default_rng(0), 1_000_000, 10_000
    aisles, bays, offsets = (
        rng.integers(1, 11, 10 * count),
        rng.integers(1, 31, 10 * count),
        10 * np.arange(count + 1),
    )
    lists = np.column_stack([aisles, bays])[: 10 * few].reshape(few, 10, 2).tolist()
    assert [plain_python_m(picks) for picks in lists] == tour_lengths(LAYOUT, offsets, aisles, bays)[:few].tolist()
    ours = count / best_seconds(lambda: tour_lengths(LAYOUT, offsets, aisles, bays), 7)
    plain = few / best_seconds(lambda: [plain_python_m(picks) for picks in lists])
    return [
        "Optimal tours, 10 aisles × 30 bays, 10 picks",
        f"{ours / 1e6:.1f} million a second",
        f"plain Python: {plain:,.0f}",
        f"{ours / plain:.0f}×",
    ]


def loading() -> list[object]:
    duckdb.sql(MADE_UP_LINES)
    found = []
    for code in (BARE_LOAD, OUR_LOAD) * 3:
        _, peak_gb, output = measured(sys.executable, "-c", code)
        found.append((float(output.split()[-1]), peak_gb))
        next(Path().glob("*.duckdb")).unlink()
    (bare_s, _), (our_s, peak_gb) = min(found[::2]), min(found[1::2])
    return [
        "Loading 5 million made-up lines",
        f"{our_s:.1f} s, {peak_gb:.1f} GB",
        f"bare `read_csv`: {bare_s:.1f} s",
        f"{our_s / bare_s:.1f}×",
    ]


def help_page() -> list[object]:
    ours_s, python_s = (
        min(measured(*words)[0] for _ in range(5)) for words in ([COMMAND, "--help"], [sys.executable, "-c", ""])
    )
    return ["`pickface --help`", f"{ours_s:.2f} s", f"Python's start: {python_s:.2f} s", f"{ours_s / python_s:.0f}×"]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        table(["Task", "Measured", "Baseline", "Ratio"], [tours(), loading(), help_page()])
