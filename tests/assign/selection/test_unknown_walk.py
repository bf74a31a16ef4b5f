"""A night on a site that has not said how its pickers walk."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from assign.selection.model_selection import ModelSelection
from assign.selection.parallel import run_in_parallel
from assign.selection.replay import in_total, replay
from benchmarks.common import fit
from benchmarks.walks import walked
from pickface import Layout, Warehouse
from pickface.cost.scoring import distances_m
from pickface.simulation.days import Outcome
from pickface.validation.gate import Evaluation, Gate
from pickface.validation.holdout import TrainingCutoff
from tests.helpers import made_up_orders, site_of
from transforms.marts.mining import MINER

WALKS = "s-shape", "sequence"
NOISE = np.repeat([1.0, -1.0] * 5, 10)  # by day


def evaluation(method, saved_s=(0, 0), noise_s=(0, 0), steps=0):
    """Of 100 orders in ten days, which take 100 s each less what is saved under each walk."""
    none, days = np.zeros(100), np.arange(0, 101, 10)
    times_s = (100 - saved + noise * NOISE for saved, noise in zip(saved_s, noise_s, strict=True))
    outcomes = [Outcome(none, time_s, none, none, none, none, days) for time_s in times_s]
    return Evaluation(method, np.zeros(1, int), None, steps, dict(zip(WALKS, outcomes, strict=True)), steps)


def judged(*candidates, baseline="current", routing=None):
    """A second an order is an hour a day, and 20 steps take an hour."""
    site = site_of(skus=1, picking={"routing": routing}, moves={"horizon_days": 10})
    return Gate(site, evaluation(baseline), orders_a_day=3600).judge(candidates)


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize(
    ("saved_s", "noise_s", "steps", "published"),
    [
        ((9, 4), (0, 0), 100, True),
        ((9, -1), (0, 0), 100, False),
        ((9, 4), (0, 20), 100, False),
        ((9, 4), (20, 0), 100, False),  # the larger saving is the unproven one
        ((9, 4), (0, 0), 1000, False),  # only the larger saving repays the moves
    ],
)
def test_the_gate_needs_a_proven_saving_that_repays_under_both_walks(saved_s, noise_s, steps, published, step):
    decision = judged(evaluation("coi", saved_s[::step], noise_s[::step], steps))
    assert decision.published == published
    assert (decision.saving_pct.value, decision.hours_saved_a_day.value) == pytest.approx([min(saved_s)] * 2)
    assert f"coi{',' * ('proven' in decision.reason)} saved {min(saved_s):.1f}% of picking time" in decision.reason


def test_the_best_candidate_is_the_best_by_its_worse_walk_among_those_that_pass():
    lopsided, even, unproven = (
        evaluation("coi", (30, 2)),
        evaluation("mod2", (4, 5)),
        evaluation("family", (8, 8), (0, 30)),
    )
    assert judged(lopsided, even, unproven).method == "mod2"
    assert judged(lopsided, even, unproven, routing="s-shape").method == "coi"
    first = judged(lopsided, even, unproven, baseline="across-aisle")
    assert (first.published, first.method, first.saving_pct.value) == (True, "family", pytest.approx(8))


def long_aisles(current="across-aisle", **settings):
    """Packing the busy SKUs into few aisles saves much here under s-shape, but loses to across-aisle in bin order."""
    site = site_of(Layout(aisles=6, bays=30, bay_length_m=3), 360, **settings)
    orders = made_up_orders(1, 2000, 360, set_share=0)
    return replace(site, current=fit(site, orders, current).plan), orders


def saved_pct(site, plan, orders):
    """Of the metres under each walk."""
    sites = [site.overridden(picking={"routing": routing}) for routing in WALKS]
    return [100 * (1 - distances_m(s, plan, orders).sum() / distances_m(s, site.current, orders).sum()) for s in sites]


def test_a_plan_that_loses_in_bin_order_is_published_only_once_the_walk_is_set():
    site, orders = long_aisles(assign={"methods": ["within-aisle"]})
    told = ModelSelection(MINER, site.overridden(picking={"routing": "s-shape"}), orders, TrainingCutoff()).decide(
        ["s-shape"]
    )
    under_s_shape, in_bin_order = saved_pct(site, told.fitted.plan, orders)
    assert (told.decision.published, under_s_shape > 10, in_bin_order < 0) == (True, True, True)
    untold = ModelSelection(MINER, site, orders, TrainingCutoff()).decide(["s-shape"])
    assert (untold.decision.published, untold.fitted.plan.tolist()) == (False, site.current.tolist())
    assert in_total(list(replay(MINER, site, orders, 8, 4))).moves == 0


def test_replay_shows_the_smaller_saving():
    site, orders = long_aisles("random", assign={"methods": ["mod2-sort"]})
    [unset], *told = (
        replay(MINER, site.overridden(picking={"routing": routing}), orders, 4, 4) for routing in (None, *WALKS)
    )
    assert unset.moves > 0
    assert unset == min((period for [period] in told), key=lambda period: period.net_saving_h)


def test_a_refit_that_loses_in_bin_order_gives_way_to_the_plan_that_was_tried():
    site, orders = long_aisles(assign={"methods": ["within-aisle"]}, moves={"minutes_a_move": 0})
    lopsided = fit(site, orders, "within-aisle")
    site = replace(site, current=fit(site, orders, "diagonal").plan)
    assert saved_pct(site, lopsided.plan, orders)[1] < 0

    selection = ModelSelection(MINER, site, orders, TrainingCutoff())
    fits = selection.fit(run_in_parallel)
    # In place of the method's first fit stands one that has seen the held-out orders, and saves under both walks.
    tried = fits.by_method["within-aisle"] = fit(site, selection.held_out, "diagonal")
    evaluations = selection.evaluate(fits, run_in_parallel, WALKS)
    selected = selection.refit(fits, evaluations, selection.judge(evaluations), run_in_parallel)
    assert (selected.decision.published, selected.fitted.plan.tolist()) == (True, tried.plan.tolist())


@pytest.mark.slow
def test_search_finds_a_saving_under_both_walks_where_its_plan_for_s_shape_has_none():
    site, orders = long_aisles(assign={"methods": ["search"]}, search={"steps": 10_000})
    site = replace(site, locations=walked(site, "Racks").locations)
    orders = made_up_orders(1, 6000, 360)
    site = replace(site, current=fit(replace(site, current=None), orders, "across-aisle").plan)
    past, coming = orders[:5000], orders[5000:]
    decision, fitted, *_ = ModelSelection(MINER, site, past, TrainingCutoff()).decide(WALKS)
    alone = fit(site, past, "search").plan
    assert (decision.published, fitted.routing) == (True, "sequence")
    assert min(saved_pct(site, fitted.plan, coming)) > max(0, min(saved_pct(site, alone, coming)))


def test_shortest_carts_are_solved_under_just_the_two_walks():
    picking = {"cart_orders": 3, "batching": "shortest"}
    site = site_of(skus=96, current=np.arange(96), picking=picking, assign={"methods": ["within-aisle"]})
    decision, _, evaluations, *_ = ModelSelection(MINER, site, made_up_orders(1, 600, 96), TrainingCutoff()).decide()
    assert {tuple(each.outcomes) for each in evaluations} == {tuple(decision.saving_pct_by_routing)} == {WALKS}


@pytest.mark.parametrize(("is_walkable", "walks"), [(True, ["optimal", "sequence"]), (False, ["optimal"])])
def test_a_floor_without_s_shape_is_judged_on_shortest_tours_and_in_bin_order_if_that_can_be_walked(is_walkable, walks):
    ways = pd.DataFrame({"x1": [0, 0], "y1": [0, 40], "x2": [0, 9], "y2": [40, 45], "one_way": True})
    bins = pd.DataFrame({"location": [f"B{at:02}" for at in range(30)], "x": 1, "y": np.arange(1, 31)})
    bins["sequence"] = bins.y if is_walkable else -bins.y
    orders = made_up_orders(1, 600, 30)
    layout = {"walkways": ways, "locations": bins, "start": [0, 0], "end": [9, 45]}
    settings = {"layout": layout, "assign": {"methods": ["coi"]}}
    known = Warehouse(pd.DataFrame({"order": orders.line_orders, "sku": orders.skus}), settings)._history
    assert list(ModelSelection.of(MINER, known, TrainingCutoff()).decide().decision.saving_pct_by_routing) == walks
