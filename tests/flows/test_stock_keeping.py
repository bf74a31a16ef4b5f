"""Any run of nights, with a crew that works by fits and starts. Set PICKFACE_EXAMPLES for a long run."""

import os
import shutil
import tempfile
from copy import deepcopy
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st
from hypothesis.internal.conjecture import providers
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from pickface import InputError
from tests.depot import OFF_THE_FLOOR, Depot
from tests.helpers import pickface, read_csv

BUDGETS = st.sampled_from([None, None, 4, 0])
DRAW = st.integers(0, 10**6)


def mixed_depot(seed, folder, is_plain=False):
    """Bins of three sizes, of which some are shared, and at times more SKUs than places, a pin, or rival groups.

    Half the sites count in pieces, cases and pallets, and half have two rack types.
    """
    rng = np.random.default_rng(seed)
    is_sized, has_rivals, has_pin = rng.random(3) < (0.75, 0.25, 0.3)
    rivals = '[[separate]]\ngroups = ["food", "acid"]' * int(has_rivals)
    depot = Depot(skus=rng.integers(8, 17), seed=seed, folder=folder, settings=rivals)
    depot.method = str(rng.choice(["within-aisle", "search"]))
    for number, limits in enumerate(depot.bins.values()):
        limits["max_skus"] = int(rng.choice([1, 1, 1, 2, 3]))
        if is_sized:
            size = int(rng.choice([1, 2, 4]))
            limits |= {"max_weight_kg": 20 * size, "capacity_l": 30 * size}
            limits |= {"width_cm": 40, "depth_cm": 40 if number % 3 else 120, "height_cm": 40}
    depot.stock.clear()
    places = [code for code, limits in depot.bins.items() for _ in range(limits["max_skus"])]
    for number, (sku, product) in enumerate(depot.products.items()):
        if is_sized:
            product |= {"unit_weight_kg": int(rng.integers(1, 4)), "unit_volume_l": int(rng.integers(1, 4))}
            product |= {"length_cm": 100 if number == 0 else 10}
        depot.stock[sku, "RESERVE", "L0"] = int(rng.choice([0, 50]))
        if number < len(places):
            limits = depot.bins[places[number]]
            units = limits.get("max_weight_kg", 60) // limits["max_skus"] // 3
            depot.stock[sku, places[number], "L1"], depot.stock[sku, places[number], "L2"] = units - 1, 1
    if has_rivals:
        depot.products["S05"]["group"], depot.products["S06"]["group"] = "food", "acid"
    if has_pin:
        depot.products["S07"]["pinned_location"] = "A2-2L"
    has_packs, has_rack_types = rng.random(2) < (0 if is_plain else 0.5)
    for product in depot.products.values() if has_packs else ():
        product |= {"case_units": (case_units := int(rng.integers(2, 5))), "pallet_units": 5 * case_units}
    if has_rack_types:
        for limits in depot.bins.values():
            limits["storage_class"] = "FLOW" if limits["side"] == "R" else "SHELF"
        depot.products["S04"]["storage_class"] = depot.products["S00"]["storage_class"] = "FLOW;SHELF"
        depot.products["S05"]["storage_class"] = depot.products["S06"]["storage_class"] = "SHELF;FLOW"
        depot.rack_types = {sku: depot.bins[at]["storage_class"] for sku, at in depot.homes() if sku != "S07"}
    return depot


