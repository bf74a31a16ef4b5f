"""The default `run` on Online Retail, and on ten times its lines and SKUs."""

import os
import tempfile
from pathlib import Path

import duckdb

from benchmarks.common import COMMAND, RETAIL, RETAIL_SETTINGS, measured, table

# Ten copies, each with its own orders and SKUs, on a floor with ten times the locations.
COPIES = """COPY (
    SELECT InvoiceNo || '-' || copy AS InvoiceNo, trim(StockCode) || '-' || copy AS StockCode,
        * EXCLUDE (InvoiceNo, StockCode, copy)
    FROM read_csv($source, all_varchar = true), range(10) AS copies(copy)
    ORDER BY InvoiceDate, InvoiceNo
) TO 'tenfold.csv'"""
SETTINGS = "[layout]\naisles = 80\nbays = 125\nlevels = 2\n[orders]\nsku_pattern = '^\\d{5}'\n[picking]\npickers = 40\n"

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        duckdb.execute(COPIES, {"source": str(RETAIL)})
        Path("pickface.toml").write_text(SETTINGS)
        once_s, once_gb, _ = measured(COMMAND, "run", RETAIL, "--config", RETAIL_SETTINGS, "--out", "once")
        tenfold_s, tenfold_gb, _ = measured(COMMAND, "run", "tenfold.csv", "--out", "tenfold")
        rows = [("Online Retail", once_s, once_gb, 1.0), ("Ten times", tenfold_s, tenfold_gb, tenfold_s / once_s)]
        table(["Orders", "Seconds", "Peak, GB", "Ratio"], rows)
