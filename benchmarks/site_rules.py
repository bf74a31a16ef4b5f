"""What the site's rules do on the made-up gift_dc: `python -m benchmarks.site_rules`.

Run it twice if the code has changed, since the first time includes compiling.

The rules are counted here from the files alone, with none of pickface's code.
"""

import json
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Any

import pandas as pd
import tomlkit

from benchmarks.common import COMMAND, PUBLIC_DATA, RETAIL, table

GIFT_DC = PUBLIC_DATA / "gift_dc"
PEAK_FROM = "2011-09-15"
NO_LIMITS = {"max_crushed_pct": "off", "max_zone_pct": "off", "max_look_alike_pairs": "off"}
AS_WALKED: dict[str, Any] = {
    "layout": {"bay_length_m": 2.7},
    "picking": {"routing": "sequence", "pickers": 3},
    "times": {"model": "cart"},
}


def read(path: Path) -> pd.DataFrame:
    return pd.read_csv(path, dtype=str, keep_default_na=False)


def order_lines() -> pd.DataFrame:
    """Online Retail's lines of gift_dc's SKUs in 2011, without returns and invoices that begin with a letter."""
    lines = read(RETAIL)[["InvoiceNo", "StockCode", "Quantity", "InvoiceDate"]]
    lines["StockCode"] = lines.StockCode.str.upper()
    is_ours = lines.StockCode.isin(read(GIFT_DC / "items.csv").Item) & lines.InvoiceNo.str.isdigit()
    return lines[is_ours & (lines.Quantity.astype(int) > 0) & (lines.InvoiceDate >= "2011")]


def measures(plan: pd.DataFrame, lines: pd.DataFrame) -> dict[str, float]:
    """Counts a plan's measures in bin order. An SKU's lines are shared evenly among its bins."""
    bins, items, stock = (read(GIFT_DC / f"{name}.csv") for name in ("bins", "items", "stock"))
    homes = plan[["sku", "location"]].merge(bins, left_on="location", right_on="Location")
    homes = homes.assign(share=1 / homes.groupby("sku").sku.transform("size"), turn=homes["Pick Seq"].astype(int))
    homes["fragile"] = homes.share * homes.sku.isin(items.Item[items.Crushable == "Y"])
    picks = lines[["InvoiceNo", "StockCode"]].drop_duplicates().merge(homes, left_on="StockCode", right_on="sku")
    picks = picks.assign(sturdy=picks.share - picks.fragile).sort_values("turn")
    by_order = picks.groupby("InvoiceNo")
    crushed = (by_order.fragile.cumsum() * picks.sturdy).sum() / (by_order.fragile.sum() * by_order.sturdy.sum()).sum()
    types_today = stock.merge(bins).set_index("Item")["Location Type"]
    return {
        "crushed_pct": 100 * crushed,
        "zone_pct": 100 * picks.groupby("Zone").share.sum().max() / picks.share.sum(),
        "type_changes": homes.sku[homes["Location Type"] != homes.sku.map(types_today)].nunique(),
    }


def today() -> pd.DataFrame:
    return read(GIFT_DC / "stock.csv").rename(columns={"Item": "sku", "Location": "location"})


def night(folder: Path, classes: tuple[str, ...] | None = None, look_alikes: bool = False, **sections: dict) -> dict:
    """Runs `init` and a night of 100 moves. `classes` are the bins' columns that make up their storage class."""
    folder.mkdir()
    lines, items = order_lines(), read(GIFT_DC / "items.csv")
    lines[lines.InvoiceDate < PEAK_FROM].to_csv(folder / "orders.csv", index=False)
    if look_alikes:  # the colours of one article, where they are in different aisles today
        aisles = items.Item.map(today().set_index("sku").location.str[:2])
        is_apart = ~pd.concat([items.Item.str[:5], aisles], axis=1).duplicated(keep=False)
        items["look_alike"] = items.Item.str[:5].where(is_apart, "")
    items.to_csv(folder / "items.csv", index=False)
    given = [word for file in (GIFT_DC / "bins.csv", "items.csv", GIFT_DC / "stock.csv") for word in ("--from", file)]
    subprocess.run([COMMAND, "init", *given], cwd=folder, check=True, capture_output=True, stdin=subprocess.DEVNULL)
    settings = tomlkit.parse((folder / "pickface.toml").read_text())
    for name, keys in sections.items():
        settings[name].update(keys)
    (folder / "pickface.toml").write_text(settings.as_string())
    if classes is not None:
        bins = read(folder / "locations.csv")
        bins.assign(storage_class=[*map("".join, bins[[*classes]].to_numpy())]).to_csv(
            folder / "locations.csv", index=False
        )

    began = time.perf_counter()
    files = "orders.csv", "--products", "items.csv", "--current", GIFT_DC / "stock.csv"
    subprocess.run(
        [COMMAND, "run", *files, "--max-moves", "100", "--out", "out"], cwd=folder, check=True, capture_output=True
    )
    summary = json.loads((folder / "out/latest/summary.json").read_text())
    return summary | {"seconds": time.perf_counter() - began, "plan": read(folder / "out/latest/plan.csv")}


def main() -> None:
    lines, rows = order_lines(), []
    past, peak = lines[lines.InvoiceDate < PEAK_FROM], lines[lines.InvoiceDate >= PEAK_FROM]
    cases: dict[str, dict[str, Any]] = {
        "No rules, no rack types": {"classes": (), "rules": NO_LIMITS},
        "The rules and rack types (the default)": {},
        "Each SKU locked to its zone and rack type": {"classes": ("zone", "storage_class"), "rules": NO_LIMITS},
        "The rules, with rack types open": {"classes": ()},
        "Each SKU locked to its zone": {"classes": ("zone",), "rules": NO_LIMITS},
        "All rules, with look-alikes": {"look_alikes": True},
        "All rules, and pick-and-pass": {"look_alikes": True, "picking": AS_WALKED["picking"] | {"zoning": "pass"}},
    }
    cases = {name: AS_WALKED | case for name, case in cases.items()} | {
        "As `init` writes it: no rules, no rack types": cases["No rules, no rack types"],
        "As `init` writes it: the default": {},
        "As `init` writes it: locked": cases["Each SKU locked to its zone and rack type"],
    }

    def cells(plan: pd.DataFrame) -> list[str]:
        seen, unseen = measures(plan, past), measures(plan, peak)
        return [
            *(f"{seen[key]:.1f} / {unseen[key]:.1f}" for key in ("crushed_pct", "zone_pct")),
            str(seen["type_changes"]),
        ]

    with tempfile.TemporaryDirectory() as scratch:
        nights = {name: night(Path(scratch, str(at)), **case) for at, (name, case) in enumerate(cases.items())}
    for name, found in nights.items():
        saving = f"{found['saving_pct']:.1f}" + ("" if found["published"] else ", not published")
        ratio = found["seconds"] / nights["No rules, no rack types"]["seconds"]
        rows.append([name, saving, *cells(found["plan"]), f"{ratio:.2f}"])
    header = ["Plan", "Saved, %", "Crushed, %", "Busiest zone, %", "Change rack type", "Time"]
    table(header, [["Today", "", *cells(today()), ""], *rows])


if __name__ == "__main__":
    main()
