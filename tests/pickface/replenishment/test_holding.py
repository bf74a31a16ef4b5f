"""How many boxes a bin holds."""

from itertools import permutations

import numpy as np
import pandas as pd
import pytest

from pickface import Layout, Warehouse
from pickface.model.locations import Locations
from pickface.model.products import Products
from pickface.replenishment.capacity import boxes_in_rows


def laid_one_by_one(unit_cm, bin_cm):
    def in_a_row(side, room):
        return len(range(side, room + 1, side))

    return max(np.prod([*map(in_a_row, rotated, bin_cm)]) for rotated in permutations(unit_cm))


def test_boxes_are_counted_in_rows_in_their_best_orientation():
    rng, bins = np.random.default_rng(0), Locations.grid(Layout(aisles=5, bays=10))
    units_cm, bins_cm = rng.integers(3, 60, (100, 3)), rng.integers(20, 120, (100, 3))
    bins = Locations(**vars(bins) | dict(zip(("width_cm", "depth_cm", "height_cm"), bins_cm.T * 1.0, strict=True)))
    products = Products.of(range(100), **dict(zip(("length_cm", "width_cm", "height_cm"), units_cm.T, strict=True)))
    counts = boxes_in_rows(products, bins, np.arange(100), np.arange(100))
    assert counts.tolist() == [*map(laid_one_by_one, units_cm, bins_cm)]


CASES = [  # a box's sides, its units_a_location, the SKUs that the target bin takes, and the units brought
    ((30, 30, 30), None, 1, {"Z": 1, "RESERVE": 3}),
    ((30, 30, 15), None, 1, {"Z": 3, "RESERVE": 1}),
    ((30, 30, 30), 4, 1, {"Z": 4}),
    ((30, 30, 15), None, 2, {"Z": 3, "RESERVE": 5}),
]


@pytest.fixture(scope="module")
def steps():
    """Each case has an aisle, and two SKUs of four boxes. A is pinned to a 50 cm cube, and B too if that is shared."""
    bins, products, stock = [], [], []
    for case, (sides_cm, stated, max_skus, _) in enumerate(CASES):
        bins += [(f"{code}{case}", case + 1, bay, max_skus if code == "Z" else 1) for bay, code in enumerate("XYZ", 1)]
        for sku, start, is_pinned in (("A", "X", True), ("B", "Y", max_skus > 1)):
            products.append((f"{sku}{case}", f"Z{case}" if is_pinned else "", stated, *sides_cm))
            stock.append((f"{sku}{case}", f"{start}{case}", 4))
    bins = pd.DataFrame(bins, columns=["location", "aisle", "bay", "max_skus"])
    bins[["width_cm", "depth_cm", "height_cm"]] = 50
    columns = ["sku", "pinned_location", "units_a_location", "length_cm", "width_cm", "height_cm"]
    products = pd.DataFrame(products, columns=columns).assign(faces=1)
    stock = pd.DataFrame(stock, columns=["sku", "location", "quantity"])
    orders = pd.DataFrame({"order_id": range(1, len(products) + 1), "sku": products.sku})
    site = Warehouse(orders, {"layout": {"aisles": len(CASES), "bays": 3, "locations": bins}}, products, stock)
    return site.moves(site.assign("coi", max_moves=0))


@pytest.mark.parametrize("case", range(len(CASES)))
def test_a_move_brings_no_more_boxes_than_fit_between_the_sides(steps, case):
    brought = steps[steps.sku.str.endswith(str(case))].groupby("to_location").quantity.sum()
    assert {location.removesuffix(str(case)): units for location, units in brought.items()} == CASES[case][-1]
