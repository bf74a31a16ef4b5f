"""Floors of any shape, against NetworkX and brute force."""

from dataclasses import replace
from functools import cache
from itertools import chain, product

import numpy as np
import pandas as pd
import pytest

from pickface import InputError, Layout, Warehouse, tour_length
from pickface.cost.scoring import distances_m
from pickface.model.orders import Orders
from pickface.routing.policies import POLICIES
from pickface.simulation.timing import time_orders
from tests.helpers import FloorGraph, first_quick, random_layout, random_picks
from tests.walkways import KINDS, PathOracle, made_up_floor, random_lists, site_on, way


def routed_m(history, routing=None):
    """Returns the orders' tour lengths, on which scoring and the simulator's paths must agree."""
    site = history.site.overridden(picking={"routing": routing})
    scored = distances_m(site, site.current_plan, history.orders).tolist()
    timed = time_orders(site, site.current_plan, history.orders)
    assert timed.distance_m.tolist() == pytest.approx(scored, abs=1e-5)
    return scored


def close_to(lengths_m):
    return pytest.approx(lengths_m, abs=0.001)


class Example:
    """A made-up floor, read once for all tests. Seeds 0 to 2 give reversed, shuffled and tied sequence numbers."""

    def __init__(self, kind, seed):
        rng = np.random.default_rng([seed, KINDS.index(kind)])
        floor = made_up_floor(rng, kind)
        self.bins, self.ways, count = floor[1], PathOracle(*floor), len(floor[1])
        numbers = [range(count, 0, -1), rng.permutation(count), np.arange(count) % 2][seed]
        for each, number in zip(self.bins, numbers, strict=True):
            each["sequence"] = number
        in_order = [each["location"] for each in sorted(self.bins, key=lambda each: each["sequence"])]
        lists = random_lists(rng, self.bins, [1, 2, 3, 6, 15, 99] * 3)
        self.lists = [sorted(codes, key=in_order.index) for codes in lists]
        self.warehouse, self.plan = site_on(floor, self.lists, "optimal" if kind == "flow-through" else "sequence")
        self.history = self.warehouse._with_plan(self.plan)

    def optimal_m(self, lists):
        skus = self.history.site.products.codes.tolist()
        orders = Orders.of([skus.index(code) for code in codes] for codes in lists)
        return routed_m(replace(self.history, orders=orders), "optimal")


@pytest.fixture(scope="module")
def example_of():
    return cache(Example)


@pytest.mark.parametrize("kind", first_quick(KINDS))
def test_optimal_equals_brute_force(example_of, kind):
    for seed in range(3):
        example = example_of(kind, seed)
        lists = random_lists(np.random.default_rng(seed), example.bins, [1, 2, 3, 4, 5, 6] * 4)
        assert [example.ways.shortest_m(codes) for codes in lists] == close_to(example.optimal_m(lists))


@pytest.mark.parametrize("kind", KINDS[:-1])
def test_sequence_takes_the_shortest_path_from_each_bin_to_the_next(example_of, kind):
    for seed in range(3):
        example = example_of(kind, seed)
        expected_m = [example.ways.in_order_m(codes) for codes in example.lists]
        assert expected_m == close_to(routed_m(example.history, "sequence"))
        assert example.warehouse.pick_lists(example.plan).location.tolist() == [*chain(*example.lists)]


def held_karp_m(ways, codes):
    legs_m = ways.matrix_m([*codes, "start", "end"])
    count, stops = len(codes), np.arange(len(codes))
    best_m = np.full((1 << count, count), np.inf)  # by the set of visited stops, and the last of them
    best_m[1 << stops, stops] = legs_m[count, :count]
    for visited in range(1, 1 << count):
        left = stops[visited >> stops & 1 == 0]
        best_m[visited | 1 << left, left] = (best_m[visited, :, None] + legs_m[:count, left]).min(axis=0)
    return (best_m[-1] + legs_m[:count, -1]).min()


@pytest.mark.parametrize("kind", ["one-way", "fishbone", "many blocks", "flow-through"])
def test_optimal_is_exact_for_ten_stops_and_close_for_more(example_of, kind):
    for seed in range(2):
        example = example_of(kind, seed)
        lists = random_lists(np.random.default_rng(seed), example.bins[::2], [10, 10, 12])
        excess = np.divide(example.optimal_m(lists), [held_karp_m(example.ways, codes) for codes in lists]) - 1
        assert excess.tolist() == [pytest.approx(0, abs=1e-5)] * 2 + [pytest.approx(0.01, abs=0.01001)]


def as_walkway_rows(rng, layout):
    """Rows in any order and direction, the aisles whole or in pieces."""
    graph = FloorGraph(layout)
    junctions = {node for node in graph.graph if node not in graph.at.values()}
    xs, ys = (sorted({node[axis] for node in junctions}) for axis in (0, 1))
    lines = [((xs[0], y), (xs[-1], y)) for y in ys] * (len(xs) > 1)
    for x in xs:
        cuts = ys if rng.random() < 0.5 else [ys[0], ys[-1]]
        lines += [((x, cuts[i]), (x, cuts[i + 1])) for i in range(len(cuts) - 1)]
    rows = [way(*lines[i][:: rng.choice([1, -1])]) for i in rng.permutation(len(lines))]
    bins = [{"location": f"A{a:02}-{b:02}", "x": x + 0.1, "y": y} for (a, b), (x, y) in graph.at.items()]
    return rows, bins, list(graph.depot), list(graph.depot)


