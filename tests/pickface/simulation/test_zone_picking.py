"""Zone picking against a SimPy model that shares no code with the simulator, not even its routes."""

from collections import defaultdict
from dataclasses import replace

import numpy as np
import pytest
import simpy

from pickface import InputError, Layout
from pickface.batching.carts import carts_of
from pickface.model.locations import Locations
from pickface.publishing.pick_lists import pick_list_rows
from pickface.simulation.days import simulate
from pickface.simulation.scenarios import compare_scenarios
from tests.helpers import FloorGraph, first_quick, made_up_orders, random_layout, site_of

LAYOUT = Layout(aisles=6, bays=4, bay_length_m=2.7)
TEAMS = {"C": 1, "A": 3, "B": 2}  # in the order in which a cart is passed on
STARTS = {"A": (0.0, 0.0), "B": (8.0, 0.0), "C": (20.0, 13.8)}  # C's is set, at the rear of aisle 6
TIMES = {"model": "cart", "trip_s": 4, "wrap_s": 11, "line_s": 19, "hand_over_s": 13, "consolidate_s": 37}
SKUS = 40


def zoned_site(zoning, cart_orders=1, routing="sequence", layout=LAYOUT):
    grid = Locations.grid(layout)
    bins = replace(grid, zone=np.array(list("AABBCC"), object)[(grid.aisle - 1) % 6])
    zones = [
        {"name": name, "pickers": team} | ({"start": "A06-04-L1"} if name == "C" else {})
        for name, team in TEAMS.items()
    ]
    picking = {"zoning": zoning, "cart_orders": cart_orders, "routing": routing}
    return site_of(layout, SKUS, locations=bins, picking=picking, zones=zones if layout == LAYOUT else [], times=TIMES)


