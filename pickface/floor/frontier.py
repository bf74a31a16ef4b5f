"""Derives a dynamic program for shortest tours from a floor's graph of walkways.

Ratliff and Rosenthal (1983) sweep one block with a table of partial tours, and Roodbergen and de Koster (2001) extend
it to two. Here the table is derived, so it exists for any narrow graph.

Edges are decided one at a time. The *frontier* is the nodes with both decided and open edges. A *state* says of each
frontier node whether the tour touches it, whether its degree is odd, and which other frontier nodes it is joined to. A
tour is connected, and touches both *terminals* (depot and drop-off). Only they, if distinct, have odd degrees.
"""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from pickface.floor.graph import NONE, STEP
from pickface.floor.network import component_labels
from pickface.jit import Array

# The ways to use an edge. The last three enter a segment (an edge with bins) and turn back.
UNUSED, ONCE, TWICE, FROM_FRONT, FROM_REAR, FROM_BOTH = range(6)
USES = 6
WIDEST_FRONTIER = 4  # three blocks; each further node multiplies the states by about five

Incidence = list[list[int]]  # the edges at each node
State = tuple[tuple[int, int], ...] | None  # (component or 0, odd) for each node; None once the tour is closed
Transition = tuple[int, int, int]  # state before, use, state after


class FrontierEdge(NamedTuple):
    """Describes an edge by positions (slots) in the frontier, so that similar aisles share their transitions."""

    slots: int  # the size of the frontier, with the edge's ends
    a: int  # a and b are the slots of those ends
    b: int
    is_segment: bool
    leaving: tuple[int, ...]  # the slots whose nodes have no open edge after this one
    leaving_terminals: tuple[int, ...]  # the depot and the drop-off, which may be one slot twice


def _successors(state: State, edge: FrontierEdge) -> Iterator[tuple[int, State]]:
    if state is None:
        yield UNUSED, None
        return
    for use in range(USES if edge.is_segment else FROM_FRONT):
        nodes = [*state, *[(0, 0)] * (edge.slots - len(state))]
        for slot, untouched_by in ((edge.a, FROM_REAR), (edge.b, FROM_FRONT)):
            if use not in (UNUSED, untouched_by):
                nodes[slot] = (nodes[slot][0] or 100 + slot, nodes[slot][1] ^ (use == ONCE))
        if use in (ONCE, TWICE):
            kept, merged = nodes[edge.a][0], nodes[edge.b][0]
            nodes = [(kept if component == merged else component, odd) for component, odd in nodes]
        if any(nodes[slot][1] != edge.leaving_terminals.count(slot) % 2 for slot in edge.leaving):
            continue
        if not all(nodes[slot][0] for slot in edge.leaving_terminals):
            continue
        staying = [node for slot, node in enumerate(nodes) if slot not in edge.leaving]
        names = {0: 0}
        renamed = tuple((names.setdefault(component, len(names)), odd) for component, odd in staying)
        closed = {nodes[slot][0] for slot in edge.leaving} - names.keys()
        if not closed:
            yield use, renamed
        elif len(closed) == 1 and len(names) == 1:
            yield use, None


@cache
def _layer(states: tuple[State, ...], edge: FrontierEdge) -> tuple[tuple[State, ...], list[Transition]]:
    """Returns the states after deciding an edge, with the closed tour first, and the transitions to them."""
    moves = [
        (before, use, after)
        for before, state in enumerate(states)
        if not (state is None and edge.leaving_terminals)  # a tour cannot close before it has the terminals
        for use, after in _successors(state, edge)
    ]
    following = (None, *sorted({after for _, _, after in moves if after is not None}))
    numbers = {state: number for number, state in enumerate(following)}
    return following, [(before, use, numbers[after]) for before, use, after in moves]


