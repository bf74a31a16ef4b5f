"""Made-up floors of walkways, and their shortest paths in NetworkX, with none of pickface's geometry."""

import math
from itertools import combinations, pairwise, permutations

import networkx as nx
import numpy as np
import pandas as pd

from pickface import Warehouse

KINDS = ("slanted", "dead ends", "one-way", "mezzanine", "fishbone", "many blocks", "flow-through")


def way(a, b, one_way=False, length_m=None):
    return {"x1": a[0], "y1": a[1], "x2": b[0], "y2": b[1], "one_way": one_way, "length_m": length_m}


def ends_of(row):
    return np.array([row["x1"], row["y1"]], float), np.array([row["x2"], row["y2"]], float)


def bins_along(rng, rows, count):
    """Returns bins beside the walkways at random, at least 0.1 m apart along them."""
    spots = {(int(rng.integers(len(rows))), int(rng.integers(3, 28))) for _ in range(count)}
    bins = []
    for row, share in sorted(spots):
        a, b = ends_of(rows[row])
        rightward = (b - a)[::-1] * [1, -1] / math.dist(a, b)
        for side in (-1, 1):
            x, y = a + share / 31 * (b - a) + side * 0.3 * rightward
            bins.append({"location": f"B{len(bins):03}", "x": x, "y": y, "level": 1})
    return bins


def made_up_floor(rng, kind, spots=25):
    """Returns the walkways, bins, start and end of a random floor."""
    count, pitch = int(rng.integers(3, 8)), float(rng.choice([3, 4.5]))
    xs, rears = pitch * np.arange(count), 20 + rng.uniform(-0.4, 0.9) * pitch * np.arange(count)
    aisles = [way((x, 0), (x, rear)) for x, rear in zip(xs, rears, strict=True)]
    front, rear = way((-2, 0), (xs[-1] + 2, 0)), way((0, rears[0]), (xs[-1], rears[-1]))
    others, start = [front, rear], (float(rng.uniform(-2, xs[-1])), 0.0)
    end = start if rng.random() < 0.5 else (xs[-1] + 2, 0.0)
    if kind == "dead ends":
        others = [front, way((0, 5), (pitch, 7))]
    elif kind == "one-way":
        for number, row in enumerate(aisles[:-1]):
            a, b = ends_of(row)
            aisles[number] = way(a, b, True) if number % 2 == 0 else way(b, a, rng.random() < 0.8)
    elif kind == "mezzanine":
        upstairs = xs[-1] + 10
        aisles += [way((upstairs + x, 0), (upstairs + x, 12), length_m=rng.choice([None, 60])) for x in xs[:3]]
        others += [way((upstairs, y), (upstairs + xs[2], y)) for y in (0, 12)]
        others.append(way((xs[-1] + 2, 0), (upstairs, 0), length_m=25))
    elif kind == "fishbone":
        aisles = [way((x, x), (x, 30)) for x in xs] + [way((x, x), (30, x)) for x in xs[1:]]
        others = [way((0, 0), (30, 30)), way((0, 30), (30, 30)), way((30, 30), (30, 0)), way((30, 0), (-2, 0))]
    elif kind == "many blocks":
        others += [way((-1, y), (xs[-1] + 1, y + 0.7)) for y in (2.2, 4.4, 6.6)]
    elif kind == "flow-through":
        corners = [(x, y) for number, x in enumerate(xs) for y in ((20, 0) if number % 2 else (0, 20))]
        rows = [way(a, b, True) for a, b in pairwise(corners)]
        aisles, others, start, end = rows[::2], rows[1::2], corners[0], corners[-1]
    return aisles + others, bins_along(rng, aisles, spots), [*map(float, start)], [*map(float, end)]


class PathOracle:
    """Finds shortest paths on a graph in which every crossing, end, bin and terminal is a node."""

    def __init__(self, rows, bins, start, end):
        self.rows, shares = rows, [{0.0, 1.0} for _ in rows]
        for (i, one), (j, other) in combinations(enumerate(rows), 2):
            (a, b), (c, d) = ends_of(one), ends_of(other)
            if abs(np.linalg.det(matrix := np.column_stack([b - a, c - d]))) > 1e-9:
                s, t = np.linalg.solve(matrix, c - a)
                if min(s, t) > -1e-9 and max(s, t) < 1 + 1e-9:
                    shares[i].add(s), shares[j].add(t)
        points = {each["location"]: (each["x"], each["y"]) for each in bins} | {"start": start, "end": end}
        self.at = {}
        for name, point in points.items():
            _, row, share = min(self.foot(number, point) for number in range(len(rows)))
            shares[row].add(share)
            self.at[name] = self.node(row, share)
        self.graph = nx.DiGraph()
        for number, row in enumerate(rows):
            for s, t in pairwise(sorted(shares[number])):
                a, b = self.node(number, s), self.node(number, t)
                metres = (t - s) * (row["length_m"] or math.dist(*ends_of(row)))
                self.graph.add_weighted_edges_from([(a, b, metres), (b, a, metres)][: 2 - bool(row["one_way"])])
        self.metres = {a: nx.single_source_dijkstra_path_length(self.graph, a) for a in set(self.at.values())}

    def foot(self, row, point):
        a, b = ends_of(self.rows[row])
        share = min(1, max(0, (point - a) @ (b - a) / math.dist(a, b) ** 2))
        return round(math.dist(point, a + share * (b - a)), 9), row, share

    def node(self, row, share):
        a, b = ends_of(self.rows[row])
        return tuple((a + share * (b - a) + 1e-7 / 3).round(6))

    def in_order_m(self, codes):
        nodes = [self.at[name] for name in ("start", *codes, "end")]
        return sum(self.metres[a].get(b, math.inf) for a, b in pairwise(nodes))

    def matrix_m(self, names):
        nodes = [self.at[name] for name in names]
        return np.array([[self.metres[a].get(b, math.inf) for b in nodes] for a in nodes])

    def shortest_m(self, codes):
        """Returns the length of the shortest tour, by trying every order of the stops."""
        stops = {self.at[code]: code for code in codes}.values()
        tours = np.array([(0, *order, -1) for order in permutations(range(1, len(stops) + 1))])
        return self.matrix_m(["start", *stops, "end"])[tours[:, :-1], tours[:, 1:]].sum(axis=1).min()


def site_on(floor, lists, routing, **sections):
    """Each bin holds an SKU of its own name. Returns the warehouse and that plan."""
    rows, bins, start, end = floor
    layout = {"walkways": pd.DataFrame(rows), "locations": pd.DataFrame(bins), "start": start, "end": end}
    lines = pd.DataFrame(
        [(f"{n:04}", code) for n, codes in enumerate(lists) for code in codes], columns=["order", "sku"]
    )
    settings = sections | {"layout": layout, "picking": {"routing": routing} | sections.get("picking", {})}
    plan = pd.DataFrame({"sku": [each["location"] for each in bins]}).assign(location=lambda frame: frame.sku)
    return Warehouse(lines, settings), plan


def random_lists(rng, bins, sizes):
    codes = [each["location"] for each in bins]
    return [rng.choice(codes, min(size, len(codes)), replace=False).tolist() for size in sizes]
