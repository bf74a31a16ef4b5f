"""Infers a floor's shape from its graph: its aisles, whether they form a rectangle, and their typical spacing.

A *segment* is a piece of aisle between two junctions, and a *stop* is where a picker stands at a bay.
"""

import numpy as np

from pickface.floor.graph import NO_PATH_M, Floor, has_one_ways, headings, stop_xy, to_the_right
from pickface.floor.network import Network, component_labels
from pickface.jit import Array

SKEW_TOLERANCE_M = 1e-6  # how far a floor may deviate from a true rectangle
SAMPLED_STOPS = 50
SHORTEST_BAY_M = 0.2  # closer stops are one bay, measured twice


def straight_lines(network: Network) -> Array:
    """Numbers the straight line of each edge: first from left to right, then crosswise lines from the front."""
    edges, count = network.edges, len(network.edges)
    a_xy, b_xy = network.edge_ends.swapaxes(0, 1)
    degrees = np.degrees(np.arctan2(*(b_xy - a_xy).T)).round()
    ends = np.column_stack([np.concatenate([edges["a"], edges["b"]]), np.tile(degrees, 2)])
    _, first_ends, alike = np.unique(ends, axis=0, return_index=True, return_inverse=True)
    lines = component_labels(count, np.column_stack([np.arange(2 * count), first_ends[alike.ravel()]]) % count)

    def mean(values: Array) -> Array:
        return (np.bincount(lines, values) / np.bincount(lines)).round(6)

    x, y = map(mean, ((a_xy + b_xy) / 2).T)
    lies_across = np.abs(mean(degrees)) > 45
    order = np.lexsort((np.where(lies_across, x, y), np.where(lies_across, y, x), lies_across))
    return np.argsort(order)[lines]


def blocks_of(floor: Floor) -> int:
    """Returns the number of blocks, or 0 unless parallel two-way aisles are all joined by straight cross aisles."""
    counts = np.bincount(floor.segments["aisle"])[1:]
    if np.ptp(counts) or has_one_ways(floor):
        return 0
    grid, heading = floor.segments.reshape(len(counts), -1), headings(floor)[0]
    nodes = np.column_stack([grid["front"], grid["rear"][:, -1]])
    depths_m, widths_m = floor.node_xy[nodes] @ heading, floor.node_xy[nodes] @ to_the_right(heading)
    deviations_m = (
        grid["rear"] - nodes[:, 1:],
        depths_m - depths_m[0],
        widths_m - widths_m[:, :1],
        grid["length_m"] - np.diff(depths_m),
        floor.node_m[nodes[:-1], nodes[1:]] - np.abs(np.diff(widths_m, axis=0)),
    )
    return grid.shape[1] if all(np.abs(each).max(initial=0) < SKEW_TOLERANCE_M for each in deviations_m) else 0


def nearest_aisle_end(floor: Floor) -> tuple[int, int]:
    """Returns the segment and its end (0 front, 1 rear) that is nearest the depot, among the aisles' outer ends."""
    segments = floor.segments
    is_first, is_last = np.diff(segments["aisle"], prepend=0) != 0, np.diff(segments["aisle"], append=0) != 0
    ends_m = floor.node_m[floor.depot, np.stack([segments["front"], segments["rear"]])]
    end, segment = divmod(int(np.where([is_first, is_last], ends_m, np.inf).argmin()), len(segments))
    return segment, end


def nearest_neighbour_order(floor: Floor) -> tuple[Array, Array]:
    """Returns the segments in the order of a nearest-neighbour walk from the depot, and the end where each is entered.

    Parts of the floor that one-way walkways never lead back to come first.
    """
    segments, node = floor.segments, floor.depot
    nodes = np.column_stack([segments["front"], segments["rear"]])
    reach = (floor.node_m < NO_PATH_M).sum(axis=1)[nodes].sum(axis=1)
    is_open = segments["exit_end"][:, None] != [0, 1]
    order, entries = np.empty((2, len(segments)), int)
    for position in range(len(segments)):
        is_next = is_open & (reach == reach[is_open.any(axis=1)].max())[:, None]
        segment, end = divmod(int(np.where(is_next, floor.node_m[node][nodes], np.inf).argmin()), 2)
        order[position], entries[position] = segment, end
        is_open[segment], node = False, nodes[segment, 1 - end]
    return order, entries


def with_measured_spacing(floor: Floor) -> Floor:
    """Returns the floor with the median bay length and aisle pitch of its stops, where it has enough to measure."""
    xy, aisles = stop_xy(floor), floor.segments["aisle"][floor.stops["segment"]]
    gaps_m = np.hypot(*np.diff(xy, axis=0).T)[np.diff(floor.stops["segment"]) == 0]
    if (gaps_m > SHORTEST_BAY_M).any():
        floor = floor._replace(bay_length_m=float(np.median(gaps_m[gaps_m > SHORTEST_BAY_M])))
    if aisles[-1] > 1:
        sample = np.unique(np.linspace(0, len(xy) - 1, SAMPLED_STOPS).astype(int))
        apart_m = [np.hypot(*(xy[aisles != aisles[stop]] - xy[stop]).T).min() for stop in sample]
        floor = floor._replace(aisle_pitch_m=max(float(np.median(apart_m)), SHORTEST_BAY_M))
    return floor
