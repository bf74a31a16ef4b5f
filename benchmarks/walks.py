"""Walks in bin order and on walkways. Give the names of some tables, or none for all, which take half an hour."""

import os
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from assign.contest.fitting import fit
from benchmarks.common import (
    COMMAND,
    CUT,
    JOURNEY,
    JOURNEY_SETTINGS,
    RETAIL,
    RETAIL_SETTINGS,
    histories,
    journey,
    measured,
    retail,
    table,
    unseen_m,
)
from benchmarks.made_up_floors import Racking
from pickface import Layout
from pickface.cost.scoring import distances_m
from pickface.floor import floor_of
from pickface.floor.graph import stop_xy
from pickface.floor.lines import written_out
from pickface.model.locations import turns_by
from pickface.model.site import Site
from pickface.numbering.advice import renumbering
from pickface.routing.tours import lengths_m
from sample_data.generate import made_up_baskets

WALKS = ("Text", "Snake", "Racks")


def walked(site: Site, walk: str) -> Site:
    """Text is aisle, then bay. Snake turns every second aisle round. Racks takes the left side, then the right."""
    bins = site.locations
    keys = {
        "Text": (bins.aisle, bins.bay),
        "Snake": (bins.aisle, np.where(bins.aisle % 2, bins.bay, -bins.bay)),
        "Racks": (bins.aisle, bins.side, bins.bay),
    }[walk]
    numbered = replace(bins, sequence=turns_by([*zip(*keys, strict=True)]))
    return replace(site, locations=numbered).overridden(picking={"routing": "sequence"})


def searches() -> Iterator[list[object]]:
    site, orders = retail().site, retail().orders
    plans = {"across-aisle": "across-aisle", "within-aisle": "within-aisle", "search for s-shape": "search"}
    for name, method in plans.items():
        plan = fit(site, orders[:CUT], method).plan
        yield [name, *(float(distances_m(walked(site, walk), plan, orders[CUT:]).mean()) for walk in WALKS)]
    yield ["search for the walk", *(unseen_m(walked(site, walk), orders, "search") for walk in WALKS)]
    timed = site.overridden(search={"seconds": 120})
    yield ["the same in 120 s", *(unseen_m(walked(timed, walk), orders, "search") for walk in WALKS)]


def numberings() -> Iterator[list[object]]:
    """The numbering sees only the orders before the cut."""
    for (name, known, cut), method, depot in product(histories(), ("random", "within-aisle", "diagonal"), (1, 10)):
        site, orders = known.site.overridden(layout={"depot_aisle": depot}), known.orders
        plan, text = fit(site, orders[:cut], method).plan, walked(site, "Text")
        turns = dict(renumbering(text, plan, orders[:cut]).rows)
        found = replace(
            text, locations=replace(site.locations, sequence=np.array([*map(turns.get, site.locations.codes)]))
        )
        metres = [float(distances_m(each, plan, orders[cut:]).mean()) for each in (text, walked(site, "Snake"), found)]
        yield [name, method, depot, *metres]


def gaps() -> Iterator[list[object]]:
    """Local search, on floors whose exact program is taken away."""
    rng = np.random.default_rng(0)
    for blocks, picks in product((1, 3), (15, 30, 100)):
        floor = floor_of(Layout(aisles=20, bays=48, blocks=blocks))
        tours = picks * np.arange(501), rng.integers(len(floor.stops), size=500 * picks, dtype=np.int32)
        unswept = floor._replace(steps=floor.steps[:0], blocks=0)
        excess_pct = 100 * (lengths_m(unswept, "optimal", *tours) / lengths_m(floor, "optimal", *tours) - 1)
        yield [blocks, picks, f"{excess_pct.mean():.2f}", excess_pct.max()]


