"""How many boxes a bin holds."""

from itertools import permutations

import numpy as np
import pandas as pd
import pytest

from pickface import Layout, Warehouse
from pickface.model.locations import Locations
from pickface.model.products import Products
from pickface.replenishment.holding import boxes_in_rows


def laid_one_by_one(unit_cm, bin_cm):
    def in_a_row(side, room):
        return len(range(side, room + 1, side))

    return max(np.prod([*map(in_a_row, turned, bin_cm)]) for turned in permutations(unit_cm))


def test_boxes_are_counted_in_rows_in_their_best_turn():
    rng, bins = np.random.default_rng(0), Locations.grid(Layout(aisles=5, bays=10))
    units_cm, bins_cm = rng.integers(3, 60, (100, 3)), rng.integers(20, 120, (100, 3))
    bins = Locations(**vars(bins) | dict(zip(("width_cm", "depth_cm", "height_cm"), bins_cm.T * 1.0, strict=True)))
    products = Products.of(range(100), **dict(zip(("length_cm", "width_cm", "height_cm"), units_cm.T, strict=True)))
    counts = boxes_in_rows(products, bins, np.arange(100), np.arange(100))
    assert counts.tolist() == [*map(laid_one_by_one, units_cm, bins_cm)]


def moves(sides_cm, stated=None, max_skus=1):
    """Two SKUs of four boxes each. A is pinned to a 50 cm cube, and B too if that is shared."""
    bins = pd.DataFrame({"location": ["X", "Y", "Z"], "aisle": 1, "bay": [1, 2, 3], "max_skus": [1, 1, max_skus]})
    bins[["width_cm", "depth_cm", "height_cm"]] = 50
    products = pd.DataFrame({"sku": ["A", "B"], "faces": 1, "pinned_location": ["Z", "Z" * (max_skus > 1)]})
    products[["length_cm", "width_cm", "height_cm"]] = sides_cm
    stock = pd.DataFrame({"sku": ["A", "B"], "location": ["X", "Y"], "quantity": 4})
    orders = pd.DataFrame({"order_id": [1, 2], "sku": ["A", "B"]})
    settings = {"layout": {"aisles": 1, "bays": 3, "locations": bins}}
    site = Warehouse(orders, settings, products.assign(units_a_location=stated) if stated else products, stock)
    steps = site.moves(site.assign("coi", max_moves=0))
    return steps.groupby("to_location").quantity.sum().to_dict()


@pytest.mark.parametrize(
    ("given", "brought"),
    [
        ({"sides_cm": (30, 30, 30)}, {"Z": 1, "RESERVE": 3}),
        ({"sides_cm": (30, 30, 15)}, {"Z": 3, "RESERVE": 1}),
        ({"sides_cm": (30, 30, 30), "stated": 4}, {"Z": 4}),
        ({"sides_cm": (30, 30, 15), "max_skus": 2}, {"Z": 3, "RESERVE": 5}),
    ],
)
def test_a_move_brings_no_more_boxes_than_fit_between_the_sides(given, brought):
    assert moves(**given) == brought
