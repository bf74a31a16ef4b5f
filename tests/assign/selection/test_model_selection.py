import json
from dataclasses import replace

import numpy as np
import pytest

from assign.selection.model_selection import Contest
from assign.selection.parallel import side_by_side
from assign.selection.replay import in_total, replay
from pickface import Layout
from pickface.model.demand import Demand
from pickface.validation.holdout import Seen
from tests.helpers import made_up_orders, site_of, steps_to


@pytest.mark.slow
def test_the_gate_rarely_publishes_on_steady_orders_with_a_good_plan():
    methods = {"methods": ["within-aisle", "mod2-sort", "search"]}
    site = site_of(Layout(aisles=6, bays=8, levels=2), 180, assign=methods, search={"steps": 4000})
    orders, seen, published = made_up_orders(0, 9000, 180, set_share=0), Seen(), []
    memory = None
    for known in range(4000, 9001, 250):  # the first night makes the plan
        verdict, fitted, _, memory, _ = Contest(site, orders[:known], seen, memory).decide(["s-shape"])
        site, seen = replace(site, current=fitted.plan), Seen(known) if verdict.published else seen
        published.append(verdict.published)
    assert published[0]
    assert sum(published[1:]) <= 1


def test_the_plan_in_force_is_never_judged_on_orders_it_was_fitted_to():
    site, orders = site_of(skus=90, current=np.arange(90)), made_up_orders(0, 20_000, 90)
    held_out = {seen: len(Contest(site, orders, Seen(seen)).held_out) for seen in (0, 17_000, 19_700, 20_000)}
    assert held_out == {0: 2000, 17_000: 1500, 19_700: 300, 20_000: 0}


@pytest.mark.slow
def test_replay_follows_the_seasons_and_knows_only_the_past():
    site = site_of(
        Layout(aisles=8, bays=6, bay_length_m=4), 90, assign={"methods": ["search"]}, moves={"max_moves": 20}
    )
    orders = made_up_orders(0, 5000, 90, season=2)
    orders = replace(orders, times=np.datetime64("2026-01-01") + np.arange(5000) * np.timedelta64(864, "s"))
    periods = list(replay(site, orders, 30, 10))
    assert len(periods) == 3
    assert in_total(periods).net_saving_h > 0
    assert list(replay(site, orders[:4000], 20, 10)) == periods[:2]


def steps_and_decision(contest):
    names = []
    decision = contest.decide(["s-shape"], lambda steps: names.extend(steps) or side_by_side(steps))
    return names, decision


@pytest.mark.slow
def test_nothing_is_learnt_twice_and_stale_lessons_are_learnt_again():
    site = site_of(skus=90, assign={"methods": ["mod2", "search"]}, search={"steps": 2000, "seeds": 2})
    site, orders, memory = replace(site, current=np.arange(90)), made_up_orders(0, 4000, 90, season=2), None
    learning = []
    for known, changes in (
        (3000, {}),
        (3100, {}),
        (3100, {"moves": {"max_moves": 9}}),
        (4000, {"moves": {"max_moves": 9}}),
    ):
        names, decision = steps_and_decision(Contest(site.overridden(**changes), orders[:known], Seen(), memory))
        memory = json.loads(json.dumps(decision.memory))
        learning.append([name for name in names if name.endswith("recency")])
    assert learning == [["assign recency"], [], [], ["assign recency"]]


def test_no_held_out_order_reaches_a_fit_or_a_recalled_lesson():
    site = site_of(skus=90, assign={"methods": ["mod2-sort", "search"]}, search={"steps": 2000})
    orders = made_up_orders(0, 3000, 90, season=2)
    other_end = replace(orders, skus=np.where(orders.line_orders < 2700, orders.skus, 89 - orders.skus))
    first, second = (Contest(site, each, Seen()).decide(["s-shape"]) for each in (orders, other_end))
    assert [trial.plan.tolist() for trial in first.trials] == [trial.plan.tolist() for trial in second.trials]
    assert first.memory == second.memory
    more_held_out = Contest(site.overridden(gate={"holdout_pct": 15}), orders, Seen(), first.memory)
    assert "assign recency" in steps_and_decision(more_held_out)[0]


def test_the_gate_charges_the_steps_through_staging():
    site = site_of(skus=96, current=np.arange(96)[::-1].copy(), assign={"methods": ["within-aisle"]})
    orders = made_up_orders(0, 3000, 96)
    verdict, _, [_, trial], *_ = Contest(site, orders, Seen()).decide(["s-shape"])
    steps = steps_to(site, Demand.of(orders, site.products), trial.plan)
    assert len(steps) > trial.moves
    assert verdict.days_to_repay * verdict.hours_saved_a_day.value == pytest.approx(len(steps) * 3 / 60)


def test_a_full_plan_is_what_the_method_gives_without_a_budget():
    methods = ["across-aisle", "random", "mod2-sort"]
    site = site_of(skus=96, current=np.arange(96)[::-1].copy(), assign={"methods": methods})
    orders = made_up_orders(0, 2000, 96)
    budgeted = Contest(site.overridden(moves={"max_moves": 10}), orders, Seen())
    full_plans = budgeted.try_full_plans(budgeted.fit(side_by_side), side_by_side)
    free = Contest(site, orders, Seen()).decide(["s-shape"]).trials[1:]
    assert [trial.method for trial in full_plans] == methods
    for ours, theirs in zip(full_plans, free, strict=True):
        assert (ours.moves, ours.outcomes["s-shape"].means()) == (theirs.moves, theirs.outcomes["s-shape"].means())
