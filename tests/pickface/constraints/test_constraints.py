from collections import Counter
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from assign.selection.fitting import METHODS
from benchmarks.common import fit
from pickface import InputError, Layout
from pickface.constraints import separation
from pickface.constraints.feasibility import constraints_of
from pickface.model.demand import Demand
from pickface.model.locations import Locations
from pickface.model.plan import UNPLACED
from pickface.model.products import Products
from tests.helpers import FloorGraph, carry_out, first_quick, homes_of, made_up_orders, site_of, steps_to
from tests.pickface.constraints.short_search import short_search  # noqa: F401

SHAPES = [{}, {"blocks": 2}, {"wings": [{"aisles": 2, "bays": 3, "direction": "horizontal"}]}]


def violations_in(site, homes):
    """Checked from the rules alone, on a dict of location code to SKU code."""
    locations, products, at = site.locations, site.products, FloorGraph(site.settings.layout).at
    pairs = [(list(locations.codes).index(code), list(products.codes).index(sku)) for code, sku in homes.items()]
    broken = [
        (place, sku)
        for place, sku in pairs
        if locations.blocked[place]
        or products.weight_kg[sku] > locations.max_weight_kg[place]
        or products.volume_l[sku] > locations.capacity_l[place]
        or products.storage_class[sku] != locations.storage_class[place]
        or (products.pinned[sku] != UNPLACED and (products.pinned[sku], sku) not in pairs)
    ]
    for rule in site.settings.separate:
        for a, b in product(
            *([place for place, sku in pairs if products.group[sku] == group] for group in rule.groups)
        ):
            apart_m = np.hypot(*np.subtract(*(at[locations.aisle[p], locations.bay[p]] for p in (a, b))))
            if apart_m < rule.min_distance_m if rule.min_distance_m else locations.aisle[a] == locations.aisle[b]:
                broken.append((a, b))
    return broken


def random_site(seed, fill):
    """Goods are made to fit a hidden plan, so the site is feasible however full it is."""
    rng = np.random.default_rng(seed)
    layout = Layout(aisles=5, bays=3, levels=2, **SHAPES[seed % 3])
    grid = Locations.grid(layout)
    count = len(grid)
    locations = replace(
        grid,
        max_weight_kg=rng.choice([10.0, 50, 500], count),
        capacity_l=rng.choice([20.0, 200], count),
        storage_class=rng.choice(["", "", "", "cold"], count).astype(object),
        blocked=rng.random(count) < 0.05,
    )
    hidden = rng.permutation(np.flatnonzero(~locations.blocked))
    hidden = hidden[: int(fill * len(hidden))]
    aisles, some = locations.aisle[hidden], rng.random(len(hidden)) < 0.4
    products = Products.of(
        range(len(hidden)),
        weight_kg=locations.max_weight_kg[hidden] * rng.random(len(hidden)),
        volume_l=locations.capacity_l[hidden] * rng.random(len(hidden)),
        storage_class=locations.storage_class[hidden],
        group=np.select([some & (aisles <= 2), some & (aisles == 5)], ["food", "fuel"], ""),
        pinned=np.where(rng.random(len(hidden)) < 0.04, hidden, UNPLACED),
    )
    rule = {"groups": ["food", "fuel"], "min_distance_m": [None, 7.0][seed % 2]}
    site = site_of(layout, 0, products, locations, separate=[rule], search={"steps": 1000}, moves={"batch_steps": 5})
    return site, hidden


@pytest.mark.parametrize("fill", first_quick([1.0, 0.7]))
@pytest.mark.parametrize("seed", first_quick(range(6)))
def test_no_plan_and_no_state_between_batches_violates_a_constraint(seed, fill):
    site, hidden = random_site(seed, fill)
    orders = made_up_orders(seed, 100, len(hidden))

    def check_feasible(homes):
        assert Counter(homes.values()) == Counter(site.products.codes)
        assert not violations_in(site, homes)

    in_use = [replace(site, current=hidden).overridden(moves={"max_moves": budget}) for budget in (None, 12)]
    for number, method in enumerate(METHODS):
        check_feasible(homes_of(site, fit(site, orders, method).plan))
        running = in_use[(number + seed) % 2]
        plan = fit(running, orders, method).plan
        steps = [step._asdict() for step in steps_to(running, Demand.of(orders, site.products), plan)]
        assert carry_out(homes_of(site, hidden), steps, check_feasible if number % 4 == 3 else len) == homes_of(
            site, plan
        )
        check_feasible(homes_of(site, plan))


def test_moves_that_repair_a_violation_come_first():
    site, hidden = random_site(0, 0.7)
    heavy = int(np.argmax(np.where(site.products.pinned == UNPLACED, site.products.weight_kg, 0)))
    hidden[heavy] = next(at for at in np.flatnonzero(site.locations.max_weight_kg == 10) if at not in hidden)
    site, orders = (
        replace(site, current=hidden).overridden(moves={"max_moves": 20}),
        made_up_orders(0, 200, len(hidden)),
    )
    steps = steps_to(site, Demand.of(orders, site.products), fit(site, orders, "search").plan)
    repair = next(step for step in steps if step.sku == str(heavy) and step.reason.startswith("must move"))
    assert steps[-1].batch > repair.batch
    assert all(step.batch == 1 or step.batch <= repair.batch for step in steps[: repair.step])
    assert not violations_in(
        site, carry_out(homes_of(site, hidden), [s._asdict() for s in steps if s.batch <= repair.batch])
    )


@pytest.mark.parametrize(
    ("products", "message"),
    [
        ({"storage_class": ["flammable"] * 7 + [""] * 3}, "7 flammable SKUs, 6 flammable locations"),
        (
            {"weight_kg": [99] * 3 + [1] * 7},
            r"3 SKUs \(0, 1, 2\), but only 2 of the 14 locations can take their weight\.",
        ),
        ({"pinned": [10, 10] + [UNPLACED] * 8}, "pinned twice"),
        ({"group": ["food"] * 5 + ["fuel"] * 5}, "keeps the groups apart: 5 food SKUs, 5 fuel SKUs"),
    ],
)
def test_a_shortage_is_named(products, message, monkeypatch):
    monkeypatch.setattr(separation, "MAX_ATTEMPTS", 25)  # the 20 from the floor's ends, and some at random
    layout = Layout(aisles=1, bays=10)
    classes, max_kg = np.array(["flammable"] * 6 + [""] * 14, object), np.array([20.0] * 18 + [100] * 2)
    locations = replace(Locations.grid(layout), storage_class=classes, max_weight_kg=max_kg)
    site = site_of(layout, 0, Products.of(range(10), **products), locations, separate=[{"groups": ["food", "fuel"]}])
    with pytest.raises(InputError, match=message):
        fit(site, made_up_orders(0, 10, 10), "within-aisle")


def test_heavy_goods_get_the_easy_level_of_their_bay():
    products = Products.of(range(4), weight_kg=[1, 1, 30, 30])
    site = site_of(Layout(aisles=1, bays=1, levels=2), products=products, times={"each_level_s": [4, 0]})
    orders = made_up_orders(0, 200, 4, skew=0)
    assert site.locations.level[fit(site, orders, "within-aisle").plan].tolist() == [1, 1, 2, 2]


def test_skus_without_a_storage_class_are_named_where_every_bin_has_one():
    layout = Layout(aisles=1, bays=2)
    bins = replace(Locations.grid(layout), storage_class=np.full(4, "dry", object))
    with pytest.raises(InputError, match=r"2 SKUs have no storage_class in --products \(A, B\), and only 0 locations"):
        constraints_of(site_of(layout, products=Products.of("AB"), locations=bins))