class Nights(RuleBasedStateMachine):
    is_plain = False  # without packs and rack types
    knows_the_floor = True  # whether the last list was made from a whole stock export

    @initialize(seed=DRAW, budget=BUDGETS, by_bin=st.booleans(), share=st.sampled_from([1, 1, 0.75, 0.83, 0.91, 0.97]))
    def first_night(self, seed, budget, by_bin, share):
        self.depot = mixed_depot(seed, Path(tempfile.mkdtemp(prefix="depot-")), self.is_plain)
        self.totals, self.budget, self.by_bin = self.depot.totals(), budget, by_bin
        self.depot.sell_everything_once()
        self.knows_the_floor = share == 1
        if share < 1:  # an SKU that no row has shown has no known rack type
            self.depot.rack_types = {}
        self.depot.night(budget, by_bin=by_bin, share=share)
        self.take_the_sheet(self.knows_the_floor)

    def teardown(self):
        if hasattr(self, "depot"):
            shutil.rmtree(self.depot.folder)

    def take_the_sheet(self, as_counted=True):
        """Whatever the crew then does, the whole list must be safe, and leave no goods but where the plan has them."""
        self.to_do, self.as_counted = self.depot.steps(), as_counted
        rehearsal = deepcopy(self.depot)
        rehearsal.make(self.to_do, as_counted)
        assert rehearsal.homes() <= self.depot.plan() or not self.knows_the_floor

    def pick(self, things, draw):
        return sorted(things)[draw % len(things)]

    @precondition(lambda self: self.to_do)
    @rule(count=st.sampled_from([1, 2, 3, 5, 8, 99]))
    def make_steps(self, count):
        self.depot.make(self.to_do[:count], self.as_counted)
        del self.to_do[:count]

    @precondition(lambda self: len(self.depot.homes()) > 4)  # a stock file must still show a floor
    @rule(draw=DRAW, all_of_it=st.booleans())
    def sell(self, draw, all_of_it):
        stock = self.depot.stock
        sku, location = self.pick({home for home in self.depot.homes() if home[1] != "STAGING"}, draw)
        for key in [key for key in stock if key[:2] == (sku, location)]:
            sold = stock[key] if all_of_it else stock[key] // 2
            stock[key] -= sold
            self.totals[sku, key[2]] -= sold
        self.as_counted = False

    @rule(
        draw=DRAW,
        event=st.sampled_from(["none", "none", "retire", "add", "block", "cut products"]),
        stock=st.sampled_from(["whole", "whole", "with zeros", "cut", "cut", "SKUs left out", "none"]),
        orders=st.sampled_from(["none", "orders", "pick log"]),
    )
    def night(self, draw, event, stock, orders):
        depot, given = self.depot, {"by_bin": self.by_bin}
        # Never the last product of a group in [[separate]]: such a rule is refused as a slip of the pen.
        if event == "retire" and (spare := [sku for sku in depot.listed if "S00" <= sku < "S04"]):
            depot.listed.remove(sku := self.pick(spare, draw))
            del depot.appeal[sku]
        if event == "add":
            depot.listed.append(sku := f"N{len(depot.products)}")
            # It has no packs: its first night may be refused, and then a cut product list would leave them unknown.
            depot.products[sku] = {key: value for key, value in depot.products["S01"].items() if "_units" not in key}
            depot.appeal[sku] = 500
            depot.stock[sku, "RESERVE", "L0"] = self.totals[sku, "L0"] = 100
        if event == "block":
            limits = depot.bins[self.pick([code for code in depot.bins if list(depot.bins).index(code) % 3], draw)]
            limits["blocked"] = "" if limits.get("blocked") else "yes"
        if event == "cut products":
            given["unlisted"] = depot.listed[-len(depot.listed) // 3 :]
        if orders != "none":
            depot.take_orders(logged=orders == "pick log")
        given |= {
            "whole": {},
            "with zeros": {"zeros": {key[:2] for key in depot.stock if key[1] not in OFF_THE_FLOOR} - depot.homes()},
            "cut": {"share": np.random.default_rng(draw).random()},
            "SKUs left out": {"without": np.roll(depot.listed, draw % 8)[: len(depot.listed) // 3].tolist()},
            "none": {"stock": None},
        }[stock]
        is_whole = stock in ("whole", "with zeros")

        placed, was_finished = {sku for sku, _ in depot.plan()}, not self.to_do and self.knows_the_floor
        try:
            summary = depot.night(self.budget, **given)
        except InputError as refusal:
            assert not is_whole and "stock.csv" in str(refusal)
            if orders != "none":  # it was not loaded, so it cannot be forgotten
                (depot.folder / f"drop/{depot.days}.csv").unlink()
            if event == "block":  # the sheet that the crew has was made without it
                limits["blocked"] = "" if limits["blocked"] else "yes"
            return
        steps = depot.steps()
        assert placed.intersection(depot.listed) <= {sku for sku, _ in depot.plan()}
        assert not {step["sku"] for step in steps if step["reason"] == "no longer stocked"} & {*depot.listed}
        if was_finished and is_whole and event in ("none", "cut products") and not summary["published"]:
            assert {step["from_location"] for step in steps} <= {"RESERVE"}  # nothing that was moved is moved again
        self.knows_the_floor = is_whole
        self.take_the_sheet(is_whole)

    @rule()
    def export_on_fresh_stock(self):
        rehearsal, stock = deepcopy(self.depot), self.depot.write_stock()
        result = pickface("export", "--format", "csv", "--transfers", "--current", stock, "--out", self.depot.out)
        if "other goods are there" in result.stderr:  # in a bin that the last stock file did not show
            assert (result.exit_code, self.knows_the_floor) == (2, False)
            return
        assert result.exit_code == 0, result.stderr
        rehearsal.book(read_csv(self.depot.out / "exports/csv/transfers.csv"))
        assert not rehearsal.held("STAGING")
        assert rehearsal.homes() <= self.depot.plan() or "elsewhere than planned" in result.stderr

    @precondition(lambda self: len(list((self.depot.folder / "drop").iterdir())) > 2)
    @rule()
    def forget(self):
        newest = max((self.depot.folder / "drop").iterdir(), key=lambda path: int(path.stem))
        steps = self.depot.steps()
        self.depot.command("forget", newest)
        newest.unlink()
        assert self.depot.steps() == steps

    @rule(with_stock=st.booleans())
    def roll_back(self, with_stock):
        stock = ["--current", self.depot.write_stock()] * with_stock
        result = pickface("rollback", "--out", self.depot.out, *stock)
        if "no earlier plan" in result.stderr:
            return
        assert result.exit_code == 0, result.stderr
        if with_stock or self.depot.summary()["published"]:
            self.knows_the_floor = with_stock
            self.take_the_sheet(with_stock)

    @invariant()
    def nothing_is_lost(self):
        assert self.depot.totals() == +self.totals


@pytest.fixture(autouse=True)
def _same_examples_every_time(monkeypatch):
    """Hypothesis mixes in the constants of whatever modules earlier tests have imported, even when it is seeded."""
    monkeypatch.setattr(providers, "_get_local_constants", providers.Constants)


def run_nights(examples, steps, is_seeded=True):
    chosen = settings(
        max_examples=examples,
        stateful_step_count=steps,
        derandomize=is_seeded,
        database=None,
        deadline=None,
        suppress_health_check=list(HealthCheck),
        phases=[Phase.generate],  # each step takes too long to shrink
    )
    run_state_machine_as_test(Nights, settings=chosen)


def test_a_few_runs_of_nights():
    run_nights(examples=2, steps=10)


@pytest.mark.slow
def test_forget_keeps_a_list_with_only_its_second_step_into_a_shared_bin_to_be_checked():
    nights = Nights()
    nights.is_plain = True
    nights.first_night(seed=1128, by_bin=False, budget=None, share=1)
    nights.night(draw=14910, event="add", orders="orders", stock="whole")
    nights.night(draw=203063, event="none", orders="pick log", stock="with zeros")
    assert ["check" in step["reason"] for step in nights.to_do if step["to_location"] == "A3-2L"] == [False, True]
    nights.forget()
    nights.teardown()


@pytest.mark.slow
def test_many_runs_of_nights():
    examples = int(os.environ.get("PICKFACE_EXAMPLES", 0))
    run_nights(examples or 50, steps=15, is_seeded=not examples)
