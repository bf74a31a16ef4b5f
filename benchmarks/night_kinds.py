"""What each way of working adds to the time of a first night on Online Retail."""

import os
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from benchmarks.common import COMMAND, RETAIL, RETAIL_SETTINGS, measured, retail, table
from pickface.floor.graph import stop_xy
from pickface.floor.rectangles import as_walkways
from pickface.model.site import Site


class Kind(NamedTuple):
    picking: str = ""
    routing: str | None = "s-shape"
    layout: str = "levels = 2"
    products: str = "products.csv"


WALKWAYS = "walkways = 'walkways.csv'\nlocations = 'bins.csv'"
KINDS = {
    "S-shape": Kind(),
    "Routing not set": Kind(routing=None),
    "In bin order": Kind(routing="sequence"),
    "Shortest tours on walkways": Kind(routing="optimal", layout=WALKWAYS),
    "First-come carts of six": Kind("cart_orders = 6"),
    "Shortest carts of six": Kind("cart_orders = 6\nbatching = 'shortest'"),
    "The same, routing not set": Kind("cart_orders = 6\nbatching = 'shortest'", routing=None),
    "8 pickers in narrow aisles": Kind("pickers = 8\nblocking = 'narrow'"),
    "Restocking, 48 units a location": Kind(layout="levels = 3", products="sizes.csv"),
}


def write_walkways(site: Site) -> None:
    """The site's own rectangle, with a slanted rear and two more cross aisles."""
    layout = site.settings.layout
    walkways = pd.DataFrame(as_walkways(layout)[0].reshape(-1, 4), columns=["x1", "y1", "x2", "y2"])
    aisles, (width_m, depth_m) = walkways.index < layout.aisles, site.floor.node_xy.max(axis=0)
    rear = walkways.index[-1]
    walkways.loc[aisles, "y2"] += walkways.x1[aisles] / 10
    walkways.loc[rear, "y2"] += width_m / 10
    for share in (1 / 3, 2 / 3):
        y = round(share * depth_m) + 0.5
        walkways.loc[len(walkways)] = 0, y, width_m, y
    walkways.to_csv("walkways.csv", index=False)
    x, y = stop_xy(site.floor)[site.stops].T
    bins = {"location": site.locations.codes, "x": x + 0.6 * site.locations.side - 0.3, "y": y}
    pd.DataFrame(bins | {"level": site.locations.level}).to_csv("bins.csv", index=False)


def rows() -> Iterator[list[object]]:
    """Each kind runs on a few orders first, which compiles its kernels."""
    products, default_s = pd.DataFrame({"sku": retail().site.products.codes}), None
    products.to_csv("products.csv", index=False)
    products.assign(units_a_location=48).to_csv("sizes.csv", index=False)
    pd.read_csv(RETAIL, nrows=20_000).to_csv("few.csv", index=False)
    write_walkways(retail().site)
    for name, kind in KINDS.items():
        settings = RETAIL_SETTINGS.read_text().replace("levels = 2", kind.layout)
        routing = f"routing = '{kind.routing}'" if kind.routing else ""
        Path("pickface.toml").write_text(f"{settings}\n[picking]\n{routing}\n{kind.picking}\n")
        measured(COMMAND, "run", "few.csv", "--products", kind.products, "--method=search", "--out", f"warm {name}")
        seconds, peak_gb, _ = measured(COMMAND, "run", RETAIL, "--products", kind.products, "--out", name)
        default_s = default_s or seconds
        yield [name, round(seconds), peak_gb, f"{seconds / default_s:.2f}"]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        table(["Night", "Seconds", "Peak, GB", "Ratio"], rows())
