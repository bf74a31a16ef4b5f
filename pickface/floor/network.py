"""Turns walkways, given as straight lines, into a graph with a node wherever they end, touch or cross."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from pickface.errors import InputError
from pickface.floor.graph import EDGE, NONE
from pickface.jit import Array
from pickface.settings.layout import MAX_JUNCTIONS

END_COLUMNS = ("x1", "y1", "x2", "y2")
TOUCHING_M = 0.02  # a slanted line that is written to the centimetre misses its aisles' ends by less
SAME_SPOT_M = 1e-6
MAX_INTERSECTIONS = 20 * MAX_JUNCTIONS  # pairs of walkways that meet; several may do so in one junction
WALKWAYS_AT_A_TIME = 50


class Walkways(NamedTuple):
    ends: Array  # walkways × 2 ends × (x, y)
    one_way: Array  # whether it may be walked only from the first end to the second
    length_m: Array  # NaN where the length is the distance between the ends

    @classmethod
    def of_columns(cls, columns: Mapping[str, Array]) -> "Walkways":
        ends = np.column_stack([columns[name] for name in END_COLUMNS]).reshape(-1, 2, 2)
        return cls(ends, np.asarray(columns["one_way"], bool), np.asarray(columns["length_m"], float))

    def columns(self) -> dict[str, Array]:
        ends = dict(zip(END_COLUMNS, self.ends.reshape(-1, 4).T, strict=True))
        return ends | {"one_way": self.one_way, "length_m": self.length_m}


class Network(NamedTuple):
    node_xy: Array
    edges: Array  # EDGE, by walkway. Each runs from a to b towards the rear or, if it lies across, to the right.
    walkways: Array  # the walkway of each edge

    @property
    def edge_ends(self) -> Array:
        return self.node_xy[np.column_stack([self.edges["a"], self.edges["b"]])]


class TooManyJunctionsError(InputError):
    def __init__(self, walkway: int) -> None:
        super().__init__(
            f"by this row the walkways meet or end in more than {MAX_JUNCTIONS:,} places, which is the limit. "
            "Write each straight walkway as one row, and leave out those that pickers do not use."
        )
        self.walkway = walkway


def component_labels(count: int, pairs: Array) -> Array:
    """Returns the connected component of each of `count` items, which `pairs` link."""
    links = coo_array((np.ones(len(pairs)), (pairs[:, 0], pairs[:, 1])), shape=(count, count))
    return connected_components(links, directed=False)[1]


def nearest_on(ends: Array, points: Array) -> tuple[Array, Array]:
    """Returns each point's nearest line (the first, in a tie), and the share of that line up to its closest point."""
    which_point, which_line = shapely.STRtree(shapely.linestrings(ends)).query_nearest(shapely.points(points))
    lines = np.full(len(points), len(ends))
    np.minimum.at(lines, which_point, which_line)
    return lines, _shares(ends[lines], points)


def _shares(ends: Array, points: Array) -> Array:
    spans = ends[:, 1] - ends[:, 0]
    squares = np.maximum((spans**2).sum(axis=1), 1e-300)
    return np.clip(((points - ends[:, 0]) * spans).sum(axis=1) / squares, 0, 1)


def _crossings(tree: shapely.STRtree) -> Array:
    """Returns the points where walkways intersect. It works in chunks, so that too many are refused early."""
    lines, found = tree.geometries, [np.empty((0, 2))]
    for first in range(0, len(lines), WALKWAYS_AT_A_TIME):
        later, earlier = tree.query(lines[first : first + WALKWAYS_AT_A_TIME], predicate="intersects")
        later += first
        met = shapely.intersection(lines[later[earlier < later]], lines[earlier[earlier < later]])
        found.append(shapely.get_coordinates(met))
        if sum(map(len, found)) > MAX_INTERSECTIONS:
            raise TooManyJunctionsError(int(later.max()))
    return np.concatenate(found).round(9)


