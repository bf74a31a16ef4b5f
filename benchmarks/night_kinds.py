"""What carts, crowds and restocking add to the time of a default night on Online Retail."""

import os
import tempfile
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from benchmarks.common import COMMAND, RETAIL, RETAIL_SETTINGS, measured, retail, table

KINDS = {
    "compiling": ("[picking]\ncart_orders = 6\nbatching = 'shortest'\n[assign]\nmethods = ['diagonal']", "sizes.csv"),
    "plain": ("", "products.csv"),
    "first-come carts of 6": ("[picking]\ncart_orders = 6", "products.csv"),
    "shortest carts of 6": ("[picking]\ncart_orders = 6\nbatching = 'shortest'", "products.csv"),
    "8 pickers, narrow aisles": ("[picking]\npickers = 8\nblocking = 'narrow'", "products.csv"),
    "48 units a location": ("", "sizes.csv"),
}


def rows() -> Iterator[list[object]]:
    products, plain_s = pd.DataFrame({"sku": retail().site.products.codes}), None
    products.to_csv("products.csv", index=False)
    products.assign(units_a_location=48).to_csv("sizes.csv", index=False)
    for kind, (settings, listed) in KINDS.items():
        Path("pickface.toml").write_text(
            f"{RETAIL_SETTINGS.read_text().replace('levels = 2', 'levels = 3')}\n{settings}\n"
        )
        seconds, peak_gb, _ = measured(COMMAND, "run", RETAIL, "--products", listed, "--out", kind)
        if kind != "compiling":
            plain_s = plain_s or seconds
            yield [kind, seconds, peak_gb, f"{seconds / plain_s:.2f}"]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        table(["Night", "Seconds", "Peak, GB", "Ratio"], rows())
