import numpy as np
import pytest

from benchmarks.batching import LAYOUT, first_come_m, instance, optimum_m, savings_m, solved_m, tours_m
from pickface import InputError, Layout, form_batches, tour_length
from pickface.batching.annealing import join_by_savings
from pickface.batching.solver import STEPS_PER_PARTNER, SolverBudget, shortest_batches
from pickface.floor import floor_of
from pickface.floor.stops import stops_of
from pickface.routing.policies import policies_on
from tests.helpers import random_layout, random_picks


@pytest.mark.slow
def test_finds_the_set_partitioning_optimum():
    instances = [instance(seed, 20) for seed in range(20)]
    assert sum(solved_m(each, 30) == pytest.approx(optimum_m(each, 30)) for each in instances) >= 19


@pytest.mark.slow
def test_beats_the_savings_heuristic_which_beats_first_come():
    orders = instance(1, 60)
    assert solved_m(orders, 45) < savings_m(orders, 45) < first_come_m(orders, 45)


def test_a_large_wave_beats_savings_in_few_steps():
    orders, floor = instance(1, 300), floor_of(LAYOUT)
    sizes = np.array([*map(len, orders)])
    stops = stops_of(floor, [pick for order in orders for pick in order])
    few_steps = SolverBudget(steps_per_order=STEPS_PER_PARTNER * len(orders))
    carts = shortest_batches(floor, "optimal", np.cumsum([0, *sizes]), stops, sizes[:, None] / 45, few_steps, seed=0)
    assert np.bincount(carts, sizes).max() <= 45
    assert tours_m(orders, [np.flatnonzero(carts == cart) for cart in np.unique(carts)]).sum() < savings_m(orders, 45)


def test_savings_join_batches_while_every_capacity_holds():
    loads, leaders = np.array([[0.2, 0.5], [0.2, 0.4], [0.2, 0.4], [0.7, 0.1], [0.5, 0.1]]), np.arange(5)
    join_by_savings(np.array([0, 1, 3, 4, 2]), np.array([1, 2, 1, 1, 3]), loads, leaders)
    assert leaders.tolist() == [4, 4, 2, 2, 4]


def partitions(orders, most):
    if not orders:
        yield []
        return
    for rest in partitions(orders[1:], most):
        yield [[orders[0]], *rest]
        for number, batch in enumerate(rest):
            if len(batch) < most:
                yield [*rest[:number], [orders[0], *batch], *rest[number + 1 :]]


@pytest.mark.parametrize(("blocks", "wings"), [(1, 0), (2, 0), (1, 1)])
def test_equals_brute_force_on_any_floor(blocks, wings):
    rng = np.random.default_rng(blocks + wings)
    layout = random_layout(rng, blocks, wings)
    orders = [random_picks(rng, layout, size) for size in (1, 2, 3, 0, 2, 4)]
    for routing in policies_on(floor_of(layout))[:2]:

        def total_m(batches, routing=routing):
            return sum(tour_length(layout, [pick for n in batch for pick in orders[n]], routing) for batch in batches)

        found = form_batches(layout, orders, 3, routing=routing)
        assert (sorted(n for batch in found for n in batch), max(map(len, found)) <= 3) == ([*range(6)], True)
        assert total_m(found) == pytest.approx(min(map(total_m, partitions([*range(6)], 3))))
        assert form_batches(layout, orders, 3, routing=routing) == found


def test_edges_and_bad_input():
    layout = Layout(aisles=2, bays=2)
    assert (form_batches(layout, [], 2), form_batches(layout, [[(1, 1)]], 2)) == ([], [[0]])
    assert form_batches(layout, [[(1, 1)]] * 3, 0.3, [0.1] * 3, seconds=0.05) == [[0, 1, 2]]
    for wrong, message in (
        ({"capacity": 0}, "above 0"),
        ({"capacity": 2, "sizes": [1]}, "one for each"),
        ({"capacity": 2, "sizes": [1, 3]}, "Order 1 has the size 3"),
        ({"capacity": 2, "routing": "zigzag"}, "zigzag"),
    ):
        with pytest.raises(InputError, match=message):
            form_batches(layout, [[(1, 1)], [(2, 2)]], **wrong)