@pytest.mark.parametrize("blocks", first_quick([2, 1, 5]))
def test_a_rectangle_written_as_walkways_gives_the_tours_of_its_short_form(blocks):
    rng = np.random.default_rng(blocks)
    for _ in range(2):
        layout = random_layout(rng, blocks)
        orders = [random_picks(rng, layout, size) for size in (1, 3, 8, 30) * 2]
        lists, floor = [[f"A{a:02}-{b:02}" for a, b in picks] for picks in orders], as_walkway_rows(rng, layout)
        warehouse, plan = site_on(floor, lists, "optimal")
        history = warehouse._with_plan(plan)
        for routing in POLICIES if blocks == 1 else ("optimal", "s-shape", "combined", "sequence"):
            short_form_m = [tour_length(layout, picks, routing) for picks in orders]
            assert short_form_m == close_to(routed_m(history, routing)), routing


@pytest.mark.parametrize(
    ("start", "end", "expected_m"),
    [
        ([8, 0], None, {"optimal": 2 * (4 + 3), "sequence": 14, "return": 14}),
        ([2, -3], [8, 13], {"optimal": 2 + 13 + 4, "sequence": 19, "return": 2 + 6 + 4 + 13}),
        ("a02-09-l1", None, {"optimal": 2 * 7, "sequence": 14}),
        (None, "A02-05-R1", {"optimal": 4 + 6, "sequence": 10}),
    ],
)
def test_a_short_form_may_start_and_end_anywhere(start, end, expected_m):
    orders, plan = pd.DataFrame({"order": [1], "sku": ["S"]}), pd.DataFrame({"sku": ["S"], "location": ["A02-02-L1"]})
    layout = {"aisles": 3, "bays": 10, "start": start, "end": end}  # the pick is at [4, 3]
    history = Warehouse(orders, {"layout": layout})._with_plan(plan)
    for routing, tour_m in expected_m.items():
        assert [tour_m] == close_to(routed_m(history, routing))
    if "return" not in expected_m:
        with pytest.raises(InputError, match=r"needs parallel two-way aisles.*one of: optimal, sequence"):
            Warehouse(orders, {"layout": layout, "picking": {"routing": "s-shape"}})
        assert [expected_m["optimal"]] == close_to(routed_m(history))


@pytest.fixture(scope="module", params=["one-way", "slanted"])
def scattered_sites(request):
    """Two sites whose SKUs have three bins each, with their oracles and the bins of each order's lines."""
    sites = []
    for seed in range(2):
        rng = np.random.default_rng([seed, KINDS.index(request.param)])
        floor = made_up_floor(rng, request.param)
        [codes] = random_lists(rng, floor[1], [18])
        homes = {f"S{number}": codes[3 * number : 3 * number + 3] for number in range(6)}
        lists = [rng.choice(list(homes), 3, replace=False).tolist() for _ in range(6)]
        plan = pd.DataFrame([(sku, code) for sku in homes for code in homes[sku]], columns=["sku", "location"])
        history = site_on(floor, lists, "sequence")[0]._with_plan(plan)
        sites.append((history, PathOracle(*floor), [[homes[sku] for sku in skus] for skus in lists]))
    return sites


@pytest.mark.parametrize("routing", ["sequence", "optimal"])
def test_the_best_of_an_skus_locations_are_chosen_for_the_routing_policy(scattered_sites, routing):
    for history, ways, orders in scattered_sites:
        tour_m = ways.shortest_m if routing == "optimal" else lambda picks, ways=ways: ways.in_order_m(sorted(picks))
        assert [min(map(tour_m, product(*lines))) for lines in orders] == close_to(routed_m(history, routing))


def test_stairs_take_the_time_of_their_length_and_slight_bends_are_no_turns():
    rows = [way((0, 0), (10, 0)), way((10, 0), (14, 3), length_m=30), way((14, 3), (14, 13))]
    floor = rows, [{"location": "UP", "x": 15, "y": 8}], [0, 0], [0, 0]
    times = {"model": "cart", "line_s": 0, "order_start_s": 0, "turn_s": 100, "reverse_s": 1000}
    warehouse, plan = site_on(floor, [["UP"]], "sequence", times=times)
    assert warehouse.score(plan).iloc[0, 1:].tolist() == [90, 90 + 1000]


def test_the_functions_on_aisles_and_bays_name_what_they_cannot_know():
    assert tour_length(Layout(aisles=2, bays=5, end=(4, 0)), [(2, 1)], "sequence") == 8
    for layout in (Layout(walkways="walkways.csv"), Layout(aisles=2, bays=5, start="A01-01-L1")):
        with pytest.raises(InputError, match="Warehouse"):
            tour_length(layout, [(1, 1)])
