import json
from dataclasses import replace

import numpy as np
import pytest

from assign.selection.model_selection import ModelSelection
from assign.selection.parallel import run_in_parallel
from assign.selection.replay import in_total, replay
from pickface import Layout
from pickface.model.demand import Demand
from pickface.validation.holdout import TrainingCutoff
from tests.helpers import made_up_orders, site_of, steps_to
from transforms.marts.mining import MINER


@pytest.mark.slow
def test_the_gate_rarely_publishes_on_steady_orders_with_a_good_plan():
    methods = {"methods": ["within-aisle", "mod2-sort", "search"]}
    site = site_of(Layout(aisles=6, bays=8, levels=2), 180, assign=methods, search={"steps": 4000})
    orders, seen, published = made_up_orders(0, 9000, 180, set_share=0), TrainingCutoff(), []
    tuning = None
    for known in range(4000, 9001, 250):  # the first night makes the plan
        decision, fitted, _, tuning, *_ = ModelSelection(MINER, site, orders[:known], seen, tuning).decide(["s-shape"])
        site, seen = replace(site, current=fitted.plan), TrainingCutoff(known) if decision.published else seen
        published.append(decision.published)
    assert published[0]
    assert sum(published[1:]) <= 1


def test_the_plan_in_force_is_never_judged_on_orders_it_was_fitted_to():
    site, orders = site_of(skus=90, current=np.arange(90)), made_up_orders(0, 20_000, 90)
    held_out = {
        seen: len(ModelSelection(MINER, site, orders, TrainingCutoff(seen)).held_out)
        for seen in (0, 17_000, 19_700, 20_000)
    }
    assert held_out == {0: 2000, 17_000: 1500, 19_700: 300, 20_000: 0}


@pytest.mark.slow
def test_replay_follows_the_seasons_and_knows_only_the_past():
    site = site_of(
        Layout(aisles=8, bays=6, bay_length_m=4), 90, assign={"methods": ["search"]}, moves={"max_moves": 20}
    )
    orders = made_up_orders(0, 5000, 90, season=2)
    orders = replace(orders, times=np.datetime64("2026-01-01") + np.arange(5000) * np.timedelta64(864, "s"))
    periods = list(replay(MINER, site, orders, 30, 10))
    assert len(periods) == 3
    assert in_total(periods).net_saving_h > 0
    assert list(replay(MINER, site, orders[:4000], 20, 10)) == periods[:2]


def steps_and_decision(selection):
    names = []
    selected = selection.decide(["s-shape"], lambda steps: names.extend(steps) or run_in_parallel(steps))
    return names, selected


@pytest.mark.slow
def test_the_half_life_is_tuned_again_only_when_it_is_stale():
    site = site_of(skus=90, assign={"methods": ["mod2", "search"]}, search={"steps": 2000, "seeds": 2})
    site, orders, tuning = replace(site, current=np.arange(90)), made_up_orders(0, 4000, 90, season=2), None
    learning = []
    for known, changes in (
        (3000, {}),
        (3100, {}),
        (3100, {"moves": {"max_moves": 9}}),
        (4000, {"moves": {"max_moves": 9}}),
    ):
        names, selected = steps_and_decision(
            ModelSelection(MINER, site.overridden(**changes), orders[:known], TrainingCutoff(), tuning)
        )
        tuning = json.loads(json.dumps(selected.tuning))
        learning.append([name for name in names if name.endswith("recency")])
    assert learning == [["assign recency"], [], [], ["assign recency"]]


def test_no_held_out_order_reaches_a_fit_or_a_stored_half_life():
    site = site_of(skus=90, assign={"methods": ["mod2-sort", "search"]}, search={"steps": 2000})
    orders = made_up_orders(0, 3000, 90, season=2)
    other_end = replace(orders, skus=np.where(orders.line_orders < 2700, orders.skus, 89 - orders.skus))
    first, second = (
        ModelSelection(MINER, site, each, TrainingCutoff()).decide(["s-shape"]) for each in (orders, other_end)
    )
    assert [evaluation.plan.tolist() for evaluation in first.evaluations] == [
        evaluation.plan.tolist() for evaluation in second.evaluations
    ]
    assert first.tuning == second.tuning
    more_held_out = ModelSelection(
        MINER, site.overridden(gate={"holdout_pct": 15}), orders, TrainingCutoff(), first.tuning
    )
    assert "assign recency" in steps_and_decision(more_held_out)[0]


def test_a_night_that_cannot_judge_fits_no_method():
    site, orders = site_of(skus=90, current=np.arange(90)), made_up_orders(0, 3000, 90)
    tuning = {"under": {"recency": "other settings"}}
    names, selected = steps_and_decision(ModelSelection(MINER, site, orders, TrainingCutoff(2951), tuning))
    assert selected.decision.reason == "The plan stays: 49 held-out orders are too few to judge; 50 are needed."
    assert (names, selected.tuning, selected.fitted.plan.tolist()) == (["refit current"], tuning, [*range(90)])


def test_the_gate_charges_the_steps_through_staging():
    site = site_of(skus=96, current=np.arange(96)[::-1].copy(), assign={"methods": ["within-aisle"]})
    orders = made_up_orders(0, 3000, 96)
    decision, _, [_, evaluation], *_ = ModelSelection(MINER, site, orders, TrainingCutoff()).decide(["s-shape"])
    steps = steps_to(site, Demand.of(orders, site.products), evaluation.plan)
    assert len(steps) > evaluation.moves
    assert decision.days_to_repay * decision.hours_saved_a_day.value == pytest.approx(len(steps) * 3 / 60)


def test_a_full_plan_is_what_the_method_gives_without_a_budget():
    methods = ["across-aisle", "random", "mod2-sort"]
    site = site_of(skus=96, current=np.arange(96)[::-1].copy(), assign={"methods": methods})
    orders = made_up_orders(0, 2000, 96)
    budgeted = ModelSelection(MINER, site.overridden(moves={"max_moves": 10}), orders, TrainingCutoff())
    full_plans = budgeted.evaluate_full_plans(budgeted.fit(run_in_parallel), run_in_parallel)
    free = ModelSelection(MINER, site, orders, TrainingCutoff()).decide(["s-shape"]).evaluations[1:]
    assert [evaluation.method for evaluation in full_plans] == methods
    for ours, theirs in zip(full_plans, free, strict=True):
        assert (ours.moves, ours.outcomes["s-shape"].means()) == (theirs.moves, theirs.outcomes["s-shape"].means())
