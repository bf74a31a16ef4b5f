from itertools import product

import numpy as np
import pytest

from benchmarks.common import published_instances, published_layout
from pickface import InputError, Layout, choose_locations, tour_length
from tests.helpers import needs_public_data, random_layout, random_picks

LAYOUT = Layout(aisles=6, bays=10)


@pytest.mark.parametrize(("blocks", "wings"), [(1, 0), (2, 0), (1, 1)])
def test_best_equals_trying_every_choice(blocks, wings):
    rng = np.random.default_rng(0)
    for _ in range(15):
        layout = random_layout(rng, blocks, wings)
        lines = [random_picks(rng, layout, rng.integers(1, 4)) for _ in range(4)]
        chosen = choose_locations(layout, lines)
        assert all(pick in line for pick, line in zip(chosen, lines, strict=True))
        assert tour_length(layout, chosen) == pytest.approx(min(tour_length(layout, c) for c in product(*lines)))


@needs_public_data
@pytest.mark.slow
def test_best_is_within_a_percent_of_the_proven_optima():
    gaps = []
    for instance in [i for i in published_instances() if not i["name"].startswith("unit_F1_")][::9]:
        layout = published_layout(instance)
        gaps.append(tour_length(layout, choose_locations(layout, instance["lines"])) / instance["one_block_m"] - 1)
    assert min(gaps) >= 0
    assert np.mean(gaps) < 0.01


def choices(rule, lines):
    return {tuple(choose_locations(LAYOUT, lines, rule, seed=seed)) for seed in range(60)}


def test_nearest_spreads_the_first_pick_and_then_goes_to_the_nearest():
    assert choices("nearest", [[(1, 1), (6, 1)], [(2, 2), (5, 2)]]) == {((1, 1), (2, 2)), ((6, 1), (5, 2))}


def test_nearest_of_r_draws_among_so_many_and_random_among_all():
    lines = [[(1, 1)], [(5, 1), (2, 1), (4, 1), (3, 1)]]
    found = [{chosen[1][0] for chosen in choices(rule, lines)} for rule in ("nearest", "nearest-of-3", "random")]
    assert found == [{2}, {2, 3, 4}, {2, 3, 4, 5}]


def test_bad_rules_and_empty_lines_are_explained():
    assert choose_locations(LAYOUT, []) == []
    with pytest.raises(InputError, match="nearest-of-2"):
        choose_locations(LAYOUT, [[(1, 1)]], "nearest-of-0")
    with pytest.raises(InputError, match="Line 2 has no location"):
        choose_locations(LAYOUT, [[(1, 1)], []])
