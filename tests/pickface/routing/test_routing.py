import pickle
import subprocess
import sys
from itertools import pairwise, product

import numpy as np
import pytest

from benchmarks.common import published_instances, published_layout
from pickface import InputError, Layout, tour_length, tour_lengths
from pickface.floor import floor_of, frontier
from pickface.floor.graph import stop_xy
from pickface.floor.stops import stops_of
from pickface.routing.policies import POLICIES, exactness_notice, policies_on
from pickface.routing.tours import tour_path
from tests.helpers import FloorGraph, first_quick, needs_public_data, random_layout, random_picks, rounded

SHAPES = [(1, 0), (2, 0), (3, 0), (5, 0), (1, 1), (1, 2), (2, 1)]  # blocks, wings


def memoised(function):
    results = {}

    def call(*arguments):
        if (key := pickle.dumps(arguments)) not in results:
            results[key] = function(*arguments)
        return results[key]

    return call


@needs_public_data
@pytest.mark.parametrize(("blocks", "key"), first_quick([(1, "one_block_m"), (2, "two_blocks_m")]))
def test_optimal_meets_the_published_optima(blocks, key, monkeypatch):
    for name in ("_edge_order", "_outward"):  # the 216 floors share a few graphs, so their edges are ordered once
        monkeypatch.setattr(frontier, name, memoised(getattr(frontier, name)))
    instances = [i for i in published_instances() if i["name"].startswith("unit_F1_")]
    found = [tour_length(published_layout(i, blocks), [line[0] for line in i["lines"]]) for i in instances]
    assert len(found) == 1200
    assert found == [instance[key] for instance in instances]


@pytest.mark.parametrize(("blocks", "wings"), SHAPES)
def test_optimal_equals_brute_force(blocks, wings):
    rng = np.random.default_rng([blocks, wings])
    for _ in range(12):
        layout = random_layout(rng, blocks, wings)
        graph = FloorGraph(layout)
        for count in (1, 2, 4, 6):
            picks = random_picks(rng, layout, count)
            assert tour_length(layout, picks) == pytest.approx(graph.shortest_tour(picks)), (layout, picks)


@pytest.mark.parametrize(("blocks", "wings"), SHAPES)
def test_every_path_is_walkable_complete_and_as_long_as_reported(blocks, wings):
    rng = np.random.default_rng([7, blocks, wings])
    for _ in range(6):
        layout = random_layout(rng, blocks, wings)
        floor, graph = floor_of(layout), FloorGraph(layout)
        metres = graph.distances(graph.graph)
        for routing, count in product(policies_on(floor), (0, 1, 3, 8, 30)):
            picks = random_picks(rng, layout, count)
            path = tour_path(floor, routing, stops_of(floor, picks))
            points = [rounded((point["x_m"], point["y_m"])) for point in path]
            legs = [(abs(a[0] - b[0]), abs(a[1] - b[1]), metres[a][b]) for a, b in pairwise(points)]
            picked = [point for point, stop in zip(points, path["stop"], strict=True) if stop >= 0]
            assert points[0] == points[-1] == graph.depot
            assert all(min(dx, dy) == 0 and dx + dy == pytest.approx(way) for dx, dy, way in legs)
            assert sorted(picked) == sorted({graph.at[pick] for pick in picks})
            assert sum(way for _, _, way in legs) == pytest.approx(tour_length(layout, picks, routing))
            assert tour_length(layout, picks) <= tour_length(layout, picks, routing) + 1e-9


def textbook_length(layout, picks, routing):
    """Each heuristic's formula in one block, with depths taken from the depot's side."""
    length = layout.bays * layout.bay_length_m + layout.cross_aisle_m
    depths = {}
    for aisle, bay in sorted(picks):
        bay = bay if layout.depot_side == "front" else layout.bays + 1 - bay
        depths.setdefault(aisle, []).append(layout.cross_aisle_m / 2 + (bay - 0.5) * layout.bay_length_m)
    aisles = [sorted(ys) for ys in depths.values()]
    across = 2 * layout.aisle_pitch_m * np.ptp([layout.depot_aisle, *depths])
    if routing == "return" or len(aisles) == 1:
        return across + sum(2 * ys[-1] for ys in aisles)
    if routing == "s-shape":
        return across + len(aisles) // 2 * 2 * length + len(aisles) % 2 * 2 * aisles[-1][-1]
    if routing == "combined":
        near, far = 0, np.inf
        for ys in aisles:
            near, far = min(near + 2 * ys[-1], far + length), min(far + 2 * (length - ys[0]), near + length)
        return across + near
    middle = length / 2 + 1e-9
    gaps = [list(pairwise([0, *ys, length])) for ys in aisles[1:-1]]
    skipped = [max(b - a for a, b in g if routing == "largest-gap" or a <= middle < b) for g in gaps]
    return across + 2 * length + sum(2 * (length - gap) for gap in skipped)


