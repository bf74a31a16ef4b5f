"""Lists that are broken on purpose, one for each rule."""

from dataclasses import replace

import numpy as np
import pytest

from pickface import Layout
from pickface.model.locations import Locations
from pickface.model.plan import UNPLACED
from pickface.model.products import Products
from pickface.model.work import OVERFLOW, Lot, Step
from pickface.moves.audit import AuditError, audit, faults
from tests.helpers import site_of

HOME, FREE, NEIGHBOUR, NEXT_AISLE = "A01-01-L1", "A01-01-R1", "A01-02-L1", "A02-01-L1"
START = [("A", HOME), ("B", NEXT_AISLE)]
HOLDINGS = {
    ("A", HOME): [Lot("L1", 6), Lot("L2", 4)],
    ("B", NEXT_AISLE): [Lot("", 5)],
    ("A", "RESERVE"): [Lot("L0", 2)],
}
RIVALS = {"products": {"group": ["acid", "food"]}, "separate": [{"groups": ("Acid", "Food")}]}


def step(source=HOME, target=FREE, lots=(("L1", 6), ("L2", 4)), **fields):
    lots = tuple(Lot(*lot) for lot in lots)
    fields = {"quantity": sum(lot.quantity for lot in lots) if lots else None} | fields
    return Step(1, 1, "A", source, target, lots=lots, **fields)


def found(steps=None, holdings=HOLDINGS, end=None, products=(), bins=(), shared=1, known_places=(), **settings):
    """`bins` are limits for every bin."""
    layout, steps = Layout(aisles=2, bays=2, skus_a_location=shared), [step()] if steps is None else steps
    locations = Locations.grid(layout)
    locations = replace(locations, **{name: np.full(len(locations), value) for name, value in dict(bins).items()})
    site = site_of(layout, 0, Products.of("AB", **dict(products)), locations, **settings)
    return list(
        faults(site, START, holdings, steps, [("A", end or steps[-1].to_location), START[1]], dict(known_places))
    )


KILOS = {"products": {"unit_weight_kg": [2, 2]}}
CUBES = {"products": {side: [30, 30] for side in ("length_cm", "width_cm", "height_cm")}}
BROKEN = {
    "would hold 10 units, and 4 fit": CUBES | {"bins": {"width_cm": 60, "depth_cm": 89, "height_cm": 59}},
    "A01-01-R1 may hold other goods": {"known_places": {FREE: 0}},
    "A01-02-L1 holds no A": {"steps": [step(NEIGHBOUR, lots=()), step()]},
    "takes 7 of lot L1, but A01-01-L1 holds 6": {"steps": [step(lots=[("L1", 7), ("L2", 4)])]},
    "takes 3 of lot L0, but RESERVE holds 2": {"steps": [step(), step("RESERVE", lots=[("L0", 3)])]},
    "lots do not add up": {"steps": [step(quantity=9)]},
    "names a quantity, but no goods": {"steps": [step(lots=(), quantity=3)], "holdings": {}},
    "leaves 4 behind": {"steps": [step(lots=[("L1", 6)])]},
    "has no bin Z9": {"steps": [step(target="Z9")], "end": "RESERVE"},
    "would hold 20 kg, and takes 19": KILOS | {"bins": {"max_weight_kg": 19}},
    "would hold 30 kg, and takes 25": KILOS
    | {"steps": [step(target=NEXT_AISLE)], "bins": {"max_weight_kg": 25}, "shared": 2},
    "would hold 22 kg, and takes 20": KILOS
    | {"steps": [step(lots=(), room_units=11)], "holdings": {}, "bins": {"max_weight_kg": 20}},
    "does not say how many": KILOS | {"steps": [step(lots=())], "holdings": {}, "bins": {"max_weight_kg": 20}},
    "would hold 30 l, and takes 29": {"products": {"unit_volume_l": [3, 3]}, "bins": {"capacity_l": 29}},
    "would hold 50 kg, and takes 40": {"products": {"weight_kg": [50, 1]}, "bins": {"max_weight_kg": 40}},
    "would hold 10 units, and takes 9": {"products": {"units_a_location": [9, 9]}},
    "is blocked": {"bins": {"blocked": True}},
    "wrong storage class": {"products": {"storage_class": ["cold", ""]}},
    "however it is turned": {
        "products": {"length_cm": [50, 1], "width_cm": [50, 1], "height_cm": [1, 1]},
        "bins": {"width_cm": 40, "depth_cm": 120, "height_cm": 40},
    },
    "is pinned to B": {"products": {"pinned": [UNPLACED, 1]}},
    "still holds B": {"steps": [step(target=NEXT_AISLE)]},
    "still holds RETIRED": {"holdings": HOLDINGS | {("RETIRED", FREE): [Lot("", 1)]}},
    "A02-01-R1 is too near the group food": RIVALS | {"steps": [step(target="A02-01-R1")]},
    "A01-01-R1 is too near the group food": RIVALS | {"separate": [{"groups": ("acid", "food"), "min_distance_m": 9}]},
    "A is not in A01-02-L1": {"steps": [step(target="RESERVE")], "end": NEIGHBOUR},
    "A is still in STAGING": {"steps": [step(target="STAGING")], "end": "RESERVE"},
}


@pytest.mark.parametrize("fault", BROKEN)
def test_each_rule_catches_its_fault_and_no_other(fault):
    [said] = found(**BROKEN[fault])
    assert fault in said


@pytest.mark.parametrize(
    "sound",
    [
        {},
        RIVALS,
        KILOS | {"bins": {"max_weight_kg": 20}},
        KILOS | {"steps": [step(lots=(), room_units=10)], "holdings": {}, "bins": {"max_weight_kg": 20}},
        {"steps": [step(target="STAGING"), step("STAGING")]},
        {"steps": [step(target="RESERVE", lots=[("L2", 4)], kind=OVERFLOW), step(lots=[("L1", 6)])]},
        {"products": {"height_cm": [100, 1]}, "bins": {"width_cm": 40, "depth_cm": 100, "height_cm": 40}},
    ],
)
def test_lists_just_within_the_rules_pass(sound):
    assert found(**sound) == []


def test_the_message_names_the_step():
    with pytest.raises(AuditError, match=r"Step 1 \(A, A01-01-L1 to A02-01-L1\): A02-01-L1 still holds B"):
        audit(site_of(products=Products.of("AB")), START, HOLDINGS, [step(target=NEXT_AISLE)], START)
