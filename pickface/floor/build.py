"""Builds the floor's graph, either from walkways and the bins' coordinates or from a layout's rectangles of aisles.

A *segment* is an edge of the graph that has bins, and a *stop* is the point on it from which a bin is picked.
"""

from functools import lru_cache
from itertools import zip_longest
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

from pickface.errors import InputError
from pickface.floor import shape
from pickface.floor.frontier import compile_program
from pickface.floor.graph import NO_PATH_M, NONE, ROUNDING_M, SEGMENT, STOP, Floor, headings, stop_xy, to_the_right
from pickface.floor.network import SAME_SPOT_M, Network, Walkways, join_walkways, nearest_on, with_node_near
from pickface.floor.rectangles import TOLERANCE_M, as_walkways
from pickface.jit import Array
from pickface.settings import Layout
from pickface.settings.layout import FARTHEST_FROM_WALKWAY_M


class BuiltFloor(NamedTuple):
    """Holds a floor, and where on it each bin is picked from."""

    floor: Floor
    stops: Array  # of each bin
    away_m: Array  # from each bin's stop to the bin; negative if the bin is on the left


def _segments_first(network: Network, with_bins: Array, lines: Array) -> Array:
    """Returns an order of the edges: those with bins aisle by aisle, each from its front, and then the others."""
    a_xy, b_xy = network.edge_ends[with_bins].swapaxes(0, 1)
    axis = (np.abs(b_xy - a_xy)[:, 1] >= np.abs(b_xy - a_xy)[:, 0]).astype(int)
    order = with_bins[np.lexsort((a_xy[np.arange(len(axis)), axis], lines[with_bins]))]
    return np.concatenate([order, np.setdiff1d(np.arange(len(network.edges)), with_bins)])


def _stops(edges: Array, segments: Array, shares: Array) -> tuple[Array, Array]:
    """Returns the distinct stops, and each point's stop. A point is given as a segment and a share of its length."""
    lengths_m = edges["length_m"][segments]
    depths_m = (shares * lengths_m).round(9)
    depths_m = np.where(depths_m < SAME_SPOT_M, 0, np.where(depths_m > lengths_m - SAME_SPOT_M, lengths_m, depths_m))
    order = np.lexsort((depths_m, segments))
    is_new = (np.diff(segments[order], prepend=NONE) > 0) | (np.diff(depths_m[order], prepend=0) > SAME_SPOT_M)
    stops = np.zeros(is_new.sum(), STOP)
    stops["segment"], stops["depth_m"] = segments[order[is_new]], depths_m[order[is_new]]
    stops["spot"] = np.arange(len(stops))
    stops["bay"] = stops["spot"] - np.searchsorted(stops["segment"], stops["segment"]) + 1
    return stops, (np.cumsum(is_new) - 1)[np.argsort(order)].astype(np.int32)


def _segments(edges: Array, lines: Array, stops: Array) -> Array:
    segments = np.zeros(len(edges), SEGMENT)
    segments[["length_m", "front", "rear", "exit_end", "edge"]] = edges[["length_m", "a", "b", "exit_end", "segment"]]
    segments["bays"] = np.bincount(stops["segment"])
    segments["first_stop"] = np.cumsum(segments["bays"]) - segments["bays"]
    segments["aisle"] = np.unique(lines, return_inverse=True)[1] + 1
    return segments


def _shortest_paths(edges: Array, nodes: int) -> tuple[Array, Array]:
    """Returns `node_m` and `next_node`. Dijkstra runs backwards from each goal, so a predecessor is the next node."""
    onward, back = edges[edges["exit_end"] != 0], edges[edges["exit_end"] != 1]
    goals, origins = np.concatenate([onward["b"], back["a"]]), np.concatenate([onward["a"], back["b"]])
    graph = coo_array((np.concatenate([onward["length_m"], back["length_m"]]), (goals, origins)), shape=(nodes, nodes))
    to_goal_m, next_node = dijkstra(graph.tocsr(), return_predecessors=True)
    to_goal_m[np.isinf(to_goal_m)] = NO_PATH_M
    return np.ascontiguousarray(to_goal_m.T), np.ascontiguousarray(next_node)


def _with_shape(floor: Floor) -> Floor:
    """Returns the floor with the fields filled in that the routing policies for parallel aisles need."""
    segments, stops, heading = floor.segments, floor.stops, headings(floor)
    depot_segment, depot_end = shape.nearest_aisle_end(floor)
    front_lines = np.column_stack([heading, (floor.node_xy[segments["front"]] * heading).sum(axis=1)]).round(4)
    segments["front_line"] = np.unique(front_lines + 0.0, axis=0, return_inverse=True)[1].ravel()
    midpoints_m = segments["length_m"] / 2 + (-1 if depot_end else 1) * 10 * ROUNDING_M  # ties go to the depot's half
    segments["front_bays"] = np.bincount(stops["segment"], stops["depth_m"] < midpoints_m[stops["segment"]])
    blocks = shape.blocks_of(floor)
    circuit = floor.circuit if blocks else shape.nearest_neighbour_order(floor)[0]
    return floor._replace(circuit=circuit, depot_segment=depot_segment, depot_end=depot_end, blocks=blocks)


def _edges_by_node(edges: Array, nodes: int) -> list[list[int]]:
    incident: list[list[int]] = [[] for _ in range(nodes)]
    for edge, (a, b) in enumerate(edges[["a", "b"]].tolist()):
        incident[a].append(edge)
        incident[b].append(edge)
    return incident


