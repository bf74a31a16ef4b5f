"""A whole run on a made-up site of 40,000 SKUs, and the size and opening time of its report."""

import os
import shutil
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from playwright.sync_api import Browser, sync_playwright

from benchmarks.common import COMMAND, best_seconds, measured, table
from pickface import Layout
from pickface.model.locations import Locations
from pickface.publishing.tables import write_csv
from sample_data.generate import made_up_baskets

SKUS, ORDERS = 40_000, 60_000


def write_site() -> None:
    rng, codes = np.random.default_rng(0), [f"SKU-{number:06}" for number in range(SKUS)]
    places = rng.permutation(Locations.grid(Layout(aisles=50, bays=105, levels=4)).codes)
    lines = [(order, codes[sku]) for order, own in enumerate(made_up_baskets(rng, ORDERS, SKUS)) for sku in own]
    write_csv(Path("orders.csv"), ["order_id", "sku"], lines)
    write_csv(Path("products.csv"), ["sku", "name"], [(code, f"A made-up product, number {code}") for code in codes])
    write_csv(Path("current.csv"), ["sku", "location"], zip(codes, places, strict=False))
    Path("pickface.toml").write_text("[layout]\naisles = 50\nbays = 105\nlevels = 4\n[moves]\nminutes_a_move = 0.5\n")


def open_page(browser: Browser, url: str) -> None:
    browser.new_page().goto(url)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))  # first: the run is long
        os.chdir(scratch)
        write_site()
        seconds, peak_gb, _ = measured(COMMAND, "run", "orders.csv", "--products=products.csv", "--current=current.csv")
        report = Path("out/latest/report.html").resolve()
        steps = len(report.with_name("moves.csv").read_text().splitlines()) - 1
        opens_s, blank_s = (best_seconds(partial(open_page, browser, url)) for url in (report.as_uri(), "data:,"))
        row = [seconds, peak_gb, steps, report.stat().st_size / 1e6, f"{opens_s:.2f}", f"{blank_s:.2f}"]
        table(["Run, s", "Peak, GB", "Move steps", "Report, MB", "Opens in, s", "A blank page, s"], [row])
