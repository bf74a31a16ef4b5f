"""Writes report.html, the page that shows a run's decision, its saving, the floor before and after, and the moves."""

from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pickface.cost.scoring import distances_m, picked_faces
from pickface.model.plan import UNPLACED, Plan
from pickface.publishing.comparison import label
from pickface.publishing.drawing import Tour
from pickface.publishing.report import charts
from pickface.publishing.report.headline import headline
from pickface.publishing.report.methods import evaluations_shown, waiting_s
from pickface.publishing.report.realised import realised
from pickface.publishing.report.templates import case_units_by_sku, fill, first_batches, made_at
from pickface.publishing.result import RunResult
from pickface.publishing.rules import class_changes
from pickface.publishing.verified import VerifiedRun

TOUR_CANDIDATES = 300
MAX_RESTOCKED = 10
WALKS = {
    "sequence": "in bin order",
    "optimal": "the shortest tour",
    "s-shape": "through every aisle with a pick",
    "return": "into each aisle and back",
    "midpoint": "into each aisle as far as its middle",
    "largest-gap": "into each aisle as far as its largest gap",
    "combined": "through each aisle or back, whichever is shorter",
}


class MartExtract(NamedTuple):
    """What the report takes from the analysts' database."""

    pairs: list[tuple[str, str, int, float, float]]  # the columns of sku_pairs
    sets: list[tuple[list[str], float]]
    grid: list[tuple[str, str, int, int]]  # ABC class, XYZ class, SKUs, picks
    verified: list[VerifiedRun]


def _typical_tours(result: RunResult, before: Plan) -> list[Tour]:
    """Returns one order's tour before and after. It is of the usual size, and its gain is nearest the mean."""
    site, recent = result.site, result.history.orders[-TOUR_CANDIDATES:]
    recent = recent[np.abs(recent.sizes - np.median(recent.sizes)) <= np.median(recent.sizes) / 2]
    before = np.where(before == UNPLACED, result.plan, before)
    plans = before, result.plan
    before_m, after_m = (distances_m(site, plan, recent, picked_faces(site, plan, recent)) for plan in plans)
    gains_m = before_m - after_m
    typical = int(np.abs(gains_m - gains_m.mean()).argmin())
    return [Tour(site, plan, recent, typical) for plan in plans]


def _restocking_rates(result: RunResult) -> list[dict[str, float]]:
    """Returns the simulated means of the baseline and of the best candidate."""
    return [result.outcome(evaluation).means() for evaluation in (*result.evaluations[:1], result.best) if evaluation]


def _most_restocked(result: RunResult) -> list[tuple[Any, ...]]:
    """Returns SKU, locations, minimum, maximum and restocks a week, for the SKUs that are restocked most."""
    by_sku = [(sku, [*rows]) for sku, rows in groupby(result.min_max, key=lambda row: row.sku)]
    totals = [(sku, len(rows), *np.sum([row[2:] for row in rows], axis=0)) for sku, rows in by_sku]
    return sorted(totals, key=lambda total: -total[-1])[:MAX_RESTOCKED]


def _rule_cost(result: RunResult) -> dict[str, Any] | None:
    """Returns by how much the best method saved less for keeping the site's rules."""
    free, without_pct, saving_pct = result.without_rules, result.saving_without_rules_pct, result.decision.saving_pct
    if not free or without_pct is None or not saving_pct:
        return None
    orders_a_week = headline(result).orders_a_week
    hours_a_point = result.crew_s(result.evaluations[0]) * orders_a_week / 3600 / 100
    points = without_pct - saving_pct.value
    figures = {"without_pct": without_pct, "points": points, "hours_a_week": points * hours_a_point}
    return figures | {"method": free.method, "broken": free.broken_rules}


def write_report(path: Path, result: RunResult, summary: dict[str, Any], extract: MartExtract) -> None:
    site, steps = result.site, result.steps
    baseline = result.evaluations[0].plan if result.evaluations else result.plan
    before = site.current if site.current is not None else baseline
    is_changed = bool((before != result.plan).any())
    waits_s = waiting_s(result)
    picks_pct = charts.cumulative_picks_pct(result)
    fill(
        "report.html",
        path,
        **(evaluations_shown(result, waits_s) if result.evaluations else {"tables": []}),
        **extract._asdict(),
        summary=summary,
        headline=headline(result),
        saving_pct=result.decision.saving_pct,  # the summary's is rounded, and rounding again could change a digit
        realised=realised(extract.verified),
        made_at=made_at(summary["run_id"]),
        settings=site.settings,
        pickers=sum(site.crews),
        routing=site.routing,
        walk=WALKS[site.routing],
        unknown_walk=result.unset_routing_notice,
        rules=result.rules,
        rule_cost=_rule_cost(result),
        class_changes=class_changes(site, result.plan),
        case_units=case_units_by_sku(site.products),
        renumbering=result.renumbering,
        restocked=site.is_replenished,
        most_restocked=_most_restocked(result),
        restocking_rates=_restocking_rates(result),
        best_name=result.best and label(result, result.best),
        is_changed=is_changed,
        has_current=site.current is not None,
        dated=result.history.orders.times is not None,
        names=dict(zip(site.products.codes, site.products.names, strict=True)),
        floor=charts.floor_data(result, before, waits_s),
        tours=_typical_tours(result, before)[0 if is_changed else 1 :],
        steps=first_batches(steps),
        step_count=len(steps),
        saving_curve=charts.saving_curve(result),
        pareto=charts.curve(100 * np.arange(1, len(picks_pct) + 1) / len(picks_pct), picks_pct),
        top_fifth_pct=picks_pct[len(picks_pct) // 5],
    )
