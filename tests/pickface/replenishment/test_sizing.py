from itertools import product

import numpy as np
import pytest
from scipy.optimize import minimize

from pickface import InputError, allocate_space
from pickface.replenishment.sizing import location_counts


def test_the_worked_values():
    assert (np.array([16, 1]) / allocate_space([16, 1], 1)).sum() == pytest.approx(25)
    assert allocate_space([90, 250, 490], 40, [10, 10, 15]) == pytest.approx([10, 12.5, 17.5])


def test_equals_a_general_solver():
    rng = np.random.default_rng(0)
    for _ in range(10):
        flows, least = rng.uniform(0.1, 9, 5) ** 2, rng.uniform(0.1, 1.9, 5)
        whole = {"type": "eq", "fun": lambda space: space.sum() - 10}
        found = minimize(
            lambda v, f=flows: (f / v).sum(), [2] * 5, bounds=[(n, 10) for n in least], constraints=whole, tol=1e-12
        )
        assert allocate_space(flows, 10, least) == pytest.approx(found.x, abs=1e-3)


def test_edges_and_bad_input():
    assert allocate_space([0, 4], 3, [1, 0]).tolist() == [1, 2]
    assert (allocate_space([0, 0], 3).tolist(), allocate_space([], 3).tolist()) == ([1.5, 1.5], [])
    for wrong in ([[-1], 1], [[1], 0], [[1], 1, [2]], [[1], 1, [0, 0]], [["x"], 1]):
        with pytest.raises(InputError):
            allocate_space(*wrong)


def test_whole_locations_equal_brute_force():
    rng = np.random.default_rng(0)
    for case in range(100):
        trips_s, prices_s = rng.integers(0, 6, 4) ** 2.0, rng.uniform(0, 2, 4) * (case % 2)
        least, places = rng.integers(1, 3, 4), int(rng.integers(8, 15))
        most = least + rng.integers(0, 5, 4)
        choices = np.array([*product(*map(range, least, most + 1))])
        costs_s = (trips_s / choices + prices_s * choices).sum(axis=1)
        found = location_counts(trips_s, least, most, places, prices_s)
        assert found.sum() <= places
        assert costs_s[(choices == found).all(axis=1)] == pytest.approx([costs_s[choices.sum(axis=1) <= places].min()])


def test_a_bulky_sku_stays_in_reserve_for_two_that_are_picked_less():
    picks, flows = np.array([10.0, 6, 6]), np.array([8.0, 0.5, 0.5])
    assert location_counts(flows, np.ones(3), np.full(3, 9), 2, floor_gains_s=picks).tolist() == [0, 1, 1]