def _edge_order(ends: list[tuple[int, int]], incident: Incidence, rank: list[int]) -> list[int] | None:
    """Orders the edges greedily to keep the frontier narrow, with ties by node rank. Returns None if it is too wide."""
    open_edges = [set(edges) for edges in incident]
    frontier: set[int] = set()
    order: list[int] = []

    def priority(edge: int) -> tuple[int, int, int]:
        growth = sum((len(open_edges[node]) > 1) - (node in frontier) for node in ends[edge])
        earlier, later = sorted(rank[node] for node in ends[edge])
        return min(growth, 0) if set(ends[edge]) <= frontier else 0, later, earlier

    while len(order) < len(ends):
        edge = min((e for node in frontier or [rank.index(0)] for e in open_edges[node]), key=priority)
        order.append(edge)
        for node in ends[edge]:
            open_edges[node].remove(edge)
            (frontier.add if open_edges[node] else frontier.discard)(node)
        if len(frontier) > WIDEST_FRONTIER:
            return None
    return order


def _frontier_edges(edges: Array, order: list[int], terminals: tuple[int, int]) -> list[FrontierEdge]:
    last_edge = {int(edges[edge][end]): edge for edge in order for end in "ab"}
    frontier: list[int] = []
    result = []
    for edge in order:
        ends = [int(edges[edge][end]) for end in "ab"]
        frontier += [node for node in ends if node not in frontier]
        leaving = [node for node in ends if last_edge[node] == edge]
        a, b = map(frontier.index, ends)
        slots = tuple(map(frontier.index, leaving))
        terminal_slots = tuple(frontier.index(node) for node in terminals if node in leaving)
        result.append(FrontierEdge(len(frontier), a, b, bool(edges[edge]["segment"] != NONE), slots, terminal_slots))
        frontier = [node for node in frontier if node not in leaving]
    return result


def _rankings(node_xy: Array, ends: list[tuple[int, int]], incident: Incidence) -> Iterator[list[int]]:
    """Yields ways to rank the nodes: across the floor in each direction, and outward from its corners."""
    for major, minor in (node_xy.T, node_xy.T[::-1]):
        for sign in (1, -1):
            swept = np.lexsort((minor, sign * major))
            yield np.argsort(swept).tolist()
            yield _outward(int(swept[0]), ends, incident)


def _outward(start: int, ends: list[tuple[int, int]], incident: Incidence) -> list[int]:
    """Ranks nodes from `start`, always taking the one that leaves the fewest ranked nodes with unranked neighbours."""
    waiting = [{node for edge in edges for node in ends[edge]} - {origin} for origin, edges in enumerate(incident)]
    neighbours = [set(nodes) for nodes in waiting]
    rank: dict[int, int] = {}
    nearby = {start}

    def priority(node: int) -> tuple[int, int]:
        numbered = [other for other in neighbours[node] if other in rank]
        growth = bool(waiting[node]) - sum(len(waiting[other]) == 1 for other in numbered)
        return growth, min((rank[other] for other in numbered), default=0)

    while nearby:
        node = min(sorted(nearby), key=priority)
        rank[node] = len(rank)
        nearby = (nearby | waiting[node]) - {node}
        for other in neighbours[node]:
            waiting[other].discard(node)
    return [rank[node] for node in range(len(incident))]


def compile_program(
    edges: Array, node_xy: Array, incident: Incidence, terminals: tuple[int, int]
) -> tuple[Array, Array]:
    """Returns the steps and transitions that `routing.ratliff_rosenthal` runs. State 1 starts, and state 0 ends.

    Both are empty for a graph that is too wide, is not connected, or has one-way edges.
    """
    ends = [(int(edge["a"]), int(edge["b"])) for edge in edges]
    can_sweep = (edges["exit_end"] == NONE).all() and not component_labels(len(node_xy), np.array(ends)).any()
    rankings = _rankings(node_xy, ends, incident) if can_sweep else ()
    orders = filter(None, (_edge_order(ends, incident, rank) for rank in rankings))
    order, frontier_edges = min(
        ((order, _frontier_edges(edges, order, terminals)) for order in orders),
        key=lambda sweep: sum(5 ** (edge.slots - len(edge.leaving)) for edge in sweep[1]),
        default=([], []),
    )
    states: tuple[State, ...] = (None, ())
    transitions: list[Transition] = []
    steps, starts = [], {}
    for edge, frontier_edge in zip(order, frontier_edges, strict=True):
        key = states, frontier_edge
        states, layer = _layer(*key)
        if key not in starts:
            starts[key] = len(transitions)
            transitions += layer
        steps.append((edge, starts[key], starts[key] + len(layer), len(states)))
    return np.array(steps, STEP), np.array(transitions, np.uint16).reshape(-1, 3)
