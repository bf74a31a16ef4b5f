"""Shared test data, and oracles that use none of pickface's routing."""

import csv
import io
import shutil
import time
from collections import defaultdict
from itertools import groupby, pairwise, permutations
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from click.testing import CliRunner

from benchmarks.common import PUBLIC_DATA
from flows.cli import main
from pickface import Layout
from pickface.floor.rectangles import lay_out
from pickface.model.locations import Locations
from pickface.model.orders import Orders
from pickface.model.plan import UNPLACED
from pickface.model.products import Products
from pickface.model.site import Site
from pickface.model.work import OpeningStock
from pickface.moves.work_list import work_list
from pickface.settings import Settings
from sample_data.generate import made_up_baskets

ROOT = Path(__file__).parent.parent
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
SAMPLE = ROOT / "sample_data"
needs_public_data = pytest.mark.skipif(
    not PUBLIC_DATA.is_dir(), reason="the public data sets are not in ../shared/data"
)


def routes(steps):
    return [(step["sku"], step["from_location"], step["to_location"]) for step in steps]


def first_quick(values):
    """Parameters of which all but the first are left to the slow tests."""
    first, *rest = values
    rows = [value if isinstance(value, tuple) else (value,) for value in rest]
    return [first, *(pytest.param(*row, marks=pytest.mark.slow) for row in rows)]


def site_of(layout=None, skus=0, products=None, locations=None, current=None, **settings):
    settings = Settings(layout=layout or Layout(aisles=4, bays=6, levels=2), **settings)
    return Site(settings, locations or Locations.grid(settings.layout), products or Products.of(range(skus)), current)


def made_up_orders(seed, orders, skus, **shape):
    return Orders.of(made_up_baskets(np.random.default_rng(seed), orders, skus, **shape))


def steps_to(site, demand, plan, hours_saved_a_day=0.0):
    return work_list(site, demand, OpeningStock(site.current), plan, hours_saved_a_day)


def pickface(*words):
    """The command, in this process."""
    result = CliRunner().invoke(main, [str(word) for word in words], catch_exceptions=False)
    result.rows = list(csv.DictReader(io.StringIO(result.stdout)))
    return result


def with_the_moves_made():
    """The option that shows the goods just where the last plan has them."""
    return "--current", shutil.copy("out/latest/plan.csv", "made.csv")


def wait_for(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.05)
    return result


def write(path, text, encoding="utf-8"):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(text.encode(encoding))
    return path


def read_csv(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def homes_of(site, plan):
    skus = site.products.codes[site.products.face_skus]
    return {site.locations.codes[at]: sku for sku, at in zip(skus, plan, strict=True) if at != UNPLACED}


def carry_out(homes, steps, after_each_batch=lambda homes: None):
    """Follow a move list as a crew would, from and to a dict of location to SKU."""
    homes = dict(homes)
    for _, batch in groupby(steps, key=lambda step: step["batch"]):
        for step in batch:
            assert step["from_location"] == "RESERVE" or homes.pop(step["from_location"]) == step["sku"]
            assert step["to_location"] not in homes
            if step["to_location"] != "RESERVE":
                homes[step["to_location"]] = step["sku"]
        assert "STAGING" not in homes
        after_each_batch(homes)
    return homes


def follow_moves(homes, steps, check_bin):
    """The same for shared bins and the reserve, on (SKU, location) pairs. Checks every bin that is filled."""
    held = defaultdict(list)

    def put(sku, location):
        held[location].append(sku)
        if location not in ("STAGING", "RESERVE"):
            check_bin(location, held[location])

    for sku, location in homes:
        put(sku, location)
    for _, batch in groupby(steps, key=lambda step: step["batch"]):
        for step in batch:
            assert step["from_location"] != step["to_location"]
            if step["kind"] != "put-away":
                held[step["from_location"]].remove(step["sku"])
            put(step["sku"], step["to_location"])
        assert not held["STAGING"]
    return sorted((sku, location) for location, skus in held.items() for sku in skus)


def rounded(point):
    return round(float(point[0]), 6), round(float(point[1]), 6)


class FloorGraph:
    """The floor with every bay as a node, in NetworkX."""

    def __init__(self, layout):
        parts, lines = lay_out(layout)
        self.at, aisle = {}, 0
        for part in parts:
            for column in range(part.shape.aisles):
                aisle += 1
                blocks_before = [block for block, bays in enumerate(part.block_bays) for _ in range(bays)]
                for bay, before in enumerate(blocks_before, start=1):
                    y = layout.cross_aisle_m * (0.5 + before) + (bay - 0.5) * layout.bay_length_m
                    self.at[aisle, bay] = rounded(part.point(column, y))
                ends = [part.point(column, y) for y in part.cross_aisles_m]
                lines += pairwise(ends)
                if aisle == layout.depot_aisle:
                    self.depot = rounded(ends[0 if layout.depot_side == "front" else -1])
        lines = [sorted(map(rounded, line)) for line in lines]
        points = sorted({*self.at.values(), *(end for line in lines for end in line)})
        self.graph = nx.Graph()
        for low, high in lines:
            on_line = [p for p in points if low[0] <= p[0] <= high[0] and low[1] <= p[1] <= high[1]]
            for a, b in pairwise(on_line):
                self.graph.add_edge(a, b, weight=b[0] - a[0] + b[1] - a[1])

    def distances(self, points):
        return {a: nx.single_source_dijkstra_path_length(self.graph, a) for a in points}

    def shortest_tour(self, picks):
        points = {self.at[pick] for pick in picks}
        metres = self.distances([self.depot, *points])
        tours = ([self.depot, *order, self.depot] for order in permutations(points))
        return min(sum(metres[a][b] for a, b in pairwise(tour)) for tour in tours)


def random_layout(rng, blocks=1, wings=0, most_aisles=6):
    def rectangle():
        return {
            "aisles": int(rng.integers(1, most_aisles + 1)),
            "bays": int(rng.integers(max(2, blocks), 20)),
            "blocks": blocks,
            "direction": str(rng.choice(["vertical", "horizontal"])) if wings else "vertical",
        }

    main = rectangle()
    sides = [["right", "left"], ["rear", "front"]][rng.integers(2)]
    joined = [rectangle() | {"side": side, "align": str(rng.choice(["start", "end"]))} for side in sides[:wings]]
    return Layout(
        **main,
        wings=joined,
        aisle_pitch_m=rng.choice([1.0, 2.5, 4.0]),
        bay_length_m=rng.choice([0.8, 1.0, 2.7]),
        cross_aisle_m=rng.choice([0.0, 1.0, 3.5]),
        depot_aisle=int(rng.integers(1, sum(part["aisles"] for part in [main, *joined]) + 1)),
        depot_side=str(rng.choice(["front", "rear"])),
    )


def random_picks(rng, layout, count):
    bays = layout.aisle_bays
    return [(int(aisle) + 1, int(rng.integers(1, bays[aisle] + 1))) for aisle in rng.integers(len(bays), size=count)]
