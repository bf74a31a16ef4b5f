"""Builds a run's summary: the figures and settings in summary.json, which the store keeps too."""

from collections.abc import Mapping
from importlib.metadata import version
from typing import Any

import numpy as np

from pickface.model.arrivals import orders_a_day
from pickface.model.work import PUT_AWAY
from pickface.moves.difference import carried_moves
from pickface.publishing.result import RunResult, method_rows
from pickface.simulation.intervals import MIN_DAYS
from pickface.validation.gate import CURRENT


def _reserve_picks_pct(result: RunResult) -> float:
    """Returns the share of lines picked from reserve: as simulated on held-out orders, or else in the whole history."""
    simulated = result.decision.method if result.decision.published else CURRENT
    plan, orders = result.plan, result.history.orders
    for evaluation in result.evaluations:
        if evaluation.method == simulated:
            plan, orders = evaluation.plan, orders[-result.held_out_orders :]
    return float(100 * np.mean(result.site.products.floor_faces(plan)[orders.skus] == 0))


def _hours_a_day(result: RunResult) -> dict[str, dict[str, float]] | None:
    """Returns the crew's work under the baseline and the best candidate, with the moves spread over their horizon."""
    if not result.best:
        return None
    settings = result.site.settings
    hours_a_second = orders_a_day(result.history.orders, settings.simulation) / 3600
    before, after, parts = result.evaluations[0], result.best, {}
    routing = min(
        result.site.possible_routings,
        key=lambda each: before.outcomes[each].crew_s.mean() - after.outcomes[each].crew_s.mean(),
    )
    for name, evaluation in (("before", before), ("after", after)):
        outcome = evaluation.outcomes[routing]
        parts[name] = {
            "picking": round(float(outcome.time_s.mean()) * hours_a_second, 3),
            "restocking": round(float(np.mean(outcome.restocking_s)) * hours_a_second, 3),
            "moving": round(evaluation.steps * settings.moves.minutes_a_move / 60 / settings.moves.horizon_days, 3),
        }
    return parts


def summary_of(run_id: str, result: RunResult, stage_seconds: Mapping[str, float]) -> dict[str, Any]:
    """Returns the summary as plain JSON values. docs/analysts.md explains its keys."""
    decision, settings, history = result.decision, result.site.settings, result.history
    saving, hours, in_bin_order = decision.saving_pct, decision.hours_saved_a_day, result.saving_in_bin_order_pct
    days = result.outcome(result.evaluations[0]).day_offsets if result.evaluations else np.zeros(1, int)
    by_routing, without_rules = decision.saving_pct_by_routing, result.saving_without_rules_pct
    return {
        "run_id": run_id,
        "published": decision.published,
        "reason": decision.reason,
        "method": decision.method,
        **history.counts,
        "moves": result.moves,
        "carried_moves": carried_moves(history),
        "saving_pct": saving and round(saving.value, 3),
        "saving_interval_pct": saving and [round(saving.low, 3), round(saving.high, 3)],
        "routing": min(by_routing, key=by_routing.__getitem__, default=result.site.routing),
        "saving_pct_by_routing": {name: round(pct.value, 3) for name, pct in by_routing.items()},
        "saving_in_bin_order_pct": in_bin_order and round(in_bin_order.value, 3),
        "renumbering_saving_pct": result.renumbering and round(result.renumbering.saving_pct.value, 3),
        "hours_saved_a_day": hours and round(hours.value, 3),
        "hours_saved_a_day_interval": hours and [round(hours.low, 3), round(hours.high, 3)],
        "days_to_repay": decision.days_to_repay and round(decision.days_to_repay, 2),
        "baseline": result.evaluations[0].method if result.evaluations else None,
        "held_out_orders": result.held_out_orders,
        "interval_resamples": saving and ("days" if len(days) > MIN_DAYS else "runs of orders"),
        "half_life": result.demand.half_life,
        "put_aways": sum(step.kind == PUT_AWAY for step in result.steps),
        "freed": len(result.freed),
        "reserve_skus": int((result.site.products.floor_faces(result.plan) == 0).sum()),
        "reserve_picks_pct": round(_reserve_picks_pct(result), 3),
        "rules": [row.summary() for row in result.rules],
        "saving_without_rules_pct": without_rules and round(without_rules, 3),
        "hours_a_day": _hours_a_day(result),
        "full_plans": method_rows(result.full_plans),
        "drift": history.drift,
        "skipped": history.left_out,
        "notices": history.notices,
        "stage_seconds": {stage: round(seconds, 2) for stage, seconds in stage_seconds.items()},
        "learnt": result.tuning,
        "seed": settings.assign.seed,
        "version": version("pickface"),
        "input_hashes": history.hashes,
        "settings": settings.model_dump(mode="json"),
    }
