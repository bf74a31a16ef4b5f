"""Turns a layout's centre lines into its graph."""

from functools import lru_cache
from itertools import pairwise

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import shortest_path

from pickface.floor.frontier import compile_program
from pickface.floor.graph import EDGE, NONE, SEGMENT, STOP, Floor
from pickface.floor.lines import TOLERANCE_M, Line, Placed, Point, lay_out
from pickface.jit import Array
from pickface.settings import Layout


def _segments(parts: list[Placed], nodes: dict[Point, int]) -> Array:
    rows, first_stop, aisle = [], 0, 0
    front_lines: dict[tuple[int, float], int] = {}
    for part in parts:
        for column in range(part.shape.aisles):
            aisle += 1
            for bays, (front_m, rear_m) in zip(part.block_bays, pairwise(part.cross_aisles_m), strict=True):
                ends = part.point(column, front_m), part.point(column, rear_m)
                front, rear = (nodes.setdefault(end, len(nodes)) for end in ends)
                line = front_lines.setdefault((part.aisle_axis, ends[0][part.aisle_axis]), len(front_lines))
                rows.append((rear_m - front_m, front, rear, bays, first_stop, aisle, line))
                first_stop += bays
    return np.array(rows, SEGMENT)


def _edges(segments: Array, lines: list[Line], node_xy: Array) -> Array:
    """The segments, then each line cut at every node on it."""
    links: dict[tuple[int, int], float] = {}
    for line in lines:
        low, high = np.min(line, axis=0) - TOLERANCE_M, np.max(line, axis=0) + TOLERANCE_M
        on_line = np.flatnonzero(((node_xy >= low) & (node_xy <= high)).all(axis=1))
        for a, b in pairwise(on_line[np.argsort(node_xy[on_line].sum(axis=1))]):
            links[a, b] = np.abs(node_xy[a] - node_xy[b]).sum()
    rows = [(s["length_m"], s["front"], s["rear"], number) for number, s in enumerate(segments)]
    return np.array(rows + [(length_m, a, b, NONE) for (a, b), length_m in links.items()], EDGE)


def _node_edges(edges: Array, nodes: int) -> Array:
    incident: list[list[int]] = [[] for _ in range(nodes)]
    for number, edge in enumerate(edges):
        incident[edge["a"]].append(number)
        incident[edge["b"]].append(number)
    width = max(map(len, incident))
    return np.array([row + [NONE] * (width - len(row)) for row in incident], np.int32)


@lru_cache(maxsize=32)
def floor_of(layout: Layout) -> Floor:
    parts, lines = lay_out(layout)
    nodes: dict[Point, int] = {}
    segments = _segments(parts, nodes)
    for line in lines:
        for end in line:
            nodes.setdefault(end, len(nodes))
    node_xy = np.array(list(nodes), float)
    edges = _edges(segments, lines, node_xy)
    graph = coo_array((edges["length_m"], (edges["a"], edges["b"])), shape=(len(nodes), len(nodes)))
    node_m, previous_node = shortest_path(graph.tocsr(), directed=False, return_predecessors=True)

    stops = np.empty(segments["bays"].sum(), STOP)
    stops["segment"] = np.repeat(np.arange(len(segments)), segments["bays"])
    stops["bay"] = np.arange(len(stops)) - segments["first_stop"][stops["segment"]] + 1

    depot_end = int(layout.depot_side == "rear")
    depot_segment = int(np.flatnonzero(segments["aisle"] == layout.depot_aisle)[-depot_end])
    depot = int(segments[depot_segment][layout.depot_side])
    steps, transitions = compile_program(edges, node_xy, depot)
    return Floor(
        segments=segments,
        stops=stops,
        edges=edges,
        node_xy=node_xy,
        node_edges=_node_edges(edges, len(nodes)),
        node_m=np.ascontiguousarray(node_m),
        previous_node=np.ascontiguousarray(previous_node),
        steps=steps,
        transitions=transitions,
        depot=depot,
        depot_segment=depot_segment,
        depot_end=depot_end,
        blocks=max(part.blocks for part in layout.rectangles),
        has_wings=bool(layout.wings),
        bay_length_m=float(layout.bay_length_m),
        cross_aisle_m=float(layout.cross_aisle_m),
        aisle_pitch_m=float(layout.aisle_pitch_m),
    )
