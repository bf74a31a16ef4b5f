"""How long reading takes: many small files against one, and the public histories against another checkout."""

import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.common import COMMAND, JOURNEY, JOURNEY_PRODUCTS, JOURNEY_SETTINGS, RETAIL, RETAIL_SETTINGS, table
from benchmarks.common import best_seconds as best
from transforms.inputs.settings_file import read_settings
from transforms.site.files import Files
from transforms.site.from_files import load_site
from transforms.store.opening import open_store

FILES = 500
LOAD = """import sys, time; from pathlib import Path
from transforms.inputs.settings_file import read_settings; from transforms.site.from_files import load_site
from transforms.store.opening import open_store; from transforms.site.files import Files
settings, orders, *products = map(Path, sys.argv[1:]); seconds = []
for _ in range(4):
    began = time.perf_counter(); load_site(open_store(), Files([orders], *products), read_settings(settings))
    seconds.append(time.perf_counter() - began)
print(min(seconds))"""


def _pickface(*words: object) -> None:
    subprocess.run([COMMAND, *map(str, words)], check=True, capture_output=True)


def many_files() -> Iterator[list[object]]:
    """The made-up site's pick log, whole and in 500 parts. A night is timed in its load stage."""
    _pickface("sample", "site", "--days", 40)
    log = pd.read_csv("site/picks.csv", dtype=str).tail(10 * FILES)
    log.to_csv("one.csv", index=False)
    Path("many").mkdir()
    for number, rows in enumerate(np.array_split(np.arange(len(log)), FILES)):
        log.iloc[rows].to_csv(f"many/{number}.csv", index=False)
    _pickface(
        "run", "one.csv", "--config=site/pickface.toml", "--current=site/current.csv", "--method=coi", "--out=out"
    )
    settings = read_settings(Path("site/pickface.toml"))

    def init(log: str) -> None:
        shutil.rmtree("new", ignore_errors=True)
        Path("new").mkdir()
        _pickface("init", "--from", log, "--config=new/pickface.toml")

    for name, task in {
        "`run`, its load stage": lambda log: load_site(open_store(), Files([Path(log)], current=Path(log)), settings),
        "`init`": init,
        "`verify`": lambda log: _pickface("verify", log, "--out=out"),
    }.items():
        one_s, many_s = (best(lambda task=task, log=log: task(log)) for log in ("one.csv", "many"))  # type: ignore[misc]
        yield [name, f"{one_s:.2f}", f"{many_s:.2f}", f"{many_s / one_s:.2f}"]


def against(checkout: Path) -> Iterator[list[object]]:
    """The load stage of a first night, here and in a checkout that has its own .venv."""
    histories = {
        "Complete Journey": (JOURNEY_SETTINGS, JOURNEY, JOURNEY_PRODUCTS),
        "Online Retail": (RETAIL_SETTINGS, RETAIL),
    }
    for name, files in histories.items():
        pythons = sys.executable, checkout / ".venv/bin/python"
        own_s, other_s = (float(subprocess.check_output([python, "-c", LOAD, *files])) for python in pythons)
        yield [name, f"{own_s:.2f}", f"{other_s:.2f}", f"{own_s / other_s:.2f}"]


if __name__ == "__main__":
    checkouts = [Path(each).absolute() for each in sys.argv[1:]]
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        table(["Command", "One file, s", f"{FILES} files, s", "Ratio"], many_files())
        for checkout in checkouts:
            table(["History", "Load stage, s", f"In {checkout.name}, s", "Ratio"], against(checkout))