def busy_orders(seed, count=90):
    rng = np.random.default_rng(seed)
    seconds = np.sort(rng.uniform(0, 900, count) + 86_400 * (np.arange(count) >= count // 2) + 28_800)
    times = np.datetime64("2026-03-02", "ms") + (1000 * seconds).astype(int)  # so that no two events tie
    return replace(made_up_orders(seed, count, SKUS, most_lines=5), times=times)


def simpy_model(site, plan, orders, zoning, cart_orders):
    """Returns each order's crew time and lead time."""
    graph, bins, env = FloorGraph(LAYOUT), site.locations, simpy.Environment()
    metres = graph.distances([*STARTS.values(), *graph.at.values()])
    teams = {name: simpy.Resource(env, size) for name, size in TEAMS.items()}
    bays = {point: simpy.Resource(env) for point in graph.at.values()}
    arrivals_s = (orders.times - orders.times[0]).astype(float) / 1000
    baskets = [plan[own] for own in np.split(orders.skus, orders.offsets[1:-1])]
    crew_s, lead_s = np.zeros((2, len(orders)))

    def tour(zone, cart, is_first, is_last):
        lines = defaultdict(list)
        for order in cart:
            for place in baskets[order][bins.zone[baskets[order]] == zone]:
                lines[graph.at[bins.aisle[place], bins.bay[place]]].append(order)
        with teams[zone].request() as picker:
            yield picker
            began, here = env.now, STARTS[zone]
            yield env.timeout(TIMES["trip_s"] + 5 * len(cart) * is_first)
            for point in sorted(lines):
                yield env.timeout(metres[here][point])
                with bays[point].request() as turn:
                    yield turn
                    yield env.timeout(TIMES["line_s"] * len(lines[point]))
                np.add.at(crew_s, lines[point], TIMES["line_s"])
                began, here = began + TIMES["line_s"] * len(lines[point]), point
            ending_s = TIMES["wrap_s"] * len(cart) if is_last else TIMES["hand_over_s"] * (zoning == "pass")
            yield env.timeout(metres[here][STARTS[zone]] + ending_s)
            crew_s[cart] += (env.now - began) / len(cart)

    def pick(cart):
        yield env.timeout(arrivals_s[cart].max())
        zones = [zone for zone in TEAMS if any(zone in bins.zone[baskets[order]] for order in cart)]
        tours = [tour(zone, cart, zone == zones[0], zone == zones[-1]) for zone in zones]
        if zoning == "pass":
            for each in tours:
                yield env.process(each)
        else:
            yield env.all_of([env.process(each) for each in tours])
        for order in cart:
            merging_s = TIMES["consolidate_s"] * (zoning == "parallel" and len({*bins.zone[baskets[order]]}) > 1)
            crew_s[order] += merging_s
            lead_s[order] = env.now + merging_s - arrivals_s[order]

    for first in range(0, len(orders), cart_orders):
        env.process(pick([*range(first, first + cart_orders)]))
    env.run()
    return crew_s, lead_s


@pytest.mark.parametrize("seed", first_quick(range(5)))
@pytest.mark.parametrize("cart_orders", [1, 3])
@pytest.mark.parametrize("zoning", ["parallel", "pass"])
def test_zone_picking_agrees_with_simpy(zoning, cart_orders, seed):
    site, orders = zoned_site(zoning, cart_orders), busy_orders(seed)
    plan = np.random.default_rng(seed).permutation(len(site.locations))[:SKUS]
    outcome, (crew_s, lead_s) = simulate(site, plan, orders), simpy_model(site, plan, orders, zoning, cart_orders)
    assert outcome.queue_s.mean() > 10
    assert outcome.blocked_s.sum() > 0 or cart_orders > 1  # a few carts may never meet
    assert outcome.crew_s == pytest.approx(crew_s)
    assert outcome.lead_s == pytest.approx(lead_s)


def test_pick_lists_have_a_batch_for_each_zone_of_a_cart():
    site, orders, plan = zoned_site("pass", 3), busy_orders(0, 12), np.arange(SKUS) + 4
    zones_of_batches, zone_of = defaultdict(set), dict(zip(site.locations.codes, site.locations.zone, strict=True))
    rows = [*pick_list_rows(site, plan, carts_of(site, plan, orders))]
    for batch, _, location, *_ in rows:
        zones_of_batches[batch].add(zone_of[location])
    assert len(rows) == len(orders.skus)
    assert {*map(len, zones_of_batches.values())} == {1} and len(zones_of_batches) > 4


@pytest.mark.parametrize("seed", first_quick(range(6)))
def test_each_zones_optimal_tour_is_the_shortest_from_its_own_start(seed):
    rng = np.random.default_rng(seed)
    layout = random_layout(rng, blocks=1 + seed % 2, wings=seed % 3, most_aisles=5)
    site, orders = zoned_site("parallel", routing="optimal", layout=layout), made_up_orders(seed, 8, SKUS, most_lines=5)
    plan, graph, bins = rng.integers(len(site.locations), size=SKUS), FloorGraph(layout), site.locations
    expected_m = np.zeros(len(orders))
    for name, floor in zip(site.zones.names, site.zone_floors, strict=True):
        graph.depot = tuple(floor.node_xy[floor.depot].round(6).tolist())
        for order, skus in enumerate(np.split(orders.skus, orders.offsets[1:-1])):
            picks = [(bins.aisle[at], bins.bay[at]) for at in plan[skus] if bins.zone[at] == name]
            expected_m[order] += graph.shortest_tour(picks)
    assert simulate(site, plan, orders).distance_m == pytest.approx(expected_m)


def test_zone_picking_needs_a_zone_for_each_bin_and_a_bin_for_each_zone():
    with pytest.raises(InputError, match="48 bins have no zone"):
        _ = site_of(LAYOUT, picking={"zoning": "pass"}).zone_floors
    site = zoned_site("pass")
    with pytest.raises(InputError, match=r"\[\[zones\]\] name: 'D' is not in the column zone"):
        _ = site_of(LAYOUT, locations=site.locations, zones=[{"name": "D"}]).zones


@pytest.mark.parametrize(
    ("layout", "crews", "refused"),
    [(LAYOUT, {sum(TEAMS.values())}, 20), (Layout(aisles=6, bays=5), {4, 6}, 2)],
    ids=["each zone has its own team", "three zones share the crew"],
)
def test_only_crews_that_the_zones_can_have_are_compared(layout, crews, refused):
    site, plan, orders = zoned_site("parallel", layout=layout), np.arange(SKUS), busy_orders(0)
    assert {row["pickers"] for row in compare_scenarios(site, plan, orders)} == crews
    with pytest.raises(InputError, match=f"With {refused} pickers asked for, the zones would have"):
        compare_scenarios(site, plan, orders, pickers=[refused])


@pytest.mark.parametrize("closed", ["", "Old"])
def test_blocked_bins_take_no_pickers_from_the_zones_that_work(closed):
    layout = Layout(aisles=5, bays=5)
    grid = Locations.grid(layout)
    zones = np.array([closed, "A", "B", closed, "C"], object)[grid.aisle - 1]
    bins = replace(grid, zone=zones, blocked=zones == closed)
    site = site_of(layout, SKUS, locations=bins, picking={"zoning": "pass", "pickers": 6})
    assert (site.zones.names, site.crews) == (["A", "B", "C"], [2, 2, 2])
    assert "".join(np.array(site.zones.names)[site.picking_zones[np.unique(grid.aisle, True)[1]]]) == "AABBC"
