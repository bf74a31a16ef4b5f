"""Floors of any shape, against NetworkX and brute force."""

from itertools import product

import numpy as np
import pandas as pd
import pytest

from pickface import InputError, Layout, Warehouse, tour_length
from pickface.cost.scoring import distances_m
from pickface.routing.policies import POLICIES
from pickface.simulation.timing import time_orders
from tests.helpers import FloorGraph, random_layout, random_picks
from tests.walkways import KINDS, Ways, made_up_floor, random_lists, site_on, way


def metres(warehouse, plan):
    return routed_m(warehouse._with_plan(plan))


def routed_m(known, routing=None):
    """Scoring and the simulator's paths find them separately."""
    site = known.site.overridden(picking={"routing": routing})
    scored = distances_m(site, site.plan_as_given, known.orders).tolist()
    assert time_orders(site, site.plan_as_given, known.orders).distance_m.tolist() == pytest.approx(scored, abs=1e-5)
    return pytest.approx(scored, abs=0.001)


def floors(kind, count=3):
    for seed in range(count):
        rng = np.random.default_rng([seed, KINDS.index(kind)])
        yield rng, made_up_floor(rng, kind)


@pytest.mark.parametrize("kind", KINDS)
def test_optimal_equals_brute_force(kind):
    for rng, floor in floors(kind):
        lists, ways = random_lists(rng, floor[1], [1, 2, 3, 4, 5, 6] * 4), Ways(*floor)
        assert [ways.shortest_m(codes) for codes in lists] == metres(*site_on(floor, lists, "optimal"))


@pytest.mark.parametrize("kind", KINDS[:-1])
def test_sequence_takes_the_shortest_way_from_each_bin_to_the_next(kind):
    for number, (rng, floor) in enumerate(floors(kind)):
        bins = floor[1]
        turns = [range(len(bins), 0, -1), rng.permutation(len(bins)), np.arange(len(bins)) % 2][number]
        for each, turn in zip(bins, turns, strict=True):
            each["sequence"] = turn
        lists, ways = random_lists(rng, bins, [1, 2, 3, 6, 15, 99] * 3), Ways(*floor)
        in_turn = [each["location"] for each in sorted(bins, key=lambda each: each["sequence"])]
        lists = [sorted(codes, key=in_turn.index) for codes in lists]
        warehouse, plan = site_on(floor, lists, "sequence")
        assert [ways.in_turn_m(codes) for codes in lists] == metres(warehouse, plan)
        assert warehouse.pick_lists(plan).location.tolist() == [code for codes in lists for code in codes]


def held_karp_m(ways, codes):
    best = {(frozenset([code]), code): ways.metres[ways.at["start"]].get(ways.at[code], np.inf) for code in codes}
    for _ in codes[1:]:
        longer = {}
        for ((done, last), so_far), code in product(best.items(), codes):
            if code not in done:
                length = so_far + ways.metres[ways.at[last]].get(ways.at[code], np.inf)
                longer[done | {code}, code] = min(length, longer.get((done | {code}, code), np.inf))
        best = longer
    return min(so_far + ways.metres[ways.at[last]][ways.at["end"]] for (_, last), so_far in best.items())


@pytest.mark.parametrize("kind", ["one-way", "fishbone", "many blocks", "flow-through"])
def test_optimal_is_exact_for_ten_stops_and_close_for_more(kind):
    for rng, floor in floors(kind, 2):
        lists, ways = random_lists(rng, floor[1][::2], [10, 10, 12]), Ways(*floor)
        warehouse, plan = site_on(floor, lists, "optimal")
        excess = warehouse.score(plan).distance_m / [held_karp_m(ways, codes) for codes in lists] - 1
        assert excess.tolist() == [pytest.approx(0, abs=1e-5)] * 2 + [pytest.approx(0.01, abs=0.01001)]


def written_out(rng, layout):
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


@pytest.mark.parametrize("blocks", [1, 2, 5])
def test_a_rectangle_written_as_walkways_gives_the_tours_of_its_short_form(blocks):
    rng = np.random.default_rng(blocks)
    for _ in range(4):
        layout = random_layout(rng, blocks)
        orders = [random_picks(rng, layout, size) for size in (1, 3, 8, 30) * 2]
        lists, floor = [[f"A{a:02}-{b:02}" for a, b in picks] for picks in orders], written_out(rng, layout)
        warehouse, plan = site_on(floor, lists, "optimal")
        known = warehouse._with_plan(plan)
        for routing in POLICIES if blocks == 1 else ("optimal", "s-shape", "combined", "sequence"):
            short_form_m = [tour_length(layout, picks, routing) for picks in orders]
            assert short_form_m == routed_m(known, routing), routing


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
    for routing, tour_m in expected_m.items():
        assert [tour_m] == metres(Warehouse(orders, {"layout": layout, "picking": {"routing": routing}}), plan)
    if "return" not in expected_m:
        with pytest.raises(InputError, match=r"needs parallel two-way aisles.*one of: optimal, sequence"):
            Warehouse(orders, {"layout": layout, "picking": {"routing": "s-shape"}})
        assert [expected_m["optimal"]] == metres(Warehouse(orders, {"layout": layout}), plan)


@pytest.mark.parametrize(("kind", "routing"), [*product(["one-way", "slanted"], ["sequence", "optimal"])])
def test_the_best_of_an_skus_locations_are_chosen_for_the_walk(kind, routing):
    for rng, floor in floors(kind, 2):
        ways, codes = Ways(*floor), random_lists(rng, floor[1], [18])[0]
        homes = {f"S{number}": codes[3 * number : 3 * number + 3] for number in range(6)}
        lists = [rng.choice(list(homes), 3, replace=False).tolist() for _ in range(6)]
        tour_m = ways.shortest_m if routing == "optimal" else lambda picks, ways=ways: ways.in_turn_m(sorted(picks))
        best_m = [min(map(tour_m, product(*map(homes.get, skus)))) for skus in lists]
        plan = pd.DataFrame([(sku, code) for sku in homes for code in homes[sku]], columns=["sku", "location"])
        assert best_m == metres(site_on(floor, lists, routing)[0], plan)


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
