from dataclasses import replace
from itertools import chain, groupby, pairwise, permutations, product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from benchmarks.common import CUT, fit, retail
from benchmarks.walks import walked
from pickface import Layout, Warehouse
from pickface.cost.scoring import distances_m
from pickface.floor import floor_of
from pickface.floor.stops import stops_of
from pickface.numbering.advice import propose_renumbering
from pickface.numbering.passes import segment_visits, shortest_passes
from tests.helpers import FloorGraph, made_up_orders, needs_public_data, pickface, random_picks, write
from tests.walkways import PathOracle, made_up_floor, random_lists, site_on

BINS = pd.DataFrame(
    [(f"{a}-{b:02}{side}", a, b, side) for a, b, side in product(range(1, 9), range(1, 21), "LR")],
    columns=["location", "aisle", "bay", "side"],
)
SNAKE = BINS.assign(sequence=BINS.aisle * 100 + np.where(BINS.aisle % 2, BINS.bay, -BINS.bay))


def lines_of(orders):
    return pd.DataFrame({"order": orders.line_orders + 10_000, "sku": [f"S{sku}" for sku in orders.skus]})


def site_with(bins, orders, **layout):
    return Warehouse(
        lines_of(orders),
        {"layout": {"aisles": 8, "bays": 20, "locations": bins} | layout, "picking": {"routing": "sequence"}},
    )


def test_the_search_equals_trying_every_numbering():
    rng, layout = np.random.default_rng(0), Layout(aisles=4, bays=12, depot_aisle=2)
    graph, floor = FloorGraph(layout), floor_of(layout)
    metres = graph.distances(graph.graph)

    def total_m(passes):
        ranks = {each // 2 + 1: (turn, -1 if each % 2 else 1) for turn, each in enumerate(passes)}
        length_m = 0
        for picks in tours:
            order = sorted(picks, key=lambda pick: (ranks[pick[0]][0], ranks[pick[0]][1] * pick[1]))
            nodes = [graph.depot, *map(graph.at.get, order), graph.depot]
            length_m += sum(metres[a][b] for a, b in pairwise(nodes))
        return length_m

    for _ in range(3):
        popular = random_picks(rng, layout, 12)
        tours = [[popular[pick] for pick in rng.choice(12, 4)] for _ in range(60)]
        found = shortest_passes(floor, segment_visits(floor, 4 * np.arange(61), stops_of(floor, chain(*tours))))
        every = (
            2 * np.array(order) + ends for order, ends in product(permutations(range(4)), product((0, 1), repeat=4))
        )
        assert total_m(found) == pytest.approx(min(map(total_m, every)), rel=0.005)


@pytest.mark.parametrize(
    ("method", "layout"), [("random", {}), ("across-aisle", {}), ("within-aisle", {"depot_aisle": 4, "blocks": 2})]
)
@pytest.mark.slow
def test_a_numbering_can_be_learnt_and_is_no_worse_than_a_snake_on_new_orders(method, layout):
    orders = made_up_orders(1, 3000, 300)
    site = site_with(BINS, orders[:2000], **layout)
    plan = site.assign(method)
    numbered = BINS.merge(site.sequence(plan)).sort_values("sequence")
    assert numbered.sequence.tolist() == list(range(1, len(BINS) + 1))

    blocks = (numbered.bay - 1) * layout.get("blocks", 1) // 20
    runs = [
        [bay for _, bay in run]
        for _, run in groupby(
            zip(zip(numbered.aisle, blocks, strict=True), numbered.bay, strict=True), lambda row: row[0]
        )
    ]
    assert len(runs) == 8 * layout.get("blocks", 1)
    assert all(bays in (sorted(bays), sorted(bays)[::-1]) for bays in runs)

    found_m, snake_m = (
        site_with(bins, orders[2000:], **layout).score(plan).distance_m.mean() for bins in (numbered, SNAKE)
    )
    assert found_m <= snake_m * (0.99 if layout else 1)


def test_the_saving_is_that_of_the_newest_orders_and_a_good_numbering_stays():
    orders = made_up_orders(2, 1000, 300)
    site = site_with(BINS, orders)
    plan = site.assign("random")
    numbered = BINS.merge(site.sequence(plan))
    before, after = (site_with(bins, orders[-100:]).score(plan) for bins in (BINS, numbered))
    saving_pct = 100 * (1 - after.time_s.sum() / before.time_s.sum())
    assert f"saves {saving_pct:.1f}% of picking time on 100 unseen orders" in site.notices[-1]
    assert f"{before.distance_m.mean():.1f} m an order become {after.distance_m.mean():.1f} m" in site.notices[-1]

    again = site_with(numbered, orders)
    assert BINS.merge(again.sequence(plan)).equals(numbered)
    assert "No better numbering" in again.notices[-1]


@pytest.mark.parametrize("kind", ["one-way", "flow-through"])
def test_a_numbering_goes_with_one_way_aisles(kind):
    rng = np.random.default_rng(3)
    floor = made_up_floor(rng, kind)
    ways, bins = PathOracle(*floor), floor[1]
    for each in bins:
        each["sequence"] = (
            ways.in_order_m([each["location"]])
            if kind == "one-way"
            else ways.metres[ways.at["start"]][ways.at[each["location"]]]
        )
    site, plan = site_on(floor, random_lists(rng, bins, [4] * 200), "sequence")
    whole_m = ways.in_order_m(site.sequence(plan).location)
    assert whole_m < 2 * sum(np.hypot(row["x2"] - row["x1"], row["y2"] - row["y1"]) for row in floor[0])


def test_the_command_prints_every_bin_even_for_one_order():
    write(Path("pickface.toml"), "[layout]\naisles = 2\nbays = 2\nskus_a_location = 2")
    write(Path("picks.csv"), "order,sku,location\n1,A,A02-01-L1\n")
    result = pickface("sequence", "picks.csv", "--plan", "picks.csv")
    bays = ["A01-01", "A01-02", "A02-02", "A02-01"]
    assert result.rows == [
        {"location": f"{bay}-{side}1", "sequence": str(turn)} for turn, (bay, side) in enumerate(product(bays, "LR"), 1)
    ]
    assert ("routing is s-shape" in result.stderr, "No saving is proven" in result.stderr) == (True, True)


@needs_public_data
@pytest.mark.slow
def test_a_numbering_is_not_fitted_to_a_plan_that_demand_will_drift_from():
    site, orders = retail().site, retail().orders
    plan, text = fit(site, orders[:CUT], "within-aisle").plan, walked(site, "Text")
    ranks = dict(propose_renumbering(text, plan, orders[:CUT]).rows)
    found = replace(text, locations=replace(site.locations, sequence=np.array([*map(ranks.get, site.locations.codes)])))
    text_m, snake_m, found_m = (
        distances_m(each, plan, orders[CUT:]).mean() for each in (text, walked(site, "Snake"), found)
    )
    assert (round(text_m), round(snake_m)) == (413, 363)  # as an independent scorer found
    assert found_m <= snake_m