@pytest.mark.parametrize("routing", POLICIES[1:-1])
def test_heuristics_follow_their_textbook_formulas(routing):
    rng = np.random.default_rng(3)
    for layout in [random_layout(rng) for _ in range(30)] * 5:  # few enough for floor_of's cache
        picks = random_picks(rng, layout, rng.integers(1, 12))
        assert tour_length(layout, picks, routing) == pytest.approx(textbook_length(layout, picks, routing))


def test_s_shape_in_two_blocks_by_hand():
    layout = Layout(aisles=3, bays=8, blocks=2, aisle_pitch_m=3, cross_aisle_m=1)
    # Up aisle 1 (5 + 5), over and down aisle 3 (6 + 5), over and down aisle 2 (3 + 5), home (3).
    assert tour_length(layout, [(1, 6), (3, 7), (2, 2)], "s-shape") == 32


def test_s_shape_on_an_l_works_back_from_the_far_end():
    layout = Layout(aisles=2, bays=9, aisle_pitch_m=3, cross_aisle_m=1, wings=[{"aisles": 2, "bays": 4}])
    # Out to aisle 4 (10), up it (5), to aisle 2's rear (7 + 5), down it (10), over (3), in and out (4).
    assert tour_length(layout, [(4, 1), (2, 5), (1, 2)], "s-shape") == 44


def test_long_lists_in_many_blocks_come_close_to_the_exact_tour(monkeypatch):
    layout = Layout(aisles=7, bays=24, blocks=4)
    rng = np.random.default_rng(1)
    lists = [random_picks(rng, layout, count) for count in (12, 20, 40) * 10]
    assert "local search" in exactness_notice(floor_of(layout), "optimal")
    found = np.array([tour_length(layout, picks) for picks in lists])
    monkeypatch.setattr("pickface.floor.frontier.WIDEST_FRONTIER", 5)
    twin = layout.changed(levels=2)
    assert exactness_notice(floor_of(twin), "optimal") is None
    excess = found / [tour_length(twin, picks) for picks in lists] - 1
    assert excess.min() > -1e-9
    assert excess.mean() < 0.01


def test_stops_stand_where_the_geometry_says():
    layout = Layout(aisles=3, bays=6, blocks=2, aisle_pitch_m=4, bay_length_m=2, cross_aisle_m=3)
    assert stop_xy(floor_of(layout))[stops_of(floor_of(layout), [(1, 1), (3, 4)])].tolist() == [[0, 2.5], [8, 11.5]]


def test_many_tours_at_once_equal_each_alone():
    rng = np.random.default_rng(5)
    layout = Layout(aisles=8, bays=70)
    orders = [random_picks(rng, layout, rng.integers(0, 15)) for _ in range(300)]
    aisles, bays = np.array([pick for order in orders for pick in order]).T
    lengths = tour_lengths(layout, np.cumsum([0, *map(len, orders)]), aisles, bays)
    assert lengths.tolist() == [tour_length(layout, order) for order in orders]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda layout: tour_length(layout, [(4, 1)]), "Aisle 4, bay 1 is not on the floor"),
        (lambda layout: tour_length(layout, [(1, 0)]), "not on the floor"),
        (lambda layout: tour_length(layout, [(1.5, 1)]), "whole numbers"),
        (lambda layout: tour_length(layout, [(1, 1)], "sshape"), "Did you mean 's-shape'"),
        (lambda layout: tour_length(layout.changed(blocks=2), [(1, 1)], "midpoint"), "no usual form"),
        (lambda layout: tour_lengths(layout, [0, 2], [1], [1]), "offsets"),
        (lambda layout: floor_of(layout.changed(wings=[{"aisles": 2, "bays": 2}] * 2)), "overlaps"),
    ],
)
def test_bad_arguments_are_explained(call, message):
    with pytest.raises(InputError, match=message):
        call(Layout(aisles=3, bays=6))


def test_the_library_loads_neither_prefect_nor_duckdb():
    code = "import sys; from pickface import *; print({'prefect', 'duckdb'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