def _merge_points(points: Array, touching_m: float) -> Array:
    """Returns the first point of each cluster of points that are within `touching_m` of one another."""
    points = points[np.sort(np.unique(points, axis=0, return_index=True)[1])]
    clusters = component_labels(len(points), KDTree(points).query_pairs(touching_m, output_type="ndarray"))
    return points[np.unique(clusters, return_index=True)[1]]


def _pieces(walkways: Walkways, node_xy: Array, nodes: Array, lines: Array) -> tuple[Array, Array]:
    """Returns the edges between the nodes that follow each other on a walkway, and the walkway of each."""
    follows = np.flatnonzero(lines[:-1] == lines[1:])
    first, second, lines = nodes[follows], nodes[follows + 1], lines[follows]
    spans = (walkways.ends[:, 1] - walkways.ends[:, 0])[lines]
    is_backward = np.where(np.abs(spans[:, 1]) >= np.abs(spans[:, 0]), spans[:, 1], spans[:, 0]) < 0
    stretch = np.nan_to_num(walkways.length_m[lines] / np.hypot(*spans.T), nan=1.0)

    edges = np.zeros(len(lines), EDGE)
    edges["a"], edges["b"] = np.where(is_backward, second, first), np.where(is_backward, first, second)
    edges["length_m"] = stretch * np.hypot(*(node_xy[first] - node_xy[second]).T)
    edges["exit_end"] = np.where(walkways.one_way[lines], ~is_backward, NONE)
    edges["segment"] = NONE
    return edges, lines


def _merge_duplicates(edges: Array, lines: Array) -> tuple[Array, Array]:
    """Merges the edges of overlapping walkways: each gets the least length, and is one-way only if all agree."""
    pairs = np.sort(np.column_stack([edges["a"], edges["b"]]), axis=1)
    _, firsts, duplicates = np.unique(pairs, axis=0, return_index=True, return_inverse=True)
    first = firsts[duplicates.ravel()]
    np.minimum.at(edges["length_m"], first, edges["length_m"].copy())
    edges["exit_end"][first[edges["exit_end"] != edges["exit_end"][first]]] = NONE
    return edges[np.sort(firsts)], lines[np.sort(firsts)]


def join_walkways(walkways: Walkways, touching_m: float = TOUCHING_M) -> Network:
    """Returns the graph of the walkways. Those that come within `touching_m` of each other are connected."""
    tree = shapely.STRtree(shapely.linestrings(walkways.ends))
    points = _merge_points(np.concatenate([walkways.ends.reshape(-1, 2), _crossings(tree)]), touching_m)
    nodes, lines = tree.query(shapely.points(points), predicate="dwithin", distance=touching_m)
    order = np.lexsort((_shares(walkways.ends[lines], points[nodes]), lines))
    nodes, lines = nodes[order], lines[order]

    first_met = np.sort(np.unique(nodes, return_index=True)[1])
    if len(first_met) > MAX_JUNCTIONS:
        raise TooManyJunctionsError(int(lines[first_met[MAX_JUNCTIONS]]))
    node_xy, numbers = points[nodes[first_met]], np.empty(len(points), int)
    numbers[nodes[first_met]] = np.arange(len(node_xy))
    return Network(node_xy, *_merge_duplicates(*_pieces(walkways, node_xy, numbers[nodes], lines)))


def with_node_near(network: Network, point: Array) -> tuple[Network, int]:
    """Returns the network with a node as near as possible to the point, and that node. It may split an edge."""
    [edge], [share] = nearest_on(network.edge_ends, point[None])
    length_m, a, b = network.edges[edge][["length_m", "a", "b"]].tolist()
    if min(share, 1 - share) * length_m < SAME_SPOT_M:
        return network, a if share < 0.5 else b
    node, node_xy = len(network.node_xy), network.node_xy
    doubled = np.insert(np.arange(len(network.edges)), edge, edge)
    edges = network.edges[doubled]
    edges["b"][edge] = edges["a"][edge + 1] = node
    edges["length_m"][edge : edge + 2] = round(share * length_m, 9), round((1 - share) * length_m, 9)
    cut_at = node_xy[a] + share * (node_xy[b] - node_xy[a])
    return Network(np.vstack([node_xy, cut_at]), edges, network.walkways[doubled]), node