def _as_walkways(site: Site, kind: str) -> None:
    """The site's own rectangle, bent."""
    layout = site.settings.layout
    walkways = pd.DataFrame(written_out(layout)[0].reshape(-1, 4), columns=["x1", "y1", "x2", "y2"]).assign(one_way=0)
    aisles, (width_m, depth_m) = walkways.index < layout.aisles, site.floor.node_xy.max(axis=0)
    rear = walkways.index[-1]
    walkways.loc[aisles, "y2"] += walkways.x1[aisles] / 10
    walkways.loc[rear, "y2"] += width_m / 10
    for share in {"slanted": (), "three blocks": (1 / 3, 2 / 3), "one-way": (1 / 2,)}[kind]:
        walkways.loc[len(walkways)] = 0, round(share * depth_m) + 0.5, width_m, round(share * depth_m) + 0.5, 0
    if kind == "one-way":
        down = walkways.index[: layout.aisles : 2] + 1
        walkways.loc[down, ["y1", "y2"]] = walkways.loc[down, ["y2", "y1"]].to_numpy()
        walkways.loc[: layout.aisles - 1, "one_way"] = 1
    walkways.to_csv("walkways.csv", index=False)
    x, y = stop_xy(site.floor)[site.stops].T
    bins = {"location": site.locations.codes, "x": x + 0.6 * site.locations.side - 0.3, "y": y}
    pd.DataFrame(bins | {"level": site.locations.level}).to_csv("bins.csv", index=False)


def nights() -> Iterator[list[object]]:
    """Each kind runs on a few orders first, which compiles its kernels."""
    kinds = [("", "s-shape"), ("", "sequence"), ("slanted", "sequence"), ("slanted", "optimal")]
    kinds += [("three blocks", "optimal"), ("one-way", "sequence"), ("one-way", "optimal")]
    sites = {
        "Online Retail": (retail, RETAIL, RETAIL_SETTINGS),
        "Complete Journey": (journey, JOURNEY, JOURNEY_SETTINGS),
    }
    pd.read_csv(RETAIL, nrows=20_000).to_csv("few.csv", index=False)
    for name, (read, orders, settings) in sites.items():
        plain_s = None
        for kind, routing in kinds if orders == RETAIL else kinds[:2] + kinds[3:5]:
            tables = 'walkways = "walkways.csv"\nlocations = "bins.csv"\n' if kind else ""
            Path("pickface.toml").write_text(settings.read_text().replace("[layout]\n", f"[layout]\n{tables}"))
            if kind:
                _as_walkways(read().site, kind)
            if orders == RETAIL:
                measured(COMMAND, "run", "few.csv", "--routing", routing, "--out", f"warm {kind} {routing}")
            seconds, peak_gb, _ = measured(COMMAND, "run", orders, "--routing", routing, "--out", name + kind + routing)
            plain_s = plain_s or seconds
            yield [name, kind or "rectangle", routing, seconds, peak_gb, f"{seconds / plain_s:.2f}"]


def sizes() -> Iterator[list[object]]:
    """`init --from` and a night on made-up coordinates, with a made-up SKU for every second bin."""
    for aisles, bays in ((50, 250), (200, 250)):
        bins = Racking(aisles, bays, gaps_after=(50, 100, 150, 200)).bins()[["location", "x", "y"]]
        bins.assign(sequence=bins.index).to_csv("bins.csv", index=False)
        baskets = made_up_baskets(np.random.default_rng(0), 20_000, len(bins) // 2)
        lines = [(order, sku) for order, skus in enumerate(baskets) for sku in skus]
        pd.DataFrame(lines, columns=["order", "sku"]).to_csv("orders.csv", index=False)
        config = "--config", f"{aisles}.toml"
        init = measured(COMMAND, "init", "--from", "bins.csv", *config)[:2]
        yield [len(bins), *init, *measured(COMMAND, "run", "orders.csv", *config, "--out", aisles)[:2]]


TABLES = {
    "searches": (["Plan", *WALKS], searches),
    "numberings": (["Orders", "Plan", "Depot's aisle", "Text", "Snake", "Renumbered"], numberings),
    "gaps": (["Blocks", "Picks", "Mean gap, %", "Worst, %"], gaps),
    "nights": (["Orders", "Floor", "Routing", "Seconds", "Peak, GB", "Ratio"], nights),
    "sizes": (["Bins", "init, s", "Peak, GB", "Night, s", "Peak, GB"], sizes),
}

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        for header, rows in map(TABLES.__getitem__, sys.argv[1:] or TABLES):
            table(header, rows())
