"""Compiles a floor's graph into a dynamic program for shortest tours.

Ratliff and Rosenthal (1983) sweep one block with a table of partial tours, and Roodbergen and
de Koster (2001) extend it to two. Here the table is derived, so it exists for any narrow graph.

Edges are decided one at a time. The *frontier* is the nodes with both decided and open edges.
A *state* says of each frontier node whether the tour touches it, whether its degree is odd, and
which other frontier nodes it is joined to. A tour is connected, and touches the depot and the
drop-off. Its degrees are even, but at those two if they differ.
"""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from pickface.floor.graph import NONE, STEP
from pickface.floor.network import groups_of
from pickface.jit import Array

# The ways to use an edge. The last three enter a segment and turn back.
UNUSED, ONCE, TWICE, FROM_FRONT, FROM_REAR, FROM_BOTH = range(6)
USES = 6
WIDEST_FRONTIER = 4  # three blocks; each further node multiplies the states by about five

Incidence = list[list[int]]  # the edges at each node
State = tuple[tuple[int, int], ...] | None  # (component or 0, odd) for each node; None once the tour is closed
Transition = tuple[int, int, int]  # state before, use, state after


class Decision(NamedTuple):
    """An edge as the frontier sees it, by slots, so that like aisles share their transitions."""

    slots: int
    a: int
    b: int
    is_segment: bool
    leaving: tuple[int, ...]
    leaving_terminals: tuple[int, ...]  # the depot and the drop-off, which may be one slot twice


def _successors(state: State, decision: Decision) -> Iterator[tuple[int, State]]:
    if state is None:
        yield UNUSED, None
        return
    for use in range(USES if decision.is_segment else FROM_FRONT):
        nodes = [*state, *[(0, 0)] * (decision.slots - len(state))]
        for slot, untouched_by in ((decision.a, FROM_REAR), (decision.b, FROM_FRONT)):
            if use not in (UNUSED, untouched_by):
                nodes[slot] = (nodes[slot][0] or 100 + slot, nodes[slot][1] ^ (use == ONCE))
        if use in (ONCE, TWICE):
            kept, merged = nodes[decision.a][0], nodes[decision.b][0]
            nodes = [(kept if component == merged else component, odd) for component, odd in nodes]
        if any(nodes[slot][1] != decision.leaving_terminals.count(slot) % 2 for slot in decision.leaving):
            continue
        if not all(nodes[slot][0] for slot in decision.leaving_terminals):
            continue
        staying = [node for slot, node in enumerate(nodes) if slot not in decision.leaving]
        names = {0: 0}
        renamed = tuple((names.setdefault(component, len(names)), odd) for component, odd in staying)
        closed = {nodes[slot][0] for slot in decision.leaving} - names.keys()
        if not closed:
            yield use, renamed
        elif len(closed) == 1 and len(names) == 1:
            yield use, None


@cache
def _layer(states: tuple[State, ...], decision: Decision) -> tuple[tuple[State, ...], list[Transition]]:
    """The next states, with the closed one first, and the transitions to them."""
    moves = [
        (before, use, after)
        for before, state in enumerate(states)
        if not (state is None and decision.leaving_terminals)  # a tour that closed without them is none
        for use, after in _successors(state, decision)
    ]
    following = (None, *sorted({after for _, _, after in moves if after is not None}))
    numbers = {state: number for number, state in enumerate(following)}
    return following, [(before, use, numbers[after]) for before, use, after in moves]


def _sweep(ends: list[tuple[int, int]], incident: Incidence, rank: list[int]) -> list[int] | None:
    """An order of the edges that keeps the frontier narrow, greedily; ties go by the nodes' rank."""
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


def _decisions(edges: Array, order: list[int], terminals: tuple[int, int]) -> list[Decision]:
    last_edge = {int(edges[edge][end]): edge for edge in order for end in "ab"}
    frontier: list[int] = []
    decisions = []
    for edge in order:
        ends = [int(edges[edge][end]) for end in "ab"]
        frontier += [node for node in ends if node not in frontier]
        leaving = [node for node in ends if last_edge[node] == edge]
        a, b = map(frontier.index, ends)
        slots = tuple(map(frontier.index, leaving))
        terminal_slots = tuple(frontier.index(node) for node in terminals if node in leaving)
        decisions.append(Decision(len(frontier), a, b, bool(edges[edge]["segment"] != NONE), slots, terminal_slots))
        frontier = [node for node in frontier if node not in leaving]
    return decisions


def _rankings(node_xy: Array, ends: list[tuple[int, int]], incident: Incidence) -> Iterator[list[int]]:
    """Ways to number the nodes: across the floor in each direction, and outward from its corners."""
    for major, minor in (node_xy.T, node_xy.T[::-1]):
        for sign in (1, -1):
            swept = np.lexsort((minor, sign * major))
            yield np.argsort(swept).tolist()
            yield _outward(int(swept[0]), ends, incident)


def _outward(start: int, ends: list[tuple[int, int]], incident: Incidence) -> list[int]:
    """Number next the node that leaves the fewest numbered nodes with unnumbered neighbours."""
    waiting = [{node for edge in edges for node in ends[edge]} - {own} for own, edges in enumerate(incident)]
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
    """The steps and transitions that `routing.sweep` runs. State 1 starts, and state 0 ends.

    There are none for a graph that is too wide, falls apart, or has one-way edges.
    """
    ends = [(int(edge["a"]), int(edge["b"])) for edge in edges]
    can_sweep = (edges["no_entry"] == NONE).all() and not groups_of(len(node_xy), np.array(ends)).any()
    rankings = _rankings(node_xy, ends, incident) if can_sweep else ()
    orders = filter(None, (_sweep(ends, incident, rank) for rank in rankings))
    order, decisions = min(
        ((order, _decisions(edges, order, terminals)) for order in orders),
        key=lambda sweep: sum(5 ** (decision.slots - len(decision.leaving)) for decision in sweep[1]),
        default=([], []),
    )
    states: tuple[State, ...] = (None, ())
    transitions: list[Transition] = []
    steps, starts = [], {}
    for edge, decision in zip(order, decisions, strict=True):
        key = states, decision
        states, layer = _layer(*key)
        if key not in starts:
            starts[key] = len(transitions)
            transitions += layer
        steps.append((edge, starts[key], starts[key] + len(layer), len(states)))
    return np.array(steps, STEP), np.array(transitions, np.uint16).reshape(-1, 3)