def with_depot(floor: Floor, node: int) -> Floor:
    """Returns the floor with its tours beginning and ending at another of its nodes."""
    if floor.depot == floor.drop_off == node:
        return floor
    incident = _edges_by_node(floor.edges, len(floor.node_xy))
    steps, transitions = compile_program(floor.edges, floor.node_xy, incident, (node, node))
    moved = floor._replace(depot=node, drop_off=node, steps=steps, transitions=transitions)
    shaped = _with_shape(moved._replace(segments=floor.segments.copy()))
    return _along_wings(shaped, floor.blocks) if floor.has_wings else shaped


def _along_wings(floor: Floor, blocks: int) -> Floor:
    """Orders the aisles of a floor of attached rectangles (wings) towards the depot."""
    count = len(floor.segments)
    circuit = np.arange(count)[:: -1 if 2 * floor.depot_segment < count else 1].copy()
    return floor._replace(circuit=circuit, blocks=blocks, has_wings=True)


def _assemble(
    network: Network, terminals: list[int], lines: Array, points: Array, layout: Layout
) -> tuple[Floor, Array]:
    """Returns the floor, and each point's stop. `lines` numbers the edges' aisles."""
    node_xy, (depot, drop_off) = network.node_xy, terminals
    nearest, shares = nearest_on(network.edge_ends, points)
    with_bins = np.unique(nearest)
    order = _segments_first(network, with_bins, lines)
    edges, count = network.edges[order], len(with_bins)
    edges["segment"][:count] = np.arange(count)
    stops, point_stops = _stops(edges, np.argsort(order)[nearest], shares)
    node_m, next_node = _shortest_paths(edges, len(node_xy))
    incident = _edges_by_node(edges, len(node_xy))
    steps, transitions = compile_program(edges, node_xy, incident, (depot, drop_off))
    floor = Floor(
        segments=_segments(edges[:count], lines[order[:count]], stops),
        stops=stops,
        edges=edges,
        node_xy=node_xy,
        node_edges=np.array(list(zip_longest(*incident, fillvalue=NONE)), np.int32).T.copy(),
        node_m=node_m,
        next_node=next_node,
        circuit=np.arange(count),
        steps=steps,
        transitions=transitions,
        depot=depot,
        drop_off=drop_off,
        bay_length_m=float(layout.bay_length_m),
        aisle_pitch_m=float(layout.aisle_pitch_m),
    )
    return _with_shape(floor), point_stops


def _with_terminals(network: Network, layout: Layout, default_start: Array) -> tuple[Network, list[int]]:
    """Returns the network with a node where tours begin and one where they end, and those two nodes."""
    start, nodes = tuple(default_start) if layout.start is None else layout.start, []
    for key, point in (("start", start), ("end", start if layout.end is None else layout.end)):
        if isinstance(point, str):
            raise InputError(f"[layout] {key} names a bin, which only a Warehouse knows. Give [x, y] here.")
        network, node = with_node_near(network, np.array(point, float))
        nodes.append(node)
        if (away_m := np.hypot(*(network.node_xy[node] - point))) > FARTHEST_FROM_WALKWAY_M:
            raise InputError(
                f"[layout] {key} is at [{point[0]:g}, {point[1]:g}], {away_m:,.1f} m from the nearest walkway, and at "
                f"most {FARTHEST_FROM_WALKWAY_M} m are allowed. Mend it, or add a walkway that leads there."
            )
    return network, nodes


def build_floor(layout: Layout, walkways: Walkways, bins_xy: Array) -> BuiltFloor:
    """Builds a floor from walkways and bins. By default, tours begin where the first walkway does."""
    network, nodes = _with_terminals(join_walkways(walkways), layout, walkways.ends[0, 0])
    points, of_bins = np.unique(bins_xy, axis=0, return_inverse=True)
    floor, stops = _assemble(network, nodes, shape.straight_lines(network), points, layout)
    offsets = points - stop_xy(floor)[stops]
    rightward_m = (offsets * to_the_right(headings(floor))[floor.stops["segment"][stops]]).sum(axis=1)
    away_m = np.copysign(np.hypot(*offsets.T), rightward_m)
    return BuiltFloor(shape.with_measured_spacing(floor), stops[of_bins.ravel()], away_m[of_bins.ravel()])


def _with_wings(floor: Floor, layout: Layout) -> Floor:
    """Returns the floor as one of attached rectangles (wings), whose depot is at the end of an aisle."""
    depot_end = int(layout.depot_side == "rear")
    depot_segment = int(np.flatnonzero(floor.segments["aisle"] == layout.depot_aisle)[-depot_end])
    blocks = max(part.blocks for part in layout.rectangles)
    return _along_wings(floor._replace(depot_segment=depot_segment, depot_end=depot_end), blocks)


@lru_cache(maxsize=32)
def floor_of(layout: Layout) -> Floor:
    """Returns the floor of a layout that is given as rectangles of aisles and bays."""
    if layout.walkways:
        raise InputError("This needs a floor of aisles and bays. For [layout] walkways, use a Warehouse.")
    ends, stops_xy, depot_xy = as_walkways(layout)
    walkways = Walkways(ends, one_way=np.zeros(len(ends), bool), length_m=np.full(len(ends), np.nan))
    network, nodes = _with_terminals(join_walkways(walkways, TOLERANCE_M), layout, depot_xy)
    floor, _ = _assemble(network, nodes, network.walkways, stops_xy, layout)
    return _with_wings(floor, layout) if layout.wings and layout.start is None and layout.end is None else floor
