"""Shared test data, and oracles that use none of pickface's routing."""

import gzip
import json
from functools import cache
from itertools import pairwise, permutations
from pathlib import Path

import networkx as nx
import pytest

from pickface import Layout
from pickface.floor.lines import lay_out

ROOT = Path(__file__).parent.parent
PUBLIC_DATA = ROOT.parent / "shared" / "data"
needs_public_data = pytest.mark.skipif(
    not PUBLIC_DATA.is_dir(), reason="the public data sets are not in ../shared/data"
)


@cache
def published_instances():
    with gzip.open(PUBLIC_DATA / "routing_optima.jsonl.gz", "rt") as lines:
        return [json.loads(line) for line in lines]


def published_layout(instance, blocks=1):
    keys = {key: instance[key] for key in ("aisles", "bays", "depot_aisle", "depot_side")}
    return Layout(**keys, blocks=blocks, aisle_pitch_m=3, bay_length_m=1, cross_aisle_m=1)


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
    joined = [
        rectangle() | {"side": side, "align": str(rng.choice(["start", "end"]))} for side in sides[:wings]
    ]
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
    return [
        (int(aisle) + 1, int(rng.integers(1, bays[aisle] + 1)))
        for aisle in rng.integers(len(bays), size=count)
    ]
